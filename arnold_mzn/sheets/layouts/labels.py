"""Which cells of a row or column are labels, and in what order labels go."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from itertools import pairwise

from arnold_mzn.sheets.files.grid import FORMULA, Spot
from arnold_mzn.sheets.text import dates
from arnold_mzn.sheets.text.words import fold, is_number

_NUMBERED = re.compile(r"([^\W\d]*)[\s.,#]*(-?\d{1,18})(?:\.0*)?\s*([^\W\d]*)")


@dataclass(frozen=True)
class SheetLabel:
    text: str
    spot: Spot


class Style(Enum):
    NAMES = "members that are known by name"
    DATES = "dates"
    NUMBERS = "numbers, bare or as in `Week 3`"
    WEEKDAYS = "weekdays"
    TEXT = "any text"


@dataclass(frozen=True)
class Pick:
    """The cells of a row or column that could label an axis."""

    style: Style
    texts: Mapping[int, str]
    """By position in the row or column."""
    weight: float
    """How unlikely it is that cells look like this by chance."""

    @property
    def score(self) -> float:
        distinct = self.texts if self.style is Style.WEEKDAYS else set(self.texts.values())
        return self.weight * len(distinct)


def number_in(text: str) -> int | None:
    found = _NUMBERED.fullmatch(text)
    return int(found[2]) if found else None


def pick_dates(line: Mapping[int, str]) -> Pick:
    return Pick(Style.DATES, {at: text for at, text in line.items() if dates.is_date(text)}, 4)


def pick_numbers(line: Mapping[int, str]) -> Pick:
    """The largest group of numbers with the same word around them, if they are most of the line."""
    groups: dict[str, dict[int, str]] = defaultdict(dict)
    for at, text in line.items():
        if found := _NUMBERED.fullmatch(text):
            word = fold(found[1] + found[3])
            plain = dates.is_weekday(word) or word in ("st", "nd", "rd", "th")
            groups["" if plain else word][at] = text
    texts = max(groups.values(), key=len, default={})
    numbers = [number_in(text) or 0 for text in texts.values()]
    if 2 * len(texts) < len(line) - 2:
        return Pick(Style.NUMBERS, {}, 0)
    if is_run(sorted(set(numbers))) or is_month_wrap(numbers):
        return Pick(Style.NUMBERS, texts, 3 if len(set(numbers)) > 1 else 1)
    worded = not all(map(is_number, texts.values()))
    return Pick(Style.NUMBERS, texts, 1.2 if worded or numbers == sorted(numbers) else 0.4)


def pick_weekdays(line: Mapping[int, str]) -> Pick:
    texts = {at: text for at, text in line.items() if dates.is_weekday(fold(text).rstrip("."))}
    for chosen in (texts, dict(list(texts.items())[1:])):  # the corner may read like one
        if dates.first_weekday(list(chosen.values())) is not None:
            return Pick(Style.WEEKDAYS, chosen, 2)
    return Pick(Style.WEEKDAYS, {}, 0)


def pick_text(line: Mapping[int, str]) -> Pick:
    texts = {at: text for at, text in line.items() if text != FORMULA}
    words = sum(not (is_number(text) or dates.is_date(text)) for text in texts.values())
    return Pick(Style.TEXT, texts, 0.3 + 0.7 * words / len(texts) if texts else 0)


def is_run(numbers: Sequence[int]) -> bool:
    return all(after == before + 1 for before, after in pairwise(numbers))


def counts_up(texts: Sequence[str]) -> bool:
    numbers = [number_in(text) or 0 for text in texts]
    return is_run(numbers) or is_month_wrap(numbers)


def is_month_wrap(numbers: Sequence[int]) -> bool:
    """As in 30, 31, 1, 2."""
    steps = [pair for pair in pairwise(numbers) if pair[1] != pair[0] + 1]
    return bool(steps) and all(28 <= before <= 31 and after == 1 for before, after in steps)


def cycles(texts: Sequence[str]) -> bool:
    """Do these labels go by their order alone, so that one may come again?"""
    numbers = [number_in(text) for text in texts]
    if all(number is not None for number in numbers):
        return is_month_wrap([number or 0 for number in numbers])
    return all(len(text) < 14 and not re.search(r"\d", text) for text in texts) and (
        dates.first_weekday(texts) is not None
    )


def ranks(keys: Sequence[int]) -> list[int]:
    rank = {key: position for position, key in enumerate(sorted(set(keys)))}
    return [rank[key] for key in keys]
