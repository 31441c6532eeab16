"""Between MiniZinc's values and the numpy arrays of tensors."""

from __future__ import annotations

from array import array as PackedIntegers
from bisect import bisect_left
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from arnold_mzn.model.values.kinds import ArrayValue, IntSet, Value
from arnold_mzn.model.values.packed import PackedMembers, PackedSets
from arnold_mzn.problem.instances import Array
from arnold_mzn.problem.tensors import IndexSet, Kind, Tensor

DTYPES: dict[Kind, type] = {
    Kind.INT: np.int64,
    Kind.BOOL: np.bool_,
    Kind.FLOAT: np.float64,
    Kind.SET: np.bool_,
}


def to_array(value: Value, tensor: Tensor, members: Mapping[IndexSet, IntSet]) -> Array:
    """`value` has been held to the tensor's declaration."""
    cells: Any = value.cells if isinstance(value, ArrayValue) else [value]
    shape = [members[axis].size for axis in tensor.array_axes]
    if tensor.kind is not Kind.SET or tensor.values is None:
        cells = cells.numbers if isinstance(cells, PackedMembers) else cells
        if isinstance(cells, PackedIntegers | np.ndarray):
            return np.array(cells, DTYPES[tensor.kind]).reshape(shape)
        return np.fromiter(cells, DTYPES[tensor.kind], len(cells)).reshape(shape)
    universe = members[tensor.values]
    if isinstance(cells, PackedSets):
        return cells.incidence(universe).reshape(shape)
    held = np.zeros((len(cells), universe.size), np.bool_)
    numbers = universe.numbers()
    place = numbers.index if isinstance(numbers, range) else partial(bisect_left, numbers)
    for row, cell in zip(held, cells, strict=True):
        row[list(map(place, cell.numbers()))] = True
    return held.reshape(shape)


def to_value(array: Array, tensor: Tensor, members: Mapping[IndexSet, IntSet]) -> Value:
    axes = tuple(members[axis] for axis in tensor.axes)
    universe = members[tensor.values] if tensor.values else IntSet()
    array = np.asarray(array, DTYPES[tensor.kind])
    cells: list[Value]
    if tensor.kind is Kind.SET:
        numbers = universe.numbers()
        rows = (np.flatnonzero(array[index]).tolist() for index in np.ndindex(array.shape[:-1]))
        cells = [IntSet.of((numbers[p] for p in row), universe.enum) for row in rows]
    else:
        flat = array.ravel().tolist()
        cells = list(map(universe.typed, flat)) if universe.enum else flat
    return ArrayValue(axes, cells) if axes else cells[0]
