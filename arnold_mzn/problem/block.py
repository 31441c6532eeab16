"""The comments that fence the learned block of a model, and that hold its own solve item."""

from __future__ import annotations

import re

from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.problem.source import Span

FORMAT = 1
BEGIN = (
    f"% BEGIN learned by arnold-mzn (format {FORMAT}): replaced when you learn again. "
    "Move a rule out to keep it."
)
END = "% END learned"

_ASIDE = "/* Set aside by arnold-mzn for the learned objective: "

# Strings and other comments are matched too, so that a fence inside one does not count.
_PIECES = re.compile(
    r"(?P<begin>(?<![^\n])[ \t]*% BEGIN learned by arnold-mzn \(format (?P<format>\d{1,9})\).*\n?)"
    r"|(?P<end>(?<![^\n])[ \t]*% END learned[ \t\r]*(?:\n|\Z))"
    r"""|%.*|/\*[\s\S]*?(?:\*/|\Z)|"(?:\\.|[^"\\\n])*"?|'[^'\n]*'"""
)


def set_aside(item: str) -> str:
    """The user's solve item as a comment, for as long as the block has one of its own."""
    escaped = item.replace("*\\", "*\\\\").replace("*/", "*\\/")
    return f"{_ASIDE}{escaped} */"


def brought_back(text: str) -> str:
    """The text with a solve item that was set aside in force again."""
    for piece in _PIECES.finditer(text) if _ASIDE in text else ():
        if piece[0].startswith(_ASIDE) and piece[0].endswith(" */"):
            item = piece[0][len(_ASIDE) : -3].replace("*\\/", "*/").replace("*\\\\", "*\\")
            return text[: piece.start()] + item + text[piece.end() :]
    return text


def has_solve_item(block: str) -> bool:
    return any(line.startswith("solve") and line[5:6] in " :" for line in block.split("\n"))


def find_block(text: str, file: str) -> Span | None:
    """The span of the learned block, fences included."""
    if " learned" not in text:
        return None
    start: int | None = None
    found: Span | None = None

    def refuse(message: str, offset: int) -> ArnoldError:
        return ArnoldError(message, Place(file, text.count("\n", 0, offset) + 1, 1))

    for piece in _PIECES.finditer(text):
        if piece["begin"]:
            if int(piece["format"]) > FORMAT:
                message = f"this learned block has format {piece['format']}; upgrade arnold-mzn"
                raise refuse(message, piece.start())
            if start is not None or found:
                raise refuse("a second learned block begins here; keep one", piece.start())
            start = piece.start()
        elif piece["end"] and start is not None:
            found, start = (start, piece.end()), None
    if start is not None:
        raise refuse(f"the learned block that begins here has no `{END}` line", start)
    return found
