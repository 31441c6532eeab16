"""How likely each chosen rule is, each rival for its place, and each rule that may be missing."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from arnold_mzn.learn.asking.priors import is_sum_definition, plausibility
from arnold_mzn.learn.candidates import Candidate
from arnold_mzn.learn.contrast.verdicts import Verdicts
from arnold_mzn.learn.score.worth import evidence_needed
from arnold_mzn.problem.instances import Array

_TRUSTED_BITS = 3.0
"""Per example. Beyond it evidence counts less and less, since accidents can have plenty."""
_LEAST_OVERLAP = 0.3
_UNREFUSED_BITS = 7.0
"""What it costs to find another rule for a bad plan."""
_MARGIN = 0.4
_DOUBT = 0.3
"""In a rule that two examples follow and no answer has confirmed."""
_DOUBT_LEFT = 0.15
"""By each bad plan that only this rule refuses."""
_CURIOSITY = 6.0
_WORLDS = 1000
_FIRST_USE_BITS = 2.0


@dataclass(frozen=True)
class _Slot:
    """The place of one chosen rule, or of one that may be missing."""

    holder: Candidate | None
    scores: Array
    """For each candidate, the log-odds that it belongs here rather than nothing."""
    unrefused: Array
    """For each candidate, how many bad plans it would let through in this place."""
    duties: int
    """How many bad plans no other chosen rule refuses."""
    witnesses: int


@dataclass(frozen=True)
class Worlds:
    """A weighted sample of the sets of rules that may be the true one."""

    rows: Array
    """The candidates that are in any of them."""
    members: Array
    """(worlds, rows)"""
    weights: Array
    strictness: float = 1.0
    """Above 1 if the user refuses more plans than these worlds foresee."""

    def refuse(self, refused: Array) -> Array:
        """From (candidates, plans) to (worlds, plans)."""
        return np.asarray(self.members @ refused[self.rows].astype(np.float32) > 0)

    def information(self, refused: Array) -> Array:
        """For each plan, the entropy of its verdict."""
        yes = np.clip(1 - self.weights @ self.refuse(refused), 0, 1) ** self.strictness
        no = np.clip(1 - yes, 1e-9, 1 - 1e-9)
        return np.asarray(np.round(-no * np.log2(no) - (1 - no) * np.log2(1 - no), 6))

    def likeliest(self, refused: Array) -> list[int]:
        """The candidates that would best explain why one plan is refused, best first."""
        chances = np.round(self.weights @ self.members, 6) * refused[self.rows]
        order = np.argsort(-chances, kind="stable")
        return [int(self.rows[k]) for k in order if chances[k] > 0.1 * chances.max()]


class Beliefs:
    """`bad` says which of the verdicts' candidates refuses which bad plan."""

    def __init__(
        self,
        verdicts: Verdicts,
        chosen: Sequence[Candidate],
        fixed: Collection[Candidate],
        bad: Array,
        example_count: int,
    ) -> None:
        self.verdicts = verdicts
        self.chosen = list(chosen)
        self._fixed = fixed
        self._bad = bad[:, bad.any(axis=0)]
        self._count = example_count
        self._scarcity = min(1.0, 2 / example_count)
        self._plausibility = np.array([plausibility(c) for c in verdicts.candidates])
        self.is_shortest = _shortest_spellings(verdicts, self._bad)

    def cover(self) -> None:
        """Add rules until every bad plan that can be refused is."""
        while self._duties(None).any():
            slot = self._slot(None)
            useful = slot.unrefused < slot.duties
            merit = np.where(useful, slot.scores - _UNREFUSED_BITS * slot.unrefused, -np.inf)
            self.chosen.append(self.verdicts.candidates[int(merit.argmax())])

    def improve(self) -> None:
        """One round of additions, exchanges and removals. Bad plans stay refused."""
        self.cover()
        self._join_halves()
        if (scores := self._slot(None).scores).max(initial=0) > _MARGIN:
            self.chosen.append(self.verdicts.candidates[int(scores.argmax())])
        for holder in sorted(self._doubted(), key=lambda candidate: -candidate.bits):
            slot = self._slot(holder)
            if not slot.witnesses and not slot.duties:
                continue  # out of the moves' reach, or entailed: only a solver can tell
            score, heirs = self._heirs(slot, holder)
            leniency = (
                _MARGIN if heirs else _MARGIN * evidence_needed(holder.bits) * (1 - self._scarcity)
            )
            if score > slot.scores[self.verdicts.row[holder]] + leniency:
                place = self.chosen.index(holder)
                self.chosen[place : place + 1] = heirs

    def _join_halves(self) -> None:
        """Two bad plans can bring in the two directions of an equality, one by one."""
        verdicts = self.verdicts
        refused = np.concatenate([verdicts.refused, self._bad], axis=1)
        equalities = [c for c in verdicts.candidates if c.rule.op == "=" and c not in self.chosen]
        by_pattern = {
            refused[verdicts.row[candidate]].tobytes(): candidate
            for candidate in sorted(equalities, key=lambda candidate: -candidate.bits)
        }
        for pair in combinations([c for c in self._doubted() if c.rule.op != "="], 2):
            first, second = (refused[verdicts.row[half]] for half in pair)
            whole = by_pattern.get((first | second).tobytes())
            if whole and first.any() and second.any() and whole.bits < pair[0].bits + pair[1].bits:
                self.chosen = [*(c for c in self.chosen if c not in pair), whole]
                return

    def _heirs(self, slot: _Slot, holder: Candidate) -> tuple[float, list[Candidate]]:
        """The best that can be done without a rule: nothing, one rival, or a few that share its
        bad plans among them."""
        scores, bad = slot.scores.copy(), self._bad[:, self._duties(holder)]
        scores[self.verdicts.row[holder]] = -np.inf
        alone = np.where(slot.unrefused == 0, scores, -np.inf)
        options = [(float(alone.max()), [int(alone.argmax())])]
        total, rows = 0.0, list[int]()
        while bad.size and np.isfinite(total):
            refused = bad.sum(axis=1)
            costs = np.where(
                refused > 0, (1 - np.minimum(scores, 0)) / np.maximum(refused, 1), np.inf
            )
            rows.append(row := int(costs.argmin()))
            total += min(scores[row], 0) if refused[row] else -np.inf
            bad = bad[:, ~bad[row]]
        score, rows = max([*options, (total, rows)], key=lambda option: option[0])
        return score, [self.verdicts.candidates[row] for row in rows]

    def idle(self) -> list[Candidate]:
        """The rules that refuse nothing of their own."""
        return [c for c in self._doubted() if not (slot := self._slot(c)).witnesses + slot.duties]

    def worlds(self) -> Worlds:
        """Draws for each slot by itself. A draw that lets through a bad plan which several chosen
        rules refuse, and so no one slot answers for, then counts for little."""
        rng, count = np.random.default_rng(0), len(self.verdicts.candidates)
        members = np.zeros((_WORLDS, count + 1), dtype=np.bool_)
        for chances in self._chances():
            picks = np.searchsorted(np.round(np.cumsum(chances), 9), rng.random(_WORLDS), "right")
            members[np.arange(_WORLDS), picks] = True
        members[:, [self.verdicts.row[candidate] for candidate in self._fixed]] = True
        rows = np.flatnonzero(members[:, :count].any(axis=0))
        worlds = Worlds(rows, members[:, rows].astype(np.float32), np.ones(_WORLDS))
        is_shared = self._bad[[self.verdicts.row[c] for c in self.chosen]].sum(axis=0) > 1
        missed = (~worlds.refuse(self._bad[:, is_shared])).sum(axis=1)
        weights = np.exp2(-_UNREFUSED_BITS * (missed - missed.min()))
        return replace(worlds, weights=weights / weights.sum())

    def _chances(self) -> Array:
        """(slots, candidates): the chance that the candidate is the true rule of the slot."""
        scarcity, rows = self._scarcity, []
        for slot in map(self._slot, (None, *self._doubted())):
            odds = np.exp2(np.minimum(slot.scores - _UNREFUSED_BITS * slot.unrefused, 200))
            if slot.holder is None:
                rows.append(odds / (odds.sum() + 1 / (1 + _CURIOSITY * scarcity)))
                continue
            odds = np.maximum(odds, odds.max() * self._chances_of_halves(slot, slot.holder))
            nothing = 2.0 ** (-_UNREFUSED_BITS * slot.duties)
            doubt = _DOUBT * scarcity * _DOUBT_LEFT**slot.duties
            doubt *= _DOUBT_LEFT if is_sum_definition(slot.holder) else 1
            rows.append(odds / max(odds.sum() + nothing, odds.sum() / (1 - doubt), 1e-300))
        return np.array(rows)

    def _chances_of_halves(self, slot: _Slot, holder: Candidate) -> Array:
        """An equality on one number per example may be a bound that each happened to meet. A bad
        plan on its other side says little against that, as it may break some other rule."""
        rule, chances = holder.rule, np.zeros(len(slot.scores))
        if rule.op == "=" and not rule.indices and not is_sum_definition(holder):
            for row, other in enumerate(self.verdicts.candidates):
                if (other.rule.left, other.rule.right) == (rule.left, rule.right):
                    chances[row] = self._scarcity * _DOUBT ** (1 + slot.unrefused[row])
        return chances

    def _slot(self, holder: Candidate | None) -> _Slot:
        verdicts, duties = self.verdicts, self._duties(holder)
        others = [candidate for candidate in self.chosen if candidate is not holder]
        does_duty = self._bad[:, duties].any(axis=1)
        work = verdicts.allowed_by(self.chosen, holder).any(axis=0)
        if holder is not None:
            work &= verdicts.refused[verdicts.row[holder]]
        done = verdicts.refused[:, work].sum(axis=1)
        fits = does_duty | (done > (_LEAST_OVERLAP * work.sum() if holder else 0))
        fits &= self.is_shortest
        if holder is not None:
            fits[verdicts.row[holder]] = True
        fits[[verdicts.row[candidate] for candidate in others]] = False
        rows, trusted = np.flatnonzero(fits), _TRUSTED_BITS * self._count
        evidence = verdicts.worth(rows, self.chosen, holder).evidence
        scores = np.full(len(fits), -np.inf)
        priors = self._priors(others)[rows]
        scores[rows] = trusted * np.log1p(evidence / trusted) + priors
        unrefused = (~self._bad[:, duties]).sum(axis=1)
        return _Slot(holder, np.round(scores, 9), unrefused, int(duties.sum()), int(work.sum()))

    def _priors(self, given: Sequence[Candidate]) -> Array:
        """The fewer the examples, the more it matters that a rule is of a likely kind."""
        used = {name for candidate in given for name in candidate.parameters}
        is_first_use = [not c.parameters <= used for c in self.verdicts.candidates]
        taste = _FIRST_USE_BITS * np.array(is_first_use) + self._plausibility
        return np.asarray(self._scarcity * taste - self.verdicts.prices.beside(given))

    def _duties(self, holder: Candidate | None) -> Array:
        """The bad plans that no chosen rule refuses, but for the holder."""
        others = [self.verdicts.row[c] for c in self.chosen if c is not holder]
        return np.asarray(~self._bad[others].any(axis=0))

    def _doubted(self) -> list[Candidate]:
        return [candidate for candidate in self.chosen if candidate not in self._fixed]


def _shortest_spellings(verdicts: Verdicts, bad: Array) -> Array:
    """Of the candidates that refuse the very same plans, only the shortest counts."""
    order = np.argsort(verdicts.bits, kind="stable")
    patterns = np.packbits(np.concatenate([verdicts.refused, bad], axis=1), axis=1)
    firsts: dict[bytes, int] = {}
    for row in order.tolist():
        firsts.setdefault(patterns[row].tobytes(), row)
    return np.isin(np.arange(len(order)), list(firsts.values()))
