"""Choose the few rules that explain the examples most for their length."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from arnold_mzn.learn.candidates import Candidate, Work
from arnold_mzn.learn.clock import Clock
from arnold_mzn.learn.contrast.sampler import Sampler
from arnold_mzn.learn.contrast.verdicts import Verdicts
from arnold_mzn.learn.select.exchanges import LEAST_WITNESSES, MOST_MISSED, best_exchange
from arnold_mzn.learn.select.memory import Memory
from arnold_mzn.learn.select.screen import Screen
from arnold_mzn.learn.settings import Settings

Prover = Callable[[Sequence[Candidate], Sequence[Candidate]], Sequence[Candidate]]
"""Given the chosen rules and the doubted ones among them, those that are not entailed."""

Waker = Callable[[Work], Sequence[Candidate]]
"""Gives further candidates, of the rules that have work to do."""

_MOST_PASSES = 16
_LENGTH_POWER = 2.0
"""A long rule that does the work of two short ones must not come in before them."""
_DEFINITION_BONUS = 4.0
"""Until a variable's definition is in, every move breaks it and hides the other rules."""
_LEAST_POOL_SHARE = 0.2
"""Once the added rules leave less of a pool, a new one is drawn."""
_BORDERLINE, _MOST_BORDERLINE = 0.3, 40
"""Rules with this share of their evidence get a closer look, the best so many of them."""
_LEAST_TO_STAY, _MOST_TO_STAY = 0.25, 0.85
"""Evidence is measured with noise, so a rule stays on a share of what it took to come in: the
more plans it alone refuses, the more. Few moves test an equality or a global constraint fairly."""


@dataclass
class Selection:
    chosen: list[Candidate] = field(default_factory=list)
    dropped: dict[Candidate, str] = field(default_factory=dict)
    """Rules that were chosen for a while, and why they went."""


