"""Finding the candidate that an answer means, when it is spelt another way today."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import numpy as np

from arnold_mzn.flat.forward import Forward
from arnold_mzn.learn.candidates import Candidate
from arnold_mzn.learn.clock import Clock
from arnold_mzn.learn.contrast.walk import Walker
from arnold_mzn.learn.examples import Examples
from arnold_mzn.problem.instances import Array, Problem
from arnold_mzn.rules.leaves import tensors_of
from arnold_mzn.rules.scope import Scope
from arnold_mzn.solvers.cutoff import Cutoff, CutOffError
from arnold_mzn.solvers.driver.flattening import flatten_instance
from arnold_mzn.solvers.driver.program import MiniZincError

_PLANS = 600


def meant(
    problem: Problem,
    candidates: Sequence[Candidate],
    expressions: Sequence[str],
    clock: Clock,
) -> dict[str, Candidate]:
    """For each expression, the shortest candidate of the same tensors that refuses the very same
    near misses, as MiniZinc reads it. When the time is up, those that were found by then."""
    found = {}
    try:
        for text, candidate in _matches(problem, candidates, expressions, clock):
            found[text] = candidate
    except CutOffError:
        clock.ran_out = True
    return found


def _matches(
    problem: Problem, candidates: Sequence[Candidate], expressions: Sequence[str], clock: Clock
) -> Iterator[tuple[str, Candidate]]:
    if not expressions or clock.is_up():
        return
    walker = Walker(problem, Examples(problem).instances[0], (), clock.cutoff)
    scope = walker.draw([], _PLANS, np.random.default_rng(0)).scope
    declared = {tensor.name for tensor in problem.tensors}
    for text in expressions:
        refused = _refusals(problem, scope, text, clock.cutoff)
        if refused is None or not refused.any():
            continue
        names = declared.intersection(re.findall(r"'[^']*'|\w+", text))
        for one in sorted(candidates, key=lambda candidate: candidate.bits):
            if clock.is_up():
                return
            is_of_them = (
                names.issuperset(tensors_of(one.rule, variable=False)) and one.variables <= names
            )
            if is_of_them and np.array_equal(one.rule.refuses(scope), refused):
                yield text, one
                break


def _refusals(problem: Problem, scope: Scope, text: str, cutoff: Cutoff) -> Array | None:
    source, variables = problem.source, problem.variables
    try:
        flat = flatten_instance(
            source,
            scope.instance,
            variables,
            [text],
            'include "globals.mzn";',
            without=source.constraints,
            cutoff=cutoff,
        )
    except MiniZincError:
        return None
    forward = Forward(flat, flat.cells)
    if flat.claims[0] not in forward.known:
        return None
    return np.asarray(forward.run(scope.batch, flat.claims)[1][0] == 0)
