"""The bits that rules and terms take to describe the past plans, their own length included.

A rule saves bits only by refusing rivals that the objective does not explain: those as cheap as
the past plan, or cheaper. So a habit, which only dearer plans break, does not pay for itself.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from arnold_mzn.learn.objective.arena import Arena
from arnold_mzn.learn.objective.fitting import Fit, cost_changes, rarity_of_none, weight_bits
from arnold_mzn.learn.score.productions import production
from arnold_mzn.learn.score.worth import LEAST_EVIDENCE, evidence_needed
from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.leaves import tensors_of

_LEAST_ODDS = 1e-3
_PRICE_AS_BOUND_BITS = 15.0
"""A parameter of the objective needs so much more evidence to enter a rule."""
_FITTED_BITS = 8.0
"""Best plans hug bounds that no rule sets, so a fitted number is less to be trusted."""
_BEATEN_BITS = 4.0
"""A past plan that is beaten at all, however slightly, needs the planner's slack to explain it."""
_ENOUGH_WAIVED, _SELDOM = 8, 0.07
_NEARLY_ALL = 0.7
_PAID_SHARE = 0.01
"""Of two rules that the draws have paid for, the shorter stays the cheaper."""


@dataclass(frozen=True, eq=False)
class Theory:
    rules: tuple[int, ...]
    terms: tuple[int, ...]
    """Both by their rows in the arena."""
    fit: Fit

    @property
    def key(self) -> object:
        weights = zip(self.terms, self.fit.weights.tolist(), strict=True)
        return frozenset(self.rules), frozenset(weights)

    @property
    def real_weights(self) -> Array:
        return np.asarray(self.fit.weights * self.fit.sharpness)


