"""The fast path for data: a whole array of plain cells, read without a token for each.

Quoted names, then sets, are swapped for marks, so that commas, colons and bars can be trusted.
"""

from __future__ import annotations

import json
import math
import re
from array import array
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import count, repeat
from operator import add
from typing import Any, Literal

from arnold_mzn.syntax import limits
from arnold_mzn.syntax.names import KEYWORDS, PLAIN_NAME
from arnold_mzn.syntax.nodes import Constant, PackedArray, SetLiteral

_QUOTED = r"'[^'\r\n\0]++'"
_UNQUOTED = r"[A-Za-z0-9_,.+\-|:{} \t\r\n]*+"
_PLAIN_ARRAY = re.compile(rf"\[({_UNQUOTED}(?:(?:{_QUOTED}|%.*+){_UNQUOTED})*+)\]")
# With no comment, and no name that holds a separator.
_SIMPLE_ARRAY = re.compile(rf"\[({_UNQUOTED}(?:'[^'\r\n\0,:|]++'{_UNQUOTED})*+)\]")
_QUOTED_NAME = re.compile(_QUOTED)
_PLAIN_SET = re.compile(r"\{(?:[ \t\r\n]*+[0-9]{1,18}+[ \t\r\n]*+(?:,|(?=\})))++\}")
_FLAT_BRACES = re.compile(r"(?:[^{}]*+\{[^{}.]*+\})*+[^{}]*+")
_DIGITS = re.compile("[0-9]+")
_NUMBERS = re.compile(r"[0-9,\-+.eE \t\r\n]*+")
_INTEGER_LABEL = re.compile(r"-?[0-9]{1,18}")
_SET_MARK = "$"
# Below this many characters, numpy saves less time than it takes to import.
_LONG = 100_000
_DIGITS_AS_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
_BLANKS = b" \t\r\n"

_Cells = tuple[Literal["int", "float", "bool", "name"], Sequence[Any], tuple[str, ...]]
"""The `kind`, `values` and `names` of a `PackedArray`."""
_Labels = tuple[str, ...]
_Quoted = Mapping[str, str]
"""The name that each mark stands for."""


def pack_array(text: str, start: int, *, of_sets: bool = True) -> PackedArray | None:
    """The array whose `[` is at `start`, or None to leave it, and any error, to the parser."""
    simple = _SIMPLE_ARRAY.match(text, start)
    match = simple or _PLAIN_ARRAY.match(text, start)
    if not match:
        return None
    body = match[1]
    is_table = body.startswith("|") and body.endswith("|")
    quoted: _Quoted = {}
    if not simple or _has_sets(body):
        body, quoted = _mark_quoted(_without_comments(body))
    has_sets = _has_sets(body)
    if has_sets and not of_sets:
        return None
    sizes: Sequence[int] = ()
    ranges: Sequence[int] = ()
    try:
        body, insides = _mark_sets(body) if has_sets else (body, [])
        cells, shape, written = _table(body) if is_table else _list(body)
        labels = tuple(tuple(_label(label, quoted) for label in axis) for axis in written)
        if has_sets:
            cells, sizes, ranges = _members(cells, insides)
        kind, values, names = _numbers(cells) or _words(cells, quoted)
    except ValueError:
        return None
    if len(sizes or values) != math.prod(shape) or (has_sets and kind in ("float", "bool")):
        return None
    end = match.end()
    return PackedArray(kind, shape, values, labels, names, sizes, ranges, start=start, end=end)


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


def _has_sets(body: str) -> bool:
    return "{" in body or ("." in body and ".." in body)


def _without_comments(body: str) -> str:
    if "%" not in body:
        return body
    return "".join(re.findall(f"%.*|((?:[^%']++|{_QUOTED})++)", body))


def _mark_quoted(body: str) -> tuple[str, _Quoted]:
    if "'" not in body:
        return body, {}
    pieces = body.split("'")
    marks = {name: f"@{number}@" for number, name in enumerate(dict.fromkeys(pieces[1::2]))}
    pieces[1::2] = map(marks.__getitem__, pieces[1::2])
    return "".join(pieces), {mark: name for name, mark in marks.items()}


