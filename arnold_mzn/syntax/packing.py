"""The fast path for data: a whole array of plain cells, read without a token for each."""

from __future__ import annotations

import json
import math
import re
from typing import Any, Literal

from arnold_mzn.syntax import limits
from arnold_mzn.syntax.names import KEYWORDS, PLAIN_NAME
from arnold_mzn.syntax.nodes import Constant, PackedArray, SetLiteral

_PLAIN_ARRAY = re.compile(r"\[((?:[A-Za-z0-9_,.+\-|: \t\r\n]++|%[^\n]*+)*+)\]")
_PLAIN_SET = re.compile(r"\{(?:[ \t\r\n]*+[0-9]{1,18}+[ \t\r\n]*+(?:,|(?=\})))++\}")
_DIGITS = re.compile("[0-9]+")
_INTEGERS = re.compile(r"[0-9,\- \t\r\n]*+")
_NUMBERS = re.compile(r"[0-9,\-+.eE \t\r\n]*+")
_INTEGER_LABEL = re.compile(r"-?[0-9]{1,18}")

_Kind = Literal["int", "float", "bool", "name"]
_Labels = tuple[int | str, ...]


def pack_array(text: str, start: int) -> PackedArray | None:
    """The array whose `[` is at `start`, or None to leave it, and any error, to the parser."""
    match = _PLAIN_ARRAY.match(text, start)
    if not match:
        return None
    body = re.sub("%.*", "", match[1]) if "%" in match[1] else match[1]
    is_table = match[1].startswith("|") and match[1].endswith("|")
    try:
        cells, shape, labels = _table(body) if is_table else _list(body)
        kind, values = _values(cells)
    except ValueError:
        return None
    if len(values) != math.prod(shape):
        return None
    return PackedArray(kind, shape, tuple(values), labels, start=start, end=match.end())


def pack_set(text: str, start: int) -> SetLiteral | None:
    """The set of plain integers whose `{` is at `start`: the parser's own nodes, made faster."""
    match = _PLAIN_SET.match(text, start)
    if not match:
        return None
    elements = [
        Constant(int(number[0]), start=number.start(), end=number.end())
        for number in _DIGITS.finditer(text, start, match.end())
    ]
    return SetLiteral(tuple(elements), start=start, end=match.end())


def _list(body: str) -> tuple[str, tuple[int, ...], tuple[_Labels, ...]]:
    cells = body.rstrip().removesuffix(",")
    shape = (cells.count(",") + 1,)
    if ":" not in cells:
        return cells, shape, ((),)
    labels, cells = _take_labels(cells.split(","))
    return cells, shape, (labels,)


def _table(body: str) -> tuple[str, tuple[int, ...], tuple[_Labels, ...]]:
    rows = [row.rstrip().removesuffix(",") for row in body[1:-1].split("|")]
    if len(rows) > 1 and not body[1:-1].rpartition("|")[2].strip():
        rows.pop()
    columns: _Labels = ()
    if body[1:].partition("|")[0].rstrip().endswith(":"):
        columns = tuple(_label(label) for label in rows.pop(0).split(":")[:-1])
    (width,) = {row.count(",") + 1 for row in rows}
    if columns and len(columns) != width:
        raise ValueError
    labels, cells = _take_labels(rows) if ":" in rows[0] else ((), ",".join(rows))
    return cells, (len(rows), width), (labels, columns)


def _take_labels(parts: list[str]) -> tuple[_Labels, str]:
    pairs = [part.split(":") for part in parts]
    return tuple(_label(label) for label, _ in pairs), ",".join(rest for _, rest in pairs)


def _label(text: str) -> int | str:
    text = text.strip()
    return int(text) if _INTEGER_LABEL.fullmatch(text) else _name(text)


def _name(text: str) -> str:
    if not PLAIN_NAME.fullmatch(text) or text in KEYWORDS:
        raise ValueError
    return text


def _values(cells: str) -> tuple[_Kind, list[Any]]:
    are_integers = _INTEGERS.fullmatch(cells)
    if are_integers or (_NUMBERS.fullmatch(cells) and cells.lstrip()[0] not in "eE"):
        numbers = json.loads(f"[{cells}]")
        if max(max(numbers), -min(numbers)) > limits.MAX_INTEGER:
            raise ValueError
        return "int" if are_integers else "float", numbers
    words = cells.split(",")
    meanings: dict[str, Any] = {word: word.strip() for word in set(words)}
    kind: _Kind = "bool" if set(meanings.values()) <= {"true", "false"} else "name"
    for word, name in meanings.items():
        meanings[word] = name == "true" if kind == "bool" else _name(name)
    return kind, list(map(meanings.__getitem__, words))
