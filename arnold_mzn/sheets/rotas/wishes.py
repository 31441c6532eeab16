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
_HYPHENED = re.compile(r"([^-]+?) ?- ?([^-]+)")
_LISTED = re.compile(r"((?:\d\d?(?:st|nd|rd|th)?(?:, ?| ?[&+] ?| and ))+)(\d.+)")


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
    if not wish.until and (several := _several_dates(wish.when, days)):
        return [n for n, day in enumerate(days) if day.date in several]
    if not wish.until and (named := _days_named(wish.when, days)):
        return named
    span = _RANGE.fullmatch(wish.when)
    ends = (
        [wish.when, wish.until] if wish.until else list(filter(None, span.groups())) if span else []
    )
    if not ends:
        return _days_named(wish.when, days)
    if between := _dates_between(ends[0], ends[1], days):
        return [n for n, day in enumerate(days) if day.date in between]
    starts, stops = (_days_named(text, days) for text in ends)
    if starts is None or stops is None:
        return None
    pairs = ((a, next((b for b in stops if b >= a), len(days) - 1)) for a in starts)
    return [day for start, stop in pairs for day in range(start, stop + 1)]


def no_day(wish: Wish, days: Sequence[RotaDay]) -> str:
    """Why it was not read, and forms that are."""
    when = " to ".join(filter(None, (wish.when, wish.until)))
    first, last = days[0], days[min(2, len(days) - 1)]
    one, other = (f"{d.date.day} {d.date:%b}" if d.date else d.label for d in (first, last))
    return f"`{when}` is no day; write it like `{one}` or `{one} to {other}`"


def _several_dates(text: str, days: Sequence[RotaDay]) -> set[date]:
    """Of `3-5 May` or `3, 5 May`, which would otherwise pass for one date."""
    if (listed := _LISTED.fullmatch(text)) and (last := _dates(listed[2], days)):
        earlier = (_nearest(int(number), last[0], -1) for number in re.findall(r"\d+", listed[1]))
        return {last[0], *(day for some in earlier for day in some)}
    span = _RANGE.fullmatch(text)
    if span and span[1] and (between := _dates_between(span[1], span[2], days)):
        return between
    ends = _HYPHENED.fullmatch(text)
    # `3-May 26` is one date.
    if ends and (ends[2][0].isdecimal() or _dates(ends[1], days) or not ends[1].isdecimal()):
        return _dates_between(ends[1], ends[2], days)
    return set()


def _dates_between(start: str, stop: str, days: Sequence[RotaDay]) -> set[date]:
    """An end that is only a day's number takes its month from the other."""
    first, last = _dates(start, days), _dates(stop, days)
    if last and not first:
        first = _nearest(day_number(start.rstrip(".")), last[0], -1)
    elif first and not last and dates.date_readings(date_text(start))[0][0] is None:
        first, last = first[-1:], _nearest(day_number(stop.rstrip(".")), first[-1], 1)
    spans = [((b - a).days, a) for a, b in zip(first, last, strict=False) if a <= b]
    if not spans:
        return set()
    length, begin = min(spans)
    # Leave may run to a far year, so its first day stands for what lies outside the period.
    inside = (day.date for day in days if day.date and 0 <= (day.date - begin).days <= length)
    return {begin, *inside}


def _nearest(number: int | None, to: date, step: int) -> list[date]:
    """The day of that number within a month before or after."""
    ordinals = range(to.toordinal(), to.toordinal() + 31 * step, step)
    near = (date.fromordinal(n) for n in ordinals if 0 < n <= date.max.toordinal())
    return [day for day in near if day.day == number][:1]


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
