"""An assignment of a problem's variables as .dzn text."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from arnold_mzn.model.values.kinds import IntSet
from arnold_mzn.model.values.spelling import array_text, spell
from arnold_mzn.problem.instances import Array, Assignment, Extent, Instance, Problem
from arnold_mzn.problem.tensors import IndexSet, Kind, Tensor


def format_assignment(problem: Problem, instance: Instance, assignment: Assignment) -> str:
    """A line or table for each variable in `assignment`, except those that the model defines."""
    return "".join(
        f"{tensor.name} = {format_value(tensor, instance, assignment[tensor.name])};\n"
        for tensor in problem.variables
        if tensor.name in assignment and not tensor.defined
    )


def as_data_file(solution: str) -> str:
    """One solution, with the line that ends it made a comment so that MiniZinc can read it."""
    return solution.removesuffix("----------\n") + "% ----------\n"


def format_value(tensor: Tensor, instance: Instance, array: Array) -> str:
    cells = _cells(tensor, instance, np.asarray(array))
    if not tensor.axes:
        return cells[0]
    extents = [instance.extents[axis] for axis in tensor.axes]
    from_one = all(not extent.members or extent.members[0] == 1 for extent in extents)
    axes = [_axis(axis, extent) for axis, extent in zip(tensor.axes, extents, strict=True)]
    return array_text(cells, axes, len(extents[-1]), from_one=from_one)


def _axis(axis: IndexSet, extent: Extent) -> str:
    if axis.enum == axis.name:
        return axis.name
    if not extent.members:
        return "{}"
    return f"{extent.label(extent.members[0])}..{extent.label(extent.members[-1])}"


def _cells(tensor: Tensor, instance: Instance, array: Array) -> Sequence[str]:
    values = instance.extents[tensor.values] if tensor.values else Extent(())
    if tensor.kind is Kind.SET:
        rows = (np.flatnonzero(array[index]).tolist() for index in np.ndindex(array.shape[:-1]))
        return [_set(values, row) for row in rows]
    flat = array.ravel().tolist()
    if tensor.kind is Kind.BOOL:
        return ["true" if cell else "false" for cell in flat]
    if tensor.kind is Kind.FLOAT:
        return [spell(float(cell)) for cell in flat]
    return [values.label(int(cell)) for cell in flat]


def _set(values: Extent, positions: Sequence[int]) -> str:
    if values.labels:
        return f"{{{', '.join(values.labels[position] for position in positions)}}}"
    return spell(IntSet.of(values.members[position] for position in positions))
