"""What a plan has, cell by cell, as the types of its variables and parameters allow."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from functools import cached_property

from arnold_mzn.learn.examples import Examples, subsets
from arnold_mzn.learn.grammar.sets import lies_within
from arnold_mzn.problem.tensors import IndexSet, Kind
from arnold_mzn.rules.arithmetic import Distance, plus, product
from arnold_mzn.rules.leaves import ZERO, Label, Read, tensors_of
from arnold_mzn.rules.logic import Compare, Where, negate, truth
from arnold_mzn.rules.node import Index, Node, unique
from arnold_mzn.rules.views.fold import total
from arnold_mzn.rules.views.lookup import at
from arnold_mzn.rules.views.offset import Carried, shifted

_FEW_LABELS = 8


class Quantities:
    def __init__(
        self, examples: Examples, ignored: Sequence[str], unordered: Sequence[str]
    ) -> None:
        self._examples, self._unordered = examples, set(unordered)
        self._within: dict[tuple[IndexSet, IndexSet], bool] = {}
        reads = [Read.of(t) for t in examples.problem.tensors if t.name not in ignored]
        reads = [read for read in reads if examples.cells(read.indices)]
        self.variables = [read for read in reads if read.is_variable]
        self._data = [r for r in reads if not r.is_variable and not self._is_size(r)]
        self.numbers = [read for read in self._data if not self._is_pointer(read)]
        """The parameters that can weigh or limit something."""
        self._pointers = [read for read in self.variables if self._is_pointer(read)]

    def placed(self, table: Read, indices: Sequence[Index]) -> Iterator[Node]:
        """The table under each choice of those indices that fits its axes."""
        for chosen in itertools.permutations(indices, len(table.subscripts)):
            if all(map(self._lies_in, chosen, table.subscripts)):
                yield at(table, *zip(table.subscripts, chosen, strict=True))

    def numbers_for(self, node: Node) -> Iterator[Node]:
        """The parameters that fit a node's indices, and that it does not read already."""
        used = tensors_of(node, variable=False)
        for table in self.numbers:
            if table.tensor.name not in used:
                yield from self.placed(table, node.indices)

    @cached_property
    def amounts(self) -> list[Node]:
        """A position, such as a slot, is an amount too."""
        return [v for v in self.variables if v.limits != (0, 1) and not v.tensor.is_enum]

    @cached_property
    def flags(self) -> list[Node]:
        """That a cell is on, is not zero, or has a named value."""
        found: list[Node] = [truth(v) for v in self.variables if v.limits == (0, 1)]
        for amount in self.amounts:
            if amount not in self._pointers and self._examples.span(amount)[0] == 0:
                found.append(Compare(amount, ">", ZERO))
        for pointer in self._pointers:
            for label in self.labels(pointer.tensor.values):
                found += [Compare(pointer, "=", label), Compare(pointer, "!=", label)]
        return found

    @cached_property
    def choices(self) -> list[Node]:
        """That a cell has each value: the value is a further index."""
        return [
            Compare(pointer, "=", Index(one).beside(pointer.indices))
            for pointer in self._pointers
            for one in unique((pointer.tensor.values, *self._examples.axes))
            if one and pointer.tensor.values and self.is_within(one, pointer.tensor.values)
        ]

    @cached_property
    def lookups(self) -> list[Node]:
        """A parameter at the value of a cell, or of two: a price, or a distance."""
        groups: list[tuple[Node, ...]] = [(pointer,) for pointer in self._pointers]
        groups += itertools.permutations(self._pointers, 2)
        found = [n for table in self.numbers for g in groups for n in self._read_at(table, g, g)]
        for pointer, table in itertools.product(self._pointers, self.numbers):
            for other, condition in self._others(pointer):
                for node in self._read_at(table, (pointer, other), (pointer, pointer)):
                    found.append(Where(node, condition) if condition else node)
        return found

    def matches(self) -> Iterator[Node]:
        """That a cell differs from what the data names: a wish, or the plan before."""
        for variable, table in itertools.product(self.variables, self._data):
            is_alike = variable.tensor.values == table.tensor.values
            if is_alike and (variable in self._pointers or variable.limits == (0, 1)):
                for given in self.placed(table, variable.indices):
                    if variable in self._pointers or table.is_boolean == variable.is_boolean:
                        yield Compare(variable, "!=", given)

    def pairs(self) -> Iterator[Node]:
        """Two cells of one variable: together, apart, or both on."""
        for variable in self.variables:
            for other, condition in self._others(variable):
                nodes: list[Node] = []
                if variable.limits == (0, 1):
                    nodes.append(product(truth(variable), truth(other)))
                if variable in self._pointers or variable.limits == (0, 1):
                    nodes += [Compare(variable, op, other) for op in ("=", "!=")]
                if variable in self.amounts:
                    nodes.append(Distance(variable, other))
                yield from (Where(node, condition) if condition else node for node in nodes)

    def sequences(self) -> Iterator[Node]:
        """A start, one value after another, and a value on its own between two others."""
        flags = [f for f in self.flags if not (isinstance(f, Compare) and f.op == "!=")]
        flags += [
            negate(flag) for flag in flags if not isinstance(getattr(flag, "right", 0), Label)
        ]
        for flag in self.flags:
            for index in filter(self.is_ordered, flag.indices):
                before, after = shifted(flag, index, forward=False), shifted(flag, index)
                yield product(flag, negate(before))
                yield product(negate(before), flag, negate(after))
                for opening in (ZERO, *self._openings(flag, index)):
                    yield Compare(flag, ">", Carried(flag, index, opening))
        for first, second in itertools.product(flags, repeat=2):
            if tensors_of(first, variable=True) == tensors_of(second, variable=True):
                for index in filter(self.is_ordered, first.indices):
                    yield product(first, shifted(second, index))

    def steps(self) -> Iterator[tuple[Node, Node]]:
        """An amount, and the same one place earlier."""
        for amount in self.amounts:
            for index in filter(self.is_ordered, amount.indices):
                yield amount, shifted(amount, index, forward=False)

    def _openings(self, node: Node, index: Index) -> Iterator[Node]:
        """The flags of the data that could be the node's state before the first place."""
        others = [one for one in node.indices if one != index]
        for table in self.numbers:
            if len(table.indices) == len(others) and self._examples.span(table) == (0, 1):
                yield from self.placed(table, others)

    def ends(self) -> Iterator[Node]:
        """An amount plus a parameter, as a start plus a duration."""
        for amount in self.amounts:
            lengths = [*self.numbers_for(amount), *self.lookups_for(amount)]
            yield from (plus(amount, n) for n in lengths if n.indices and not n.is_boolean)

    def lookups_for(self, node: Node) -> Iterator[Node]:
        own = set(tensors_of(node, variable=True))
        for other in self.lookups:
            is_apart = own.isdisjoint(tensors_of(other, variable=True))
            if is_apart and not other.conditions and set(other.indices) <= set(node.indices):
                yield other

    def joint(self) -> Iterator[Node]:
        """One variable times another, or times what another looks up."""
        cells = [*self.amounts, *(f for f in self.flags if getattr(f, "op", "") != ">")]
        for node in cells:
            yield from (product(node, other) for other in self.lookups_for(node))
        for first, second in itertools.combinations(cells, 2):
            ours, theirs = set(first.indices), set(second.indices)
            is_nested = ours <= theirs or theirs <= ours
            if is_nested and tensors_of(first, variable=True) != tensors_of(second, variable=True):
                yield product(first, second)

    def loads(self) -> Iterator[Node]:
        """Totals along some of the axes, perhaps weighed, or for each group that the data name."""
        for cell in (*self.amounts, *self.flags, *self.choices, *self.lookups):
            # What is chosen is not added up over its values.
            is_choice = cell in self.choices and isinstance(cell, Compare)
            for over in subsets(cell.children[0].indices if is_choice else cell.indices, 1):
                yield total(cell, over)
                for weight in (*self.numbers_for(cell), *self._groups(cell)):
                    if set(weight.indices) & set(over):
                        yield total(product(weight, cell), over)

    def _groups(self, cell: Node) -> Iterator[Node]:
        """That the data put a cell in a group, which is a further index."""
        for table in filter(self._is_pointer, self._data):
            assert table.tensor.values
            group = Index(table.tensor.values).beside(cell.indices)
            yield from (Compare(node, "=", group) for node in self.placed(table, cell.indices))

    def labels(self, one: IndexSet | None) -> list[Label]:
        """The members of a short, fixed set, each of which may mean something."""
        if one is None or one.name in self._unordered or not self._examples.is_fixed(one):
            return []
        is_short = max(self._examples.sizes(Index(one))) <= (2 if one.enum else 1) * _FEW_LABELS
        return self._examples.labels(one) if is_short else []

    def is_ordered(self, index: Index) -> bool:
        members = self._examples.members(index)
        is_range = all(isinstance(m, range) and len(m) > 1 for m in members)
        return is_range and index.set.name not in self._unordered

    def _others(self, node: Node) -> Iterator[tuple[Node, Node | None]]:
        """The node at the next place along an axis, at each later one, and at each."""
        for index in node.indices:
            twin = index.beside(node.indices)
            if self.is_ordered(index):
                yield shifted(node, index), None
            yield at(node, (index, twin)), Compare(index, "<", twin)
            yield at(node, (index, twin)), Compare(index, "!=", twin)

    def _read_at(
        self, table: Read, pointers: Sequence[Node], kinds: Sequence[Node]
    ) -> Iterator[Node]:
        """`kinds` are the variables that the pointers read. Other axes take their indices."""
        indices = unique(index for pointer in pointers for index in pointer.indices)
        domains = [kind.tensor.values for kind in kinds if isinstance(kind, Read)]
        # Where a table is symmetric, `km[s, next[s]]` is the better guess, so it comes first.
        orders = list(itertools.combinations(table.subscripts, len(pointers)))[::-1]
        for axes in unique((*orders, *itertools.permutations(table.subscripts, len(pointers)))):
            if all(
                d and self.is_within(d, axis.set) for d, axis in zip(domains, axes, strict=True)
            ):
                rest = [axis for axis in table.subscripts if axis not in axes]
                for chosen in itertools.permutations(indices, len(rest)):
                    if all(map(self._lies_in, chosen, rest)):
                        yield at(table, *zip((*axes, *rest), (*pointers, *chosen), strict=True))

    def _lies_in(self, index: Index, axis: Index) -> bool:
        return index.count is None and self.is_within(index.set, axis.set)

    def is_within(self, inner: IndexSet, outer: IndexSet) -> bool:
        if (inner, outer) not in self._within:
            self._within[inner, outer] = lies_within(self._examples.problem, inner, outer)
        return self._within[inner, outer]

    def _is_pointer(self, read: Read) -> bool:
        """Whether its values are members of an enum, of a named set, or of some axis."""
        values = read.tensor.values
        if read.tensor.kind is not Kind.INT or values is None or read.limits == (0, 1):
            return False
        return bool(values.enum) or values in (
            *self._examples.axes,
            *self._examples.problem.index_sets,
        )

    def _is_size(self, read: Read) -> bool:
        sets = (*self._examples.axes, *self._examples.problem.index_sets)
        return any(read.tensor.name in one.sized_by for one in sets)
