"""The geometry of the overlays, in pixels, with Y up."""
