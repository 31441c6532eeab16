"""The cells of long literal arrays, held in numpy. They become values only when looked at."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from arnold_mzn.model.values.kinds import EnumMember, EnumType, IntSet

_Cell = TypeVar("_Cell")


class _Packed(Sequence[_Cell]):
    def __init__(self, length: int) -> None:
        self._length = length

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, index: Any) -> Any:
        return self._cells[index]

    def __iter__(self) -> Iterator[_Cell]:
        return iter(self._cells)

    @cached_property
    def _cells(self) -> list[_Cell]:
        return self._unpack()

    @abstractmethod
    def _unpack(self) -> list[_Cell]: ...


class PackedMembers(_Packed[EnumMember]):
    def __init__(self, numbers: NDArray[np.int64], enum: EnumType) -> None:
        super().__init__(len(numbers))
        self.numbers = numbers
        self.enum = enum

    def _unpack(self) -> list[EnumMember]:
        numbers = self.numbers.tolist()
        members = {number: EnumMember(number, self.enum) for number in set(numbers)}
        return list(map(members.__getitem__, numbers))


class PackedSets(_Packed[IntSet]):
    """The arguments are those of a `nodes.PackedArray`, with numbers for names."""

    def __init__(
        self, values: ArrayLike, sizes: Sequence[int], ranges: Sequence[int], enum: EnumType | None
    ) -> None:
        super().__init__(len(sizes))
        self.enum = enum
        counts = np.array(sizes, np.int64)
        lows = np.asarray(values, np.int64)
        highs, owners = lows, np.repeat(np.arange(len(counts)), counts)
        if ranges:
            seconds = np.cumsum(counts)[np.array(ranges)] - 1
            highs = lows.copy()
            highs[seconds - 1] = lows[seconds]
            kept = lows <= highs
            kept[seconds] = False
            lows, highs, owners = lows[kept], highs[kept], owners[kept]
        # A run of members each, in the order written. Its owner is the position of its set.
        self._lows, self._highs, self._owners = lows, highs, owners

    def _unpack(self) -> list[IntSet]:
        runs = list(zip(self._lows.tolist(), self._highs.tolist(), strict=True))
        edges = np.searchsorted(self._owners, np.arange(self._length + 1)).tolist()
        return [IntSet.joining(runs[start:stop], self.enum) for start, stop in pairwise(edges)]

    @cached_property
    def union(self) -> IntSet:
        if not self._lows.size:
            return IntSet((), self.enum)
        lows, highs = np.sort(self._lows), np.sort(self._highs)
        gaps = np.flatnonzero(lows[1:] - 1 > highs[:-1])
        firsts, lasts = lows[np.append(0, gaps + 1)], highs[np.append(gaps, -1)]
        return IntSet(tuple(zip(firsts.tolist(), lasts.tolist(), strict=True)), self.enum)

    def incidence(self, universe: IntSet) -> NDArray[np.bool_]:
        """A row for each set, and a column for each member of `universe`, which holds them all."""
        held = np.zeros((self._length, universe.size), np.bool_)
        if len(universe.runs) == 1:
            columns = self._lows - int(universe.low)
        else:
            columns = np.searchsorted(np.array(universe.numbers(), np.int64), self._lows)
        rows, left = self._owners, self._highs - self._lows
        while rows.size > universe.size:
            held[rows, columns] = True
            longer = left > 0
            rows, columns, left = rows[longer], columns[longer] + 1, left[longer] - 1
        for row, column, more in zip(rows.tolist(), columns.tolist(), left.tolist(), strict=True):
            held[row, column : column + more + 1] = True
        return held
