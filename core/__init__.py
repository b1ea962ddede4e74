"""The maths and the file formats. Nothing here needs Blender; only `__all__` is public."""

from .angles import (
    PAGE_POLE_WIDTH,
    SINGLE_POLE_WIDTH,
    Angles,
    angles_from_matrix,
    angles_from_nasa_matrix,
    matrix_from_angles,
    nasa_matrix_from_angles,
)
from .batch import angles_from_matrices, matrices_from_angles
from .errors import HabError, HabWarning

__all__ = [
    "PAGE_POLE_WIDTH",
    "SINGLE_POLE_WIDTH",
    "Angles",
    "HabError",
    "HabWarning",
    "angles_from_matrices",
    "angles_from_matrix",
    "angles_from_nasa_matrix",
    "matrices_from_angles",
    "matrix_from_angles",
    "nasa_matrix_from_angles",
]
