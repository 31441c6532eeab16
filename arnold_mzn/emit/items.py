"""The parts of a learned block, whichever learner or edit they come from."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence

from arnold_mzn.emit.templating import render
from arnold_mzn.problem.block import BEGIN, END
from arnold_mzn.syntax.formatting import format_text
from arnold_mzn.syntax.formatting.page import WIDTH
from arnold_mzn.syntax.names import quote_string

EntryLines = tuple[list[str], list[str]]
"""The lines of a comment, and the items under it."""


def comment_lines(text: str) -> list[str]:
    """Without the `% ` that each will begin with."""
    return textwrap.wrap(text, WIDTH - 2, break_on_hyphens=False)


def constraint_item(name: str, expression: str) -> str:
    return f"constraint :: {quote_string(name)} {expression};"


def formatted(*items: str) -> list[str]:
    return [format_text(item).rstrip("\n") for item in items]


def fenced(entries: Sequence[EntryLines], includes: Iterable[str] = ()) -> str:
    return render(
        "learned_block.mzn.j2", begin=BEGIN, end=END, includes=sorted(includes), entries=entries
    )
