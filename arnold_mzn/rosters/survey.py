"""Finding the rosters in sheets, with no model to go by."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from arnold_mzn.errors import ArnoldError
from arnold_mzn.problem.tensors import IndexSet
from arnold_mzn.sheets.files.grid import FORMULA, CellGrid
from arnold_mzn.sheets.layouts.axes import SheetAxis
from arnold_mzn.sheets.layouts.cells import split_list
from arnold_mzn.sheets.layouts.readings import find_tables
from arnold_mzn.sheets.layouts.tables import MisfitError, SheetTable, Wanted
from arnold_mzn.sheets.layouts.weekdays import weekdays_of
from arnold_mzn.sheets.parts import read_grids
from arnold_mzn.sheets.text.dates import is_date
from arnold_mzn.sheets.text.words import fold, is_number

_PEOPLE = SheetAxis(IndexSet("PERSON", enum="PERSON"))
_DAYS = SheetAxis(IndexSet("DAY"))
_LONGEST_CODE = 24
_LEAST_FIT = 2.9
"""Names against weekdays. Text against text, as in a legend, fits less."""


@dataclass(frozen=True)
class Roster:
    grid: CellGrid
    rows: list[list[str]]
    """For each person, the text of each day."""
    columns: dict[str, list[str]]
    """Under each further heading, the text for each person."""
    leading: frozenset[str]
    """The headings that come before the days."""
    has_weekdays: bool


def find_rosters(paths: Sequence[Path], notices: list[str]) -> list[Roster]:
    """Every file must hold one at least."""
    grids = [grid for path in paths for grid in read_grids(path, notices)]
    is_code = _code_test([table for grid in grids for table in _tables(grid, _could_be_code, {})])
    failures: dict[Path, MisfitError] = {}
    tables = [table for grid in grids for table in _tables(grid, is_code, failures)]
    for path in paths:
        if not any(table.grid.path == path for table in tables):
            message = f"found no roster of people by days: {failures[path].message}"
            raise ArnoldError(message, failures[path].place)
    return list(map(_roster, tables))


def _could_be_code(text: str) -> bool:
    is_day = len(text) > 5 and is_date(text)
    return 0 < len(text) <= _LONGEST_CODE and text != FORMULA and not is_day


def _code_test(tables: Sequence[SheetTable]) -> Callable[[str], bool]:
    """Numbers are codes only where most cells hold them; elsewhere they are totals."""
    texts = Counter(table.grid.text(spot) for table in tables for spot in table.cells.values())
    del texts[""]
    numeric = 2 * sum(count for text, count in texts.items() if is_number(text)) > texts.total()
    people: dict[str, set[str]] = defaultdict(set)
    for table in tables:
        for (person, _), spot in table.cells.items():
            people[table.grid.text(spot)].add(table.labels[0][person].text)
    codes = {
        text
        for text, count in texts.items()
        if (len(people[text]) > 1 or count > 2 or len(text) < 4)
        and _could_be_code(text)
        and (numeric or not is_number(text))
    }
    return codes.__contains__


def _tables(
    grid: CellGrid, is_code: Callable[[str], bool], failures: dict[Path, MisfitError]
) -> list[SheetTable]:
    try:
        tables = find_tables(grid, Wanted("roster", (_PEOPLE, _DAYS), is_code, lambda _: False))
    except MisfitError as failure:
        if failure.progress >= _LEAST_FIT and is_code is not _could_be_code:
            raise
        failures.setdefault(grid.path, failure)
        return []
    if tables[0].fit < _LEAST_FIT or min(map(len, tables[0].labels)) < 2:
        error = grid.error("expected dates, day numbers or weekdays against the names")
        failures.setdefault(grid.path, MisfitError(error))
        return []
    return tables


def _roster(table: SheetTable) -> Roster:
    grid, (people, days) = table.grid, table.labels
    rows = [[""] * len(days) for _ in people]
    for (person, day), spot in table.cells.items():
        rows[person][day] = grid.text(spot)
    has_weekdays = weekdays_of(grid, days, []) is not None
    if _has_names_in_cells(rows):
        codes = [label.text for label in people]
        return Roster(grid, _by_person(codes, rows), {}, frozenset(), has_weekdays)
    extras = [extra for extra in table.extras if extra.axis == 0 and extra.heading.text]
    columns = {
        extra.heading.text: [
            grid.text(extra.spots[n]) if n in extra.spots else "" for n in range(len(people))
        ]
        for extra in extras
    }
    leading = frozenset(e.heading.text for e in extras if e.heading.spot < days[0].spot)
    return Roster(grid, rows, columns, leading, has_weekdays)


def _has_names_in_cells(rows: Sequence[Sequence[str]]) -> bool:
    """Then the cells hold more names than there are lines, and none twice on one day."""
    days = [
        [fold(name) for text in day if text for name in split_list(text, _PEOPLE)]
        for day in zip(*rows, strict=True)
    ]
    names = {name for day in days for name in day}
    wordy = sum(len(name) > 2 for name in names) > len(rows)
    return wordy and all(len(set(day)) == len(day) for day in days)


def _by_person(codes: Sequence[str], rows: Sequence[Sequence[str]]) -> list[list[str]]:
    people: dict[str, list[str]] = defaultdict(lambda: [""] * len(rows[0]))
    for code, row in zip(codes, rows, strict=True):
        for day, text in enumerate(row):
            for name in split_list(text, _PEOPLE) if text else ():
                people[fold(name)][day] = code
    return list(people.values())
