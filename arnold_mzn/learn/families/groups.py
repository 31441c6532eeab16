"""Bounds that differ by group, such as the cover of each shift on weekdays and at weekends."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from arnold_mzn.learn.parameters import placed
from arnold_mzn.learn.proposals import Proposal
from arnold_mzn.learn.terms import Terms
from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.grid import ordered
from arnold_mzn.rules.leaves import ZERO, Extreme, Label, Number
from arnold_mzn.rules.node import Index, Node
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.views.fold import Sum
from arnold_mzn.rules.views.lookup import at
from arnold_mzn.rules.views.table import Table

Grouping = tuple[Index, Node]
"""An axis of the table, and what picks the position on it."""

_LEAST_TIGHT_CELLS = 4
_LEAST_TIGHT_SHARE = 0.2
_EXCEPTION_SHARE = 0.02


def propose(terms: Terms) -> Iterator[Proposal]:
    for count in terms.plain:
        if not isinstance(count, Sum) or count.body.limits != (0, 1) or len(count.over) > 1:
            continue
        groupings = list(_groupings(terms, count))
        for size in (1, 2):
            for chosen in itertools.combinations(groupings, size):
                if (
                    len({place.indices for _, place in chosen})
                    == size
                    == len({a for a, _ in chosen})
                ):
                    yield from _tables(terms, count, chosen)


def _groupings(terms: Terms, count: Node) -> Iterator[Grouping]:
    for category in terms.parameters.categories:
        if (
            category.declared
            and category.node.indices
            and terms.parameters.named_labels(Index(category.set))
        ):
            yield from ((Index(category.set), p) for p in placed([category.node], count.indices))
    for index in count.indices:
        # Without a name for each member, a table would only memorise the examples' rows.
        labels = terms.parameters.named_labels(index)
        if labels and (index.set.enum or (len(labels) <= 4 and _has_long_axis(terms, count))):
            yield index, index


def _has_long_axis(terms: Terms, count: Node) -> bool:
    return any(min(terms.examples.sizes(index)) > 4 for index in count.indices)


def _tables(terms: Terms, count: Sum, groupings: tuple[Grouping, ...]) -> Iterator[Rule]:
    labels = [terms.parameters.named_labels(axis) for axis, _ in groupings]
    samples = [_sample(terms, count, groupings, group) for group in itertools.product(*labels)]
    axes = tuple(axis for axis, _ in groupings)
    spellings = tuple(tuple(label.spelling for label in axis) for axis in labels)
    for op, sign, free in ((">=", 1, ZERO), ("<=", -1, Extreme(count.over[0], "size"))):
        for share in (0, _EXCEPTION_SHARE) if terms.tolerant else (0,):
            floors = [_floor(sign * sample, share) for sample in samples]
            entries = tuple(free if floor is None else Number(sign * floor) for floor in floors)
            if sum(entry != free for entry in entries) > 1:
                yield Rule(count, op, at(Table(axes, spellings, entries), *groupings))


def _sample(
    terms: Terms, count: Node, groupings: tuple[Grouping, ...], group: tuple[Label, ...]
) -> Array:
    """The values that the count takes in one group."""
    indices = ordered(count.indices)
    found = []
    for scope in terms.examples.scopes:
        inside = np.ones(scope.shape(indices), dtype=np.bool_)
        for (_, place), label in zip(groupings, group, strict=True):
            inside = inside & (scope.value(place).over(indices)[..., 0] == label.value)
        found.append(scope.value(count).values[inside].ravel())
    return np.concatenate(found).astype(np.int64)


def _floor(values: Array, exceptions: float) -> int | None:
    """The least value, if values pile up on it as they do against a real bound."""
    if not len(values):
        return None
    least = int(np.sort(values)[int(exceptions * len(values))])
    tight = int((values == least).sum())
    return least if tight >= max(_LEAST_TIGHT_CELLS, _LEAST_TIGHT_SHARE * len(values)) else None
