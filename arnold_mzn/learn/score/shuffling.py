"""Whether a rule about neighbours on an axis owes anything to the order of that axis."""

from __future__ import annotations

import math

import numpy as np

from arnold_mzn.learn.examples import Examples
from arnold_mzn.problem.tensors import IndexSet
from arnold_mzn.rules.code import Narrowing
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.scope import Scope

_LEAST_SHUFFLES = 2
_SHUFFLED_EXAMPLES = 48
_BITS_PER_BREAK = 2.0
_PLENTY = 200.0


class Shuffler:
    """Near misses disturb totals too. So "few nights in any six rows" would seem to explain
    examples that have few nights in all, unless it were tried on rows in another order."""

    def __init__(self, examples: Examples) -> None:
        self._examples = examples
        self._copies = max(_LEAST_SHUFFLES, _SHUFFLED_EXAMPLES // examples.count)
        self._scopes: dict[IndexSet, list[Scope]] = {}

    def most_evidence(self, rule: Rule) -> float:
        axes = [c.index.set for c in rule.conditions if isinstance(c, Narrowing)]
        if not axes or not any(axes[0] in t.axes for t in self._examples.problem.variables):
            return math.inf
        bits = 0.0
        for scope in self._shuffled(axes[0]):
            bits += _BITS_PER_BREAK * int(rule.breaks(scope).sum()) / self._copies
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
        length = len(scope.instance.extents[axis])
        orders = [rng.permutation(length) for _ in range(self._copies)]
        batch = {}
        for tensor in self._examples.problem.variables:
            values = scope.batch[tensor.name]
            copies = [
                values.take(o, tensor.axes.index(axis)) if axis in tensor.axes else values
                for o in orders
            ]
            batch[tensor.name] = np.concatenate(copies, axis=-1)
        return scope.on(batch)
