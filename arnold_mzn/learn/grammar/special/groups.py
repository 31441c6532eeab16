"""Bounds that differ by group, such as the cover of each shift on weekdays and at weekends."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from arnold_mzn.learn.examples import subsets
from arnold_mzn.learn.grammar.terms.reading import FEW_NUMBERS, nameable
from arnold_mzn.learn.grammar.terms.stock import Stock, cheapest, placed
from arnold_mzn.learn.grammar.terms.variables import Variables
from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.grid import ordered
from arnold_mzn.rules.leaves import ZERO, Extreme, Label, Number, Read
from arnold_mzn.rules.node import Index, Node
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.views.fold import Sum
from arnold_mzn.rules.views.lookup import at
from arnold_mzn.rules.views.table import Table

Grouping = tuple[Index, Node]
"""An axis of the table, and what picks the position on it."""

_MOST_SUMS = 20
_LEAST_TIGHT_CELLS = 4
_LEAST_TIGHT_SHARE = 0.2
_EXCEPTION_SHARE = 0.02


def produce(variables: Variables) -> Iterator[Rule]:
    sums = cheapest(variables.sums, lambda term: term.signature)
    for term in sums[: int(_MOST_SUMS * variables.stock.scale)]:
        count = term.node
        if not isinstance(count, Sum) or count.body.limits != (0, 1) or len(count.over) > 1:
            continue
        groupings = list(_groupings(variables, count)) if not count.conditions else []
        for chosen in subsets(groupings, 1, 2):
            places, axes = {place.indices for _, place in chosen}, {axis for axis, _ in chosen}
            if len(places) == len(chosen) == len(axes):
                yield from _tables(variables.stock, count, chosen)


def _groupings(variables: Variables, count: Node) -> Iterator[Grouping]:
    stock = variables.stock
    for node, one in variables.data.pointers:
        if node.indices and isinstance(node, Read) and node.tensor.values and nameable(stock, one):
            yield from ((Index(one), place) for place in placed(node, count.indices))
    longest = max(min(stock.examples.sizes(index)) for index in count.indices)
    for index in count.indices:
        # Without a name for each member, a table would only memorise the examples' rows.
        is_kind = index.set.enum or stock.size(index) <= FEW_NUMBERS // 2 < longest
        if index.count is None and is_kind and nameable(stock, index.set):
            yield index, index


def _tables(stock: Stock, count: Sum, groupings: tuple[Grouping, ...]) -> Iterator[Rule]:
    axes = tuple(axis for axis, _ in groupings)
    labels = [nameable(stock, axis.set) for axis in axes]
    values, groups = _grouped(stock, count, groupings, labels)
    samples = [values[groups == k] for k in range(math.prod(map(len, labels)))]
    spellings = tuple(tuple(label.spelling for label in axis) for axis in labels)
    for op, sign, free in ((">=", 1, ZERO), ("<=", -1, Extreme(count.over[0], "size"))):
        for share in (0, _EXCEPTION_SHARE):
            floors = [_floor(sign * sample, share) for sample in samples]
            entries = tuple(free if floor is None else Number(sign * floor) for floor in floors)
            if sum(entry != free for entry in entries) > 1:
                yield Rule(count, op, at(Table(axes, spellings, entries), *groupings))


def _grouped(
    stock: Stock, count: Node, groupings: tuple[Grouping, ...], labels: list[list[Label]]
) -> tuple[Array, Array]:
    """Every value of the count, and the entry of the table that it falls under."""
    indices = ordered(count.indices)
    values, groups = [], []
    for scope in stock.examples.stacks:
        own = scope.value(count).values
        entry = np.zeros(own.shape, dtype=np.intp)
        for (_, place), named in zip(groupings, labels, strict=True):
            members = [label.value for label in named]
            entry = entry * len(named) + np.searchsorted(members, scope.value(place).over(indices))
        values.append(own.ravel().astype(np.int64))
        groups.append(entry.ravel())
    return np.concatenate(values), np.concatenate(groups)


def _floor(values: Array, exceptions: float) -> int | None:
    """The least value, if values pile up on it as they do against a real bound."""
    if not len(values):
        return None
    least = int(np.sort(values)[int(exceptions * len(values))])
    tight = int((values == least).sum())
    return least if tight >= max(_LEAST_TIGHT_CELLS, _LEAST_TIGHT_SHARE * len(values)) else None
