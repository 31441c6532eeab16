"""Writing solutions into the user's own sheet."""

from __future__ import annotations

import copy
import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from arnold_mzn.problem.instances import Array, Assignment
from arnold_mzn.problem.tensors import Kind
from arnold_mzn.sheets import WORKBOOK_SUFFIXES, is_workbook
from arnold_mzn.sheets.arrays import Decoded
from arnold_mzn.sheets.files.delimited import Dialect, format_fields, guard, read_fields
from arnold_mzn.sheets.files.grid import FORMULA, CellGrid, Spot, column_name
from arnold_mzn.sheets.layouts.axes import Axes
from arnold_mzn.sheets.parts import read_grids
from arnold_mzn.sheets.text.words import is_number
from arnold_mzn.sheets.write import Content, as_typed, format_sheets
from arnold_mzn.syntax.text import read_bytes

if TYPE_CHECKING:
    from openpyxl.workbook import Workbook
    from openpyxl.worksheet.worksheet import Worksheet

Entry = Content | datetime.date | datetime.time
Changes = dict[Spot, Entry]
"""By row and column of the file, from 0."""
_Sheets = Mapping[str, Sequence[Changes]]
"""For each sheet's title, its changes in each solution."""


@dataclass(frozen=True)
class ExtraSheet:
    """A sheet to add to a workbook, in place of any that begins with the same cell."""

    title: str
    rows: Sequence[Sequence[Content]]
    headings: Sequence[int] = ()
    """The rows to set in bold."""


def filled_in(
    variables: Sequence[Decoded], axes: Axes, solutions: Sequence[Assignment], suffix: str
) -> bytes:
    """If the sheet lacks a cell for some value, the solutions get a new grid with its labels."""
    if not all(map(_has_room, variables)):
        tensors = [tensor for tensor in axes.known.tensors if tensor.name in solutions[0]]
        sets = {s for tensor in tensors for s in (*tensor.axes, tensor.values) if s}
        extents = {s: extent for s in sets if (extent := axes[s].extent) is not None}
        return format_sheets(tensors, extents, solutions, suffix, axes.labels)
    sheets: dict[str, list[Changes]] = {}
    for decoded in variables:
        each = sheets.setdefault(decoded.grid.title, [{} for _ in solutions])
        for changes, solution in zip(each, solutions, strict=True):
            changes |= _changes(decoded, axes, np.asarray(solution[decoded.reading.tensor.name]))
    return changed_file(variables[0].grid.path, sheets, suffix)


def changed_file(
    path: Path, sheets: _Sheets, suffix: str, extras: Sequence[ExtraSheet] = ()
) -> bytes:
    """A text file has no room for `extras`."""
    if suffix.lower() in WORKBOOK_SUFFIXES:
        return _workbook(path, sheets, suffix, extras)
    return _text_file(path, sheets, suffix)


def losses_of(path: Path) -> list[str]:
    """Notices of what `changed_file` cannot keep of this file."""
    if not is_workbook(path):
        return []
    from arnold_mzn.sheets.files.carrying import losses

    return losses(path)


def _has_room(decoded: Decoded) -> bool:
    reading = decoded.reading
    sizes = list(decoded.values.shape)
    if reading.in_cells is not None:
        if reading.tensor.is_enum:
            sizes.append(len(decoded.cells.members or ()) - decoded.cells.has_blank)
        del sizes[reading.in_cells]
    return len(decoded.spots) >= np.prod(sizes) and not reading.table.by_presence


def _changes(decoded: Decoded, axes: Axes, values: Array) -> Changes:
    grid, in_cells = decoded.grid, decoded.reading.in_cells
    contents: Changes = {}
    if in_cells is not None:
        contents = _lists(decoded, in_cells, axes, values)
    else:
        spelt = {decoded.values[at].item(): grid.text(spot) for at, spot in decoded.sources.items()}
        for position, spot in decoded.spots.items():
            value = values[position].item()
            if not decoded.stated[position] or value != decoded.values[position]:
                contents[spot] = _content(decoded, value, spelt)
    return {(grid.row_numbers[row] - 1, column): new for (row, column), new in contents.items()}


def _content(decoded: Decoded, value: float, spelt: Mapping[float, str]) -> Content:
    """A value as this sheet spells it."""
    cells = decoded.cells
    if cells.tensor.is_enum:
        return as_typed(cells.spelling(int(value)))
    if cells.is_boolean and not is_number(spelt.get(1, "1")):
        return spelt.get(value, "")
    return value if cells.tensor.kind is Kind.FLOAT else int(value)


def _lists(decoded: Decoded, in_cells: int, axes: Axes, values: Array) -> Changes:
    axis = axes[decoded.reading.all_axes[in_cells]]
    if decoded.reading.tensor.is_enum:
        values = values[..., None] == np.array(decoded.cells.members)
    listed = np.moveaxis(values, in_cells, -1)
    return {
        spot: "; ".join(axis.label(int(at)) for at in np.flatnonzero(listed[position]))
        for position, spot in decoded.spots.items()
    }


