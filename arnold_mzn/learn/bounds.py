"""The bounds that a measure is held against: parameters first, then sizes and numbers."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from arnold_mzn.learn.candidates import Allowance
from arnold_mzn.learn.parameters import Parameters, placed
from arnold_mzn.learn.examples import Examples
from arnold_mzn.learn.proposals import Measure
from arnold_mzn.learn.sizes import size_expressions
from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.arithmetic import minus, opposite, product
from arnold_mzn.rules.grid import ordered
from arnold_mzn.rules.leaves import ZERO, Learned, Number, Read
from arnold_mzn.rules.logic import FLOAT_TOLERANCE, unguarded
from arnold_mzn.rules.node import Index, Node
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.scope import Scope

_MOST_BOUNDS = 4
_MOST_COMPOUND_CELLS = 2**20
_TIGHT_SHARE = 0.15
_SKIPPED_VALUES = (1, 2, 3)


@dataclass(frozen=True)
class Bounded:
    rule: Rule
    is_fitted: bool = False
    """Whether the bound was read off the examples."""
    surcharge: float = 0.0


class Bounds:
    def __init__(self, examples: Examples, parameters: Parameters, allowance: Allowance) -> None:
        self._examples = examples
        self._parameters = parameters
        self._allowance = allowance
        self._nodes: dict[tuple[tuple[Index, ...], bool, bool], list[Node]] = {}
        self._matrices: dict[tuple[int, int], Array] = {}
        self._instance_of = np.concatenate(
            [np.full(scope.size, id(scope.instance.extents)) for scope in examples.scopes]
        )
        self._sizes = size_expressions(examples, parameters)
        self._constants = {
            span[0]
            for scalar in parameters.scalars
            if scalar not in parameters.sizes and (span := examples.span(scalar))[0] == span[1]
        }
        self.tried = 0

    def rules(self, measure: Measure) -> Iterator[Bounded]:
        """The rules on this measure that may hold. The search makes sure."""
        node = measure.node
        indices = ordered(node.indices)
        nodes = self._bound_nodes(indices, measure)
        self.tried += (len(nodes) + 1) * len(measure.ops)
        gaps = np.full((2, len(nodes)), np.inf)
        alive = np.ones((2, len(nodes)), dtype=np.bool_)
        highs, lows, seen = [], [], set()
        spare = self._spare(indices)
        for scope in self._examples.scopes:
            values, cells = _cells(scope, node, indices)
            highs.append(values.max(axis=0) if len(values) else np.full(scope.size, np.nan))
            lows.append(values.min(axis=0) if len(values) else np.full(scope.size, np.nan))
            if len(values) and alive.any():
                room = _room(values, self._matrix(scope, indices, nodes)[:, cells], spare)
                alive &= room >= -FLOAT_TOLERANCE * (1 + abs(float(highs[-1][0])))
                gaps = np.minimum(gaps, room / _spread(values))
            if "!=" in measure.ops:
                seen |= {value for value in _SKIPPED_VALUES if (values == value).any()}
        high, low = np.concatenate(highs).astype(np.float64), np.concatenate(lows).astype(np.float64)
        if np.isnan(high).all():
            return
        yield from self._by_parameters(measure, nodes, alive & (gaps <= 1), gaps)
        if highs[0].dtype.kind != "f" or np.isnan(high).any():
            yield from self._by_numbers(measure, high, low, spare)
            yield from self._by_sizes(measure, high, low)
        for value in _SKIPPED_VALUES if "!=" in measure.ops else ():
            if value not in seen and np.nanmin(low) < value < np.nanmax(high):
                yield Bounded(Rule(node, "!=", Number(value)))

    def _spare(self, indices: Sequence[Index]) -> int:
        count = self._examples.count
        cells = self._allowance.cells(self._examples.cells(indices) * count, count)
        return max(self._allowance.examples, cells)

    def _by_parameters(
        self, measure: Measure, nodes: list[Node], near: Array, gaps: Array
    ) -> Iterator[Bounded]:
        both = near[0] & near[1] & (gaps.max(axis=0) <= 1e-9 + (self._allowance != Allowance()))
        exact = both & (np.abs(gaps).max(axis=0) <= 1e-9)
        for op, fits, gap in (("=", both, gaps[0]), ("<=", near[0], gaps[0]), (">=", near[1], gaps[1])):
            if op not in measure.ops:
                continue
            found = np.flatnonzero(fits & ~exact if op != "=" and "=" in measure.ops else fits)
            # Parameters on their own come first in `nodes`, and are never crowded out.
            simple = [k for k in found if len(nodes[k].parts) <= 2 + len(nodes[k].indices)]
            for group in (simple, [k for k in found if k not in simple]):
                for k in sorted(group, key=lambda k: abs(gap[k]))[:_MOST_BOUNDS]:
                    rule = Rule(measure.node, op, nodes[k])
                    yield Bounded(rule, surcharge=self._surcharge(measure.node, nodes[k]))

    def _surcharge(self, node: Node, bound: Node) -> float:
        """A size that never varies, of a set that the measure has nothing to do with, is
        more likely to equal the bound by chance than to be it."""
        if bound not in self._parameters.sizes or not isinstance(bound, Read):
            return 0.0
        sets = {index.set for part in node.parts for index in part.bound_indices}
        if isinstance(unguarded(node), Read) or not sets:
            sets |= {p.tensor.values for p in node.parts if isinstance(p, Read) and p.tensor.values}
        low, high = self._examples.span(bound)
        named = [s for s in self._examples.problem.index_sets if s.high == bound.tensor.name]
        return 6.0 if low == high and named and not sets & set(named) else 0.5

    def _by_numbers(self, measure: Measure, high: Array, low: Array, spare: int) -> Iterator[Bounded]:
        node = measure.node
        least, most = measure.limits or node.limits or (-math.inf, math.inf)
        tops, bottoms = self._attained(high, spare), [-v for v in self._attained(-low, spare)]
        is_constant = np.nanmax(high) == np.nanmin(low)
        options = [("=", value) for value in tops if value in bottoms and least < most]
        if not is_constant or "=" not in measure.ops:
            options += [("<=", value) for value in tops if value < most]
            options += [(">=", value) for value in bottoms if value > least]
            reach = np.nanmax(high) - np.nanmin(low)
            for op, ends in (("<=", high), (">=", -low)):
                is_open = most > 0 if op == "<=" else least < 0
                if is_open and -reach <= np.sort(ends)[max(len(ends) - 1 - spare, 0)] <= 0:
                    options.append((op, 0))
        for op, value in dict.fromkeys(options):
            if op in measure.ops and (abs(value) <= 1 or value not in self._constants):
                number = Number(value) if abs(value) <= 1 else Learned(abs(value))
                rule = Rule(node, op, opposite(number) if value < -1 else number)
                yield Bounded(rule, is_fitted=number != ZERO)

    def _attained(self, highs: Array, spare: int) -> list[int]:
        """The values that several examples reach, of several instances, and few pass."""
        known = ~np.isnan(highs)
        needed = min(int(known.sum()), max(2, math.ceil(_TIGHT_SHARE * known.sum())))
        instances = min(2, len(set(self._instance_of[known].tolist())))
        found = []
        for value in dict.fromkeys(np.sort(highs[known])[::-1][: spare + 1].tolist()):
            tight = highs == value
            if tight.sum() >= needed and len(set(self._instance_of[tight].tolist())) >= instances:
                if value == int(value) and abs(value) < 2**31:
                    found.append(int(value))
        return found

    def _by_sizes(self, measure: Measure, high: Array, low: Array) -> Iterator[Bounded]:
        if not self._sizes or np.isnan(high).any():
            return
        starts = np.flatnonzero(np.diff(self._instance_of, prepend=-1))
        tops, bottoms = np.maximum.reduceat(high, starts), np.minimum.reduceat(low, starts)
        is_constant = (tops == bottoms).all() and "=" in measure.ops
        for op, ends in [("=", tops)] if is_constant else [("<=", tops), (">=", bottoms)]:
            expression = self._sizes.get(tuple(ends.tolist()))
            if expression is not None and op in measure.ops and (op == "=" or expression.bits <= 8):
                yield Bounded(Rule(measure.node, op, expression), is_fitted=True, surcharge=2.0)

    def _bound_nodes(self, indices: tuple[Index, ...], measure: Measure) -> list[Node]:
        key = indices, measure.signed, measure.compound
        if key not in self._nodes:
            nodes = [n for n in placed(self._parameters.amounts, indices) if not n.conditions]
            if measure.signed:
                nodes += [opposite(node) for node in nodes]
            elif measure.compound:
                weights = list(placed(self._parameters.weights, indices))
                weights = [w for w in weights if not w.conditions]
                if len(nodes) ** 2 * self._examples.cells(indices) <= _MOST_COMPOUND_CELLS:
                    pairs = list(itertools.product(nodes, weights))
                    nodes += [minus(a, b) for a, b in pairs if a != b and b not in self._parameters.masks]
                    nodes += [product(a, b) for a, b in itertools.combinations(weights, 2)]
            self._nodes[key] = nodes
        return self._nodes[key]

    def _matrix(self, scope: Scope, indices: tuple[Index, ...], nodes: list[Node]) -> Array:
        key = id(scope.instance.extents), id(nodes)
        if key not in self._matrices:
            rows = [scope.spread(scope.value(node), indices).ravel() for node in nodes]
            self._matrices[key] = np.array(rows, dtype=np.float64)
        return self._matrices[key]


def _cells(scope: Scope, node: Node, indices: tuple[Index, ...]) -> tuple[Array, Array | slice]:
    """The node's values as (cells, examples) where it applies, and which cells those are."""
    values = scope.spread(scope.value(node), indices).reshape(-1, scope.size)
    if values.dtype == np.bool_:
        values = values.view(np.int8)
    mask = scope.mask(node.conditions)
    cells = slice(None) if mask is None else scope.spread(mask, indices).ravel()
    return values[cells], cells


def _room(values: Array, bounds: Array, spare: int) -> Array:
    """For each bound, the least room above and below it, but for `spare` examples in each cell."""
    count = values.shape[1]
    if spare >= count:
        return np.zeros((2, len(bounds)))
    if spare:
        values = np.sort(values, axis=1)
        high, low = values[:, count - 1 - spare], values[:, spare]
    else:
        high, low = values.max(axis=1), values.min(axis=1)
    return np.array([(bounds - high).min(axis=1), (low - bounds).min(axis=1)], dtype=np.float64)


def _spread(values: Array) -> float:
    """How far from its values a bound can be and still have shaped them."""
    high, low = float(values.max()), float(values.min())
    return max(high - low, 0.25 * max(abs(high), abs(low)), 1.0)
