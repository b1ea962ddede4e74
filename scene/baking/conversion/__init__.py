"""Convert rotation keys to another rotation mode, or to other channels."""
