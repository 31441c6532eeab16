"""Whether values run up against a bound, or only thin out before it.

Examples are never a uniform sample, so contrast plans pass many a bound that is no rule. The
examples themselves tell: a rule cuts them off while they are still dense.
"""

from __future__ import annotations

import math

import numpy as np

from arnold_mzn.learn.counting import count_true
from arnold_mzn.problem.instances import Array

_NEAREST = np.array([4, 8, 32, 128])
"""The density at the bound is read off so many of the nearest values, in turn."""
_STEEPEST = 1.2
"""Values that grow denser towards the bound are taken to go on doing so, at most at this rate."""


def edge_bits(slack: Array, unit: Array | float) -> Array:
    """For each row of distances from a bound: the bits of surprise that no value passes it, had
    the values gone on as they do before it. NaN is no value; `unit` is their least difference."""
    rows, cases = slack.shape
    if not slack.size:
        return np.zeros(rows)
    # The stable sort of small integers is by radix, and much the quickest.
    ordered = np.sort(slack, axis=1, kind="stable" if slack.itemsize <= 2 else None)
    # Values beyond the bound come first, and are passed over.
    beyond = count_true(ordered < 0)[:, None]
    counts = np.maximum(count_true(ordered >= 0), 1)[:, None]
    nearest = _NEAREST[: 1 + _NEAREST.searchsorted(cases / 2)]
    ranks = np.minimum(beyond + np.minimum(nearest, (counts + 1) // 2) - 1, cases - 1)
    width = ordered[np.arange(rows)[:, None], ranks] + (
        unit[:, None] if isinstance(unit, np.ndarray) else unit
    )
    marks = np.concatenate([0.5 * width, width, 2.0 * width], axis=1)
    below = np.array([row.searchsorted(own) for row, own in zip(ordered, marks, strict=True)])
    half, first, both = np.maximum(below - beyond, 0).reshape(rows, 3, -1).transpose(1, 0, 2)
    fall = np.minimum(first / (both - first + 1), _STEEPEST)
    gap = np.minimum((2 * half + 1) / (first - half + 1), 1)
    return np.asarray((first * fall**2 * gap).max(axis=1) / math.log(2))
