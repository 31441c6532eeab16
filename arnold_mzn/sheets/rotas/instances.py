"""A period as the data and the solution of the model that `init` writes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.model.outline import bare
from arnold_mzn.problem.instances import Array
from arnold_mzn.problem.tensors import IndexSet, Kind, Tensor
from arnold_mzn.sheets.known import Known
from arnold_mzn.sheets.mapping import SheetMapping
from arnold_mzn.sheets.rotas import archive
from arnold_mzn.sheets.rotas.codebook import Codebook, amount_in
from arnold_mzn.sheets.rotas.period import JOINT, Period, Wish
from arnold_mzn.sheets.rotas.text import vocabulary
from arnold_mzn.sheets.rotas.wishes import days_meant, no_day, unwanted_by
from arnold_mzn.sheets.text import words
from arnold_mzn.sheets.text.dates import WEEKDAYS
from arnold_mzn.sheets.text.names import name_key
from arnold_mzn.sheets.text.naming import MemberNamer
from arnold_mzn.sheets.text.words import fold, suggestion
from arnold_mzn.syntax.names import quote_name, quote_string

SUPPLIED = (
    *("PERSON", "n_days", "known_as", "n_before", "before", "unwanted"),
    *("past_shifts", "past_days", "starts", "ends", "paid"),
)
"""The parameters that every project has. A user may delete those that nothing uses."""


def supplied_with(mapping: SheetMapping) -> set[str]:
    """With those that this project's dates and leave give."""
    return {*SUPPLIED, mapping.weekday, mapping.day_type, *mapping.given.values()}


