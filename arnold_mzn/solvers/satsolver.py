"""Running CP-SAT. Signals reach Python only between its own steps, so a search gets a thread."""

from __future__ import annotations

import queue
import threading
import time
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any

import numpy as np
from ortools.sat.python import cp_model_helper as helper

from arnold_mzn.problem.instances import Array

QUICK = "symmetry_level:0 cp_model_probing_level:0 max_presolve_iterations:1"
"""Settings for easy questions, where a thorough presolve would take most of the time."""
LINEAR = f"{QUICK} linearization_level:2 add_lp_constraints_lazily:false root_lp_iterations:100000"
"""Settings for arguments by counting, such as that there are too few shifts for the cover."""


@dataclass(frozen=True, eq=False)
class Outcome:
    values: Array | None = None
    """By the query's own numbers, if there is a solution."""
    is_proved: bool = False
    """Whether the solution is the best, or there is none."""
    core: tuple[int, ...] = ()
    """Assumptions that cannot hold together."""

    @property
    def is_infeasible(self) -> bool:
        return self.is_proved and self.values is None


def parameters(effort: float | None, deadline: float | None, seed: int, settings: str) -> Any:
    """One worker, unless `settings`, in CP-SAT's own text form, say otherwise."""
    chosen = helper.SatParameters()
    chosen.parse_text_format(f"num_workers:1 catch_sigint_signal:false random_seed:{seed % 2**31}")
    if not chosen.merge_text_format(settings):
        raise ValueError(f"bad CP-SAT settings: {settings}")
    if effort is not None:
        chosen.max_deterministic_time = effort
    if deadline is not None:
        chosen.max_time_in_seconds = max(deadline - time.monotonic(), 0.0)
    return chosen


def solve(model: Any, chosen: Any) -> Outcome:
    (outcome,) = _outcomes(model, chosen, every_solution=False)
    return outcome


def enumerate_solutions(model: Any, chosen: Any) -> Generator[Outcome, None, None]:
    """Each solution as it is found, and last an outcome without one: proved if that was all."""
    chosen.enumerate_all_solutions = True
    chosen.num_workers = 1
    return _outcomes(model, chosen, every_solution=True)


class _Reporter(helper.SolutionCallback):
    def __init__(self, outcomes: queue.SimpleQueue[Outcome | None]) -> None:
        super().__init__()
        self._outcomes = outcomes

    def OnSolutionCallback(self) -> None:
        found = self.Response().solution  # type: ignore[no-untyped-call]
        self._outcomes.put(Outcome(np.array(list(found), dtype=np.int64)))


def _outcomes(model: Any, chosen: Any, *, every_solution: bool) -> Generator[Outcome, None, None]:
    solver: Any = helper.SolveWrapper()
    solver.set_parameters(chosen)
    outcomes: queue.SimpleQueue[Outcome | None] = queue.SimpleQueue()
    reporter = _Reporter(outcomes)
    if every_solution:
        solver.add_solution_callback(reporter)

    def search() -> None:
        try:
            last = _outcome(solver.solve(model))
            outcomes.put(Outcome(None, last.is_proved) if every_solution else last)
        finally:
            outcomes.put(None)

    thread = threading.Thread(target=search)
    thread.start()
    try:
        yield from iter(outcomes.get, None)
    finally:
        solver.stop_search()
        thread.join()


def _outcome(response: Any) -> Outcome:
    status = helper.CpSolverStatus
    if response.status in (status.OPTIMAL, status.FEASIBLE):
        values = np.array(list(response.solution), dtype=np.int64)
        return Outcome(values, response.status == status.OPTIMAL)
    core = tuple(response.sufficient_assumptions_for_infeasibility)
    return Outcome(None, response.status == status.INFEASIBLE, core)
