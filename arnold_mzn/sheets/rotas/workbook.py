"""Reading whole workbooks: which sheets are rotas, and what the others add to them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from pathlib import Path

from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.sheets.files.grid import CellGrid
from arnold_mzn.sheets.parts import read_grids
from arnold_mzn.sheets.rotas import side_tables
from arnold_mzn.sheets.rotas.choices import Expectations
from arnold_mzn.sheets.rotas.layouts.listed import is_whole_date
from arnold_mzn.sheets.rotas.layouts.sheet import periods_in
from arnold_mzn.sheets.rotas.people import set_notes_aside, spell_as
from arnold_mzn.sheets.rotas.period import Period, Wish
from arnold_mzn.sheets.rotas.side_tables import SideTables
from arnold_mzn.sheets.rotas.summaries import (
    COUNTS,
    are_codes_numbers,
    is_mostly_figures,
    is_numbered_table,
    summaries_among,
)
from arnold_mzn.sheets.rotas.text import vocabulary
from arnold_mzn.sheets.rotas.wishes import days_meant, no_day, wishes_in_column
from arnold_mzn.sheets.text.names import name_key
from arnold_mzn.sheets.text.words import fold, listing

TOTALS_HEADING = "Totals of the plan, by arnold-mzn"
"""Marks the sheet that `solve` adds, which is no input."""


@dataclass
class RotaFiles:
    periods: list[Period] = field(default_factory=list)
    grids: list[CellGrid] = field(default_factory=list)
    tables: list[CellGrid] = field(default_factory=list)
    """Those of the grids that hold staff, requests or leave."""
    summaries: dict[CellGrid, str] = field(default_factory=dict)
    """Those that only count a rota or show it again, with how that was told."""
    notices: list[str] = field(default_factory=list)


def read_rota_files(paths: Sequence[Path], expected: Expectations) -> RotaFiles:
    """A file without a rota, such as a list of the staff, is for the rotas of all the others."""
    found = RotaFiles()
    books = {path: read_grids(path, found.notices) for path in paths}
    found.grids = [grid for grids in books.values() for grid in grids]
    expected = replace(expected, people=expected.people | _staff_keys(found.grids))
    rotas = {path: _rotas(grids, expected, found, by_title=True) for path, grids in books.items()}
    if not any(rotas.values()):  # a rota may well be called sick.csv
        rotas = {path: _rotas(books[path], expected, found, by_title=False) for path in books}
    found.periods = [period for periods in rotas.values() for period in periods]
    for period in found.periods:
        for spelling, name in expected.spellings.items():
            period.rename(spelling, name)
        set_notes_aside(period, {*expected.people, *map(name_key, expected.spellings.values())})
    people = {*expected.people, *(key for period in found.periods for key in period.people)}
    tables = {path: _sides(books[path], rotas[path], people, expected, found) for path in paths}
    shared = [tables[path] for path in paths if not rotas[path]]
    for path in paths:
        if not rotas[path] and not (found.periods and _is_useful(path, tables[path], expected)):
            raise _no_rota(path, books[path], expected)
        for period in rotas[path]:
            _complete(period, [tables[path], *shared], expected)
    return found


def is_side_file(path: Path) -> bool:
    """Whether its name says that it holds staff, requests, leave or a legend."""
    title = CellGrid(path, "", [], ())
    return _is_titled_otherwise(title) or side_tables.is_legend(path.stem)


def _is_useful(path: Path, tables: SideTables, expected: Expectations) -> bool:
    return (
        tables != SideTables()
        or fold(path.stem) in expected.parameters
        or side_tables.is_legend(path.stem)
    )


def _no_rota(path: Path, grids: Sequence[CellGrid], expected: Expectations) -> ArnoldError:
    if expected.choices.sheet and not any(_is_chosen(grid, expected) for grid in grids):
        titles = listing(grid.title for grid in grids)
        message = f"no sheet is called `{expected.choices.sheet}`; there are {titles}"
    else:
        message = (
            "found no roster of people by days: expected dates, day numbers or weekdays "
            "along the top or down the side, against names or duties"
        )
    return ArnoldError(message, Place(str(path)))


def _staff_keys(grids: Iterable[CellGrid]) -> frozenset[str]:
    """From the sheets that are titled as those of the staff."""
    tables = SideTables()
    for grid in grids:
        if _is_titled_for_staff(grid):
            side_tables.read_side_table(grid, (), tables)
    return frozenset(tables.staff)


def _is_chosen(grid: CellGrid, expected: Expectations) -> bool:
    pattern = expected.choices.sheet.casefold().replace("[", "[[]")
    return not (pattern and grid.title) or fnmatchcase(grid.title.casefold(), pattern)


def _rotas(
    grids: Sequence[CellGrid], expected: Expectations, found: RotaFiles, *, by_title: bool
) -> list[Period]:
    chosen = [grid for grid in grids if _is_chosen(grid, expected) and not _is_our_own(grid)]
    if by_title and not (expected.choices.sheet and grids[0].title):
        chosen = [grid for grid in chosen if not _is_titled_otherwise(grid)]
    chosen = [
        grid for grid in chosen if fold(side_tables.title_of(grid)) not in expected.parameters
    ]
    periods, failures = [], []
    for grid in chosen:
        if by_title and len(chosen) > 1 and side_tables.is_list_of_requests(grid):
            continue
        try:
            periods += periods_in(grid, expected, is_alone=len(chosen) == 1)
        except ArnoldError as error:
            is_dated = sum(is_whole_date(text) for row in grid.rows for text in row) > 2
            if is_dated and not is_mostly_figures(grid):
                raise
            failures.append((grid, error, is_dated))  # without dates, it may be any table
    for grid, failure, is_dated in failures:
        # Where the codes are numbers, a sheet of numbers is a rota with a fault.
        if not periods or (is_dated and are_codes_numbers(periods, expected)):
            raise failure
        found.summaries |= {grid: COUNTS} if is_dated else {}
    if any(period.days[0].date or period.days[0].weekday is not None for period in periods):
        periods = [p for p in periods if p.days[0].date or p.days[0].weekday is not None]
    if not expected.choices.sheet:
        periods = [one for one in periods if not is_numbered_table(one, periods, expected)]
        found.summaries |= summaries_among(periods, expected)
        periods = [period for period in periods if period.grid not in found.summaries]
    periods = [one for one in periods if not any(_lies_within(one, other) for other in periods)]
    gridded = [period for period in periods if period.people_run != "list"]
    covered = {day.date for period in gridded for day in period.days}
    return [p for p in periods if p in gridded or covered.isdisjoint(d.date for d in p.days)]


def _lies_within(period: Period, other: Period) -> bool:
    """As a few requests do, on another sheet, within the days of their rota."""
    days = {day.date for day in period.days}
    is_within = None not in days and days < {day.date for day in other.days}
    return is_within and period.grid is not other.grid and 2 * len(period.cells) < len(other.cells)


def _is_titled_for_staff(grid: CellGrid) -> bool:
    return fold(side_tables.title_of(grid)) in ("staff", "people", "employees", "names", "personal")


def _is_titled_otherwise(grid: CellGrid) -> bool:
    title = side_tables.title_of(grid)
    if vocabulary.ROTAS.is_in(title) and not vocabulary.REQUESTS.is_all_of(title):
        return False
    is_staff = _is_titled_for_staff(grid)
    is_result = bool(grid.title) and vocabulary.RESULTS.is_in(title)
    return (
        is_staff or is_result or side_tables.is_of_requests(grid) or side_tables.is_of_leave(grid)
    )


def _sides(
    grids: Sequence[CellGrid],
    rotas: Sequence[Period],
    people: set[str],
    expected: Expectations,
    found: RotaFiles,
) -> SideTables:
    tables = SideTables()
    for grid in sorted(grids, key=lambda grid: not side_tables.is_of_staff(grid)):
        if any(period.grid is grid for period in rotas) or _is_our_own(grid):
            continue
        if fold(side_tables.title_of(grid)) in expected.parameters:
            continue
        if grid in found.summaries:
            found.notices.append(grid.notice(f"skipped this sheet: {found.summaries[grid]}"))
            continue
        held = _as_grid(grid, replace(expected, people=frozenset(people)), tables)
        held = held or side_tables.read_side_table(grid, people, tables)
        found.tables += [grid] if held else []
        held = held or "the legend" * side_tables.is_legend(side_tables.title_of(grid))
        found.notices.append(grid.notice(f"took this as {held}" if held else "skipped this sheet"))
    return tables


def _is_our_own(grid: CellGrid) -> bool:
    return grid.rows[0][0] == TOTALS_HEADING


def _as_grid(grid: CellGrid, expected: Expectations, tables: SideTables) -> str:
    """Requests or leave that are laid out like a rota."""
    is_requests = side_tables.is_of_requests(grid)
    is_titled = is_requests or side_tables.is_of_leave(grid)
    if not is_titled or side_tables.is_dated_list(grid, expected.people):
        return ""
    choices = replace(expected.choices, people="", header_row=0, name_column="")
    periods = periods_in(grid, Expectations(choices, people=expected.people), lines_are_people=True)
    periods = [
        p for p in periods if len(p.days) > 2 and not p.people.keys().isdisjoint(expected.people)
    ]
    for period in periods:
        for (key, day), booking in period.cells.items():
            entry = Wish(period.people[key], str(period.days[day]), booking.text, booking.place)
            (tables.wishes if is_requests else tables.leave).append(entry)
    return ("requests" if is_requests else "leave") if periods else ""


def _complete(period: Period, sides: Sequence[SideTables], expected: Expectations) -> None:
    staff = next((tables for tables in sides if tables.staff), SideTables())
    spell_as(period, (name for name, _ in staff.staff.values()))
    if staff.staff and not period.has_line_for_each:
        others = {key: name for key, name in period.people.items() if key not in staff.staff}
        period.people = {key: name for key, (name, _) in staff.staff.items()} | others
        period.places |= {key: place for key, (_, place) in staff.staff.items()}
        period.has_whole_staff, period.staff_list = True, set(staff.staff)
    for tables in sides:
        for heading, texts in tables.columns.items():
            if fold(heading) not in map(fold, period.columns):
                period.columns[heading] = {key: texts[key] for key in period.people if key in texts}
        period.trailing |= tables.trailing
        period.wishes += tables.wishes
        for entry in tables.leave:
            _book_leave(period, replace(entry, name=expected.right_name(entry.name)))
    for heading in list(period.columns):
        meaning = expected.choices.meaning_of(heading)
        if meaning == "wishes":
            period.wishes += wishes_in_column(period, heading)
        if meaning in ("wishes", "ignore"):
            del period.columns[heading]


def _book_leave(period: Period, entry: Wish) -> None:
    days, key = days_meant(entry, period.days), name_key(entry.name)
    if days and key and not period.has_line_for_each:
        period.enrol(entry.name, entry.place)
    if days and key not in period.people and len(meant := period.meant_by(entry.name)) == 1:
        key = meant[0]
        period.notices.append(f"{entry.place}: took `{entry.name}` as {period.people[key]}")
    if days is None or (days and key not in period.people):
        reason = period.stranger(entry.name) if days else no_day(entry, period.days)
        place = entry.place if days else entry.when_place or entry.place
        period.notices.append(f"{place}: warning: left out this leave: {reason}")
        return
    for day in days:
        text = entry.text if vocabulary.is_leave(entry.text) else "Leave"
        if vocabulary.is_day_off(period.text(key, day)):
            period.book(key, day, text, entry.place)
            period.booked_elsewhere.add((key, day))
        elif not vocabulary.is_leave(period.text(key, day)):
            period.book(key, day, text, entry.place)
