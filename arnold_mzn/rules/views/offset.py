"""A node some positions earlier or later: `x[d + 1]`, `x[r + half]`, the stock carried over."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from arnold_mzn.rules.arithmetic import linear, minus, plus
from arnold_mzn.rules.code import Narrowing, Printer
from arnold_mzn.rules.grid import Grid, as_type, joint_indices
from arnold_mzn.rules.leaves import ONE, Extreme, Number, end_of
from arnold_mzn.rules.logic import Compare, Where
from arnold_mzn.rules.node import Index, Node, cached
from arnold_mzn.rules.scope import Scope
from arnold_mzn.rules.snippet import Code
from arnold_mzn.rules.views.lookup import at
from arnold_mzn.rules.words import Speaker, noun


@dataclass(frozen=True, eq=False)
class Room(Node, Narrowing):
    """Whether the set goes on for `steps` members after the index, or before it."""

    index: Index
    steps: Node
    forward: bool = True

    @property
    def is_boolean(self) -> bool:
        return True

    @cached
    def _test(self) -> Node:
        if self.forward:
            return Compare(plus(self.index, self.steps), "<=", Extreme(self.index, "high"))
        return Compare(minus(self.index, self.steps), ">=", Extreme(self.index, "low"))

    def implies(self, other: Node) -> bool:
        if (
            not isinstance(other, Room)
            or other.index != self.index
            or other.forward != self.forward
        ):
            return False
        ours, theirs = self.steps, other.steps
        return type(ours) is Number and type(theirs) is Number and ours.value > theirs.value

    def narrowed(self, printer: Printer) -> tuple[str, Code] | None:
        if self.index.set.enum:
            return None
        if self.forward:
            return "high", minus(end_of(self.index, "high"), self.steps).code(printer)
        return "low", plus(end_of(self.index, "low"), self.steps).code(printer)

    def compute(self, scope: Scope) -> Grid:
        return scope.value(self._test)

    def code(self, printer: Printer) -> Code:
        if self.steps == ONE:
            op, side = ("<", "high") if self.forward else (">", "low")
            return Compare(self.index, op, Extreme(self.index, side)).code(printer)
        return self._test.code(printer)

    def words(self, speaker: Speaker) -> str:
        return self._test.words(speaker)


def shifted(body: Node, index: Index, steps: Node = ONE, *, forward: bool = True) -> Node:
    """The body `steps` positions later or earlier, wherever there is such a position."""
    position = linear(((1, index), (1 if forward else -1, steps)))
    return Where(at(body, (index, position)), Room(index, steps, forward))


@dataclass(frozen=True, eq=False)
class Carried(Node):
    """The body one position earlier, and `opening` at the first position."""

    body: Node
    index: Index
    opening: Node

    @property
    def is_boolean(self) -> bool:
        return self.body.is_boolean and self.opening.is_boolean

    @property
    def limits(self) -> tuple[int, int] | None:
        return self.body.limits if self.body.limits == self.opening.limits else None

    @cached
    def _previous(self) -> Node:
        return at(self.body, (self.index, minus(self.index, ONE)))

    @cached
    def _is_first(self) -> Node:
        return Compare(self.index, "=", Extreme(self.index, "low"))

    def compute(self, scope: Scope) -> Grid:
        grids = [scope.value(n) for n in (self._is_first, self.opening, self._previous)]
        indices = joint_indices(grids)
        first, opening, previous = (grid.over(indices) for grid in grids)
        magnitude = max(grid.magnitude for grid in grids)
        if not self.is_boolean:
            opening, previous = as_type(opening, magnitude), as_type(previous, magnitude)
        return Grid(indices, np.where(first, opening, previous), magnitude)

    def code(self, printer: Printer) -> Code:
        first, opening, previous = (
            node.code(printer).text for node in (self._is_first, self.opening, self._previous)
        )
        return Code(f"(if {first} then {opening} else {previous} endif)")

    def words(self, speaker: Speaker) -> str:
        opening = f"(at the first {noun(self.index)}: {self.opening.words(speaker)})"
        return f"{self._previous.words(speaker)} {opening}"
