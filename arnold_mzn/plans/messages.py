"""What `solve` and `check` say about their results."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

from arnold_mzn.emit.summary import counted
from arnold_mzn.model.values.spelling import as_json
from arnold_mzn.plans.checking import Breach, SolutionVerdict
from arnold_mzn.plans.conflicts import Conflict, Party
from arnold_mzn.plans.solving import Plan, Result

CHECK_FORMAT = 1
_MOST_CASES_SHOWN = 5
_LONG_CONFLICT = 20


def verdict_lines(verdicts: Sequence[SolutionVerdict]) -> Iterator[str]:
    refused = [verdict for verdict in verdicts if verdict.breaches]
    for verdict in refused:
        yield f"{verdict.origin}:"
        for rule, group in groupby(verdict.breaches, lambda breach: breach.rule):
            breaches = list(group)
            yield from (f"  {breach}" for breach in breaches[:_MOST_CASES_SHOWN])
            if len(breaches) > _MOST_CASES_SHOWN:
                yield f"  {rule}: and {len(breaches) - _MOST_CASES_SHOWN} more"
    accepted = len(verdicts) - len(refused)
    yield f"The model accepts {accepted} of {counted(len(verdicts), 'solution')}."


def verdicts_json(verdicts: Sequence[SolutionVerdict]) -> dict[str, object]:
    solutions = [
        {
            "instance": verdict.instance,
            "file": verdict.origin.place.file,
            "number": verdict.origin.number,
            "accepted": not verdict.breaches,
            "breaches": [_breach_json(breach) for breach in verdict.breaches],
        }
        for verdict in verdicts
    ]
    return {"format": CHECK_FORMAT, "solutions": solutions}


def _breach_json(breach: Breach) -> dict[str, object]:
    return {
        "rule": breach.rule,
        "file": breach.place.file,
        "line": breach.place.line,
        "learned": breach.learned,
        "indices": {name: as_json(value) for name, value in breach.indices},
        "message": str(breach),
    }


def plan_lines(plan: Plan, number: int, *, is_repair: bool) -> Iterator[str]:
    if plan.breaches:
        yield f"Solution {number} breaks learned rules in {counted(len(plan.breaches), 'place')}:"
        yield from (f"  {breach}" for breach in plan.breaches)
    if is_repair:
        yield f"Solution {number} changes {counted(len(plan.changes), 'cell')}" + (
            ":" if plan.changes else "."
        )
        yield from (f"  {change}" for change in plan.changes)


def shortfall_lines(result: Result, wanted: int | None) -> Iterator[str]:
    """Why there are fewer plans than were asked for, if there are."""
    if not result.plans:
        yield from failure_lines(result)
    elif len(result.plans) < (wanted or 0):
        early = "the search was stopped" if result.was_stopped else "time ran out"
        why = "there are no more" if result.status == "complete" else early
        yield f"Only {counted(len(result.plans), 'solution')}: {why}."


def failure_lines(result: Result) -> Iterator[str]:
    """Why there is no plan."""
    if result.status == "unknown" and result.was_stopped:
        yield "The search was stopped before it found a solution."
    elif result.status == "unknown":
        yield "No solution was found in the time given; there may still be one."
    elif result.status == "exhausted":
        yield "The model has solutions, but every one of them is excluded."
    elif result.conflict is None:
        yield "There is no solution, but CP-SAT could not trace that to particular rules."
    elif not result.conflict.parties:
        yield "There is no solution: the declared domains and definitions cannot hold on this data."
    else:
        yield from _conflict_lines(result.conflict)


def _conflict_lines(conflict: Conflict) -> Iterator[str]:
    yield "There is no solution. These cannot all hold:"
    yield from (f"  {_party_line(party)}" for party in conflict.parties)
    if len(conflict.parties) > _LONG_CONFLICT:
        counts = Counter("fixed cells" if p.kind == "fixed" else p.name for p in conflict.parties)
        yield f"In short: {', '.join(f'{name} ({count})' for name, count in counts.items())}."
    if not conflict.is_minimal:
        yield "Time ran out in shortening this list, so some of it may not be needed."
    if any(party.kind == "learned" for party in conflict.parties):
        yield "A learned rule can be wrong: edit it, or use --relax to break as few as possible."


def _party_line(party: Party) -> str:
    if party.kind == "fixed":
        where = f" ({party.place})" if party.place else ""
        return f"fixed cell    {party.name}: {party.detail}{where}"
    heading = "learned rule" if party.kind == "learned" else "your rule"
    return f"{heading:14}{': '.join(filter(None, (party.name, party.detail)))}"
