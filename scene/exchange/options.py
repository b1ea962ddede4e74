"""What a user can say about an export."""

import math
from dataclasses import dataclass
from numbers import Real

from ...core.errors import HabError
from ...core.files.writing import WriteOptions
from ..sampling import Actions


@dataclass(frozen=True, kw_only=True)
class ExportOptions(WriteOptions):
    """The options of `api.export_file`: those of the columns, and these for the rows."""

    continuous: bool = True
    actions: Actions = None
    step: float = 1.0
    """The frames between rows, where each action goes over its own range."""
    rate: float | None = None
    """Rows a second, from the first frame of the range."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (isinstance(self.step, Real) and 0 < self.step < math.inf):
            raise HabError(f"The step is {self.step!r}; give a number above zero")
        if self.rate is None:
            return
        if isinstance(self.rate, bool):
            raise HabError(f"rate is {self.rate}; give rows a second, or use rates for angle rates")
        if not (isinstance(self.rate, Real) and 0 < self.rate < math.inf):
            raise HabError(f"rate is {self.rate!r}; give the rows a second, above zero")
        if self.only_keys:
            raise HabError("Rows are either on the keys or at a rate; leave the rate option out")
