"""What a model declares, whatever the data."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from enum import Enum

TOLERANCE = 0.005
"""How far the value of a float variable may be off: it may have been rounded to two decimals."""


@dataclass(frozen=True)
class RangeEnd:
    """The least or greatest member of a range, as the model gives it."""

    text: str
    """MiniZinc text, such as `7 * n_weeks`."""
    names: frozenset[str] = frozenset()
    """The declared names that it mentions, spelt like `Tensor.name`."""
    number: int | None = None
    """Its value, if it is a literal."""

    @classmethod
    def literal(cls, number: int) -> RangeEnd:
        return cls(str(number), number=number)

    def moved(self, steps: int) -> RangeEnd:
        if self.number is not None:
            return RangeEnd.literal(self.number + steps)
        sign = "+" if steps > 0 else "-"
        return RangeEnd(f"{self.text} {sign} {abs(steps)}", self.names) if steps else self


@dataclass(frozen=True)
class IndexSet:
    """A declared set of integers or an enum. Sets are equal by name, never by length."""

    name: str
    """MiniZinc text: `NURSE`, or `1..rows` for a set without a name."""
    low: RangeEnd | None = field(default=None, compare=False)
    """None unless it is declared as a range, like `high`."""
    high: RangeEnd | None = field(default=None, compare=False)
    enum: str = field(default="", compare=False)
    """The enum that the members belong to: `name` itself for an enum, empty for integers."""

    def __hash__(self) -> int:
        return hash(self.name)

    @property
    def first(self) -> int | None:
        """The least member, if the model spells it as a number. Likewise `last`."""
        return self.low.number if self.low else None

    @property
    def last(self) -> int | None:
        return self.high.number if self.high else None

    @property
    def sized_by(self) -> frozenset[str]:
        """The names in its ends."""
        return frozenset(name for end in (self.low, self.high) if end for name in end.names)

    def grows_with(self, other: IndexSet) -> bool:
        """Whether its upper end is the other's, or is worked out from the same names."""
        if self.high is None or other.high is None:
            return False
        return self.high == other.high or frozenset() < other.high.names <= self.high.names


class Kind(Enum):
    """What one cell holds. An enum member is an INT whose `Tensor.values` has an enum."""

    INT = "int"
    BOOL = "bool"
    FLOAT = "float"
    SET = "set"


@dataclass(frozen=True)
class Tensor:
    """A parameter or variable of any rank."""

    name: str
    """As MiniZinc spells it, so with quotes where it needs them."""
    is_variable: bool
    kind: Kind
    axes: tuple[IndexSet, ...] = ()
    values: IndexSet | None = None
    """The declared domain of an INT, if any. A SET always has one: its possible members."""
    defined: bool = False
    """Whether the model itself gives the value, as in `int: half = n - 1` or `var int: y = x`."""

    def __hash__(self) -> int:
        return hash(self.name)

    @property
    def is_enum(self) -> bool:
        return self.kind is Kind.INT and self.values is not None and bool(self.values.enum)

    @property
    def array_axes(self) -> tuple[IndexSet, ...]:
        """The axes of its numpy array: a set is stored as one Boolean per possible member."""
        if self.kind is Kind.SET and self.values is not None:
            return (*self.axes, self.values)
        return self.axes


def is_named(one: IndexSet) -> bool:
    return bool(re.fullmatch(r"\w+|'[^']*'", one.name))
