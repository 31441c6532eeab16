"""Values over named indices, for a batch of assignments, in the smallest exact dtype."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.node import Index

Spot = Mapping[Index, Array]
"""For each index, one position (from 0) per chosen column of the batch."""

_ALL = slice(None)
_rank = attrgetter("rank")


class Grid(NamedTuple):
    indices: tuple[Index, ...]
    """In the order of `ordered`, so that two grids align without a transpose."""
    values: Array
    """One axis per index, then the batch. A parameter's batch has length 1."""
    magnitude: float
    """No value is further from 0. It is an int unless the values are floats."""

    def over(self, indices: tuple[Index, ...]) -> Array:
        """The values, ready to broadcast over `indices`, which must include its own."""
        if len(indices) == len(self.indices):
            return self.values
        own = self.indices
        if own == indices[len(indices) - len(own) :]:
            return self.values[(None,) * (len(indices) - len(own))]
        return self.values[tuple([_ALL if index in own else None for index in indices])]

    def at(self, spot: Spot, columns: Array) -> Array:
        batch = columns if self.values.shape[-1] > 1 else np.zeros_like(columns)
        return np.asarray(self.values[(*(spot[index] for index in self.indices), batch)])


def ordered(indices: Iterable[Index]) -> tuple[Index, ...]:
    return tuple(sorted(set(indices), key=_rank))


def joint_indices(grids: Iterable[Grid]) -> tuple[Index, ...]:
    joint: tuple[Index, ...] = ()
    for grid in grids:
        if (own := grid.indices) and own != joint:
            joint = ordered(joint + own) if joint else own
    return joint


def dtype_for(magnitude: float) -> Any:
    """int64 overflows silently, so beyond it the values are Python's own integers."""
    if isinstance(magnitude, float):
        return np.float64
    if magnitude < 2**15:
        return np.int8 if magnitude < 2**7 else np.int16
    if magnitude < 2**63:
        return np.int32 if magnitude < 2**31 else np.int64
    return object


def as_type(values: Array, magnitude: float) -> Array:
    """The values in a dtype that can hold a result of this magnitude."""
    if values.dtype == np.bool_:
        values = values.view(np.int8)
    return values.astype(dtype_for(magnitude), copy=False)


def both(first: Array, second: Array) -> Array:
    """`&` of Booleans. numpy broadcasts it many times faster on bytes."""
    return np.asarray(first.view(np.uint8) & second.view(np.uint8)).view(np.bool_)


def packed(indices: tuple[Index, ...], values: Array) -> Grid:
    """A grid of raw values, whose axes follow `indices` in any order."""
    order = ordered(indices)
    values = values.transpose(*(indices.index(index) for index in order), len(indices))
    if values.dtype == np.bool_:
        return Grid(order, np.ascontiguousarray(values), 1)
    magnitude: float
    if values.dtype.kind == "f":
        magnitude = float(np.abs(values).max(initial=0))
    else:
        magnitude = max(int(values.max(initial=0)), -int(values.min(initial=0)))
    return Grid(order, np.ascontiguousarray(values, dtype=dtype_for(magnitude)), magnitude)
