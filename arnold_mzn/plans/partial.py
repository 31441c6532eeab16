"""A partly decided plan, as --fix and --near give it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from arnold_mzn.errors import Place
from arnold_mzn.model.outline import bare
from arnold_mzn.plans.cases import IndexNamer
from arnold_mzn.problem.instances import Array, Assignment, Labels
from arnold_mzn.problem.tensors import TOLERANCE, Kind, Tensor
from arnold_mzn.solvers.task import Layout


@dataclass(frozen=True, eq=False)
class Partial:
    values: Assignment
    filled: Mapping[str, Array] = field(default_factory=dict)
    """Which of the values count. A variable that has no entry here counts whole."""
    labels: Labels = field(default_factory=dict)
    place: Callable[[str, tuple[int, ...]], Place | None] = lambda name, position: None
    """Where a variable's value at a position was read."""

    @property
    def is_whole(self) -> bool:
        return all(mask.all() for mask in self.filled.values())

    def positions(self, layout: Layout) -> Array:
        """Of the cells that count, in the order of `compared`."""
        masks = {name: self.filled.get(name, np.array(True)) for name in self.values}
        positions = np.flatnonzero(layout.pack(masks))
        return positions[np.argsort(np.isin(positions, layout.reals), kind="stable")]

    def compared(self, test: str, layout: Layout, tolerance: float = TOLERANCE) -> str:
        """A MiniZinc list that compares each cell that counts with its value here."""
        vector, reals = layout.pack(self.values), layout.pack_reals(self.values)
        return layout.compared(
            test, vector, self.positions(layout), reals=reals, tolerance=tolerance
        )


@dataclass(frozen=True)
class Cell:
    """One place of a layout."""

    tensor: Tensor
    position: tuple[int, ...]

    @staticmethod
    def at(layout: Layout, offset: int) -> Cell:
        tensor, cells = next(pair for pair in layout.slices.items() if offset < pair[1].stop)
        position = np.unravel_index(offset - cells.start, layout.instance.shape(tensor))
        return Cell(tensor, tuple(map(int, position)))

    def name(self, namer: IndexNamer) -> str:
        members = ", ".join(map(namer.member, self.tensor.axes, self.position))
        return f"{self.tensor.name}[{members}]" if members else self.tensor.name

    def value(self, namer: IndexNamer, assignment: Assignment) -> str:
        """For a set, whether it has this member: `with person 3`."""
        tensor, value = self.tensor, np.asarray(assignment[self.tensor.name])[self.position].item()
        if tensor.kind is Kind.SET and tensor.values:
            member = namer.member(tensor.values, self.position[-1])
            return f"{'with' if value else 'without'} {member}"
        if tensor.is_enum and tensor.values:
            return bare(namer.instance.extents[tensor.values].label(value))
        return str(bool(value)).lower() if tensor.kind is Kind.BOOL else str(value)
