"""The objective that the model has already, as a cost of plans."""

from __future__ import annotations

import numpy as np

from arnold_mzn.flat.forward import Forward, batch_size
from arnold_mzn.problem.instances import Array, Instance, Problem
from arnold_mzn.rules.scope import Batch
from arnold_mzn.solvers.cutoff import Cutoff
from arnold_mzn.solvers.driver.flattening import flatten_instance
from arnold_mzn.syntax.lexer import tokenize


class UnknownCostError(Exception):
    """The objective does not follow from the variables that the examples give."""


class OwnObjective:
    def __init__(self, problem: Problem, cutoff: Cutoff) -> None:
        item = problem.source.solve
        assert item and item.objective
        self._problem, self._cutoff = problem, cutoff
        self.sign = -1 if item.goal == "maximize" else 1
        self.text = item.objective if self.sign > 0 else f"-({item.objective}\n)"
        """To be minimised."""
        words = {token.text for token in tokenize(item.objective)}
        self.parameters = frozenset(
            t.name for t in problem.parameters if t.name in words and t.axes
        )
        self._programs: dict[str, tuple[Forward, int, int]] = {}

    def __call__(self, instance: Instance, batch: Batch) -> Array:
        if instance.data not in self._programs:
            problem = self._problem
            flat = flatten_instance(
                problem.source,
                instance,
                problem.variables,
                objective=self.text,
                cutoff=self._cutoff,
            )
            forward = Forward(flat, flat.cells)
            if flat.objective is None or flat.objective[0] not in forward.known:
                raise UnknownCostError
            self._programs[instance.data] = forward, *flat.objective
        forward, variable, scale = self._programs[instance.data]
        values = forward.run(batch, [variable])[1]
        return np.asarray(values.reshape(batch_size(batch)) / scale)


def own_objective(problem: Problem, cutoff: Cutoff) -> OwnObjective | None:
    item = problem.source.solve
    return OwnObjective(problem, cutoff) if item and item.objective else None