@dataclass(eq=False)
class RotaInstance:
    known: Known
    book: Codebook
    period: Period
    earlier: Sequence[Period]
    witnesses: Sequence[Period]
    """Those that tell about the staff: the earlier ones, or without dates all of them."""
    notices: list[str] = field(default_factory=list)
    left_out: dict[Wish, str] = field(default_factory=dict)
    """The requests that `data` could not read, and why."""

    @cached_property
    def roster(self) -> Tensor:
        return next(t for t in self.known.tensors if bare(t.name) == self.book.mapping.roster)

    @cached_property
    def people(self) -> dict[str, str]:
        """The member of PERSON for each key, in order."""
        declared = self.known.extent(self.roster.axes[0], "")
        if declared is None:
            namer = MemberNamer(self.known.source.names)
            return {key: namer.member(name) for key, name in self.period.people.items()}
        members = {name_key(bare(label)): label for label in declared.labels}
        for key, name in self.period.people.items():
            if key not in members:
                message = f"`{name}` is not a member of PERSON{suggestion(name, declared.labels)}"
                raise ArnoldError(message, self.period.places[key])
        return members

    @cached_property
    def cells(self) -> list[list[str]]:
        days = range(len(self.period.days))
        return [[self._member(key, day) for day in days] for key in self.people]

    @property
    def is_planned(self) -> bool:
        return any(member in self.book.work for row in self.cells for member in row)

    @property
    def values(self) -> Array:
        numbers = {member: number for number, member in enumerate(self.book.members, 1)}
        return np.array([[numbers[m] for m in row] for row in self.cells], dtype=np.int64)

    @property
    def labels(self) -> dict[IndexSet, tuple[str, ...]]:
        names = tuple(self.period.people.get(key, bare(m)) for key, m in self.people.items())
        days = tuple(day.label for day in self.period.days)
        return dict(zip(self.roster.axes, (names, days), strict=True))

    @property
    def dated_labels(self) -> dict[IndexSet, tuple[str, ...]]:
        """For telling one period's days from another's."""
        return self.labels | {self.roster.axes[1]: tuple(map(str, self.period.days))}

    def solution(self) -> str:
        return (
            f"{self.roster.name} = {_array('PERSON, DAY', map(quote_name, _flat(self.cells)))};\n"
        )

    def data(self) -> str:
        if not self.people:
            raise self.period.grid.error("this rota names nobody, and nor does an earlier one")
        wanted = self.known.unassigned
        values = (pair for part in (self._frame, self._past, self._columns) for pair in part())
        return "".join(
            f"{quote_name(n)} = {text};\n" for n, text in values if quote_name(n) in wanted
        )

    def _member(self, key: str, day: int) -> str:
        text, given = self.period.text(key, day), list(self.book.mapping.given)
        if member := self.book.listed(text):
            return member
        place = self.period.cells[key, day].place
        if member := self.book.find(text):
            self.notices.append(
                f"{place}: took `{text}` as {member}; [codes] in sheets.toml can say otherwise"
            )
            return member
        if given and vocabulary.is_leave(text):
            self.notices.append(f"{place}: took `{text}` as {given[0]}")
            return given[0]
        if JOINT in text:
            message = f"{self.period.people[key]} has `{text}` on one day, which nobody had before"
        else:
            message = f"`{text}` is not a member of CODE{suggestion(text, self.book.members)}"
        raise ArnoldError(message, place)

    def _frame(self) -> Iterator[tuple[str, str]]:
        mapping, days = self.book.mapping, self.period.days
        yield "PERSON", f"{{{', '.join(self.people.values())}}}"
        yield "n_days", str(len(days))
        yield "known_as", _array("PERSON", map(quote_string, self.people))
        for name, size in ((mapping.weekday, 7), (mapping.day_type, 2)):
            if name and days[0].weekday is None:
                raise self.period.grid.error(
                    "cannot tell the weekdays; head the days with whole dates"
                )
            if name:
                labels = self._labels_of(name)
                found = (
                    n if size == 7 else int(WEEKDAYS[n] in mapping.weekend) for n in self._weekdays
                )
                yield name, _array("DAY", (labels[number] for number in found))
        for member, name in mapping.given.items():
            marks = (str(cell == member).lower() for cell in _flat(self.cells))
            yield name, _array("PERSON, DAY", marks)
        for name, part in (("starts", "start"), ("ends", "end"), ("paid", "paid")):
            minutes = (getattr(mapping.hours.get(member), part, 0) for member in self.book.members)
            yield name, _array("CODE", map(str, minutes))
        yield "unwanted", _array("PERSON, DAY", self._unwanted())

    @property
    def _weekdays(self) -> list[int]:
        return [day.weekday or 0 for day in self.period.days]

    def _labels_of(self, name: str) -> Sequence[str]:
        tensor = next(tensor for tensor in self.known.tensors if bare(tensor.name) == name)
        extent = self.known.extent(tensor.values, "") if tensor.values else None
        return extent.labels if extent else ()

    def _past(self) -> Iterator[tuple[str, str]]:
        book, before = self.book, archive.days_before(self.period, self.earlier)

        def member(period: Period, key: str, day: int) -> str:
            return book.find(period.text(key, day)) or book.rest

        yield "n_before", str(len(before))
        cells = (quote_name(member(one, key, day)) for key in self.people for one, day in before)
        yield "before", _array("PERSON, 1 - n_before..0", cells)
        shifts = np.zeros((len(self.people), len(book.members), 2), dtype=int)
        numbers = {name: number for number, name in enumerate(book.members)}
        for row, key in enumerate(self.people):
            for period in (one for one in self.earlier if key in one.people):
                for number, day in enumerate(period.days):
                    is_weekend = (
                        day.weekday is not None and WEEKDAYS[day.weekday] in book.mapping.weekend
                    )
                    shifts[row, numbers[member(period, key, number)], int(is_weekend)] += 1
        yield "past_shifts", _array("PERSON, CODE, 1..2", map(str, shifts.ravel()))
        yield "past_days", _array("PERSON", map(str, shifts.sum((1, 2))))

    def _unwanted(self) -> Iterator[str]:
        mapping, every = self.book.mapping, frozenset(self.book.members)
        expected = archive.expectations_of(mapping)
        stored = [
            Wish(
                str(one["name"]),
                str(one["date"]),
                str(one.get("wish", "")),
                Place(str(mapping.path)),
            )
            for one in mapping.wish
        ]
        found: dict[tuple[str, int], frozenset[str]] = {}
        for wish in (*self.period.wishes, *stored):
            days = days_meant(wish, self.period.days)
            key = self._asker(expected.right_name(wish.name), wish.place) if days else ""
            codes = unwanted_by(wish.text, self.book.work, every, self.book.meant_by)
            if days is None:
                self._leave_out(wish, no_day(wish, self.period.days), wish.when_place)
            elif days and key not in self.people:
                self._leave_out(wish, self.period.stranger(wish.name))
            elif days and codes is None:
                reason = f"`{wish.text}` is neither a code nor a day off"
                self._leave_out(wish, reason, wish.text_place)
            for day in days or ():
                earlier, new = found.get((key, day), frozenset()), codes or frozenset()
                both = earlier | new  # of two codes that are asked for, either will do
                found[key, day] = both if both != every else earlier & new
        for key in self.people:
            for day in range(len(self.period.days)):
                listed = [m for m in self.book.members if m in found.get((key, day), ())]
                yield f"{{{', '.join(map(quote_name, listed))}}}"

    def _asker(self, name: str, place: Place) -> str:
        """A part of a name will do, unless it is the whole name of someone who has left."""
        key, meant = name_key(name), self.period.meant_by(name)
        if len(meant) != 1 or any(key in one.people for one in (self.period, *self.witnesses)):
            return key
        self.notices.append(f"{place}: took `{name}` as {self.period.people[meant[0]]}")
        return meant[0]

    def _leave_out(self, wish: Wish, reason: str, place: Place | None = None) -> None:
        self.left_out[wish] = reason
        self.notices.append(f"{place or wish.place}: warning: left out this request: {reason}")

    def _columns(self) -> Iterator[tuple[str, str]]:
        headings = {name: heading for heading, name in self.book.mapping.columns.items()}
        for tensor in self.known.tensors:
            name = bare(tensor.name)
            if tensor.name in self.known.unassigned and tensor.axes == self.roster.axes[:1]:
                heading = headings.get(name, name)
                if name in headings or fold(name) in map(fold, self.period.columns):
                    yield name, _array("PERSON", self._column(tensor, heading))

    def _column(self, tensor: Tensor, heading: str) -> Iterator[str]:
        """What the sheet does not say of someone is as it was last time."""
        name = bare(tensor.name)
        sources = [
            texts
            for period in (self.period, *reversed(self.witnesses))
            for other, texts in period.columns.items()
            if fold(other) in (fold(heading), fold(name))
        ]
        if not sources:
            raise self.period.grid.error(f"the sheet has no column `{heading}`, for `{name}`")
        if not {fold(heading), fold(name)} & set(map(fold, self.period.columns)):
            remark = f"has no column `{heading}`; took it from the earlier periods"
            self.notices.append(self.period.grid.notice(remark))
        for key in self.people:
            texts = [source[key] for source in sources if key in source]
            is_number = tensor.kind in (Kind.INT, Kind.FLOAT) and not tensor.is_enum
            text = next(filter(None, texts), "") if is_number else next(iter(texts), "")
            yield self._value(tensor, heading, text, key)

    def _value(self, tensor: Tensor, heading: str, text: str, key: str) -> str:
        place = self.period.places.get(key, self.period.grid.place())
        who = self.period.people.get(key, key)
        if tensor.kind is Kind.BOOL:
            if text and text not in words.DASHES and fold(text) not in words.YES | words.NO:
                raise ArnoldError(
                    f"the `{heading}` of {who} must be yes or no, not `{text}`", place
                )
            return str(fold(text) in words.YES).lower()
        if tensor.is_enum:
            return self._word(tensor, heading, text, who, place)
        if not text:
            self.notices.append(f"{place}: {who} has no `{heading}`; took 0")
        amount = amount_in(text or "0")
        if amount is None or (tensor.kind is Kind.INT and not amount.is_integer()):
            wanted = "a number" if amount is None else "a whole number, as the model declares `int`"
            raise ArnoldError(f"the `{heading}` of {who} must be {wanted}, not `{text}`", place)
        return f"{amount:.6f}" if tensor.kind is Kind.FLOAT else str(int(amount))

    def _word(self, tensor: Tensor, heading: str, text: str, who: str, place: Place) -> str:
        name = bare(tensor.name)
        spellings: Mapping[str, str] = self.book.mapping.words.get(name, {})
        members = {fold(bare(label)): bare(label) for label in self._labels_of(name)}
        members |= {fold(spelling): member for spelling, member in spellings.items()}
        if member := spellings.get(text) or members.get(fold(text)):
            return quote_name(member)
        told = f"is `{text}`, which the model does not know" if text else "is missing"
        hint = suggestion(text, members.values())
        raise ArnoldError(f"the `{heading}` of {who} {told}{hint}", place)


def _flat(rows: Iterable[Iterable[str]]) -> Iterator[str]:
    return (cell for row in rows for cell in row)


def _array(axes: str, cells: Iterable[str]) -> str:
    return f"array{axes.count(',') + 1}d({axes}, [{', '.join(cells)}])"
