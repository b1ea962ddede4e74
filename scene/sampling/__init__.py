"""Matrices over frames, by the quickest way that is known to be right."""

from .angles import angles_of, curves_of, curves_of_all, read, sample
from .bones import carrier_of
from .dependence import has_frame_handlers
from .recording import Now, Recording, Source
from .sampler import Stage
from .spaces import (
    delta_locations,
    delta_rotations,
    delta_scales,
    local_matrices,
    locations_for_positions,
    object_parent,
    rotations_for_reading,
    rotations_read,
    seen_matrices,
    world_matrices,
)
from .subframes import record_closely
from .takes import Take, described_takes, solos, takes_for, timeline

__all__ = [
    "Now",
    "Recording",
    "Source",
    "Stage",
    "Take",
    "angles_of",
    "carrier_of",
    "curves_of",
    "curves_of_all",
    "delta_locations",
    "delta_rotations",
    "delta_scales",
    "described_takes",
    "has_frame_handlers",
    "local_matrices",
    "locations_for_positions",
    "object_parent",
    "read",
    "record_closely",
    "rotations_for_reading",
    "rotations_read",
    "sample",
    "seen_matrices",
    "solos",
    "takes_for",
    "timeline",
    "world_matrices",
]
