"""An instance and a batch of assignments, against which nodes are computed once each."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from arnold_mzn.problem.instances import Array, Instance
from arnold_mzn.rules.grid import Grid, both, joint_indices, packed
from arnold_mzn.rules.node import Index, Node

Batch = Mapping[str, Array]
"""For each variable, its values in many assignments, along the last axis."""

CACHE_BYTES = 48 * 2**20


class Scope:
    def __init__(self, instance: Instance, batch: Batch, data: Batch | None = None) -> None:
        """With `data`, each assignment has parameters of its own, over the instance's sets."""
        self.instance = instance
        self.data = data
        self.batch = batch
        self.size: int = next((values.shape[-1] for values in batch.values()), 0)
        self._fixed: dict[Node, Grid] = {}
        self._varying: dict[Node, Grid] = {}
        self._bytes = 0

    @classmethod
    def of_examples(cls, instance: Instance) -> Scope:
        examples = instance.examples.items()
        return cls(instance, {name: np.moveaxis(values, 0, -1) for name, values in examples})

    def on(self, batch: Batch) -> Scope:
        """A scope for other assignments, which shares the values of parameters with this one."""
        assert self.data is None
        other = Scope(self.instance, batch)
        other._fixed = self._fixed
        return other

    def columns(self, chosen: Array | slice) -> Scope:
        return self.on({name: values[..., chosen] for name, values in self.batch.items()})

    def value(self, node: Node) -> Grid:
        cache = self._varying if node.is_variable else self._fixed
        grid = cache.get(node)
        if grid is None:
            grid = node.compute(self)
            if node.is_variable:
                self._make_room(grid.values.nbytes)
            cache[node] = grid
        return grid

    def parameter(self, name: str) -> Array:
        if self.data is not None:
            return self.data[name]
        return np.asarray(self.instance.parameters[name])[..., None]

    def mask(self, conditions: Sequence[Node]) -> Grid | None:
        """Where all the conditions hold; None if there are none."""
        if not conditions:
            return None
        grids = [self.value(condition) for condition in conditions]
        indices = joint_indices(grids)
        values = grids[0].over(indices)
        for grid in grids[1:]:
            values = both(values, grid.over(indices))
        return Grid(indices, values, 1)

    def members(self, index: Index) -> Sequence[int]:
        if index.count is not None:
            return range(1, int(self.value(index.count).values.flat[0]) + 1)
        return self.instance.extents[index.set].members

    def positions(self, index: Index) -> Grid:
        return packed((index,), np.asarray(self.members(index), dtype=np.int64)[:, None])

    def shape(self, indices: Iterable[Index]) -> tuple[int, ...]:
        return tuple(len(self.members(index)) for index in indices)

    def cells(self, indices: Iterable[Index]) -> int:
        return math.prod(self.shape(indices))

    def spread(self, grid: Grid, indices: tuple[Index, ...]) -> Array:
        """The grid's values, repeated to fill every one of `indices`."""
        if len(indices) == len(grid.indices):
            return grid.values
        return np.broadcast_to(grid.over(indices), (*self.shape(indices), grid.values.shape[-1]))

    def forget(self) -> None:
        self._varying.clear()
        self._bytes = 0

    def _make_room(self, size: int) -> None:
        while self._varying and self._bytes + size > CACHE_BYTES:
            self._bytes -= self._varying.pop(next(iter(self._varying))).values.nbytes
        self._bytes += size
