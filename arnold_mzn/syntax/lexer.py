"""Cutting MiniZinc text into tokens."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from arnold_mzn.syntax.names import KEYWORDS
from arnold_mzn.syntax.nodes import Expression
from arnold_mzn.syntax.packing import pack_array, pack_set
from arnold_mzn.syntax.tables import END
from arnold_mzn.syntax.text import BYTE_ORDER_MARK, readable

SEPARATOR = "SEPARATOR"
STATUS = "STATUS"


class Token(NamedTuple):
    """A keyword or sign is its own kind, in ASCII; the other kinds are the grammar's capitals."""

    kind: str
    text: str
    start: int
    end: int
    packed: Expression | None = None


class Fault(Exception):
    """A syntax error, on its way to the parser, which knows the file."""

    def __init__(self, message: str, offset: int) -> None:
        super().__init__(message)
        self.message = message
        self.offset = offset


# In MiniZinc `/**` is one mark, so `/**/` opens a comment and does not close it.
COMMENT = r"%[^\n]*+|/\*\*?+[\s\S]*?\*/"
_GAP = rf"(?:[ \t\r\n\f]++|{COMMENT})*+"
_STRING_TAIL = r"""(?:[^"\\\n\0]++|\\[^(\n])*+(?:"|\\\()"""
_TOKENS = rf"""
     (?P<NAME>_?[A-Za-z][A-Za-z0-9_]*+|'[^'\r\n\0]++'|[∀∃])
    |(?P<REAL>[0-9]++(?:\.[0-9]++(?:[eE][-+]?[0-9]++)?|[eE][-+]?[0-9]++)
        |0[xX](?:[0-9a-fA-F]++\.?[0-9a-fA-F]*+|\.[0-9a-fA-F]++)[pP][-+]?[0-9]++)
    |(?P<INTEGER>0[xX][0-9a-fA-F]++|0o[0-7]++|[0-9]++)
    |(?P<FIELD_NUMBER>\.[ \t]*+[0-9]++)
    |(?P<JOIN>\+\+(?={_GAP}(?:record|tuple|var|par)\b))
    |(?P<sign>[,;()\]{{}}*_]|\[\|?|\|\]?|::?|<->|<?\.\.<?|<[-=>]?|->?|\+\+?|[=>]=?|!=|/\\|\\/|/(?!\*)
        |\^(?:-1(?=\s*+\())?|~(?:[-+*/=]|!=|div)|\.|⁻¹|[↔→←∨∧¬≠≤≥∈⊆⊇∪∩∞])
    |(?P<TEXT>"{_STRING_TAIL})
    |(?P<TYPE_VARIABLE>\$\$?[A-Za-z][A-Za-z0-9_]*+)
    |(?P<BACKQUOTED>`[A-Za-z][A-Za-z0-9_]*+`)
    |(?P<other>[\s\S]|\Z)
"""
_SOLVER_LINES = r"""
    (?<![^\n\ufeff])(?:(?P<SEPARATOR>-{10})|(?P<STATUS>={5}[A-Za-z]*+={5}))(?=[ \t\r]*+(?:\n|\Z))|
"""
_ASCII = {
    "==": "=", "↔": "<->", "→": "->", "←": "<-",
    "∨": "\\/", "∧": "/\\", "¬": "not", "≠": "!=", "≤": "<=", "≥": ">=", "∈": "in",
    "⊆": "subset", "⊇": "superset", "∪": "union", "∩": "intersect", "⁻¹": "^-1", "∞": "infinity",
}  # fmt: skip
_STRING_REST = re.compile(_STRING_TAIL)
_UNCLOSED_STRING = 'this string has no closing `"` on its line'


def tokenize(
    text: str, *, pack: bool = False, of_sets: bool = True, solver_lines: bool = False
) -> Iterator[Token]:
    """Every token, then one of kind `END`. Only spaces and comments lie between them.

    With `pack`, a plain array or set is one token, and so is an array `of_sets`. With
    `solver_lines`, so are `----------` and status lines such as `==========`.
    """
    lines = _SOLVER_LINES if solver_lines else ""
    next_match = re.compile(f"{_GAP}(?:{lines}{_TOKENS})", re.VERBOSE).match
    position = int(text.startswith(BYTE_ORDER_MARK))
    in_string: list[bool] = []  # for each open round bracket: is it the `\(` of a string?
    kind = ""
    while match := next_match(text, position):
        previous, kind = kind, match.lastgroup or ""
        start, position = match.span(kind)
        word = text[start:position]
        packed = None
        if kind == "sign":
            kind = _ASCII.get(word, word)
            if word == "(":
                in_string.append(False)
            elif word == ")" and in_string and in_string.pop():
                word = _rest_of_string(text, start)
                position = start + len(word)
                kind = "TEXT_MIDDLE" if word.endswith("(") else "TEXT_END"
            elif pack and word[0] in "[{" and previous in ("=", ",", "(", "["):
                packed = (
                    pack_set(text, start)
                    if word == "{"
                    else pack_array(text, start, of_sets=of_sets)
                )
                if packed:
                    kind, position = "PACKED", packed.end
        elif kind == "NAME" and word in KEYWORDS:
            kind = word
        elif kind == "TEXT" and word.endswith("("):
            kind = "TEXT_START"
        elif kind == "other":
            if word:
                raise Fault(_complaint(word), start)
            _refuse_runaway_comment(text, match.start())
            break
        if kind in ("TEXT_START", "TEXT_MIDDLE"):
            in_string.append(True)
        yield Token(kind, word, start, position, packed)
    yield Token(END, "", len(text), len(text))


def _rest_of_string(text: str, bracket: int) -> str:
    match = _STRING_REST.match(text, bracket + 1)
    if not match:
        raise Fault(_UNCLOSED_STRING, bracket)
    return text[bracket : match.end()]


def _refuse_runaway_comment(text: str, last_gap: int) -> None:
    """Where lines end with CR alone, MiniZinc takes all after the first `%` for a comment."""
    if "\n" in text:
        return
    for comment in re.compile(COMMENT).finditer(text, last_gap):
        if comment[0].startswith("%") and "\r" in comment[0].rstrip():
            message = "lines end with CR alone, so this comment never ends; save with LF or CRLF"
            raise Fault(message, comment.start())


def _complaint(letter: str) -> str:
    letter = readable(letter)
    if letter == '"':
        return _UNCLOSED_STRING
    if letter == "/":
        return "this comment has no closing `*/`"
    if letter == "'":
        return "a quoted name needs some text and a closing `'` on its line"
    if letter.isalpha():
        return f"a name with the letter `{letter}` must be in single quotes"
    shown = f"`{letter}`" if letter.isprintable() else f"character U+{ord(letter):04X}"
    hint = _HINTS.get(letter)
    return f"unexpected {shown}" + (f"; {hint}" if hint else "")


_HINTS = {
    "&": "MiniZinc writes `/\\` for and",
    "!": "MiniZinc writes `not`",
    "#": "a comment begins with `%`",
    "\0": "this does not look like a text file",
}
