"""FlatZinc text, cut into declarations and calls. Values stay text."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from arnold_mzn.flat.representation import OPEN, Ranges, ranges_of

_QUOTED = re.compile(r""""(?:\\.|[^"\\\n])*"|'[^'\n]*'""")
_VARIABLE = re.compile(r"var (.+?): (\w+)[^=]*(?:= *([^;]+))?;")
_ARRAY = re.compile(r"array .*?: (\w+).*?= *(\[.*\]);")
_CALL = re.compile(r"constraint (\w+)\(([^()]*)\)")
_WARM_START = re.compile(r"\bwarm_start\(([^()]*)\)")
_ARGUMENT = re.compile(r"\[[^\]]*\]|\{[^}]*\}|[^,]+")
_MEMBER = re.compile(r"\{[^}]*\}|[^,]+")
_FLOAT = re.compile(r"float|\d\.\d|\de")


class UnsupportedError(Exception):
    """A builtin that has no translation."""


class FlatVariable(NamedTuple):
    name: str
    domain: str
    value: str | None

    @property
    def is_float(self) -> bool:
        return bool(_FLOAT.search(self.domain))


class FlatCall(NamedTuple):
    name: str
    arguments: list[Any]
    """Each is text, or a list of texts."""


def read_items(text: str) -> Iterator[FlatVariable | FlatCall]:
    """Each `warm_start` of the solve item comes as a call."""
    arrays: dict[str, list[str]] = {}

    def argument(piece: str) -> Any:
        return _MEMBER.findall(piece[1:-1]) if piece[0] == "[" else arrays.get(piece, piece)

    for line in _unquoted(text).split("\n"):
        if call := _CALL.match(line):
            yield FlatCall(call[1], [argument(piece) for piece in _ARGUMENT.findall(call[2])])
        elif declared := _VARIABLE.match(line):
            yield FlatVariable(declared[2], declared[1], declared[3] and declared[3].strip())
        elif array := _ARRAY.match(line):
            arrays[array[1]] = argument(array[2])
        elif line.startswith("solve"):
            for pair in _WARM_START.findall(line):
                yield FlatCall("warm_start", [argument(p) for p in _ARGUMENT.findall(pair)])


def _unquoted(text: str) -> str:
    """Strings, which only annotations have, and quoted names can hold any sign."""
    if '"' not in text and "'" not in text:
        return text
    return _QUOTED.sub(lambda piece: "" if piece[0][0] == '"' else _plain(piece[0]), text)


def _plain(name: str) -> str:
    return f"_quoted_{name.encode('utf-8', 'replace').hex()}"


def read_ranges(text: str) -> Ranges:
    if text == "bool":
        return 0, 1
    if text == "int":
        return -OPEN, OPEN
    if text[0] == "{":
        return ranges_of([int(member) for member in text[1:-1].split(",") if member])
    if ".." not in text:
        raise UnsupportedError
    ends = [end.replace("infinity", str(OPEN)) for end in re.split(r"\.\.| union ", text)]
    ranges = tuple(max(-OPEN, min(OPEN, int(end))) for end in ends)
    return ranges if ranges[0] <= ranges[-1] else ()
