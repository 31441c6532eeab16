"""Global constraints on how whole arrays are arranged: tours, inverses, boxes and orders."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from arnold_mzn.rules.arithmetic import plus
from arnold_mzn.rules.code import Printer
from arnold_mzn.rules.grid import Grid, ordered
from arnold_mzn.rules.leaves import Read
from arnold_mzn.rules.logic import Compare, Either, Where
from arnold_mzn.rules.node import Index, Node, cached, unique
from arnold_mzn.rules.scope import Scope
from arnold_mzn.rules.snippet import Code
from arnold_mzn.rules.views.fold import Quantified
from arnold_mzn.rules.views.lists import ListStatement, global_call
from arnold_mzn.rules.views.lookup import at
from arnold_mzn.rules.words import Speaker, all_of, each, noun


@dataclass(frozen=True, eq=False)
class Circuit(ListStatement):
    """Successors that make one tour. With `skips`, a position may point at itself to stay out."""

    skips: bool = False

    def compute(self, scope: Scope) -> Grid:
        grid, _ = self.lists(scope)
        members = scope.members(self.over[0])
        count = len(members)
        if not count:
            return Grid(grid.indices, np.ones(grid.values.shape[1:], dtype=np.bool_), 1)
        after = grid.values.astype(np.intp) - members[0]
        own = np.arange(count).reshape(-1, *[1] * (after.ndim - 1))
        is_permutation = (np.sort(after, axis=0) == own).all(axis=0)
        takes_part = after != own
        # After k doublings each position knows the least of the next 2^k on its cycle.
        least, jump = np.broadcast_to(own, after.shape), after.clip(0, count - 1)
        for _ in range(count.bit_length()):
            least = np.minimum(least, np.take_along_axis(least, jump, axis=0))
            jump = np.take_along_axis(jump, jump, axis=0)
        cycles = ((least == own) & takes_part).sum(axis=0)
        is_whole = self.skips | takes_part.all(axis=0)
        return Grid(grid.indices, is_permutation & (cycles <= 1) & is_whole, 1)

    def code(self, printer: Printer) -> Code:
        return global_call("subcircuit" if self.skips else "circuit", printer, self.array(printer))

    def words(self, speaker: Speaker) -> str:
        said = self.body.words(speaker.binding(self.over))
        if self.skips:
            return f"{said} makes one round trip; a {noun(self.over[0])} left out points at itself"
        return f"{said} makes one round trip through all {all_of(self.over)}"


@dataclass(frozen=True, eq=False)
class Precedes(ListStatement):
    """The members of `values` first occur in their own order."""

    values: Index

    @cached
    def children(self) -> tuple[Node, ...]:
        return (self.body, *self.over)

    def compute(self, scope: Scope) -> Grid:
        grid, _ = self.lists(scope)
        ranks = np.searchsorted(scope.members(self.values), grid.values)
        reached = np.maximum.accumulate(ranks, axis=0)
        return Grid(
            grid.indices, np.asarray((np.diff(reached, axis=0, prepend=-1) <= 1).all(axis=0)), 1
        )

    def code(self, printer: Printer) -> Code:
        name, _ = printer.fresh(self.values)
        values = f"[{name} | {name} in {self.values.set.name}]"
        return global_call("value_precede_chain", printer, values, self.array(printer))

    def words(self, speaker: Speaker) -> str:
        said = self.body.words(speaker.binding(self.over))
        return f"along the {all_of(self.over)}, {said} takes up its values in order"


@dataclass(frozen=True, eq=False)
class LexOrder(ListStatement):
    """The body's list comes no later in the dictionary than that of `other`."""

    other: Node

    def compute(self, scope: Scope) -> Grid:
        grids = scope.value(self.body), scope.value(self.other)
        indices = ordered((*grids[0].indices, *grids[1].indices))
        ours, theirs = (scope.spread(grid, indices).astype(np.int64) for grid in grids)
        axis = indices.index(self.over[0])
        gaps = np.moveaxis(theirs - ours, axis, 0)
        gaps = np.concatenate([gaps, np.ones((1, *gaps.shape[1:]), dtype=np.int64)])
        first = np.take_along_axis(gaps, (gaps != 0).argmax(axis=0)[None], axis=0)[0]
        return Grid(indices[:axis] + indices[axis + 1 :], first > 0, 1)

    def code(self, printer: Printer) -> Code:
        lists = (ListStatement(side, self.over).array(printer) for side in (self.body, self.other))
        return global_call("lex_lesseq", printer, *lists)

    def words(self, speaker: Speaker) -> str:
        ours, theirs = (side.words(speaker.binding(self.over)) for side in (self.body, self.other))
        order = f"read along the {all_of(self.over)} as in a dictionary"
        return f"{ours} comes no later than {theirs}, {order}"


@dataclass(frozen=True, eq=False)
class Inverse(Node):
    """Two vectors, each of which holds the positions of the other's values."""

    first: Read
    second: Read

    @property
    def is_boolean(self) -> bool:
        return True

    @property
    def bound_indices(self) -> tuple[Index, ...]:
        return unique((*self.first.indices, *self.second.indices))

    def compute(self, scope: Scope) -> Grid:
        holds = np.ones(scope.size, dtype=np.bool_)
        for there, back in ((self.first, self.second), (self.second, self.first)):
            (own,), (other,) = there.indices, back.indices
            holds &= scope.value(Compare(at(back, (other, there)), "=", own)).values.all(axis=0)
        return Grid((), holds, 1)

    def code(self, printer: Printer) -> Code:
        return global_call("inverse", printer, self.first.tensor.name, self.second.tensor.name)

    def words(self, speaker: Speaker) -> str:
        return f"{self.first.tensor.name} and {self.second.tensor.name} point back at each other"


@dataclass(frozen=True, eq=False)
class BoxesApart(Node):
    """Rectangles that do not overlap."""

    corner: tuple[Node, Node]
    size: tuple[Node, Node]
    box: Index

    @property
    def is_boolean(self) -> bool:
        return True

    @property
    def bound_indices(self) -> tuple[Index, ...]:
        return (self.box,)

    @property
    def footprint(self) -> tuple[Index, ...]:
        return (*self.indices, self.box, self.box)

    @cached
    def _pairwise(self) -> Node:
        other = self.box.beside((*self.indices, self.box))
        apart: list[Node] = []
        for start, length in zip(self.corner, self.size, strict=True):
            end = plus(start, length)
            apart.append(Compare(end, "<=", at(start, (self.box, other))))
            apart.append(Compare(at(end, (self.box, other)), "<=", start))
        some = Either(Either(*apart[:2]), Either(*apart[2:]))
        return Quantified(Where(some, Compare(self.box, "<", other)), (self.box, other), True)

    def compute(self, scope: Scope) -> Grid:
        return scope.value(self._pairwise)

    def code(self, printer: Printer) -> Code:
        generators, inner = printer.generators((self.box,))
        columns = (*self.corner, *self.size)
        return global_call(
            "diffn", printer, *(f"[{c.code(inner).text} | {generators}]" for c in columns)
        )

    def words(self, speaker: Speaker) -> str:
        speaker = speaker.binding((self.box,))
        x, y, width, height = (node.words(speaker) for node in (*self.corner, *self.size))
        return (
            f"no {each((self.box,))} overlaps another, each standing at ({x}, {y}) "
            f"and measuring {width} by {height}"
        )
