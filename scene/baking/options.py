"""The options of all that writes keys from samples."""

from dataclasses import dataclass
from math import degrees, radians

from ...core.channels import ROTATION_MODES
from ...core.errors import HabError, check_choice
from ...core.fitting import INTERPOLATIONS, checked_tolerance
from ..sampling import Actions

# Between two frames, straight keys may cut a corner this large before they get another.
MAX_LINEAR_ERROR = radians(10)


@dataclass(frozen=True, kw_only=True)
class BakeOptions:
    """What to key, and how. `api.bake` describes each. A wrong value raises a `HabError`."""

    into: str = "ROTATION"
    continuous: bool = True
    tolerance: float = 0.0
    interpolation: str = "LINEAR"
    rotation_mode: str | None = None
    actions: Actions = None
    step: float = 1.0
    """The frames between two samples, where each action is keyed over its own range."""

    def __post_init__(self) -> None:
        check_choice("into", self.into, ("ANGLES", "ROTATION"))
        check_choice("interpolation", self.interpolation, INTERPOLATIONS)
        object.__setattr__(self, "tolerance", checked_tolerance(self.tolerance))
        if self.rotation_mode is not None:
            if self.into == "ANGLES":
                raise HabError(
                    'rotation_mode is for a bake into rotation; add into="ROTATION", or drop it'
                )
            check_choice("rotation_mode", self.rotation_mode, ROTATION_MODES)

    @property
    def is_smooth(self) -> bool:
        return self.interpolation == "BEZIER"

    @property
    def samples_per_frame(self) -> int:
        """Bézier keys need several, as a segment could stray unseen between two frames."""
        return 3 if self.is_smooth else 1

    @property
    def longest_turn(self) -> float | None:
        """The largest turn between two samples, in radians, that Bézier keys can be fitted to."""
        return 0.05 if self.is_smooth else None

    @property
    def allowed_between_frames(self) -> float:
        """How far the keys may stray from the motion between two frames, in radians."""
        return self.tolerance if self.is_smooth else max(self.tolerance, MAX_LINEAR_ERROR)

    @property
    def tolerance_text(self) -> str:
        """The end of a summary, such as ", within 0.5°"."""
        return f", within {degrees(self.tolerance):.3g}°" if self.tolerance else ""
