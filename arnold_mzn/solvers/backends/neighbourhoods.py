"""Improving a large plan a part at a time: some people's rows, say, or a few days.

CP-SAT has such a search of its own, but it does not know the index sets, and copies the whole
model for each part.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from arnold_mzn.problem.instances import Array
from arnold_mzn.problem.tensors import IndexSet
from arnold_mzn.solvers.cpsat.calls import QUICK
from arnold_mzn.solvers.cpsat.encoding import Encoding
from arnold_mzn.solvers.cpsat.query import Query
from arnold_mzn.solvers.cutoff import Cutoff
from arnold_mzn.solvers.task import Layout

_LEAST_CELLS = 300
"""Smaller plans are better solved whole."""
_FIRST_CELLS = 120
_MOST_LOOSE = 500
_STEP_EFFORT = 0.1
_EFFORT_PER_CELL = 0.0002
"""Of building a part, which CP-SAT's clock does not count."""
_IDLE_SWEEPS = 4
"""It ends when it has freed each cell about so often without a gain."""
_WITH_AND_WITHOUT_LP = (
    f"{QUICK} linearization_level:0",
    f"{QUICK} linearization_level:2 max_num_cuts:0 add_lp_constraints_lazily:false",
)


@dataclass
class _Shape:
    """A way to choose a part: some members of each of these sets."""

    sets: tuple[IndexSet, ...]
    settings: str
    cells: float = _FIRST_CELLS
    rate: float | None = None
    """What it has gained of late, for each deterministic second."""


class Neighbourhoods:
    def __init__(self, layout: Layout, encoding: Encoding, sign: int, seed: int) -> None:
        self._layout, self._encoding, self._sign = layout, encoding, sign
        self._random = np.random.default_rng(seed)
        self._cells = layout.pack(encoding.flat.cells)
        self._arrays = [t for t in layout.slices if not t.defined]
        sets = dict.fromkeys(axis for tensor in self._arrays for axis in tensor.axes)
        pairs = dict.fromkeys(
            p for t in self._arrays for p in combinations(dict.fromkeys(t.axes), 2)
        )
        self._shapes = [
            _Shape(one, settings)
            for settings in _WITH_AND_WITHOUT_LP
            for one in (*zip(sets), *pairs)
        ]
        self._turns: dict[IndexSet, list[int]] = {}
        self.effort = 0.0
        """Spent so far, in deterministic seconds."""

    @property
    def is_suitable(self) -> bool:
        encoding = self._encoding
        is_plain = not encoding.flat.wholes and len(encoding.loose) <= _MOST_LOOSE
        return is_plain and bool(self._shapes) and len(self._layout.decisions) >= _LEAST_CELLS

    def improve(self, values: list[int], effort: float, cutoff: Cutoff) -> Iterator[None]:
        """Changes `values`, those of the flat model's variables, and yields after each gain."""
        objective, idle = self._encoding.flat.objective, 0
        assert objective
        goal, size = objective[0], len(self._layout.decisions)
        ideal = self._encoding.spans[goal][self._sign < 0]
        while idle < _IDLE_SWEEPS * size and self.effort < effort and not cutoff.is_up():
            shape = self._next_shape()
            region, before, spent = self._region(shape), values[goal], self.effort
            is_solved = self._step(values, region, goal, shape.settings, cutoff)
            has_gained = values[goal] != before
            rate = abs(values[goal] - before) / (self.effort - spent + 1e-3)
            shape.rate = rate if shape.rate is None else 0.7 * shape.rate + 0.3 * rate
            shape.cells = (
                min(shape.cells * (1.0 if has_gained else 1.1), size)
                if is_solved
                else shape.cells / 1.3
            )
            idle = 0 if has_gained else idle + max(len(region), _FIRST_CELLS)
            if has_gained:
                yield
            if values[goal] == ideal:
                return

    def _next_shape(self) -> _Shape:
        """Each once, and then mostly those that pay."""
        if untried := [shape for shape in self._shapes if shape.rate is None]:
            return untried[0]
        rates = np.array([shape.rate for shape in self._shapes], dtype=float)
        odds = rates + 0.1 * rates.max() + 1e-9
        return self._shapes[self._random.choice(len(odds), p=odds / odds.sum())]

    def _step(
        self, values: list[int], region: Array, goal: int, settings: str, cutoff: Cutoff
    ) -> bool:
        """Returns whether the part is now as good as it can be."""
        free = [*self._cells[region].tolist(), *self._encoding.loose]
        query = Query.around(self._encoding, values, free)
        (target,) = query.numbers([goal])
        query.minimize({target: self._sign})
        moving = query.moving()
        query.hint(list(moving.values()), (values[variable] for variable in moving))
        seed = int(self._random.integers(2**31))
        reply = query.solve(effort=_STEP_EFFORT, cutoff=cutoff, seed=seed, settings=settings)
        self.effort += reply.effort + _EFFORT_PER_CELL * len(region)
        if reply.values is not None and self._sign * (reply.values[target] - values[goal]) <= 0:
            found = reply.values.tolist()
            for variable, number in moving.items():
                values[variable] = found[number]
        return reply.is_proved

    def _region(self, shape: _Shape) -> Array:
        """An array without the shape's sets is free if it is small."""
        layout = self._layout
        share = (shape.cells / len(layout.decisions)) ** (1 / len(shape.sets))
        chosen = {one: self._members(one, share) for one in shape.sets}
        masks = {}
        for tensor in self._arrays:
            mask = np.ones(layout.instance.shape(tensor), dtype=bool)
            for position, axis in enumerate(tensor.axes):
                if axis in chosen:
                    mask &= np.expand_dims(chosen[axis], tuple(range(1, mask.ndim - position)))
            masks[tensor.name] = mask & (mask.sum() <= 2 * shape.cells or not mask.all())
        return np.flatnonzero(layout.pack(masks))

    def _members(self, index_set: IndexSet, share: float) -> Array:
        """A run, as of days, or the next of a shuffled round, so that each has its turn."""
        length = len(self._layout.instance.extents[index_set])
        count, chosen = min(max(round(share * length), 2), length), np.zeros(length, dtype=bool)
        if self._random.random() < 0.5:
            start = self._random.integers(length)
            chosen[np.arange(start, start + count) % length] = True
            return chosen
        turns = self._turns.setdefault(index_set, [])
        if len(turns) < count:
            turns += self._random.permutation(length).tolist()
        chosen[turns[:count]] = True
        del turns[:count]
        return chosen
