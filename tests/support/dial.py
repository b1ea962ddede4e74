"""Read the attitude indicator off a picture."""

import numpy as np

SKY, GROUND = (56, 120, 191), (120, 82, 46)


def sky_and_ground(pixels):
    """The (x, y) of the sky's pixels, and of the ground's."""
    masks = ((np.abs(pixels - colour) <= 6).all(axis=2) for colour in (SKY, GROUND))
    return [np.argwhere(mask)[:, ::-1] for mask in masks]


def apparent_bank(sky, ground):
    across, up = sky.mean(axis=0) - ground.mean(axis=0)
    return np.degrees(np.arctan2(-across, up)) % 360
