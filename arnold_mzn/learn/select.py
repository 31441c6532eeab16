"""Choose the few rules that explain the examples most for their length."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from arnold_mzn.learn.candidates import Candidate
from arnold_mzn.learn.clock import Clock
from arnold_mzn.learn.misses.definitions import definition_in
from arnold_mzn.learn.misses.sampler import Sampler
from arnold_mzn.learn.verdicts import Verdicts, tally

Prover = Callable[[Sequence[Candidate], Sequence[Candidate]], Sequence[Candidate]]
"""Given the chosen rules and the doubted ones among them, those that are not entailed."""

_MOST_PASSES = 14
_LENGTH_POWER = 1.5
_DEFINITION_BONUS = 4.0
_LEAST_POOL_SHARE = 0.2
_LEAST_WITNESSES = 6
_STAY = 0.5
_STAY_IF_EXACT = 0.2


@dataclass
class Selection:
    chosen: list[Candidate] = field(default_factory=list)
    evidence: dict[Candidate, float] = field(default_factory=dict)
    """For each candidate of the last pass, its bits beside the (other) chosen rules."""
    dropped: dict[Candidate, str] = field(default_factory=dict)
    """Rules that were chosen for a while, and why they went."""


def select(
    candidates: Sequence[Candidate],
    sampler: Sampler,
    prover: Prover,
    clock: Clock,
    fixed: Sequence[Candidate] = (),
) -> Selection:
    """`fixed` rules are in from the start, and stay."""
    return _Selector(candidates, sampler, prover, clock, fixed).run()


class _Selector:
    def __init__(
        self,
        candidates: Sequence[Candidate],
        sampler: Sampler,
        prover: Prover,
        clock: Clock,
        fixed: Sequence[Candidate],
    ) -> None:
        self._live = list(dict.fromkeys((*fixed, *candidates)))
        self._sampler, self._prover, self._clock = sampler, prover, clock
        self._fixed = set(fixed)
        self._chosen = list(fixed)
        self._dropped: dict[Candidate, str] = {}
        self._removals: Counter[Candidate] = Counter()
        self._unproved: set[Candidate] = set()
        self._has_refused: set[Candidate] = set()

    def run(self) -> Selection:
        for number in range(_MOST_PASSES):
            self._clock.report(f"Choosing rules: {len(self._chosen)} so far")
            verdicts = self._sampler.verdicts(self._live, self._chosen, self._clock)
            before = list(self._chosen)
            self._drop_idle(verdicts)
            self._exchange(verdicts)
            self._add(verdicts)
            if self._chosen == before:
                self._prove(verdicts)
            if self._chosen == before or self._clock.is_up():
                break
            self._retire(verdicts, number)
        return self._result(verdicts)

    def _add(self, verdicts: Verdicts) -> None:
        """Greedily, for as long as enough of the pool is left to judge by."""
        start = sum(members.sum() for members in verdicts.allowed_by(self._chosen))
        rows = np.arange(len(verdicts.candidates))
        while True:
            worth = verdicts.worth(rows, self._chosen)
            deserving = worth.evidence >= verdicts.bits[rows]
            if not deserving.any():
                return
            rows, gain = rows[deserving], worth.gain[deserving]
            bonus = [_DEFINITION_BONUS if _defines(verdicts.candidates[row]) else 1 for row in rows]
            scores = np.round(gain * bonus / verdicts.bits[rows] ** _LENGTH_POWER, 9)
            self._chosen.append(verdicts.candidates[rows[scores.argmax()]])
            left = sum(members.sum() for members in verdicts.allowed_by(self._chosen))
            if left < _LEAST_POOL_SHARE * start:
                return

    def _drop_idle(self, verdicts: Verdicts) -> None:
        while True:
            idle = []
            for candidate in self._removable(2):
                evidence, witnesses = self._own_worth(verdicts, candidate)
                is_exact = candidate.rule.op == "=" or candidate.rule.left.is_boolean
                if witnesses == 0 and not self._was_tested(verdicts, candidate):
                    continue
                if evidence < (_STAY_IF_EXACT if is_exact else _STAY) * candidate.bits:
                    idle.append((evidence / candidate.bits, witnesses, -candidate.bits, candidate))
            if not idle:
                return
            self._remove(min(idle, key=lambda entry: entry[:3])[3], "the other rules leave it little to do")

    def _was_tested(self, verdicts: Verdicts, candidate: Candidate) -> bool:
        """A rule that refuses nothing by itself may only be out of the moves' reach. It is idle if
        its two sides do move, or if one other rule refuses all that it does."""
        own = verdicts.refused[verdicts.row[candidate]]
        if own.sum() >= 2 * _LEAST_WITNESSES and any(
            verdicts.refused[verdicts.row[other], own].all() and other.rule.op in (candidate.rule.op, "=")
            for other in self._chosen
            if other is not candidate
        ):
            return True
        near, far = verdicts.allowed_by(self._chosen, candidate)
        return verdicts.moved(candidate, near | far) >= 2 * _LEAST_WITNESSES

    def _exchange(self, verdicts: Verdicts) -> None:
        """Let a candidate take the place of rules whose work it does, if the model gets shorter."""
        rows = np.arange(len(verdicts.candidates))
        for _ in list(self._chosen):
            rivals, savings = [], []
            for rival in self._removable(1):
                near, far = verdicts.allowed_by(self._chosen, rival)
                own = np.flatnonzero((near | far) & verdicts.refused[verdicts.row[rival]])
                if len(own) >= _LEAST_WITNESSES:
                    missed = 1 - tally(verdicts.refused[:, own], np.ones(len(own))) / len(own)
                    lost = self._own_worth(verdicts, rival)[0] * missed
                    rivals.append(rival)
                    savings.append(np.maximum(rival.bits - lost, 0) * (missed < 0.5))
            if not rivals:
                return
            worth = verdicts.worth(rows, self._chosen)
            extra = 0.5 * np.minimum(worth.evidence, verdicts.bits) + 0.3 * (worth.witnesses > 0)
            saved = np.sum(savings, axis=0)
            net = np.where(saved > 0, saved + extra - verdicts.bits, 0)
            net[[verdicts.row[c] for c in (*self._chosen, *self._removals) if c in verdicts.row]] = 0
            best = int(np.round(net, 9).argmax())
            if net[best] < 0.25:
                return
            for rival, saving in zip(rivals, savings, strict=True):
                if saving[best] > 0:
                    self._remove(rival, "another rule does its work better")
            self._chosen.append(verdicts.candidates[best])

    def _prove(self, verdicts: Verdicts) -> None:
        """A near miss that only one rule refuses shows that the others do not entail it."""
        is_exact = all(pool.walker.premises.exact for pool in verdicts.pools)
        doubted = [
            candidate
            for candidate in self._removable(99)
            if candidate not in self._unproved
            if not is_exact or self._own_worth(verdicts, candidate)[1] == 0
        ]
        if doubted and not self._clock.is_up():
            self._clock.report("Proving which rules follow from the others")
            doubted.sort(key=lambda candidate: -candidate.bits)
            kept = self._prover(self._chosen, doubted)
            self._unproved.update(kept)
            for candidate in (c for c in doubted if c not in kept):
                self._remove(candidate, "it follows from the other rules")
                self._live.remove(candidate)

    def _retire(self, verdicts: Verdicts, number: int) -> None:
        """Most candidates refuse nothing at all: they hold for any assignment like these."""
        active = np.flatnonzero(verdicts.refused.any(axis=1))
        self._has_refused.update(verdicts.candidates[row] for row in active)
        if number >= 0:
            self._live = [c for c in self._live if c in self._has_refused or c in self._chosen]

    def _removable(self, times: int) -> list[Candidate]:
        """A rule that keeps coming back stays, so that the passes end."""
        return [c for c in self._chosen if c not in self._fixed and self._removals[c] < times]

    def _remove(self, candidate: Candidate, reason: str) -> None:
        self._chosen.remove(candidate)
        self._removals[candidate] += 1
        self._dropped[candidate] = reason

    def _own_worth(self, verdicts: Verdicts, candidate: Candidate) -> tuple[float, int]:
        worth = verdicts.worth(np.array([verdicts.row[candidate]]), self._chosen, candidate)
        return float(worth.evidence[0]), int(worth.witnesses[0])

    def _result(self, verdicts: Verdicts) -> Selection:
        result = Selection(self._chosen)
        result.dropped = {c: why for c, why in self._dropped.items() if c not in self._chosen}
        worth = verdicts.worth(np.arange(len(verdicts.candidates)), self._chosen)
        result.evidence = dict(zip(verdicts.candidates, worth.evidence.tolist(), strict=True))
        for candidate in self._chosen:
            result.evidence[candidate] = self._own_worth(verdicts, candidate)[0]
        return result


def _defines(candidate: Candidate) -> bool:
    """Until a variable's definition is in, every move breaks it and hides the other rules."""
    definition = definition_in(candidate.rule) if candidate.rule.op == "=" else None
    return definition is not None and definition.is_whole and definition.value.is_variable
