"""Searching for the theory with the fewest bits, by adding, dropping and exchanging."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from arnold_mzn.learn.clock import Clock
from arnold_mzn.learn.objective.arena import Arena
from arnold_mzn.learn.objective.fitting import GAIN_BITS, odds
from arnold_mzn.learn.objective.scoring import Ledger, Theory

MOST_TERMS, MOST_RULES = 6, 30
LEAST_SAVING = 0.5
_MOST_PASSES = 6
_TERMS_TO_FIT, _TERMS_TO_ROUND, _HEIRS = 16, 3, 4
_FIRST_RULES = (1, 2, 4)
_MOST_COLUMNS = 3000
_SOME_SAVING = 0.1
_MOST_ON_TRIAL, _LEAST_ON_TRIAL, _ODDS_ON_TRIAL = 10, 3.0, 20.0


class Chooser:
    def __init__(self, arena: Arena, ledger: Ledger, fixed: Sequence[int], clock: Clock) -> None:
        """`fixed` rules are in every theory."""
        self._arena, self._ledger, self.fixed, self._clock = arena, ledger, tuple(fixed), clock

    def with_clear_rules(self, theory: Theory, margin: float) -> Theory:
        """Adds the rules that save `margin` times their price, and drops those that do not pay."""
        return self._without_idle_rules(
            self._with_more_rules(self._ledger.with_rules(theory, theory.rules), margin)
        )

    def revised(self, theory: Theory) -> Theory:
        """From the theory, and afresh from its objective: early habits can hold each other up."""
        ledger, theory = self._ledger, self._improved(theory)
        if not theory.terms or self._clock.is_up():
            return theory
        bare = self.with_clear_rules(replace(theory, rules=self.fixed), 1.0)
        other = self._with_rules_that_pay(bare)
        if other.key == theory.key:
            return theory
        other = self._improved(other)
        is_alike = set(other.terms) == set(theory.terms)
        return min(theory, other, key=ledger.rule_bits if is_alike else ledger.bits)

    def restarted(self, theory: Theory) -> Theory:
        """The theory, or a better one that begins from a few rules. An objective shows only among
        the plans that the rules allow, and without it a rule may not pay."""
        ledger = self._ledger
        likely = self.covering(ledger.fitted(self.fixed, ())).rules
        starts = dict.fromkeys(likely[: len(self.fixed) + count] for count in _FIRST_RULES)
        options = [
            one for rules in starts for one in self._with_a_term(ledger.fitted(rules, ()))[:2]
        ]
        options = [self._with_rules_that_pay(one) for one in options]
        best = min(options, key=ledger.bits, default=theory)
        if set(best.terms) <= set(theory.terms) or self._clock.is_up():
            return theory
        return min(theory, self._improved(best), key=ledger.bits)

    def covering(self, theory: Theory) -> Theory:
        """With rules against the cheaper rivals, whether or not they pay. Where several rules are
        missing, a rival breaks them all, and none pays until the others are in."""
        ledger = self._ledger
        costs, is_paid = ledger.cost_changes(theory), ledger.is_paid
        chances = np.where(costs < 0, _ODDS_ON_TRIAL, costs == 0)
        for _ in range(_MOST_ON_TRIAL):
            saved = ledger.bits_saved(theory, chances)
            worth = (saved + is_paid * ledger.support) / ledger.rule_lengths
            worth[saved < np.where(is_paid, _SOME_SAVING, _LEAST_ON_TRIAL)] = 0
            if not worth.any():
                break
            theory = ledger.with_rule(theory, int(np.round(worth, 4).argmax()))
        return theory

    def hopeful(self, theory: Theory) -> Theory:
        """The likeliest rules and term, for the solver to test. With few plans, neither may pay
        until its draws have shown that the rules hold."""
        covered = self.covering(theory)
        return min(self._with_a_term(covered), key=self._ledger.bits, default=theory)

    def without_term(self, theory: Theory, position: int) -> Theory:
        terms = theory.terms[:position] + theory.terms[position + 1 :]
        return self._ledger.fitted(theory.rules, terms, np.delete(theory.real_weights, position))

    def _refitted(self, theory: Theory) -> Theory:
        return self._ledger.fitted(theory.rules, theory.terms, theory.real_weights)

    def _with_rules_that_pay(self, theory: Theory) -> Theory:
        """Takes in the covering rules all at once, and drops those that do not pay even then."""
        return self._without_idle_rules(self._refitted(self.covering(theory)))

    def _improved(self, theory: Theory) -> Theory:
        theory = self._refitted(theory)
        for _ in range(_MOST_PASSES):
            before = theory.key
            theory = self._with_other_terms(theory) if self._arena.terms else theory
            theory = self._without_idle_rules(self._with_more_rules(theory))
            theory = self._refitted(self._with_other_rules(theory))
            if theory.key == before or self._clock.is_up():
                break
        return theory

    def _best_rules(self, theory: Theory, margin: float = 1.0) -> list[tuple[int, float]]:
        """The few that would gain most if they were added, with their gains."""
        saved = self._ledger.bits_saved(theory, odds(self._ledger.gains(theory)))
        net = np.round(saved - margin * self._ledger.rule_prices(theory), 3)
        rows = np.flatnonzero(saved > _SOME_SAVING)
        return [
            (int(r), float(net[r])) for r in rows[np.argsort(-net[rows], kind="stable")[:_HEIRS]]
        ]

    def _with_more_rules(self, theory: Theory, margin: float = 1.0) -> Theory:
        while len(theory.rules) < MOST_RULES:
            best = self._best_rules(theory, margin)
            if not best or best[0][1] <= 0:
                break
            theory = self._ledger.with_rule(theory, best[0][0])
        return theory

    def _without_idle_rules(self, theory: Theory) -> Theory:
        while True:
            fewer = [
                self._ledger.without_rule(theory, r) for r in theory.rules if r not in self.fixed
            ]
            if (best := min((theory, *fewer), key=self._ledger.rule_bits)) is theory:
                return theory
            theory = best

    def _with_other_rules(self, theory: Theory) -> Theory:
        """One rule may do the work of one or several, and two that of one."""
        ledger = self._ledger
        for rule in (None, *theory.rules):
            if rule in self.fixed or rule not in (None, *theory.rules) or self._clock.is_up():
                continue
            rest = ledger.without_rule(theory, rule)
            heirs = [ledger.with_rule(rest, h) for h, _ in self._best_rules(rest) if h != rule]
            best = min(map(self._without_idle_rules, heirs), key=ledger.rule_bits, default=theory)
            if ledger.rule_bits(best) < ledger.rule_bits(theory) - LEAST_SAVING:
                theory = self._without_idle_rules(self._with_more_rules(best))
        return theory

    def _with_other_terms(self, theory: Theory) -> Theory:
        bits = self._ledger.bits
        while not self._clock.is_up():
            places = range(len(theory.terms))
            fewer, more = [self.without_term(theory, k) for k in places], self._with_a_term(theory)
            options = [*fewer, *(more if len(theory.terms) < MOST_TERMS else ())]
            options += [self.without_term(one, k) for one in more for k in places]
            for start in fewer:
                if min(map(bits, options)) < bits(theory) - LEAST_SAVING:
                    break
                options += self._with_a_term(start)
                if start.terms:  # the term may have stood in for a rule
                    options.append(self._with_rules_that_pay(start))
            best = min(options, key=bits, default=theory)
            if bits(best) >= bits(theory) - LEAST_SAVING:
                break
            theory = best
        return theory

    def _with_a_term(self, theory: Theory) -> list[Theory]:
        """The few additions that promise most."""
        arena, ledger, terms = self._arena, self._ledger, list(theory.terms)
        columns, gains = np.flatnonzero(ledger.allowed(theory.rules)), ledger.gains(theory)
        if not len(columns):
            return []
        # The likeliest rivals, and of those alike a spread.
        rank = np.minimum(gains[columns], 0) + np.random.default_rng(0).random(len(columns))
        few = np.sort(columns[np.argsort(-rank)[:_MOST_COLUMNS]])
        offered = arena.changes.take(few, axis=1)
        promise = arena.field(few).promise(offered, offered[terms], gains[few])
        # What is 0 in every past plan is a rule, if anything.
        promise[terms], promise[~arena.values.any(axis=1)] = 0, 0
        prices = ledger.term_prices(theory)
        rows = [
            *np.argsort(-promise, kind="stable")[: _TERMS_TO_FIT // 2],
            *np.argsort(prices - 3 * promise, kind="stable")[:_TERMS_TO_FIT],
        ]
        field, start, fitted = arena.field(columns), np.append(theory.real_weights, 0.0), []
        for row in dict.fromkeys(int(row) for row in rows if promise[row] > 0):
            real, bits = field.real_weights(arena.changes[[*terms, row]][:, columns], start)
            fitted.append((round(bits + prices[row] + GAIN_BITS * (real[-1] < 0), 1), row, real))
        fitted.sort(key=lambda entry: entry[:2])
        best = fitted[:_TERMS_TO_ROUND]
        return [ledger.fitted(theory.rules, (*terms, row), real) for _, row, real in best]
