"""Dates and weekdays, as they are spelt in headings."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise

from arnold_mzn.sheets.text.words import pieces

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_WEEKS = [
    line.split()
    for line in """monday tuesday wednesday thursday friday saturday sunday
    montag dienstag mittwoch donnerstag freitag samstag sonntag
    lundi mardi mercredi jeudi vendredi samedi dimanche
    lunes martes miercoles jueves viernes sabado domingo
    l m x j v s d
    lunedi martedi mercoledi giovedi venerdi sabato domenica
    maandag dinsdag woensdag donderdag vrijdag zaterdag zondag
    segunda terca quarta quinta sexta sabado domingo
    mandag tisdag onsdag torsdag fredag lordag sondag
    mandag tirsdag onsdag torsdag fredag lørdag søndag
    maanantai tiistai keskiviikko torstai perjantai lauantai sunnuntai
    poniedziałek wtorek sroda czwartek piatek sobota niedziela
    пн вт ср чт пт сб вс
    月 火 水 木 金 土 日""".splitlines()
]
_YEARS = [
    line.split()
    for line in """\
    january february march april may june july august september october november december
    januar februar marz april mai juni juli august september oktober november dezember
    janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre
    enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre
    gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre
    januari februari maart april mei juni juli augustus september oktober november december
    janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro
    jan feb mrz apr maj jun jul aug sep okt nov des
    jan feb mrt apr mei jun jul aug sep okt nov dec""".splitlines()
]
_WEEKDAY_STARTS = {name[:n] for week in _WEEKS for name in week for n in range(len(name) + 1)}
_FILLERS = frozenset({"st", "nd", "rd", "th", "er", "de", "of", "feira", "年"})
_MIDNIGHT = re.compile(r"[T ]\s*(0?0:00(:00(\.0+)?)?|12:00(:00)? ?AM)\s*(Z|[-+]\d\d:?\d\d)?$")
_SERIAL_ZERO = date(1899, 12, 30)
_COMMON_YEAR, _LEAP_YEAR = 2001, 2004

_Parts = tuple[int | None, int, int]
"""Year, month and day."""


@dataclass(frozen=True)
class Dates:
    days: tuple[date, ...]
    has_year: bool
    assumption: str = ""


def is_date(text: str) -> bool:
    return _readings(text) != (None, None)


def date_readings(text: str) -> list[_Parts]:
    """The year, month and day that a text may mean: with the day first, then the month first."""
    return [parts for parts in _readings(text) if parts] if text else []


def read_dates(texts: Sequence[str]) -> Dates | None:
    """One order of day and month holds for them all. None if none fits, or two differ."""
    day_first, month_first = (_dates([_readings(text)[way] for text in texts]) for way in (0, 1))
    if day_first is None or month_first is None or day_first == month_first:
        return day_first or month_first
    spans = [max(dates.days) - min(dates.days) for dates in (day_first, month_first)]
    dates, first = (day_first, "day") if spans[0] <= spans[1] else (month_first, "month")
    steps = {after - before for before, after in pairwise(sorted(set(dates.days)))}
    if len(steps) > 1 and _order(day_first) != _order(month_first):
        return None
    return Dates(dates.days, dates.has_year, f"read dates like `{texts[0]}` with the {first} first")


def first_weekday(texts: Sequence[str]) -> int | None:
    """If the texts name weekdays in succession, which the first one is; Monday is 0."""
    words = [next((word for word in pieces(text) if word.isalpha()), "") for text in texts]
    if not all(words) or sum(min(len(word), 2) for word in words) < 5:
        return None
    for week in _WEEKS:
        for first in range(7):
            if all(week[(first + n) % 7].startswith(word) for n, word in enumerate(words)):
                return first
    return None


def weekdays_each(texts: Sequence[str]) -> list[int] | None:
    """Which weekday each text names, if all do so plainly in one language."""
    words = [next((word for word in pieces(text) if word.isalpha()), "") for text in texts]
    for week in _WEEKS if all(len(word) > 1 for word in words) else ():
        found = [[n for n, name in enumerate(week) if name.startswith(word)] for word in words]
        if all(len(fitting) == 1 for fitting in found):
            return [fitting[0] for fitting in found]
    return None


def is_weekday(word: str) -> bool:
    return word in _WEEKDAY_STARTS


def month_named(texts: Iterable[str]) -> tuple[int | None, int | None]:
    """The first year and month that titles such as `Rota March 2026` or `2026-03` name."""
    year = month = None
    for text in texts:
        if found := re.search(r"(?<!\d)(20\d\d)[-_./](0[1-9]|1[0-2])(?!\d)", text):
            year, month = year or int(found[1]), month or int(found[2])
        if found := re.search(r"(?<![\d/.-])(0?[1-9]|1[0-2])[-_./](20\d\d)(?!\d)", text):
            month = month or int(found[1])
        for word in pieces(text):
            year = year or (int(word) if re.fullmatch(r"20\d\d", word) else None)
            month = month or _month(word)
    return year, month


def _month(word: str) -> int | None:
    if len(word) < 3:
        return None
    months = {n for year in _YEARS for n, name in enumerate(year, 1) if name.startswith(word)}
    return months.pop() if len(months) == 1 else None


@lru_cache(maxsize=2**16)
def _readings(text: str) -> tuple[_Parts | None, _Parts | None]:
    """With the day first, and with the month first."""
    if len(text) > 50:
        return None, None
    if re.fullmatch(r"[345]\d{4}", text):
        day = _SERIAL_ZERO + timedelta(int(text))
        return ((day.year, day.month, day.day),) * 2
    if found := re.fullmatch(r"(20\d\d)(\d\d)(\d\d)", text):
        return (_valid(int(found[1]), int(found[2]), int(found[3])),) * 2
    text = _MIDNIGHT.sub("", text)
    numbers = [int(word) for word in pieces(text) if word.isdecimal()]
    words = [word for word in pieces(text) if not word.isdecimal() and word not in _FILLERS]
    if not all(is_weekday(word) or _month(word) for word in words) or ":" in text:
        return None, None
    if re.search(r"\d[-/.年月] ?\d", text):
        return _numeric(numbers)
    month = next(filter(None, map(_month, reversed(words))), None)
    if month is None or len(numbers) not in (1, 2):
        return None, None
    if numbers[0] > 31:
        numbers.reverse()
    return (_valid(numbers[1] if numbers[1:] else None, month, numbers[0]),) * 2


def _numeric(numbers: list[int]) -> tuple[_Parts | None, _Parts | None]:
    if len(numbers) == 3 and numbers[0] > 31:
        return (_valid(numbers[0], numbers[1], numbers[2]),) * 2
    if len(numbers) not in (2, 3):
        return None, None
    year = numbers[2] if numbers[2:] else None
    return _valid(year, numbers[1], numbers[0]), _valid(year, numbers[0], numbers[1])


def _valid(year: int | None, month: int, day: int) -> _Parts | None:
    if year is not None and year < 100:
        year += 2000
    try:
        date(year or _LEAP_YEAR, month, day)
    except (ValueError, OverflowError):
        return None
    return year, month, day


def _dates(readings: Sequence[_Parts | None]) -> Dates | None:
    parts = [reading for reading in readings if reading]
    if not parts or len(parts) < len(readings):
        return None
    if all(year for year, _, _ in parts):
        return Dates(tuple(date(year or 0, month, day) for year, month, day in parts), True)
    # With no year, the period begins after the widest gap between its months.
    months = sorted({month for _, month, _ in parts})
    start = max(range(len(months)), key=lambda n: (months[n] - months[n - 1]) % 12)
    year = _LEAP_YEAR if any(part[1:] == (2, 29) for part in parts) else _COMMON_YEAR
    year -= months[start] > 2
    days = (date(year + (month < months[start]), month, day) for _, month, day in parts)
    return Dates(tuple(days), False)


def _order(dates: Dates) -> list[int]:
    return sorted(range(len(dates.days)), key=dates.days.__getitem__)
