"""The tables around a rota: staff, requests, leave, and the legend of the codes."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from arnold_mzn.errors import Place
from arnold_mzn.sheets.files.grid import CellGrid
from arnold_mzn.sheets.rotas.codebook import amount_in
from arnold_mzn.sheets.rotas.layouts.listed import HeadedTable, is_whole_date
from arnold_mzn.sheets.rotas.layouts.sides import is_wordy, share
from arnold_mzn.sheets.rotas.period import Wish
from arnold_mzn.sheets.rotas.text import vocabulary
from arnold_mzn.sheets.rotas.text.hours import SPAN, ShiftHours, clock, hours_in, time_of_day
from arnold_mzn.sheets.text import dates
from arnold_mzn.sheets.text.names import name_key, names_in
from arnold_mzn.sheets.text.words import fold, is_note_heading, is_total

_HEADING_ROWS = 15


@dataclass
class SideTables:
    staff: dict[str, tuple[str, Place]] = field(default_factory=dict)
    """The name of each key, and where it stands."""
    is_titled: bool = False
    """Whether they are from a sheet whose title says that it lists the staff."""
    columns: dict[str, dict[str, str]] = field(default_factory=dict)
    trailing: set[str] = field(default_factory=set)
    """The headings from sheets that are not titled as the staff's, and so may be totals."""
    wishes: list[Wish] = field(default_factory=list)
    leave: list[Wish] = field(default_factory=list)


@dataclass(frozen=True)
class LegendEntry:
    hours: ShiftHours | None = None
    meaning: str = ""


def title_of(grid: CellGrid) -> str:
    return grid.title or grid.path.stem


def is_legend(title: str) -> bool:
    return vocabulary.LEGENDS.is_in(title) or fold(title) in ("codes", "shifts", "settings")


def is_of_requests(grid: CellGrid) -> bool:
    return vocabulary.REQUESTS.is_in(title_of(grid)) or "availab" in fold(title_of(grid))


def is_of_leave(grid: CellGrid) -> bool:
    title = title_of(grid)
    return vocabulary.is_leave(title) or fold(title) in ("timeoff", "leavelist")


def named_table(grid: CellGrid, people: Collection[str]) -> tuple[HeadedTable, int] | None:
    """A table with a column of names, and that column."""
    for row in grid.used_rows[:_HEADING_ROWS]:
        table = HeadedTable(grid, row)
        if len(set(grid.rows[row]) - {""}) < min(2, len(grid.used_columns)):
            continue
        known = table.holding(lambda text: name_key(text) in people)
        headed = table.headed(vocabulary.PEOPLE)
        headed.sort(key=lambda at: vocabulary.IDENTIFIERS.is_in(table.heading(at)))
        if (column := next(iter(known or headed), None)) is not None:
            if name_key(grid.rows[row][column]) in people:
                return HeadedTable(grid, row - 1, has_headings=False), column
            if grid.rows[row][column]:
                return table, column
    return None


def is_dated_list(grid: CellGrid, people: Collection[str]) -> bool:
    """Whether each row has a name and a date."""
    named = named_table(grid, people)
    return bool(named and named[0].holding(is_whole_date))


def is_list_of_requests(grid: CellGrid) -> bool:
    named = named_table(grid, ())
    return bool(named and named[0].headed(vocabulary.REQUESTS) and is_dated_list(grid, ()))


def read_side_table(grid: CellGrid, people: Collection[str], found: SideTables) -> str:
    """Adds what the sheet holds, and says what that is. Empty if it is of no use."""
    named = named_table(grid, people)
    if named is None or vocabulary.RESULTS.is_in(title_of(grid)):
        return ""
    table, column = named
    when = [at for at in table.holding(is_whole_date) if at != column]
    is_asked = is_of_requests(grid) or bool(table.headed(vocabulary.REQUESTS))
    if not when and (is_of_requests(grid) or is_of_leave(grid)):
        when = table.headed(vocabulary.DATES) or table.headed(vocabulary.STARTS)
        when = when or table.holding(lambda text: dates.weekdays_each([text]))
    names = table.texts(column)
    is_dated = bool(when) and (len(set(names)) < len(names) or len(grid.used_columns) <= 3)
    if when and is_of_leave(grid) and not is_of_requests(grid):
        found.leave += _entries(table, column, when, people)
        return "leave"
    if when and (is_of_requests(grid) or (is_dated and not is_of_staff(grid)) or is_asked):
        found.wishes += _entries(table, column, when, people)
        return "requests"
    if not is_of_staff(grid) and not share(lambda name: name_key(name) in people, names):
        return ""
    is_further = found.is_titled and not is_of_staff(grid)
    found.is_titled |= is_of_staff(grid)
    _add_staff(table, column, found, is_further=is_further)
    return "more about the staff" if is_further else "the staff"


