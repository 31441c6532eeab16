"""A parsed file, and the places in it."""

from __future__ import annotations

import re
from bisect import bisect_right
from dataclasses import dataclass
from functools import lru_cache

from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.syntax.nodes import Item, SyntaxNode
from arnold_mzn.syntax.text import BYTE_ORDER_MARK, readable

_EXCERPT_REACH = 60


@dataclass(frozen=True)
class Document:
    """`text` is the whole file, even where `items` are those of one solution in it."""

    text: str
    file: str
    items: tuple[Item, ...] = ()

    def source(self, node: SyntaxNode) -> str:
        """The node as it was written."""
        return self.text[node.start : node.end]

    def place(self, offset: int) -> Place:
        starts = _line_starts(self.text)
        line = bisect_right(starts, offset) or 1
        return Place(self.file, line, max(offset - starts[line - 1], 0) + 1)

    def error(self, message: str, offset: int) -> ArnoldError:
        """An error at `offset` that quotes the line, or the nearby part of a long one."""
        place = self.place(offset)
        line_start = offset - place.column + 1
        first = max(line_start, offset - _EXCERPT_REACH)
        before = ("..." if first > line_start else "") + self.text[first:offset]
        after = re.split(r"[\r\n]", self.text[offset : offset + _EXCERPT_REACH + 1])[0]
        if len(after) > _EXCERPT_REACH:
            after = after[:_EXCERPT_REACH] + "..."
        excerpt = f"  {_shown(before + after)}\n  {' ' * len(before)}^"
        return ArnoldError(message, place, excerpt)


@lru_cache(maxsize=8)  # the solutions of one file share its text
def _line_starts(text: str) -> list[int]:
    first = int(text.startswith(BYTE_ORDER_MARK))
    return [first, *(match.end() for match in re.finditer("\n", text))]


def _shown(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in readable(text))
