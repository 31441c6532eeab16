"""The further columns of a roster, as parameters for each person."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

import numpy as np

from arnold_mzn.model.outline import bare
from arnold_mzn.sheets.files.grid import FORMULA
from arnold_mzn.sheets.rotas.codebook import amount_in
from arnold_mzn.sheets.rotas.period import Period
from arnold_mzn.sheets.rotas.text.vocabulary import IDENTIFIERS, is_day_off, is_leave
from arnold_mzn.sheets.rotas.wishes import days_meant, wishes_in_column
from arnold_mzn.sheets.text import words
from arnold_mzn.sheets.text.dates import is_date
from arnold_mzn.sheets.text.names import likely_meant, name_key
from arnold_mzn.sheets.text.naming import MemberNamer
from arnold_mzn.sheets.text.words import fold

_MOST_WORDS = 12
_LEAST_FILLED = 0.75
_SHARE_WORDS = re.compile(r"[wf]te|share|hours|hrs|stunden|anteil|pensum")
"""A newcomer may have a fraction there, though nobody has had one yet."""
_LIMIT_WORDS = re.compile(r"max|min|limit|cap|contra|target|quota|soll|vertrag")


@dataclass(frozen=True)
class StaffColumn:
    heading: str
    name: str
    type: str
    """`int`, `float`, `bool` or the name of an enum."""
    members: dict[str, str] = field(default_factory=dict)
    """For an enum, the member that each text stands for."""


def find_columns(
    rosters: Sequence[Period], wanted: Collection[str], namer: MemberNamer, notices: list[str]
) -> list[StaffColumn]:
    """`wanted` are the folded headings that the user says are about the staff."""
    headings = {fold(heading): heading for roster in rosters for heading in roster.columns}
    columns = []
    for key, heading in headings.items():
        found = [_texts(roster, key) for roster in rosters]
        lacking = [roster for roster, texts in zip(rosters, found, strict=True) if texts is None]
        each = [texts for texts in found if texts is not None]
        reason = f"{lacking[0].grid.place()} lacks it" if lacking else ""
        reason = reason or ("" if key in wanted else _unfit(heading, each, rosters))
        if reason:
            notices.append(f"left out the column `{heading}`: {reason}")
            continue
        column = _column(heading, [text for texts in each for text in texts], namer)
        notices.append(f"took the column `{heading}` as {column.name}, of type {column.type}")
        notices += _doubts(heading, rosters) if column.members else []
        columns.append(column)
    return columns


def _doubts(heading: str, rosters: Sequence[Period]) -> Iterator[str]:
    """About a column of groups: words among numbers, and a group that may be another misspelt."""
    entries = [
        (text, roster.places[person], name)
        for roster in rosters
        for (person, name), text in zip(
            roster.people.items(), _texts(roster, fold(heading)) or (), strict=True
        )
        if text
    ]
    uses = Counter(fold(text) for text, _, _ in entries)
    first = {fold(entry[0]): entry for entry in reversed(entries)}.values()
    is_of_numbers = 2 * sum(_is_amount(text) for text, _, _ in entries) > len(entries)
    for text, place, name in first:
        told = f"{place}: warning: the `{heading}` of {name} is `{text}`"
        commoner = (other for other, _, _ in first if uses[fold(other)] > uses[fold(text)])
        if is_of_numbers and not _is_amount(text):
            yield f"{told}, among numbers, so the column only makes groups and is no contract"
        elif meant := next((other for other in commoner if _is_misspelt(text, other)), None):
            yield f"{told}, a group of its own; if `{meant}` is meant, correct it"


def _is_misspelt(text: str, other: str) -> bool:
    """In one long word: `Team A` is no slip for `Team B`, nor `Grade II` for `Grade III`."""
    pairs = zip_longest(words.pieces(text), words.pieces(other), fillvalue="")
    differing = [pair for pair in pairs if pair[0] != pair[1]]
    return len(differing) == 1 and bool(likely_meant(differing[0][0], differing[0][1:]))


def _texts(roster: Period, key: str) -> list[str] | None:
    found = next((texts for heading, texts in roster.columns.items() if fold(heading) == key), None)
    return None if found is None else [found.get(person, "") for person in roster.people]


def _is_amount(text: str) -> bool:
    return amount_in(text) is not None


def _is_mark(text: str) -> bool:
    return not text or text in words.DASHES or fold(text) in words.YES | words.NO


def _unfit(heading: str, each: Sequence[Sequence[str]], rosters: Sequence[Period]) -> str:
    """Why the column is no parameter, if it is none."""
    texts = [text for column in each for text in column]
    filled = [text for text in texts if text]
    if not filled:
        return "it is empty"
    if words.is_note_heading(heading):
        return "it holds notes"
    if words.is_total(heading) or FORMULA in texts or _follows_from_shifts(heading, texts, rosters):
        return "it adds up the shifts"
    if all(map(_is_mark, texts)):
        return ""
    personal = all(len(set(column)) == len(column) > 3 for column in each)
    is_mostly_own = all(len(set(c)) > max(3, _LEAST_FILLED * sum(map(bool, c))) for c in each)
    if IDENTIFIERS.is_in(heading) and (personal or (is_mostly_own and min(map(len, filled)) > 2)):
        return "it identifies the people"
    if all(map(_is_amount, filled)):
        if len(filled) < _LEAST_FILLED * len(texts):
            return "many people have no number in it"
        counted = all(list(column) == [str(n + 1) for n in range(len(column))] for column in each)
        return (
            "it numbers the people"
            if counted or (personal and all(re.fullmatch(r"\d{4,}", text) for text in texts))
            else ""
        )
    if personal or len(set(map(fold, texts))) > _MOST_WORDS or all(map(is_date, filled)):
        return "it does not sort people into a few groups"
    return ""


def _follows_from_shifts(heading: str, texts: Sequence[str], rosters: Sequence[Period]) -> bool:
    """As a count of nights or a sum of hours does. A contract that is always met looks the same."""
    if heading not in rosters[0].trailing or _LIMIT_WORDS.search(fold(heading)):
        return False
    if not all(_is_amount(text) for text in texts if text):
        return False
    rows = [row for roster in rosters for row in roster.rows]
    codes = sorted({text for row in rows for text in row})
    if heading in codes and not all(map(_is_mark, texts)):
        return True  # though it may be some edits behind
    counts = np.array([[row.count(code) for code in codes] for row in rows], dtype=float)
    totals = np.array([amount_in(text) or 0.0 for text in texts])
    weights, _, rank, _ = np.linalg.lstsq(counts, totals)
    return bool(len(rows) > rank and np.ptp(totals) and np.allclose(counts @ weights, totals))


def _column(heading: str, texts: Sequence[str], namer: MemberNamer) -> StaffColumn:
    name = namer.parameter(heading)
    if all(map(_is_mark, texts)) and set(texts) != {"1"}:
        return StaffColumn(heading, name, "bool")
    if all(_is_amount(text) for text in texts if text):
        whole = all((amount_in(text) or 0.0).is_integer() and "%" not in text for text in texts)
        whole &= not _SHARE_WORDS.search(fold(heading))
        return StaffColumn(heading, name, "int" if whole else "float")
    enum = namer.enum(name)
    usual = {fold(text): text for text, _ in reversed(Counter(texts).most_common())}
    members = {text: namer.member(text or f"no_{bare(name)}") for text in sorted(usual.values())}
    return StaffColumn(
        heading, name, enum, members | {text: members[usual[fold(text)]] for text in texts}
    )


def days_asked_off(rosters: Sequence[Period]) -> list[str]:
    """The headings, whatever their words, over days that people then mostly had off."""
    found = []
    counts = Counter(text for roster in rosters for row in roster.rows for text in row)
    usual = max(counts, key=counts.__getitem__, default="")  # the day off, if it has an odd code
    for heading in dict.fromkeys(heading for roster in rosters for heading in roster.columns):
        entries = [
            (r, wish)
            for r in rosters
            if heading in r.columns
            for wish in wishes_in_column(r, heading)
        ]
        meant = [
            (r, wish, days_meant(wish, r.days)) for r, wish in entries if not _is_amount(wish.when)
        ]
        had = [r.text(name_key(wish.name), day) for r, wish, days in meant for day in days or ()]
        is_of_days = sum(bool(days) for _, _, days in meant) >= _LEAST_FILLED * len(entries) > 2
        if is_of_days and sum(is_day_off(t) or t == usual for t in had) >= _LEAST_FILLED * sum(
            not is_leave(t) for t in had
        ):
            found.append(heading)
    return found
