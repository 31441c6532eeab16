"""Excel workbooks. openpyxl is slow to import, so import this module only to use it."""

from __future__ import annotations

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries
from openpyxl.workbook import Workbook
from openpyxl.worksheet.worksheet import Worksheet
from openpyxl.writer.excel import ExcelWriter
from openpyxl.xml.constants import XLSM, XLSX

from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.formats.watch import checkpoint
from arnold_mzn.sheets.files.grid import FORMULA, CellGrid, Spot, check_size, tidy
from arnold_mzn.sheets.files.package import packed, unpacked
from arnold_mzn.syntax import limits
from arnold_mzn.syntax.text import read_bytes

MAX_TITLE = 31
_RANGES = re.compile(rb"<(?:\w+:)?(?:mergeCell|hyperlink)\s[^<>]*?ref=[\"']([A-Z0-9$:]+)")
_UNCOMPUTED = re.compile(rb"(?:</f>|<f\b[^<>]*/>)\s*(?:<v\s*/>|<v></v>|</c>)")
_STEP = re.compile(r"=([A-Z]{1,3}[1-9]\d{0,6})([-+]\d{1,3})?")
_FIXED_TIME = datetime.datetime(2000, 1, 1)


def read_workbook(path: Path, notices: list[str]) -> list[CellGrid]:
    content = read_bytes(path)
    uncomputed = _inspect(content, path)
    book = _load(content, path, formulas=False)
    with_formulas = _load(content, path, formulas=True) if uncomputed else book
    grids = []
    for sheet, twin in zip(book.worksheets, with_formulas.worksheets, strict=True):
        checkpoint()
        if sheet.sheet_state == "visible":
            grids.append(_grid(path, sheet, twin))
        else:
            notices.append(f"{path}:{sheet.title}: skipped this hidden sheet")
    return grids


def open_workbook(path: Path, keeps_macros: bool = False) -> Workbook:
    """With its formulas and formatting, to be changed and saved."""
    content = read_bytes(path)
    _inspect(content, path)
    return _load(content, path, formulas=True, macros=keeps_macros)


def put(
    sheet: Worksheet,
    row: int,
    column: int,
    value: str | float | datetime.date | datetime.time | None,
) -> None:
    """Set a cell, counted from 1. Text stays text, even if it begins with `=`."""
    cell = sheet.cell(row, column)
    if isinstance(value, str):
        cell.value = ILLEGAL_CHARACTERS_RE.sub("", value) or None
        if value.startswith(("=", "+", "-", "@", "#")):
            cell.data_type = "s"
            cell.quotePrefix = True
    else:
        cell.value = value


def new_title(stem: str, ending: str, taken: Iterable[str]) -> str:
    """A title that Excel accepts and that no other sheet has."""
    stem = re.sub(r"[\\/*?:\[\]']", "_", stem)
    used = {title.casefold() for title in taken}
    while (title := stem[: MAX_TITLE - len(ending)] + ending).casefold() in used:
        ending += "_"
    return title


def workbook_bytes(book: Workbook, suffix: str = ".xlsx") -> bytes:
    """The same workbook gives the same bytes: no time of day is recorded."""
    book.properties.created = book.properties.modified = _FIXED_TIME
    stamped = io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(stamped, "w")).save()
    parts, types = unpacked(stamped.getvalue()), "[Content_Types].xml"
    if suffix.lower() == ".xlsm":
        parts[types] = parts[types].replace(XLSX.encode(), XLSM.encode())
    return packed(parts)


def _inspect(content: bytes, path: Path) -> bool:
    """Hold the file to the limits before openpyxl unpacks it. Has it formulas with no value?"""
    place, limit = Place(str(path)), limits.MAX_UNPACKED_WORKBOOK_BYTES
    uncomputed, covered = False, 0
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > limit:
                message = f"the workbook unpacks to over the limit of {limit // 2**20} MB"
                raise ArnoldError(message, place)
            for name in archive.namelist():
                part = archive.read(name)
                uncomputed = uncomputed or bool(_UNCOMPUTED.search(part))
                covered += sum(_area(found.decode()) for found in _RANGES.findall(part))
    except ArnoldError:
        raise
    except Exception as error:  # zipfile and zlib raise many kinds
        raise _unreadable(path) from error
    check_size(covered, place)
    return uncomputed


def _area(reference: str) -> int:
    left, top, right, bottom = range_boundaries(reference)
    return ((right or 2**14) - (left or 1) + 1) * ((bottom or 2**20) - (top or 1) + 1)


def _load(content: bytes, path: Path, *, formulas: bool, macros: bool = False) -> Workbook:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about Excel features that hold no values
            return openpyxl.load_workbook(
                io.BytesIO(content), data_only=not formulas, keep_vba=macros, rich_text=formulas
            )
    except Exception as error:  # openpyxl has no exception of its own for a damaged file
        raise _unreadable(path) from error


def _unreadable(path: Path) -> ArnoldError:
    message = "cannot read this as a workbook; if it is an .xls or has a password, save it as .xlsx"
    return ArnoldError(message, Place(str(path)))


def _grid(path: Path, sheet: Any, with_formulas: Any) -> CellGrid:
    # Only `_cells` lists the cells without creating all those up to the last formatted one.
    texts: dict[Spot, str] = {}
    for spot, twin in with_formulas._cells.items():
        cell = sheet._cells.get(spot)
        if cell is not None and cell.value is not None:
            texts[spot] = _text(cell.value)
        elif twin.data_type == "f" and (cell is None or cell.data_type == "n"):
            texts[spot] = FORMULA
    _count_on(texts, with_formulas)
    for merged in sheet.merged_cells.ranges:
        if text := texts.get((merged.min_row, merged.min_col)):
            texts.update(dict.fromkeys(merged.cells, text))
    height = max((row for row, _ in texts), default=0)
    width = max((column for _, column in texts), default=0)
    check_size(height * width, Place(str(path), cell=sheet.title))
    rows = [[""] * width for _ in range(height)]
    for (row, column), text in texts.items():
        rows[row - 1][column - 1] = text
    return CellGrid(path, sheet.title, rows, tuple(range(1, height + 1)))


def _count_on(texts: dict[Spot, str], sheet: Any) -> None:
    """Works out `=B1+1`, the usual way to head the days, where no value was saved with it."""
    for spot in sorted(spot for spot, text in texts.items() if text == FORMULA):
        found = _STEP.fullmatch(str(sheet._cells[spot].value).replace("$", "").replace(" ", ""))
        base = texts.get(coordinate_to_tuple(found[1]), "") if found else FORMULA
        if found and not found[2]:
            texts[spot] = base
        elif found and re.fullmatch(r"\d{1,9}", base):
            texts[spot] = str(int(base) + int(found[2]))
        elif found and re.fullmatch(r"[12]\d{3}-\d\d-\d\d", base):
            with suppress(ValueError):
                texts[spot] = str(
                    datetime.date.fromisoformat(base) + datetime.timedelta(int(found[2]))
                )


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return tidy(str(value))
