"""New solutions of a model: any, all, the best, varied ones, repairs, or the least bad."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Literal

import numpy as np

from arnold_mzn.errors import ArnoldError
from arnold_mzn.flat.representation import UNIT
from arnold_mzn.loading.load import scope_of
from arnold_mzn.model.reading import Model
from arnold_mzn.plans.cases import IndexNamer, rules_of
from arnold_mzn.plans.checking import Breach, SolutionChecker
from arnold_mzn.plans.conflicts import Conflict, find_conflict
from arnold_mzn.plans.partial import Cell, Partial
from arnold_mzn.plans.settled import Excused, excuse
from arnold_mzn.problem.instances import Array, Assignment, Instance, Origin, Problem
from arnold_mzn.problem.source import ConstraintItem, SolveItem
from arnold_mzn.problem.tensors import TOLERANCE
from arnold_mzn.solvers.backends.protocol import SolverOptions
from arnold_mzn.solvers.cutoff import Cutoff, CutOffError
from arnold_mzn.solvers.portfolio import Portfolio
from arnold_mzn.solvers.task import Layout, Solved, Standing, Task
from arnold_mzn.syntax.names import quote_name

Status = Literal["complete", "satisfied", "unsatisfiable", "exhausted", "unknown"]

_REPAIR_EFFORT = 8.0
"""Deterministic seconds to improve a repair or a relaxed plan, if there is no time limit."""
_LEARNED_EFFORT = 40.0
"""The same for a learned objective, which is not exact enough to be worth more: about a minute."""
_CHANGE_WEIGHT = 1000
"""In a repair, one cell less to change outweighs the learned aims, which settle the ties."""
_EXPLAINING_SECONDS = 45.0


@dataclass(frozen=True, eq=False)
class Request:
    count: int | None = 1
    """None asks for all solutions."""
    exclude: Sequence[Assignment] = ()
    diverse: bool = False
    fix: Partial | None = None
    near: Partial | None = None
    settled: Partial | None = None
    """Fixed cells that are past mending: a breach that lies wholly in them is only told."""
    relax: bool = False
    start: Assignment | None = None
    """A past plan, from which an optimisation sets out."""
    solver: str | None = None
    seed: int = 0
    threads: int | None = None
    time_limit: float | None = None
    """In seconds."""
    explain: bool = True
    """Whether to look for a conflict when there is no solution."""
    output_item: bool = False


@dataclass(frozen=True, eq=False)
class Plan:
    values: Assignment
    objective: int | float | None = None
    others: Mapping[str, str] = field(default_factory=dict)
    """The MiniZinc text of each variable that is no tensor, such as an optional one."""
    output: str | None = None
    """What the model's output item prints, if that was asked for and it has one."""
    changes: tuple[str, ...] = ()
    """How it differs from the plan that it was to be near."""
    breaches: tuple[Breach, ...] = ()
    """The cases of learned rules that a relaxed plan breaks."""


@dataclass(frozen=True, eq=False)
class Result:
    status: Status
    """`complete`: these are all solutions, or the best. `exhausted`: all are excluded."""
    plans: tuple[Plan, ...]
    solver: str
    conflict: Conflict | None = None
    bound: int | float | None = None
    """No plan has a better objective than this, if the solver can tell."""
    was_stopped: bool = False


def standing_text(standing: Standing) -> str:
    """A solver's bound may lie far from any solution, so a gap in per cent would mislead."""
    best = f"{standing.objective:.10g}"
    if standing.bound is None:
        return best
    if standing.bound == standing.objective:
        return f"{best}; no solution can be better"
    return f"{best}; no solution can be better than {standing.bound:.10g}"


def solve(
    model: Model,
    problem: Problem,
    instance: Instance,
    request: Request | None = None,
    *,
    tell: Callable[[str], None] = lambda notice: None,
    on_plan: Callable[[Plan], None] = lambda plan: None,
    on_better: Callable[[Standing], None] = lambda standing: None,
    stop: threading.Event | None = None,
) -> Result:
    """Solve one instance. `tell` hears notices, and `on_plan` each plan once it is final.

    `on_better` hears each improvement. Setting `stop` ends the search with the best so far.
    """
    request = request or Request()
    if request.diverse and request.count is None:
        raise ArnoldError("diverse solutions need a count: use -n, not -a")
    cutoff = Cutoff(stop=stop).within(
        math.inf if request.time_limit is None else request.time_limit
    )
    options = SolverOptions(request.solver, request.seed, request.threads, cutoff, tell, on_better)
    result = _Solving(model, problem, instance, request, options).run(on_plan)
    return replace(result, was_stopped=bool(stop and stop.is_set()))


