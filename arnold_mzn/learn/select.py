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
from arnold_mzn.learn.verdicts import Verdicts
from arnold_mzn.problem.instances import Array

Prover = Callable[[Sequence[Candidate], Sequence[Candidate]], Sequence[Candidate]]
"""Given the chosen rules and the doubted ones among them, those that are not entailed."""

_MOST_PASSES = 14
_LENGTH_POWER = 1.5
_DEFINITION_BONUS = 4.0
_LEAST_POOL_SHARE = 0.2
_MOST_MISSED = 0.15
_LEAST_WITNESSES = 6
_BORDERLINE = 0.3
_MOST_BORDERLINE = 40
_STAY, _STAY_ON_A_CLOSER_LOOK = 0.6, 0.85
_STAY_IF_EXACT = 0.25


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
        self._chosen = list(dict.fromkeys((*fixed, *(c for c in candidates if c.is_presumed))))
        self._dropped: dict[Candidate, str] = {}
        self._removals: Counter[Candidate] = Counter()
        self._unproved: set[Candidate] = set()
        self._has_refused: set[Candidate] = set()

    def run(self) -> Selection:
        for _ in range(_MOST_PASSES):
            self._clock.report(f"Choosing rules: {len(self._chosen)} so far")
            verdicts = self._sampler.verdicts(self._live, self._chosen, self._clock)
            before = list(self._chosen)
            self._revise(verdicts)
            if self._chosen == before and (close := self._borderline(verdicts)):
                closer = self._sampler.closer_verdicts(close, self._chosen, self._clock)
                self._revise(closer, _STAY_ON_A_CLOSER_LOOK)
            if self._chosen == before:
                self._prove(verdicts)
            if self._chosen == before or self._clock.is_up():
                break
            self._retire(verdicts)
        return self._result(verdicts)

    def _revise(self, verdicts: Verdicts, stay: float = _STAY) -> None:
        self._drop_idle(verdicts, stay)
        settled = list(self._chosen)
        self._add(verdicts)
        if self._chosen == settled:
            self._exchange(verdicts)

    def _borderline(self, verdicts: Verdicts) -> list[Candidate]:
        """The rules to look at again with more near misses, if any is near its threshold."""
        worth = verdicts.worth(np.arange(len(verdicts.candidates)), self._chosen)
        shares = worth.evidence / verdicts.prices.needed(self._chosen)
        best = np.argsort(-shares, kind="stable")[:_MOST_BORDERLINE].tolist()
        rows = [row for row in best if shares[row] > 0.1]
        is_weak = any(
            0 < self._own_worth(verdicts, c)[0] < 1.2 * self._needed(verdicts, c)
            for c in self._removable(2)
        )
        if self._clock.is_up() or not (is_weak or shares.max(initial=0) > _BORDERLINE):
            return []
        return [*self._chosen, *(verdicts.candidates[row] for row in rows)]

    def _add(self, verdicts: Verdicts) -> None:
        """Greedily, for as long as enough of the pool is left to judge by."""
        start = verdicts.allowed_by(self._chosen).sum()
        rows = np.arange(len(verdicts.candidates))
        while True:
            worth = verdicts.worth(rows, self._chosen)
            prices = verdicts.prices.beside(self._chosen)
            deserving = worth.evidence >= verdicts.prices.needed(self._chosen)[rows]
            if not deserving.any():
                return
            rows, gain = rows[deserving], worth.gain[deserving]
            deserving_rules = [verdicts.candidates[row] for row in rows.tolist()]
            bonus = [_DEFINITION_BONUS if _defines(rule) else 1 for rule in deserving_rules]
            scores = np.round(gain * bonus / prices[rows] ** _LENGTH_POWER, 9)
            self._chosen.append(deserving_rules[int(scores.argmax())])
            left = verdicts.allowed_by(self._chosen).sum()
            if left < _LEAST_POOL_SHARE * start:
                return

    def _drop_idle(self, verdicts: Verdicts, stay: float) -> None:
        """`stay` is the share of the evidence needed to enter that a rule needs to remain."""
        while True:
            idle = []
            for candidate in self._removable(2):
                evidence, witnesses = self._own_worth(verdicts, candidate)
                is_exact = candidate.rule.op == "=" or candidate.rule.left.is_boolean
                if witnesses == 0 and not self._was_tested(verdicts, candidate):
                    continue
                price = self._price(verdicts, candidate)
                if evidence < (_STAY_IF_EXACT if is_exact else stay) * self._needed(
                    verdicts, candidate
                ):
                    idle.append((evidence / price, witnesses, -price, candidate))
            if not idle:
                return
            self._remove(
                min(idle, key=lambda entry: entry[:3])[3], "the other rules leave it little to do"
            )

    def _was_tested(self, verdicts: Verdicts, candidate: Candidate) -> bool:
        """A rule that refuses nothing by itself may only be out of the moves' reach. It is idle if
        its two sides do move, or if one other rule refuses all that it does."""
        own = verdicts.refused[verdicts.row[candidate]]
        if candidate.rule.op == "=":
            return False
        if own.sum() >= 2 * _LEAST_WITNESSES and any(
            verdicts.refused[verdicts.row[other], own].all()
            for other in self._chosen
            if other is not candidate
        ):
            return True
        near, far = verdicts.allowed_by(self._chosen, candidate)
        return verdicts.moved(candidate, near | far) >= 2 * _LEAST_WITNESSES

    def _exchange(self, verdicts: Verdicts) -> None:
        """Let a candidate take the place of rules whose work it does, if the model gets shorter."""
        untouched = self._removable(2)
        while savings := {r: s for r in untouched if (s := self._saving(verdicts, r)).any()}:
            worth = verdicts.worth(np.arange(len(verdicts.candidates)), self._chosen)
            # A fitted number always refuses a little more than the true bound that it shadows.
            trust = [1.0 if not c.is_fitted else 0.3 for c in verdicts.candidates]
            extra = trust * np.minimum(worth.evidence, verdicts.bits) + 0.3 * (worth.witnesses > 0)
            saved = np.sum(list(savings.values()), axis=0)
            # A parameter that a rival uses is a first use for the candidate that replaces it.
            prices = verdicts.prices.beside(self._chosen, {r: s > 0 for r, s in savings.items()})
            net = np.round(np.where(saved > 0, saved + extra - prices, 0), 9)
            barred = (*self._chosen, *(c for c, times in self._removals.items() if times > 1))
            net[[verdicts.row[c] for c in barred if c in verdicts.row]] = 0
            for row in np.argsort(-net, kind="stable")[
                : min(int((net >= 0.25).sum()), 20)
            ].tolist():
                rivals = [rival for rival, saving in savings.items() if saving[row] > 0]
                if len(rivals) == 1 or self._does_all(verdicts, row, rivals):
                    break
            else:
                return
            for rival in rivals:
                self._remove(rival, "another rule does its work better")
                untouched.remove(rival)
            self._chosen.append(verdicts.candidates[row])

    def _saving(self, verdicts: Verdicts, rival: Candidate) -> Array:
        """For each candidate, the bits saved by dropping the rival once that candidate is in."""
        own = verdicts.allowed_by(self._chosen, rival).any(axis=0)
        own &= verdicts.refused[verdicts.row[rival]]
        if own.sum() < _LEAST_WITNESSES:
            return np.zeros(len(verdicts.candidates))
        missed = 1 - verdicts.refused[:, own].mean(axis=1)
        lost = self._own_worth(verdicts, rival)[0] * missed
        others = [other for other in self._chosen if other is not rival]
        price = min(verdicts.prices.beside(others, {})[verdicts.row[rival]], rival.bits)
        saving = np.maximum(price - lost, 0) * (missed <= _MOST_MISSED)
        if rival.rule.op == "=":
            # Nearly any change breaks an equality, so refusing the same ones proves little.
            saving *= [_is_alike(rival, other) for other in verdicts.candidates]
        return np.asarray(saving)

    def _does_all(self, verdicts: Verdicts, row: int, rivals: list[Candidate]) -> bool:
        """Whether a candidate also refuses what several of the rivals refuse together."""
        shared = verdicts.allowed_by([c for c in self._chosen if c not in rivals]).any(axis=0)
        shared &= verdicts.refused[[verdicts.row[rival] for rival in rivals]].sum(axis=0) > 1
        return bool(verdicts.refused[row, shared].all())

    def _prove(self, verdicts: Verdicts) -> None:
        """A near miss that only one rule refuses shows that the others do not entail it."""
        is_exact = all(pool.walker.premises.exact for pool in verdicts.pools)
        doubted = [
            candidate
            for candidate in self._chosen
            if candidate not in self._unproved and candidate not in self._fixed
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

    def _retire(self, verdicts: Verdicts) -> None:
        """Most candidates refuse nothing at all: they hold for any assignment like these."""
        active = np.flatnonzero(verdicts.refused.any(axis=1)).tolist()
        self._has_refused.update(verdicts.candidates[row] for row in active)
        self._live = [c for c in self._live if c in self._has_refused or c in self._chosen]

    def _removable(self, times: int) -> list[Candidate]:
        """A rule that keeps coming back stays, so that the passes end."""
        free = (c for c in self._chosen if c not in self._fixed and not c.is_presumed)
        return [candidate for candidate in free if self._removals[candidate] < times]

    def _remove(self, candidate: Candidate, reason: str) -> None:
        self._chosen.remove(candidate)
        self._removals[candidate] += 1
        self._dropped[candidate] = reason

    def _price(self, verdicts: Verdicts, candidate: Candidate) -> float:
        others = [other for other in self._chosen if other is not candidate]
        return float(verdicts.prices.beside(others)[verdicts.row[candidate]])

    def _needed(self, verdicts: Verdicts, candidate: Candidate) -> float:
        others = [other for other in self._chosen if other is not candidate]
        return float(verdicts.prices.needed(others)[verdicts.row[candidate]])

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


def _is_alike(first: Candidate, second: Candidate) -> bool:
    """Whether both are equalities over the same indices, one's left side within the other's."""
    if second.rule.op != "=" or set(first.rule.indices) != set(second.rule.indices):
        return False
    ours, theirs = (set(candidate.rule.left.parts) for candidate in (first, second))
    return ours <= theirs or theirs <= ours
