"""Keys on a target's own rotation channels: from its visible motion, or from given angles."""