def _text_file(path: Path, sheets: _Sheets, suffix: str) -> bytes:
    """The solutions one below the other, in the file's own encoding and with its separator."""
    dialect = Dialect.for_suffix(suffix)
    if is_workbook(path):
        originals = {grid.title: _texts(grid) for grid in read_grids(path, [])}
    else:
        fields, own = read_fields(path)
        originals = {"": fields}
        dialect = own if suffix.lower() == path.suffix.lower() else dialect
    rows: list[list[str]] = []
    for number, solution in enumerate(zip(*sheets.values(), strict=True), 1):
        for title, changes in zip(sheets, solution, strict=True):
            table = [list(row) for row in originals[title]]
            for (row, column), content in changes.items():
                table += [[""] * len(table[-1]) for _ in range(row + 1 - len(table))]
                table[row] += [""] * (column + 1 - len(table[row]))
                table[row][column] = _as_text(content)
            heading = [[f"{title} {number}"]] if len(sheets) > 1 else []
            rows += [[]] * bool(rows) + heading + table
    return format_fields([[_guard_once(text) for text in row] for row in rows], dialect)


def _as_text(content: Entry) -> str:
    has_seconds = isinstance(content, datetime.time | datetime.datetime)
    return str(content).removesuffix(":00" * has_seconds)


def _guard_once(text: str) -> str:
    return text if text.startswith("'") else guard(text)


def _texts(grid: CellGrid) -> list[list[str]]:
    return [["" if text == FORMULA else text for text in row] for row in grid.rows]


def _workbook(path: Path, sheets: _Sheets, suffix: str, extras: Sequence[ExtraSheet]) -> bytes:
    from arnold_mzn.sheets.files import carrying, workbooks

    has_macros = suffix.lower() == ".xlsm"
    book = workbooks.open_workbook(path, has_macros) if is_workbook(path) else _as_workbook(path)
    origins = {title: title for title in book.sheetnames}
    for title, each in sheets.items():
        original = book[title] if title else book.worksheets[0]
        copies = [original, *(_copy(book, original) for _ in each[1:])]
        stem = original.title
        for number, (sheet, changes) in enumerate(zip(copies, each, strict=False), 1):
            # Formulas on other sheets may name the original, which then keeps its title.
            if number > 1 or (len(each) > 1 and len(book.sheetnames) == len(each)):
                sheet.title = workbooks.new_title(stem, f" {number}", book.sheetnames)
            origins[sheet.title] = stem
            _unmerge(sheet, changes)
            for (row, column), content in changes.items():
                workbooks.put(sheet, row + 1, column + 1, content)
    for extra in extras:
        origins.pop(_add_sheet(book, extra), None)
    saved = workbooks.workbook_bytes(book, suffix)
    if not is_workbook(path):
        return saved
    changed = {title: {spot for one in each for spot in one} for title, each in sheets.items()}
    return carrying.with_what_was_lost(saved, read_bytes(path), origins, changed)


def _add_sheet(book: Workbook, extra: ExtraSheet) -> str:
    from openpyxl.styles import Font

    from arnold_mzn.sheets.files import workbooks

    for old in book.worksheets:
        if old.title.startswith(extra.title) and old.cell(1, 1).value == extra.rows[0][0]:
            book.remove(old)
    sheet = book.create_sheet(workbooks.new_title(extra.title, "", book.sheetnames))
    for row, contents in enumerate(extra.rows):
        for column, content in enumerate(contents):
            workbooks.put(sheet, row + 1, column + 1, content)
            sheet.cell(row + 1, column + 1).font = Font(bold=row in extra.headings)
            size = sheet.column_dimensions[column_name(column)]
            if len(contents) > 1:
                size.width = min(max(size.width, len(str(content)) + 2), 50)
    return str(sheet.title)


def _as_workbook(path: Path) -> Workbook:
    import openpyxl

    from arnold_mzn.sheets.files import workbooks

    book = openpyxl.Workbook()
    sheet = book.worksheets[0]
    sheet.title = workbooks.new_title(path.stem, "", ())
    for row, texts in enumerate(read_grids(path, [])[0].rows, 1):
        for column, text in enumerate(texts, 1):
            workbooks.put(sheet, row, column, as_typed(text))
    return book


def _copy(book: Workbook, original: Worksheet) -> Worksheet:
    """openpyxl copies cells, styles and sizes, but not these."""
    sheet = book.copy_worksheet(original)
    for name in (
        "conditional_formatting",
        "data_validations",
        "views",
        "protection",
        "HeaderFooter",
    ):
        setattr(sheet, name, copy.deepcopy(getattr(original, name)))
    sheet.sheet_view.tabSelected = False
    return sheet


def _unmerge(sheet: Worksheet, changes: Changes) -> None:
    """Merged cells are split where a solution writes into them."""
    for merged in list(sheet.merged_cells.ranges):
        spots = list(merged.cells)
        if any((row - 1, column - 1) in changes for row, column in spots):
            value = sheet.cell(*spots[0]).value
            sheet.unmerge_cells(merged.coord)
            for row, column in spots:
                sheet.cell(row, column).value = value
