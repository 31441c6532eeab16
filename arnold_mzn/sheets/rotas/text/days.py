"""Rows that head the days: with dates, day numbers or weekdays, alone or above each other."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from enum import IntEnum
from itertools import groupby, pairwise
from statistics import median

from arnold_mzn.sheets.layouts.labels import is_month_wrap, is_run, number_in
from arnold_mzn.sheets.rotas.text import vocabulary
from arnold_mzn.sheets.text import dates
from arnold_mzn.sheets.text.words import pieces

_ENDINGS = ("st", "nd", "rd", "th", "er", "e", "日")
_LONGEST_STEP = 35
"""In days, between the dates of a rota. Dates further apart are birthdays or the like."""


@dataclass(frozen=True)
class RotaDay:
    label: str
    date: date | None = None
    """Its year is arbitrary if the sheet tells none."""
    weekday: int | None = None
    """Monday is 0."""
    has_year: bool = False

    def __str__(self) -> str:
        """The whole date, where that is known: a label such as `Mon` or `13` comes again."""
        return str(self.date) if self.has_year else self.label


class Marking(IntEnum):
    """What a row heads the days with. The higher, the less likely it is to be an accident."""

    NUMBERS = 1
    WEEKDAYS = 2
    DATES = 3


@dataclass(frozen=True)
class DayLine:
    marking: Marking
    texts: Mapping[int, str]
    """By column. A day that spans several columns stands in the first."""


def date_text(text: str) -> str:
    """The date that a cell begins with, as in `3 Mar - 9 Mar` or `25 Dec (closed)`; or nothing."""
    if not re.search(r"\d", text):
        return ""
    if dates.is_date(text):
        return text
    rest = re.sub(r"^w/?[cb]\.? |^week (of|commencing|beginning) ", "", text, flags=re.IGNORECASE)
    first = re.split(r" [-–] | to | ?\(|\n|[ T]\d\d?:\d\d", rest)[0]
    return first if dates.is_date(first) else ""


def day_line(row: Sequence[str]) -> DayLine | None:
    filled = {at: text for at, text in enumerate(row) if text and (not at or text != row[at - 1])}
    return _date_line(filled) or _number_line(filled) or _weekday_line(filled, row)


def _date_line(filled: Mapping[int, str]) -> DayLine | None:
    texts = {at: found for at, text in filled.items() if (found := date_text(text))}
    if len(texts) > 2 and not _is_calendar(list(texts.values())):
        texts = dict(list(texts.items())[1:])  # the corner may hold the first day or the month
    if len(texts) < 2 or not _is_calendar(list(texts.values())):
        return None
    between = sum(min(texts) <= at <= max(texts) for at in filled)
    return DayLine(Marking.DATES, texts) if len(texts) >= 0.6 * between else None


def _is_calendar(texts: Sequence[str]) -> bool:
    read = dates.read_dates(texts)
    if read is None:
        return False
    steps = [(after - before).days for before, after in pairwise(read.days)]
    if all(re.fullmatch(r"\d\d?[-.]\d\d?", text) for text in texts):  # or hours, as in 9-17
        return len(steps) > 3 and median(steps) in (1, 7) and min(steps) > 0
    forward = max(sum(step > 0 for step in steps), sum(step < 0 for step in steps))
    return forward >= 0.8 * len(steps) and median(map(abs, steps)) <= _LONGEST_STEP


def _number_line(filled: Mapping[int, str]) -> DayLine | None:
    """The longest stretch of cells that count up."""
    runs: list[list[tuple[int, int]]] = [[]]
    for at, text in filled.items():
        number = day_number(text)
        last = runs[-1][-1][1] if runs[-1] else -2
        if number is None or not (number == last + 1 or (number == 1 and 28 <= last <= 31)):
            runs.append([])
        if number is not None:
            runs[-1].append((at, number))
    run = max(runs, key=len)
    if len(run) < 3 or len(run) < 0.5 * len(filled) - 1:
        return None
    return DayLine(Marking.NUMBERS, {at: filled[at] for at, _ in run})


def day_number(text: str) -> int | None:
    """Of `3`, `Mo 3`, `3rd` or `Week 3`, but not of `Nurse 3`."""
    words = [word for word in pieces(text) if not word.isdecimal()]
    is_of_time = (
        dates.is_weekday(word) or word in _ENDINGS or vocabulary.DATES.is_all_of(word)
        for word in words
    )
    return number_in(text.replace("_", " ")) if all(is_of_time) else None


def _weekday_line(filled: Mapping[int, str], row: Sequence[str]) -> DayLine | None:
    # Initials repeat, as in `S S`, so the cells are tried one by one as well.
    for cells in (filled, {at: text for at, text in enumerate(row) if text}):
        texts = {at: text for at, text in cells.items() if _names_a_weekday(text)}
        for chosen in (texts, dict(list(texts.items())[1:])):
            is_most = len(chosen) > 2 and len(chosen) >= 0.5 * len(cells) - 1
            if is_most and weekdays_named(list(chosen.values())):
                return DayLine(Marking.WEEKDAYS, chosen)
    return None


def _names_a_weekday(text: str) -> bool:
    words = [word for word in pieces(text) if not word.isdecimal()]
    return len(words) == 1 and dates.is_weekday(words[0])


def weekdays_named(texts: Sequence[str]) -> list[int] | None:
    """If they name weekdays in order, with or without those that a team never works."""
    first = dates.first_weekday(texts)
    if first is not None:
        return [(first + step) % 7 for step in range(len(texts))]
    found = dates.weekdays_each(texts)
    is_in_order = found and all(0 < (after - before) % 7 <= 3 for before, after in pairwise(found))
    return found if is_in_order else None


def read_days(
    texts: Sequence[str], beside: Sequence[Sequence[str]], titles: Sequence[str]
) -> tuple[list[RotaDay], str]:
    """With what was assumed. `beside` are the neighbouring rows' cells for the same days."""
    weekdays = next(filter(None, map(weekdays_named, [texts, *beside])), None)
    year, month = dates.month_named([*titles, *(row[0] for row in beside)])
    month = next(filter(None, (dates.month_named(row[:1])[1] for row in beside)), month)
    read = dates.read_dates(texts) if all(map(dates.is_date, texts)) else None
    found = list(read.days) if read else _counted(texts, year or 2001, month)
    has_year = bool(found and (year or (read and read.has_year)))
    remark = read.assumption if read else ""
    if not read and not found and weekdays and (start := _start_in(titles, weekdays[0])):
        steps = [0, *((after - before) % 7 for before, after in pairwise(weekdays))]
        found, has_year = [start + timedelta(sum(steps[: n + 1])) for n in range(len(steps))], True
    if found and has_year and not (read and read.has_year):
        if read and year:
            found = [_in_year(day, day.year + year - found[0].year) for day in found]
        if weekdays and [day.weekday() for day in found] != weekdays:
            remark = (
                f"the title makes `{texts[0]}` {found[0]}, which the weekdays contradict, so the "
                "days have no full dates and follow on from no other period; correct the title"
            )
            found, has_year = found if read else [], False
        else:
            remark = f"took the dates from the title, such as {found[0]} for `{texts[0]}`"
    if has_year:
        weekdays = [day.weekday() for day in found]
    days = [
        RotaDay(text, found[n] if found else None, weekdays[n] if weekdays else None, has_year)
        for n, text in enumerate(texts)
    ]
    return days, remark


