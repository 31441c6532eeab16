"""The sheets of a project of format 2, as instances or as a draft to fill in."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.model.outline import bare
from arnold_mzn.problem.instances import Array, Assignment, Origin
from arnold_mzn.problem.tensors import IndexSet
from arnold_mzn.sheets.fill import ExtraSheet, changed_file, losses_of
from arnold_mzn.sheets.known import Known, SheetContents, SheetInstance
from arnold_mzn.sheets.mapping import SheetMapping
from arnold_mzn.sheets.notices import condensed
from arnold_mzn.sheets.reader import SheetReader
from arnold_mzn.sheets.rotas import archive
from arnold_mzn.sheets.rotas.codebook import Codebook
from arnold_mzn.sheets.rotas.filling import Filler
from arnold_mzn.sheets.rotas.instances import RotaInstance, supplied_with
from arnold_mzn.sheets.rotas.people import doubts_about_people, respelt, usual_spellings
from arnold_mzn.sheets.rotas.period import JOINT, Booking, Period, Wish
from arnold_mzn.sheets.rotas.text.days import RotaDay
from arnold_mzn.sheets.rotas.wishes import days_meant
from arnold_mzn.sheets.rotas.workbook import read_rota_files
from arnold_mzn.sheets.text.words import fold, listing
from arnold_mzn.sheets.write import format_sheets
from arnold_mzn.syntax.names import quote_string


def read_rotas(
    known: Known, mapping: SheetMapping, paths: Sequence[Path], shared: Sequence[Path] = ()
) -> SheetContents:
    """`shared` files lend their tables of staff and requests, but not their rotas."""
    notices: list[str] = []
    found = _instances(known, mapping, [*shared, *paths], notices)
    found = [one for one in found if one.period.grid.path in paths]
    alike: dict[str, list[RotaInstance]] = {}
    for one in found:
        if not one.is_planned:
            notices.append(one.period.grid.notice("has no shifts yet; took it as data only"))
            _add_recent_people(one)
        alike.setdefault(_data(one, [*shared, *paths]), []).append(one)
        notices += [*one.period.remarks, *one.notices]
    numbers: Counter[Path] = Counter()
    instances = []
    for data, group in alike.items():
        solutions = []
        for one in (one for one in group if one.is_planned):
            grid = one.period.grid
            numbers[grid.path] += 1
            origin = Origin(grid.place(), numbers[grid.path], one.dated_labels)
            solutions.append((one.solution(), origin))
        grid = group[0].period.grid
        name = f"{grid.path.stem} {grid.title}".strip() if len(alike) > 1 else ""
        instances.append(SheetInstance(name, data, tuple(solutions)))
    return SheetContents(tuple(instances), condensed(notices))


def _instances(
    known: Known, mapping: SheetMapping, paths: Sequence[Path], notices: list[str]
) -> list[RotaInstance]:
    roster = next(tensor for tensor in known.tensors if bare(tensor.name) == mapping.roster)
    codes = known.extent(roster.values, "") if roster.values else None
    book = Codebook(mapping, tuple(map(bare, codes.labels if codes else ())))
    stored = archive.archived(mapping)
    ours = {*supplied_with(mapping), *mapping.columns.values()}
    expected = replace(
        archive.expectations_of(mapping),
        people=frozenset(key for period in stored for key in period.people),
        parameters=frozenset(
            fold(name) for name in map(bare, known.unassigned) if name not in ours
        ),
    )
    named = {path.resolve() for path in paths}
    beside = [p for p in archive.side_files(mapping.path.parent) if p.resolve() not in named]
    files = read_rota_files([*paths, *beside], expected)
    notices += files.notices
    usual = usual_spellings(
        stored, files.periods, lambda key: quote_string(key) in known.source.text
    )
    stored = [respelt(period, usual) for period in stored]
    files.periods = [respelt(period, usual) for period in files.periods]
    planned = [
        period
        for period in (*files.periods, *stored)
        if any(book.find(booking.text) in book.work for booking in period.cells.values())
    ]
    instances = []
    for period in files.periods:
        earlier = archive.earlier_than(period, planned)
        is_undated = period.days[0].date is None
        instance = RotaInstance(known, book, period, earlier, planned if is_undated else earlier)
        instance.notices += doubts_about_people(period, earlier)
        instances.append(instance)
    return instances


def _add_recent_people(instance: RotaInstance) -> None:
    """A sheet of names shows only those who have a duty or leave. The others are still there."""
    period = instance.period
    if period.has_whole_staff:
        return
    added = []
    for source, key in archive.recent_people(instance.witnesses):
        if key not in period.people:
            added.append(source.people[period.enrol(source.people[key], period.grid.place())])
    if added:
        remark = f"lists no staff; took on {listing(added, 30)} from the last weeks"
        instance.notices.append(period.grid.notice(remark))


def _data(instance: RotaInstance, paths: Sequence[Path]) -> str:
    """With the parameters that the user added to the model, from the sheets named after them."""
    known, data = instance.known, instance.data()
    left = known.unassigned - {line.partition(" = ")[0] for line in data.splitlines()}
    if not left:
        return data
    rest = replace(known, unassigned=left, extent=lambda one, text: known.extent(one, data + text))
    reader = SheetReader(rest, paths)
    axes = reader.new_axes()
    parts = [part for part in reader.parts if part.named and part.is_certain]
    reader.read_data([(p, p.named) for p in parts if p.named and p.named.name in left], axes)
    return data + axes.text


@dataclass(frozen=True, eq=False)
class RotaDraft:
    data: str
    values: Mapping[str, Array]
    filled: Mapping[str, Array]
    labels: Mapping[IndexSet, tuple[str, ...]]
    notices: tuple[str, ...]
    instance: RotaInstance

    @property
    def days(self) -> Sequence[RotaDay]:
        return self.instance.period.days

    def settled_before(self, when: str) -> dict[str, Array]:
        """The cells of the days before that one, and those that hold leave."""
        period, book = self.instance.period, self.instance.book
        is_worked = np.arange(len(period.days)) < _day_meant(when, period)
        is_leave = np.isin(np.array(self.instance.cells), list(book.mapping.given))
        return {self.instance.roster.name: is_leave | is_worked}

    def place(self, name: str, position: tuple[int, ...]) -> Place | None:
        period, key = self.instance.period, list(self.instance.people)[position[0]]
        if booking := period.cells.get((key, position[1])):
            return booking.place
        spots = (s.spot for s in period.slots if (s.owner, s.day) == (key, position[1]))
        return period.grid.place(next(spots, None))

    def filled_in(
        self, solutions: Sequence[Assignment], suffix: str, extras: Sequence[ExtraSheet] = ()
    ) -> bytes:
        """If the sheet lacks a cell for some part of a plan, the plans get a new grid."""
        instance, roster, grid = self.instance, self.instance.roster, self.instance.period.grid
        each = [Filler(instance, np.asarray(one[roster.name])).changes() for one in solutions]
        changes = [one for one in each if one is not None]
        if len(changes) == len(each):
            return changed_file(grid.path, {grid.title: changes}, suffix, extras)
        sets = filter(None, (*roster.axes, roster.values))
        extents = {one: found for one in sets if (found := instance.known.extent(one, self.data))}
        return format_sheets([roster], extents, solutions, suffix, self.labels)


def _day_meant(when: str, period: Period) -> int:
    days = days_meant(Wish("", when, "", period.grid.place()), period.days)
    if not days:
        first, last = period.days[0].label, period.days[-1].label
        raise period.grid.error(f"--from {when}: this is no day from `{first}` to `{last}`")
    return days[0]


def read_rota_draft(
    known: Known,
    mapping: SheetMapping,
    path: Path,
    *,
    blank_is_open: bool,
    data_sheets: Sequence[Path] = (),
    typed: Mapping[tuple[int, int], str] | None = None,
    start: str | None = None,
) -> RotaDraft:
    """`typed` gives cells, by the positions of person and day, as if the sheet held them.

    The days before `start` have been worked.
    """
    notices: list[str] = []
    found = _instances(known, mapping, [*data_sheets, path], notices)
    found = [one for one in found if one.period.grid.path == path]
    if not found:
        raise ArnoldError("this file holds only data", Place(str(path)))
    instance = _the_next(found, path, notices)
    _add_recent_people(instance)
    if start or not blank_is_open:
        instance.period.grant_leave(_day_meant(start, instance.period) if start else 0)
    keys = list(instance.people)
    for (person, day), text in (typed or {}).items():
        if not (0 <= person < len(keys) and 0 <= day < len(instance.period.days)):
            raise ArnoldError("a typed cell lies outside the rota", Place(str(path)))
        instance.period.cells[keys[person], day] = Booking(text, instance.period.grid.place())
        instance.period.booked_elsewhere.add((keys[person], day))
    data = _data(instance, [*data_sheets, path])
    name, period = instance.roster.name, instance.period
    stated = [
        [(key, day) in period.cells for day in range(len(period.days))] for key in instance.people
    ]
    filled = np.array(stated, dtype=bool) | (not blank_is_open)
    values = instance.values  # before the notices, to which it may add
    told = condensed(
        [
            *notices,
            *period.remarks,
            *instance.notices,
            *_gap(instance),
            *_lacking(instance),
            *losses_of(path),
        ]
    )
    return RotaDraft(data, {name: values}, {name: filled}, instance.labels, told, instance)


def _the_next(found: Sequence[RotaInstance], path: Path, notices: list[str]) -> RotaInstance:
    """A workbook may hold the months that were worked, and then the one to plan."""
    if len(found) == 1:
        return found[0]
    starts = [one.period.days[0].date for one in found]
    if None in starts or len(set(starts)) < len(starts):
        places = ", ".join(str(one.period.grid.place()) for one in found[:5])
        message = f"this file holds {len(found)} plans ({places}); keep one"
        raise ArnoldError(message, Place(str(path)))
    ordered = sorted(found, key=lambda one: str(one.period.days[0].date))
    fullest = max(_share_of_work(one) for one in ordered)
    chosen = next((one for one in ordered if 2 * _share_of_work(one) <= fullest), ordered[-1])
    notices.append(chosen.period.grid.notice(f"took this as the period to plan, of {len(found)}"))
    return chosen


def _share_of_work(instance: RotaInstance) -> float:
    book, period = instance.book, instance.period
    shifts = sum(book.find(booking.text) in book.work for booking in period.cells.values())
    return shifts / len(period.days)


def _lacking(instance: RotaInstance) -> list[str]:
    period, book = instance.period, instance.book
    if period.people_run != "cells":
        return []
    duties = {book.find(slot.owner) for slot in period.slots}
    lacking = sorted(code for code in book.work - duties if JOINT not in code)
    remark = f"has no line for {listing(lacking)}; a plan that uses one comes as a plain grid"
    return [period.grid.notice(remark)] if lacking else []


def _gap(instance: RotaInstance) -> list[str]:
    period = instance.period
    if not instance.earlier or archive.days_before(period, instance.earlier):
        return []
    last = instance.earlier[-1].days[-1]
    return [
        period.grid.notice(f"the history ends on {last}, so no rule runs on from the days before")
    ]
