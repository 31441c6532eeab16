"""An interval for the share of good solutions that a model accepts."""

from __future__ import annotations

import math

import numpy as np

from arnold_mzn.learn.evidence.facts import Recall

_TAIL = 0.025


def recall_interval(count: int, failures: int, fragile: int) -> Recall:
    """From leaving out each of `count` examples in turn, which `failures` of them do not pass.

    A rule that is there only by a narrow margin goes when an example is left out, and so cannot
    fail that example. Each such rule counts as one failure more. The upper end is 1 unless there
    is one, since the rules that caused the failures have been refuted and are not in the model.
    """
    if not count:
        return Recall(0.0, 0.0, 1.0)
    low = _lower_limit(count, max(count - failures - fragile, 0))
    high = 1 - _lower_limit(count, min(failures, fragile))
    estimate = min(max(1 - (failures + fragile / 2) / count, low), high)
    return Recall(round(estimate, 2), math.floor(100 * low) / 100, math.ceil(100 * high) / 100)


def _lower_limit(trials: int, successes: int) -> float:
    """Clopper and Pearson's: the chance at which so many successes would just be surprising."""
    if not successes:
        return 0.0
    counts = np.arange(successes, trials + 1)
    log_factorials = np.concatenate([[0], np.cumsum(np.log(np.arange(1, trials + 1)))])
    ways = log_factorials[trials] - log_factorials[counts] - log_factorials[trials - counts]
    low, high = 0.0, 1.0
    for _ in range(30):
        chance = (low + high) / 2
        tail = np.exp(ways + counts * math.log(chance) + (trials - counts) * math.log1p(-chance))
        low, high = (chance, high) if tail.sum() < _TAIL else (low, chance)
    return low
