"""The examples of a problem as scopes, and facts read off them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from arnold_mzn.learn.members import MemberNames, member_names
from arnold_mzn.problem.instances import Array, Instance, Problem
from arnold_mzn.problem.tensors import IndexSet, Kind
from arnold_mzn.rules.leaves import Label, Read, Real
from arnold_mzn.rules.node import Index, Node, T, unique
from arnold_mzn.rules.scope import Scope

# No array for one assignment may exceed the greatest of these, or twice the largest parameter.
_LEAST_WORK_LIMIT = 30_000
_WORK_PER_CELL = 24
_MOST_WORK = 2**24
"""Cells of an array for a whole batch."""


class Examples:
    """Small instances come first, since most candidates fail on the first scope."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.count = problem.example_count
        used = (instance for instance in problem.instances if instance.origins)
        self.instances = sorted(used, key=variable_cells)
        widest = max(
            max(_WORK_PER_CELL * variable_cells(i), 2 * table_cells(i)) for i in self.instances
        )
        self.work_limit = min(max(_LEAST_WORK_LIMIT, widest), _MOST_WORK)
        self._step = _MOST_WORK // self.work_limit
        self.scopes = [
            Scope.of_examples(chunk) for one in self.instances for chunk in self._chunks(one)
        ]
        self.axes = unique(axis for tensor in problem.tensors for axis in tensor.array_axes)
        self._spans: dict[Node, tuple[float, float]] = {}
        self._cells: dict[tuple[Index, ...], int] = {}
        self._affordable: dict[Node, bool] = {}
        self._work: dict[Node, int] = {}
        self._sizes: dict[Index, list[int]] = {}

    @cached_property
    def member_names(self) -> MemberNames:
        return member_names(self.problem)

    @cached_property
    def alike(self) -> list[list[Instance]]:
        """The instances, grouped by the members of their axes and named sets."""
        sets = unique((*self.axes, *self.problem.index_sets))
        groups: dict[object, list[Instance]] = {}
        for instance in self.instances:
            members = (instance.extents[one].members for one in sets)
            key = tuple(m if isinstance(m, range) else tuple(m) for m in members)
            groups.setdefault(key, []).append(instance)
        return list(groups.values())

    @cached_property
    def stacks(self) -> list[Scope]:
        """All examples in as few scopes as can hold them, each with its own parameters."""
        found = []
        for group in self.alike:
            places = [(one, k) for one in group for k in range(len(one.origins))]
            for start in range(0, len(places), self._step):
                found.append(stacked(places[start : start + self._step]))
        return found

    def values(self, node: Node) -> Iterator[Array]:
        return (scope.value(node).values for scope in self.stacks)

    def span(self, node: Node) -> tuple[float, float]:
        """The least and greatest value that the node takes."""
        if node not in self._spans:
            ends = [(v.min(), v.max()) for v in self.values(node) if v.size] or [(0, 0)]
            self._spans[node] = float(min(e[0] for e in ends)), float(max(e[1] for e in ends))
        return self._spans[node]

    def members(self, index: Index) -> list[Sequence[int]]:
        """In each of the stacks."""
        return [scope.members(index) for scope in self.stacks]

    def sizes(self, index: Index) -> list[int]:
        if index not in self._sizes:
            self._sizes[index] = [len(members) for members in self.members(index)]
        return self._sizes[index]

    def cells(self, indices: Sequence[Index]) -> int:
        """At most so many, in any instance."""
        key = tuple(indices)
        if (cells := self._cells.get(key)) is None:
            cells = self._cells[key] = math.prod(max(self.sizes(index)) for index in key)
        return cells

    def affords(self, node: Node) -> bool:
        """Whether every array on the way to the node's value stays within the work limit."""
        if (known := self._affordable.get(node)) is None:
            known = all(map(self.affords, node.children))
            known = self._affordable[node] = known and self.cells(node.footprint) <= self.work_limit
        return known

    def work(self, node: Node) -> int:
        """About how many cells are computed for its value in one assignment."""
        if (work := self._work.get(node)) is None:
            parts = (part for part in node.parts if part.is_variable)
            work = self._work[node] = sum(self.cells(part.footprint) for part in parts)
        return work

    def is_fixed(self, one: IndexSet) -> bool:
        """Whether it has the same members in every instance."""
        first, *others = (instance.extents.get(one) for instance in self.instances)
        return first is not None and all(extent == first for extent in others)

    def labels(self, one: IndexSet) -> list[Label]:
        """The members that every instance has, under the same name and in the same place."""
        extents = [instance.extents[one] for instance in self.instances]
        shortest = min(extents, key=len)
        if one.enum and not self.is_fixed(one):
            return []
        members = (m for m in shortest.members if all(m in extent.members for extent in extents))
        names = self.member_names.spellings.get(one, {})
        return [Label(member, names.get(member) or shortest.label(member)) for member in members]

    def has_names(self, one: IndexSet) -> bool:
        """Whether the model has a name for each member."""
        return bool(one.enum) or one in self.member_names.spellings

    def _chunks(self, instance: Instance) -> Iterator[Instance]:
        count = len(instance.origins)
        for start in range(0, count, self._step):
            yield instance.only(range(start, min(start + self._step, count)))


def stacked(places: Sequence[tuple[Instance, int]]) -> Scope:
    """One scope for examples of instances that have the same sets."""
    first = places[0][0]
    batch = {
        name: np.stack([one.examples[name][k] for one, k in places], axis=-1)
        for name in first.examples
    }
    if all(one is first for one, _ in places):
        return Scope(first, batch)
    data = {
        name: np.stack([np.asarray(one.parameters[name]) for one, _ in places], axis=-1)
        for name in first.parameters
    }
    return Scope(first, batch, data)


def is_whole(node: Node) -> bool:
    """Whether its values are integers or Booleans, not floats."""
    return node.is_boolean or not any(
        isinstance(part, Real) or (isinstance(part, Read) and part.tensor.kind is Kind.FLOAT)
        for part in node.parts
    )


def variable_cells(instance: Instance) -> int:
    return sum(int(np.prod(values.shape[1:])) for values in instance.examples.values())


def table_cells(instance: Instance) -> int:
    """Of its largest parameter."""
    return max((int(np.size(values)) for values in instance.parameters.values()), default=0)


def subsets(items: Sequence[T], least: int = 0, most: int = 99) -> Iterator[tuple[T, ...]]:
    for size in range(least, min(most, len(items)) + 1):
        yield from itertools.combinations(items, size)
