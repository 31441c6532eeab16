"""What a family of rules hands to the search."""

from __future__ import annotations

from dataclasses import dataclass

from arnold_mzn.rules.leaves import ONE
from arnold_mzn.rules.node import Node
from arnold_mzn.rules.rule import Rule


@dataclass(frozen=True)
class Measure:
    """A quantity, for the search to hold against every bound that fits its indices."""

    node: Node
    ops: tuple[str, ...] = ("<=", ">=", "=")
    """With `!=`, small numbers that it skips are tried too."""
    signed: bool = False
    """It is a difference, so the negative of a parameter can bound it."""
    compound: bool = False
    """Products and differences of two parameters can bound it."""
    limits: tuple[int, int] | None = None
    """Numbers at or beyond these are not worth trying, if narrower than the node's own."""


@dataclass(frozen=True)
class Claim:
    """A whole rule, with what its price needs to know beside its length."""

    rule: Rule
    surcharge: float = 0.0
    """Negative for a rule that is more usual than its length suggests."""
    is_fitted: bool = False
    is_presumed: bool = False
    instances_met: int = 0
    """These three are as in `Candidate`."""

    @classmethod
    def like(cls, rule: Rule, plain: Rule) -> Claim:
        """A rule that says a little more than `plain` at no cost: a parameter fills a gap."""
        return cls(rule, plain.bits - rule.bits)


Proposal = Measure | Rule | Claim


@dataclass(frozen=True)
class Depth:
    """How many terms, of how many factors, a polynomial may have. None leaves it to the size."""

    terms: int | None = None
    factors: int | None = None


def holds(statement: Node) -> Rule:
    return Rule(statement, ">=", ONE)
