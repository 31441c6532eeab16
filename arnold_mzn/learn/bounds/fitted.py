"""Bounds read off the examples: numbers, and expressions of the sizes."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from arnold_mzn.learn.bounds.sizes import is_foreign, size_expressions
from arnold_mzn.learn.examples import Examples
from arnold_mzn.learn.parameters import Parameters
from arnold_mzn.learn.proposals import Claim, Measure
from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.arithmetic import opposite
from arnold_mzn.rules.leaves import Learned, Number, Read
from arnold_mzn.rules.node import Node
from arnold_mzn.rules.rule import Rule

_TIGHT_SHARE = 0.15
_SMALL_VALUES = (1, 2, 3)
_SIGN_REBATE = 4.0
_SHADOW_BITS = 2.0
_LONGEST_LOOSE_EXPRESSION = 8


class Reach:
    """How high and how low a measure goes in each example; NaN where it never applies."""

    def __init__(self, spare: int, notes_values: bool) -> None:
        self.spare = spare
        self.highs: list[Array] = []
        self.lows: list[Array] = []
        self.unseen = list(_SMALL_VALUES) if notes_values else []

    def add(self, values: Array) -> None:
        nothing = None if len(values) else np.full(values.shape[1], np.nan)
        self.highs.append(values.max(axis=0) if nothing is None else nothing)
        self.lows.append(values.min(axis=0) if nothing is None else nothing)
        self.unseen = [value for value in self.unseen if not (values == value).any()]


class FittedBounds:
    def __init__(self, examples: Examples, parameters: Parameters) -> None:
        self._examples = examples
        self._instance_of = np.repeat(
            np.arange(len(examples.instances)), [len(i.origins) for i in examples.instances]
        )
        self._sizes = size_expressions(examples, parameters)
        spans = [examples.span(s) for s in parameters.scalars if s not in parameters.sizes]
        self._constants = {low for low, high in spans if low == high}

    def claims(self, measure: Measure, reach: Reach) -> Iterator[Claim]:
        high, low = (np.concatenate(ends).astype(np.float64) for ends in (reach.highs, reach.lows))
        known = ~np.isnan(high)
        if not known.any():
            return
        for op, value in self._numbers(measure, high[known], low[known], known, reach.spare):
            if op in measure.ops:
                yield self._claim(measure, op, value)
        if self._sizes and known.all() and not measure.node.limits:
            yield from self._by_sizes(measure, high, low)
        for value in reach.unseen:
            if low[known].min() < value < high[known].max():
                yield Claim(Rule(measure.node, "!=", Number(value)))

    def _claim(self, measure: Measure, op: str, value: int) -> Claim:
        number: Node = Number(value) if abs(value) <= 1 else Learned(value)
        if value < -1 and measure.signed:  # it crosses over, and is then positive
            number = opposite(Learned(-value))
        node = measure.node
        if (op, value) == (">=", 0) and isinstance(node, Read) and node.tensor.values is None:
            return Claim(Rule(node, op, number), -_SIGN_REBATE)  # `var int` is rarely meant whole
        is_shadow = abs(value) > 1 and abs(value) in self._constants
        return Claim(Rule(measure.node, op, number), _SHADOW_BITS * is_shadow, is_fitted=value != 0)

    def _numbers(
        self, measure: Measure, high: Array, low: Array, known: Array, spare: int
    ) -> list[tuple[str, int]]:
        node, instances = measure.node, self._instance_of[known]
        floor = 0 if self._examples.is_natural(node) else -math.inf
        least, most = measure.limits or node.limits or (floor, math.inf)
        tops = _attained(high, instances, spare)
        bottoms = [-value for value in _attained(-low, instances, spare)]
        options = [("=", value) for value in tops if value in bottoms and least < most]
        width = high.max() - low.min()
        if width or "=" not in measure.ops:
            options += [("<=", value) for value in tops if value < most]
            options += [(">=", value) for value in bottoms if value > least]
            # Zero is a bound that need not be reached, only neared.
            for op, ends, is_open in (("<=", high, most > 0), (">=", -low, least < 0)):
                nearest = np.sort(ends)[max(len(ends) - 1 - spare, 0)] if is_open else 1
                if measure.limits is None and -width <= nearest <= 0:
                    options.append((op, 0))
        return list(dict.fromkeys(options))

    def _by_sizes(self, measure: Measure, high: Array, low: Array) -> Iterator[Claim]:
        starts = np.flatnonzero(np.diff(self._instance_of, prepend=-1))
        tops, bottoms = np.maximum.reduceat(high, starts), np.minimum.reduceat(low, starts)
        is_constant = (tops == bottoms).all() and "=" in measure.ops
        for op, ends in [("=", tops)] if is_constant else [("<=", tops), (">=", bottoms)]:
            bound = self._sizes.get(tuple(ends.tolist()))
            if bound is None or op not in measure.ops:
                continue
            rule = Rule(measure.node, op, bound)
            if op == "=":  # however long, what is met exactly at several sizes is no accident
                yield Claim(rule, min(2.0, 6.0 - bound.bits))
            elif bound.bits <= _LONGEST_LOOSE_EXPRESSION and not is_foreign(
                bound, rule.left, self._examples
            ):
                yield Claim(rule, 2.0, is_fitted=True)


def _attained(highs: Array, instances: Array, spare: int) -> list[int]:
    """The whole values that several examples reach, of several instances, and few pass."""
    needed = min(len(highs), max(2, math.ceil(_TIGHT_SHARE * len(highs))))
    found = []
    for value in dict.fromkeys(np.sort(highs)[::-1][: spare + 1].tolist()):
        tight = instances[highs == value]
        is_shared = tight[0] != tight[-1] or instances[0] == instances[-1]
        if len(tight) >= needed and is_shared and value == int(value) and abs(value) < 2**31:
            found.append(int(value))
    return found
