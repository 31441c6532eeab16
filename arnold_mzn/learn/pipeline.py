"""From a problem to its rules: search, select, prune."""

from __future__ import annotations

import difflib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING

from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.learn.asking.guidance import (
    Guidance,
    origins_of,
    refusals,
    spelt,
    unexplained,
    unrefuted,
    with_plans,
)
from arnold_mzn.learn.asking.recognising import meant
from arnold_mzn.learn.asking.revising import Reviser
from arnold_mzn.learn.asking.weakening import weakenings, wholes
from arnold_mzn.learn.candidates import FEW_EXAMPLES, Allowance, Candidate, Found, Work
from arnold_mzn.learn.clock import Clock
from arnold_mzn.learn.contrast.sampler import Sampler
from arnold_mzn.learn.contrast.verdicts import Verdicts
from arnold_mzn.learn.examples import Examples
from arnold_mzn.learn.grammar.checking import Checker
from arnold_mzn.learn.grammar.search import search
from arnold_mzn.learn.grammar.sets import normalised
from arnold_mzn.learn.objective.glance import looks_optimised
from arnold_mzn.learn.select.greedy import GreedySelector, Selection
from arnold_mzn.learn.select.prune import without_entailed
from arnold_mzn.learn.settings import Settings
from arnold_mzn.problem.instances import Instance, Origin, Problem
from arnold_mzn.rules.rule import Rule
from arnold_mzn.solvers.cutoff import CutOffError
from arnold_mzn.solvers.worker.client import warm_up

if TYPE_CHECKING:
    from arnold_mzn.learn.objective.findings import BestPlans

_REVISIONS = 6
_MOST_WOKEN = 80
"""In one round. The next takes up those that still have work to do."""


@dataclass
class Outcome:
    rules: list[Rule]
    found: Found
    clock: Clock
    selection: Selection | None = None
    """Only for `keep="useful"`, like the sampler, the verdicts and the reviser."""
    sampler: Sampler | None = None
    notices: list[str] = field(default_factory=list)
    verdicts: Verdicts | None = None
    """On the last pool of near misses."""
    reviser: Reviser | None = None
    unrefused: list[Origin] = field(default_factory=list)
    """The bad plans that the model accepts, since no rule that holds in the examples does not."""
    best: BestPlans | None = None
    """If the examples were learned from as best plans."""

    @property
    def cut_short(self) -> bool:
        return self.clock.ran_out


def learn_problem(
    problem: Problem,
    settings: Settings,
    guidance: Guidance | None = None,
    clock: Clock | None = None,
) -> Outcome:
    """Give a `clock` if the time limit is running already."""
    guidance = guidance or Guidance()
    clock = clock or Clock(settings.seconds)
    problem = _prepared(problem, settings)
    if settings.keep != "all" and settings.threads > 1:
        warm_up()
    with clock.phase("search", share=1.0 if settings.keep == "all" else 0.5):
        found = _search(problem, settings, guidance, clock)
        found.candidates += _recovered(problem, settings, guidance, found, clock)
    outcome = Outcome([], found, clock)
    accepted, rejected = _judged_rules(problem, guidance, outcome)
    bad = unexplained(problem, guidance.bad, clock)
    if settings.optimal:
        from arnold_mzn.learn.objective.learning import NoObjectiveError, learn_from_best

        with clock.phase("objective", share=0.9):
            try:
                outcome.best = learn_from_best(
                    Examples(problem), found, accepted, rejected, bad, settings, clock
                )
            except NoObjectiveError as reason:
                outcome.notices.append(
                    f"Only rules were learned, as from any valid plans: {reason}."
                )
    if settings.keep == "useful":
        with clock.phase("select"):
            outcome.selection = _useful(
                problem, settings, guidance, outcome, (accepted, rejected), bad
            )
            chosen = outcome.selection.chosen
    else:
        chosen = [c for c in dict.fromkeys((*found.candidates, *accepted)) if c not in rejected]
        chosen.sort(key=lambda candidate: candidate.bits)
    is_plain = not settings.optimal and settings.language == "full" and not clock.ran_out
    if (
        is_plain
        and outcome.verdicts
        and looks_optimised(Examples(problem), outcome.verdicts.pools, chosen, settings, clock)
    ):
        outcome.notices.append(
            "warning: the examples look optimised, so some of these rules may be mere habits "
            "of good plans. If they are best plans, learn with --optimal."
        )
    if settings.keep == "irredundant":
        with clock.phase("prune"):
            clock.report("Proving which rules follow from the others")
            doubted = [candidate for candidate in chosen[::-1] if candidate not in accepted]
            kept = {*accepted, *_not_entailed(problem, clock, chosen, doubted)}
            chosen = [candidate for candidate in chosen if candidate in kept]
    outcome.rules = [candidate.rule for candidate in chosen]
    verdicts = zip(origins_of(bad), refusals(chosen, bad).T, strict=True)
    outcome.unrefused = [origin for origin, refused in verdicts if not refused.any()]
    return outcome


