"""The periods that a project holds, and what they tell about another: who, and what came before."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import date
from functools import lru_cache
from pathlib import Path

from arnold_mzn.errors import ArnoldError
from arnold_mzn.sheets import is_passed_over, is_sheet
from arnold_mzn.sheets.mapping import SheetMapping, read_mapping
from arnold_mzn.sheets.rotas.choices import Expectations
from arnold_mzn.sheets.rotas.period import JOINT, Period
from arnold_mzn.sheets.rotas.text.days import follows
from arnold_mzn.sheets.rotas.workbook import is_side_file, read_rota_files
from arnold_mzn.sheets.text.names import name_key
from arnold_mzn.sheets.text.words import fold

MOST_DAYS_BEFORE = 14
_RECENT_DAYS = 28
"""Whoever was in this many days of the rota is taken to be on the staff still."""


def expectations_of(mapping: SheetMapping) -> Expectations:
    codes = frozenset(fold(part) for text in mapping.codes for part in text.split(JOINT) if part)
    spellings = {name_key(wrong): right for wrong, right in mapping.people.items()}
    return Expectations(
        mapping.reading, codes, spellings=spellings, columns=frozenset(map(fold, mapping.columns))
    )


def project_sheets(folder: Path) -> list[Path]:
    """Those in its subfolders."""
    found = (path for path in folder.glob("*/*") if is_sheet(path) and path.is_file())
    return sorted(p for p in found if not (is_passed_over(p) or is_passed_over(p.parent)))


def side_files(folder: Path) -> list[Path]:
    """Those at its top that hold no rota, such as a list of the staff."""
    paths = sorted(path for path in folder.iterdir() if is_sheet(path) and path.is_file())
    return [path for path in paths if not is_passed_over(path) and is_side_file(path)]


def archived(mapping: SheetMapping) -> list[Period]:
    """A file that cannot be read is passed over here: `learn` refuses it, with the reason."""
    settings = mapping.path.resolve(), _stamp(mapping.path)
    paths = project_sheets(mapping.path.parent)
    return [period for path in paths for period in _read(path.resolve(), _stamp(path), *settings)]


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_mtime_ns, status.st_size


@lru_cache(maxsize=256)
def _read(path: Path, _: object, settings: Path, __: object) -> list[Period]:
    try:
        return read_rota_files([path], expectations_of(read_mapping(settings))).periods
    except ArnoldError:
        return []


def earlier_than(period: Period, others: Sequence[Period]) -> list[Period]:
    """Oldest first, with no day twice. Without dates nothing is known to be earlier."""
    start, kept = period.days[0].date, []
    alike = [
        one
        for one in others
        if one.days[0].date and one.days[0].has_year == period.days[0].has_year
    ]
    for other in sorted(alike, key=lambda one: one.days[0].date or date.min, reverse=True):
        last = other.days[-1].date
        if start and last and last < start:
            kept.append(other)
            start = other.days[0].date
    return kept[::-1]


def days_before(period: Period, earlier: Sequence[Period]) -> list[tuple[Period, int]]:
    """The days that lead up to it without a gap."""
    found: list[tuple[Period, int]] = []
    for other in reversed(earlier):
        if len(found) >= MOST_DAYS_BEFORE or not follows(other.days, period.days):
            break
        found[:0] = [(other, day) for day in range(len(other.days))]
        period = other
    return found[-MOST_DAYS_BEFORE:]


def recent_people(earlier: Sequence[Period]) -> Iterator[tuple[Period, str]]:
    days = 0
    for period in reversed(earlier):
        if days >= _RECENT_DAYS:
            return
        days += len(period.days)
        yield from ((period, key) for key in period.people)
        if period.has_whole_staff:
            return
