"""Ranking the ways to read one sheet, and joining its blocks into periods."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from arnold_mzn.sheets.files.grid import CellGrid
from arnold_mzn.sheets.rotas.choices import Expectations
from arnold_mzn.sheets.rotas.layouts.blocks import (
    DayBlock,
    Orientation,
    find_blocks,
    headless_block,
)
from arnold_mzn.sheets.rotas.layouts.duties import read_duties
from arnold_mzn.sheets.rotas.layouts.listed import read_list
from arnold_mzn.sheets.rotas.layouts.people import read_people
from arnold_mzn.sheets.rotas.layouts.sides import (
    CLEAR_LEAD,
    is_figure,
    label_column,
    lead_of_duties,
    share,
)
from arnold_mzn.sheets.rotas.period import Period
from arnold_mzn.sheets.text.words import listing

_WHOLE_PERIOD = 28
"""A block of this many days is a period of its own. Shorter ones are the weeks of one."""


def periods_in(
    grid: CellGrid,
    expected: Expectations,
    *,
    is_alone: bool = False,
    lines_are_people: bool = False,
) -> list[Period]:
    """Empty if the sheet holds no rota. Only a sheet that `is_alone` may lack a header."""
    choices = expected.choices
    turns = {"down": [False], "across": [True], "list": []}.get(choices.people, [False, True])
    ways = [find_blocks(Orientation(grid, is_turned), choices.header_row) for is_turned in turns]
    blocks = max(ways, key=_plainness, default=[])
    is_across = bool(blocks) and not blocks[0].view.is_turned and _is_plain(blocks)
    may_be_list = choices.people in ("", "list") and not lines_are_people and not is_across
    if may_be_list and (listed := read_list(grid, expected, is_alone=is_alone)):
        return [listed]
    if not blocks and is_alone and False in turns:
        blocks = list(filter(None, [headless_block(Orientation(grid, False))]))
    if not blocks:
        return []
    labelled = [(block, label_column(block, expected)) for block in blocks]
    known = [(block, column) for block, column in labelled if column is not None]
    if not known or (not lines_are_people and _has_names_in_cells(known, expected)):
        periods = [read_duties(block, column, expected) for block, column in labelled]
    else:
        periods = [read_people(block, column, expected) for block, column in known]
    periods[0].notices += [grid.notice(block.remark) for block in blocks[:1] if block.remark]
    periods[0].notices += [notice for block in blocks for notice in _undated(block)]
    return [_in_order(period) for period in _joined([one for one in periods if one.slots])]


def _undated(block: DayBlock) -> Iterator[str]:
    """Entries between two days, under a heading that is no day."""
    view, inside = block.view, {column for span in block.spans for column in span}
    for column in range(block.spans[0].start, block.spans[-1].stop):
        if column in inside or not any(map(str.isdigit, heading := block.heading(column))):
            continue
        texts = {view.rows[row][column] for row in block.body} - {"", heading}
        if share(is_figure, list(texts)) < 0.5 and texts:
            spot = view.spot(max(row for row in block.header if view.rows[row][column]), column)
            yield view.grid.notice(f"left out the entries for `{heading}`: it is no day", spot)


def _is_plain(blocks: Sequence[DayBlock]) -> bool:
    """A start and an end beside each other are no header."""
    certainty, days = _plainness(blocks)
    return certainty > 1 and days > 3


def _plainness(blocks: Sequence[DayBlock]) -> tuple[int, int]:
    """Weeks below each other have dates down their columns too, but fewer in each."""
    return max(((block.certainty, len(block.days)) for block in blocks), default=(0, 0))


def _has_names_in_cells(blocks: Sequence[tuple[DayBlock, int]], expected: Expectations) -> bool:
    if expected.choices.people:
        return expected.choices.people == "cells"
    lead = lead_of_duties(blocks, expected)
    if abs(lead) >= CLEAR_LEAD or expected.codes:
        return lead > 0
    block, column = blocks[0]
    labels = listing(filter(None, (block.view.rows[row][column] for row in block.body)), 3)
    texts = listing(dict.fromkeys(t for row in block.body for t in block.cells(row) if t), 3)
    way = "across" if block.view.is_turned else "down"
    raise block.view.grid.error(
        f"this sheet can be read in two ways. If {labels} are people, give `--people {way}`. "
        f"If they are duties, and the people are {texts}, give `--people cells`"
    )


def _joined(periods: Sequence[Period]) -> list[Period]:
    joined: list[Period] = []
    for period in periods:
        if not joined or not _absorbs(joined[-1], period):
            joined.append(period)
    return joined


def _absorbs(first: Period, second: Period) -> bool:
    """Takes in a block for further people on the same days, or for further days."""
    known = {day.date or day.label: number for number, day in enumerate(first.days)}
    repeats = [known.get(day.date or day.label) for day in second.days]
    owners = {(slot.owner, slot.day) for slot in first.slots}
    if None not in repeats and owners.isdisjoint((s.owner, repeats[s.day]) for s in second.slots):
        numbers = [number or 0 for number in repeats]
    elif len(second.days) >= _WHOLE_PERIOD or not _goes_on(first, second, repeats):
        return False
    else:
        numbers = list(range(len(first.days), len(first.days) + len(second.days)))
        first.days = [*first.days, *second.days]
    first.people = first.people | second.people
    first.places = second.places | first.places
    first.cells |= {(key, numbers[day]): one for (key, day), one in second.cells.items()}
    first.overruled |= {(key, numbers[day]): one for (key, day), one in second.overruled.items()}
    first.slots += [replace(slot, day=numbers[slot.day]) for slot in second.slots]
    for heading, texts in second.columns.items():
        first.columns[heading] = texts | first.columns.get(heading, {})
    first.wishes += second.wishes
    first.notices += second.notices
    return True


def _goes_on(first: Period, second: Period, repeats: Sequence[int | None]) -> bool:
    last, following = first.days[-1], second.days[0]
    if last.date and following.date:
        return set(repeats) == {None} and 0 < (following.date - last.date).days <= 7
    return set(repeats) == {None} or following.weekday is not None


def _in_order(period: Period) -> Period:
    known = [day.date for day in period.days if day.date]
    if len(known) < len(period.days):
        return period
    for number, day in enumerate(known):
        if day in known[:number]:
            spot = next(slot.spot for slot in period.slots if slot.day == number)
            raise period.grid.error(f"the day `{period.days[number].label}` comes twice", spot)
    order = sorted(range(len(known)), key=known.__getitem__)
    moved = {old: new for new, old in enumerate(order)}
    period.days = [period.days[old] for old in order]
    period.cells = {(key, moved[day]): one for (key, day), one in period.cells.items()}
    period.overruled = {(key, moved[day]): one for (key, day), one in period.overruled.items()}
    period.slots = [replace(slot, day=moved[slot.day]) for slot in period.slots]
    return period
