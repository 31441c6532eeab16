"""One sheet as rows of text, whatever file it came from."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from arnold_mzn.errors import ArnoldError, Place

MAX_SHEET_CELLS = 10_000_000

Spot = tuple[int, int]
"""A row and a column of a grid, from 0."""

_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1f\x7f\u200b\u200e\u200f\u2060\ufeff]")


@dataclass(frozen=True, eq=False)
class CellGrid:
    path: Path
    title: str
    """The name of the sheet in a workbook; empty for a text file."""
    rows: list[list[str]]
    """All of one width. Dates are in ISO form, and a formula never computed is `FORMULA`."""
    row_numbers: tuple[int, ...]
    """Which row of the file each one is, from 1."""
    separator: str = ""
    section: str = ""
    """The heading of this part of the sheet, if the sheet holds several tables."""

    @property
    def width(self) -> int:
        return len(self.rows[0]) if self.rows else 0

    @cached_property
    def used_rows(self) -> list[int]:
        return [number for number, row in enumerate(self.rows) if any(row)]

    @cached_property
    def used_columns(self) -> list[int]:
        return [number for number in range(self.width) if any(row[number] for row in self.rows)]

    @cached_property
    def has_decimal_commas(self) -> bool:
        decimal = re.compile(r"-?(\d+,(\d\d?|\d{4,})|0,\d+)")
        return any(decimal.fullmatch(text) for row in self.rows for text in row if "," in text)

    def text(self, spot: Spot) -> str:
        return self.rows[spot[0]][spot[1]]

    def place(self, spot: Spot | None = None) -> Place:
        if spot is None:
            return Place(str(self.path), cell=self.title)
        cell = f"{column_name(spot[1])}{self.row_numbers[spot[0]]}"
        return Place(str(self.path), cell=f"{self.title}!{cell}" if self.title else cell)

    def error(self, message: str, spot: Spot | None = None) -> ArnoldError:
        return ArnoldError(message, self.place(spot))

    def notice(self, message: str, spot: Spot | None = None) -> str:
        return f"{self.place(spot)}: {message}"

    def part(self, rows: Sequence[int], without_column: int | None = None) -> CellGrid:
        kept = [
            ["" if column == without_column else text for column, text in enumerate(self.rows[row])]
            for row in rows
        ]
        return replace(self, rows=kept, row_numbers=tuple(self.row_numbers[row] for row in rows))


FORMULA = "=?"


def tidy(text: str) -> str:
    """Without stray spaces or invisible marks, and with accents composed. Line breaks stay."""
    if text.isascii() and text.isprintable():
        return " ".join(text.split())
    lines = unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).splitlines()
    return "\n".join(" ".join(line.split()) for line in lines if line.strip())


def column_name(column: int) -> str:
    before, last = divmod(column, 26)
    return (column_name(before - 1) if before else "") + chr(ord("A") + last)


def check_size(cells: int, place: Place) -> None:
    if cells > MAX_SHEET_CELLS:
        raise ArnoldError(f"the sheet is over the limit of {MAX_SHEET_CELLS:,} cells", place)
