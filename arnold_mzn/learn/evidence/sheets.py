"""A plan laid out as labelled grids, with some cells marked."""

from __future__ import annotations

import itertools
from collections.abc import Mapping

import numpy as np

from arnold_mzn.learn.evidence.cells import cell_text, labels
from arnold_mzn.learn.evidence.facts import Sheet
from arnold_mzn.problem.instances import Array, Assignment, Instance, Problem
from arnold_mzn.problem.tensors import Kind, Tensor

_MOST_ROWS = 100
_MOST_COLUMNS = 100


def sheets_of(
    problem: Problem, instance: Instance, plan: Assignment, marks: Mapping[str, Array]
) -> tuple[Sheet, ...]:
    return tuple(
        _sheet(instance, tensor, np.asarray(plan[tensor.name]), marks.get(tensor.name))
        for tensor in problem.variables
        if np.size(plan[tensor.name])
    )


def _sheet(instance: Instance, tensor: Tensor, values: Array, marks: Array | None) -> Sheet:
    """Of a large variable, the rows and columns with marks are the last to be cut."""
    *outer, columns = labels(instance, tensor) or [[""]]
    rows = [", ".join(members) for members in itertools.product(*outer)]
    grid = values.reshape(len(rows), len(columns))
    marked = np.zeros(grid.shape, np.bool_) if marks is None else np.reshape(marks, grid.shape)
    down = np.sort(np.argsort(~marked.any(axis=1), kind="stable")[:_MOST_ROWS])
    across = np.sort(np.argsort(~marked.any(axis=0), kind="stable")[:_MOST_COLUMNS])
    shown = np.ix_(down, across)
    return Sheet(
        tensor.name,
        tuple(rows[k] for k in down),
        tuple(columns[k] for k in across),
        tuple(tuple(cell_text(instance, tensor, v) for v in row) for row in grid[shown].tolist()),
        frozenset((row, column) for row, column in np.argwhere(marked[shown]).tolist()),
        is_amount=tensor.kind in (Kind.INT, Kind.FLOAT) and not tensor.is_enum,
        is_cut=grid[shown].size < grid.size,
    )
