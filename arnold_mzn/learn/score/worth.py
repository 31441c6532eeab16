"""How many bits of evidence a rule of some length must have."""

from __future__ import annotations

import math
from typing import TypeVar

import numpy as np

from arnold_mzn.problem.instances import Array

Bits = TypeVar("Bits", float, Array)

_UNTYPED_BITS = 6.0
"""Lengths are counted in a grammar that knows no types and no data. Only about one in 64 of its
rules is well typed, says something, and comes near holding."""
_HABIT_BITS = 40.0
"""Examples are no uniform sample, so long rules find habits in them more often than chance would.
One that is so long needs twice its length."""
_CHOICE_WEIGHT = 1.5
"""Nothing is to be taken off a choice among things that all fit, which this makes up for."""
LEAST_EVIDENCE = 7.5
"""However short a rule: several such are tried on every model."""
LEAST_IF_EXPECTED = 4.0
"""The same for a rule that something in the model hints at."""
MOST_REBATE = 10.0
"""About the most that other rules and unused parameters can take off a length."""
EDGE_TRUST = 2.0
"""A fitted bound has at most so many times the evidence that the examples alone give it, and one
that the model or the data gives has twice that."""


def real_bits(length: Bits) -> Bits:
    real: Bits = np.maximum(length - _UNTYPED_BITS, 0)
    return real


def evidence_needed(length: Bits) -> Bits:
    real = real_bits(length)
    needed: Bits = real * (1 + real / _HABIT_BITS)
    return needed


def choice(options: float) -> float:
    """The length of picking one of so many."""
    return _CHOICE_WEIGHT * math.log2(max(options, 1))
