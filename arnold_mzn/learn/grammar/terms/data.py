"""Terms of the data alone: quantities, positions that point along an axis, and conditions."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from arnold_mzn.learn.examples import subsets
from arnold_mzn.learn.grammar.terms.reading import labelled_flags, other_readings, read_through
from arnold_mzn.learn.grammar.terms.stock import Stock, Term, pairs, placed
from arnold_mzn.problem.tensors import IndexSet, is_named
from arnold_mzn.rules.arithmetic import Product, Quotient, linear, minus, plus, product
from arnold_mzn.rules.leaves import ONE, ZERO, Extreme, Number, Read
from arnold_mzn.rules.logic import Compare, Where, negate, truth
from arnold_mzn.rules.node import Index, Node
from arnold_mzn.rules.views.fold import total
from arnold_mzn.rules.views.label import Member

Pointer = tuple[Node, IndexSet]
"""A node whose values are members of a set."""


class Data:
    def __init__(self, stock: Stock) -> None:
        self._stock = stock
        examples = stock.examples
        reads = [read for read in stock.reads if not read.is_variable]
        plain = stock.admit(reads, merging=False)
        plain += stock.admit((n for t in plain for n in other_readings(stock, t.node)), 50)
        self.pointers = [pointer for term in plain for pointer in self._as_pointer(term)]
        looked_up = (
            node
            for term in plain
            for pointer, target in self.pointers
            for node in read_through(stock, term.node, pointer, target)
            if not term.tensors & _names(pointer)
        )
        plain += stock.admit(looked_up, 40)
        size_names = {name for one in examples.problem.index_sets for name in one.sized_by}
        self.sizes = [t for t in plain if not t.signature and t.tensors <= size_names]
        self.tables = plain
        """What can be looked up."""
        self.weights = [t for t in plain if self._is_quantity(t) and t not in self.sizes]
        self.lengths = [t for t in self.weights if t.is_whole and t.low >= 0 and not t.is_flag]
        sets = examples.problem.index_sets
        inner = [one for one in sets if any(stock.within(one, axis) for axis in examples.axes)]
        self.positions = stock.admit(
            (Index(one) for one in inner if stock.may_name(one)), merging=False
        )
        self.guards = [term for term in plain if term.node.is_boolean and term.signature]
        self.guards += stock.admit(self._guards(plain), 50)
        self.memberships = stock.admit(self._memberships(), 20)
        stock.admit(self._compounds(), 40)
        stock.admit(self._of_sizes(), 60)

    def _is_quantity(self, term: Term) -> bool:
        is_nominal = term.domain in self._stock.examples.axes and not term.is_flag
        return term.is_amount and not is_nominal

    def _as_pointer(self, term: Term) -> Iterator[Pointer]:
        examples = self._stock.examples
        if not term.is_whole or term.is_flag or term.node.is_boolean:
            return
        if term.domain and (term.domain in examples.problem.index_sets or term.domain.enum):
            yield term.node, term.domain
            return
        for one in examples.problem.index_sets if term.signature else ():
            if not one.enum and (padding := self._padding(term, one)) is not None:
                yield (
                    (Where(term.node, Compare(term.node, ">", ZERO)) if padding else term.node),
                    one,
                )

    def _padding(self, term: Term, one: IndexSet) -> bool | None:
        """Whether plain integers that look like members of a set have a lesser value for "none".
        None if they do not look so: they must stay inside the set and come near its end."""
        examples = self._stock.examples
        padded, reached = False, []
        for members, values in zip(
            examples.members(Index(one)), examples.values(term.node), strict=True
        ):
            if len(members) < 2 or not isinstance(members, range) or not values.size:
                return None
            if values.max() > members[-1] or values.min() < members[0] - 2 or members[0] > 1:
                return None
            padded |= bool(values.min() < members[0])
            reached.append((values.max() - members[0]) / (len(members) - 1))
        is_spread = np.mean(reached) > 0.5 and term.high > 1
        return padded if is_spread and not (padded and one.first != 1) else None

    def _guards(self, plain: list[Term]) -> Iterator[Node]:
        stock, problem = self._stock, self._stock.examples.problem
        for term in (term for term in plain if term.signature):
            if term.is_flag:
                yield from (truth(term.node), negate(truth(term.node)))
            elif term.is_amount and term.low <= 0 < term.high:
                yield from (Compare(term.node, op, ZERO) for op in (">", "="))
        for term in self.positions:
            for one in problem.index_sets:
                if term.domain and is_named(one) and stock.within(one, term.domain):
                    yield from (Member(term.node, one), negate(Member(term.node, one)))
        yield from labelled_flags(stock, [t for t in plain if t.signature and not t.is_flag])

    def _memberships(self) -> Iterator[Node]:
        for node, target in self.pointers:
            if node.indices:
                yield Compare(node, "=", Index(target).beside(node.indices))

    def _compounds(self) -> Iterator[Node]:
        """Totals and products, as bounds. Sums and differences come with the comparisons."""
        amounts = [term for term in self.weights if not term.is_flag]
        for term in amounts:
            yield from (total(term.node, over) for over in subsets(term.signature, 1))
        for first, second in pairs(amounts, [*self.weights, *self.sizes]):
            if not first.tensors & second.tensors:
                yield from (product(first.node, n) for n in placed(second.node, first.signature))

    def _of_sizes(self) -> Iterator[Node]:
        """A size that never varies is in none, because nothing would tell `n - 1` from a number."""
        examples = self._stock.examples
        sizes = [term.node for term in self.sizes if term.low < term.high]
        varying = (axis for axis in examples.axes if len(set(examples.sizes(Index(axis)))) > 1)
        named = {name for size in sizes for name in _names(size)}
        sizes += [
            Extreme(Index(axis), "size")
            for axis in varying
            if not (axis.first == 1 and axis.high and axis.high.text in named)
        ]
        for size in sizes:
            yield from (plus(size, Number(step)) for step in (0, -1, 1, -2))
            yield from (linear([(2, size)]), Quotient(size, Number(2)))
            yield Quotient(plus(size, ONE), Number(2))
        for size in sizes if len(examples.alike) > 2 else ():
            for factor, step in itertools.product((size, Product((size, size))), (0, -1, 1)):
                whole = Product((size, plus(factor, Number(step))))
                yield from (whole, Quotient(whole, Number(2)))
            for other in (o for o in sizes if o != size and examples.span(o)[0] > 0):
                yield from (product(size, other), Quotient(size, other))
                yield Quotient(plus(size, minus(other, ONE)), other)


def _names(node: Node) -> set[str]:
    return {part.tensor.name for part in node.parts if isinstance(part, Read)}
