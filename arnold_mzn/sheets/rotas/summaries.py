"""Telling a workbook's rotas from the sheets that only count them or show them again."""

from __future__ import annotations

from collections.abc import Sequence

from arnold_mzn.sheets.files.grid import CellGrid
from arnold_mzn.sheets.rotas.choices import Expectations
from arnold_mzn.sheets.rotas.layouts.sides import is_figure, share
from arnold_mzn.sheets.rotas.period import Period
from arnold_mzn.sheets.rotas.text.days import date_text
from arnold_mzn.sheets.rotas.text.vocabulary import is_day_off, is_leave
from arnold_mzn.sheets.text.names import name_key
from arnold_mzn.sheets.text.words import DASHES, fold

COUNTS = "it holds counts"
_WEEK = 7
_MOST = 0.9
"""A copy may be a few edits behind."""


def summaries_among(periods: Sequence[Period], expected: Expectations) -> dict[CellGrid, str]:
    """The sheets that are no rota of their own, each with the reason."""
    kept: list[Period] = []
    found: dict[CellGrid, str] = {}
    ranked = sorted(periods, key=lambda one: (_holds_figures(one), -_size(one)))
    for period in ranked:
        others = (other for other in kept if other.grid is not period.grid)
        if reason := next(filter(None, (_why(period, one, expected) for one in others)), ""):
            found[period.grid] = reason
        else:
            kept.append(period)
    return {grid: why for grid, why in found.items() if all(one.grid is not grid for one in kept)}


def is_numbered_table(period: Period, others: Sequence[Period], expected: Expectations) -> bool:
    """Whether its days are only the numbers of a table's rows, or counts that happen to go up."""
    rotas = [one for one in others if one.grid is not period.grid and _is_plainer(one, period)]
    if not (rotas and _has_bare_days(period)):
        return False
    known = {text for rota in rotas for text in _shifts(rota).values()} | expected.codes
    is_foreign = bool(period.cells) and known.isdisjoint(_shifts(period).values())
    is_alike = any(_has_bare_days(one) and one.people_run == period.people_run for one in rotas)
    return not is_alike and (is_foreign or len(period.days) < _WEEK)


def _has_bare_days(period: Period) -> bool:
    return all(day.label.isdecimal() and len(day.label) < 3 for day in period.days)


def _is_plainer(rota: Period, period: Period) -> bool:
    return not _has_bare_days(rota) or len(rota.days) > len(period.days)


def is_mostly_figures(grid: CellGrid) -> bool:
    """For a sheet that could not be read as a rota."""
    texts = [text for row in grid.rows for text in row if text and not date_text(text)]
    return share(is_figure, texts) > 0.5


def are_codes_numbers(periods: Sequence[Period], expected: Expectations) -> bool:
    if expected.codes:
        return any(map(is_figure, expected.codes - DASHES))
    worked = [period for period in periods if _shifts(period)]
    return bool(worked) and all(map(_holds_figures, worked))


def _size(period: Period) -> int:
    return len(period.people) * len(period.days)


def _holds_figures(period: Period) -> bool:
    texts = [text for slot in period.slots if (text := period.grid.text(slot.spot))]
    is_timed = any(slot.end_spot or slot.marks for slot in period.slots)
    return not is_timed and share(is_figure, texts) > _MOST


def _shifts(period: Period) -> dict[tuple[str, int], str]:
    texts = ((at, booking.text) for at, booking in period.cells.items())
    return {at: fold(text) for at, text in texts if not (is_day_off(text) or is_leave(text))}


def _why(period: Period, rota: Period, expected: Expectations) -> str:
    if _holds_figures(period) and not _holds_figures(rota):
        if expected.codes:
            return "" if are_codes_numbers((), expected) else COUNTS
        is_worked = 5 * len(_shifts(rota)) > len(period.cells)
        return COUNTS if is_worked or _has_the_days(period, rota) else ""
    title = f" {name_key(period.grid.title)} "
    names = [name for key, name in rota.people.items() if len(key) > 2 and f" {key} " in title]
    if names and len(period.people.keys() & rota.people.keys()) < 2 < len(rota.people):
        return f"it is about {names[0]} alone"
    if _has_the_days(period, rota) and _repeats(period, rota):
        return f"it shows `{rota.grid.title}` again"
    is_foreign = period.people.keys().isdisjoint(rota.people) and period.cells and rota.cells
    if is_foreign and set(_shifts(period).values()).isdisjoint(_shifts(rota).values()):
        return f"it shares no name and no shift with `{rota.grid.title}`"
    return ""


def _has_the_days(period: Period, rota: Period) -> bool:
    """Without dates, two sheets in one layout are two periods, however alike."""
    if period.days[0].date is None and period.people_run == rota.people_run:
        return False
    return [(d.date, d.weekday) for d in period.days] == [(d.date, d.weekday) for d in rota.days]


def _repeats(period: Period, rota: Period) -> bool:
    """In the same layout another plan may differ by one cell. Another may spell codes out."""
    if not period.people.keys() <= rota.people.keys():
        return False
    own, theirs = _shifts(period), _shifts(rota)
    if period.people_run == rota.people_run:
        return own == {at: text for at, text in theirs.items() if at[0] in period.people}
    pairs = {(text, theirs.get(at)) for at, text in own.items()}
    if len(pairs) == len(set(own.values())) and all(other for _, other in pairs):
        return True
    return sum(theirs.get(at) == text for at, text in own.items()) >= _MOST * len(own)
