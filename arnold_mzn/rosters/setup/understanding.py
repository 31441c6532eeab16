"""A period as it was understood, for the user to check."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from arnold_mzn.sheets.rotas.period import Period

_CORNER_PEOPLE, _CORNER_DAYS, _CORNER_WIDTH = 4, 5, 14


@dataclass(frozen=True)
class Understood:
    file: Path
    sheet: str
    layout: str
    people: Sequence[str]
    days: Sequence[str]
    cells: Sequence[Sequence[str]]
    """For each person, the text of each day."""
    columns: Mapping[str, Sequence[str]]
    wishes: int

    @staticmethod
    def of(period: Period) -> Understood:
        return Understood(
            period.grid.path,
            period.grid.title,
            period.layout,
            list(period.people.values()),
            [f"{day.date:%a %d %b %Y}" if day.has_year else day.label for day in period.days],
            period.rows,
            {h: [texts.get(k, "") for k in period.people] for h, texts in period.columns.items()},
            len(period.wishes),
        )

    def corner(self) -> str:
        days = [day.rsplit(" ", 1)[0] if day.count(" ") == 3 else day for day in self.days]
        table = [
            ["", *days],
            *([name, *row] for name, row in zip(self.people, self.cells, strict=True)),
        ]
        table = [
            [" ".join(text.split())[:_CORNER_WIDTH] or "." for text in row[: _CORNER_DAYS + 1]]
            for row in table[: _CORNER_PEOPLE + 1]
        ]
        table[0][0] = ""
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in table)
        place = f"{self.file}:{self.sheet}" if self.sheet else str(self.file)
        return "\n  ".join([f"{place} has {self.layout}. It begins:", *lines])
