"""Whether values run up against a bound, or only thin out before it.

Examples are never a uniform sample, so contrast plans pass many a bound that is no rule. The
examples themselves tell: a rule cuts them off while they are still dense.
"""

from __future__ import annotations

import math

import numpy as np

from arnold_mzn.problem.instances import Array

_NEAREST = (4, 8, 32, 128)
"""The density at the bound is read off so many of the nearest values, in turn."""
_STEEPEST = 1.2
"""Values that grow denser towards the bound are taken to go on doing so, at most at this rate."""


def edge_bits(slack: Array, unit: Array | float) -> Array:
    """For each row of distances from a bound: the bits of surprise that no value passes it, had
    the values gone on as they do before it. NaN is no value; `unit` is their least difference."""
    ordered = np.sort(np.where(slack < 0, np.nan, slack), axis=1)
    counts = np.maximum((~np.isnan(ordered)).sum(axis=1), 1)
    best, rows = np.zeros(len(slack)), np.arange(len(slack))
    for nearest in _NEAREST if slack.shape[1] else ():
        rank = np.minimum(nearest, (counts + 1) // 2) - 1
        width = ordered[rows, rank] + unit
        half, first, both = ((ordered < k * width[:, None]).sum(axis=1) for k in (0.5, 1, 2))
        fall = np.minimum(first / (both - first + 1), _STEEPEST)
        gap = np.minimum((2 * half + 1) / (first - half + 1), 1)
        best = np.maximum(best, first * fall**2 * gap)
        if nearest >= slack.shape[1] / 2:
            break
    return np.asarray(best / math.log(2))
