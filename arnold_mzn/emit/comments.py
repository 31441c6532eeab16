"""The sentence above an entry of the learned block."""

from __future__ import annotations

import textwrap

_WIDTH = 100


def comment_lines(text: str) -> list[str]:
    """Without the `% ` that each will begin with."""
    return textwrap.wrap(text, _WIDTH - 2, break_on_hyphens=False)
