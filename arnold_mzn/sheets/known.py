"""What the sheet reader is told about a model, and what it gives back."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from arnold_mzn.problem.instances import Extent, Origin
from arnold_mzn.problem.source import ModelSource
from arnold_mzn.problem.tensors import IndexSet, Tensor


@dataclass(frozen=True)
class Known:
    """A model, with the data that came from anywhere but sheets."""

    source: ModelSource
    tensors: tuple[Tensor, ...]
    """Every parameter and variable, those that only give sizes too."""
    unassigned: frozenset[str]
    """The parameters, enums and sets that have no value yet, as MiniZinc spells them."""
    extent: Callable[[IndexSet, str], Extent | None]
    """The members of a set, given this further .dzn text; None if a value is still missing."""


@dataclass(frozen=True)
class SheetInstance:
    name: str
    """What tells it from the other instances of the same sheets; empty for the only one."""
    data: str
    """.dzn text: the parameters in the sheets, and the enums and sizes that labels imply."""
    solutions: tuple[tuple[str, Origin], ...]
    """The .dzn text of each solution, and where it stands."""


@dataclass(frozen=True)
class SheetContents:
    instances: tuple[SheetInstance, ...]
    """At least one."""
    notices: tuple[str, ...]
