"""`backtest`: learn without the last instances, plan each, and compare with what was done."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from arnold_mzn.emit.summary import counted, percent
from arnold_mzn.errors import ArnoldError
from arnold_mzn.jobs.control import Control
from arnold_mzn.jobs.learning import ControlledClock, LearnRequest, conclude, prepare
from arnold_mzn.loading.load import scope_with
from arnold_mzn.model.reading import Model
from arnold_mzn.model.values.stops import Stop
from arnold_mzn.plans import solving
from arnold_mzn.plans.checking import SolutionChecker
from arnold_mzn.problem.instances import Assignment, Instance, Problem
from arnold_mzn.syntax.parser import parse_expression

FORMAT = 1
_HELD_OUT_SHARE = 0.25
_MOST_HELD_OUT = 3


@dataclass(frozen=True)
class BacktestRequest:
    learning: LearnRequest
    last: int | None = None
    seconds: float = 60.0
    """For planning each instance."""


@dataclass(frozen=True)
class HeldOut:
    """One instance. Of several real plans, the figures are those of the best and the nearest."""

    instance: str
    real_plans: int
    real_plans_passing: int
    breaches: Mapping[str, int]
    """For each rule, how many of its cases the real plans break."""
    status: str
    """Of our plan: `optimal`, `feasible`, `unsatisfiable` or `unknown`."""
    real_cost: float | None
    our_cost: float | None
    improvement: float | None
    """By what share of the real plan's cost ours is better. Negative if it is worse."""
    agreement: float | None
    """The share of the decisions that are the same."""


@dataclass(frozen=True)
class BacktestResult:
    learned_from: tuple[str, ...]
    rules: int
    objective: str | None
    """`learned` or `given`; None if the model has none."""
    goal: str
    held_out: tuple[HeldOut, ...]

    def as_json(self) -> dict[str, Any]:
        return {"format": FORMAT, **asdict(self)}


def backtest(request: BacktestRequest, control: Control) -> BacktestResult:
    learning = request.learning
    history = prepare(learning, control)
    instances = history.problem.instances
    last = request.last or max(1, min(_MOST_HELD_OUT, int(len(instances) * _HELD_OUT_SHARE)))
    if last >= len(instances):
        raise ArnoldError(
            f"to hold out {counted(last, 'instance')} and learn from the rest, backtest needs "
            f"{last + 1}, each with data of its own; here {_there_are(len(instances))}"
        )
    past = replace(history.problem, instances=instances[:-last])
    # A plan that was judged in `ask` may have been made from one that is now held out.
    history = replace(history, problem=past, answers=replace(history.answers, plans=()))
    learned = conclude(learning, history, ControlledClock(control))
    control.tell(learned.evidence.warnings)
    model = replace(learning.model, text=learned.text()).read()
    problem = learning.examples.problem(model, need_examples=True)
    rows = []
    for instance in problem.instances[-last:]:
        control.step(f"Planning {instance.name}")
        rows.append(_held_out(model, problem, instance, request, control))
    given = history.model.source.solve
    goal = model.source.solve.goal if model.source.solve else "satisfy"
    kind = "given" if given and given.goal != "satisfy" else "learned"
    return BacktestResult(
        tuple(instance.name for instance in past.instances),
        len(learned.evidence.rules),
        None if goal == "satisfy" else kind,
        goal,
        tuple(rows),
    )


def _there_are(count: int) -> str:
    return "is 1" if count == 1 else f"are {count}"


