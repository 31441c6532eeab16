"""Telling the rows and columns of a grid from its totals, notes and legends."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from arnold_mzn.sheets.files.grid import FORMULA, CellGrid
from arnold_mzn.sheets.layouts import labels
from arnold_mzn.sheets.layouts.labels import Pick, SheetLabel, Style
from arnold_mzn.sheets.layouts.tables import WantedTable
from arnold_mzn.sheets.text.words import filled_of, fold, is_note_heading, is_number, is_total


@dataclass(frozen=True)
class GridLine:
    """A row or a column, with its cells inside the grid."""

    at: int
    label: SheetLabel
    cells: Sequence[str]

    @cached_property
    def filled(self) -> list[str]:
        return filled_of(self.cells)


def is_summary(line: GridLine, others: Sequence[GridLine], wanted: WantedTable) -> bool:
    """Is the line about the grid rather than part of it?"""
    heading, filled = line.label.text, line.filled
    is_other_tensor = wanted.is_declared(heading) and fold(heading) != fold(wanted.name)
    has_codes = any(wanted.is_value(text) and not is_number(text) for text in filled)
    if (is_total(heading) and not has_codes) or is_note_heading(heading) or is_other_tensor:
        return True
    if not filled:
        return False
    if len(filled) > 1 and set(filled) == {heading} and not is_number(heading):
        return True  # a heading merged across the grid
    if len(filled) == len(line.cells) == len(labels.pick_weekdays(dict(enumerate(filled))).texts):
        return True
    strange = [text for text in filled if not wanted.is_value(text)]
    if all(is_number(text) or text == FORMULA for text in filled):
        counts = len(filled) == len(line.cells) and bool(strange)
        return counts or len(strange) == len(filled) or _is_sum(line, others)
    return len(strange) == len(filled) and (len(set(filled)) > 2 or len(filled[0]) > 15)


def _is_sum(line: GridLine, others: Sequence[GridLine]) -> bool:
    if len(others) < 3 or line.at < others[-1].at or len(line.cells) < 3:
        return False
    rest = [other.cells for other in others if other.at != line.at]
    sums = [sum(map(_amount, column)) for column in zip(*rest, strict=True)]
    return sum(sums) > len(sums) and sums == list(map(_amount, line.cells))


def _amount(text: str) -> int:
    return int(text) if re.fullmatch(r"-?\d{1,18}", text) else 0


def is_harmless(line: GridLine, kept: Sequence[GridLine], pick: Pick, wanted: WantedTable) -> bool:
    """May a line that has no label of the axis be left out?"""
    values = sum(map(wanted.is_value, line.filled))
    if 2 * values <= len(line.filled) or is_summary(line, kept, wanted):
        return True
    outside = not kept[0].at < line.at < kept[-1].at
    worded = bool(line.label.text) and not re.search(r"\d", line.label.text)
    return outside and worded and pick.style not in (Style.NAMES, Style.TEXT)


def without_notes(
    grid: CellGrid, rows: Sequence[GridLine], side_columns: Sequence[int], wanted: WantedTable
) -> list[GridLine]:
    """Rows with text for a label and no values may be people with nothing booked, or notes."""

    def sides(row: GridLine) -> set[tuple[int, bool]]:
        texts = ((column, grid.rows[row.at][column]) for column in side_columns)
        return {(column, is_number(text)) for column, text in texts if text}

    counts = Counter(side for row in rows for side in sides(row))
    usual = {side for side, count in counts.items() if 2 * count > len(rows)}
    present = {row.at for row in rows}
    first_gap = next((row.at for row in rows if row.at + 1 not in present), 0)
    numbered = 2 * sum(bool(re.search(r"\d", row.label.text)) for row in rows) > len(rows)

    def belongs(row: GridLine) -> bool:
        if any(map(wanted.is_value, row.filled)) or (usual and usual <= sides(row)):
            return True
        neighbours = (row.at - 1 in present) + (row.at + 1 in present)
        text = row.label.text
        if re.search(r"[:=]", text):
            return False
        is_odd = (not numbered and re.search(r"\d", text)) or len(text.split()) > 5
        if is_odd and (
            row.at > first_gap or row.filled or not neighbours or re.search(r"\d{4}|\.$", text)
        ):
            return False
        if row.at > first_gap and (row.filled or wanted.is_value(text) or not neighbours):
            return False
        return neighbours == 2 or not usual or bool(usual & sides(row))

    return [row for row in rows if belongs(row)]
