"""What a request means: which days, and which codes would refuse it."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from datetime import date

from arnold_mzn.sheets.rotas.period import Period, Wish
from arnold_mzn.sheets.rotas.text import vocabulary
from arnold_mzn.sheets.rotas.text.days import RotaDay, date_text, day_number
from arnold_mzn.sheets.text import dates
from arnold_mzn.sheets.text.words import DASHES, YES, fold

_RANGE = re.compile(r"(.+?)(?: ?– ?| - | to | bis |(?<=[a-z])-(?=[A-Za-z]{2}))(.+)|(\d\d?)-(\d\d?)")


def wishes_in_column(period: Period, heading: str) -> Iterator[Wish]:
    """From cells such as `Mon, Tue` or `3 Mar E; 9-11`. A day alone asks for that day off."""
    for key, text in period.columns[heading].items():
        for entry in re.split(r"[,;\n&]| and ", text):
            words = entry.replace(": ", " ").split()
            if not words or entry.strip() in DASHES:
                continue
            splits = [(words[:n], words[n:]) for n in range(len(words), 0, -1)]
            splits += [(words[n:], words[:n]) for n in range(1, len(words))]
            name, place = period.people[key], period.places[key]
            wishes = [Wish(name, " ".join(when), " ".join(what), place) for when, what in splits]
            yield next((one for one in wishes if days_meant(one, period.days)), wishes[0])


def days_meant(wish: Wish, days: Sequence[RotaDay]) -> list[int] | None:
    """Empty if they lie outside the period, and None if the text names no day."""
    if not wish.until and (named := _days_named(wish.when, days)):
        return named
    span = _RANGE.fullmatch(wish.when)
    ends = (
        [wish.when, wish.until] if wish.until else list(filter(None, span.groups())) if span else []
    )
    if not ends:
        return _days_named(wish.when, days)
    first, last = (_dates(text, days) for text in ends)
    spans = [(b - a, a, b) for a, b in zip(first, last, strict=False) if a <= b]
    if spans:
        _, start, end = min(spans)
        return [n for n, day in enumerate(days) if day.date and start <= day.date <= end]
    starts, stops = (_days_named(text, days) for text in ends)
    if starts is None or stops is None:
        return None
    pairs = ((a, next((b for b in stops if b >= a), len(days) - 1)) for a in starts)
    return [day for start, stop in pairs for day in range(start, stop + 1)]


def _days_named(text: str, days: Sequence[RotaDay]) -> list[int] | None:
    if found := _dates(text, days):
        # Of day first and month first, the one that lies in the period.
        inside = ([n for n, day in enumerate(days) if day.date == one] for one in found)
        return next(filter(None, inside), [n for n, day in enumerate(days) if day.label == text])
    if fold(text).removesuffix("s") == "weekend":
        return [n for n, day in enumerate(days) if day.weekday in (5, 6)]
    is_word = text.rstrip(".").isalpha()
    if is_word and (weekday := dates.weekdays_each([text]) or dates.weekdays_each([text[:-1]])):
        return [n for n, day in enumerate(days) if day.weekday == weekday[0]]
    number = day_number(text.rstrip("."))
    if number is None or not re.fullmatch(r"(?i)([a-z]{2,9} ?)?\d+(st|nd|rd|th|\.)?", text):
        return None
    numbers = [day.date.day if day.date else day_number(day.label) for day in days]
    return [n for n, other in enumerate(numbers) if other == number][:1]


def _dates(text: str, days: Sequence[RotaDay]) -> list[date]:
    """With the day first, then with the month first. A missing year is that of the period."""
    known = [day.date for day in days if day.date]
    if re.fullmatch(r"\d\d?-\d\d?", text) or not known:
        return []
    found = []
    for year, month, number in dates.date_readings(date_text(text)):
        years = (
            [year] if year and days[0].has_year else range(known[0].year - 1, known[-1].year + 2)
        )
        valid = [date(y, month, number) for y in years if (month, number) != (2, 29) or y % 4 == 0]
        found += [min(valid, key=lambda day: abs(day - known[len(known) // 2]))] if valid else []
    return found


def unwanted_by(
    text: str, work: frozenset[str], every: frozenset[str], find: Callable[[str], frozenset[str]]
) -> frozenset[str] | None:
    """The members that refuse a wish, or None if it makes no sense. `find` gives a word's own."""
    if not text or (fold(text) in YES and not find(text)) or vocabulary.is_day_off(text):
        return work
    if asked := find(text):
        return every - asked if asked <= work else work
    words = re.findall(r"[!¬]|[^\s!¬,/]+", re.sub(r"^-(?=\D)", "!", text))
    is_against = any(word in "!¬" or vocabulary.AGAINST.is_all_of(word) for word in words)
    rest = " ".join(w for w in words if w not in "!¬" and not vocabulary.AGAINST.is_all_of(w))
    asked = find(rest) or frozenset().union(*map(find, words))
    if asked and asked <= work:
        return asked if is_against or "off" in map(fold, words) else every - asked
    is_off = any(vocabulary.is_day_off(word) or vocabulary.is_leave(word) for word in words)
    return work if is_off or is_against or asked else None
