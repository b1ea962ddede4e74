"""Sample matrices over frames: from the curves, in a temporary scene, or in the real scene."""

from .angles import action_names, angles_of, angles_over_frames, read, sample
from .bones import parent_transform_of
from .dependence import has_simulated_ik
from .frame_handlers import has_frame_handlers, with_handlers
from .lead_in import (
    SourceWithLeadIn,
    derived_source,
    record_for_angles,
    rows_of_source,
    with_lead_in,
)
from .recording import CurrentFrame, Recording, Source, number_for
from .sampler import Reads, Sampler, why_not_evaluated
from .spaces import (
    CONSTRAINT_MIXES,
    delta_locations,
    delta_rotations,
    delta_scales,
    local_matrices,
    locations_for_positions,
    object_parent,
    rotations_for_reading,
    rotations_read,
    rotations_under_constraints,
    seen_matrices,
    world_matrices,
)
from .subframes import record_for_keys, record_with_subframes
from .takes import (
    Actions,
    Take,
    described_takes,
    played_range,
    rest_unkeyed_channels,
    solo_takes,
    takes_for,
    timeline,
)
from .temporary_scene import remove_temporary_data

__all__ = [
    "CONSTRAINT_MIXES",
    "Actions",
    "CurrentFrame",
    "Reads",
    "Recording",
    "Sampler",
    "Source",
    "SourceWithLeadIn",
    "Take",
    "action_names",
    "angles_of",
    "angles_over_frames",
    "delta_locations",
    "delta_rotations",
    "delta_scales",
    "derived_source",
    "described_takes",
    "has_frame_handlers",
    "has_simulated_ik",
    "local_matrices",
    "locations_for_positions",
    "number_for",
    "object_parent",
    "parent_transform_of",
    "played_range",
    "read",
    "record_for_angles",
    "record_for_keys",
    "record_with_subframes",
    "remove_temporary_data",
    "rest_unkeyed_channels",
    "rotations_for_reading",
    "rotations_read",
    "rotations_under_constraints",
    "rows_of_source",
    "sample",
    "seen_matrices",
    "solo_takes",
    "takes_for",
    "timeline",
    "why_not_evaluated",
    "with_handlers",
    "with_lead_in",
    "world_matrices",
]
