"""What a tournament has shown, for the model, the report and `ask`."""

from __future__ import annotations

import statistics
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from arnold_mzn.learn.asking.questions import Probe
from arnold_mzn.learn.candidates import Candidate
from arnold_mzn.learn.examples import is_whole
from arnold_mzn.learn.objective.arena import as_batch
from arnold_mzn.learn.objective.facts import HardOrCostly, ObjectiveFacts, PlanTrial, TermFacts
from arnold_mzn.learn.objective.fitting import cost_changes
from arnold_mzn.learn.objective.proposals.excess import Excess
from arnold_mzn.learn.objective.proposals.terms import CostTerm
from arnold_mzn.learn.objective.rounds import PLANNERS_SLACK, Tournament
from arnold_mzn.learn.objective.scoring import Theory
from arnold_mzn.problem.instances import Assignment, Instance
from arnold_mzn.problem.source import ModelSource
from arnold_mzn.problem.terms import WrittenTerm
from arnold_mzn.rules.arithmetic import Linear
from arnold_mzn.rules.code import Printer
from arnold_mzn.rules.leaves import tensors_of
from arnold_mzn.rules.naming import identifier, numbered, rule_name, subject
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.scope import Scope
from arnold_mzn.rules.views.fold import Extremum, Quantified
from arnold_mzn.rules.words import Speaker
from arnold_mzn.rules.written import WrittenRule
from arnold_mzn.syntax.names import is_reserved
from arnold_mzn.syntax.text import readable

_TEMPTATIONS = 3
"""A rule that was kept against a gain so often is taken to be hard."""
_ROUNDED_GAP = 0.02
"""Rounding small floats to two decimals can make a best plan look beaten by so much."""


@dataclass(frozen=True, eq=False)
class Dilemma:
    """A past plan, and a rival that is no worse but for breaking one rule."""

    candidate: Candidate
    past: Instance
    rival: Assignment
    saving: float
    breaches: int
    tempted: int

    @property
    def probe(self) -> Probe:
        examples = {name: np.asarray(values)[None] for name, values in self.rival.items()}
        plan = replace(self.past, examples=examples)
        return Probe(plan, self.past.example(0), (self.candidate,), 0.0)


@dataclass(frozen=True, eq=False)
class BestPlans:
    chosen: list[Candidate]
    terms: tuple[WrittenTerm, ...]
    """There are none if the objective is the model's own."""
    dilemmas: tuple[Dilemma, ...]
    facts: ObjectiveFacts
    """Without the dilemmas, whose rules have no names yet."""

    def facts_for(self, written: Sequence[WrittenRule]) -> ObjectiveFacts:
        names: Mapping[Rule, str] = {one.rule: one.name for one in written}
        doubts = (
            HardOrCostly(names[one.candidate.rule], one.tempted, one.saving)
            for one in self.dilemmas
            if one.candidate.rule in names
        )
        return replace(self.facts, hard_or_costly=tuple(doubts))


def findings(source: ModelSource, tournament: Tournament, theory: Theory) -> BestPlans:
    arena = tournament.arena
    terms = tuple(_written(source, tournament, theory)) if arena.terms else ()
    maximises = all(term.is_gain for term in terms)
    if not terms:
        maximises = bool(source.solve and source.solve.goal == "maximize")
    trials = tuple(_trials(tournament, theory, -1 if maximises else 1))
    gaps = [trial.gap for trial in trials if trial.best_found != trial.value]
    # A planner who mostly finds the very best plan seldom misses one that is allowed.
    rounding = _ROUNDED_GAP if arena.contests[0].instance.float_bounds else 0.0
    is_mostly_exact = len(gaps) <= len(trials) / 2 and max(gaps, default=0.0) > rounding
    facts = ObjectiveFacts(
        is_learned=bool(terms),
        goal="maximize" if maximises else "minimize",
        terms=tuple(_term_facts(tournament, theory, terms)),
        trials=trials,
        unbeaten=len(trials) - len(gaps),
        median_gap=statistics.median(gaps or [0.0]),
        largest_gap=max(gaps, default=0.0),
        hard_or_costly=(),
        may_be_incomplete=is_mostly_exact or tournament.merit(theory).slack > PLANNERS_SLACK,
    )
    chosen = [arena.rules[row] for row in theory.rules]
    return BestPlans(chosen, terms, tuple(_dilemmas(tournament, theory)), facts)


