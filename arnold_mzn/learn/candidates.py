"""A rule that the examples follow, with what it costs and where they do not."""

from __future__ import annotations

import math
from dataclasses import dataclass

from arnold_mzn.rules.arithmetic import Linear
from arnold_mzn.rules.node import Index, cached
from arnold_mzn.rules.rule import Rule

_FEW_EXAMPLES = 12
_LARGE_EXAMPLE = 20


@dataclass(frozen=True, eq=False)
class Candidate:
    rule: Rule
    bits: float
    """Its length, and the price of its exceptions."""
    broken_examples: int = 0
    broken_cells: int = 0
    most_evidence: float = math.inf
    """A number read off the examples is no surer than the cells that attain it."""
    parameters: frozenset[str] = frozenset()
    """Those that it uses, but for sizes and for what the expert's constraints use."""
    is_presumed: bool = False
    """So usual that it needs no evidence beyond the examples' reaching its bound."""
    instances_met: int = 0
    """In how many instances the examples go right up to its bound, if that is a parameter."""
    is_fitted: bool = False
    """Whether its bound was read off the examples."""

    @cached
    def form(self) -> tuple[str, ...]:
        """What it is made of, whatever the names and signs."""
        parts = (part for part in self.rule.parts if not isinstance(part, Linear | Index))
        kinds = sorted(f"{type(part).__name__} {part.is_variable}" for part in parts)
        return (self.rule.op.replace(">", "<"), *kinds)


@dataclass(frozen=True)
class Allowance:
    """How far the examples may break a rule."""

    examples: int = 0
    cell_share: float = 0.0

    @classmethod
    def of(cls, tolerance: float, count: int) -> Allowance:
        return cls(
            math.floor(tolerance * count + 1e-9), tolerance if count <= _FEW_EXAMPLES else 0.0
        )

    def cells(self, cells: int, count: int) -> int:
        """How many of a rule's cells, over `count` examples, may break it in any of them."""
        if cells < _LARGE_EXAMPLE * count:
            return 0
        return math.floor(2 * self.cell_share * math.sqrt(cells))
