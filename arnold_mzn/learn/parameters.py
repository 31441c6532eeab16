"""What the parameters of a problem can be to a rule: weights, masks, categories and sizes."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from arnold_mzn.learn.examples import Examples
from arnold_mzn.problem.tensors import IndexSet, Kind
from arnold_mzn.rules.leaves import ZERO, Label, Read
from arnold_mzn.rules.logic import Compare, Where, negate, truth
from arnold_mzn.rules.node import Index, Node, unique
from arnold_mzn.rules.views.label import labelled
from arnold_mzn.rules.views.lookup import at

MOST_NAMED_LABELS = 12


@dataclass(frozen=True)
class Category:
    """A parameter whose values are members of an index set, where its conditions hold."""

    node: Node
    set: IndexSet
    declared: bool


class Parameters:
    def __init__(self, examples: Examples) -> None:
        self._examples = examples
        problem = examples.problem
        self.axes = unique(axis for tensor in problem.tensors for axis in tensor.array_axes)
        reads = [Read.of(tensor) for tensor in problem.parameters]
        reads = [read for read in reads if examples.cells(read.indices) and examples.affords(read)]
        self.categories = [category for read in reads for category in self._categories(read)]
        self.reads = reads
        amounts: list[Node] = [read for read in reads if not self.is_nominal(read)]
        amounts += [
            at(amount, (Index(category.set), category.node))
            for category in self.categories
            if category.declared and category.set not in (i.set for i in category.node.indices)
            for amount in amounts
            if [i.set for i in amount.indices].count(category.set) == 1
            and len(category.node.indices) == 1
            and not set(category.node.indices) & set(amount.indices)
        ]
        self.amounts = amounts
        """Every parameter that is a quantity, 0-or-1 ones too."""
        in_sets = {name for one in problem.index_sets for name in one.sized_by}
        self.scalars = [
            r for r in reads if not r.indices and r.tensor.kind is Kind.INT and r in amounts
        ]
        self.sizes = [read for read in self.scalars if read.tensor.name in in_sets]
        self.weights = [amount for amount in amounts if amount not in self.sizes]
        """The quantities that can be coefficients."""
        self.masks = [node for node in amounts if self._is_mask(node)]
        """Those that are 0 or 1."""

    def is_nominal(self, read: Read) -> bool:
        """Whether its values name things, so that sums of them mean nothing."""
        tensor = read.tensor
        if tensor.kind is not Kind.INT or read.limits == (0, 1):
            return False
        return tensor.is_enum or tensor.values in self.axes

    def named_labels(self, index: Index) -> list[Label]:
        """The members of a small set that a rule can name."""
        spellings = self._examples.labels(index)
        if len(spellings) > MOST_NAMED_LABELS:
            return []
        members = self._examples.members(index)[0]
        return [Label(value, text) for value, text in zip(members, spellings, strict=False)]

    def guards(self) -> list[Node]:
        """Conditions on the data that can limit where a rule applies."""
        found = [truth(mask) for mask in self.masks]
        found += [negate(guard) for guard in found]
        for weight in self.weights:
            if weight.indices and weight not in self.masks and self._examples.span(weight)[0] == 0:
                found += [Compare(weight, ">", ZERO), Compare(weight, "=", ZERO)]
        return found + self.kinds()

    def kinds(self) -> list[Node]:
        """That a parameter has one named value of an enum, such as `day_type[d] = Weekend`."""
        return [
            labelled(category.node, label)
            for category in self.categories
            if category.set.enum and len(category.node.indices) == 1
            for label in self.named_labels(Index(category.set))
        ]

    def memberships(self) -> list[Node]:
        """Each category as a mask with one more index, over its values."""
        return [
            labelled(category.node, Index(category.set).beside(category.node.indices))
            for category in self.categories
            if category.node.indices
        ]

    def _is_mask(self, node: Node) -> bool:
        if node.limits == (0, 1):
            return True
        is_integer = self._examples.is_whole(node)
        return bool(node.indices) and is_integer and self._examples.span(node) == (0, 1)

    def _categories(self, read: Read) -> Iterator[Category]:
        tensor, sets = read.tensor, self._examples.problem.index_sets
        if tensor.kind is not Kind.INT or read.limits == (0, 1):
            return
        if tensor.values is not None and (tensor.values in sets or tensor.is_enum):
            yield Category(read, tensor.values, declared=True)
        elif read.indices:
            for index_set in sets:
                if not index_set.enum and self._fills(read, Index(index_set)):
                    padded = any(
                        members and members[0] > values.min(initial=members[0])
                        for members, values in self._beside(read, Index(index_set))
                    )
                    if not padded:
                        yield Category(read, index_set, declared=False)
                    elif index_set in tensor.axes and index_set.first == 1:  # successor lists
                        yield Category(
                            Where(read, Compare(read, ">", ZERO)), index_set, declared=False
                        )

    def _fills(self, read: Read, index: Index) -> bool:
        """Whether plain integers look like members of the set, with 0 or less for "none"."""
        seen = wanted = reached = count = 0
        for members, values in self._beside(read, index):
            if len(members) < 2 or members[0] not in (0, 1) or not isinstance(members, range):
                return False
            if values.max(initial=0) > members[-1] or values.min(initial=0) < members[0] - 1:
                return False
            seen += len(np.unique(values[values >= members[0]]))
            wanted += len(members)
            reached += values.max(initial=0) >= members[-1] - len(members) // 6
            count += 1
        return self._examples.span(read)[1] > 1 and seen >= 0.4 * wanted and reached >= 0.6 * count

    def _beside(self, read: Read, index: Index) -> Iterator[tuple[Sequence[int], np.ndarray]]:
        return zip(self._examples.members(index), self._examples.values(read), strict=True)


def renamed(node: Node, names: dict[Index, Index]) -> Node:
    if isinstance(node, Read):
        return Read(node.tensor, tuple(names.get(index, index) for index in node.subscripts))
    return at(node, *names.items())


def placed(nodes: Iterable[Node], indices: Sequence[Index], *, new: int = 0) -> Iterator[Node]:
    """Each node in every way that its indices match some of `indices`, but for `new` others."""
    for node in nodes:
        choices = [
            [index for index in indices if index.set == own.set] + [own.beside(indices)] * new
            for own in node.indices
        ]
        for choice in itertools.product(*choices):
            fresh = sum(index not in indices for index in choice)
            if len(set(choice)) == len(choice) and fresh == new:
                yield renamed(node, dict(zip(node.indices, choice, strict=True)))
