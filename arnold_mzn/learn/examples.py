"""The examples of a problem as scopes, and facts read off them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from arnold_mzn.problem.instances import Array, Instance, Problem
from arnold_mzn.problem.tensors import Kind
from arnold_mzn.rules.arithmetic import Distance, Linear
from arnold_mzn.rules.leaves import Read
from arnold_mzn.rules.node import Index, Node
from arnold_mzn.rules.scope import Scope

_LEAST_WORK_LIMIT = 30_000
_WORK_PER_CELL = 24
_MOST_WORK = 2**24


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
        step = _MOST_WORK // self.work_limit
        self.scopes = [scope for instance in self.instances for scope in _in_chunks(instance, step)]
        self._one_each = list({id(scope.instance.extents): scope for scope in self.scopes}.values())
        self._spans: dict[Node, tuple[float, float]] = {}
        self._cells: dict[tuple[Index, ...], int] = {}
        self._affordable: dict[Node, bool] = {}
        self._sizes: dict[Index, list[int]] = {}

    def values(self, node: Node) -> Iterator[Array]:
        for scope in self.scopes if node.is_variable else self._one_each:
            yield scope.value(node).values

    def span(self, node: Node) -> tuple[float, float]:
        """The least and greatest value that the node takes."""
        if node not in self._spans:
            ends = [(v.min(), v.max()) for v in self.values(node) if v.size] or [(0, 0)]
            self._spans[node] = float(min(e[0] for e in ends)), float(max(e[1] for e in ends))
        return self._spans[node]

    def is_whole(self, node: Node) -> bool:
        """Whether its values are integers or Booleans, not floats."""
        return not any(isinstance(p, Read) and p.tensor.kind is Kind.FLOAT for p in node.parts)

    def members(self, index: Index) -> list[Sequence[int]]:
        return [scope.members(index) for scope in self._one_each]

    def is_natural(self, node: Node) -> bool:
        """Whether the data and the declared domains keep the node from being negative."""
        if not node.is_variable:
            return self.span(node)[0] >= 0
        if node.limits or isinstance(node, Distance):
            return node.limits is None or node.limits[0] >= 0
        if isinstance(node, Read):
            domain = node.tensor.values
            return domain is not None and all(m[0] >= 0 for m in self.members(Index(domain)) if m)
        if isinstance(node, Linear) and any(coefficient < 0 for coefficient, _ in node.terms):
            return False
        return all(self.is_natural(child) for child in node.children)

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

    def labels(self, index: Index) -> tuple[str, ...]:
        """How MiniZinc spells the members of a set that is the same in every instance."""
        extents = [instance.extents.get(index.set) for instance in self.instances]
        first = extents[0]
        if first is None or len(first) > 64 or any(extent != first for extent in extents):
            return ()
        return tuple(first.label(member) for member in first.members)


def variable_cells(instance: Instance) -> int:
    return sum(int(np.prod(values.shape[1:])) for values in instance.examples.values())


def table_cells(instance: Instance) -> int:
    """Of its largest parameter."""
    return max((int(np.size(values)) for values in instance.parameters.values()), default=0)


def _in_chunks(instance: Instance, step: int) -> Iterator[Scope]:
    count = len(instance.origins)
    for start in range(0, count, step):
        yield Scope.of_examples(instance.only(range(start, min(start + step, count))))
