"""Writing any text as a MiniZinc name or string."""

from __future__ import annotations

import re
from functools import cache

from arnold_mzn.errors import ArnoldError
from arnold_mzn.resources import resource_folder

KEYWORDS = frozenset(
    re.findall(
        r"\w+",
        """ann annotation any array bool case constraint default diff div else elseif endif enum
        false float function if in include infinity int intersect let list maximize minimize mod
        not of opt output par predicate record satisfy set solve string subset superset symdiff
        test then true tuple type union var variant_record where xor""",
    )
)
PLAIN_NAME = re.compile(r"_?[A-Za-z][A-Za-z0-9_]*")
# MiniZinc 2.6 gives these names to the arguments of the function that prints an enum.
_NOT_FOR_ENUMS = ("b", "json", "x")
# In quotes these name the operators themselves.
_OPERATORS = frozenset(
    re.findall(
        r"\S+",
        """diff div in intersect mod not subset superset symdiff union xor <-> -> <- < > <= >= = ==
        != .. <.. ..< <..< + - * / ^ ++""",
    )
)
_UNQUOTABLE = re.compile(r"['\\\n\r\0]")
_ESCAPES = {"\\": "\\\\", '"': '\\"', "\n": "\\n", "\t": "\\t"}


def is_reserved(name: str, *, for_enum: bool = False) -> bool:
    """Is this a keyword, an operator, or a name that MiniZinc's library takes?

    A few more are taken when the name is `for_enum`: that of the type, not of a member.
    """
    if for_enum and name in _NOT_FOR_ENUMS:
        return True
    return name in KEYWORDS or name in _OPERATORS or name in _library_names()


def can_be_name(text: str) -> bool:
    """No name is empty, is an operator, or holds an apostrophe, a backslash or a line break."""
    return bool(text) and text not in _OPERATORS and not _UNQUOTABLE.search(text)


def quote_name(text: str) -> str:
    """`text` as an identifier, in quotes if it needs them."""
    if PLAIN_NAME.fullmatch(text) and text not in KEYWORDS:
        return text
    if not can_be_name(text):
        raise ArnoldError(f"{text!r} cannot be a name in MiniZinc")
    return f"'{text}'"


def quote_string(text: str) -> str:
    """`text` as a string literal."""
    return '"' + re.sub(r'[\\"\x00-\x1f]', _escape, text) + '"'


def _escape(match: re.Match[str]) -> str:
    return _ESCAPES.get(match[0]) or f"\\x{ord(match[0]):02x}"


@cache
def _library_names() -> frozenset[str]:
    lines = (resource_folder("grammar") / "library-names.txt").read_text("utf-8").splitlines()
    return frozenset(line for line in lines if not line.startswith("#"))
