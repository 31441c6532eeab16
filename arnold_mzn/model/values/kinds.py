"""MiniZinc's values. Names in them are bare: quotes are added only in writing."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from itertools import chain
from typing import TypeAlias


class EnumMember(int):
    """A member of an enum: its position, from 1, which remembers the enum."""

    enum: EnumType

    def __new__(cls, position: int, enum: EnumType) -> EnumMember:
        member = super().__new__(cls, position)
        member.enum = enum
        return member


@dataclass(frozen=True)
class Constructed:
    """The members `At(ash), At(elm)` of an enum; with no constructor, anonymous members."""

    constructor: str
    arguments: IntSet

    def __len__(self) -> int:
        return self.arguments.size


@dataclass(frozen=True, eq=False)
class EnumType:
    name: str
    parts: tuple[tuple[str, ...] | Constructed, ...]
    """What `++` joins in its definition."""

    @cached_property
    def members(self) -> IntSet:
        return IntSet.span(1, sum(len(part) for part in self.parts), self)

    @cached_property
    def by_name(self) -> dict[str, EnumMember]:
        """The members that have a plain name."""
        return {
            name: EnumMember(position, self)
            for before, part in self._offsets()
            if isinstance(part, tuple)
            for position, name in enumerate(part, before + 1)
        }

    def describe(self, position: int) -> str | tuple[str, int]:
        """A member's name, or its constructor and argument; an anonymous one has its position."""
        for before, part in self._offsets():
            if before < position <= before + len(part):
                if isinstance(part, tuple):
                    return part[position - before - 1]
                if not part.constructor:
                    return "", int(position)
                return part.constructor, part.arguments.at(position - before - 1)
        return "", int(position)

    def construct(self, constructor: str, argument: int) -> EnumMember | None:
        for before, part in self._offsets():
            if isinstance(part, Constructed) and part.constructor == constructor:
                if argument not in part.arguments:
                    return None
                return EnumMember(before + part.arguments.position(argument) + 1, self)
        return None

    def _offsets(self) -> Iterator[tuple[int, tuple[str, ...] | Constructed]]:
        before = 0
        for part in self.parts:
            yield before, part
            before += len(part)


@dataclass(frozen=True)
class IntSet:
    """A set of integers or of an enum's members, held as runs so that width costs nothing."""

    runs: tuple[tuple[int, int], ...] = ()
    """Ascending, inclusive and never touching."""
    enum: EnumType | None = field(default=None, compare=False)

    @staticmethod
    def span(low: int, high: int, enum: EnumType | None = None) -> IntSet:
        return IntSet(((int(low), int(high)),) if low <= high else (), enum)

    @staticmethod
    def of(members: Iterable[int], enum: EnumType | None = None) -> IntSet:
        listed = list(members)
        if listed and isinstance(listed[0], EnumMember):
            enum = listed[0].enum
        distinct = set(map(int, listed))
        lows = sorted(member for member in distinct if member - 1 not in distinct)
        highs = sorted(member for member in distinct if member + 1 not in distinct)
        return IntSet(tuple(zip(lows, highs, strict=True)), enum)

    @staticmethod
    def joining(runs: Iterable[tuple[int, int]], enum: EnumType | None = None) -> IntSet:
        joined: list[tuple[int, int]] = []
        for low, high in sorted(run for run in runs if run[0] <= run[1]):
            if joined and low <= joined[-1][1] + 1:
                joined[-1] = (joined[-1][0], max(high, joined[-1][1]))
            else:
                joined.append((low, high))
        return IntSet(tuple(joined), enum)

    @cached_property
    def size(self) -> int:
        return sum(high - low + 1 for low, high in self.runs)

    @property
    def low(self) -> int:
        return self.typed(self.runs[0][0]) if self.runs else 1

    @property
    def high(self) -> int:
        return self.typed(self.runs[-1][1]) if self.runs else 0

    def typed(self, value: int) -> int:
        return EnumMember(value, self.enum) if self.enum else value

    def numbers(self) -> Sequence[int]:
        """The members as plain integers: a `range` if there are no gaps."""
        if len(self.runs) <= 1:
            return range(self.low, self.high + 1)
        return tuple(chain.from_iterable(range(low, high + 1) for low, high in self.runs))

    def __iter__(self) -> Iterator[int]:
        numbers = chain.from_iterable(range(low, high + 1) for low, high in self.runs)
        return map(self.typed, numbers) if self.enum else numbers

    def __contains__(self, value: int) -> bool:
        after = bisect_right(self.runs, (value, math.inf))
        return after > 0 and value <= self.runs[after - 1][1]

    def position(self, member: int) -> int:
        """How many members are smaller."""
        return sum(min(high + 1, member) - low for low, high in self.runs if low < member)

    def at(self, position: int) -> int:
        for low, high in self.runs:
            if position <= high - low:
                return self.typed(low + position)
            position -= high - low + 1
        raise IndexError(position)

    def __or__(self, other: IntSet) -> IntSet:
        return IntSet.joining(self.runs + other.runs, self.enum or other.enum)

    def __sub__(self, other: IntSet) -> IntSet:
        kept: list[tuple[int, int]] = []
        for low, high in self.runs:
            cut = max(bisect_right(other.runs, (low, math.inf)) - 1, 0)
            while cut < len(other.runs) and other.runs[cut][0] <= high:
                kept.append((low, other.runs[cut][0] - 1))
                low = max(low, other.runs[cut][1] + 1)
                cut += 1
            kept.append((low, high))
        return IntSet.joining(kept, self.enum or other.enum)

    def __and__(self, other: IntSet) -> IntSet:
        return self - (self - other)

    def __le__(self, other: IntSet) -> bool:
        if self.runs and len(other.runs) == 1:
            return other.runs[0][0] <= self.runs[0][0] and self.runs[-1][1] <= other.runs[0][1]
        return not (self - other).runs


@dataclass(frozen=True)
class FloatSet:
    runs: tuple[tuple[float, float], ...]

    def __contains__(self, value: float) -> bool:
        return any(low <= value <= high for low, high in self.runs)


@dataclass(frozen=True)
class ArrayValue:
    axes: tuple[IntSet, ...]
    cells: Sequence[Value]
    """Row by row. A long literal of integers is an `array.array`, which numpy reads in place."""

    @staticmethod
    def listing(cells: Sequence[Value]) -> ArrayValue:
        return ArrayValue((IntSet.span(1, len(cells)),), cells)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.size for axis in self.axes)


class Blank(Enum):
    OPEN = "_"
    """A cell of a variable that is left for the solver to decide."""


Value: TypeAlias = (
    "bool | int | float | str | IntSet | FloatSet | ArrayValue | Blank"
    " | tuple[Value, ...] | dict[str, Value] | None"
)
"""A `tuple` is a tuple, a `dict` is a record, and None is the absent value `<>`."""


def is_open(value: Value) -> bool:
    return Blank.OPEN in (value.cells if isinstance(value, ArrayValue) else [value])
