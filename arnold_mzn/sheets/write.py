"""Solutions and data as labelled grids."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np

from arnold_mzn.errors import ArnoldError
from arnold_mzn.model.outline import bare
from arnold_mzn.problem.instances import Array, Assignment, Extent, Labels
from arnold_mzn.problem.tensors import IndexSet, Kind, Tensor
from arnold_mzn.sheets import WORKBOOK_SUFFIXES
from arnold_mzn.sheets.files.delimited import Dialect, format_fields, guard

Content = str | int | float
Rows = list[list[Content]]

_MOST_ROWS, _MOST_COLUMNS = 2**20, 2**14  # that a sheet of a workbook can have


def as_typed(text: str) -> Content:
    """Digits become a number, as when someone types them. `007` stays text."""
    return int(text) if re.fullmatch(r"0|-?[1-9][0-9]{0,8}", text) else text


def format_sheets(
    tensors: Sequence[Tensor],
    extents: Mapping[IndexSet, Extent],
    assignments: Sequence[Assignment],
    suffix: str,
    labels: Labels | None = None,
) -> bytes:
    """The content of a .csv, .tsv or .xlsx file that holds each assignment of these tensors.

    `labels` are names or dates to write in place of an index set's own members.
    """
    tables = [
        (
            bare(tensor.name),
            f" {number}" if len(assignments) > 1 else "",
            _rows(tensor, np.asarray(assignment[tensor.name]), extents, labels or {}),
        )
        for number, assignment in enumerate(assignments, 1)
        for tensor in tensors
        if tensor.name in assignment
    ]
    if suffix.lower() in WORKBOOK_SUFFIXES:
        return _workbook(tables, suffix)
    rows: Rows = []
    for name, ending, table in tables:
        is_alone = len(tables) == len(tensors) == 1 and tensors[0].axes
        rows += table if is_alone else [[], [name + ending], *table]
    texts = [[guard(str(content)) for content in row] for row in rows]
    dialect = Dialect.for_suffix(suffix)
    return format_fields(texts[1:] if texts and not texts[0] else texts, dialect)


def _members(
    index_set: IndexSet, extents: Mapping[IndexSet, Extent], labels: Labels
) -> list[Content]:
    extent = extents[index_set]
    names = labels.get(index_set) or [bare(label) for label in extent.labels]
    return list(names or extent.members)


def _rows(
    tensor: Tensor, values: Array, extents: Mapping[IndexSet, Extent], labels: Labels
) -> Rows:
    """A grid for two axes, and a row for each cell otherwise."""
    name = bare(tensor.name)
    sides = [_members(axis, extents, labels) for axis in tensor.axes]
    headings: list[Content] = [bare(axis.name) for axis in tensor.axes]

    def content(position: tuple[int, ...]) -> Content:
        value = values[position]
        if tensor.kind is Kind.SET and tensor.values:
            members = _members(tensor.values, extents, labels)
            return "; ".join(str(members[at]) for at in np.flatnonzero(value)) or "-"
        if tensor.is_enum and tensor.values:
            return bare(extents[tensor.values].label(int(value)))
        return float(value) if tensor.kind is Kind.FLOAT else int(value)

    if len(sides) == 2:
        body: Rows = [
            [label, *(content((row, column)) for column in range(len(sides[1])))]
            for row, label in enumerate(sides[0])
        ]
        return [[headings[0], *sides[1]], *body]
    return [[*headings, name]] + [
        [*(side[at] for side, at in zip(sides, position, strict=True)), content(position)]
        for position in np.ndindex(*map(len, sides))
    ]


def _workbook(tables: Sequence[tuple[str, str, Rows]], suffix: str) -> bytes:
    import openpyxl
    from openpyxl.styles import Font

    from arnold_mzn.sheets.files import workbooks

    book = openpyxl.Workbook()
    if tables:
        book.remove(book.worksheets[0])
    for name, ending, rows in tables:
        if len(rows) >= _MOST_ROWS or len(rows[0]) > _MOST_COLUMNS:
            raise ArnoldError(f"`{name}` is too large for a sheet of a workbook; write CSV")
        sheet = book.create_sheet(workbooks.new_title(name, ending, book.sheetnames))
        title: Rows = [] if sheet.title == name + ending and rows[0][1:] else [[name + ending]]
        for row, contents in enumerate(title + rows, 1):
            for column, content in enumerate(contents, 1):
                exact = isinstance(content, str) or float(f"{content:.15g}") == content
                workbooks.put(sheet, row, column, content if exact else str(content))
        for cell in sheet[len(title) + 1]:
            cell.font = Font(bold=True)
        sheet.column_dimensions["A"].width = min(max(len(str(row[0])) for row in rows) + 3, 40)
        sheet.freeze_panes = f"B{len(title) + 2}"
    return workbooks.workbook_bytes(book, suffix)
