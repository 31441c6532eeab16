"""Solutions of the model so far, drawn by a solver far from the examples."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial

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


class Draw:
    """It can be started ahead, in a thread, as it mostly waits for other processes."""

    def __init__(
        self, problem: Problem, walker: Walker, rules: Sequence[Rule], seed: int, clock: Clock
    ) -> None:
        self.rules, self._clock, self._stop = rules, clock, threading.Event()
        extra, cutoff = _model_items(problem, walker, rules), Cutoff(clock.deadline, self._stop)
        self._run = partial(_drawn_state, problem, walker, extra, seed, cutoff)
        self._early: Future[State | None] | None = None

    def start(self) -> None:
        pool = ThreadPoolExecutor(1)
        self._early = pool.submit(self._run)
        pool.shutdown(wait=False)

    def give_up(self) -> None:
        self._stop.set()

    def wait(self) -> None:
        if self._early:
            self._early.exception()

    def state(self) -> State | None:
        """None if the solver finds none in its time."""
        state = self._early.result() if self._early else self._run()
        if state is None:
            self._clock.is_up()
        return state


def _model_items(problem: Problem, walker: Walker, rules: Sequence[Rule]) -> str:
    claims, preamble = as_claims(problem, rules)
    extra = preamble + "".join(f"constraint {claim};\n" for claim in claims)
    # A domain that is open, or far wider than the examples, would put every draw at its far end.
    for variable, tensor in zip(walker.variables, problem.variables, strict=True):
        if variable.is_amount and variable.size:
            cells = f"array1d({variable.name})" if tensor.axes else f"[{variable.name}]"
            inside = f"'a cell' >= {variable.low} /\\ 'a cell' <= {variable.high}"
            extra += f"constraint forall('a cell' in {cells})({inside});\n"
    return extra


def _drawn_state(
    problem: Problem, walker: Walker, extra: str, seed: int, cutoff: Cutoff
) -> State | None:
    try:
        plans = random_solutions(
            problem.source,
            walker.instance,
            problem.variables,
            extra,
            _DRAWS,
            seed=seed,
            effort=_EFFORT,
            cutoff=cutoff,
        )
    except (MiniZincError, CutOffError):
        return None
    if not plans:
        return None
    return {
        v.name: np.stack([np.ravel(plan[v.name]) for plan in plans], axis=1).astype(v.seen.dtype)
        for v in walker.variables
    }
