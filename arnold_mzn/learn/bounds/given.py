"""Bounds that the data gives."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from arnold_mzn.learn.bounds.race import Race
from arnold_mzn.learn.bounds.sizes import is_foreign
from arnold_mzn.learn.examples import Examples
from arnold_mzn.learn.parameters import Parameters, placed
from arnold_mzn.learn.proposals import Claim, Measure
from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.arithmetic import Linear, Product, minus, opposite, plus, product
from arnold_mzn.rules.leaves import Number, Read
from arnold_mzn.rules.logic import unguarded
from arnold_mzn.rules.node import Index, Node
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.scope import Scope

_MOST_SIMPLE, _MOST_COMPOUND = 8, 4
_MOST_COMPOUND_CELLS = 2**20
_MOST_KEPT_CELLS = 2**24
_FOREIGN_SIZE_BITS = 6.0
_LOOSE_BITS = _COMPOUND_BITS = 4.0
_POSITION_BITS = 3.0
_CLOSE_GAP = 0.05
_MET_SHARE = 0.65


class GivenBounds:
    def __init__(self, examples: Examples, parameters: Parameters) -> None:
        self._examples = examples
        self._parameters = parameters
        self._nodes: dict[tuple[tuple[Index, ...], bool, bool], list[Node]] = {}
        self._matrices: dict[tuple[int, int], Array] = {}
        self._kept_cells = 0

    def nodes(self, indices: tuple[Index, ...], measure: Measure) -> list[Node]:
        key = indices, measure.signed, measure.compound
        if key not in self._nodes:
            nodes = [n for n in placed(self._parameters.amounts, indices) if not n.conditions]
            if measure.signed:
                positions = [index for index in indices if not index.set.enum]
                nodes += [plus(index, Number(step)) for index in positions for step in (0, 1)]
                nodes += [opposite(node) for node in nodes]
            elif measure.compound:
                nodes += self._compounds(nodes, indices)
            self._nodes[key] = nodes
        return self._nodes[key]

    def _compounds(self, simple: list[Node], indices: tuple[Index, ...]) -> list[Node]:
        if len(simple) ** 2 * self._examples.cells(indices) > _MOST_COMPOUND_CELLS:
            return []
        weights = [w for w in placed(self._parameters.weights, indices) if not w.conditions]
        amounts = [weight for weight in weights if weight not in self._parameters.masks]
        differences = [minus(a, b) for a, b in itertools.product(simple, amounts) if a != b]
        return differences + [product(a, b) for a, b in itertools.combinations(weights, 2)]

    def matrix(self, scope: Scope, indices: tuple[Index, ...], nodes: list[Node]) -> Array:
        """The values of `nodes`, as (bounds, cells)."""
        key = id(scope.instance.extents), id(nodes)
        if key not in self._matrices:
            if self._kept_cells > _MOST_KEPT_CELLS:
                self._matrices, self._kept_cells = {}, 0
            rows = [scope.spread(scope.value(node), indices).ravel() for node in nodes]
            self._matrices[key] = np.array(rows, dtype=np.float64)
            self._kept_cells += self._matrices[key].size
        return self._matrices[key]

    def claims(self, measure: Measure, nodes: list[Node], race: Race) -> Iterator[Claim]:
        """Only a bound near the values can have shaped them."""
        near = race.alive & (race.gaps <= 1)
        if not near.any():
            return
        both = near[0] & near[1]
        is_exact = both & (race.cells.sum(axis=0) == 0) & ("=" in measure.ops)
        weights = _quantities(unguarded(measure.node))
        for mask in (m for m in self._parameters.masks if measure.node.conditions):
            weights |= _quantities(mask) & _quantities(measure.node)  # it is constant there
        sides = ("=", both, 0), ("<=", near[0] & ~is_exact, 0), (">=", near[1] & ~is_exact, 1)
        for op, fits, side in (entry for entry in sides if entry[0] in measure.ops):
            found = [
                k for k in np.flatnonzero(fits).tolist() if not weights & _quantities(nodes[k])
            ]
            found.sort(key=lambda k: (race.cells[side, k], race.gaps[side, k]))
            # A parameter on its own is never crowded out by products and differences.
            compound = [
                k for k in found if measure.compound and isinstance(nodes[k], Linear | Product)
            ]
            simple = [k for k in found if k not in compound]
            for k in (*simple[:_MOST_SIMPLE], *compound[:_MOST_COMPOUND]):
                yield from self._claim(Rule(measure.node, op, nodes[k]), race, (side, k))

    def _claim(self, rule: Rule, race: Race, place: tuple[int, int]) -> Iterator[Claim]:
        bound = rule.right
        if not any(isinstance(part, Read) for part in bound.parts):
            if rule.op == "=":
                yield Claim(rule, _POSITION_BITS)
        elif is_foreign(bound, rule.left, self._examples):
            if rule.op == "=" or race.widest_gaps[place] <= 0:
                yield Claim(rule, _FOREIGN_SIZE_BITS, is_fitted=True)
        else:
            is_size = bound in self._parameters.sizes
            # Two scalars can make almost any number.
            is_free = isinstance(bound, Linear) and len(bound.terms) > 1 and not bound.indices
            surcharge = 0.5 * is_size + _COMPOUND_BITS * (is_free or isinstance(bound, Product))
            surcharge += _LOOSE_BITS * bool(race.gaps[place] > _CLOSE_GAP)
            # `count >= (c in WORK)` reads better as a guard.
            surcharge += 1.5 * (bound.is_boolean and rule.op == ">=" and not rule.left.limits)
            is_met = race.met[place] >= _MET_SHARE * race.rounds and not is_size
            yield Claim(rule, surcharge, instances_met=int(race.met[place] * is_met))


def _quantities(node: Node) -> set[str]:
    reads = (part for part in node.parts if isinstance(part, Read))
    return {read.tensor.name for read in reads if not read.is_variable and not read.tensor.is_enum}
