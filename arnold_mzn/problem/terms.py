"""A term of a learned objective, as the block holds it."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class WrittenTerm:
    name: str
    """Of the variable that holds its value. Neither it nor `weight_name` may be taken."""
    sentence: str
    expression: str
    weight: int | float = 1
    """Not negative."""
    is_gain: bool = False
    """Whether more is better."""
    is_float: bool = False
    declarations: tuple[str, ...] = ()
    """Of any parameters that the expression needs."""
    includes: frozenset[str] = frozenset()

    @property
    def weight_name(self) -> str:
        return f"{self.name}_weight"
