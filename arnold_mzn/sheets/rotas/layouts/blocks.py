"""Cutting a sheet into blocks, each under a row that heads the days."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile

from arnold_mzn.sheets.files.grid import FORMULA, CellGrid, Spot
from arnold_mzn.sheets.rotas.text import vocabulary
from arnold_mzn.sheets.rotas.text.days import (
    DayLine,
    Marking,
    RotaDay,
    date_text,
    day_line,
    day_number,
    read_days,
    spans_of,
)
from arnold_mzn.sheets.rotas.text.hours import clock, time_of_day
from arnold_mzn.sheets.text.words import DASHES, YES, fold, is_number

_HEADER_DEPTH = 2
"""How far apart the rows of one header may be."""


@dataclass(frozen=True, eq=False)
class Orientation:
    """A sheet as it stands, or turned so that its days run across."""

    grid: CellGrid
    is_turned: bool

    @cached_property
    def rows(self) -> Sequence[Sequence[str]]:
        return list(zip(*self.grid.rows, strict=True)) if self.is_turned else self.grid.rows

    def spot(self, row: int, column: int) -> Spot:
        return (column, row) if self.is_turned else (row, column)


@dataclass(frozen=True, eq=False)
class DayBlock:
    view: Orientation
    header: range
    body: Sequence[int]
    spans: list[range]
    """The columns of each day."""
    days: list[RotaDay]
    certainty: int
    """From 0, for no header at all, to 3 for dates."""
    remark: str = ""

    @cached_property
    def side_columns(self) -> list[int]:
        width, inside = len(self.view.rows[0]), range(self.spans[0].start, self.spans[-1].stop)
        return [column for column in range(width) if column not in inside]

    def heading(self, column: int) -> str:
        """The lowest text above a side column."""
        for row in reversed(self.header):
            if text := self.view.rows[row][column]:
                return text
        return ""

    @cached_property
    def parts(self) -> dict[int, str]:
        """Where a day has several columns, what heads each: `Start`, or a duty."""
        if all(len(span) == 1 for span in self.spans) or not self.header:
            return {}
        row = self.view.rows[self.header[-1]]
        found = {column: row[column] for span in self.spans for column in span}
        return found if len({found[column] for column in self.spans[0]} - {""}) > 1 else {}

    def times(self, day: int) -> tuple[int, int] | None:
        """The columns of a day's start and end."""
        starts, ends = (
            [column for column in self.spans[day] if topic.is_all_of(self.parts.get(column, ""))]
            for topic in (vocabulary.STARTS, vocabulary.ENDS)
        )
        return (starts[0], ends[0]) if starts and ends else None

    def text(self, row: int, day: int) -> str:
        cells, span = self.view.rows[row], self.spans[day]
        if len(span) == 1:
            return cells[span.start]
        filled = {at: cells[at] for at in span if cells[at] and cells[at] not in DASHES}
        marked = [self.parts[at] for at in filled if self.parts and fold(cells[at]) in YES]
        if marked and not self.times(day):
            return " + ".join(sorted(marked))
        words = [text for text in filled.values() if time_of_day(text.split("\n")[0]) is None]
        words = [text for text in words if text != FORMULA and not is_number(text.split("\n")[0])]
        first, last = self.times(day) or [*filled, span.start, span.start][:2]
        start, end = (
            time_of_day(cells[first].split("\n")[0]),
            time_of_day(cells[last].split("\n")[-1]),
        )
        if start is not None and end is not None and start != end and first != last:
            return next(filter(vocabulary.is_leave, words), f"{clock(start)}-{clock(end)}")
        return " + ".join(dict.fromkeys(words))

    def cells(self, row: int) -> list[str]:
        return [self.text(row, day) for day in range(len(self.days))]


def find_blocks(view: Orientation, header_row: int = 0) -> list[DayBlock]:
    """Under the plainest kind of header that the sheet has."""
    lines = {at: line for at, row in enumerate(view.rows) if any(row) and (line := day_line(row))}
    if header_row and not view.is_turned:
        first = min((at for at in lines if at >= header_row - 1), default=-1)
        lines = {at: line for at, line in lines.items() if at >= first and first == header_row - 1}
    if not lines:
        return []
    best = max(line.marking for line in lines.values())
    if best is Marking.WEEKDAYS and _is_calendar_page(lines):
        best = Marking.NUMBERS
    heads = {at: line for at, line in lines.items() if line.marking is best}
    if best is Marking.NUMBERS and not _is_calendar_page(lines):  # codes may count up by chance
        longest = max(len(line.texts) for line in heads.values())
        heads = {at: line for at, line in heads.items() if len(line.texts) >= min(longest, 7)}
    heads = dict(sorted((heads | _short_lines(view, heads)).items()))
    heads = {at: line for at, line in heads.items() if not _repeats(heads.get(at - 1), line)}
    headers = [_header(view, at, line, lines) for at, line in heads.items()]
    ends = [*(header.start for header in headers[1:]), len(view.rows)]
    return [
        _block(view, at, line, header, max(end, header.stop), lines, is_only=len(heads) == 1)
        for (at, line), header, end in zip(heads.items(), headers, ends, strict=True)
    ]


def _repeats(above: DayLine | None, line: DayLine) -> bool:
    """Dates shown once as weekdays and once as dates, or a start above an end."""
    return above is not None and above.texts.keys() == line.texts.keys()


def _is_calendar_page(lines: dict[int, DayLine]) -> bool:
    """One row of weekdays over several of day numbers."""
    markings = [line.marking for line in lines.values()]
    return markings.count(Marking.WEEKDAYS) == 1 and markings.count(Marking.NUMBERS) > 2


