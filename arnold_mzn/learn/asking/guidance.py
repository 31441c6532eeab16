"""Plans and rules that the user has judged, and what they leave of the candidates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from arnold_mzn.learn.candidates import Candidate
from arnold_mzn.learn.clock import Clock
from arnold_mzn.problem.instances import Array, Instance, Origin, Problem
from arnold_mzn.rules.claims import as_claims
from arnold_mzn.rules.scope import Scope
from arnold_mzn.solvers.cutoff import CutOffError
from arnold_mzn.solvers.premises import Premises, batch_of


@dataclass(frozen=True, eq=False)
class Guidance:
    good: tuple[Instance, ...] = ()
    """Their examples are plans that the user accepts. Those were made to differ little from a
    real example, so they refute rules but are no evidence for any."""
    bad: tuple[Instance, ...] = ()
    accepted: tuple[str, ...] = ()
    """The expressions of rules."""
    rejected: tuple[str, ...] = ()
    has_answers: bool = False
    """Whether any of this came from `ask`."""


def with_plans(problem: Problem, plans: Sequence[Instance]) -> Problem:
    """The problem with those plans as further examples."""
    return replace(problem, instances=merged((*problem.instances, *plans)))


def merged(instances: Sequence[Instance]) -> tuple[Instance, ...]:
    """One instance for each set of data."""
    by_data: dict[tuple[str, str], Instance] = {}
    for instance in instances:
        key = instance.name, instance.data
        if first := by_data.get(key):
            examples = {
                name: np.concatenate([values, instance.examples[name]])
                for name, values in first.examples.items()
            }
            instance = replace(first, examples=examples, origins=first.origins + instance.origins)
        by_data[key] = instance
    return tuple(by_data.values())


def origins_of(plans: Sequence[Instance]) -> list[Origin]:
    return [origin for instance in plans for origin in instance.origins]


def refusals(candidates: Sequence[Candidate], plans: Sequence[Instance]) -> Array:
    """(candidates, plans): which refuses which."""
    tables = [np.zeros((len(candidates), 0), dtype=np.bool_)]
    for scope in map(Scope.of_examples, plans):
        rows = [candidate.rule.refuses(scope) for candidate in candidates]
        tables.append(np.array(rows, dtype=np.bool_).reshape(len(candidates), scope.size))
    return np.concatenate(tables, axis=1)


def unrefuted(
    problem: Problem, candidates: Sequence[Candidate], good: Sequence[Instance]
) -> list[Candidate]:
    """A plan may inherit the exceptions of the example that it is nearest to, but add none."""
    kept = list(candidates)
    for plan in (one.only([k]) for one in good for k in range(len(one.origins))):
        scope, parent = Scope.of_examples(plan), _parent(problem, plan)
        kept = [
            candidate
            for candidate in kept
            if candidate.rule.breaks(scope)[0]
            <= (candidate.rule.breaks(parent)[0] if parent and candidate.broken_cells else 0)
        ]
    return kept


def _parent(problem: Problem, plan: Instance) -> Scope | None:
    for instance in problem.instances:
        if instance.origins and (instance.name, instance.data) == (plan.name, plan.data):
            distances = sum(
                (values != plan.examples[name]).reshape(len(values), -1).sum(axis=1)
                for name, values in instance.examples.items()
            )
            return Scope.of_examples(instance.only([int(np.argmin(distances))]))
    return None


def unexplained(problem: Problem, bad: Sequence[Instance], clock: Clock) -> list[Instance]:
    """Those bad plans that the expert's constraints are seen not to refuse already."""
    left = []
    for instance in merged(bad):
        try:
            premises = Premises(problem.source, instance, problem.variables, cutoff=clock.cutoff)
            passes = premises.decide(batch_of(instance))
        except CutOffError:
            clock.ran_out = True
            break
        if passes.any():
            left.append(instance.only(np.flatnonzero(passes).tolist()))
    return left


def spelt(
    problem: Problem, candidates: Sequence[Candidate], expressions: Sequence[str]
) -> dict[str, Candidate]:
    """The candidate that each expression stands for, where there is one."""
    if not expressions:
        return {}
    claims, _ = as_claims(problem, [candidate.rule for candidate in candidates])
    known = {"".join(claim.split()): one for claim, one in zip(claims, candidates, strict=True)}
    return {text: known[key] for text in expressions if (key := "".join(text.split())) in known}
