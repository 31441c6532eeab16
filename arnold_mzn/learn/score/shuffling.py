"""Whether a rule about neighbours, or about one place, owes anything to the order of the axis."""

from __future__ import annotations

import math

import numpy as np

from arnold_mzn.learn.examples import Examples
from arnold_mzn.problem.tensors import IndexSet
from arnold_mzn.rules.code import Narrowing
from arnold_mzn.rules.node import unique
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.scope import Scope
from arnold_mzn.rules.views.lookup import At
from arnold_mzn.rules.views.window import Window

_LEAST_SHUFFLES = 2
_SHUFFLED_EXAMPLES = 48
_BITS_PER_BREAK = 2.0
_BEST_PLACE_BITS = 2.0
"""Several places are about as cheap to name, and the luckiest of them is the one seen."""
_PLENTY = 200.0


class Shuffler:
    """Near misses disturb totals too. So "few nights in any six rows" would seem to explain
    examples that have few nights in all, unless it were tried on rows in another order."""

    def __init__(self, examples: Examples) -> None:
        self._examples = examples
        self._copies = max(_LEAST_SHUFFLES, _SHUFFLED_EXAMPLES // examples.count)
        self._scopes: dict[IndexSet, list[Scope]] = {}

    def along(self, rule: Rule) -> float:
        """The most evidence that a rule can have for stepping along an axis."""
        axes = [c.index.set for c in rule.conditions if isinstance(c, Narrowing)]
        return self._most_evidence(rule, axes[0]) if axes else math.inf

    def at_places(self, rule: Rule) -> float:
        """The most that it can have for reading a variable at places that have no name."""
        axes = unique(
            index.set
            for part in rule.parts
            if isinstance(part, At) and part.is_variable
            for index, place in part.places
            if not (place.indices or place.is_variable or self._examples.has_names(index.set))
        )
        bits = max((self._most_evidence(rule, axis) for axis in axes), default=math.inf)
        return max(bits - _BEST_PLACE_BITS, 0)

    def _most_evidence(self, rule: Rule, axis: IndexSet) -> float:
        if not any(axis in tensor.axes for tensor in self._examples.problem.variables):
            return math.inf
        bits = 0.0
        for scope in self._shuffled(axis):
            breaks = _separate_breaks(rule, scope)
            if rule.indices:
                bits += _BITS_PER_BREAK * breaks / self._copies
            else:  # one case a plan, so the chance that no example breaks it is known
                bits -= scope.size * math.log2(1 - breaks / (scope.size + 1)) / self._copies
            scope.forget()
            if bits > _PLENTY:
                return math.inf
        return bits

    def _shuffled(self, axis: IndexSet) -> list[Scope]:
        if axis not in self._scopes:
            rng = np.random.default_rng(0)
            self._scopes[axis] = [self._shuffle(s, axis, rng) for s in self._examples.scopes]
        return self._scopes[axis]

    def _shuffle(self, scope: Scope, axis: IndexSet, rng: np.random.Generator) -> Scope:
        length, size = len(scope.instance.extents[axis]), scope.size * self._copies
        orders = rng.random((length, size)).argsort(axis=0)
        batch = {}
        for tensor in self._examples.problem.variables:
            values = np.tile(scope.batch[tensor.name], self._copies)
            if axis in tensor.axes:
                position = tensor.axes.index(axis)
                shape = [length if k == position else 1 for k in range(values.ndim - 1)]
                values = np.take_along_axis(values, orders.reshape(*shape, size), position)
            batch[tensor.name] = values
        return scope.on(batch)


def _separate_breaks(rule: Rule, scope: Scope) -> int:
    """Windows that overlap break together, and count once."""
    grid = rule.compute(scope)
    broken = grid.values
    along = [p.index for p in rule.parts if isinstance(p, Window) and p.index in grid.indices]
    if along:
        broken = np.moveaxis(broken, grid.indices.index(along[0]), 0)
        return int(np.count_nonzero(broken[:1]) + np.count_nonzero(broken[1:] > broken[:-1]))
    return int(np.count_nonzero(broken))
