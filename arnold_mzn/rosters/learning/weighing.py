"""Choosing the terms of the objective and their weights, so that past plans beat their changes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import log

import numpy as np

from arnold_mzn.problem.instances import Array
from arnold_mzn.rosters.learning.changes import Changes
from arnold_mzn.rosters.learning.choices import Proposal

_PRIOR = 0.05
"""Half the square of a weight costs this much, so one that was never broken stays finite."""
_STEPS = 8
_TRIED_IN_A_ROUND = 12
_MOST_TERMS = 16


@dataclass(frozen=True)
class Weighed:
    proposal: Proposal
    weight: float
    """The log of the odds against a plan with one more breach."""
    bits: float


class Weigher:
    """At each site the planner took the plan out of it and its changes, the cheap more often."""

    def __init__(self, changes: Changes, look_up: Callable[[], object]) -> None:
        self._changes, self._look_up = changes, look_up
        self._site = np.unique(changes.site, return_inverse=True)[1]
        self._to_bits = 1 / log(2) / changes.breadth

    def choose(self, fixed: Sequence[Proposal], proposals: Sequence[Proposal]) -> list[Weighed]:
        """`fixed` are in, whatever their evidence. Others must save more bits than they cost."""
        effects = {one: self._sparse(one) for one in dict.fromkeys([*fixed, *proposals])}
        chosen, weights = list(fixed), np.zeros(len(fixed))
        table = self._table(chosen, effects)
        weights, loss = self._fit(table, weights)
        for _ in range(2 * _MOST_TERMS):
            self._look_up()
            costs = weights @ table
            odds = self._odds(costs)[0]
            hopes = {
                one: min(self._hope(effects[one], odds), one.most_bits) - one.price
                for one in effects
                if one not in chosen
            }
            best = sorted(hopes, key=lambda one: -hopes[one])[:_TRIED_IN_A_ROUND]
            trials = [self._fit(self._table([one], effects), np.zeros(1), costs) for one in best]
            gains = [
                min((loss - self._prior(weights) - t[1]) * self._to_bits, one.most_bits) - one.price
                for one, t in zip(best, trials, strict=True)
            ]
            if not gains or max(gains) <= 0 or len(chosen) >= len(fixed) + _MOST_TERMS:
                break
            winner = int(np.argmax(gains))
            chosen.append(best[winner])
            table = self._table(chosen, effects)
            weights, loss = self._fit(table, np.append(weights, trials[winner][0]))
        return self._pruned(chosen, len(fixed), table, weights, loss)

    def left_to_explain(
        self, weighed: Sequence[Weighed], others: Sequence[Proposal]
    ) -> list[Weighed]:
        """What each of the others would weigh and save, with those before it in place."""
        costs = sum(
            (one.weight * self._changes.effect(one.proposal.rule) for one in weighed),
            np.zeros(len(self._site)),
        )
        found = []
        for one in others:
            table = self._changes.effect(one.rule)[None].astype(float)
            weights, loss = self._fit(table, np.zeros(1), costs)
            found.append(
                Weighed(one, float(weights[0]), (self._odds(costs)[1] - loss) * self._to_bits)
            )
            costs = costs + weights @ table
        return found

    def _pruned(
        self, chosen: list[Proposal], fixed: int, table: Array, weights: Array, loss: float
    ) -> list[Weighed]:
        """Without those that later ones explain better."""
        while True:
            self._look_up()
            trials = [
                self._fit(np.delete(table, n, 0), np.delete(weights, n), steps=3)
                for n in range(len(chosen))
            ]
            bits = [
                min((trial[1] - loss) * self._to_bits, one.most_bits)
                for trial, one in zip(trials, chosen, strict=True)
            ]
            worst = min(
                range(fixed, len(chosen)), key=lambda n: bits[n] - chosen[n].price, default=None
            )
            if worst is None or bits[worst] >= chosen[worst].price:
                return list(map(Weighed, chosen, weights.tolist(), bits))
            del chosen[worst]
            table = np.delete(table, worst, 0)
            weights, loss = self._fit(table, trials[worst][0])

    def _sparse(self, proposal: Proposal) -> tuple[Array, Array]:
        self._look_up()
        effect = self._changes.effect(proposal.rule)
        where = np.flatnonzero(effect).astype(np.int32)
        return where, effect[where].astype(np.float32)

    def _table(
        self, chosen: Sequence[Proposal], effects: dict[Proposal, tuple[Array, Array]]
    ) -> Array:
        table = np.zeros((len(chosen), len(self._site)))
        for row, one in zip(table, chosen, strict=True):
            row[effects[one][0]] = effects[one][1]
        return table

    def _odds(self, costs: Array) -> tuple[Array, float]:
        """The chance of each change at its site, and the loss of all sites in nats."""
        odds = np.exp(-np.clip(costs, -50, 50))
        totals = np.bincount(self._site, odds)
        return odds / (1 + totals)[self._site], float(np.log1p(totals).sum())

    def _hope(self, effect: tuple[Array, Array], odds: Array) -> float:
        """The bits that a term would save if it were the only one at each site."""
        where, values = effect
        up, down = (float(odds[where] @ np.maximum(sign * values, 0)) for sign in (1, -1))
        return (up**0.5 - down**0.5) ** 2 * self._to_bits if up > down else 0.0

    def _prior(self, weights: Array) -> float:
        return _PRIOR * float(weights @ weights) / 2

    def _fit(
        self, table: Array, weights: Array, offset: Array | float = 0.0, steps: int = _STEPS
    ) -> tuple[Array, float]:
        """Newton's method, with no weight below 0."""
        odds, loss = self._odds(weights @ table + offset)
        loss += self._prior(weights)
        for _ in range(steps if len(weights) else 0):
            weighted = table * odds
            means = np.stack([np.bincount(self._site, row) for row in weighted])
            slope = _PRIOR * weights - means.sum(axis=1)
            curve = weighted @ table.T - means @ means.T + _PRIOR * np.eye(len(weights))
            free = (weights > 0) | (slope < 0)
            step = np.zeros(len(weights))
            step[free] = np.linalg.solve(curve[np.ix_(free, free)], -slope[free])
            for size in (1, 0.3, 0.1, 0.01):
                trial = np.maximum(weights + size * step, 0)
                new_odds, new_loss = self._odds(trial @ table + offset)
                if (gain := loss - new_loss - self._prior(trial)) > 0:
                    weights, odds, loss = trial, new_odds, loss - gain
                    break
            if gain < 0.05:
                break
        return weights, loss
