"""An axis whose last position is followed by its first."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from arnold_mzn.rules.arithmetic import Remainder, linear, minus, plus
from arnold_mzn.rules.code import Printer
from arnold_mzn.rules.grid import Grid, as_type
from arnold_mzn.rules.leaves import Extreme, Number, end_of
from arnold_mzn.rules.node import Index, Node, cached
from arnold_mzn.rules.scope import Scope
from arnold_mzn.rules.snippet import Code
from arnold_mzn.rules.words import Speaker, noun


@dataclass(frozen=True, eq=False)
class Wrapped(Node):
    """The position so many steps after or before an index, going round. Steps are fewer than the
    positions."""

    index: Index
    steps: Node
    forward: bool = True

    @cached
    def _position(self) -> Node:
        low, size = end_of(self.index, "low"), Extreme(self.index, "size")
        moved = [(1, self.steps)] if self.forward else [(1, size), (-1, self.steps)]
        return plus(Remainder(linear([(1, minus(self.index, low)), *moved]), size), low)

    def compute(self, scope: Scope) -> Grid:
        grid = scope.value(self._position)
        return grid._replace(values=np.asarray(as_type(grid.values, grid.magnitude)))

    def code(self, printer: Printer) -> Code:
        code, enum = self._position.code(printer), self.index.set.enum
        return Code(f"to_enum({enum}, {code.text})") if enum else code

    def words(self, speaker: Speaker) -> str:
        name = noun(self.index)
        if self.steps == Number(1):
            return f"the {'next' if self.forward else 'previous'} {name} (going round)"
        way = "later" if self.forward else "earlier"
        return f"the {name} {self.steps.words(speaker)} {way} (going round)"
