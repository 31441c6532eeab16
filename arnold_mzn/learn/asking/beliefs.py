"""How likely each chosen rule is, each rival for its place, and each rule that may be missing."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from arnold_mzn.learn.candidates import Candidate
from arnold_mzn.learn.select import needed
from arnold_mzn.learn.verdicts import Verdicts
from arnold_mzn.problem.instances import Array

_TRUSTED_BITS = 4.0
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


@dataclass(frozen=True)
class Slot:
    """The place of one chosen rule, or of one that may be missing."""

    holder: Candidate | None
    scores: Array
    """For each candidate, the log-odds that it belongs here rather than nothing."""
    unrefused: Array
    """For each candidate, how many bad plans it would let through in this place."""
    duties: int
    """How many bad plans no other chosen rule refuses."""
    witnesses: int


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

    def cover(self) -> None:
        """Add rules until every bad plan that can be refused is."""
        while self._duties(None).any():
            slot = self.slot(None)
            useful = slot.unrefused < slot.duties
            merit = np.where(useful, slot.scores - _UNREFUSED_BITS * slot.unrefused, -np.inf)
            self.chosen.append(self.verdicts.candidates[int(merit.argmax())])

    def improve(self) -> None:
        """One round of additions, exchanges and removals. Bad plans stay refused."""
        self.cover()
        if (scores := self.slot(None).scores).max(initial=0) > _MARGIN:
            self.chosen.append(self.verdicts.candidates[int(scores.argmax())])
        for holder in sorted(self._doubted(), key=lambda candidate: -candidate.bits):
            slot = self.slot(holder)
            if not slot.witnesses and not slot.duties:
                continue  # out of the moves' reach, or entailed: only a solver can tell
            scores = np.where(slot.unrefused == 0, slot.scores, -np.inf)
            best, own = int(scores.argmax()), scores[self.verdicts.row[holder]]
            if not slot.duties and scores[best] < -_MARGIN * needed(holder.bits):
                self.chosen.remove(holder)
            elif scores[best] > own + _MARGIN:
                self.chosen[self.chosen.index(holder)] = self.verdicts.candidates[best]

    def idle(self) -> list[Candidate]:
        """The rules that refuse nothing of their own."""
        return [c for c in self._doubted() if not (slot := self.slot(c)).witnesses + slot.duties]

    def chances(self) -> Array:
        """(slots, candidates): the chance that the candidate is the true rule of the slot."""
        scarcity = min(1.0, 2 / self._count)
        rows = []
        for slot in map(self.slot, (None, *self._doubted())):
            odds = np.exp2(np.minimum(slot.scores - _UNREFUSED_BITS * slot.unrefused, 200))
            if slot.holder is None:
                rows.append(odds / (odds.sum() + 1 / (1 + _CURIOSITY * scarcity)))
                continue
            nothing = 2.0 ** (-_UNREFUSED_BITS * slot.duties)
            doubt = _DOUBT * scarcity * _DOUBT_LEFT**slot.duties
            rows.append(odds / max(odds.sum() + nothing, odds.sum() / (1 - doubt), 1e-300))
        return np.array(rows)

    def slot(self, holder: Candidate | None) -> Slot:
        verdicts, duties = self.verdicts, self._duties(holder)
        others = [candidate for candidate in self.chosen if candidate is not holder]
        does_duty = self._bad[:, duties].any(axis=1)
        work = verdicts.allowed_by(self.chosen, holder).any(axis=0)
        if holder is not None:
            work &= verdicts.refused[verdicts.row[holder]]
        done = verdicts.refused[:, work].sum(axis=1)
        fits = does_duty | (done > (_LEAST_OVERLAP * work.sum() if holder else 0))
        if holder is not None:
            fits[verdicts.row[holder]] = True
        fits[[verdicts.row[candidate] for candidate in others]] = False
        rows, trusted = np.flatnonzero(fits), _TRUSTED_BITS * self._count
        evidence = verdicts.worth(rows, self.chosen, holder).evidence
        scores = np.full(len(fits), -np.inf)
        scores[rows] = trusted * np.log1p(evidence / trusted) - needed(
            verdicts.prices(others)[rows]
        )
        unrefused = (~self._bad[:, duties]).sum(axis=1)
        return Slot(holder, np.round(scores, 9), unrefused, int(duties.sum()), int(work.sum()))

    def _duties(self, holder: Candidate | None) -> Array:
        others = [self.verdicts.row[c] for c in self.chosen if c is not holder]
        return np.asarray(~self._bad[others].any(axis=0))

    def _doubted(self) -> list[Candidate]:
        return [candidate for candidate in self.chosen if candidate not in self._fixed]
