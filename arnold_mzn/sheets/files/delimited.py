"""CSV and TSV files, in any usual encoding and with any usual separator."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Literal

from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.formats.watch import checkpoint
from arnold_mzn.sheets.files.grid import CellGrid, check_size, tidy
from arnold_mzn.syntax.text import read_bytes

_SEPARATORS = "\t;,|"
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[^\S\r\n]*(?:\r\n?|\n)', re.IGNORECASE)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_LIKE_FORMULA = re.compile(r"'*[=+\-@]")
_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?(e[-+]?\d+)?")


@dataclass(frozen=True)
class Dialect:
    separator: str = ","
    encoding: str = "utf-8"
    line_end: str = "\n"
    preamble: str = ""
    """Excel's `sep=;` line, if there is one."""

    @staticmethod
    def for_suffix(suffix: str) -> Dialect:
        return Dialect("\t" if suffix.lower() == ".tsv" else ",")


def read_delimited(path: Path, notices: list[str]) -> CellGrid:
    fields, dialect = read_fields(path)
    checkpoint()
    if dialect.encoding in ("cp1252", "latin-1"):
        notices.append(f"{path}: not UTF-8; read as Windows-1252")
    width = max(map(len, fields), default=0)
    check_size(width * len(fields), Place(str(path)))
    rows = [[_unguard(tidy(text)) for text in row] + [""] * (width - len(row)) for row in fields]
    return CellGrid(path, "", rows, tuple(range(1, len(rows) + 1)), dialect.separator)


def read_fields(path: Path) -> tuple[list[list[str]], Dialect]:
    """The fields as they stand in the file, and how to write a file like it."""
    text, encoding = _decode(read_bytes(path), path)
    stated = _SEPARATOR_LINE.match(text)
    preamble = stated[0] if stated else ""
    text = text[len(preamble) :]
    try:
        separator = stated[1] if stated else max(_SEPARATORS, key=lambda mark: _fit(text, mark))
        fields = list(_records(text, separator))
    except (csv.Error, ValueError) as error:
        raise ArnoldError(f"cannot read this as CSV: {error}", Place(str(path))) from error
    return fields, Dialect(separator, encoding, "\r\n" if "\r\n" in text else "\n", preamble)


def format_fields(rows: Iterable[Sequence[str]], dialect: Dialect) -> bytes:
    stream = io.StringIO()
    stream.write(dialect.preamble)
    for row in rows:
        # Unquoted, a lone `a; b` would read as two fields.
        quoting: Literal[0, 1] = (
            csv.QUOTE_ALL if len(row) == 1 and "; " in row[0] else csv.QUOTE_MINIMAL
        )
        csv.writer(
            stream, delimiter=dialect.separator, lineterminator=dialect.line_end, quoting=quoting
        ).writerow(row)
    try:
        return stream.getvalue().encode(dialect.encoding)
    except UnicodeEncodeError:
        return stream.getvalue().encode("utf-8-sig")


def guard(text: str) -> str:
    """An apostrophe in front stops a spreadsheet program from running the text as a formula."""
    risky = _LIKE_FORMULA.match(text) and text != "-" and not _NEGATIVE_NUMBER.fullmatch(text)
    return f"'{text}" if risky else text


def _unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _LIKE_FORMULA.match(text) else text


def _records(text: str, separator: str) -> Iterable[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)


def _fit(text: str, separator: str) -> tuple[int, int]:
    """The right separator splits most rows, and into equally many fields."""
    sample = islice(_records(text[:100_000], separator), 200)
    widths = Counter(len(row) for row in sample if len(row) > 1)
    usual = max(widths.values(), default=0)
    return widths.total() + usual, max(widths, default=0)


def _decode(content: bytes, path: Path) -> tuple[str, str]:
    marked = [encoding for mark, encoding in _MARKS if content.startswith(mark)]
    head = content[:200]
    if not marked and head.count(0) > len(head) // 4:
        marked = ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    if not content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        for encoding in marked[:1] or ("utf-8", "cp1252", "latin-1"):
            try:
                return content.decode(encoding), encoding
            except UnicodeDecodeError:
                continue
    raise ArnoldError("this is not a text file; a workbook must end in .xlsx", Place(str(path)))
