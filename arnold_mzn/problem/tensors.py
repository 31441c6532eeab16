"""What a model declares, whatever the data."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum


@dataclass(frozen=True)
class IndexSet:
    """A declared set of integers or an enum. Sets are equal by name, never by length."""

    name: str
    """MiniZinc text: `NURSE`, or `1..rows` for a set without a name."""
    low: str = field(default="", compare=False)
    """MiniZinc text of the least member, such as `1`; empty unless declared as a range."""
    high: str = field(default="", compare=False)
    """MiniZinc text of the greatest member, such as `7 * n_weeks`; empty likewise."""
    enum: str = field(default="", compare=False)
    """The enum that the members belong to: `name` itself for an enum, empty for integers."""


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

    @property
    def is_enum(self) -> bool:
        return self.kind is Kind.INT and self.values is not None and bool(self.values.enum)

    @property
    def array_axes(self) -> tuple[IndexSet, ...]:
        """The axes of its numpy array: a set is stored as one Boolean per possible member."""
        if self.kind is Kind.SET and self.values is not None:
            return (*self.axes, self.values)
        return self.axes
