"""A piece of MiniZinc text, with how tightly it binds."""

from __future__ import annotations

import re
from enum import IntEnum
from typing import NamedTuple

NAME = re.compile(r"\w+|'[^']*'")


class Binding(IntEnum):
    """How tightly an expression holds together."""

    IMPLIES = 1
    OR = 2
    AND = 3
    COMPARE = 4
    SUM = 5
    PRODUCT = 6
    ATOM = 7


class Code(NamedTuple):
    text: str
    binding: Binding = Binding.ATOM

    def within(self, binding: Binding) -> str:
        """The text as an operand that must bind at least so tightly."""
        return self.text if self.binding >= binding else f"({self.text})"

    @classmethod
    def quoted(cls, text: str) -> Code:
        """An integer expression from the user's model."""
        if NAME.fullmatch(text) or re.fullmatch(r"\w+\([^()]*\)", text):
            return cls(text)
        plain = re.fullmatch(r"[\w\s+*()-]*", text) and not re.search(r"\b(if|let|default)\b", text)
        return cls(text, Binding.SUM if plain else Binding.IMPLIES)
