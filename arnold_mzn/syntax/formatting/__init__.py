"""Laying MiniZinc out. Only the gaps between tokens are decided, so no token can change.

`page` sets the spaces, `layout` and `grids` mark where lines may end, and `lines` ends them.
"""

from __future__ import annotations

from collections.abc import Sequence

from arnold_mzn.syntax.formatting.layout import mark_breaks
from arnold_mzn.syntax.formatting.lines import write_lines
from arnold_mzn.syntax.formatting.page import Page
from arnold_mzn.syntax.nodes import Item
from arnold_mzn.syntax.parser import parse_any
from arnold_mzn.syntax.runtime import collector_paused


def format_text(text: str, file: str = "<text>") -> str:
    """A model, some of its items, data or solver output, laid out in 100 columns.

    The result ends with a line end, and its line ends are those of the text's first line.
    """
    return format_parsed(text, parse_any(text, file))


@collector_paused()
def format_parsed(text: str, items: Sequence[Item]) -> str:
    """`format_text` for a caller who has the text's items already."""
    page = Page(text)
    mark_breaks(page, items)
    formatted = write_lines(page)
    is_windows = text[: text.find("\n") + 1].endswith("\r\n")
    return formatted.replace("\n", "\r\n") if is_windows else formatted
