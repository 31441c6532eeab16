"""Tables, and the lists of `array2d`: a line for each row, and columns aligned on the right."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from arnold_mzn.syntax.formatting.page import STEP, WIDTH, Break, Page

# A wider cell is left to stick out, rather than pad every other row to match it.
_WIDEST_ALIGNED = 40
_SHORT_LIST = 40

Cell = tuple[int, int]


def lay_out_table(page: Page, marks: Sequence[int]) -> None:
    """`marks` are the table's brackets and the commas, colons and bars between its cells."""
    opener, closer = marks[0], marks[-1]
    rows: list[list[Cell]] = [[]]
    for left, right in pairwise(marks):
        if right > left + 1:
            rows[-1].append((left + 1, right if page.kinds[right] == ":" else right - 1))
        if page.kinds[right] == "|":
            rows.append([])
    rows = [row for row in rows if row]
    if len(rows) < 2:
        return
    bars = [mark for mark in marks if page.kinds[mark] == "|"]
    at_bar = Break(opener, 1, closer, forced=True, aligned=True)
    at_cell = at_bar._replace(indent=3)
    # Where a comment follows a bar, the bars stay at the ends of their rows.
    bars_lead = not any(bar + 1 in page.comments for bar in bars)
    page.breaks[closer] = at_bar
    if bars_lead:
        page.breaks.update(dict.fromkeys(bars, at_bar))
    for number, row in enumerate(rows):
        if row[0][0] in page.comments or (number and not bars_lead):
            page.breaks[row[0][0]] = at_cell
    _align(page, rows)


def lay_out_grid(page: Page, marks: Sequence[int], row_length: int | None) -> None:
    """Keep the writer's rows. A long list on one line gets rows of `row_length`, if known."""
    opener, closer = marks[0], marks[-1]
    cells = [(left + 1, right - 1) for left, right in pairwise(marks) if right > left + 1]
    firsts = [
        number
        for number, (first, _) in enumerate(cells)
        if number == 0 or first in page.comments or "\n" in page.gaps[first]
    ]
    if len(firsts) == 1 and page.width(opener, closer) > _SHORT_LIST:
        widest = max(page.width(*cell) for cell in cells)
        firsts = [*range(0, len(cells), row_length or max(1, (WIDTH - STEP) // (widest + 2)))]
    row_break = Break(opener, STEP, closer, together=True, forced=len(firsts) > 1)
    page.breaks.update((cells[number][0], row_break) for number in firsts)
    page.breaks[closer] = row_break._replace(indent=0)
    _align(page, [cells[start:stop] for start, stop in pairwise([*firsts, len(cells)])])


def _align(page: Page, rows: list[list[Cell]]) -> None:
    def is_label(cell: Cell) -> bool:
        return page.kinds[cell[1]] == ":"

    # A column's index ends above the cells, and its colon above their commas.
    has_header = is_label(rows[0][-1])
    widths = [[page.width(*cell) - is_label(cell) for cell in row] for row in rows]
    skipped = int(has_header and is_label(rows[-1][0]))
    widths[0][:0] = [0] * skipped
    columns = [0] * max(map(len, widths))
    for row_widths in widths:
        for column, width in enumerate(row_widths):
            if columns[column] < width <= _WIDEST_ALIGNED:
                columns[column] = width
    for number, (row, row_widths) in enumerate(zip(rows, widths, strict=True)):
        for column, (first, _) in enumerate(row, skipped if number == 0 else 0):
            if columns[column] > row_widths[column]:
                page.padding[first] = columns[column] - row_widths[column]
    if skipped:
        corner = rows[0][0][0]
        page.padding[corner] = page.padding.get(corner, 0) + columns[0] + 2