def _written(source: ModelSource, tournament: Tournament, theory: Theory) -> Iterator[WrittenTerm]:
    taken = set(source.names)

    def is_taken(name: str) -> bool:
        return name in taken or f"{name}_weight" in taken or is_reserved(name)

    for weight, row in zip(theory.fit.weights.tolist(), theory.terms, strict=True):
        term, printer = tournament.arena.terms[row], Printer(source.names)
        name = numbered(_name(term), is_taken)
        taken |= {name, f"{name}_weight"}
        said = Speaker().quantity(term.node)
        if term.softened and weight > 0:
            said = f"each breach of this soft rule: {term.softened.words(Speaker())[:-1]}"
        yield WrittenTerm(
            name,
            f"{'Gain' if weight < 0 else 'Cost'}: {said}.",
            term.node.code(printer).text,
            abs(int(weight)),
            is_gain=weight < 0,
            is_float=not is_whole(term.node),
            includes=frozenset(printer.includes),
        )


def _name(term: CostTerm) -> str:
    node = term.node
    if term.softened:
        return identifier(rule_name(term.softened), "breaches")
    about = [*tensors_of(node, variable=False), subject(node)][0]
    if isinstance(node, Extremum):
        return identifier("greatest" if node.function == "max" else "least", subject(node))
    if isinstance(node, Linear):
        return identifier("spread", subject(node))
    if excess := next((part for part in node.parts if isinstance(part, Excess)), None):
        side, limit = (
            ("over", excess.limit) if excess.amount.is_variable else ("under", excess.amount)
        )
        return identifier(subject(node), side, *tensors_of(limit, variable=False)[:1])
    if any(isinstance(part, Quantified) for part in node.parts):
        return identifier(about, "used")
    return identifier("total", about)


def _trials(tournament: Tournament, theory: Theory, sign: int) -> Iterator[PlanTrial]:
    costs, shortfalls = tournament.costs(theory), tournament.shortfalls(theory)
    for number, trial in sorted(tournament.trials.items()):
        if trial.was_run:
            past = tournament.contests[number].instance
            value, best = (
                _plain(sign * (costs[number] - less)) for less in (0, shortfalls[number])
            )
            file = readable(past.origins[0].place.file)
            yield PlanTrial(readable(past.name), file, value, best, trial.is_proved)


def _plain(value: float) -> float:
    rounded = float(f"{value:.10g}")
    return int(rounded) if rounded.is_integer() else rounded


def _term_facts(
    tournament: Tournament, theory: Theory, terms: Sequence[WrittenTerm]
) -> Iterator[TermFacts]:
    arena, weights = tournament.arena, theory.fit.weights
    allowed = tournament.ledger.allowed(theory.rules)
    changes = arena.changes[list(theory.terms)][:, allowed]
    sizes = np.abs(weights[:, None] * arena.values[list(theory.terms)]).sum(axis=1)
    is_worse = cost_changes(weights, changes) > 0
    for position, term in enumerate(terms):
        rest = cost_changes(np.delete(weights, position), np.delete(changes, position, axis=0))
        yield TermFacts(
            term.name,
            term.sentence,
            term.expression,
            int(term.weight),
            term.is_gain,
            share=round(float(sizes[position] / (sizes.sum() or 1)), 4),
            settles=round(float((is_worse & (rest <= 0)).sum() / max(len(rest), 1)), 4),
            beaten_without=len(np.unique(arena.owners[allowed][rest < 0])),
        )


def _dilemmas(tournament: Tournament, theory: Theory) -> Iterator[Dilemma]:
    arena, chooser, savings = tournament.arena, tournament.chooser, tournament.rival_savings(theory)
    for row in theory.rules:
        candidate = arena.rules[row]
        if row in chooser.fixed or candidate.rule.op == "=" or not candidate.rule.is_negatable:
            continue
        others = [other for other in theory.rules if other != row]
        own = arena.refused[row] & tournament.ledger.allowed(others) & (savings >= 0)
        tempted = len(np.unique(arena.owners[own & (savings > 0)]))
        if own.any() and tempted < _TEMPTATIONS:
            column = int(np.where(own, savings, -1).argmax())
            past, rival = tournament.contests[arena.owners[column]].instance, arena.plan(column)
            breaches = int(candidate.rule.breaks(Scope(past, as_batch([rival])))[0])
            yield Dilemma(candidate, past, rival, _plain(savings[column]), breaches, tempted)
