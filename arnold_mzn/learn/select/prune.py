"""Drop the rules that the domains, the expert's constraints and the other rules entail."""

from __future__ import annotations

from collections.abc import Sequence

from arnold_mzn.learn.clock import Clock
from arnold_mzn.problem.instances import Problem
from arnold_mzn.rules.claims import as_testable_claims
from arnold_mzn.rules.rule import Rule


def without_entailed(
    problem: Problem, rules: Sequence[Rule], doubted: Sequence[Rule], clock: Clock
) -> list[Rule]:
    """Tries `doubted` in order. Only a proof for every instance drops one."""
    from arnold_mzn.solvers.proofs import irredundant

    claims, preamble = as_testable_claims(problem, rules)
    position = {rule: k for k, rule in enumerate(rules)}
    kept = irredundant(
        problem.source,
        problem.instances,
        problem.variables,
        claims,
        preamble,
        doubted=[position[rule] for rule in doubted if rule.is_negatable],
        deadline=clock.deadline,
    )
    clock.is_up()
    return [rules[k] for k in kept]