class GreedySelector:
    """`fixed` rules are in from the start, and stay."""

    def __init__(
        self,
        candidates: Sequence[Candidate],
        sampler: Sampler,
        prover: Prover,
        clock: Clock,
        fixed: Sequence[Candidate],
        wake: Waker,
        settings: Settings,
    ) -> None:
        self._wake, self._settings = wake, settings
        self._all = list(dict.fromkeys((*fixed, *candidates)))
        self._resting: set[Candidate] = set()
        self._sampler, self._prover, self._clock = sampler, prover, clock
        self._chosen = list(dict.fromkeys((*fixed, *(c for c in candidates if c.is_presumed))))
        self._fixed = set(self._chosen)
        self._dropped: dict[Candidate, str] = {}
        self._removals: Counter[Candidate] = Counter()
        self._unproved: set[Candidate] = set()
        self._memory = Memory()

    def run(self) -> Selection:
        try:
            self._make_passes()
        finally:
            self._sampler.draws.stop()
        dropped = {c: why for c, why in self._dropped.items() if c not in self._chosen}
        return Selection(self._chosen, dropped)

    def _make_passes(self) -> None:
        rounds, drawn_for = 0, None
        for _ in range(_MOST_PASSES):
            self._clock.report(f"Choosing rules: {len(self._chosen)} so far")
            awake = [c for c in self._all if c not in self._resting or c in self._chosen]
            # The first rules are plain to see, without long walks.
            verdicts = self._sampler.verdicts(awake, self._chosen, min(rounds, 1))
            before = list(self._chosen)
            self._revise(verdicts)
            if self._chosen == before and rounds and (close := self._borderline(verdicts)):
                self._revise(self._sampler.closer_verdicts(close, self._chosen))
            if self._chosen == before and rounds:
                self._prove(verdicts)
            if self._clock.is_up():
                break
            self._rest(verdicts)
            if self._chosen != before:
                if rounds < self._settings.most_draws and drawn_for != set(self._chosen):
                    self._sampler.draws.begin([candidate.rule for candidate in self._chosen])
                continue
            if rounds == self._settings.most_draws or drawn_for == set(before):
                break
            rounds, drawn_for = rounds + 1, set(before)
            self._look_further()

    def _look_further(self) -> None:
        """Have a solver draw from the model, and wake the rules that have work to do."""
        self._clock.report("Drawing plans from the model so far")
        pool, resting = self._sampler.screening_pool(self._chosen), list(self._resting)
        screen = Screen(pool, self._chosen, self._clock, self._settings.processes)
        work = screen.work([candidate.rule for candidate in resting])
        self._resting.difference_update(itertools.compress(resting, work))
        self._all += self._wake(screen.work)

    def _revise(self, verdicts: Verdicts) -> None:
        self._drop_idle(verdicts)
        settled = list(self._chosen)
        self._add(verdicts)
        if self._chosen == settled:
            self._exchange(verdicts)
        self._memory.note(verdicts, self._chosen)

    def _borderline(self, verdicts: Verdicts) -> list[Candidate]:
        """The rules to look at again with more near misses, if any is near its threshold."""
        worth = verdicts.worth(np.arange(len(verdicts.candidates)), self._chosen)
        needed = verdicts.prices.beside(self._chosen)
        shares = np.where(verdicts.most >= needed, worth.evidence / needed, 0)
        best = np.argsort(-shares, kind="stable")[:_MOST_BORDERLINE].tolist()
        is_weak = any(
            0 < evidence < 1.2 * price
            for evidence, price, _ in (verdicts.footing(c, self._chosen) for c in self._removable())
        )
        if self._clock.is_up() or not (is_weak or shares.max(initial=0) > _BORDERLINE):
            return []
        return [*self._chosen, *(verdicts.candidates[row] for row in best if shares[row] > 0)]

    def _add(self, verdicts: Verdicts) -> None:
        """Greedily, for as long as enough of the pool is left to judge by."""
        start = verdicts.allowed_by(self._chosen).sum()
        rows = np.flatnonzero([self._removals[c] < 2 or _is_exact(c) for c in verdicts.candidates])
        while verdicts.allowed_by(self._chosen).sum() >= _LEAST_POOL_SHARE * start:
            worth = verdicts.worth(rows, self._chosen)
            deserving = worth.evidence >= verdicts.prices.beside(self._chosen)[rows]
            if not deserving.any():
                return
            rows, gain = rows[deserving], worth.gain[deserving]
            listed = [verdicts.candidates[row] for row in rows.tolist()]
            bonus = [_DEFINITION_BONUS if candidate.definition else 1 for candidate in listed]
            lengths = verdicts.prices.lengths(self._chosen)[rows]
            self._chosen.append(
                listed[int(np.round(gain * bonus / lengths**_LENGTH_POWER, 9).argmax())]
            )

    def _drop_idle(self, verdicts: Verdicts) -> None:
        while True:
            idle = []
            for candidate in (c for c in self._removable() if self._is_idle(verdicts, c)):
                evidence, price, witnesses = verdicts.footing(candidate, self._chosen)
                idle.append((evidence / price, witnesses, -candidate.bits, candidate))
            if not idle:
                return
            worst = min(idle, key=lambda entry: entry[:3])[3]
            self._remove(worst, "the other rules leave it little to do")

    def _is_idle(self, verdicts: Verdicts, candidate: Candidate) -> bool:
        evidence, price, witnesses = verdicts.footing(candidate, self._chosen)
        stay = 0 if _is_exact(candidate) else min(1 - 1.5 / math.sqrt(witnesses + 1), _MOST_TO_STAY)
        if evidence >= max(stay, _LEAST_TO_STAY) * price:
            return False
        if witnesses >= 2 * LEAST_WITNESSES and not candidate.is_equality:
            return True
        # Few witnesses may only mean that the other rules allow few plans of this pool.
        row, others = verdicts.row[candidate], [c for c in self._chosen if c is not candidate]
        if verdicts.worth(np.array([row]), self._chosen, candidate).hope[0] >= price:
            return False
        if not (witnesses or self._was_tested(verdicts, candidate)):
            return False
        # The moves that keep one equality tend to keep others, so even many are no fair test.
        outweighed = 0 if candidate.is_equality else witnesses
        return not self._memory.defends(candidate, others, price, outweighed)

    def _was_tested(self, verdicts: Verdicts, candidate: Candidate) -> bool:
        """A rule that refuses nothing by itself may only be out of the moves' reach. It is idle if
        its two sides do move, or if one other rule refuses all that it does."""
        own = verdicts.refused[verdicts.row[candidate]]
        if candidate.rule.op == "=":
            return False
        if own.sum() >= 2 * LEAST_WITNESSES and any(
            verdicts.refused[verdicts.row[other], own].all()
            for other in self._chosen
            if other is not candidate
        ):
            return True
        near, far = verdicts.allowed_by(self._chosen, candidate)
        return verdicts.moved(candidate, near | far) >= 2 * LEAST_WITNESSES

    def _exchange(self, verdicts: Verdicts) -> None:
        untouched = self._removable()
        barred = [candidate for candidate, times in self._removals.items() if times > 1]
        while found := best_exchange(verdicts, self._chosen, untouched, barred, self._memory):
            heir, rivals = found
            for rival in rivals:
                self._remove(rival, "another rule does its work better")
                untouched.remove(rival)
            self._chosen.append(heir)

    def _prove(self, verdicts: Verdicts) -> None:
        """A near miss that only one rule refuses shows that the others do not entail it."""
        is_exact = all(pool.walker.premises.exact for pool in verdicts.pools)
        doubted = [
            candidate
            for candidate in self._chosen
            if candidate not in self._unproved and candidate not in self._fixed
            if not is_exact or verdicts.footing(candidate, self._chosen).witnesses == 0
        ]
        if doubted and not self._clock.is_up():
            self._clock.report("Proving which rules follow from the others")
            doubted.sort(key=lambda candidate: -candidate.bits)
            kept = self._prover(self._chosen, doubted)
            self._unproved.update(kept)
            for candidate in (c for c in doubted if c not in kept):
                self._remove(candidate, "it follows from the other rules")
                self._all.remove(candidate)

    def _rest(self, verdicts: Verdicts) -> None:
        """Most candidates refuse no plan that the chosen rules allow, and could replace none of
        them. They are not tried again until a solver's draw wakes them."""
        allowed = verdicts.allowed_by(self._chosen).any(axis=0)
        is_useful = np.asarray(verdicts.refused[:, allowed].any(axis=1))
        if allowed.sum() < 20 * LEAST_WITNESSES:
            is_useful = np.asarray(verdicts.refused.any(axis=1))
        for rule in self._chosen:
            own = verdicts.witnesses_of(rule, self._chosen)
            if own.any():
                is_useful |= verdicts.refused[:, own].mean(axis=1) >= 1 - 1.5 * MOST_MISSED
        self._resting.update(
            c for c, useful in zip(verdicts.candidates, is_useful, strict=True) if not useful
        )
        self._resting.difference_update(self._dropped)

    def _removable(self) -> list[Candidate]:
        """So that the passes end, an exact rule that keeps coming back stays. Others stay out."""
        free = (candidate for candidate in self._chosen if candidate not in self._fixed)
        return [c for c in free if self._removals[c] < 2 or not _is_exact(c)]

    def _remove(self, candidate: Candidate, reason: str) -> None:
        self._chosen.remove(candidate)
        self._removals[candidate] += 1
        self._dropped[candidate] = reason


def _is_exact(candidate: Candidate) -> bool:
    """Whether it is an equality or a global constraint."""
    left = candidate.rule.left
    return candidate.is_equality or (left.is_boolean and bool(left.bound_indices))
