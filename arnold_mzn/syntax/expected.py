"""Saying in plain words what the parser expected."""

from __future__ import annotations

from arnold_mzn.syntax.lexer import Fault, Token
from arnold_mzn.syntax.names import KEYWORDS
from arnold_mzn.syntax.tables import END
from arnold_mzn.syntax.text import readable

_CLOSERS = {"(": ")", "[": "]", "{": "}", "[|": "|]", "if": "endif", "TEXT_START": "TEXT_END"}
_COMPARISONS = ("=", "!=", "<", "<=", ">", ">=")
# What can end or continue a phrase. Operators nearly always can, so they go unsaid.
_WORTH_SAYING = (
    *(",", ";", ":", ")", "]", "}", "|", "|]", "TEXT_END", "of", "then", "elseif", "else"),
    *("endif", "satisfy", "minimize", "maximize"),
)
_WORTH_SAYING_ALONE = ("NAME", "TEXT", "in", "=", "(", "[", "{", END)
_ITEM_WORDS = {"constraint", "enum", "function", "include", "output", "predicate", "solve", "var"}
_WORDS = {"NAME": "a name", "TEXT": "a string", "TEXT_END": "`)`", END: "nothing more"}


def explain(
    token: Token, previous: Token | None, acceptable: set[str], stack: list[object]
) -> Fault:
    """The error for a `token` that is not among the `acceptable` kinds."""
    message = f"expected {_wanted(acceptable)}, but found {_found(token)}"
    if token.kind == END:
        opener = _innermost_opener(stack)
        if opener:
            return Fault(f"this `{_short(opener)}` is never closed: {message}", opener.start)
        return Fault(message, previous.end if previous else token.start)
    hint = _hint(token, previous or token, acceptable) or _misspelling(token, previous, acceptable)
    return Fault(f"{message}; {hint}" if hint else message, token.start)


def _hint(token: Token, previous: Token, acceptable: set[str]) -> str:
    if token.kind in KEYWORDS and "NAME" in acceptable and previous.kind in (":", "{", ",", "enum"):
        return f"that is a keyword, so as a name it needs quotes: '{token.kind}'"
    if (previous.kind, token.kind) == ("/", "/"):
        return "a comment begins with `%`"
    if previous.kind == "=" and token.kind in ("<", ">"):
        return "the comparisons are `<=` and `>=`"
    if token.kind in _COMPARISONS and "=" not in acceptable and "NAME" not in acceptable:
        if ":" in acceptable and acceptable.isdisjoint((",", ";")):
            return "a constraint begins with `constraint`"
        return "comparisons do not chain, so write `a < b /\\ b < c`"
    return ""


def _misspelling(token: Token, previous: Token | None, acceptable: set[str]) -> str:
    """A misspelt keyword is a name: out of place itself, or taken for the start of a type."""
    from difflib import get_close_matches

    suspects = [(token, acceptable & KEYWORDS)]
    if previous and ":" in acceptable:
        suspects.append((previous, _ITEM_WORDS))
    for suspect, keywords in suspects:
        if suspect.kind == "NAME":
            for near in get_close_matches(suspect.text[:30].lower(), sorted(keywords), 1, 0.75):
                return f"is `{_short(suspect)}` meant to be `{near}`?"
    return ""


def _wanted(acceptable: set[str]) -> str:
    if "solve" in acceptable:
        return "an item, such as a declaration, an assignment or a constraint"
    if "tuple" in acceptable:
        return "a type"
    if "INTEGER" in acceptable:
        return "an expression"
    kinds = [kind for kind in _WORTH_SAYING if kind in acceptable]
    if "+" not in acceptable and "/\\" not in acceptable and "NAME" in acceptable:
        kinds.insert(0, "NAME")
    if "+" not in acceptable and "in" in acceptable and "/\\" not in acceptable:
        kinds.append("in")
    if not kinds and END in acceptable:
        kinds = [END]
    kinds = kinds or [kind for kind in _WORTH_SAYING_ALONE if kind in acceptable]
    *others, last = [_WORDS.get(kind, f"`{kind}`") for kind in kinds] or ["something else"]
    return f"{', '.join(others)} or {last}" if others else last


def _found(token: Token) -> str:
    if token.kind == END and not token.text:
        return "the end of the text"
    return f"`{_short(token)}`"


def _short(token: Token) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in readable(token.text[:30]))
    return text + ("..." if len(token.text) > 30 else "")


def _innermost_opener(stack: list[object]) -> Token | None:
    openers: list[Token] = []
    for part in stack:
        if isinstance(part, Token):
            if part.kind in _CLOSERS:
                openers.append(part)
            elif openers and part.kind == _CLOSERS[openers[-1].kind]:
                openers.pop()
    return openers[-1] if openers else None
