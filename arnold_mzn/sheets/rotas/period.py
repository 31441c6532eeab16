"""One rota as it was read, with the places where a plan can be written."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Literal

from arnold_mzn.errors import Place
from arnold_mzn.sheets.files.grid import CellGrid, Spot
from arnold_mzn.sheets.rotas.text.days import RotaDay
from arnold_mzn.sheets.rotas.text.vocabulary import is_day_off, is_leave
from arnold_mzn.sheets.text.names import is_short_for, likely_meant, name_key, unpunctuated
from arnold_mzn.sheets.text.words import fold, listing

JOINT = " + "
"""Between the duties of someone who has several on one day."""


@dataclass(frozen=True)
class Booking:
    text: str
    place: Place


@dataclass(frozen=True)
class Wish:
    name: str
    when: str
    """A date, a day's number or a weekday."""
    text: str
    place: Place
    until: str = ""
    when_place: Place | None = None
    text_place: Place | None = None
    """These two, if they are other cells than the name's."""


@dataclass(frozen=True)
class RotaSlot:
    """A cell that takes a person's code, or the names of those on a duty."""

    day: int
    owner: str
    """The person's key, or the duty."""
    spot: Spot
    end_spot: Spot | None = None
    """If the code is written as a start and an end."""
    marks: tuple[tuple[str, Spot], ...] = ()
    """If it is written as a mark under one of several duties."""


@dataclass(frozen=True)
class ListColumns:
    """Of a table with a row for each duty."""

    rows: tuple[tuple[int, int, str], ...]
    """Each row, with its day and its duty."""
    day: int
    names: tuple[int, ...]
    duty: int | None
    times: tuple[int, int] | None


@dataclass(eq=False)
class Period:
    grid: CellGrid
    people_run: Literal["down", "across", "cells", "list"]
    days: list[RotaDay]
    people: dict[str, str] = field(default_factory=dict)
    """Each one's name, by its key."""
    places: dict[str, Place] = field(default_factory=dict)
    """Where each is first named."""
    cells: dict[tuple[str, int], Booking] = field(default_factory=dict)
    slots: list[RotaSlot] = field(default_factory=list)
    listed: ListColumns | None = None
    columns: dict[str, dict[str, str]] = field(default_factory=dict)
    """Under each heading, the text for each person's key."""
    trailing: set[str] = field(default_factory=set)
    """The headings that come after the days, as totals do."""
    has_whole_staff: bool = False
    """Whether the sheets list everybody, and not only those with a duty or leave."""
    staff_list: set[str] = field(default_factory=set)
    """The keys of those on a sheet of the staff."""
    renamed: dict[str, str] = field(default_factory=dict)
    """For the key of what was typed, that of whom it means; empty for nobody."""
    booked_elsewhere: set[tuple[str, int]] = field(default_factory=set)
    """The cells that the rota does not hold itself, such as those from a sheet of leave."""
    overruled: dict[tuple[str, int], Booking] = field(default_factory=dict)
    """Leave on a day that also has a duty."""
    wishes: list[Wish] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)

    @property
    def has_line_for_each(self) -> bool:
        """Otherwise people are named only where they have a duty."""
        return self.people_run in ("down", "across")

    def meant_by(self, name: str) -> list[str]:
        """The keys of those whom a request may call so."""
        if name_key(name) in self.people:
            return [name_key(name)]
        same = [key for key, one in self.people.items() if unpunctuated(one) == unpunctuated(name)]
        return same or [key for key, one in self.people.items() if is_short_for(name, one)]

    def stranger(self, name: str) -> str:
        if len(several := self.meant_by(name)) > 1:
            return f"`{name}` may be any of {listing(self.people[key] for key in several)}"
        meant = likely_meant(name_key(name), self.people)
        hint = f"; did you mean `{self.people[meant]}`?" if meant else ""
        return f"`{name}` is not in the rota{hint}"

    def enrol(self, name: str, place: Place) -> str:
        key = name_key(name)
        self.people.setdefault(key, " ".join(name.split()))
        self.places.setdefault(key, place)
        return key

    def book(self, key: str, day: int, text: str, place: Place) -> None:
        """A second duty on one day is joined to the first. A duty goes before leave."""
        earlier = self.cells.get((key, day))
        if earlier and not is_day_off(earlier.text):
            parts = earlier.text.split(JOINT)
            if fold(text) in map(fold, parts) or is_day_off(text):
                return
            if is_leave(text) or is_leave(earlier.text):
                new = Booking(text, place)
                kept, leave = (earlier, new) if is_leave(text) else (new, earlier)
                text, place, self.overruled[key, day] = kept.text, kept.place, leave
            else:
                text = JOINT.join(sorted([*parts, text]))
        self.cells[key, day] = Booking(text, place)

    def grant_leave(self, first_day: int) -> None:
        """From that day on, leave goes before a duty: it is a sick call, yet to be covered."""
        for (key, day), leave in list(self.overruled.items()):
            if day >= first_day and not is_leave(self.text(key, day)):
                self.overruled[key, day], self.cells[key, day] = self.cells[key, day], leave
                self.booked_elsewhere.add((key, day))

    @property
    def remarks(self) -> list[str]:
        return self.notices + [
            f"{other.place}: {self.people[key]} has both `{other.text}` and "
            f"`{self.text(key, day)}` on {self.days[day]}; took `{self.text(key, day)}`"
            for (key, day), other in self.overruled.items()
        ]

    def rename(self, key: str, name: str) -> None:
        """Given no name, it was no person, and goes with all that it had."""
        right = name_key(name)
        if key not in self.people or key == right:
            return
        self.renamed = {k: right if v == key else v for k, v in self.renamed.items()} | {key: right}
        self.staff_list = {right if k == key else k for k in self.staff_list}
        self.booked_elsewhere = {(right if k == key else k, d) for k, d in self.booked_elsewhere}
        people = ((right, name) if k == key else (k, v) for k, v in self.people.items())
        self.people = {k: v for k, v in people if k}
        self.places.setdefault(right, self.places[key])
        for day in range(len(self.days)):
            if (booking := self.cells.pop((key, day), None)) and right:
                self.book(right, day, booking.text, booking.place)
            if (leave := self.overruled.pop((key, day), None)) and right:
                self.overruled[right, day] = leave
        if self.has_line_for_each:
            self.slots = [replace(s, owner=right) if s.owner == key else s for s in self.slots]
        for texts in self.columns.values():
            if (text := texts.pop(key, None)) is not None and right:
                texts.setdefault(right, text)

    def text(self, key: str, day: int) -> str:
        booking = self.cells.get((key, day))
        return booking.text if booking else ""

    @property
    def rows(self) -> list[list[str]]:
        return [[self.text(key, day) for day in range(len(self.days))] for key in self.people]

    @property
    def layout(self) -> str:
        return {
            "down": "people down the side and days across",
            "across": "people across the top and days down",
            "cells": "days by duties, with names in the cells",
            "list": "a row for each duty",
        }[self.people_run]
