"""What a layout finds in a sheet: labels along each axis, and the cell where they meet."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

from arnold_mzn.errors import ArnoldError
from arnold_mzn.sheets.files.grid import CellGrid, Spot
from arnold_mzn.sheets.layouts.axes import SheetAxis
from arnold_mzn.sheets.layouts.labels import SheetLabel


@dataclass(frozen=True)
class WantedTable:
    """The table to look for."""

    name: str
    axes: tuple[SheetAxis, ...]
    is_value: Callable[[str], bool]
    is_declared: Callable[[str], bool]
    """Whether a heading names a parameter or variable, and so is no label."""
    is_boolean: bool = False
    """Whether a row may say `true` just by being there."""


@dataclass
class Extra:
    """A column or row beside a grid, with a value for each label of one axis."""

    heading: SheetLabel
    axis: int
    spots: dict[int, Spot]


@dataclass
class SheetTable:
    grid: CellGrid
    labels: tuple[list[SheetLabel], ...]
    cells: dict[tuple[int, ...], Spot] = field(default_factory=dict)
    """By the number of the label on each axis."""
    fit: float = 0
    """How plainly the labels belong to the axes."""
    is_sparse: bool = False
    """Whether a missing cell is like a blank one."""
    by_presence: bool = False
    """Whether every cell is true, whatever it holds."""
    unlabelled: frozenset[int] = frozenset()
    """The axes whose labels only count the rows or columns."""
    extras: list[Extra] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)


class MisfitError(ArnoldError):
    """The sheet is not in this layout. The layout that got furthest has the message to show."""

    def __init__(self, error: ArnoldError, progress: float = 0) -> None:
        super().__init__(error.message, error.place)
        self.progress = progress
