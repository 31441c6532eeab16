"""A quick test of whether a rule could add to the chosen ones, or replace one of them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from arnold_mzn.learn.candidates import Candidate
from arnold_mzn.learn.clock import Clock
from arnold_mzn.learn.contrast.walk import Pool
from arnold_mzn.learn.forking import run_shared
from arnold_mzn.learn.select.exchanges import MOST_MISSED
from arnold_mzn.rules.rule import Rule

_WITNESSES_EACH = 12
_HEIR_BITS = 0.1
_RUN, _RULES_WORTH_SHARING = 50, 600


class Screen:
    def __init__(
        self, pool: Pool, chosen: Sequence[Candidate], clock: Clock, processes: int
    ) -> None:
        self._processes = processes
        refused = [pool.refusals(one) for one in chosen]
        table = np.array(refused, dtype=np.bool_).reshape(len(chosen), pool.scope.size)
        counts = table.sum(axis=0)
        allowed = np.flatnonzero(counts == 0)
        witnesses = [np.flatnonzero(row & (counts == 1))[:_WITNESSES_EACH] for row in table]
        witnesses = [own for own in witnesses if len(own) > 2]
        self._scope = pool.scope.columns(np.concatenate([allowed, *witnesses]))
        self._allowed, self._clock = len(allowed), clock
        self._sizes = np.array([len(own) for own in witnesses], dtype=np.intp)
        self._starts = len(allowed) + np.cumsum(self._sizes) - self._sizes

    def work(self, rules: Sequence[Rule]) -> list[float]:
        """Bits: of what each refuses that is allowed now, or of what one chosen rule does."""
        runs = [partial(self._run, rules[k : k + _RUN]) for k in range(0, len(rules), _RUN)]
        processes = self._processes if len(rules) >= _RULES_WORTH_SHARING else 1
        return [bits for run in run_shared(runs, processes, self._clock) for bits in run]

    def _run(self, rules: Sequence[Rule]) -> list[float]:
        return [self._work(rule) for rule in rules]

    def _work(self, rule: Rule) -> float:
        if not self._scope.size or self._clock.is_up():
            return 0.0
        refused = rule.refuses(self._scope)
        count = np.count_nonzero(refused[: self._allowed])
        bits = -math.log2(1 - count / (self._allowed + 1)) if count > self._allowed // 300 else 0.0
        if len(self._sizes):
            taken = np.add.reduceat(refused, self._starts, dtype=np.intp)
            bits += _HEIR_BITS * int((taken >= (1 - MOST_MISSED) * self._sizes).sum())
        return bits
