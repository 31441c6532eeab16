"""CP-SAT as a solver of whole tasks."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from contextlib import closing

import numpy as np

from arnold_mzn.engines import satsolver
from arnold_mzn.engines.cpsat import Query
from arnold_mzn.engines.encoding import Encoding
from arnold_mzn.engines.flat import OPEN
from arnold_mzn.engines.flatzinc import flatten_instance
from arnold_mzn.engines.task import End, Found, Task
from arnold_mzn.problem.instances import Array

_SPREADING_EFFORT = 0.5
_MOST_TO_SPREAD_FROM = 40


class CpSat:
    """Flattens a task once, to answer many questions about it."""

    def __init__(self, task: Task, seed: int = 0, threads: int | None = None) -> None:
        layout = task.layout
        self._task = task
        self._seed = seed
        self._settings = portfolio(threads)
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
        outcome = query.solve(
            effort=effort, deadline=deadline, seed=self._seed, settings=self._settings
        )
        if effort is not None and outcome.values is None and not outcome.is_proved:
            settings = f"{self._settings} stop_after_first_solution:true"
            outcome = query.solve(deadline=deadline, seed=self._seed, settings=settings)
        return self._found(outcome.values), End.COMPLETE if outcome.is_proved else End.STOPPED

    def far_from(self, avoid: Sequence[Array], deadline: float | None) -> tuple[Found | None, End]:
        """A new solution, as far from the nearest of `avoid` as a little search gets."""
        query = self._avoiding(avoid, 1)
        seed = self._seed + len(avoid)
        numbers = self._cells[self._task.layout.decisions].tolist()
        lows, highs = ([query.domain(number)[end] for number in numbers] for end in (0, -1))
        query.hint(numbers, np.random.default_rng(seed).integers(lows, highs, endpoint=True))
        settings = f"{self._settings} permute_variable_randomly:true"
        first = query.solve(deadline=deadline, seed=seed, settings=settings)
        if first.values is None or not avoid:
            return self._found(first.values), End.COMPLETE if first.is_infeasible else End.STOPPED
        distance = query.new((1, len(numbers)))
        for vector in avoid[-_MOST_TO_SPREAD_FROM:]:
            _at_least(query, self._differences(query, vector), 0, distance)
        query.minimize({distance: -1})
        query.hint(range(len(first.values)), first.values)
        better = query.solve(
            effort=_SPREADING_EFFORT, deadline=deadline, seed=seed, settings=self._settings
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


def portfolio(threads: int | None) -> str:
    """Several strategies take turns, so that the answer does not depend on the threads."""
    return (
        f"num_workers:{threads or 1} interleave_search:true interleave_batch_size:4 "
        'subsolvers:["default_lp","quick_restart_no_lp","max_lp","core"]'
    )


def _at_least(query: Query, literals: list[int], least: int, more: int | None = None) -> None:
    """That many of the literals hold, plus the value of the variable `more`."""
    weights = [1 if literal >= 0 else -1 for literal in literals]
    numbers = [max(literal, ~literal) for literal in literals]
    least -= weights.count(-1)
    if more is not None:
        weights, numbers = [*weights, -1], [*numbers, more]
    query.linear(weights, numbers, (least, OPEN))
