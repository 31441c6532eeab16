"""The bounds that a measure is held against: parameters first, then sizes and numbers."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from arnold_mzn.learn.bounds.fitted import FittedBounds, Reach
from arnold_mzn.learn.bounds.given import GivenBounds
from arnold_mzn.learn.bounds.race import Race
from arnold_mzn.learn.candidates import Allowance
from arnold_mzn.learn.examples import Examples
from arnold_mzn.learn.parameters import Parameters
from arnold_mzn.learn.proposals import Claim, Measure
from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.grid import ordered
from arnold_mzn.rules.node import Index, Node
from arnold_mzn.rules.scope import Scope


class Bounds:
    def __init__(self, examples: Examples, parameters: Parameters, allowance: Allowance) -> None:
        self._examples = examples
        self._allowance = allowance
        self._given = GivenBounds(examples, parameters)
        self._fitted = FittedBounds(examples, parameters)
        self.tried = 0

    def claims(self, measure: Measure) -> Iterator[Claim]:
        """The rules on this measure that may hold. The search makes sure."""
        indices, count = ordered(measure.node.indices), self._examples.count
        nodes = self._given.nodes(indices, measure)
        self.tried += (len(nodes) + 1) * len(measure.ops)
        spare_cells = self._allowance.cells(self._examples.cells(indices) * count, count)
        race = Race(len(nodes), self._allowance.examples, spare_cells)
        reach = Reach(max(self._allowance.examples, spare_cells), "!=" in measure.ops)
        for scope in self._examples.scopes:
            values, cells = _cells(scope, measure.node, indices)
            reach.add(values)
            if len(values) and race.alive.any():
                race.run(values, self._given.matrix(scope, indices, nodes)[:, cells])
        yield from self._given.claims(measure, nodes, race)
        yield from self._fitted.claims(measure, reach)


def _cells(scope: Scope, node: Node, indices: tuple[Index, ...]) -> tuple[Array, Array | slice]:
    """The node's values as (cells, examples) where it applies, and which cells those are."""
    values = scope.spread(scope.value(node), indices).reshape(-1, scope.size)
    if values.dtype == np.bool_:
        values = values.view(np.int8)
    mask = scope.mask(node.conditions)
    cells = slice(None) if mask is None else scope.spread(mask, indices).ravel()
    return values[cells], cells
