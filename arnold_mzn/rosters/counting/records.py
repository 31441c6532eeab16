"""Plans as numbers that rules can be counted on quickly: a line of bits for each person."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from arnold_mzn.model.outline import bare
from arnold_mzn.problem.instances import Array, Instance, Origin, Problem
from arnold_mzn.rosters.rules.rule import Who
from arnold_mzn.rosters.rules.team import CodeSet, Team
from arnold_mzn.sheets.text.dates import is_date
from arnold_mzn.sheets.text.names import name_key
from arnold_mzn.syntax.names import quote_name

WIDTH = 64
FIRST = 14
"""The bit of day 1. Those below it are the days before."""
LONGEST = WIDTH - FIRST
_PIECE = 28
"""A period that is longer than `LONGEST` is cut into pieces of this many days."""
UNKNOWN = -1


@dataclass(frozen=True, eq=False)
class PlanPiece:
    """One plan, or a piece of a long one. Codes count from 0."""

    instance: Instance
    origin: Origin
    start: int
    """Its first day in the plan, from 0."""
    names: Sequence[str]
    days: Sequence[str]
    """Those of the whole plan, in words."""
    codes: Array
    before: Array
    weekdays: Array
    unwanted: Array
    is_whole: bool


def stretches_of(
    problem: Problem, team: Team, instance: Instance, plan: Array, origin: Origin
) -> list[PlanPiece]:
    roster = next(t for t in problem.variables if t.name == quote_name(team.mapping.roster))
    names = [bare(label).rstrip("_") or label for label in instance.extents[roster.axes[0]].labels]
    given, length = instance.parameters, plan.shape[1]
    whole = np.concatenate([given["before"].reshape(len(names), -1), plan], axis=1) - 1
    lead = whole.shape[1] - length
    weekdays = (
        given[quote_name(team.mapping.weekday)] - 1 if team.has_weekdays else np.zeros(length, int)
    )
    labels = origin.labels.get(roster.axes[1], [""] * length)
    days = [label if is_date(label) else f"day {n}" for n, label in enumerate(labels, 1)]
    starts = [0] if length <= LONGEST else list(range(0, length - _PIECE // 2, _PIECE))
    return [
        PlanPiece(
            instance,
            origin,
            start,
            names,
            days,
            whole[:, lead + start : lead + end],
            whole[:, max(lead + start - FIRST, 0) : lead + start],
            weekdays[start:end],
            given["unwanted"][:, start:end],
            len(starts) == 1,
        )
        for start, end in zip(starts, [*starts[1:], length], strict=True)
    ]


def bits_of(marks: Array) -> Array:
    """One number for each line of `WIDTH` Booleans."""
    packed: Array = np.packbits(marks, axis=-1, bitorder="little").view("<u8")[..., 0]
    return packed


class Records:
    """A line is one person in one stretch."""

    def __init__(self, team: Team, stretches: Sequence[PlanPiece]) -> None:
        self.team, self.stretches = team, stretches
        self.sizes = np.array([len(one.names) for one in stretches])
        self.lengths = np.array([one.codes.shape[1] for one in stretches])
        self.first_line = np.cumsum(self.sizes) - self.sizes
        self.first_day = np.cumsum(self.lengths) - self.lengths
        self.stretch = np.repeat(np.arange(len(stretches)), self.sizes)
        self.seat = np.arange(len(self.stretch)) - self.first_line[self.stretch]
        self.names = [name for one in stretches for name in one.names]
        self.keys = np.array([name_key(name) for name in self.names])
        self.codes = np.full((len(self.stretch), WIDTH), UNKNOWN, np.int8)
        self.weekdays = np.full((len(stretches), WIDTH), UNKNOWN, np.int8)
        unwanted = np.zeros((len(team.codes), len(self.stretch), WIDTH), bool)
        for number, one in enumerate(stretches):
            lines, days = self.stretch == number, slice(FIRST, FIRST + self.lengths[number])
            self.codes[lines, FIRST - one.before.shape[1] : days.stop] = np.hstack(
                [one.before, one.codes]
            )
            self.weekdays[number, days] = one.weekdays
            unwanted[:, lines, days] = np.moveaxis(one.unwanted, -1, 0)
        self.unwanted = bits_of(unwanted)
        self._members: dict[Who, Array] = {}
        self._days: dict[tuple[int, ...], Array] = {}

    @classmethod
    def of(cls, problem: Problem, team: Team, instances: Sequence[Instance]) -> Records:
        name = quote_name(team.mapping.roster)
        plans = (
            (one, *pair)
            for one in instances
            for pair in zip(one.examples[name], one.origins, strict=True)
        )
        return cls(team, [piece for plan in plans for piece in stretches_of(problem, team, *plan)])

    def apart(self) -> Records:
        """As if no plan followed another."""
        cut = [
            one if one.start else replace(one, before=one.before[:, :0]) for one in self.stretches
        ]
        return Records(self.team, cut)

    def numbers(self, codes: CodeSet) -> list[int]:
        return [self.team.codes.index(code) for code in codes]

    def parameter(self, name: str) -> Array:
        """Of one over the people, for each line."""
        return np.concatenate([one.instance.parameters[quote_name(name)] for one in self.stretches])

    def members(self, who: Who) -> Array:
        if who not in self._members:
            found = ~np.isin(self.keys, [name_key(name) for name in who.without])
            if who.names:
                found &= np.isin(self.keys, [name_key(name) for name in who.names])
            for column, facts in who.where:
                kind = self.team.columns[column]
                values = [kind.index(str(f)) + 1 if isinstance(kind, tuple) else f for f in facts]
                found &= np.isin(self.parameter(column), values)
            self._members[who] = found
        return self._members[who]

    def days(self, weekdays: tuple[int, ...] = ()) -> Array:
        """The bits of those days, or of all, for each line."""
        if weekdays not in self._days:
            self._days[weekdays] = bits_of(np.isin(self.weekdays, weekdays or range(7)))[
                self.stretch
            ]
        return self._days[weekdays]

    def by_stretch(self, values: Array) -> Array:
        """For each line, the sum over its stretch."""
        return np.bincount(self.stretch, values, len(self.stretches))[self.stretch]

    @cached_property
    def is_open(self) -> Array:
        """The cells that the planner decided: no leave, and none of the days before."""
        found: Array = (self.codes != UNKNOWN) & ~np.isin(self.codes, self.numbers(self.team.leave))
        found[:, :FIRST] = False
        return found

    @cached_property
    def lines(self) -> Lines:
        return Lines.of(self, np.arange(len(self.stretch)), self.codes)

    @cached_property
    def columns(self) -> Columns:
        stretch = np.repeat(np.arange(len(self.stretches)), self.lengths)
        day = np.arange(len(stretch)) - self.first_day[stretch]
        codes = np.full((self.sizes.max(), len(stretch)), UNKNOWN, np.int8)
        for number, one in enumerate(self.stretches):
            codes[: len(one.names), stretch == number] = one.codes
        return Columns(self, stretch, self.weekdays[stretch, FIRST + day], codes)


@dataclass(frozen=True, eq=False)
class Lines:
    """Versions of some lines of the records."""

    records: Records
    line: Array
    bits: Array
    """For each code and version, the days that have it."""
    _sets: dict[CodeSet, Array] = field(default_factory=dict)

    @staticmethod
    def of(records: Records, line: Array, codes: Array) -> Lines:
        each = [bits_of(codes == code) for code in range(len(records.team.codes))]
        return Lines(records, line, np.stack(each))

    def having(self, codes: CodeSet) -> Array:
        if codes not in self._sets:
            self._sets[codes] = np.bitwise_or.reduce(self.bits[self.records.numbers(codes)], axis=0)
        return self._sets[codes]

    def days(self, weekdays: tuple[int, ...], who: Who) -> Array:
        """None for those whom a rule is not about."""
        days: Array = (self.records.days(weekdays) * self.records.members(who))[self.line]
        return days


@dataclass(frozen=True, eq=False)
class Columns:
    """Versions of some days of the records."""

    records: Records
    stretch: Array
    weekday: Array
    codes: Array
    """By seat and version."""
    _counts: dict[Who, Mapping[int, Array]] = field(default_factory=dict)

    def count(self, who: Who, codes: CodeSet) -> Array:
        if who not in self._counts:
            for other in [other for other in self._counts if other.names]:
                del self._counts[other]  # there are very many pairs
            records = self.records
            seats = np.zeros((len(self.codes), len(records.stretches)), bool)
            seats[records.seat, records.stretch] = records.members(who)
            used = np.flatnonzero(seats.any(axis=1))
            theirs = np.where(seats[used][:, self.stretch], self.codes[used], UNKNOWN)
            numbers = range(len(records.team.codes))
            self._counts[who] = {n: (theirs == n).sum(axis=0, dtype=np.int16) for n in numbers}
        counts = (self._counts[who][number] for number in self.records.numbers(codes))
        return sum(counts, np.zeros(len(self.stretch), np.int16))
