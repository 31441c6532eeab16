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
from arnold_mzn.rules.arithmetic import Distance, Linear, Product, minus, opposite, plus, product
from arnold_mzn.rules.grid import ordered
from arnold_mzn.rules.leaves import ZERO, Learned, Number, Read
from arnold_mzn.rules.logic import FLOAT_TOLERANCE, unguarded
from arnold_mzn.rules.node import Index, Node
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.scope import Scope

_MOST_BOUNDS = 4
_MOST_COMPOUND_CELLS = 2**20
_FOREIGN_SIZE_BITS = 6.0
_LOOSE_BITS = _PRODUCT_BITS = 4.0
_CLOSE, _MET = 0.05, 0.015
"""How near the examples come to a bound, as a share of the range of their values."""
_MET_SHARE = 0.65
_TIGHT_SHARE = 0.15
_SKIPPED_VALUES = (1, 2, 3)


@dataclass(frozen=True)
class Bounded:
    rule: Rule
    is_fitted: bool = False
    """Whether the bound was read off the examples."""
    surcharge: float = 0.0
    is_presumed: bool = False
    instances_met: int = 0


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
        spare = self._spare(indices)
        race = _Race(len(nodes), self._allowance.examples, spare)
        highs, lows, seen = [], [], set()
        for scope in self._examples.scopes:
            values, cells = _cells(scope, node, indices)
            highs.append(values.max(axis=0) if len(values) else np.full(scope.size, np.nan))
            lows.append(values.min(axis=0) if len(values) else np.full(scope.size, np.nan))
            if len(values) and race.alive.any():
                race.run(values, self._matrix(scope, indices, nodes)[:, cells])
            if "!=" in measure.ops:
                seen |= {value for value in _SKIPPED_VALUES if (values == value).any()}
        high, low = (
            np.concatenate(highs).astype(np.float64),
            np.concatenate(lows).astype(np.float64),
        )
        if np.isnan(high).all():
            return
        yield from self._by_parameters(measure, nodes, race)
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

    def _by_parameters(self, measure: Measure, nodes: list[Node], race: _Race) -> Iterator[Bounded]:
        near = race.alive & (race.gaps <= 1)
        if not near.any():
            return
        both = near[0] & near[1]
        weights = _tensors(unguarded(measure.node))
        for op, fits, side in (("=", both, 0), ("<=", near[0], 0), (">=", near[1], 1)):
            if op not in measure.ops:
                continue
            if op != "=" and "=" in measure.ops:
                fits = fits & ~(both & (race.cells.sum(axis=0) == 0))
            fits = [k for k in np.flatnonzero(fits) if not weights & _tensors(nodes[k])]
            ranked = sorted(fits, key=lambda k: (race.cells[side, k], race.gaps[side, k]))
            # A parameter on its own is never crowded out by products and differences.
            compound = [
                k for k in ranked if isinstance(nodes[k], Linear | Product) and not measure.signed
            ]
            simple = [k for k in ranked if k not in compound]
            for k in (*simple[: 2 * _MOST_BOUNDS], *compound[:_MOST_BOUNDS]):
                rule = Rule(measure.node, op, nodes[k])
                if not any(isinstance(part, Read) for part in nodes[k].parts):  # a position
                    if op == "=":
                        yield Bounded(rule, surcharge=3.0)
                elif not self._is_foreign(measure.node, nodes[k]):
                    is_size = nodes[k] in self._parameters.sizes
                    surcharge = 0.5 * is_size + _LOOSE_BITS * (race.gaps[side, k] > _CLOSE)
                    surcharge += _PRODUCT_BITS * isinstance(nodes[k], Product)
                    is_met = race.met[side, k] >= _MET_SHARE * race.rounds and k in simple
                    met = int(race.met[side, k]) * (is_met and not is_size)
                    yield Bounded(rule, surcharge=surcharge, instances_met=met)
                elif op == "=" or race.widest_gaps[side, k] <= 0:
                    yield Bounded(rule, is_fitted=True, surcharge=_FOREIGN_SIZE_BITS)

    def _is_foreign(self, node: Node, bound: Node) -> bool:
        """Whether the bound is made of the size of a set that the measure has nothing to do with.
        It is then more likely to fit by chance than to be meant."""
        sets = {index.set for part in node.parts for index in part.bound_indices}
        sets |= {p.tensor.values for p in node.parts if isinstance(p, Read) and p.tensor.values}
        names = {
            p.tensor.name
            for p in bound.parts
            if isinstance(p, Read) and p in self._parameters.sizes
        }
        sized = {s for s in self._examples.problem.index_sets if s.high in names}
        return bool(sized) and not any(name in s.high for name in names for s in sets)

    def _by_numbers(
        self, measure: Measure, high: Array, low: Array, spare: int
    ) -> Iterator[Bounded]:
        node = measure.node
        least, most = (
            measure.limits or node.limits or (0 if self._is_natural(node) else -math.inf, math.inf)
        )
        tops, bottoms = self._attained(high, spare), [-v for v in self._attained(-low, spare)]
        is_constant = np.nanmax(high) == np.nanmin(low)
        options = [("=", value) for value in tops if value in bottoms and least < most]
        if not is_constant or "=" not in measure.ops:
            options += [("<=", value) for value in tops if value < most]
            options += [(">=", value) for value in bottoms if value > least]
            reach = np.nanmax(high) - np.nanmin(low)
            for op, ends in (("<=", high), (">=", -low)):
                is_open = most > 0 if op == "<=" else least < 0
                if (
                    is_open
                    and measure.limits is None
                    and -reach <= np.sort(ends)[max(len(ends) - 1 - spare, 0)] <= 0
                ):
                    options.append((op, 0))
        for op, value in dict.fromkeys(options):
            if op in measure.ops and (abs(value) <= 1 or value not in self._constants):
                number = Number(value) if abs(value) <= 1 else Learned(abs(value))
                rule = Rule(node, op, opposite(number) if value < -1 else number)
                yield Bounded(rule, is_fitted=number != ZERO)

    def _is_natural(self, node: Node) -> bool:
        """Whether the declared domains keep the node from being negative."""
        if not node.is_variable:
            return self._examples.span(node)[0] >= 0
        if node.limits or isinstance(node, Distance):
            return node.limits is None or node.limits[0] >= 0
        if isinstance(node, Read):
            domain = node.tensor.values
            return domain is not None and self._examples.least_member(Index(domain)) >= 0
        if isinstance(node, Linear) and any(coefficient < 0 for coefficient, _ in node.terms):
            return False
        return all(self._is_natural(child) for child in node.children)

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
        if not self._sizes or measure.node.limits or np.isnan(high).any():
            return
        starts = np.flatnonzero(np.diff(self._instance_of, prepend=-1))
        tops, bottoms = np.maximum.reduceat(high, starts), np.minimum.reduceat(low, starts)
        is_constant = (tops == bottoms).all() and "=" in measure.ops
        for op, ends in [("=", tops)] if is_constant else [("<=", tops), (">=", bottoms)]:
            expression = self._sizes.get(tuple(ends.tolist()))
            if expression is None or op not in measure.ops:
                continue
            if op == "=" or (
                expression.bits <= 8 and not self._is_foreign(measure.node, expression)
            ):
                # However long, an expression that is met exactly at several sizes is no accident.
                surcharge = min(2.0, 6.0 - expression.bits) if op == "=" else 2.0
                yield Bounded(Rule(measure.node, op, expression), op != "=", surcharge)

    def _bound_nodes(self, indices: tuple[Index, ...], measure: Measure) -> list[Node]:
        key = indices, measure.signed, measure.compound
        if key not in self._nodes:
            nodes = [n for n in placed(self._parameters.amounts, indices) if not n.conditions]
            if measure.signed:
                positions = [index for index in indices if not index.set.enum]
                nodes += [plus(index, Number(step)) for index in positions for step in (0, 1)]
                nodes += [opposite(node) for node in nodes]
            elif measure.compound:
                weights = list(placed(self._parameters.weights, indices))
                weights = [w for w in weights if not w.conditions]
                if len(nodes) ** 2 * self._examples.cells(indices) <= _MOST_COMPOUND_CELLS:
                    pairs = list(itertools.product(nodes, weights))
                    nodes += [
                        minus(a, b) for a, b in pairs if a != b and b not in self._parameters.masks
                    ]
                    nodes += [product(a, b) for a, b in itertools.combinations(weights, 2)]
            self._nodes[key] = nodes
        return self._nodes[key]

    def _matrix(self, scope: Scope, indices: tuple[Index, ...], nodes: list[Node]) -> Array:
        key = id(scope.instance.extents), id(nodes)
        if key not in self._matrices:
            rows = [scope.spread(scope.value(node), indices).ravel() for node in nodes]
            self._matrices[key] = np.array(rows, dtype=np.float64)
        return self._matrices[key]


