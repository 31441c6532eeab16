"""Testing candidates against examples, in batches, with each term computed once."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import reduce

import numpy as np

from arnold_mzn.learn.paper.language import EMPTY, Language
from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.grid import Grid, dtype_for, ordered
from arnold_mzn.rules.logic import FLOAT_TOLERANCE
from arnold_mzn.rules.node import Index
from arnold_mzn.rules.scope import Scope

CHUNK_CELLS = 2**22
"""About how many cells of all terms are held at a time."""

_FIRST_COLUMNS = 32
_STEP_CELLS = 2**19
_THREAD_CELLS = 2**26


def chunks(language: Language) -> Iterator[list[Scope]]:
    """All examples, in groups whose term values fit the budget."""
    limit = max(CHUNK_CELLS // max(language.cells, 1), 1)
    chunk: list[Scope] = []
    for instance in language.instances:
        for start in range(0, len(instance.origins), limit):
            stop = min(start + limit, len(instance.origins))
            if sum(scope.size for scope in chunk) + stop - start > limit:
                yield chunk
                chunk = []
            chunk.append(Scope.of_examples(instance).columns(slice(start, stop)))
    yield chunk


class Judge:
    """Says which rows of signed terms hold in some examples."""

    def __init__(self, language: Language, scopes: Sequence[Scope], width: int, threads: int):
        self._threads = threads
        free = [ordered(node.indices) for node in language.nodes]
        numbers = {indices: n for n, indices in enumerate(dict.fromkeys(free))}
        self._shape_of = np.array([numbers[indices] for indices in free])
        self._tables = []
        for indices in numbers:
            summands = (n for n in language.summands if free[n] == indices)
            terms = list(dict.fromkeys((EMPTY, *language.bounds, *summands)))
            self._tables.append(_Table(language, terms, indices, scopes, width))

    def holds(self, rows: Array) -> Array:
        # The terms of a sum have the same free indices, or none, and shape 0 has none.
        shapes = np.maximum.reduce([self._shape_of[np.abs(terms)] for terms in rows.T[:-1]])
        verdicts = np.zeros(len(rows), dtype=np.bool_)
        for shape in np.flatnonzero(np.bincount(shapes)):
            positions = np.flatnonzero(shapes == shape)
            verdicts[positions] = self._shared_out(self._tables[shape], rows.take(positions, 0))
        return verdicts

    def _shared_out(self, table: _Table, rows: Array) -> Array:
        if self._threads == 1 or len(rows) * table.columns < _THREAD_CELLS:
            return table.holds(rows)
        with ThreadPoolExecutor(self._threads) as pool:
            return np.concatenate(list(pool.map(table.holds, np.array_split(rows, self._threads))))


class _Table:
    """The values of signed terms over the same indices, a column for each cell of each example."""

    def __init__(
        self,
        language: Language,
        terms: Sequence[int],
        indices: tuple[Index, ...],
        scopes: Sequence[Scope],
        width: int,
    ) -> None:
        # A negative number finds its line from the end, as in any array.
        self._lines = np.zeros(2 * len(language.nodes), dtype=np.intp)
        self._lines[[sign * n for sign in (1, -1) for n in terms]] = np.arange(2 * len(terms))
        grids = [[scope.value(language.nodes[n]) for n in terms] for scope in scopes]
        sizes = [grid.magnitude for some in grids for grid in some]
        whole = max(size for size in sizes if isinstance(size, int))
        dtype = dtype_for(2 * width * (whole + 1))
        if any(isinstance(size, float) for size in sizes):
            dtype = np.float64 if width * whole < 2**53 else object
        floor = -width * (int(max(sizes)) + 1)
        pieces = [
            _values(scope, some, indices, np.dtype(dtype), floor, width)
            for scope, some in zip(scopes, grids, strict=True)
        ]
        values = _distinct_columns(np.concatenate(pieces, axis=1))
        self.columns: int = values.shape[1]
        self._stages = list(_stages(values))

    def holds(self, rows: Array) -> Array:
        lines = self._lines.take(rows.T)
        alive = np.arange(len(rows))
        for stage in self._stages:
            step = max(_STEP_CELLS // stage.shape[1], 1)
            passed = np.empty(len(alive), dtype=np.bool_)
            for start in range(0, len(alive), step):
                first, *others = lines[:, start : start + step]
                sums = stage.take(first, axis=0)
                for other in others:
                    sums += stage.take(other, axis=0)
                passed[start : start + step] = _is_nowhere(sums > 0)
            alive, lines = alive[passed], lines.compress(passed, axis=1)
        verdicts = np.zeros(len(rows), dtype=np.bool_)
        verdicts[alive] = True
        return verdicts


def _is_nowhere(table: Array) -> Array:
    """`~table.any(axis=1)`, which is slow on many short rows. Eight cells make a word."""
    if table.shape[1] not in range(8, _FIRST_COLUMNS + 1, 8):
        return np.asarray(~table.any(axis=1))
    return np.asarray(reduce(np.bitwise_or, table.view(np.uint64).T) == 0)


def _values(
    scope: Scope,
    grids: Sequence[Grid],
    indices: tuple[Index, ...],
    dtype: np.dtype[np.generic],
    floor: int,
    width: int,
) -> Array:
    """A line for each term, then one for each opposite.

    A bound may have further indices, and a rule must hold at all of them, so its worst value
    counts. Where they range over nothing that is `floor`, with which any sum holds.
    """
    values = np.empty((2, len(grids), *scope.shape(indices), scope.size), dtype=dtype)
    for line, grid in enumerate(grids):
        further = tuple(axis for axis, index in enumerate(grid.indices) if index not in indices)
        kept = tuple(index for index in grid.indices if index in indices)
        exact = grid.values.view(np.int8) if grid.values.dtype == np.bool_ else grid.values
        exact = exact.astype(dtype, copy=False)
        for side, signed in enumerate((exact, -exact)):
            if isinstance(grid.magnitude, float):
                signed = signed - FLOAT_TOLERANCE / width * (np.abs(signed) + 1)
            worst = signed.max(axis=further, initial=floor) if further else signed
            values[side, line] = Grid(kept, worst, grid.magnitude).over(indices)
    return values.reshape(2 * len(grids), scope.cells(indices) * scope.size)


def _distinct_columns(values: Array) -> Array:
    if values.dtype == object or values.shape[1] <= _FIRST_COLUMNS:
        return values
    columns = np.ascontiguousarray(values.T).view(f"V{len(values) * values.itemsize}")
    distinct = b"".join(dict.fromkeys(columns.ravel().tolist()))
    return np.frombuffer(distinct, dtype=values.dtype).reshape(-1, len(values)).T


def _stages(values: Array) -> Iterator[Array]:
    """The columns in growing groups, each spread over all examples: most failures come early."""
    golden = (5**0.5 - 1) / 2
    order = np.argsort(np.arange(values.shape[1]) * golden % 1)
    start, size = 0, _FIRST_COLUMNS
    while start < len(order):
        yield values.take(order[start : start + size], axis=1)
        start, size = start + size, size * 8