class _Solving:
    def __init__(
        self,
        model: Model,
        problem: Problem,
        instance: Instance,
        request: Request,
        options: SolverOptions,
    ) -> None:
        self._model, self._request = model, request
        self._layout = layout = Layout(instance, problem.variables)
        start = request.fix or request.near
        self._namer = IndexNamer(problem, instance, start.labels if start else {})
        self._options = options
        self._effort = _REPAIR_EFFORT if options.cutoff.deadline is None else None
        self._decided = names = {tensor.name for tensor in layout.slices if not tensor.defined}
        self._avoid = [layout.pack(one) for one in request.exclude if names <= one.keys()]
        self._avoid_parts = [Partial(one) for one in request.exclude if not names <= one.keys()]
        self._is_proved = False
        self._tolerance = 0.0
        self._excused = (
            excuse(model, self._namer, request.settled) if request.settled else Excused()
        )
        for breach in self._excused.breaches:
            options.tell(f"Past mending, and left as it is: {breach}")

    def run(self, on_plan: Callable[[Plan], None]) -> Result:
        task, request = self._task(), self._request
        search = Portfolio(task, self._options, self._avoid)
        plans = []
        for found in self._find(search):
            plans.append(self._plan(search, found))
            on_plan(plans[-1])
        fixes_floats = (
            request.fix and self._layout.instance.float_bounds.keys() & request.fix.values
        )
        if not plans and self._is_proved and fixes_floats and not self._tolerance:
            self._tolerance = TOLERANCE  # the fixed values may have been rounded
            return self.run(on_plan)
        if plans or not self._is_proved:
            return self._result(plans, search)
        if request.exclude and self._has_solution(self._task(excluding=False)):
            return Result("exhausted", (), search.solver)
        learned = [item for item in task.source.constraints if item.learned and request.relax]
        if learned:
            search, plans = self._relaxed(self._task(relaxed=learned))
            for plan in plans:
                on_plan(plan)
            if plans or not self._is_proved:
                return self._result(plans, search)
        conflict = None
        if request.explain:
            cutoff = self._options.cutoff
            cutoff = cutoff if cutoff.deadline else cutoff.within(_EXPLAINING_SECONDS)
            with suppress(CutOffError):
                conflict = find_conflict(
                    self._model,
                    self._namer,
                    request.fix,
                    without=[*learned, *self._excused.items],
                    cutoff=cutoff,
                )
        return Result("unsatisfiable", (), search.solver, conflict)

    def _result(self, plans: Sequence[Plan], search: Portfolio) -> Result:
        if not plans:
            return Result("unknown", (), search.solver)
        bound = None if plans[0].objective is None or search.task.without else search.bound
        status: Status = "complete" if self._is_proved else "satisfied"
        return Result(status, tuple(plans), search.solver, bound=bound)

    def _task(self, *, excluding: bool = True, relaxed: Sequence[ConstraintItem] = ()) -> Task:
        model, layout, request = self._model, self._layout, self._request
        parts = self._avoid_parts if excluding else []
        items = [f"constraint exists({part.compared('!=', layout)});" for part in parts]
        if request.fix:
            items.append(
                f"constraint forall({request.fix.compared('=', layout, self._tolerance)});"
            )
        tensors = {tensor.name for tensor in layout.slices}
        others = [
            quote_name(name)
            for name, one in model.declarations.items()
            if (one.is_variable and not one.definition and quote_name(name) not in tensors)
            or (one.definition and one.is_marked_for_output)
        ]
        item = model.source.solve or SolveItem("satisfy", "", "", None)
        items += [text for one, text in self._excused.items.items() if one not in relaxed]
        without = [*dict.fromkeys((*relaxed, *self._excused.items))]
        task = Task(model.source, layout, "\n".join(items), without, item.goal, item.objective)
        task = replace(task, shown=others, shows_output=request.output_item)
        if request.near is None:
            is_whole = request.start and self._decided <= request.start.keys()
            hint = layout.pack(request.start or {}) if is_whole and item.objective else None
            return replace(task, annotations=item.annotations, hint=hint)
        changes = f"count({request.near.compared('!=', layout)}, true)"
        if request.settled and item.learned and item.goal == "minimize":
            changes = f"{_CHANGE_WEIGHT} * {changes} + ({item.objective})"
        hint = layout.pack(request.near.values)
        return replace(task, goal="minimize", objective=changes, hint=hint)

    def _has_solution(self, task: Task) -> bool:
        search = Portfolio(replace(task, goal="satisfy", objective=""), self._options)
        return bool(list(search.some(1)))

    def _find(self, search: Portfolio) -> Iterator[Solved]:
        count = self._request.count
        if search.task.objective:
            yield from sorted(self._best(search), key=search.task.cost)
            return
        yield from search.some(count, scattered=self._request.diverse)
        self._is_proved = search.is_complete

    def _best(self, search: Portfolio) -> list[Solved]:
        """Each is the best of those that differ from the ones before."""
        count, request = self._request.count, self._request
        gap = self._wide_gap(search.task) if request.diverse else 1
        effort = self._effort if request.near or search.task.without else None
        item = self._model.source.solve
        if not effort and item and item.learned and self._options.cutoff.deadline is None:
            effort = max(_LEARNED_EFFORT / (count or 1), _REPAIR_EFFORT / 2)
        found: list[Solved] = []
        self._is_proved = True
        while count is None or len(found) < count:
            best = search.best(gap, 1 / (count - len(found)) if count else 1, effort)
            if best is None and gap > 1 and search.is_complete:
                gap //= 2
                continue
            self._is_proved &= search.is_complete
            if best is None:
                break
            found.append(best)
        if found and not self._is_proved:
            standing = standing_text(Standing(found[0].objective or 0, search.bound))
            self._options.tell(
                f"The search ended early, at {standing}. A longer --time-limit may do better."
            )
        return found

    def _wide_gap(self, task: Task) -> int:
        """Half the number of cells in which two solutions commonly differ."""
        free = replace(task, goal="satisfy", objective="", hint=None)
        draws = [one.vector for one in Portfolio(free, self._options).some(3, scattered=True)]
        decisions = self._layout.decisions
        gaps = [int((a != b)[decisions].sum()) for a, b in combinations(draws, 2)]
        return max(1, min(gaps, default=0) // 2)

    def _relaxed(self, task: Task) -> tuple[Portfolio, list[Plan]]:
        """First the fewest cases to break, then what was asked for, within that number."""
        rules = rules_of(self._model, scope_of(self._model, self._layout.instance))
        lists = " ++ ".join(rule.as_list() for rule, _ in rules if rule.item.learned)
        broken = f"sum(arnold_case in {lists})(not arnold_case)"
        fewest = replace(task, goal="minimize", objective=broken, annotations="")
        search = Portfolio(fewest, self._options, self._avoid)
        is_enough = self._request.count == 1 and not task.objective
        first = search.best(share=1 if is_enough else 0.5, effort=self._effort)
        self._is_proved = first is None and search.is_complete
        if first is None:
            return search, []
        if not search.is_complete:
            self._options.tell("A plan that breaks less may exist; try a longer --time-limit.")
        found: list[Solved] = []
        if not is_enough:
            limit = f"{task.extra}\nconstraint {broken} <= {first.objective};"
            task = replace(task, extra=limit, hint=first.vector)
            within = Portfolio(task, self._options, self._avoid)
            found = [within.with_text(one) for one in self._find(within)]
        found = found or [replace(search.with_text(first), objective=None)]
        plans = [self._plan(search, one) for one in found]
        return search, self._with_breaches(plans)

    def _with_breaches(self, plans: Sequence[Plan]) -> list[Plan]:
        namer, place = self._namer, self._model.source.constraints[0].place
        examples = {name: np.stack([p.values[name] for p in plans]) for name in plans[0].values}
        origins = tuple(Origin(place, number + 1, namer.labels) for number in range(len(plans)))
        instance = replace(namer.instance, examples=examples, origins=origins)
        checker = SolutionChecker(self._model, namer.problem, instance)
        found = checker.breaches(range(len(plans)))
        return [replace(plan, breaches=tuple(found[at])) for at, plan in enumerate(plans)]

    def _plan(self, search: Portfolio, found: Solved) -> Plan:
        found = search.with_text(found)
        plan = Plan(
            self._layout.unpack(found.vector, found.reals),
            found.objective,
            found.shown,
            found.output,
        )
        if self._request.near is None:
            return plan
        changes = self._changes(self._request.near, found.vector, plan.values)
        return replace(plan, objective=None, changes=tuple(changes))

    def _changes(self, near: Partial, vector: Array, values: Assignment) -> Iterator[str]:
        positions, namer = near.positions(self._layout), self._namer
        gaps = np.abs(vector - self._layout.pack(near.values))
        gaps[self._layout.reals] //= round(TOLERANCE * UNIT) + 2
        for offset in positions[gaps[positions] > 0]:
            cell = Cell.at(self._layout, int(offset))
            old, new = cell.value(namer, near.values), cell.value(namer, values)
            yield f"{cell.name(namer)}: {old} -> {new}"
