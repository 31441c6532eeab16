"""Tables with a row for each duty: a date, a name, and a code or a start and an end."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from itertools import groupby, takewhile

from arnold_mzn.sheets.files.grid import CellGrid, Spot
from arnold_mzn.sheets.rotas.choices import Expectations
from arnold_mzn.sheets.rotas.layouts.blocks import Orientation, begins_a_table
from arnold_mzn.sheets.rotas.layouts.duties import UNNAMED
from arnold_mzn.sheets.rotas.layouts.sides import doubt_about_names, is_code_like, is_wordy, share
from arnold_mzn.sheets.rotas.period import ListColumns, Period
from arnold_mzn.sheets.rotas.text import vocabulary
from arnold_mzn.sheets.rotas.text.days import RotaDay, date_text
from arnold_mzn.sheets.rotas.text.hours import clock, hours_in, time_of_day
from arnold_mzn.sheets.text import dates
from arnold_mzn.sheets.text.names import name_key, names_in
from arnold_mzn.sheets.text.words import fold, is_note_heading

_LONGEST_TO_FILL = 3660
"""Days without a row are added to a list that spans at most this many."""


@dataclass(frozen=True, eq=False)
class HeadedTable:
    grid: CellGrid
    header: int
    """The row above the first."""
    has_headings: bool = True

    @cached_property
    def rows(self) -> list[int]:
        heading = self.grid.rows[self.header] if self.has_headings else None
        return [r for r in self.grid.used_rows if r > self.header and self.grid.rows[r] != heading]

    def heading(self, column: int) -> str:
        return self.grid.rows[self.header][column] if self.has_headings else ""

    def texts(self, column: int) -> list[str]:
        return [text for row in self.rows if (text := self.grid.rows[row][column])]

    def holding(self, test: Callable[[str], object]) -> list[int]:
        return [at for at in self.grid.used_columns if share(test, self.texts(at)) > 0.7]

    def headed(self, topic: vocabulary.Topic) -> list[int]:
        return [at for at in self.grid.used_columns if topic.is_in(self.heading(at))]


def is_whole_date(text: str) -> bool:
    """Neither hours such as 9-17 nor a number such as 1.5."""
    found = date_text(text)
    is_serial = len(found) == 5 and found.startswith("4") and found.isdecimal()
    return (
        len(found) > 5
        or is_serial
        or (bool(found) and ("/" in found or any(map(str.isalpha, found))))
    )


def dated_table(grid: CellGrid, header_row: int = 0) -> HeadedTable | None:
    """The table whose first row has a date, under the row of headings above it."""
    if header_row:
        return HeadedTable(grid, header_row - 1) if header_row <= len(grid.rows) else None
    for number, row in enumerate(grid.used_rows[:30]):
        cells = [text for text in grid.rows[row] if text]
        later = [grid.rows[at] for at in grid.used_rows[number + 1 : number + 12]]
        columns = [at for at, text in enumerate(grid.rows[row]) if is_whole_date(text)]
        goes_on = any(is_whole_date(other[at]) for other in later for at in columns)
        if 0 < len(columns) <= 3 and len(set(cells)) > 1 and (goes_on or not later):
            above = grid.used_rows[number - 1] if number else -1
            is_header = above >= 0 and sum(map(is_wordy, set(grid.rows[above]))) > 1
            return HeadedTable(grid, above if is_header else row - 1, is_header)
    return None


def _weekday_table(grid: CellGrid) -> tuple[HeadedTable, list[int]] | None:
    """One week, day after day with several rows for each. With its column of weekdays."""
    for row in grid.used_rows[:30]:
        table = HeadedTable(grid, row)
        if not (table.headed(vocabulary.DATES) and table.headed(vocabulary.DUTY_HEADINGS)):
            continue
        for at in table.headed(vocabulary.DATES):
            days = [text for text, _ in groupby(table.texts(at))]
            if len(set(days)) == len(days) <= len(table.rows) / 2 and _is_weekdays(days):
                return table, [at]
    return None


def read_list(grid: CellGrid, expected: Expectations, *, is_alone: bool = False) -> Period | None:
    """Only a sheet that `is_alone` may go by weekdays, as lists of requests do that too."""
    table = dated_table(grid, expected.choices.header_row)
    dated = table.holding(is_whole_date) if table else []
    if not dated and is_alone:
        table, dated = _weekday_table(grid) or (None, [])
    if table is None or not dated:
        return None
    times = table.holding(lambda text: ":" in text and time_of_day(text) is not None)
    times = times or [
        at
        for topic in (vocabulary.STARTS, vocabulary.ENDS)
        for at in table.headed(topic)
        if at in table.holding(lambda text: time_of_day(text) is not None)
    ]
    weekdays = [at for at in table.grid.used_columns if _is_weekdays(table.texts(at))]
    rest = [at for at in table.grid.used_columns if at not in (*dated, *times, *weekdays)]
    turned = Orientation(grid, is_turned=True)
    rest = list(
        takewhile(lambda at: not begins_a_table(turned, at, dated[0] + 1, table.rows), rest)
    )
    rest = [at for at in rest if not is_note_heading(table.heading(at))]
    duty = _duty_column(table, rest, expected)
    names = _name_columns(table, [at for at in rest if at != duty], expected)
    stamps = _carried_down(table, dated[0])
    has_repeats = len(set(stamps.values())) < 0.8 * len(stamps)
    is_plain = len(names) == 1 and (duty is not None or len(times) > 1)
    if is_plain and duty is not None:
        duties = table.texts(duty)
        is_headed = vocabulary.PEOPLE.is_in(table.heading(names[0]))
        is_plain = set(duties).isdisjoint(table.texts(names[0])) and (
            is_headed or share(is_code_like, duties) > 0.5
        )
    if not names or not (has_repeats or is_plain or expected.choices.people == "list"):
        return None
    pair = (times[0], times[1]) if len(times) > 1 else None
    return _period(
        table, stamps, ListColumns((), dated[0], tuple(names), duty, pair), rest, expected
    )


def _is_weekdays(texts: Sequence[str]) -> bool:
    return len(set(texts)) > 1 and dates.weekdays_each(texts) is not None


def _carried_down(table: HeadedTable, column: int) -> dict[int, str]:
    """The date of each row. One without takes that of the row above."""
    found: dict[int, str] = {}
    last, has_weekdays = "", _is_weekdays(table.texts(column))
    has_weekdays &= not any(map(date_text, table.texts(column)))
    for row in table.rows:
        text = table.grid.rows[row][column]
        last = (text if has_weekdays else date_text(text)) if text else last
        found |= {row: last} if last else {}
    return found


def _duty_column(table: HeadedTable, columns: Sequence[int], expected: Expectations) -> int | None:
    def fitness(column: int) -> float:
        heading, texts = table.heading(column), table.texts(column)
        is_headed = vocabulary.DUTY_HEADINGS.is_in(heading)
        if vocabulary.PEOPLE.is_in(heading) and not is_headed:
            return 0
        coded = share(lambda text: is_wordy(text) or hours_in(text), texts) * share(
            is_code_like, texts
        )
        return (
            3 * share(lambda text: fold(text) in expected.codes, texts)
            + is_headed
            + coded
            - 0.2 * vocabulary.IDENTIFIERS.is_in(heading)
            - 2 * share(lambda text: name_key(text) in expected.people, texts)
        )

    best = max(columns, key=fitness, default=None)
    return best if best is not None and fitness(best) > 0.7 and len(columns) > 1 else None


def _name_columns(table: HeadedTable, columns: Sequence[int], expected: Expectations) -> list[int]:
    if wanted := fold(expected.choices.name_column):
        return [at for at in columns if fold(table.heading(at)) == wanted]
    headed = [at for at in columns if vocabulary.PEOPLE.is_in(table.heading(at))]
    headed = [at for at in headed if not vocabulary.DUTY_HEADINGS.is_in(table.heading(at))]
    plain = [at for at in headed if not vocabulary.IDENTIFIERS.is_in(table.heading(at))]
    if headed:
        return plain or headed[:1]
    wordy = [at for at in columns if share(is_wordy, table.texts(at)) > 0.8]
    wordy = [at for at in wordy if share(is_code_like, table.texts(at)) < 0.5]
    wordy = wordy or [at for at in columns if _is_staff_numbers(table.texts(at))]
    most = max(wordy, key=lambda at: len(set(table.texts(at))), default=None)
    return [
        at for at in wordy if most is not None and set(table.texts(at)) & set(table.texts(most))
    ]


def _is_staff_numbers(texts: Sequence[str]) -> bool:
    """Too long for head counts or hours, and each comes again."""
    is_long = share(lambda text: text.isdecimal() and len(text) > 2, texts) > 0.9
    return is_long and 3 < len(set(texts)) <= len(texts) / 2


def _numbered_days(
    grid: CellGrid, texts: Sequence[str], spot: Spot
) -> tuple[list[RotaDay], dict[str, int], str]:
    """The days, the number of the one that each text names, and what was assumed."""
    if not any(map(date_text, texts)):
        weekdays = zip(texts, dates.weekdays_each(texts) or (), strict=True)
        days = [RotaDay(text, weekday=weekday) for text, weekday in weekdays]
        return days, {text: number for number, text in enumerate(texts)}, ""
    read = dates.read_dates(texts)
    if read is None:
        raise grid.error("cannot tell the day from the month in these dates", spot)
    days = _days(dict(zip(read.days, texts, strict=True)), read.has_year)
    numbers = {day.date: number for number, day in enumerate(days)}
    return days, {t: numbers[day] for t, day in zip(texts, read.days, strict=True)}, read.assumption


def _period(
    table: HeadedTable,
    stamps: dict[int, str],
    columns: ListColumns,
    rest: Sequence[int],
    expected: Expectations,
) -> Period:
    grid, texts = table.grid, list(dict.fromkeys(stamps.values()))
    days, day_of, assumption = _numbered_days(grid, texts, (min(stamps), columns.day))
    period, rows, duty = Period(grid, "list", days), [], UNNAMED
    period.notices += [grid.notice(assumption)] if assumption else []
    others: dict[int, dict[str, Counter[str]]] = {
        at: {} for at in rest if at not in (*columns.names, columns.duty) and table.heading(at)
    }
    named = [text for at in columns.names for text in table.texts(at)]
    is_surname_first = all(text.count(",") == 1 for text in named)
    whole = {*expected.people, *map(name_key, named if is_surname_first else ())}
    for row, stamp in stamps.items():
        cells = grid.rows[row]
        goes_on = not cells[columns.day] or (columns.duty is None and not columns.times)
        duty = _duty(cells, columns) or (duty if goes_on else "")
        rows.append((row, day_of[stamp], duty))
        for at in columns.names:
            for name in names_in(cells[at], whole):
                key = period.enrol(name, grid.place((row, at)))
                if duty:
                    period.book(key, day_of[stamp], duty, grid.place((row, at)))
                for other, seen in others.items():
                    seen.setdefault(key, Counter())[cells[other]] += 1
    for at, seen in others.items():
        if seen and all(len(values) == 1 for values in seen.values()):
            period.columns[table.heading(at)] = {key: next(iter(v)) for key, v in seen.items()}
    period.listed = replace(columns, rows=tuple(rows))
    doubt = doubt_about_names(table.heading(columns.names[0]), [*period.people.values()], expected)
    if doubt and columns.duty is not None:  # otherwise the heading may be the duty
        period.notices.append(grid.notice(f"warning: {doubt}", (rows[0][0], columns.names[0])))
    return period


def _duty(cells: Sequence[str], columns: ListColumns) -> str:
    if columns.duty is not None and cells[columns.duty]:
        return cells[columns.duty]
    if columns.times is None:
        return ""
    start, end = (time_of_day(cells[at]) for at in columns.times)
    if start is None or end is None:
        return cells[columns.times[0]] if vocabulary.is_leave(cells[columns.times[0]]) else ""
    return f"{clock(start)}-{clock(end)}"


def _days(labels: dict[date, str], has_year: bool) -> list[RotaDay]:
    """A day with no row is a day on which nobody works, unless the rota is for odd days only."""
    listed = sorted(labels)
    span = (listed[-1] - listed[0]).days + 1
    if span <= min(2 * len(listed), _LONGEST_TO_FILL):
        listed = [listed[0] + timedelta(step) for step in range(span)]
    return [
        RotaDay(labels.get(day, f"{day:%d %b}"), day, day.weekday() if has_year else None, has_year)
        for day in listed
    ]
