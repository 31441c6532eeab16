"""The weekday of each day in a table."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date, timedelta

from arnold_mzn.sheets.files.grid import CellGrid
from arnold_mzn.sheets.layouts import labels
from arnold_mzn.sheets.layouts.labels import SheetLabel
from arnold_mzn.sheets.text import dates


def weekdays_of(grid: CellGrid, days: Sequence[SheetLabel], notices: list[str]) -> list[int] | None:
    """For each label, with Monday as 0; None if nothing in the sheet tells."""
    texts = [label.text for label in days]
    read = dates.read_dates(texts)
    if read and read.has_year:
        return [day.weekday() for day in read.days]
    for offset in ((0, 0), (-1, 0), (1, 0), (0, -1), (0, 1)):
        first = dates.first_weekday([_beside(grid, label, offset) for label in days])
        if first is not None:
            return [(first + n) % 7 for n in range(len(days))]
    found = _dates_by_title(grid, days, read)
    if found is None:
        return None
    remark = f"took the dates from the title, such as {found[0]} for `{texts[0]}`"
    notices.append(grid.notice(remark, days[0].spot))
    return [day.weekday() for day in found]


def _beside(grid: CellGrid, label: SheetLabel, offset: tuple[int, int]) -> str:
    row, column = label.spot[0] + offset[0], label.spot[1] + offset[1]
    return grid.rows[row][column] if 0 <= row < len(grid.rows) and 0 <= column < grid.width else ""


def _dates_by_title(
    grid: CellGrid, days: Sequence[SheetLabel], read: dates.Dates | None
) -> list[date] | None:
    """The year, and the month if the labels lack that too, from above them or from the names."""
    top, left = days[0].spot
    is_across = len(days) > 1 and days[1].spot[0] == top
    above = [text for row in grid.rows[: top - (not is_across)] for text in row if text]
    corner = grid.rows[top][:left] if is_across else [grid.rows[top - 1][left]]
    year, month = dates.month_named([grid.title, *above, *corner, grid.path.stem])
    texts = [label.text for label in days]
    numbers = [labels.number_in(text) for text in texts]
    try:
        if year and read:
            shift = year - min(read.days).year
            return [day.replace(year=day.year + shift) for day in read.days]
        if year and month and numbers[0] and labels.counts_up(texts):
            found = [date(year, month, numbers[0]) + timedelta(n) for n in range(len(days))]
            return found if [day.day for day in found] == numbers else None
    except ValueError:
        return None
    return None
