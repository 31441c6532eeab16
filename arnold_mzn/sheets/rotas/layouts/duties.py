"""Blocks with a line for each duty, and names in the cells."""

from __future__ import annotations

import re

from arnold_mzn.sheets.rotas.choices import Expectations
from arnold_mzn.sheets.rotas.layouts.blocks import DayBlock
from arnold_mzn.sheets.rotas.layouts.sides import is_code_like, is_figure, share
from arnold_mzn.sheets.rotas.period import Period, RotaSlot, Wish
from arnold_mzn.sheets.rotas.text import vocabulary
from arnold_mzn.sheets.rotas.text.days import date_text, weekdays_named
from arnold_mzn.sheets.rotas.text.hours import time_of_day
from arnold_mzn.sheets.text.names import name_key, names_in
from arnold_mzn.sheets.text.words import fold, is_note_heading, is_total, listing

UNNAMED = "Duty"
_WEEKDAYS = "it holds the weekdays"


def read_duties(block: DayBlock, column: int | None, expected: Expectations) -> Period:
    view, grid = block.view, block.view.grid
    period = Period(grid, "cells", block.days)
    lines = _lines(block, column)
    staff = {
        row: {name_key(name) for text in block.cells(row) for name in names_in(text)}
        for row, _ in lines
    }
    for row, duty in lines:
        others = set().union(expected.people, *(keys for at, keys in staff.items() if at != row))
        meaning = expected.choices.meaning_of(duty)
        reason = _why_no_duty(duty, block.cells(row), others, len(lines), expected)
        if meaning == "ignore" or (reason and not meaning):
            if reason not in ("", _WEEKDAYS) and any(block.cells(row)):
                period.notices.append(grid.notice(f"left out `{duty}`: {reason}"))
            continue
        for day, span in enumerate(block.spans):
            for at in span:
                spot = view.spot(row, at)
                part = f"{duty} {block.parts[at]}" if block.parts.get(at) else duty
                if meaning != "wishes" and (at == span.start or block.parts.get(at)):
                    period.slots.append(RotaSlot(day, part, spot))
                for name in names_in(grid.text(spot), expected.people):
                    if meaning == "wishes":
                        period.wishes.append(
                            Wish(name, block.days[day].label, "", grid.place(spot))
                        )
                    elif not vocabulary.is_day_off(name):
                        key = period.enrol(name, grid.place(spot))
                        period.book(key, day, part, grid.place(spot))
    strangers = [name for key, name in period.people.items() if key not in expected.people]
    if not expected.choices.people and 2 * sum(map(_is_a_shift, strangers)) > len(period.people):
        period.notices.append(
            f"{next(iter(period.places.values()))}: warning: took {listing(strangers, 3)} as "
            "people; if they are shifts, the sheet lacks its names"
        )
    return period


def _is_a_shift(text: str) -> bool:
    """Two capitals are more often someone's initials."""
    return is_code_like(text) and not re.fullmatch("[A-Z]{2}", text)


def _lines(block: DayBlock, column: int | None) -> list[tuple[int, str]]:
    """A line without a label goes on with the duty above it."""
    lines: list[tuple[int, str]] = []
    for row in block.body:
        label = " ".join(block.view.rows[row][column].split()) if column is not None else ""
        is_used = any(block.cells(row))
        if not label and lines and lines[-1][0] == row - 1 and is_used:
            label = lines[-1][1]
        elif column is None and (is_used or row == block.header.stop):
            label = UNNAMED
        lines += [(row, label)] if label else []
    return lines


def _why_no_duty(
    duty: str, cells: list[str], others: set[str], lines: int, expected: Expectations
) -> str:
    filled = [text for text in cells if text]
    if len(filled) > 2 and weekdays_named(filled):
        return _WEEKDAYS
    if fold(duty) in expected.codes:
        return ""
    if not filled:
        return "" if vocabulary.is_leave(duty) or _sounds_like_a_duty(duty, expected) else "empty"
    if all(date_text(text) or (":" in text and time_of_day(text) is not None) for text in filled):
        return "it holds dates or times"
    if share(is_figure, filled) > 0.5 and (lines > 1 or is_total(duty)):
        return "it holds numbers"
    names = [name for text in filled for name in names_in(text)]
    if share(lambda name: name_key(name) in others, names) >= 0.5:
        return ""
    if is_note_heading(duty) or (
        vocabulary.DATES.is_all_of(duty) and not vocabulary.DUTIES.is_in(duty)
    ):
        return "it holds notes"
    if share(lambda name: "@" in name or len(name.split()) > 4, names) > 0.5 and lines > 1:
        return "it holds no names"
    is_sparse = 4 * len(filled) < len(cells) and lines > 2 and not vocabulary.is_leave(duty)
    is_strange = not any(name_key(name) in others for name in names)
    return "it names nobody who has another duty" if is_sparse and is_strange else ""


def _sounds_like_a_duty(duty: str, expected: Expectations) -> bool:
    """For a line with nobody in it. A project knows its duties, so there it is none."""
    return not expected.codes and vocabulary.DUTIES.is_in(duty)
