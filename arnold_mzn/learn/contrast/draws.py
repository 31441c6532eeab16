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
from arnold_mzn.learn.settings import Settings
from arnold_mzn.problem.instances import Problem
from arnold_mzn.rules.claims import as_claims
from arnold_mzn.rules.rule import Rule
from arnold_mzn.solvers.cutoff import Cutoff, CutOffError
from arnold_mzn.solvers.draws import random_solutions
from arnold_mzn.solvers.driver.program import MiniZincError

_DRAWS = 24
_EFFORT = 0.4
"""Deterministic seconds, for all of them."""


class Draws:
    """They go to one walker. One can be begun ahead, in a thread, as it mostly waits for other
    processes."""

    def __init__(self, problem: Problem, walker: Walker, settings: Settings, clock: Clock) -> None:
        self._problem, self._walker, self._settings, self._clock = problem, walker, settings, clock
        self._begun: list[_Draw] = []

    def begin(self, rules: Sequence[Rule]) -> None:
        """In case `add` is soon called for just these rules."""
        if self._settings.threads > 1:
            self._give_up()
            self._begun.append(self._draw(rules))
            self._begun[-1].start()

    def add(self, rules: Sequence[Rule]) -> None:
        """Nothing is added if the solver finds no solution in its time."""
        is_begun = self._begun and self._begun[-1].rules == rules
        state = (self._begun[-1] if is_begun else self._draw(rules)).state()
        self.stop()
        if state:
            self._walker.draws.append(state)
        else:
            self._clock.is_up()

    def stop(self) -> None:
        """Afterwards no solver runs."""
        self._give_up()
        while self._begun:
            self._begun.pop().wait()

    def _give_up(self) -> None:
        for draw in self._begun:
            draw.give_up()

    def _draw(self, rules: Sequence[Rule]) -> _Draw:
        seed = self._settings.seed + len(self._walker.draws)
        return _Draw(self._problem, self._walker, rules, seed, self._clock.deadline)


class _Draw:
    def __init__(
        self,
        problem: Problem,
        walker: Walker,
        rules: Sequence[Rule],
        seed: int,
        deadline: float | None,
    ) -> None:
        self.rules, self._stop = rules, threading.Event()
        extra, cutoff = _model_items(problem, walker, rules), Cutoff(deadline, self._stop)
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
        return self._early.result() if self._early else self._run()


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