def _in_year(day: date, year: int) -> date:
    return date(year, day.month, 1) + timedelta(day.day - 1)


def _counted(texts: Sequence[str], year: int, month: int | None) -> list[date]:
    """Day numbers under the name of a month."""
    numbers = [day_number(text) or 0 for text in texts]
    if not month or not 1 <= numbers[0] <= 31 or not (is_run(numbers) or is_month_wrap(numbers)):
        return []
    first = date(year, month, 1) + timedelta(numbers[0] - 1)
    found = [first + timedelta(step) for step in range(len(texts))]
    return found if [day.day for day in found] == numbers else []


def _start_in(titles: Sequence[str], weekday: int) -> date | None:
    """The date in a title such as `Week beginning 3 August 2026`, if it is that weekday."""
    for title in titles:
        words = title.replace("_", " ").split()
        for size in (3, 1):
            for start in range(len(words) - size + 1):
                text = " ".join(words[start : start + size])
                read = dates.read_dates([text]) if dates.is_date(text) else None
                if read and read.has_year and read.days[0].weekday() == weekday:
                    return read.days[0]
    return None


def follows(earlier: Sequence[RotaDay], later: Sequence[RotaDay]) -> bool:
    """Whether no day of the rota is missing between two stretches of it."""
    last, first = earlier[-1].date, later[0].date
    if last is None or first is None:
        return False
    known = [[day.date for day in days if day.date] for days in (earlier, later)]
    steps = [(b - a).days for days in known for a, b in pairwise(days)]
    return 0 < (first - last).days <= max(steps, default=1)


def spans_of(columns: Sequence[int], width: int) -> list[range]:
    """The columns of each day. The last is as wide as most."""
    steps = sorted(after - before for before, after in pairwise(columns))
    usual = max((len(list(same)), -step) for step, same in groupby(steps))[1] if steps else -1
    ends = [*columns[1:], width]
    return [
        range(at, min(end, at - usual + (usual < -1)))
        for at, end in zip(columns, ends, strict=True)
    ]
