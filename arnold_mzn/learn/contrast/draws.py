"""Solutions of the model so far, drawn by a solver far from the examples."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from arnold_mzn.learn.clock import Clock
from arnold_mzn.learn.contrast.space import State
from arnold_mzn.learn.contrast.walk import Walker
from arnold_mzn.problem.instances import Problem
from arnold_mzn.rules.claims import as_claims
from arnold_mzn.rules.rule import Rule
from arnold_mzn.solvers.cutoff import Cutoff, CutOffError
from arnold_mzn.solvers.draws import random_solutions
from arnold_mzn.solvers.driver.program import MiniZincError

_DRAWS = 24
_EFFORT = 0.4
"""Deterministic seconds, for all of them."""


def drawn_state(
    problem: Problem, walker: Walker, rules: Sequence[Rule], seed: int, clock: Clock
) -> State | None:
    """None if the solver finds none in its time."""
    claims, preamble = as_claims(problem, rules)
    extra = preamble + "".join(f"constraint {claim};\n" for claim in claims)
    # A domain that is open, or far wider than the examples, would put every draw at its far end.
    for variable, tensor in zip(walker.variables, problem.variables, strict=True):
        if variable.is_amount and variable.size:
            cells = f"array1d({variable.name})" if tensor.axes else f"[{variable.name}]"
            inside = f"'a cell' >= {variable.low} /\\ 'a cell' <= {variable.high}"
            extra += f"constraint forall('a cell' in {cells})({inside});\n"
    try:
        plans = random_solutions(
            problem.source,
            walker.instance,
            problem.variables,
            extra,
            _DRAWS,
            seed=seed,
            effort=_EFFORT,
            cutoff=Cutoff(clock.deadline),
        )
    except (MiniZincError, CutOffError):
        clock.is_up()
        return None
    if not plans:
        return None
    return {
        v.name: np.stack([np.ravel(plan[v.name]) for plan in plans], axis=1).astype(v.seen.dtype)
        for v in walker.variables
    }
