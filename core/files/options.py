"""What a user can say about a file that is to be read."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real

from ..channels import EULER_ORDERS
from ..conventions import CONVENTIONS
from ..errors import HabError, check_choice
from .names import ANGLE_UNITS, ROLES, TIME_UNITS
from .producers import LAYOUTS, SOURCES, WORLD_AXES


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The options of `api.import_file` that say how to read a file, checked as they are made."""

    columns: Mapping[str, str | int] | None = field(default=None, hash=False)
    angle_unit: str | None = None
    time_unit: str | None = None
    convention: str | None = None
    source: str = "AIRCRAFT"
    location: bool = False
    layout: str | None = None
    rate: float | None = None
    rotation_order: str | None = None
    action: str | None = None
    world_axes: str | None = None
    from_first_row: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.columns, Mapping | None):
            raise HabError('columns must map roles to names or numbers, such as {"heading": "psi"}')
        for role in self.columns or ():
            check_choice("A role in columns", role, ROLES)
        check_choice("source", self.source, SOURCES)
        if isinstance(self.layout, str):
            object.__setattr__(self, "layout", layout_named(self.layout))
        for option, allowed in (
            ("angle_unit", ANGLE_UNITS),
            ("time_unit", TIME_UNITS),
            ("convention", CONVENTIONS),
            ("layout", LAYOUTS),
            ("rotation_order", EULER_ORDERS),
            ("world_axes", WORLD_AXES),
        ):
            if (value := getattr(self, option)) is not None:
                check_choice(option, value, allowed)
        if not (self.rate is None or (isinstance(self.rate, Real) and 0 < self.rate < math.inf)):
            raise HabError(f"rate is {self.rate!r}; give the rows a second, above zero")
        if not isinstance(self.action, str | None):
            raise HabError(f"action is {self.action!r}; give the name of one in the file")


def layout_named(text: str) -> str:
    """The name of the layout with this name or label, however typed; or else the text."""

    def folded(name: str) -> str:
        return re.sub("[^a-z0-9]", "", name.lower())

    found = (n for n, entry in LAYOUTS.items() if folded(text) in map(folded, (n, entry.label)))
    return next(found, text)