class Ledger:
    def __init__(self, arena: Arena, priced: Collection[str] | None) -> None:
        """`priced` are the parameters of the model's own objective, if it has one."""
        self._arena, self._priced = arena, priced
        rules, data = arena.rules, arena.contests[0].instance.parameters
        self._names = list(data)
        self._rule_reads = self._table([tensors_of(c.rule, variable=False) for c in rules])
        self._rule_news = self._table([candidate.parameters for candidate in rules])
        self._term_reads = self._table([term.parameters for term in arena.terms])
        # A single number only scales a term, which its weight does as well.
        self._term_news = self._term_reads & np.array([np.ndim(v) > 0 for v in data.values()], bool)
        self._rebate = production("parameter use", "unused")
        """For putting a parameter to use: it was declared for a reason."""
        lengths = np.array([one.bits + _FITTED_BITS * one.is_fitted for one in rules])
        self.rule_lengths = self._price(lengths) + np.array([one.exception_bits for one in rules])
        self._term_lengths = self._price(np.array([term.bits for term in arena.terms]))
        self.support = np.zeros(len(rules))
        """What the draws say for each rule, in bits."""
        self._waived: dict[int, list[bool]] = {}

    @property
    def is_paid(self) -> Array:
        return np.asarray(self.support >= self.rule_lengths)

    def allowed(self, rules: Sequence[int]) -> Array:
        return np.asarray(~self._arena.refused[list(rules)].any(axis=0))

    def cost_changes(self, theory: Theory) -> Array:
        return cost_changes(theory.fit.weights, self._arena.changes[list(theory.terms)])

    def gains(self, theory: Theory) -> Array:
        """For every rival, the log of its odds."""
        return np.asarray(-theory.fit.sharpness * self.cost_changes(theory))

    def fitted(
        self, rules: Sequence[int], terms: Sequence[int], start: Array | None = None
    ) -> Theory:
        columns = np.flatnonzero(self.allowed(rules))
        field = self._arena.field(columns)
        fit = field.fit(self._arena.changes[list(terms)][:, columns], start)
        if self._priced is not None and fit.weights[0] < 0:  # the direction is the user's
            fit = replace(field.fit(np.zeros((0, 0))), weights=np.ones(1))
        return Theory(tuple(rules), tuple(terms), fit)

    def with_rules(self, theory: Theory, rules: Sequence[int]) -> Theory:
        """Those in place of its own, and the same weights."""
        columns = np.flatnonzero(self.allowed(rules))
        bits = float(self._arena.field(columns).bits(self.gains(theory)[columns]))
        fit = replace(theory.fit, bits=bits + weight_bits(theory.fit.weights))
        return Theory(tuple(rules), theory.terms, fit)

    def with_rule(self, theory: Theory, row: int) -> Theory:
        return self.with_rules(theory, (*theory.rules, row))

    def without_rule(self, theory: Theory, row: int | None) -> Theory:
        return self.with_rules(theory, [other for other in theory.rules if other != row])

    def bits(self, theory: Theory) -> float:
        total, so_far = theory.fit.bits, replace(theory, rules=(), terms=())
        for row in theory.terms if self._priced is None else ():
            total += self.term_prices(so_far, [row])[0]
            so_far = replace(so_far, terms=(*so_far.terms, row))
        # In an order of their own, so that the rebates do not depend on how they were chosen.
        for row in sorted(theory.rules):
            total += self.rule_prices(so_far, [row])[0]
            so_far = replace(so_far, rules=(*so_far.rules, row))
        return float(total)

    def rule_bits(self, theory: Theory) -> float:
        """For comparing rules under one objective. A term could escape this by telling nothing."""
        owners = self._arena.owners[self._beating(theory)]
        return self.bits(theory) + _BEATEN_BITS * len(np.unique(owners))

    def term_prices(self, theory: Theory, rows: Sequence[int] | slice = slice(None)) -> Array:
        is_new = (self._term_news[rows] & ~self._used(theory)).any(axis=1)
        return np.asarray(self._term_lengths[rows] - self._rebate * is_new)

    def rule_prices(self, theory: Theory, rows: Sequence[int] | slice = slice(None)) -> Array:
        lengths, is_new = self.rule_lengths[rows], self.uses_anew(theory, rows)
        prices = np.where(
            self.is_paid[rows], _PAID_SHARE * lengths, lengths - self._rebate * is_new
        )
        is_priced = (self._rule_reads[rows] & self._priced_in(theory)).any(axis=1)
        return np.asarray(prices + _PRICE_AS_BOUND_BITS * (is_priced & ~self.is_paid[rows]))

    def uses_anew(self, theory: Theory, rows: Sequence[int] | slice = slice(None)) -> Array:
        """For each rule, whether it reads a parameter that nothing does yet."""
        return np.asarray((self._rule_news[rows] & ~self._used(theory)).any(axis=1))

    def bits_saved(self, theory: Theory, odds: Array) -> Array:
        """For each rule, what it would save beside the theory's, if the rivals had those odds."""
        arena = self._arena
        columns = np.flatnonzero((odds > _LEAST_ODDS) & self.allowed(theory.rules))
        field, own = arena.field(columns), (odds * arena.masses)[columns].astype(np.float32)
        left = field.totals(~arena.refused.take(columns, axis=1) * own)
        saved = np.log2(1 + field.totals(own)).sum() - np.log2(1 + left).sum(axis=1)
        beating = np.flatnonzero(self._beating(theory))
        let_through = arena.field(beating).totals(
            ~arena.refused.take(beating, axis=1) * np.int16(1)
        )
        return np.asarray(saved + _BEATEN_BITS * (let_through == 0).sum(axis=1))

    def hear_draws(
        self, theory: Theory, drawn: int, reach: float, waived: Mapping[int, Sequence[bool]]
    ) -> None:
        """A near miss puts a few cases of a rule to the test, and a past plan all of them. So a
        rule is paid for if plans drawn at random, as good as the past ones, mostly break it.

        `drawn` such plans kept the theory's rules, with `reach` of their cells made anew. For each
        of those rules, `waived` says whether further draws broke it when they were free to.
        """

        def saved(breaks: Array, draws: int) -> Array:
            share = np.maximum(breaks - np.sqrt(breaks), 0) / (draws + 1)  # one standard error less
            return np.asarray(-len(self._arena.contests) * np.log2(1 - share) / reach)

        refusals = self._arena.refusals_of_equals()
        support = saved(refusals, drawn)
        is_unbounded = (refusals >= max(_NEARLY_ALL * drawn, _ENOUGH_WAIVED)) & (
            support < self.rule_lengths
        )
        if rows := np.flatnonzero(is_unbounded).tolist():
            rarity = rarity_of_none(self._arena.breaches_of_equals(rows))
            support[rows] = np.maximum(support[rows], len(self._arena.contests) * rarity)
        for row in theory.rules:
            breaks = self._waived.setdefault(row, [])
            breaks += waived.get(row, ())
            support[row] = max(saved(np.sum(breaks), len(breaks)), self.support[row])
        # Two rules that do the same work each look idle beside the other. Let one go at a time.
        tested = [row for row in theory.rules if len(self._waived[row]) >= _ENOUGH_WAIVED]
        shares = {row: np.mean(self._waived[row]) for row in tested if self.is_paid[row]}
        if shares and shares[idlest := min(shares, key=shares.__getitem__)] < _SELDOM:
            support[idlest] = 0
            self._waived.clear()
        self.support = support * self._arena.is_exact

    def is_seldom_needed(self, row: int) -> bool:
        """Whether most draws kept one of the theory's rules when they were free to break it."""
        breaks = self._waived.get(row, [])
        return len(breaks) >= _ENOUGH_WAIVED / 2 and 2 * sum(breaks) < len(breaks)

    def _price(self, lengths: Array) -> Array:
        return np.asarray(np.maximum(evidence_needed(lengths), LEAST_EVIDENCE) + self._rebate)

    def _table(self, names: Sequence[Collection[str]]) -> Array:
        table = [[name in own for name in self._names] for own in names]
        return np.array(table, dtype=np.bool_).reshape(len(names), len(self._names))

    def _priced_in(self, theory: Theory) -> Array:
        if self._priced is not None:
            return np.array([name in self._priced for name in self._names], dtype=np.bool_)
        return np.asarray(self._term_reads[list(theory.terms)].any(axis=0))

    def _used(self, theory: Theory) -> Array:
        return np.asarray(
            self._rule_reads[list(theory.rules)].any(axis=0) | self._priced_in(theory)
        )

    def _beating(self, theory: Theory) -> Array:
        if self._arena.contests[0].instance.float_bounds:  # rounding alone beats most such plans
            return np.zeros(len(self._arena.owners), dtype=np.bool_)
        return np.asarray((self.cost_changes(theory) < 0) & self.allowed(theory.rules))
