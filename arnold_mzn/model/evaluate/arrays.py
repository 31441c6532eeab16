"""Building arrays and sets, and taking arrays apart."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import islice, product
from typing import Any

import numpy as np

from arnold_mzn.model.evaluate.operators import span, within_limit
from arnold_mzn.model.values.conform import shape_text
from arnold_mzn.model.values.kinds import ArrayValue, FloatSet, IntSet, Value
from arnold_mzn.model.values.packed import PackedMembers, PackedSets
from arnold_mzn.model.values.spelling import brief
from arnold_mzn.model.values.stops import Invalid, Undefined, Unsupported
from arnold_mzn.syntax.nodes import PackedArray


def elements(group: Any) -> Sequence[Any]:
    """The cells of an array, or the members of a set."""
    if isinstance(group, ArrayValue):
        return group.cells
    if isinstance(group, IntSet):
        within_limit(group.size)
        return list(group) if group.enum else group.numbers()
    raise Unsupported("an array or a set is needed here")


def set_of(members: Sequence[Any]) -> IntSet | FloatSet:
    if all(issubclass(kind, int) for kind in set(map(type, members))):
        return IntSet.of(members)
    if all(isinstance(member, int | float) for member in members):
        return FloatSet(tuple((float(member), float(member)) for member in sorted(set(members))))
    raise Unsupported("a set of anything but numbers")


def packed_cells(node: PackedArray, named: Sequence[Any]) -> Sequence[Any]:
    """`named` holds the value of each of `node.names`."""
    if node.kind == "float":
        return list(map(float, node.values))
    if not named:
        return PackedSets(node.values, node.sizes, node.ranges, None) if node.sizes else node.values
    enum, *others = {getattr(value, "enum", None) for value in named}
    if enum and not others and all(isinstance(value, int) for value in named):
        numbers = np.array(named, np.int64)[np.asarray(node.values)]
        if node.sizes:
            return PackedSets(numbers, node.sizes, node.ranges, enum)
        return PackedMembers(numbers, enum)
    following, ranges = map(named.__getitem__, node.values), set(node.ranges)
    if not node.sizes:
        return list(following)
    parts = (list(islice(following, size)) for size in node.sizes)
    return [span(*part) if cell in ranges else set_of(part) for cell, part in enumerate(parts)]


def reshape(axes: Sequence[Any], source: Any) -> ArrayValue:
    """`arrayNd`."""
    cells = elements(source)
    if not all(isinstance(axis, IntSet) for axis in axes):
        raise Invalid("an array's indices are sets of integers")
    if any(len(axis.runs) > 1 for axis in axes):
        raise Invalid("an array's index set cannot have gaps")
    shape = [axis.size for axis in axes]
    if math.prod(shape) != len(cells):
        raise Invalid(
            f"the index sets have shape {shape_text(shape)}, {math.prod(shape)} cells in all, "
            f"but {len(cells)} cells are given"
        )
    return ArrayValue(tuple(axes), cells)


def keyed(keys: Sequence[Any], cells: Sequence[Value]) -> ArrayValue:
    """The array that has each cell at its key: an index, or a tuple of indices."""
    if not keys:
        return ArrayValue.listing([])
    indices = [key if isinstance(key, tuple) else (key,) for key in keys]
    if len(set(map(len, indices))) > 1 or not all(isinstance(i, int) for k in indices for i in k):
        raise Invalid("an array's labels are integers or members of an enum, one for each axis")
    if len(set(indices)) < len(indices):
        raise Invalid("two cells of this array have the same index")
    order = sorted(range(len(indices)), key=indices.__getitem__)
    axes = [IntSet.of(column) for column in zip(*indices, strict=True)]
    return reshape(axes, ArrayValue.listing([cells[position] for position in order]))


def labelled(
    shape: Sequence[int], labels: Sequence[Sequence[Any]], cells: Sequence[Value]
) -> ArrayValue:
    """A literal. For each axis there are no labels, the first one, or all of them."""
    axes: list[Sequence[int]] = []
    for length, given in zip(shape, labels, strict=True):
        if not all(isinstance(label, int) for label in given):
            raise Invalid("an array's labels are integers or members of an enum")
        if len(given) not in (0, 1, length):
            raise Invalid("label the first cell of an array, or every cell")
        axes.append(given if len(given) > 1 else _counted_from(given[0] if given else 1, length))
    sets = [IntSet.span(a[0], a[-1]) if isinstance(a, range) and a else IntSet.of(a) for a in axes]
    if all(isinstance(a, range) or list(a) == list(s) for a, s in zip(axes, sets, strict=True)):
        return reshape(sets, ArrayValue.listing(cells))
    return keyed(list(product(*axes)), cells)


def _counted_from(first: int, length: int) -> Sequence[int]:
    enum = getattr(first, "enum", None)
    axis = IntSet.span(first, first + length - 1, enum)
    return list(axis) if enum else axis.numbers()


def access(array: Any, indices: Sequence[Any]) -> Value:
    """A cell, or a slice if some of the indices are sets."""
    if not isinstance(array, ArrayValue) or len(array.axes) != len(indices):
        raise Unsupported("the number of indices is not that of the array")
    offset = 0
    for axis, index in zip(array.axes, indices, strict=True):
        if not isinstance(index, int):
            return None if index is None else _slice(array, indices)
        low, high = axis.runs[0] if axis.runs else (1, 0)
        if not low <= index <= high:
            raise Undefined(f"the index {brief(index)} is outside {brief(axis)}")
        offset = offset * (high - low + 1) + index - low
    return array.cells[offset]


def _slice(array: ArrayValue, indices: Sequence[Any]) -> ArrayValue:
    offsets, axes = [0], []
    for axis, index in zip(array.axes, indices, strict=True):
        chosen = index if isinstance(index, IntSet) else IntSet.of([index])
        if not chosen <= axis:
            raise Undefined(f"the index {brief(index)} is outside {brief(axis)}")
        if isinstance(index, IntSet):
            if len(index.runs) > 1:
                raise Invalid("a slice cannot have gaps")
            axes.append(IntSet(index.runs, axis.enum))
        steps = [member - axis.low for member in chosen.numbers()]
        offsets = [offset * axis.size + step for offset in offsets for step in steps]
    return ArrayValue(tuple(axes), [array.cells[offset] for offset in offsets])
