"""The tokens to print, each with what goes before it: a space, comments, perhaps a break."""

from __future__ import annotations

import re
from bisect import bisect_left
from typing import NamedTuple

from arnold_mzn.syntax.lexer import COMMENT, Fault, tokenize
from arnold_mzn.syntax.nodes import SyntaxNode

WIDTH = 100
STEP = 2

_DOTS = {"..", "<..", "..<", "<..<"}
_OPERAND_ENDS = {
    *("NAME", "INTEGER", "REAL", "TEXT", "TEXT_END", "FIELD_NUMBER", ")", "]", "}", "|]", "_"),
    *("<>", "true", "false", "infinity", "endif", "^-1"),
}
_OPERAND_STARTS = {"NAME", "INTEGER", "REAL", "infinity", "(", "-", "+", "if", "let"}
_TAKE_BRACKETS = _OPERAND_ENDS | {"array", "tuple", "record", "set"}
_TIGHT_BEFORE = {
    ",",
    ";",
    ":",
    ")",
    "]",
    "}",
    ".",
    "FIELD_NUMBER",
    "^-1",
    "TEXT_MIDDLE",
    "TEXT_END",
}
_TIGHT_AFTER = {"(", "[", "{", ".", "TEXT_START", "TEXT_MIDDLE"}
_NEVER_MERGE = {"(", ")", "[", "]", "{", "}", ",", ";", "TEXT_START", "TEXT_MIDDLE", "TEXT_END"}
_COMMENTS = re.compile(f"({COMMENT})")


class Break(NamedTuple):
    """The line may end before a token. It does if the tokens up to `reach` would not fit.

    The new line is `indent` deeper than the line of the token `anchor`.
    """

    anchor: int
    indent: int
    reach: int
    # Also break if the anchor is on an earlier line, so that a group's breaks go together.
    together: bool = False
    # Do not break if the tokens up to this bracket fit: what follows can break inside it.
    hug: int | None = None
    # Despite `hug`, break if that keeps all up to `reach` on one line.
    keep_whole: bool = False
    # No indent if the anchor begins its line.
    flush: bool = False
    # Always break.
    forced: bool = False
    # Count the indent from the anchor itself, not from the start of its line.
    aligned: bool = False


class Comment(NamedTuple):
    text: str
    line_ends_before: int


class Page:
    """Tokens are known by their numbers. The last is an empty one, for the closing comments."""

    def __init__(self, text: str) -> None:
        self.kinds: list[str] = []
        self.words: list[str] = []
        self.starts: list[int] = []
        self.gaps: list[str] = []
        self.comments: dict[int, list[Comment]] = {}
        self.breaks: dict[int, Break] = {}
        self.padding: dict[int, int] = {}
        self.closers: dict[int, int] = {}
        self._read(text)
        self.spaces = [False, *map(self._wants_space, range(1, len(self.kinds)))]
        self._pair_brackets()

    def extent(self, node: SyntaxNode) -> tuple[int, int]:
        """The node's first and last token."""
        return bisect_left(self.starts, node.start), bisect_left(self.starts, node.end) - 1

    def width(self, first: int, last: int) -> int:
        return sum(map(len, self.words[first : last + 1])) + sum(self.spaces[first + 1 : last + 1])

    def _read(self, text: str) -> None:
        end = 0
        for kind, word, start, token_end, _ in tokenize(text, solver_lines=True):
            gap = text[end:start]
            if "%" in gap or "/" in gap:
                gap, inline = self._take_comments(gap, is_last=not word)
                word = inline + word
            self.kinds.append(kind)
            self.words.append(word)
            self.starts.append(start)
            self.gaps.append(gap)
            end = token_end

    def _take_comments(self, gap: str, is_last: bool) -> tuple[str, str]:
        """The space that is left before the token, and the comments that share its line."""
        pieces = _COMMENTS.split(gap)
        inline = []
        while len(pieces) > 1 and not is_last and "\n" not in pieces[-2] + pieces[-1]:
            inline.append(pieces[-2] + " ")
            del pieces[-2:]
        if len(pieces) > 1:
            self.comments[len(self.kinds)] = [
                Comment(_tidy(comment), space.count("\n"))
                for space, comment in zip(pieces[::2], pieces[1::2], strict=False)
            ]
        return pieces[-1], "".join(reversed(inline))

    def _wants_space(self, token: int) -> bool:
        if not self._looks_best_tight(token) or self.words[token].startswith("/*"):
            return True
        if not self.gaps[token] or _NEVER_MERGE.intersection(self.kinds[token - 1 : token + 1]):
            return False
        return _would_merge(self.words[token - 1], self.words[token])

    def _looks_best_tight(self, token: int) -> bool:
        before, kind = self.kinds[token - 1], self.kinds[token]
        if kind in _TIGHT_BEFORE or before in _TIGHT_AFTER:
            return True
        if before in ("-", "+", "not") and self.kinds[token - 2] not in _OPERAND_ENDS:
            return before != "not" or self.words[token - 1] == "¬"
        if "^" in (before, kind):
            return self._is_tight_power(token if kind == "^" else token - 1)
        if kind in ("(", "[") and before in _TAKE_BRACKETS:
            return True
        return (
            before in _OPERAND_ENDS
            if kind in _DOTS
            else before in _DOTS and kind in _OPERAND_STARTS
        )

    def _is_tight_power(self, sign: int) -> bool:
        # MiniZinc takes `^-1` for one sign, even at the start of `^-10`.
        return self.kinds[sign + 1] != "-" or not any(self.gaps[sign + 1 : sign + 3])

    def _pair_brackets(self) -> None:
        opened = []
        for token, kind in enumerate(self.kinds):
            if kind in ("(", "{"):
                opened.append(token)
            elif kind in (")", "}"):
                opener = opened.pop()
                self.closers[opener] = token
                if self.kinds[opener - 1] == "let":
                    self.spaces[opener + 1] = self.spaces[token] = True


def _tidy(comment: str) -> str:
    lines = comment.split("\n")
    return "\n".join(line.rstrip(" \t\r") for line in lines)


def _would_merge(left: str, right: str) -> bool:
    try:
        return all(token.start != len(left) for token in tokenize(left + right))
    except Fault:
        return True
