"""A parameter that was not meant as a bound would hardly lie just beyond the values."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from arnold_mzn.learn.examples import Examples
from arnold_mzn.rules.rule import Rule

_MOST_SCOPES = 8
_MOST_BY_NEAREST = 8.0
"""The one nearest value is a single observation."""
_MOST_BY_ALL = 24.0
_MET = 0.02
"""A value is met if the examples come within this share of it."""
_CHANCE_BITS = math.log2(math.e)
"""What a number that is placed at random scores on average."""


class Coincidence(NamedTuple):
    bits: float = 0.0
    """What the rule saves in describing its bound."""
    recurs: bool = False
    """Whether several of the bound's values are met. One is met by some term in any problem."""


def coincidence_of(rule: Rule, bound: str, unit: float, examples: Examples) -> Coincidence | None:
    """By the nearest approach in each instance, or by those to each of the bound's values.
    None if all values but one are far out of reach: the bound is then a number in disguise."""
    nearest: dict[bytes, tuple[float, float]] = {}
    gaps: dict[float, float] = {}
    spread = reach = 0.0
    for scope in examples.scopes[:: max(len(examples.scopes) // _MOST_SCOPES, 1)]:
        values, limits = rule.sides(scope)
        if not values.size:
            continue
        own = np.abs(limits.astype(np.float64) - values).min(axis=1)
        width = float(values.max()) - float(values.min())
        spread = max(spread, width)
        reach = max(reach, float(np.ptp(values.astype(np.float64), axis=1).max()))
        scale = max(width, abs(float(limits.max())) / 2) / len(values) ** bool(rule.right.indices)
        key = np.asarray(scope.instance.parameters[bound]).tobytes()
        nearest[key] = min(nearest.get(key, (math.inf, 0)), (float(own.min()), scale))
        order = np.argsort(own, kind="stable")
        distinct, first = np.unique(limits[order, 0], return_index=True)
        for limit, gap in zip(distinct.tolist(), own[order][first].tolist(), strict=True):
            gaps[limit] = min(gaps.get(limit, math.inf), gap)
    is_table = bool(rule.right.indices) and len(gaps) > 2
    if is_table and reach and sum(gap <= reach for gap in gaps.values()) < 2:
        return None
    by_nearest = sum(_bits(gap, scale, unit) - 1 for gap, scale in nearest.values())
    if rule.right in rule.left.parts:  # a window as wide as its bound always comes near it
        gaps.clear()
    by_all = sum(
        _bits(gap, min(spread, abs(limit)), unit) - _CHANCE_BITS for limit, gap in gaps.items()
    )
    bits = max(min(by_nearest, _MOST_BY_NEAREST), min(by_all, _MOST_BY_ALL), 0.0)
    return Coincidence(bits, sum(gap < max(unit, _MET * abs(at)) for at, gap in gaps.items()) > 1)


def _bits(gap: float, scale: float, unit: float) -> float:
    return math.log2((scale + unit) / (gap + unit))
