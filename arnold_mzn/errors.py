"""The one exception that bad input raises, and the place that it points to."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Place:
    """A spot in a file: a line and column counted from 1, or a spreadsheet cell."""

    file: str
    line: int = 0
    column: int = 0
    cell: str = ""

    def __str__(self) -> str:
        if self.cell:
            return f"{self.file}:{self.cell}"
        if self.line and self.column:
            return f"{self.file}:{self.line}.{self.column}"
        return f"{self.file}:{self.line}" if self.line else self.file


class ArnoldError(Exception):
    """Input that cannot be used. `excerpt` quotes the line, with a caret under the place."""

    def __init__(self, message: str, place: Place | None = None, excerpt: str = "") -> None:
        super().__init__(message)
        self.message = message
        self.place = place
        self.excerpt = excerpt

    def __str__(self) -> str:
        head = f"{self.place}: {self.message}" if self.place else self.message
        return f"{head}\n{self.excerpt}" if self.excerpt else head
