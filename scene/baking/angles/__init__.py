"""Bake Angles: keys on the custom properties `hab_heading`, `hab_attitude` and `hab_bank`."""
