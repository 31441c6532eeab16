"""Propose rules and an objective, let a solver beat the past plans with them, and revise."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from arnold_mzn.learn.candidates import Candidate
from arnold_mzn.learn.clock import Clock
from arnold_mzn.learn.examples import Examples, variable_cells
from arnold_mzn.learn.objective.arena import Arena, Contest
from arnold_mzn.learn.objective.choosing import Chooser
from arnold_mzn.learn.objective.finishing import (
    term_among_ties,
    with_declared_limits,
    with_rules_among_ties,
)
from arnold_mzn.learn.objective.fitting import usual_changes
from arnold_mzn.learn.objective.own import OwnObjective
from arnold_mzn.learn.objective.proposals.terms import CostTerm
from arnold_mzn.learn.objective.scoring import Ledger, Theory
from arnold_mzn.learn.objective.scouting import Scout, Trial
from arnold_mzn.learn.objective.tidying import tidied
from arnold_mzn.learn.settings import Settings
from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.arithmetic import linear
from arnold_mzn.rules.code import Printer

PLANNERS_SLACK = 0.12
"""Of the way from the best plan to one made at random."""
_VARIED_INSTANCES = 6
_MOST_CONTESTS, _MOST_GROUPS = 40, 8
_OPENING_MARGINS = (4.0, 2.5)
"""Until there is an objective, a habit looks like a rule. The clearest rules come first."""
_MOST_ROUNDS = 8
_ROUNDS_WITH_MOVES, _ROUNDS_TO_CONVINCE, _ROUNDS_ON_TRIAL = 2, 3, 5
_TRIALS_PER_ROUND, _TRIALS_IF_LARGE, _SMALL_PLAN = 10, 6, 64
_OFTEN = 0.15
"""So many past plans beaten mean that something is missing, unless they are only near the best."""
_LEAST_LEAD, _CHANCE_LEAD = 0.7, 0.5
_MOST_SLACK, _HOPELESS_SLACK = 0.4, 0.6
_EXACT_TRIES = 2
_LEAST_REACH = 0.25
_ENOUGH_DRAWS = 5
_FLOAT_SLACK = 1e-3
"""Rounding a plan to two decimals moves its cost by about this share."""


@dataclass(frozen=True)
class Merit:
    """Of the past plans by some objective."""

    lead: float
    """The share of them that are better than a plan made at random."""
    slack: float
    """On average, how far they are along the way from the best known plan to that one."""

    def is_convincing(self, learned_from: int | None) -> bool:
        """Plans picked at random have a lead of a half, and a slack of more. In an objective that
        was `learned_from` few instances, a mere leaning of the plans can pass for an aim."""
        is_thin = learned_from is not None and learned_from < _VARIED_INSTANCES
        return self.lead >= _LEAST_LEAD and self.slack <= (
            PLANNERS_SLACK if is_thin else _MOST_SLACK
        )

    @property
    def is_hopeless(self) -> bool:
        return self.lead < _CHANCE_LEAD or self.slack > _HOPELESS_SLACK


class Tournament:
    def __init__(
        self,
        examples: Examples,
        rules: Sequence[Candidate],
        fixed: Sequence[Candidate],
        terms: Sequence[CostTerm],
        own: OwnObjective | None,
        settings: Settings,
        clock: Clock,
    ) -> None:
        self._problem, self._own, self._clock = examples.problem, own, clock
        self.contests = _contests(examples)
        self.arena = Arena(self.contests, rules, terms, own)
        self._scout = Scout(self._problem, self.contests, rules, settings, clock)
        rows = [self.arena.rules.index(candidate) for candidate in fixed]
        self.ledger = Ledger(self.arena, own.parameters if own else None)
        self.chooser = Chooser(self.arena, self.ledger, rows, clock)
        self.trials: dict[int, Trial] = {}
        """Of the latest theory, by contest."""
        self._solved: set[int] = set()
        self._tried: object = None
        self._turns_taken = 0

    def run(self) -> Theory:
        chooser, clock = self.chooser, self._clock
        clock.report("Comparing the past plans with plans near them")
        self._add_near_misses(chooser.fixed, 0.6)
        theory = self.ledger.fitted(chooser.fixed, (0,) if self._own else ())
        for margin in _OPENING_MARGINS:
            theory = chooser.with_clear_rules(theory, margin)
            self._add_near_misses(theory.rules, 0.6)
        theory = self._revised(theory)
        for number in range(_MOST_ROUNDS):
            is_hopeless = number > _ROUNDS_TO_CONVINCE and self.merit(theory).is_hopeless
            if clock.is_up() or is_hopeless or (number >= _ROUNDS_WITH_MOVES and not theory.terms):
                return theory
            clock.report(f"Trying to beat the past plans: round {number + 1}")
            theory, is_settled = self._round(theory, number)
            if is_settled:
                break
        if theory.terms and not clock.is_up():
            cells = variable_cells(self.contests[0].instance)
            theory = tidied(self.arena, self.ledger, theory, chooser.fixed)
            theory = self._with_term_among_ties(self._exact_instead(theory), cells)
            theory = with_rules_among_ties(self.arena, self.ledger, theory, cells)
            theory = with_declared_limits(self.arena, self.ledger, theory)
            self._try_the_rest(theory)
        return theory

    def _round(self, theory: Theory, number: int) -> tuple[Theory, bool]:
        """Also returns whether the theory has stood against all contests."""
        before = theory.key
        is_beaten = number < _ROUNDS_ON_TRIAL and self._share_beaten(theory) > _OFTEN
        tried = self.chooser.covering(theory) if is_beaten else theory
        tried = tried if tried.terms else self.chooser.hopeful(tried)
        self._challenge(tried, self._next_contests(), explores=True)
        if number < _ROUNDS_WITH_MOVES * (1 + is_beaten):
            self._add_near_misses(tried.rules, 0.4)
        theory = self._revised(theory)
        if not (theory.terms and theory.key == before and number):
            return theory, False
        is_stable = tried.key == before or number >= _ROUNDS_TO_CONVINCE
        if is_stable:
            self._try_the_rest(theory)
            theory = self._revised(theory)
        return theory, is_stable and theory.key == before

    def _exact_instead(self, theory: Theory) -> Theory:
        """A single term by which no past plan is beaten, if the theory beats many. Where ties
        abound, terms that follow the planner's leanings can take fewer bits than the aim itself."""
        arena, allowed = self.arena, self.ledger.allowed(theory.rules)
        if self._own or self._share_beaten(theory) <= _OFTEN or not (allowed & arena.is_far).any():
            return theory
        changes, far = arena.changes[:, allowed], arena.changes[:, allowed & arena.is_far]
        is_one_sided = (changes >= 0).all(axis=1) | (changes <= 0).all(axis=1)
        is_telling = ((far != 0).mean(axis=1) >= _LEAST_LEAD) & arena.values.any(axis=1)
        for row in np.flatnonzero(is_one_sided & is_telling)[:_EXACT_TRIES].tolist():
            other = self.ledger.fitted(theory.rules, (row,))
            self._try_the_rest(other)
            if not self._share_beaten(other):
                return self.chooser.with_clear_rules(other, 1.0)
        return theory

    def _with_term_among_ties(self, theory: Theory, cells: int) -> Theory:
        """A lesser aim shows only among the plans that tie on the others. It is kept if, at some
        weight, the solver beats no more past plans with it than without."""
        row = term_among_ties(self.arena, self.ledger, theory, cells)
        if row is None:
            return theory
        for _ in range(_EXACT_TRIES):
            other = self.ledger.fitted(theory.rules, (*theory.terms, row))
            if self._share_beaten(other) > self._share_beaten(theory):
                break
            self._try_the_rest(other)
            if self._share_beaten(other) <= self._share_beaten(theory):
                return other
        return theory

    def _try_the_rest(self, theory: Theory) -> None:
        self._clock.report("Holding the model against every past plan")
        known = self.trials if self._tried == theory.key else {}
        rest = [number for number in range(len(self.contests)) if number not in known]
        self._challenge(theory, rest, explores=False)

    def merit(self, theory: Theory) -> Merit:
        """Where a solver has drawn too few plans at random, the dearer of the rivals stand in."""
        arena, shortfalls = self.arena, self.shortfalls(theory)
        excess, allowed = -self.rival_savings(theory), self.ledger.allowed(theory.rules)
        has_draws = len(np.unique(arena.owners[allowed & arena.is_far])) >= _ENOUGH_DRAWS
        leads, slacks = [], []
        for number in sorted(self._solved):
            own = excess[allowed & (arena.owners == number) & (arena.is_far | (not has_draws))]
            if len(own):
                plain = own.mean() if has_draws else own.max()
                leads.append(plain > 0)
                slacks.append(shortfalls[number] / (shortfalls[number] + max(plain, 0) or 1))
        if not leads:
            return Merit(0.0, 1.0)
        # That the model's own objective tells plans apart needs no showing.
        return Merit(1.0 if self._own else float(np.mean(leads)), float(np.mean(slacks)))

    def _challenge(self, theory: Theory, numbers: Sequence[int], *, explores: bool) -> None:
        if self._tried != theory.key:
            self._tried, self.trials = theory.key, {}
        rules = [self.arena.rules[row].rule for row in theory.rules]
        costs = {number: float(self.costs(theory)[number]) for number in numbers}
        trials = self._scout.by_solver(costs, rules, self.objective(theory), explores=explores)
        rivals = {n: [*trial.far, *trial.equal, *trial.rivals] for n, trial in trials.items()}
        far = [plan for trial in trials.values() for plan in trial.far]
        equal = [plan for trial in trials.values() for plan in trial.equal]
        self.arena.add(rivals, self._clock, far, equal)
        if equal and theory.terms:
            waived: dict[int, list[bool]] = {}
            for position, is_broken in (pair for t in trials.values() for pair in t.waived.items()):
                waived.setdefault(theory.rules[position], []).append(is_broken)
            self.ledger.hear_draws(theory, len(equal), self._reach(trials), waived)
        self.trials |= trials
        self._solved |= {number for number, trial in trials.items() if trial.was_run}

    def _reach(self, trials: Mapping[int, Trial]) -> float:
        """About what share of a plan the draws made anew. Half of that comes out as before."""
        changed = [
            np.concatenate(
                [np.ravel(plan[n] != v[0]) for n, v in self.contests[k].instance.examples.items()]
            ).mean()
            for k, trial in trials.items()
            for plan in trial.equal
        ]
        return float(np.clip(2 * np.mean(changed), _LEAST_REACH, 1))

    def objective(self, theory: Theory) -> str:
        """As MiniZinc text, to be minimised."""
        if self._own or not theory.terms:
            return self._own.text if self._own else ""
        pairs = zip(theory.fit.weights, theory.terms, strict=True)
        node = linear((int(weight), self.arena.terms[row].node) for weight, row in pairs)
        return node.code(Printer(self._problem.source.names)).text

    def costs(self, theory: Theory) -> Array:
        """Of the past plans."""
        return np.asarray(theory.fit.weights @ self.arena.values[list(theory.terms)])

    def rival_savings(self, theory: Theory) -> Array:
        """How much cheaper each rival is than its past plan; 0 if rounding could do that."""
        saved = -self.ledger.cost_changes(theory)
        if self.contests[0].instance.float_bounds:
            saved[np.abs(saved) <= _FLOAT_SLACK * np.abs(self.costs(theory))[self.arena.owners]] = 0
        return saved

    def shortfalls(self, theory: Theory) -> Array:
        """For each past plan, by how much the best known rival that keeps the rules beats it."""
        found = np.zeros(len(self.contests))
        np.maximum.at(
            found, self.arena.owners, self.rival_savings(theory) * self.ledger.allowed(theory.rules)
        )
        return found

    def _share_beaten(self, theory: Theory) -> float:
        return float((self.shortfalls(theory) > 0).mean())

    def _revised(self, theory: Theory) -> Theory:
        theory = self.chooser.revised(theory)
        if not self._own and (self._turns_taken <= _TRIALS_PER_ROUND or self._share_beaten(theory)):
            theory = self.chooser.restarted(theory)
        return self._without_leanings(theory)

    def _without_leanings(self, theory: Theory) -> Theory:
        """A lesser term that only breaks ties, and not always, is a leaning and no aim."""
        sizes = np.abs(theory.fit.weights) * usual_changes(self.arena.changes[list(theory.terms)])
        for position in np.argsort(sizes)[:-1].tolist():
            fewer = self.chooser.without_term(theory, position)
            before, after = self._share_beaten(theory), self._share_beaten(fewer)
            if after <= before / 2 and before - after > _OFTEN:
                return self._without_leanings(fewer)
        return theory

    def _add_near_misses(self, rules: Sequence[int], share: float) -> None:
        chosen = [self.arena.rules[row] for row in rules]
        self.arena.add(self._scout.by_moves(chosen, share), self._clock)

    def _next_contests(self) -> list[int]:
        is_small = variable_cells(self.contests[-1].instance) <= _SMALL_PLAN
        count = min(_TRIALS_PER_ROUND if is_small else _TRIALS_IF_LARGE, len(self.contests))
        self._turns_taken += count
        return [k % len(self.contests) for k in range(self._turns_taken - count, self._turns_taken)]


def _contests(examples: Examples) -> list[Contest]:
    """The smallest first. Each instance gives one plan before any gives a second."""
    groups = examples.alike
    common = sorted(range(len(groups)), key=lambda number: -len(groups[number]))[:_MOST_GROUPS]
    places = [
        (example, number, position)
        for number in common
        for position, instance in enumerate(groups[number])
        for example in range(min(len(instance.origins), _MOST_CONTESTS))
    ]
    kept = sorted(sorted(places)[:_MOST_CONTESTS], key=lambda place: place[1:])
    return [Contest(groups[number][at].only([example]), number) for example, number, at in kept]
