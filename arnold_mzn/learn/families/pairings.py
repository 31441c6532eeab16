"""The ways in which two cells of a variable can be related."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

from arnold_mzn.learn.parameters import placed
from arnold_mzn.learn.terms import Terms
from arnold_mzn.rules.arithmetic import plus
from arnold_mzn.rules.leaves import ONE, Number, Read
from arnold_mzn.rules.logic import Compare, guarded, negate
from arnold_mzn.rules.node import Index, Node
from arnold_mzn.rules.views.lookup import at
from arnold_mzn.rules.views.offset import Room
from arnold_mzn.rules.views.slice import from_end, from_start, reflection

Places = tuple[tuple[Index, Node], ...]


@dataclass(frozen=True)
class Pairing:
    here: Places
    there: Places
    conditions: tuple[Node, ...] = ()
    along: Index | None = None
    """The axis, if the two are a fixed step apart on it."""
    free: bool = False
    """Whether the data or an order of the positions picks the pairs, so that many can be."""
    is_ordered: bool = False
    """Whether the two are all that their axis has, such as a beginning and an end."""

    @property
    def is_every_pair(self) -> bool:
        return (
            self.free
            and not self.here
            and len(self.conditions) == 1
            and not any(isinstance(part, Read) for part in self.conditions[0].parts)
        )

    def first(self, node: Node) -> Node:
        return guarded(at(node, *self.here), *self.conditions)

    def second(self, node: Node) -> Node:
        return guarded(at(node, *self.there), *self.conditions)


def pairings(terms: Terms, node: Node) -> Iterator[Pairing]:
    for index in terms.vocabulary.axes(node, least=2):
        yield from _steps(terms, index)
        if max(terms.examples.sizes(index)) > 2:
            yield from _any_two(terms, node, index)
        yield from _edges(terms, node, index)
        for pointer in terms.vocabulary.ordinals:
            points_along = pointer.tensor.values == index.set and index in pointer.indices
            if points_along and set(pointer.indices) <= set(node.indices):
                yield Pairing((), ((index, pointer),))
    for row, column in itertools.combinations(node.indices, 2):
        if row.set == column.set:
            yield Pairing((), ((row, column), (column, row)), (Compare(row, "<", column),))


def _steps(terms: Terms, index: Index) -> Iterator[Pairing]:
    sizes = terms.examples.sizes(index)
    steps: list[Node] = [Number(step) for step in (1, 2, 7) if 2 * step <= max(sizes)]
    for scalar in terms.parameters.scalars:
        values = [int(value.item()) for value in terms.examples.values(scalar)]
        if all(1 < value < size for value, size in zip(values, sizes, strict=True)):
            steps.append(scalar)
    if set(sizes) == {2}:
        yield Pairing(((index, from_start(index)),), ((index, from_end(index)),), is_ordered=True)
        return
    for step in steps:
        along = index if step == ONE else None
        yield Pairing((), ((index, plus(index, step)),), (Room(index, step),), along)
    if min(sizes) >= 4:
        yield Pairing((), ((index, reflection(index)),))
        ends = from_start(index), from_start(index, 1), from_end(index, 1), from_end(index)
        for here, there in ((ends[0], ends[1]), (ends[2], ends[3]), (ends[0], ends[3])):
            yield Pairing(((index, here),), ((index, there),))


def _any_two(terms: Terms, node: Node, index: Index) -> Iterator[Pairing]:
    other = index.beside(node.indices)
    there = ((index, other),)
    in_order = Compare(index, "<", other)
    yield Pairing((), there, (in_order,), free=True)
    for guard in terms.parameters.guards():
        if [i.set for i in guard.indices] == [index.set] * 2:
            forward, backward = placed([guard], (index, other))
            if terms.examples.span(Compare(forward, "!=", backward))[1] == 0:
                yield Pairing((), there, (in_order, forward), free=True)
            else:
                on_diagonal = terms.examples.span(at(forward, (other, index)))[1] > 0
                apart = (Compare(index, "!=", other),) * on_diagonal
                yield Pairing((), there, (*apart, forward), free=True)
    for kind in terms.parameters.reads:
        if kind.indices == (index,) and not kind.is_boolean:
            alike = Compare(kind, "=", at(kind, (index, other)))
            if terms.parameters.is_nominal(kind) or any(
                kind in c.node.parts for c in terms.parameters.categories
            ):
                yield Pairing((), there, (in_order, alike), free=True)
                yield Pairing((), there, (in_order, negate(alike)), free=True)


def _edges(terms: Terms, node: Node, index: Index) -> Iterator[Pairing]:
    """Pairs listed in the data: two columns of a table, two arrays, or successors."""
    others = set(node.indices) - {index}
    ends = [
        category.node
        for category in terms.parameters.categories
        if category.set == index.set and not others & set(category.node.indices)
    ]
    pairs = [(a, b) for a, b in itertools.combinations(ends, 2) if a.indices == b.indices]
    for end in ends:
        for side in end.indices:
            if set(terms.examples.sizes(side)) == {2} and (
                labels := terms.parameters.named_labels(side)
            ):
                first, second = (
                    Number(label.value) if not side.set.enum else label for label in labels
                )
                pairs.append((at(end, (side, first)), at(end, (side, second))))
        if index in end.indices:
            pairs.append((index, end))
    for here, there in pairs:
        yield Pairing(((index, here),), ((index, there),), free=True)