def _prepared(problem: Problem, settings: Settings) -> Problem:
    names = [tensor.name for tensor in problem.tensors]
    for name in (name for name in settings.ignore if name not in names):
        close = difflib.get_close_matches(name, names, 1)
        hint = f"did you mean `{close[0]}`?" if close else f"it has {', '.join(names)}"
        message = f"cannot ignore `{name}`: the model has no such parameter or variable; {hint}"
        raise ArnoldError(message, Place(str(problem.source.path)))
    return normalised(problem) if settings.language == "full" else problem


def _search(problem: Problem, settings: Settings, guidance: Guidance, clock: Clock) -> Found:
    widened = with_plans(problem, guidance.good) if guidance.good else problem
    if settings.language == "full":
        allowance = Allowance.of(
            settings.tolerance, problem.example_count, keeps_all=settings.keep != "useful"
        )
        found = search(Examples(widened), settings, allowance, clock)
        is_guided = guidance.good or guidance.bad
        if settings.keep != "useful" or is_guided or problem.example_count < FEW_EXAMPLES:
            found.wake(clock)
        if settings.keep == "useful" and problem.example_count < FEW_EXAMPLES:
            found.candidates += weakenings(found.candidates) + wholes(found.candidates)
        found.candidates = unrefuted(problem, found.candidates, guidance.good)
        found.nearly = unrefuted(problem, found.nearly, guidance.good)
        return found
    from arnold_mzn.learn.paper.search import search_paper

    clock.report("Searching the paper's language")
    spoken = tuple(t for t in widened.tensors if t.name not in settings.ignore)
    result = search_paper(
        replace(widened, tensors=spoken),
        settings.terms or 1,
        settings.factors or 2,
        deadline=clock.deadline,
        threads=settings.threads,
    )
    clock.ran_out |= result.cut_short
    # Only selection needs lengths, which take longer to work out than this search does.
    candidates = [Candidate(rule, 0.0) for rule in result.rules]
    if settings.keep == "useful":
        checker = Checker(Examples(widened), settings, Allowance(thrift=0.0))
        candidates = [checker.priced(rule) for rule in result.rules]
    return Found(candidates, skipped=list(result.notices), tried=result.candidates)


def _recovered(
    problem: Problem, settings: Settings, guidance: Guidance, found: Found, clock: Clock
) -> list[Candidate]:
    """Accepted rules that the search proposes for the examples, but not with the plans added."""
    known = spelt(problem, found.candidates + found.nearly, guidance.accepted)
    if not guidance.good or not (lost := [text for text in guidance.accepted if text not in known]):
        return []
    candidates = _search(problem, settings, Guidance(), clock).candidates
    return unrefuted(problem, list(spelt(problem, candidates, lost).values()), guidance.good)


def _judged_rules(
    problem: Problem, guidance: Guidance, outcome: Outcome
) -> tuple[list[Candidate], list[Candidate]]:
    """The candidates that the user has accepted, and those rejected."""
    found = outcome.found
    texts = guidance.accepted + guidance.rejected
    known = spelt(problem, found.candidates + found.nearly, texts)
    if lost := [text for text in texts if text not in known]:
        # The search stays as it would be without the answers: only these are taken early.
        waiting = [Candidate(one.rule, one.bits) for one in found.waiting]
        listed = [*found.candidates, *found.nearly, *waiting]
        known |= spelt(problem, waiting, lost)
        known |= meant(problem, listed, [text for text in lost if text not in known], outcome.clock)
    outcome.notices += [
        f"warning: you accepted `{text}`, but the examples no longer suggest it; "
        "write it into the model to keep it"
        for text in guidance.accepted
        if text not in known and not outcome.clock.ran_out
    ]
    accepted = [known[text] for text in guidance.accepted if text in known]
    rejected = [known[text] for text in guidance.rejected if text in known]
    found.nearly = [one for one in found.nearly if one not in accepted and one not in rejected]
    return accepted, rejected


