"""Build Blender's "simple expressions", which run with scripts off and hold 255 characters.

What will not fit is worked out in steps. A step is an array property with a driver on each
element, and reads only earlier steps, as Blender orders drivers by whole properties.
"""

import re
from collections.abc import Hashable, Sequence
from typing import NamedTuple, TypeAlias

# A number, or text that can be multiplied as it is. `$3` stands for the fourth input.
Value: TypeAlias = float | str
Values: TypeAlias = Sequence[Value]

# The names of the variables are how a link's drivers are known, so never change this.
VARIABLE_PREFIX = "hab"
_LONGEST = 255
_INPUT = re.compile(r"\$(\d+)")
# Single precision leaves this much on a coefficient that is meant to be whole.
_NOISE = 2e-7


class StepValue(NamedTuple):
    """One element of one step's array property."""

    step: int
    element: int


class Formula(NamedTuple):
    """A driver's expression, and what each of its variables reads."""

    expression: str
    variables: dict[str, Hashable]
    """Each reads a `StepValue`, or what was given to `ExpressionBuilder.input`."""


class ExpressionBuilder:
    """Collects the inputs and the steps of the expressions of one link."""

    def __init__(self) -> None:
        self.steps: list[list[Formula]] = []
        self._inputs: list[Hashable] = []

    def input(self, source: Hashable) -> str:
        """The placeholder by which an expression reads this source."""
        if source not in self._inputs:
            self._inputs.append(source)
        return f"${self._inputs.index(source)}"

    def formula(self, text: str) -> Formula:
        """The finished driver for a text with placeholders."""
        used = dict.fromkeys(_INPUT.findall(text))
        names = {number: f"{VARIABLE_PREFIX}{place}" for place, number in enumerate(used, start=1)}
        text = _INPUT.sub(lambda match: names[match[1]], text)
        text = re.sub(r"(^|[(,*])\+", r"\1", text.replace("--", "+").replace("+-", "-"))
        if len(text) > _LONGEST:
            raise OverflowError(f"Blender would cut this expression short: {text}")
        return Formula(text, {name: self._inputs[int(number)] for number, name in names.items()})

    def named(self, values: Values) -> list[Value]:
        """The values as short texts. Each long one is worked out in a step, and read from there."""
        return [value if _is_short(value) else self._add_to_step(str(value)) for value in values]

    def _add_to_step(self, text: str) -> str:
        formula = self.formula(text)
        earlier = (v.step for v in formula.variables.values() if isinstance(v, StepValue))
        step = max(earlier, default=-1) + 1
        if step == len(self.steps):
            self.steps.append([])
        self.steps[step].append(formula)
        return self.input(StepValue(step, len(self.steps[step]) - 1))


def number(value: float) -> str:
    return f"{_tidy(value):.9g}"


def dot(left: Values, right: Values) -> Value:
    """The text of a dot product, with constant terms worked out and zero terms left out."""
    terms = [term for pair in zip(left, right, strict=True) if (term := _product(*pair))]
    texts = [term for term in terms if isinstance(term, str)]
    constant = _tidy(sum(term for term in terms if not isinstance(term, str)))
    if not texts:
        return constant
    texts += [number(constant)] * bool(constant)
    return texts[0] if len(texts) == 1 else f"({'+'.join(texts)})"


def cross(a: Values, b: Values) -> list[Value]:
    return [dot((a[i], negated(a[j])), (b[j], b[i])) for i, j in ((1, 2), (2, 0), (0, 1))]


def transformed(rows: Sequence[Values], vector: Values) -> list[Value]:
    return [dot(row, vector) for row in rows]


def negated(value: Value) -> Value:
    if not isinstance(value, str):
        return -value
    return value[1:] if value.startswith("-") else f"-{value}"


def _product(a: Value, b: Value) -> Value:
    if isinstance(a, str):
        return f"{a}*{b}" if isinstance(b, str) else _product(b, a)
    a = _tidy(a)
    if not isinstance(b, str):
        return a * b
    if abs(a) == 1:
        return b if a > 0 else negated(b)
    return a and f"{number(a)}*{b}"


def _tidy(value: float) -> float:
    return float(round(value) if abs(value - round(value)) < _NOISE else value)


def _is_short(value: Value) -> bool:
    return not isinstance(value, str) or bool(_INPUT.fullmatch(value.lstrip("-")))
