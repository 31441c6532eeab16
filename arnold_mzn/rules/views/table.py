"""Numbers by group: a small table read off the examples, which the user can edit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from arnold_mzn.rules.code import Printer
from arnold_mzn.rules.grid import Grid, joint_indices, packed
from arnold_mzn.rules.leaves import ZERO, Learned, Number, Real
from arnold_mzn.rules.node import Index, Node, cached
from arnold_mzn.rules.scope import Scope
from arnold_mzn.rules.snippet import Code
from arnold_mzn.rules.words import Speaker, each


@dataclass(frozen=True, eq=False)
class Table(Node):
    """Over one or two sets that are the same in every instance."""

    axes: tuple[Index, ...]
    labels: tuple[tuple[str, ...], ...]
    """How MiniZinc spells the members of each axis."""
    entries: tuple[Node, ...]
    """Row by row. An entry that bounds nothing is 0, or a size."""

    @cached
    def children(self) -> tuple[Node, ...]:
        return self.axes

    def compute(self, scope: Scope) -> Grid:
        grids = [scope.value(entry) for entry in self.entries]
        assert not joint_indices(grids)
        values = np.array([int(grid.values.flat[0]) for grid in grids], dtype=np.int64)
        return packed(self.axes, values.reshape(*scope.shape(self.axes), 1))

    def code(self, printer: Printer) -> Code:
        subscripts = ", ".join(printer.names[axis].text for axis in self.axes)
        return Code(f"{printer.numbers.get(self) or f'({self.literal(printer)})'}[{subscripts}]")

    def declaration(self, name: str, printer: Printer) -> str:
        sets = ", ".join(axis.set.name for axis in self.axes)
        return f"array[{sets}] of int: {name} = {self.literal(printer)};"

    def literal(self, printer: Printer) -> str:
        texts = [entry.code(printer).text for entry in self.entries]
        columns = self.labels[-1]
        if len(self.axes) == 1:
            return f"[{', '.join(f'{c}: {t}' for c, t in zip(columns, texts, strict=True))}]"
        rows = [
            f"{label}: {', '.join(texts[row * len(columns) : (row + 1) * len(columns)])}"
            for row, label in enumerate(self.labels[0])
        ]
        return f"[| {' '.join(f'{column}:' for column in columns)} | {' | '.join(rows)} |]"

    def words(self, speaker: Speaker) -> str:
        width = len(self.labels[-1])
        said = []
        for position, entry in enumerate(self.entries):
            if isinstance(entry, Number) and entry != ZERO:
                row = [self.labels[0][position // width]] if len(self.axes) > 1 else []
                said.append(f"{' '.join([*row, self.labels[-1][position % width]])}: {entry.value}")
        return f"the figure for its {each(self.axes)} ({', '.join(said)})"


def is_fitted(part: Node) -> bool:
    """Whether it is a number, or a table of them, that was read off the examples."""
    return isinstance(part, Learned | Table) or (isinstance(part, Real) and part.is_learned)