def _useful(
    problem: Problem,
    settings: Settings,
    guidance: Guidance,
    outcome: Outcome,
    judged: tuple[list[Candidate], list[Candidate]],
    bad: Sequence[Instance],
) -> Selection:
    """Leaves its sampler, reviser and verdicts in the outcome."""
    found, clock, (accepted, rejected) = outcome.found, outcome.clock, judged
    try:
        sampler = outcome.sampler = Sampler(Examples(problem), found.candidates, settings, clock)
    except CutOffError:
        clock.ran_out = True
        presumed = (one for one in found.candidates if one.is_presumed and one not in rejected)
        settled = outcome.best.chosen if outcome.best else (*accepted, *presumed)
        return Selection(list(dict.fromkeys(settled)))
    reviser = outcome.reviser = Reviser(problem, found.candidates, sampler, bad, clock)
    for candidate in accepted:
        reviser.accept_rule(candidate)
    if outcome.best:
        selection = _adopt(outcome.best, found, reviser, sampler)
    else:
        selection = _select(found, reviser, sampler, guidance, rejected, clock, settings)
    outcome.verdicts = sampler.last
    return selection


def _adopt(best: BestPlans, found: Found, reviser: Reviser, sampler: Sampler) -> Selection:
    """The rules chosen with the objective, and the near misses that their evidence needs."""
    reviser.chosen = list(best.chosen)
    sampler.verdicts(list(dict.fromkeys((*best.chosen, *found.nearly))), best.chosen)
    return Selection(list(best.chosen))


def _select(
    found: Found,
    reviser: Reviser,
    sampler: Sampler,
    guidance: Guidance,
    rejected: Sequence[Candidate],
    clock: Clock,
    settings: Settings,
) -> Selection:
    prover = partial(_not_entailed, reviser.problem, clock)

    def wake(work: Work) -> list[Candidate]:
        woken = unrefuted(reviser.problem, found.wake(clock, work, _MOST_WOKEN), guidance.good)
        reviser.candidates += woken
        return woken

    selection = GreedySelector(
        reviser.candidates, sampler, prover, clock, reviser.fixed, wake, settings
    ).run()
    reviser.chosen = list(selection.chosen)
    # Rejected rules go only now, so that the others are chosen as they were.
    for candidate in rejected:
        reviser.reject_rule(candidate)
        selection.dropped[candidate] = "you rejected it"
    selection.chosen = list(reviser.chosen)
    if rejected:
        sampler.verdicts(reviser.chosen, reviser.chosen)
    if not guidance.has_answers and refusals(reviser.chosen, reviser.bad).any(axis=0).all():
        return selection
    beliefs = reviser.revise(_REVISIONS, only_add=not guidance.has_answers)
    if idle := beliefs.idle():
        idle.sort(key=lambda candidate: -candidate.bits)
        entailed = set(idle).difference(prover(reviser.chosen, idle))
        reviser.chosen = [candidate for candidate in reviser.chosen if candidate not in entailed]
    reason = "another rule fits the known plans better"
    dropped = {**selection.dropped, **dict.fromkeys(selection.chosen, reason)}
    selection.chosen = list(reviser.chosen)
    selection.dropped = {c: why for c, why in dropped.items() if c not in selection.chosen}
    return selection


def _not_entailed(
    problem: Problem, clock: Clock, chosen: Sequence[Candidate], doubted: Sequence[Candidate]
) -> list[Candidate]:
    rules = [candidate.rule for candidate in chosen]
    kept = set(without_entailed(problem, rules, [candidate.rule for candidate in doubted], clock))
    return [candidate for candidate in doubted if candidate.rule in kept]
