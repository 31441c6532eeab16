"""Which cells of the user's sheet a plan changes."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta

from arnold_mzn.problem.instances import Array
from arnold_mzn.sheets.files.grid import Spot
from arnold_mzn.sheets.fill import Changes, Entry
from arnold_mzn.sheets.rotas.instances import RotaInstance
from arnold_mzn.sheets.rotas.period import JOINT, ListColumns, RotaSlot
from arnold_mzn.sheets.rotas.text.hours import ShiftHours, clock, hours_in
from arnold_mzn.sheets.text.names import name_key, names_in
from arnold_mzn.sheets.text.words import fold
from arnold_mzn.sheets.write import as_typed

_Change = tuple[Spot, Entry]


class Filler:
    """Writes codes and names as the team does, and leaves alone what stays the same."""

    def __init__(self, instance: RotaInstance, values: Array) -> None:
        self._instance, self._period, self._book = instance, instance.period, instance.book
        members = self._book.members
        self._plan = {
            (key, day): members[number - 1]
            for key, row in zip(instance.people, values.tolist(), strict=True)
            for day, number in enumerate(row)
        }
        self._texts: dict[str, str] = {}
        for text, member in self._book.mapping.codes.items():
            self._texts.setdefault(member, text)

    def changes(self) -> Changes | None:
        """None if the sheet has no cell for some part of the plan."""
        if self._period.listed:
            return dict(self._listed(self._period.listed))
        if self._period.people_run == "cells":
            return self._names()
        slots = {(slot.owner, slot.day): slot for slot in self._period.slots}
        changed = [at for at, new in self._plan.items() if self._is_new(*at, new)]
        if any(self._plan[at] != self._book.rest for at in changed if at not in slots):
            return None
        return {
            s: t for at in changed if at in slots for s, t in self._code(slots[at], self._plan[at])
        }

    def _is_new(self, key: str, day: int, member: str) -> bool:
        text = self._period.text(key, day)
        if (key, day) in self._period.booked_elsewhere:
            return True
        if not text:
            return bool(self._text(member))
        return member not in self._book.mapping.given and self._book.find(text) != member

    def _text(self, member: str) -> str:
        return self._texts.get(member, member)

    def _hours(self, member: str) -> ShiftHours | None:
        return hours_in(self._text(member)) or self._book.mapping.hours.get(member)

    def _code(self, slot: RotaSlot, member: str) -> Iterator[_Change]:
        text, hours = self._text(member), self._hours(member)
        if slot.end_spot:
            yield slot.spot, _time(hours.start) if hours else text
            yield slot.end_spot, _time(hours.end) if hours else ""
        elif slot.marks and member not in self._book.mapping.given:
            yield from ((spot, "x" * (duty in text.split(JOINT))) for duty, spot in slot.marks)
        else:
            yield slot.spot, as_typed(text)

    def _on_duty(self) -> dict[tuple[int, str], list[str]]:
        """The keys of those on each day and member. Leave stays as it is written."""
        found = defaultdict(list)
        for (key, day), member in self._plan.items():
            if member in self._book.work:
                for part in self._text(member).split(JOINT):
                    found[day, self._duty(part)].append(key)
        return found

    def _duty(self, text: str) -> str:
        return self._book.find(text) or fold(text)

    def _joined(self, keys: Sequence[str]) -> str:
        names = [self._period.people[key] for key in keys]
        periods = (self._period, *self._instance.earlier[-1:])
        texts = [
            one.grid.text(slot.spot)
            for one in periods
            for slot in one.slots
            if one.people_run == "cells"
        ]
        marks = Counter(mark for text in texts for mark in re.findall(r" ?[,;/&+] ?|\n", text))
        usual = next(iter(marks.most_common(1)), (", ",))[0]
        return (
            "; " if any(usual.strip() in name for name in names if usual.strip()) else usual
        ).join(names)

    def _named(self, spot: Spot) -> list[str]:
        period = self._period
        keys = map(name_key, names_in(period.grid.text(spot), {*period.people, *period.renamed}))
        return [meant for key in keys if (meant := period.renamed.get(key, key))]

    def _names(self) -> Changes | None:
        on_duty, spots = self._on_duty(), defaultdict(list)
        for slot in self._period.slots:
            if self._duty(slot.owner) not in self._book.mapping.given:
                spots[slot.day, self._duty(slot.owner)].append(slot.spot)
        if not on_duty.keys() <= spots.keys():
            return None
        changes = self._leave_from_elsewhere()
        for duty, places in spots.items():
            changes |= self._spread(on_duty.get(duty, []), places, shares_cells=True)[0]
        return changes

    def _leave_from_elsewhere(self) -> Changes:
        """It goes in the line for leave, if there is one."""
        changes: Changes = {}
        for slot in self._period.slots:
            member = self._duty(slot.owner)
            if member in self._book.mapping.given:
                keys = [
                    key for key in self._period.people if self._plan.get((key, slot.day)) == member
                ]
                if any((key, slot.day) in self._period.booked_elsewhere for key in keys):
                    changes[slot.spot] = self._joined(keys)
        return changes

    def _spread(
        self, keys: Sequence[str], spots: Sequence[Spot], *, shares_cells: bool
    ) -> tuple[Changes, list[str]]:
        """People stay in their cells, and others take the emptiest. With those left over."""
        held = {spot: [key for key in self._named(spot) if key in keys] for spot in spots}
        left = []
        for key in (key for key in keys if not any(key in some for some in held.values())):
            spot = min(held, key=lambda one: len(held[one]), default=None)
            if spot is None or (held[spot] and not shares_cells):
                left.append(key)
            else:
                held[spot].append(key)
        return {s: self._joined(some) for s, some in held.items() if some != self._named(s)}, left

    def _listed(self, columns: ListColumns) -> Iterator[_Change]:
        """Open rows are filled in, and the other duties get rows at the end."""
        on_duty = self._on_duty()
        spots: dict[tuple[int, str], list[Spot]] = defaultdict(list)
        for row, day, duty in columns.rows:
            named = self._named((row, columns.names[0]))
            if not duty and len(named) == 1 and (named[0], day) in self._plan:
                member = self._plan[named[0], day]
                yield from self._duty_cells(row, day, member, columns)
                on_duty[day, member] = [key for key in on_duty[day, member] if key != named[0]]
            elif duty and self._duty(duty) in self._book.work:
                spots[day, self._duty(duty)] += [(row, column) for column in columns.names]
        row = len(self._period.grid.rows)
        for day, member in sorted({*on_duty, *spots}):
            changes, left = self._spread(
                on_duty[day, member], spots[day, member], shares_cells=False
            )
            yield from changes.items()
            for key in left:
                when = self._period.days[day]
                is_plain = (when.date and str(when.date) == when.label) or not any(
                    d == day for _, d, _ in columns.rows
                )
                yield (
                    (row, columns.day),
                    when.date if when.date and when.has_year and is_plain else when.label,
                )
                yield (row, columns.names[0]), self._period.people[key]
                yield from self._duty_cells(row, day, member, columns)
                row += 1

    def _duty_cells(
        self, row: int, day: int, member: str, columns: ListColumns
    ) -> Iterator[_Change]:
        if columns.duty is not None:
            yield (row, columns.duty), self._text(member)
        hours, when = self._hours(member), self._period.days[day].date
        if columns.times and hours:
            for column, minutes in zip(columns.times, (hours.start, hours.end), strict=True):
                if when and columns.day in columns.times:
                    yield (row, column), datetime.combine(when, time()) + timedelta(minutes=minutes)
                else:
                    yield (row, column), _time(minutes)


def _time(minutes: int) -> time:
    return time.fromisoformat(clock(minutes).replace("24:", "00:"))
