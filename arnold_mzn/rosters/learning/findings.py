"""A rule that was found, and the scale of weights."""

from __future__ import annotations

from dataclasses import dataclass

from arnold_mzn.rosters.rules.rule import RosterRule

UNIT = 10
"""The weight of odds of e to 1."""
FIRM = 100
"""Of what is kept unless that leaves no plan. No doubtful rule weighs more."""


@dataclass(frozen=True)
class FoundRule:
    rule: RosterRule
    bits: float | None = None
    """Saved, less its price. None if it is presumed, or the manager's own."""
    refuses: float | None = None
    """The share of the changes that the rules before it allow."""
    is_doubtful: bool = False
    """Whether it has a weight only because it may have been kept by chance."""


def doubtful_weight(bits: float) -> int:
    """Of what was always kept, but perhaps by chance: 4 if it just pays its price, 32 at 8 bits."""
    return min(round(UNIT * 2 ** (min(bits, 99) / 2.5 - 1.5)), FIRM) or 1