def is_of_staff(grid: CellGrid) -> bool:
    title = title_of(grid)
    return (
        vocabulary.PEOPLE.is_in(title)
        or vocabulary.SECTIONS.is_in(title)
        or "personal" in fold(title)
    )


def _entries(
    table: HeadedTable, column: int, when: list[int], people: Collection[str]
) -> Iterator[Wish]:
    grid = table.grid
    is_span = len(when) > 1 and not vocabulary.REQUESTS.is_in(table.heading(when[1]))
    is_span = is_span and vocabulary.ENDS.is_in(table.heading(when[1]))
    others = [at for at in grid.used_columns if at != column and at not in when]
    others = [at for at in others if not is_note_heading(table.heading(at))]
    others = [at for at in others if not dates.weekdays_each(table.texts(at) or [""])]
    asked = [at for at in others if vocabulary.REQUESTS.is_in(table.heading(at))]
    asked += [at for at in others if vocabulary.DUTY_HEADINGS.is_in(table.heading(at))]
    asked = asked or [at for at in others if "reason" not in fold(table.heading(at))][:1]
    for row in table.rows:
        cells = grid.rows[row]
        text = " ".join(filter(None, (cells[at] for at in dict.fromkeys(asked))))
        for name in names_in(cells[column], people) if cells[when[0]] else ():
            until = cells[when[1]] if is_span else ""
            who, day, what = (
                grid.place((row, at)) for at in (column, when[0], [*asked, column][0])
            )
            yield Wish(name, cells[when[0]], text, who, until, day, what)


def _add_staff(table: HeadedTable, column: int, found: SideTables, *, is_further: bool) -> None:
    """A further sheet adds nobody: a tally may still have a line for someone who has left."""
    grid, last = table.grid, table.header
    for row in table.rows:
        name = grid.rows[row][column]
        is_alone = sum(map(bool, grid.rows[row])) == 1 < len(grid.used_columns)
        if not name or (row > last + 1 and is_alone) or (is_total(name) and " " not in name):
            continue
        last, key = row, name_key(name)
        if not is_further:
            found.staff[key] = name, grid.place((row, column))
        for at in grid.used_columns:
            if at != column and table.heading(at):
                found.trailing |= set() if is_of_staff(grid) else {table.heading(at)}
                found.columns.setdefault(table.heading(at), {})[key] = grid.rows[row][at]


def legend_in(
    grid: CellGrid, codes: Collection[str], taken: Collection[tuple[int, int]]
) -> dict[str, LegendEntry]:
    """What the cells outside the rota, which has those in `taken`, say about its codes."""
    found: dict[str, LegendEntry] = {}
    paid = {
        at
        for row in grid.rows[:_HEADING_ROWS]
        for at, text in enumerate(row)
        if vocabulary.LENGTHS.is_in(text) and is_wordy(text)
    }
    longest_first = sorted(filter(None, codes), key=len, reverse=True)
    mention = re.compile(rf"(?<![\w:/-])({'|'.join(map(re.escape, longest_first))})(?![\w/])")
    for row in grid.used_rows:
        cells = ["" if (row, at) in taken else text for at, text in enumerate(grid.rows[row])]
        for at, text in enumerate(cells):
            if text in codes and text:
                entry = _beside(cells[at + 1 : at + 6], {column - at - 1 for column in paid}, codes)
                entries = {text: entry}
            else:
                parts = mention.split(text) if longest_first else []
                entries = {
                    code: LegendEntry(
                        hours_in(_first_span(rest)), re.split("[,;\n]", rest)[0].strip(" =:-–")
                    )
                    for code, rest in zip(parts[1::2], parts[2::2], strict=True)
                    if not parts[0].strip() or parts[0].rstrip().endswith(":") or len(parts) > 3
                }
            for code, entry in entries.items():
                known = found.get(code, LegendEntry())
                found[code] = LegendEntry(
                    known.hours or entry.hours, known.meaning or entry.meaning
                )
    return found


def _first_span(text: str) -> str:
    span = SPAN.search(text)
    return span[0] if span else ""


def _beside(cells: list[str], paid: set[int], codes: Collection[str]) -> LegendEntry:
    """From the cells to the right of a code: a meaning, hours, or a start and an end."""
    cells = cells[: next((n for n, text in enumerate(cells) if text in codes and text), None)]
    times = [time for text in cells if ":" in text and (time := time_of_day(text)) is not None]
    spans = [*cells, f"{clock(times[0])}-{clock(times[1])}"] if len(times) > 1 else cells
    hours = next(filter(None, map(hours_in, spans)), None)
    length = next(filter(None, (amount_in(text) for n, text in enumerate(cells) if n in paid)), 0)
    if hours and 0 < length <= 24:
        hours = ShiftHours(hours.start, hours.end, round(60 * length))
    return LegendEntry(hours, next(filter(is_wordy, cells), ""))
