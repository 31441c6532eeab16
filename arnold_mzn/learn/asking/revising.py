"""Bring the chosen rules into line with what the user has said."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from arnold_mzn.learn.asking.beliefs import Beliefs
from arnold_mzn.learn.asking.guidance import merged, refusals, unrefuted
from arnold_mzn.learn.candidates import Candidate
from arnold_mzn.learn.clock import Clock
from arnold_mzn.learn.contrast.sampler import Sampler
from arnold_mzn.problem.instances import Instance, Problem

_ALWAYS_LIVE = 150
_MOST_LIVE = 1200
_TIMES_TO_REST = 2
_MOST_PER_BAD_PLAN = 200
_LEAST_WITNESSES = 10


class Reviser:
    """The candidates that the answers have left, and the rules that are chosen among them."""

    def __init__(
        self,
        problem: Problem,
        candidates: Sequence[Candidate],
        sampler: Sampler,
        bad: Sequence[Instance],
        clock: Clock,
    ) -> None:
        self.problem = problem
        self.candidates = list(candidates)
        self.chosen: list[Candidate] = []
        self.fixed: list[Candidate] = []
        self.bad = merged(bad)
        self._sampler, self._clock = sampler, clock
        self._times_a_twin: Counter[Candidate] = Counter()

    def accept_plan(self, plan: Instance) -> None:
        self._keep(unrefuted(self.problem, self.candidates, [plan]))

    def refuse_plan(self, plan: Instance) -> None:
        self.bad = merged((*self.bad, plan))

    def accept_rule(self, candidate: Candidate) -> None:
        for rules in (self.candidates, self.chosen, self.fixed):
            if candidate not in rules:
                rules.append(candidate)

    def reject_rule(self, candidate: Candidate) -> None:
        """Its look-alikes go too, which refuse much the same near misses. Chosen rules stay."""
        others = [one for one in self.chosen if one.rule != candidate.rule]
        live = [one for one in self.candidates if one.rule != candidate.rule]
        verdicts = self._sampler.verdicts([*live, candidate], others)
        refused = verdicts.refused[:, verdicts.allowed_by(others).any(axis=0)]
        own = refused[-1]
        shared = (refused & own).sum(axis=1)
        is_alike = (2 * shared > refused.sum(axis=1)) & (2 * shared > own.sum())
        is_alike &= own.sum() >= _LEAST_WITNESSES
        kept = [
            one for one, alike in zip(live, is_alike, strict=False) if not alike or one in others
        ]
        self._keep(kept)

    def beliefs(self) -> Beliefs:
        """On a new pool of near misses."""
        live = self._live()
        verdicts = self._sampler.verdicts(live, self.chosen)
        bad, count = refusals(live, self.bad), self.problem.example_count
        beliefs = Beliefs(verdicts, self.chosen, self.fixed, bad, count)
        for candidate, is_shortest in zip(live, beliefs.is_shortest.tolist(), strict=True):
            self._times_a_twin[candidate] = 0 if is_shortest else self._times_a_twin[candidate] + 1
        return beliefs

    def revise(self, passes: int, *, only_add: bool = False) -> Beliefs:
        """Afterwards the chosen rules refuse every bad plan that any candidate does."""
        for _ in range(passes):
            self._clock.report("Choosing rules that agree with the known plans")
            beliefs, before = self.beliefs(), self.chosen
            if only_add:
                beliefs.cover()
            else:
                beliefs.improve()
            self.chosen = list(beliefs.chosen)
            if self.chosen == before or self._clock.is_up():
                break
        return beliefs

    def _keep(self, candidates: Sequence[Candidate]) -> None:
        kept = dict.fromkeys((*candidates, *self.fixed))
        self.candidates = list(kept)
        self.chosen = [candidate for candidate in self.chosen if candidate in kept]

    def _live(self) -> list[Candidate]:
        """Those that keep doing just what a shorter one does rest until the next search."""
        by_length = sorted(self.candidates, key=lambda candidate: candidate.bits)
        awake = (c for c in by_length[_ALWAYS_LIVE:] if self._times_a_twin[c] < _TIMES_TO_REST)
        by_length = [*by_length[:_ALWAYS_LIVE], *awake]
        live, rest = [*self.chosen, *by_length[:_MOST_LIVE]], by_length[_MOST_LIVE:]
        for column in refusals(rest, self.bad).T:
            live += [rest[row] for row in np.flatnonzero(column)[:_MOST_PER_BAD_PLAN]]
        return list(dict.fromkeys(live))
