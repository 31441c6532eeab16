"""Counting true values quickly: numpy's own sum widens each to 64 bits first."""

from __future__ import annotations

import numpy as np

from arnold_mzn.problem.instances import Array


def count_true(flags: Array) -> Array:
    """Along the last axis."""
    ones, length = flags.view(np.uint8), flags.shape[-1]
    counts: Array
    if length < 2**8:
        counts = np.einsum("...j->...", ones)
    else:
        counts = np.add.reduce(ones, axis=-1, dtype=np.uint16 if length < 2**16 else np.intp)
    return np.asarray(counts, dtype=np.intp)


def where_true(flags: Array) -> Array:
    """`np.flatnonzero` of a vector, at a quarter of its cost for a short one."""
    return flags.nonzero()[0]
