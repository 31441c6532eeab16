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
class Favoured:
    """A rule that is more usual than its length suggests, or with a negative rebate, less."""

    rule: Rule
    rebate: float
    is_presumed: bool = False

    @classmethod
    def like(cls, rule: Rule, plain: Rule) -> Favoured:
        """A rule that says a little more than `plain` at no cost: a parameter fills a gap."""
        return cls(rule, rule.bits - plain.bits)


Proposal = Measure | Rule | Favoured


@dataclass(frozen=True)
class Depth:
    """How many terms, of how many factors, a polynomial may have. None leaves it to the size."""

    terms: int | None = None
    factors: int | None = None


def holds(statement: Node) -> Rule:
    return Rule(statement, ">=", ONE)
