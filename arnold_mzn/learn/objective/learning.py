"""Learning from best plans: gather rules and cost terms, hold the tournament, and judge it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from arnold_mzn.learn.asking.guidance import refusals
from arnold_mzn.learn.candidates import Candidate, Found
from arnold_mzn.learn.clock import Clock
from arnold_mzn.learn.examples import Examples
from arnold_mzn.learn.objective.findings import BestPlans, findings
from arnold_mzn.learn.objective.own import UnknownCostError, own_objective
from arnold_mzn.learn.objective.proposals.limits import further_rules
from arnold_mzn.learn.objective.proposals.terms import cost_terms
from arnold_mzn.learn.objective.rounds import Tournament
from arnold_mzn.learn.settings import Settings
from arnold_mzn.problem.instances import Instance
from arnold_mzn.solvers.cutoff import CutOffError

_FEWEST_PLANS = 3
_MOST_WOKEN, _MOST_CANDIDATES = 300, 2500
_TOO_LATE = "the time limit came before any objective could be tested"


class NoObjectiveError(Exception):
    """The examples are then taken as any valid plans. The message says why."""


def learn_from_best(
    examples: Examples,
    found: Found,
    accepted: Sequence[Candidate],
    rejected: Sequence[Candidate],
    bad: Sequence[Instance],
    settings: Settings,
    clock: Clock,
) -> BestPlans:
    own = own_objective(examples.problem, clock.cutoff)
    if not own and examples.count < _FEWEST_PLANS:
        raise NoObjectiveError("there are too few plans to tell what makes one good")
    fixed = list(dict.fromkeys((*accepted, *(c for c in found.candidates if c.is_presumed))))
    found.wake(clock, most=_MOST_WOKEN)
    further = further_rules(examples, settings, found.candidates)
    barred = {candidate.rule for candidate in rejected}
    found.candidates += [one for one in further if one.rule not in barred]
    others = [c for c in found.candidates if c not in rejected and c not in fixed]
    others = sorted(others, key=lambda one: one.bits + one.exception_bits)[:_MOST_CANDIDATES]
    broken = [one for one in (*others, *found.nearly) if one.broken_cells]
    terms = [] if own else cost_terms(examples, settings, broken)
    try:
        tournament = Tournament(examples, [*fixed, *others], fixed, terms, own, settings, clock)
        theory = tournament.run()
    except CutOffError:
        clock.ran_out = True
        raise NoObjectiveError(_TOO_LATE) from None
    except UnknownCostError:
        message = "the objective does not follow from the variables that the examples give"
        raise NoObjectiveError(message) from None
    learned_from = None if own else len(examples.instances)
    if not theory.terms or not tournament.merit(theory).is_convincing(learned_from):
        if clock.ran_out:
            raise NoObjectiveError(_TOO_LATE)
        if own:
            raise NoObjectiveError("the plans are far from the best by the model's objective")
        raise NoObjectiveError("no objective explains these plans, or they are too few to tell")
    best = findings(examples.problem.source, tournament, theory)
    return replace(best, chosen=_refusing(best.chosen, others, bad))


def _refusing(
    chosen: list[Candidate], others: Sequence[Candidate], bad: Sequence[Instance]
) -> list[Candidate]:
    """With further rules, if the chosen ones let bad plans through."""
    if not bad or not others:
        return chosen
    refused = refusals(others, bad) & ~refusals(chosen, bad).any(axis=0)
    lengths = np.array([candidate.bits for candidate in others])
    while refused.any():
        row = int((refused.sum(axis=1) / lengths).argmax())
        chosen, refused = [*chosen, others[row]], refused & ~refused[row]
    return chosen
