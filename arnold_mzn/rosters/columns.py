"""The further columns of a roster, as parameters for each person."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from arnold_mzn.rosters.survey import Roster
from arnold_mzn.sheets.files.grid import FORMULA
from arnold_mzn.sheets.text import words
from arnold_mzn.sheets.text.dates import is_date
from arnold_mzn.sheets.text.naming import MemberNamer
from arnold_mzn.sheets.text.words import fold, unquote

_MOST_WORDS = 12
_LIMIT_WORDS = re.compile(r"max|min|limit|cap|contra|target|quota|soll|vertrag")


@dataclass(frozen=True)
class Column:
    heading: str
    name: str
    type: str
    """`int`, `float`, `bool` or the name of an enum."""
    members: dict[str, str] = field(default_factory=dict)
    """For an enum, the member that each text stands for."""


def find_columns(rosters: Sequence[Roster], namer: MemberNamer, notices: list[str]) -> list[Column]:
    headings = {fold(heading): heading for roster in rosters for heading in roster.columns}
    columns = []
    for key, heading in headings.items():
        found = [{fold(h): texts for h, texts in r.columns.items()}.get(key) for r in rosters]
        lacking = [roster for roster, texts in zip(rosters, found, strict=True) if texts is None]
        each = [texts for texts in found if texts is not None]
        reason = (
            f"{lacking[0].grid.place()} lacks it" if lacking else _unfit(heading, each, rosters)
        )
        if reason:
            notices.append(f"left out the column `{heading}`: {reason}")
            continue
        column = _column(heading, [text for texts in each for text in texts], namer)
        notices.append(f"took the column `{heading}` as {column.name}, of type {column.type}")
        columns.append(column)
    return columns


def _is_mark(text: str) -> bool:
    return not text or text in words.DASHES or fold(text) in words.YES | words.NO


def _unfit(heading: str, each: Sequence[Sequence[str]], rosters: Sequence[Roster]) -> str:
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
    if all(map(words.is_number, filled)):
        if len(filled) < len(texts):
            return "some people have no number in it"
        counted = all(list(column) == [str(n + 1) for n in range(len(column))] for column in each)
        return (
            "it numbers the people"
            if counted or (personal and len(min(texts, key=len)) > 3)
            else ""
        )
    if personal or len(set(map(fold, texts))) > _MOST_WORDS or all(map(is_date, filled)):
        return "it does not sort people into a few groups"
    return ""


def _follows_from_shifts(heading: str, texts: Sequence[str], rosters: Sequence[Roster]) -> bool:
    """As a count of nights or a sum of hours does. A contract that is always met looks the same."""
    if heading in rosters[0].leading or _LIMIT_WORDS.search(fold(heading)):
        return False
    if not all(re.fullmatch(r"\d{0,9}([.,]\d+)?", text) for text in texts):
        return False
    rows = [row for roster in rosters for row in roster.rows]
    codes = sorted({text for row in rows for text in row})
    counts = np.array([[row.count(code) for code in codes] for row in rows], dtype=float)
    totals = np.array([float(text.replace(",", ".") or 0) for text in texts])
    weights, _, rank, _ = np.linalg.lstsq(counts, totals)
    return bool(len(rows) > rank and np.ptp(totals) and np.allclose(counts @ weights, totals))


def _column(heading: str, texts: Sequence[str], namer: MemberNamer) -> Column:
    name = namer.parameter(heading)
    if all(map(_is_mark, texts)) and set(texts) != {"1"}:
        return Column(heading, name, "bool")
    if all(map(words.is_number, texts)):
        whole = all(re.fullmatch(r"-?\d+([.,]00?)?", text) for text in texts)
        return Column(heading, name, "int" if whole else "float")
    enum = namer.enum(name)
    by_fold: dict[str, str] = {}
    for text in sorted(set(texts)):
        if fold(text) not in by_fold:
            by_fold[fold(text)] = namer.member(text or f"no_{unquote(name)}")
    return Column(heading, name, enum, {text: by_fold[fold(text)] for text in sorted(set(texts))})
