"""The geometry of the viewport's overlays. Pixels count from the bottom left."""
