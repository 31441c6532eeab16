"""What the name of a parameter says of its use: `max_hours` is there to bound some hours."""

from __future__ import annotations

import re
from collections.abc import Iterable

_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_DIRECTIONS = dict.fromkeys(("max", "maximum", "limit", "cap", "capacity", "upper"), "<=")
_DIRECTIONS |= dict.fromkeys(("min", "minimum", "lower"), ">=")
_FILLERS = frozenset(("num", "number", "of", "per", "total"))


def is_named_for(bound: str, op: str, quantities: Iterable[str]) -> bool:
    """Whether a name says that it is a bound of that direction, and of one of the quantities."""
    words = _words(bound)
    if {_DIRECTIONS[word] for word in words & _DIRECTIONS.keys()} != {op}:
        return False
    subject = words - _DIRECTIONS.keys() - _FILLERS
    return bool(subject) and any(subject <= _words(name) for name in quantities)


def _words(name: str) -> set[str]:
    return {word.lower().removesuffix("s") for word in _WORD.findall(name) if len(word) > 1}
