"""CP-SAT as a solver of whole tasks."""

from __future__ import annotations

import math
from collections.abc import Generator, Sequence
from contextlib import closing

import numpy as np

from arnold_mzn.flat.representation import OPEN
from arnold_mzn.problem.instances import Array
from arnold_mzn.solvers import satsolver
from arnold_mzn.solvers.cpsat import Query
from arnold_mzn.solvers.encoding import Encoding
from arnold_mzn.solvers.flatzinc import flatten_instance
from arnold_mzn.solvers.satsolver import LINEAR, QUICK, Outcome
from arnold_mzn.solvers.task import End, Found, Task

_LIGHT = f"{QUICK} linearization_level:0 permute_variable_randomly:true"
# These take turns, so that the answer does not depend on the number of threads.
_PORTFOLIO = (
    "interleave_search:true interleave_batch_size:4 "
    'subsolvers:["default_lp","quick_restart_no_lp","max_lp","core"]'
)
_OPENING_EFFORT = 0.5
_SPREADING_EFFORT = 0.2
_MOST_TO_SPREAD_FROM = 40


class CpSat:
    """Flattens a task once, to answer many questions about it."""

    def __init__(self, task: Task, seed: int = 0, threads: int | None = None) -> None:
        layout = task.layout
        self._task = task
        self._seed = seed
        self._threads = threads or 1
        self._flat = flatten_instance(
            task.source,
            layout.instance,
            layout.variables,
            preamble=f"{layout.declaration()}\n{task.extra}",
            objective=task.objective,
            without=task.without,
        )
        self.exact = not self._flat.left_out
        """False if the model has something that CP-SAT cannot take."""
        self._base = Query.whole(Encoding(self._flat))
        self._cells = np.array(self._base.numbers(layout.pack(self._flat.cells)), dtype=np.intp)
        self._objective = self._base.numbers(
            self._flat.objective[:1] if self._flat.objective else ()
        )

    def best(
        self,
        avoid: Sequence[Array] = (),
        *,
        gap: int = 1,
        start: Found | None = None,
        effort: float | None = None,
        deadline: float | None = None,
    ) -> tuple[Found | None, End]:
        """A solution that differs from each of `avoid` in `gap` cells: the best, with an objective.

        `effort`, in deterministic seconds, limits the improving, not the search for a first one.
        """
        query = self._avoiding(avoid, gap)
        hint = start.vector if start else self._task.hint
        if hint is not None:
            decisions = self._task.layout.decisions
            query.hint(self._cells[decisions].tolist(), hint[decisions])
        sign = -1 if self._task.goal == "maximize" else 1
        query.minimize(dict.fromkeys(self._objective, sign))
        outcome = self._solve(query, self._seed, deadline, effort)
        return self._found(outcome.values), End.COMPLETE if outcome.is_proved else End.STOPPED

    def far_from(self, avoid: Sequence[Array], deadline: float | None) -> tuple[Found | None, End]:
        """A new solution, as far from the nearest of `avoid` as a little search gets."""
        query = self._avoiding(avoid, 1)
        seed = self._seed + len(avoid)
        numbers = self._cells[self._task.layout.decisions].tolist()
        lows, highs = ([query.domain(number)[end] for number in numbers] for end in (0, -1))
        query.hint(numbers, np.random.default_rng(seed).integers(lows, highs, endpoint=True))
        first = self._solve(query, seed, deadline)
        if first.values is None or not avoid:
            return self._found(first.values), End.COMPLETE if first.is_infeasible else End.STOPPED
        distance = query.new((1, len(numbers)))
        for vector in avoid[-_MOST_TO_SPREAD_FROM:]:
            _at_least(query, self._differences(query, vector), 0, distance)
        query.minimize({distance: -1})
        query.hint(range(len(first.values)), first.values)
        better = query.solve(
            effort=_SPREADING_EFFORT, deadline=deadline, seed=seed, settings=_LIGHT
        )
        return self._found(first.values if better.values is None else better.values), End.STOPPED

    def every(
        self, avoid: Sequence[Array], deadline: float | None
    ) -> Generator[Found | End, None, None]:
        """All other solutions, perhaps with repeats, and then how the run ended."""
        chosen = satsolver.parameters(None, deadline, self._seed, "")
        with closing(
            satsolver.enumerate_solutions(self._avoiding(avoid, 1).proto(), chosen)
        ) as run:
            for outcome in run:
                yield self._found(outcome.values) or (
                    End.COMPLETE if outcome.is_proved else End.STOPPED
                )

    def _solve(
        self, query: Query, seed: int, deadline: float | None, effort: float | None = None
    ) -> Outcome:
        """Two short tries, which settle most questions, and then many strategies."""
        portfolio = f"{_PORTFOLIO} num_workers:{self._threads}"
        attempts: list[tuple[str, float | None]] = [
            (_LIGHT, _OPENING_EFFORT),
            (f"{LINEAR} optimize_with_core:true", 2 * _OPENING_EFFORT),
            (portfolio, effort),
        ]
        best = Outcome()
        for settings, limit in attempts:
            outcome = query.solve(effort=limit, deadline=deadline, seed=seed, settings=settings)
            if outcome.is_proved:
                return outcome
            if outcome.values is not None and self._cost(outcome) < self._cost(best):
                best = outcome
                query.hint(range(len(outcome.values)), outcome.values)
        if best.values is None and effort is not None:
            settings = f"{portfolio} stop_after_first_solution:true"
            return query.solve(deadline=deadline, seed=seed, settings=settings)
        return best

    def _cost(self, outcome: Outcome) -> float:
        found = self._found(outcome.values)
        return self._task.cost(found) if found else math.inf

    def _avoiding(self, avoid: Sequence[Array], gap: int) -> Query:
        query = self._base.copy()
        for vector in avoid:
            _at_least(query, self._differences(query, vector), gap)
        return query

    def _differences(self, query: Query, vector: Array) -> list[int]:
        decisions = self._task.layout.decisions
        equal = map(query.equals, self._cells[decisions].tolist(), vector[decisions].tolist())
        return [~literal for literal in equal]

    def _found(self, values: Array | None) -> Found | None:
        if values is None:
            return None
        if self._flat.objective is None:
            return Found(values[self._cells])
        value, scale = int(values[self._objective[0]]), self._flat.objective[1]
        return Found(values[self._cells], value if scale == 1 else value / scale)


def _at_least(query: Query, literals: list[int], least: int, more: int | None = None) -> None:
    """That many of the literals hold, plus the value of the variable `more`."""
    weights = [1 if literal >= 0 else -1 for literal in literals]
    numbers = [max(literal, ~literal) for literal in literals]
    least -= weights.count(-1)
    if more is not None:
        weights, numbers = [*weights, -1], [*numbers, more]
    query.linear(weights, numbers, (least, OPEN))