def _tensors(node: Node) -> set[str]:
    """The parameters that are quantities in it."""
    reads = (part for part in node.parts if isinstance(part, Read))
    return {read.tensor.name for read in reads if not read.is_variable and not read.tensor.is_enum}


def _cells(scope: Scope, node: Node, indices: tuple[Index, ...]) -> tuple[Array, Array | slice]:
    """The node's values as (cells, examples) where it applies, and which cells those are."""
    values = scope.spread(scope.value(node), indices).reshape(-1, scope.size)
    if values.dtype == np.bool_:
        values = values.view(np.int8)
    mask = scope.mask(node.conditions)
    cells = slice(None) if mask is None else scope.spread(mask, indices).ravel()
    return values[cells], cells


class _Race:
    """Which bounds still hold, from above (row 0) and from below (row 1), and how closely."""

    def __init__(self, count: int, spare_examples: int, spare_cells: int) -> None:
        self.alive = np.ones((2, count), dtype=np.bool_)
        self.gaps = np.full((2, count), np.inf)
        self.widest_gaps = np.full((2, count), -np.inf)
        self.rounds = 0
        self.met = np.zeros((2, count), dtype=np.int64)
        """In how many rounds some example all but reaches each."""
        self.cells = np.zeros((2, count), dtype=np.int64)
        """How many cells break each."""
        self._examples = np.zeros((2, count), dtype=np.int64)
        self._spare_examples = spare_examples
        self._spare_cells = spare_cells if spare_cells > spare_examples else 0

    def run(self, values: Array, bounds: Array) -> None:
        """`values` are (cells, examples), and `bounds` are (bounds, cells)."""
        high, low = values.max(axis=1), values.min(axis=1)
        room = np.array([(bounds - high).min(axis=1), (low - bounds).min(axis=1)], dtype=np.float64)
        spread = _spread(high, low)
        self.gaps = np.minimum(self.gaps, room / spread)
        self.widest_gaps = np.maximum(self.widest_gaps, room / spread)
        self.rounds += 1
        self.met += room <= _MET * spread
        slack = FLOAT_TOLERANCE * spread
        broken = self.alive & (room < -slack)
        if not (self._spare_examples or self._spare_cells):
            self.alive &= ~broken
            return
        step = max(1, _MOST_COMPOUND_CELLS // values.size)
        for side in (0, 1):
            suspects = np.flatnonzero(broken[side])
            for start in range(0, len(suspects), step):
                rows = suspects[start : start + step]
                limits = bounds[rows, :, None]
                cells = (values < limits - slack if side else values > limits + slack).sum(axis=1)
                self.cells[side, rows] += cells.sum(axis=1)
                self._examples[side, rows] += (cells > 0).sum(axis=1)
        self.alive &= (self._examples <= self._spare_examples) | (self.cells <= self._spare_cells)


def _spread(highs: Array, lows: Array) -> float:
    """How far from its values a bound can be and still have shaped them."""
    high, low = float(highs.max()), float(lows.min())
    return max(high - low, 0.25 * max(abs(high), abs(low)), 1.0)