def _held_out(
    model: Model, problem: Problem, instance: Instance, request: BacktestRequest, control: Control
) -> HeldOut:
    verdicts = SolutionChecker(model, problem, instance).verdicts()
    real = [instance.example(position) for position in range(len(verdicts))]
    settings = request.learning.settings
    options = solving.Request(
        seed=settings.seed, threads=settings.threads, time_limit=request.seconds, explain=False
    )
    unseen = replace(instance, examples={}, origins=())  # or the solver might take it as a hint
    result = solving.solve(model, problem, unseen, options, stop=control.stop)
    control.raise_if_stopped()
    ours = result.plans[0] if result.plans else None
    sign = -1 if model.source.solve and model.source.solve.goal == "maximize" else 1
    costs = [cost for plan in real if (cost := _cost(model, problem, instance, plan)) is not None]
    real_cost = min(costs, key=lambda cost: sign * cost, default=None)
    our_cost, improvement = ours.objective if ours else None, None
    if our_cost is not None and real_cost is not None and (real_cost or not our_cost):
        improvement = sign * (real_cost - our_cost) / abs(real_cost or 1) + 0.0
    is_best = result.status == "complete" and our_cost is not None
    return HeldOut(
        instance.name,
        len(real),
        sum(not verdict.breaches for verdict in verdicts),
        dict(Counter(breach.rule for verdict in verdicts for breach in verdict.breaches)),
        result.status if ours is None else "optimal" if is_best else "feasible",
        real_cost,
        our_cost,
        improvement,
        max(_agreement(problem, plan, ours.values) for plan in real) if ours else None,
    )


def _cost(model: Model, problem: Problem, instance: Instance, plan: Assignment) -> float | None:
    """None without an objective, or if it needs variables that the plan does not give."""
    if not (model.source.solve and model.source.solve.objective):
        return None
    objective = parse_expression(model.source.solve.objective, str(model.source.path))
    try:
        value = scope_with(model, problem, instance, plan).evaluate(objective)
    except Stop:
        return None
    return value if isinstance(value, int | float) else None


def _agreement(problem: Problem, real: Assignment, ours: Assignment) -> float:
    same = [
        np.isclose(real[tensor.name], ours[tensor.name], rtol=1e-3, atol=1e-6)
        if np.asarray(real[tensor.name]).dtype.kind == "f"
        else np.equal(real[tensor.name], ours[tensor.name])
        for tensor in problem.variables
        if not tensor.defined
    ]
    cells = np.concatenate([np.ravel(one) for one in same])
    return float(cells.mean()) if cells.size else 1.0


def table_lines(result: BacktestResult) -> Iterator[str]:
    yield (
        f"Learned {counted(result.rules, 'rule')} from "
        f"{counted(len(result.learned_from), 'instance')}, and planned "
        f"{len(result.held_out)} more unseen."
    )
    headings = ["instance", "real plan", "our plan", "real cost", "our cost", "ours is", "agrees"]
    table = [headings, *map(_row, result.held_out)]
    if result.objective is None:
        table = [row[:3] + row[6:] for row in table]
    elif result.goal == "maximize":
        headings[3:5] = "real value", "our value"
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        cells = (
            cell.ljust(width) if k < 3 else cell.rjust(width)
            for k, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        yield "  ".join(cells)
    for one in result.held_out:
        if one.breaches:
            rules = ", ".join(f"{rule} ({count})" for rule, count in one.breaches.items())
            yield f"What was done in {one.instance} breaks {rules}."
    if result.objective == "learned":
        yield "Costs are by the learned objective: a lower one may mean that a rule is missing."
    elif result.objective is None:
        yield "The model has no objective, so our plan is any that keeps the rules."


def _row(one: HeldOut) -> list[str]:
    verdict = f"{one.real_plans_passing} of {one.real_plans} pass"
    if one.real_plans == 1:
        verdict = "passes" if one.real_plans_passing else "refused"
    status = {"unsatisfiable": "none exists", "unknown": "none in time"}.get(one.status, one.status)
    better = "-"
    if one.improvement is not None:
        better = f"{abs(one.improvement):.1%} {'better' if one.improvement > 0 else 'worse'}"
        better = "as good" if abs(one.improvement) < 5e-4 else better
    costs = ("-" if cost is None else f"{cost:.10g}" for cost in (one.real_cost, one.our_cost))
    agrees = "-" if one.agreement is None else percent(one.agreement)
    return [one.instance, verdict, status, *costs, better, agrees]