def _short_lines(view: Orientation, heads: dict[int, DayLine]) -> dict[int, DayLine]:
    """The day or two that are left over for the first or last week of a month."""
    if len(heads) < 3:
        return {}
    (top, first), (bottom, last) = min(heads.items()), max(heads.items())
    columns = sorted({column for line in heads.values() for column in line.texts})
    found = {}
    for at, row in enumerate(view.rows):
        texts = {column: row[column] for column in columns if row[column]}
        if top <= at <= bottom or not 0 < len(texts) < 3:
            continue
        numbers = [day_number(text) for text in texts.values()]
        if first.marking is Marking.DATES:
            fits = all(len(date_text(text)) > 5 for text in texts.values())
        elif at < top:
            fits = (numbers[-1] or -2) + 1 == day_number(next(iter(first.texts.values())))
        else:
            fits = (numbers[0] or 0) - 1 == day_number([*last.texts.values()][-1])
        if fits and (max(texts) == columns[-1] if at < top else min(texts) == columns[0]):
            found[at] = DayLine(first.marking, texts)
    return found


def _header(view: Orientation, at: int, line: DayLine, lines: dict[int, DayLine]) -> range:
    def belongs(row: int) -> bool:
        if not 0 <= row < len(view.rows):
            return False
        cells = [view.rows[row][column] for column in line.texts]
        return (row in lines and all(cells)) or (row > at and _heads_parts(view.rows[row], line))

    top, bottom = at, at + 1
    while at - top < _HEADER_DEPTH and belongs(top - 1):
        top -= 1
    while bottom - at <= _HEADER_DEPTH and belongs(bottom):
        bottom += 1
    following = view.rows[bottom] if bottom < len(view.rows) else ()
    if any(map(vocabulary.PEOPLE.is_all_of, following[: min(line.texts)])) and not any(
        map(vocabulary.PEOPLE.is_in, view.rows[at][: min(line.texts)])
    ):
        bottom += not view.is_turned and len(set(filter(None, following))) < 4
    return range(top, bottom)


def _heads_parts(row: Sequence[str], line: DayLine) -> bool:
    """Whether every day has the same two or more headings under it."""
    spans = spans_of(list(line.texts), len(row))
    parts = {tuple(dict.fromkeys(filter(None, row[span.start : span.stop])))[:2] for span in spans}
    only = parts.pop()
    return not parts and len(only) > 1 and all(time_of_day(text) is None for text in only)


def _block(
    view: Orientation,
    at: int,
    line: DayLine,
    header: range,
    end: int,
    lines: dict[int, DayLine],
    *,
    is_only: bool,
) -> DayBlock:
    grid, columns = view.grid, list(line.texts)
    named = [row for row, other in lines.items() if other.marking is Marking.WEEKDAYS]
    near = [*header, header.start - 1, *named[:1] * _is_calendar_page(lines)]
    beside = [[view.rows[row][c] for c in columns] for row in near if row != at and row >= 0]
    row, column = view.spot(at, columns[0])
    above = [text for cells in reversed(grid.rows[:row]) for text in cells if len(text) > 2]
    above = [text for text in above if text not in line.texts.values()][:40]
    corner = grid.rows[row][:column] if not view.is_turned else []
    titles = [*corner, *above, grid.title, grid.path.stem]
    texts = list(line.texts.values())
    if line.marking is Marking.WEEKDAYS:  # day numbers say more, given a month
        numbered = (cells for cells in beside if all(map(day_number, cells)))
        texts = next((cells for cells in numbered if cells[0] != cells[1]), texts)
        beside.append(list(line.texts.values()))
    days, remark = read_days(texts, beside, titles)
    certainty = max(line.marking, 2 * (days[0].weekday is not None or days[0].date is not None))
    spans = spans_of(columns, len(view.rows[0]))
    body: Sequence[int] = range(header.stop, end)
    if view.is_turned and is_only:  # the dates need not be the first column
        body = [*(row for row in range(header.start) if row not in lines), *body]
    if view.is_turned:
        body = list(
            takewhile(lambda row: not begins_a_table(view, row, header.stop, columns), body)
        )
    return DayBlock(view, header, body, spans, days, certainty, remark)


def begins_a_table(view: Orientation, row: int, first: int, days: Sequence[int]) -> bool:
    """As a tally does beside the rota: after a gap, a heading like `Name` over each one once."""
    if row < first + 2 or any(view.rows[row - 1]):
        return False
    names = list(filter(None, view.rows[row][min(days) :]))
    is_headed = any(map(vocabulary.PEOPLE.is_all_of, view.rows[row][: min(days)]))
    return is_headed and len(days) != len(set(names)) == len(names) > 1


def headless_block(view: Orientation) -> DayBlock | None:
    """Names in the first column and codes beside them, with nothing above."""
    used, columns = view.grid.used_rows, view.grid.used_columns
    if len(used) < 3 or len(columns) < 6:
        return None
    cells = [text for row in used for text in view.rows[row][columns[1] :] if text]
    names = [view.rows[row][columns[0]] for row in used]
    below = {text for row in used[1:] for text in view.rows[row] if text}
    is_headed = below.isdisjoint(view.rows[used[0]][columns[1] :])
    if is_headed or len(set(names) - {""}) < len(names) or 3 * len(set(cells)) > len(cells):
        return None
    spans = [range(column, column + 1) for column in range(columns[1], columns[-1] + 1)]
    days = [RotaDay(str(number)) for number in range(1, len(spans) + 1)]
    remark = "has no header; took each column as a day"
    return DayBlock(view, range(0), range(used[0], used[-1] + 1), spans, days, 0, remark)
