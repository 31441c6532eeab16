"""The layouts that we write ourselves, which need no weighing however small or odd the table."""

from __future__ import annotations

import math
from itertools import product

from arnold_mzn.sheets.files.grid import CellGrid
from arnold_mzn.sheets.layouts.labels import SheetLabel
from arnold_mzn.sheets.layouts.tables import SheetTable, WantedTable

_CERTAIN_FIT = 100


def read_as_written(grid: CellGrid, wanted: WantedTable) -> SheetTable | None:
    """The table, if its headings and labels are exactly those of the model and in their order."""
    rows, sizes = grid.used_rows, [axis.size or 0 for axis in wanted.axes]
    is_grid = len(sizes) == 2
    if len(rows) != 1 + (sizes[0] if is_grid else math.prod(sizes)):
        return None
    sides = [
        [axis.label(at) for at in range(size)]
        for axis, size in zip(wanted.axes, sizes, strict=True)
    ]
    headings = [axis.name for axis in wanted.axes]
    header = [headings[0], *sides[1]] if is_grid else [*headings, wanted.name]
    keys = sides[:1] if is_grid else sides
    if grid.used_columns != list(range(len(header))) or grid.rows[rows[0]][: len(header)] != header:
        return None
    if [tuple(grid.rows[row][: len(keys)]) for row in rows[1:]] != list(product(*keys)):
        return None
    if is_grid:
        down = [SheetLabel(text, (row, 0)) for text, row in zip(sides[0], rows[1:], strict=True)]
        across = [SheetLabel(text, (rows[0], n)) for n, text in enumerate(sides[1], 1)]
        table = SheetTable(grid, (down, across), fit=_CERTAIN_FIT)
        for row, column in product(*map(range, sizes)):
            table.cells[row, column] = (rows[row + 1], column + 1)
        return table
    table = SheetTable(grid, tuple([] for _ in sides), fit=_CERTAIN_FIT)
    for row, key in zip(rows[1:], product(*map(range, sizes)), strict=True):
        table.cells[key] = (row, len(sides))
        for axis, at in enumerate(key):
            if at == len(table.labels[axis]):
                table.labels[axis].append(SheetLabel(sides[axis][at], (row, axis)))
    return table