def _mark_sets(body: str) -> tuple[str, list[str]]:
    """The body with a mark for each pair of braces, and what each pair holds."""
    if not _FLAT_BRACES.fullmatch(body):
        raise ValueError
    pieces = body.replace("}", "{").split("{")
    return _SET_MARK.join(pieces[::2]), list(map(str.strip, pieces[1::2]))


def _members(cells: str, insides: list[str]) -> tuple[str, Sequence[int], Sequence[int]]:
    """The members of all sets as one list, with `PackedArray.sizes` and `PackedArray.ranges`."""
    words = list(map(str.strip, cells.split(",")))
    ranges = []
    if unmarked := set(words) - {_SET_MARK}:
        if any(word.count("..") != 1 for word in unmarked):
            raise ValueError
        ranges = [position for position, word in enumerate(words) if word != _SET_MARK]
        following = iter(insides)
        insides = [next(following) if w == _SET_MARK else w.replace("..", ",") for w in words]
    sizes = list(map(add, map(str.count, insides, repeat(",")), map(bool, insides)))
    return ",".join(filter(None, insides)), array("q", sizes), array("q", ranges)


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
        columns = tuple(rows.pop(0).split(":")[:-1])
    (width,) = {row.count(",") + 1 for row in rows}
    if columns and len(columns) != width:
        raise ValueError
    labels, cells = _take_labels(rows) if ":" in rows[0] else ((), ",".join(rows))
    return cells, (len(rows), width), (labels, columns)


def _take_labels(parts: list[str]) -> tuple[_Labels, str]:
    pairs = [part.split(":") for part in parts]
    return tuple(label for label, _ in pairs), ",".join(rest for _, rest in pairs)


def _label(text: str, quoted: _Quoted) -> int | str:
    text = text.strip()
    return int(text) if _INTEGER_LABEL.fullmatch(text) else _name(text, quoted)


def _name(text: str, quoted: _Quoted) -> str:
    if text in quoted:
        return quoted[text]
    if _QUOTED_NAME.fullmatch(text):
        return text[1:-1]
    if not PLAIN_NAME.fullmatch(text) or text in KEYWORDS:
        raise ValueError
    return text


def _numbers(cells: str) -> _Cells | None:
    if not cells:
        return "int", array("q"), ()
    if len(cells) >= _LONG and _NUMBERS.fullmatch(cells, 0, 100) and _are_short_integers(cells):
        import numpy as np

        return "int", array("q", np.fromstring(cells, np.int64, sep=",").tobytes()), ()
    if _NUMBERS.fullmatch(cells) and cells.lstrip()[:1] not in "eE":
        numbers = json.loads(f"[{cells}]")
        if max(max(numbers), -min(numbers)) > limits.MAX_INTEGER:
            raise ValueError
        is_float = any(letter in cells for letter in ".eE")
        return ("float", tuple(numbers), ()) if is_float else ("int", array("q", numbers), ())
    return None


def _words(cells: str, quoted: _Quoted) -> _Cells:
    positions: dict[str, int] = defaultdict(count().__next__)
    values = list(map(positions.__getitem__, map(str.strip, cells.split(","))))
    if positions.keys() <= {"true", "false"}:
        truths = [word == "true" for word in positions]
        return "bool", tuple(map(truths.__getitem__, values)), ()
    return "name", array("q", values), tuple(_name(word, quoted) for word in positions)


def _are_short_integers(cells: str) -> bool:
    """Is each cell one integer of up to 18 digits? numpy's reader passes over many faults."""
    import numpy as np

    text = f",{cells},".encode().translate(_DIGITS_AS_ZEROS)
    if text.translate(None, b"0,-" + _BLANKS) or b"0" * 19 in text:
        return False
    codes = np.frombuffer(text, np.uint8)
    is_digit, is_minus = codes == ord("0"), codes == ord("-")
    if (is_minus[:-1] & ~is_digit[1:]).any() or (is_digit[:-1] & is_minus[1:]).any():
        return False
    is_comma = np.frombuffer(text.translate(None, _BLANKS), np.uint8) == ord(",")
    numbers = np.count_nonzero(is_digit[:-1] & ~is_digit[1:])
    return numbers == np.count_nonzero(is_comma) - 1 and not (is_comma[:-1] & is_comma[1:]).any()
