"""The worker: a script that imports nothing of ours, and speaks in pickled plain values.

CP-SAT is reached through `cp_model_helper`, as `cp_model` would import pandas, which takes longer
than most of our proofs. That module is not public, so pyproject.toml pins OR-Tools.
"""

from __future__ import annotations

import os
import pickle
import queue
import sys
import threading
import time
from array import array
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

from ortools.sat.python import cp_model_helper as helper

_LONGEST_TO_CACHE = 2_000_000
_FIRST_NODES = 50


class Line:
    """The connection to the caller."""

    def __init__(self) -> None:
        self._replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # what solvers print
        self._lock = threading.Lock()
        self.requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.interrupt: Callable[[], object] = lambda: None
        self.is_stopped = False

    def reply(self, kind: str, content: object) -> None:
        with self._lock:
            pickle.dump((kind, content), self._replies)
            self._replies.flush()

    def listen(self) -> None:
        try:
            while True:
                request = pickle.load(sys.stdin.buffer)
                self.is_stopped = request is None
                if self.is_stopped:
                    self.interrupt()
                else:
                    self.requests.put(request)
        finally:
            os._exit(0)


def _parse(text: str) -> Any:
    model = helper.CpModelProto()
    if not model.parse_text_format(text):
        raise ValueError("CP-SAT could not read the model")
    return model


_parse_once = lru_cache(maxsize=64)(_parse)


class _Reporter(helper.SolutionCallback):
    def __init__(self, line: Line) -> None:
        super().__init__()
        self._line = line

    def OnSolutionCallback(self) -> None:
        found = self.Response()  # type: ignore[no-untyped-call]
        self._line.reply("reported", {"values": array("q", found.solution)})


def cp_sat(line: Line, base: str, rest: str, parameters: str, reports: bool) -> dict[str, Any]:
    """The model is in CP-SAT's text form. Many questions share a `base`."""
    if len(base) > _LONGEST_TO_CACHE:
        model = _parse(base)
    else:
        model = helper.CpModelProto()
        model.copy_from(_parse_once(base))
    chosen = helper.SatParameters()
    chosen.num_workers = 1
    if not (model.merge_text_format(rest) and chosen.merge_text_format(parameters)):
        raise ValueError("CP-SAT could not read the question")
    solver: Any = helper.SolveWrapper()
    solver.set_parameters(chosen)
    reporter = _Reporter(line)
    if reports:
        solver.add_solution_callback(reporter)
        solver.add_best_bound_callback(lambda bound: line.reply("reported", {"bound": bound}))
    line.interrupt = solver.stop_search
    response = solver.solve(model)
    status = response.status.name
    has_solution = status in ("OPTIMAL", "FEASIBLE")
    return {
        "status": status,
        "values": array("q", response.solution) if has_solution else None,
        "bound": response.best_objective_bound if has_solution else None,
        "core": tuple(response.sufficient_assumptions_for_infeasibility),
        "effort": response.deterministic_time,
    }


def linear(
    line: Line,
    columns: Sequence[tuple[float, float, bool]],
    rows: Sequence[tuple[Sequence[int], Sequence[float], float, float]],
    costs: dict[int, float],
    start: dict[int, float],
    nodes: int | None,
    seconds: float | None,
    seed: int,
) -> dict[str, Any]:
    """Minimise with GLOP, or with SCIP if some columns are integers."""
    from ortools.linear_solver import pywraplp

    began, kind = time.monotonic(), pywraplp.Solver

    def build(name: str, bounds: Sequence[tuple[float, float, bool]]) -> tuple[Any, list[Any]]:
        solver = kind.CreateSolver(name)
        variables = [solver.Var(low, high, is_whole, "") for low, high, is_whole in bounds]
        for numbers, weights, low, high in rows:
            row = solver.RowConstraint(low, high, "")
            for number, weight in zip(numbers, weights, strict=True):
                row.SetCoefficient(variables[number], weight)
        for number, cost in costs.items():
            solver.Objective().SetCoefficient(variables[number], cost)
        return solver, variables

    def relaxed(bounds: Sequence[tuple[float, float, bool]]) -> dict[str, Any]:
        solver, variables = build("GLOP", bounds)
        line.interrupt = solver.InterruptSolve
        status = solver.Solve()
        if status == kind.INFEASIBLE:  # GLOP's presolve says this of unbounded programs too
            solver.Objective().Clear()
            status = kind.UNBOUNDED if solver.Solve() == kind.OPTIMAL else status
        return answer(solver, variables, status, has_bound=False)

    def answer(solver: Any, variables: list[Any], status: int, has_bound: bool) -> dict[str, Any]:
        if status not in (kind.OPTIMAL, kind.FEASIBLE):
            names = {kind.INFEASIBLE: "INFEASIBLE", kind.UNBOUNDED: "UNBOUNDED"}
            return {"status": names.get(status, "UNKNOWN")}
        return {
            "status": "OPTIMAL" if status == kind.OPTIMAL else "FEASIBLE",
            "values": [variable.solution_value() for variable in variables],
            "bound": solver.Objective().BestBound() if has_bound else None,
        }

    def mixed(most: int | None, hint: dict[int, float]) -> dict[str, Any]:
        solver, variables = build("SCIP", columns)
        solver.SetSolverSpecificParametersAsString(
            f"limits/totalnodes = {most or -1}\nmisc/catchctrlc = FALSE\n"
            f"randomization/randomseedshift = {seed % 2**31}\n"
        )
        solver.SetHint([variables[number] for number in hint], list(hint.values()))
        if seconds is not None:
            solver.SetTimeLimit(max(int(1000 * (seconds + began - time.monotonic())), 1))
        exact = pywraplp.MPSolverParameters()
        exact.SetDoubleParam(exact.RELATIVE_MIP_GAP, 0.0)
        line.interrupt = solver.InterruptSolve
        found = answer(solver, variables, solver.Solve(exact), has_bound=True)
        if "values" in found and not all(is_whole for *_, is_whole in columns):
            # An integer that is nearly 0 lets a little through. Fix them, and solve for the rest.
            fixed = [
                (round(value), round(value), False) if column[2] else column
                for column, value in zip(columns, found["values"], strict=True)
            ]
            found["values"] = relaxed(fixed).get("values", found["values"])
        return found

    if not any(is_whole for *_, is_whole in columns):
        return relaxed(columns)
    # SCIP reports nothing on its way, so a short search comes first.
    first = mixed(_FIRST_NODES, start)
    if first["status"] not in ("FEASIBLE", "UNKNOWN") or line.is_stopped:
        return first
    line.reply("reported", first)
    return mixed(nodes, dict(enumerate(first["values"])) if "values" in first else start)


def serve() -> None:
    line = Line()
    threading.Thread(target=line.listen, daemon=True).start()
    functions: dict[str, Callable[..., object]] = {"cp_sat": cp_sat, "linear": linear}
    while True:
        name, arguments = line.requests.get()
        try:
            line.reply("returned", functions[name](line, **arguments))
        except ValueError as error:
            line.reply("refused", str(error))
        except Exception as error:
            line.reply("failed", f"{type(error).__name__}: {error}")
        line.interrupt = lambda: None


if __name__ == "__main__":
    serve()
