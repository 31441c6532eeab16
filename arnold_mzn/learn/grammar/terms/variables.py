"""Terms of the variables, in layers: cells, lookups, flags, neighbours, products and folds."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator

from arnold_mzn.learn.examples import subsets
from arnold_mzn.learn.grammar.terms.data import Data
from arnold_mzn.learn.grammar.terms.reading import (
    FEW_NUMBERS,
    labelled_flags,
    other_readings,
    read_through,
)
from arnold_mzn.learn.grammar.terms.stock import Stock, Term, cheapest, pairs, placed, renamed
from arnold_mzn.problem.tensors import IndexSet, is_named
from arnold_mzn.rules.arithmetic import Distance, factors_of, plus, product
from arnold_mzn.rules.leaves import ONE, ZERO, Read
from arnold_mzn.rules.logic import Compare, Where, negate, truth
from arnold_mzn.rules.node import Index, Node
from arnold_mzn.rules.views.fold import Extremum, Quantified, total
from arnold_mzn.rules.views.lookup import At, at
from arnold_mzn.rules.views.offset import Carried, shifted


class Variables:
    """Each number is a layer's budget: how many of its cheapest terms are kept."""

    def __init__(self, stock: Stock, data: Data) -> None:
        self.stock, self.data = stock, data
        admit = stock.admit
        self.reads = admit((read for read in stock.reads if read.is_variable), merging=False)
        readings = (node for term in self.reads for node in other_readings(stock, term.node))
        self.cells = self.reads + admit(readings, 40)
        self.lookups = admit(self._lookups(self.cells), 40)
        self.lookups += admit(self._double_lookups(), 20)
        self.lookups += admit(self._lookups(self.lookups), 8)
        plain = [*self.cells, *self.lookups]
        self.labels = admit(self._labels(), 16)
        """`x[i] = v`, with an index over the values."""
        self.flags = [term for term in plain if term.is_flag] + admit(self._flags(plain), 60)
        self.flags += admit(self._lines([*self.reads, *self.labels]), 24)
        self.amounts = [term for term in plain if term.is_amount and not term.is_flag]
        self.measures = []
        # Each kind has a budget of its own, or the cheap kinds would leave the others none.
        for produce in (self._against_data, self._neighbours):
            offered = list(itertools.islice(produce(), int(300 * stock.scale)))
            for kind in dict.fromkeys(map(type, offered)):
                self.measures += admit((node for node in offered if type(node) is kind), 14)
        admit(self._carried(), 20)
        quantities = [term for term in self.amounts if not self.is_name(term)]
        bases = [*quantities, *self.labels, *self.flags]
        self.products = admit(self._weighted([*bases, *self.measures]), 130)
        joint = admit(self._joint(), 30)
        self.products += joint
        self.products += admit(self._weighted(self.products), 30)
        self.sums = admit(self._sums(bases), 130) + admit(self._sums(self.measures), 70)
        self.sums += admit(self._sums(self.products), 220)
        self.sums += admit(self._sums(joint), 30)
        self.sums += admit(self._triangles(), 16)
        self.sums += admit(self._pair_totals(), 12)
        self.sums += admit(self._joint_loads(), 12)
        admit(self._extremes([*self.amounts, *self.measures, *self.sums]), 50)
        admit(self._scaled_sums(), 30)

    def axes(self, term: Term, least: int = 2) -> list[Index]:
        """The term's indices that run along an axis of a variable, of some length."""
        reads = (p for p in term.node.parts if isinstance(p, Read) and p.is_variable)
        sets = {index.set for read in reads for index in read.subscripts}
        values = {part.right for part in term.node.parts if isinstance(part, Compare)}
        return [
            index
            for index in term.signature
            if index not in values and self.stock.size(index) >= least
            if index.count is not None or any(self.stock.within(index.set, one) for one in sets)
        ]

    def is_name(self, term: Term) -> bool:
        """Whether its values are the members of a named axis, so that their sums mean little."""
        return bool(
            term.domain and is_named(term.domain) and term.domain in self.stock.examples.axes
        )

    def ordered_axes(self, term: Term, least: int = 3) -> list[Index]:
        return [index for index in self.axes(term, least) if self.stock.may_be_ordered(index)]

    def _lookups(self, terms: list[Term]) -> Iterator[Node]:
        """Any table at the value of a variable, and a variable at a position given by the data."""
        stock = self.stock
        pointers = [term for term in terms if term.domain and not term.is_flag]
        found = [
            read_through(stock, table.node, pointer.node, pointer.domain)
            for table, pointer in pairs([*self.data.tables, *self.cells], pointers)
            if pointer.domain and table.signature
        ]
        if terms is self.cells:
            found[:0] = [
                read_through(stock, table.node, pointer, target)
                for pointer, target in self.data.pointers
                for table in self.reads
            ]
        return itertools.chain.from_iterable(found)

    def _double_lookups(self) -> Iterator[Node]:
        """A table at two values: of two variables, or of one at two positions."""
        pointers = [term for term in self.cells if term.domain and not term.is_flag]
        for table in (term for term in self.data.tables if len(term.signature) == 2):
            here, there = table.node.indices
            for first, second in pairs(pointers, pointers):
                assert first.domain and second.domain
                if not self.stock.within(first.domain, here.set):
                    continue
                if self.stock.within(second.domain, there.set):
                    for other in self._partners(first, second):
                        yield at(table.node, (here, first.node), (there, other))

    def _partners(self, first: Term, second: Term) -> Iterator[Node]:
        if first is not second:
            yield from [second.node] * (set(second.signature) == set(first.signature))
            return
        for index in self.axes(first):
            if self.stock.may_be_ordered(index):
                yield shifted(first.node, index)
            yield at(first.node, (index, index.beside(first.signature)))

    def _labels(self) -> Iterator[Node]:
        for term in cheapest([*self.cells, *self.lookups], lambda t: t.domain and t.signature):
            for values in () if term.is_flag else self._value_sets(term):
                yield Compare(term.node, "=", Index(values).beside(term.signature))

    def _value_sets(self, term: Term) -> Iterator[IndexSet]:
        """Its domain, and the axes that hold all or part of that: `1..n` of `0..n`."""
        stock, domain = self.stock, term.domain
        assert domain
        sets = stock.examples.problem.index_sets
        parts = [
            one
            for one in sets
            if one != domain and (stock.within(one, domain) or stock.within(domain, one))
            if one.enum or (abs(stock.size(one) - stock.size(domain)) <= 2 and domain not in sets)
        ]
        is_kept = domain in sets or (not parts and stock.size(domain) <= FEW_NUMBERS)
        yield from [domain] * is_kept + parts

    def _flags(self, plain: list[Term]) -> Iterator[Node]:
        for term in cheapest(plain):
            if term.is_flag:
                yield negate(truth(term.node))
            elif term.is_amount and term.low <= 0 < term.high and term in self.cells:
                yield Compare(term.node, ">", ZERO)
        yield from labelled_flags(self.stock, cheapest(plain, lambda term: not term.is_flag))

    def _lines(self, terms: list[Term]) -> Iterator[Node]:
        """Whether a line of flags has any."""
        for term in cheapest(terms, lambda term: term.is_flag):
            for over in subsets(self.axes(term), 1, len(term.signature) - 1):
                some = Quantified(truth(term.node), over)
                yield from (some, negate(some))
        for term in cheapest(self.flags, lambda term: not isinstance(term.node, Read)):
            for over in subsets(self.axes(term), 1, len(term.signature) - 1):
                yield Quantified(truth(term.node), over)

    def _against_data(self) -> Iterator[Node]:
        """A cell beside a quantity or a position: their sum, distance and order."""
        given = [term for term in (*self.data.tables, *self.data.positions) if not term.is_flag]
        for term, other in pairs([t for t in (*self.cells, *self.lookups) if not t.is_flag], given):
            if not term.signature or other in self.data.sizes or term.tensors & other.tensors:
                continue
            is_alike = bool(term.domain and other.domain) and (
                self.stock.within(other.domain, term.domain)  # type: ignore[arg-type]
            )
            is_numeric = term.is_amount and other.is_amount
            if is_alike or (is_numeric and other in self.data.weights):
                for node in placed(other.node, term.signature):
                    if node.indices:
                        yield from (Compare(term.node, op, node) for op in ("=", "!=") if is_alike)
                    if is_numeric and node.indices:
                        yield from (Distance(term.node, node), plus(term.node, node))
                    if is_numeric and not is_alike:
                        yield Compare(term.node, ">", node)

    def _neighbours(self) -> Iterator[Node]:
        """A cell beside the next one, or beside any other: changes, steps and agreements."""
        for term in cheapest([*self.cells, *self.lookups, *self.flags]):
            node = term.node
            for index in self.axes(term, 3) if not node.conditions else ():
                if self.stock.may_be_ordered(index):
                    following = shifted(node, index)
                    yield from (Compare(node, op, following) for op in ("!=", "="))
                    if term.is_flag:
                        yield product(negate(truth(node)), truth(following))
                    elif term.is_amount:
                        yield Distance(following, node)
                if len(term.signature) > 1 and term in self.reads:
                    other = index.beside(term.signature)
                    twin = Where(at(node, (index, other)), Compare(index, "<", other))
                    yield product(node, twin) if term.is_flag else Compare(node, "=", twin)

    def _carried(self) -> Iterator[Node]:
        """The cell before, which at the start of the axis is given by the data."""
        plain = [
            t for t in (*self.reads, *self.flags) if len(t.tensors) == 1 and not t.node.conditions
        ]
        for term in cheapest(plain):
            for index in self.ordered_axes(term):
                others = [other for other in term.signature if other != index]
                if term in self.reads and term.is_amount and not term.is_flag:
                    yield Carried(term.node, index, ZERO)
                for opening in (
                    table for table in self.data.tables if isinstance(table.node, Read)
                ):
                    if len(opening.signature) != len(others) or opening in self.data.sizes:
                        continue
                    is_alike = (
                        opening.domain == term.domain
                        if not term.is_amount
                        else (opening.is_amount and opening.is_flag == term.is_flag)
                    )
                    for node in placed(opening.node, others) if is_alike else ():
                        yield Carried(
                            term.node, index, truth(node) if term.node.is_boolean else node
                        )

    def _weighted(self, bases: list[Term]) -> Iterator[Node]:
        data = self.data
        factors = [*data.weights, *data.guards, *data.memberships]
        factors += [term for term in data.positions if term.is_amount]
        factors = [term for term in dict.fromkeys(factors) if term.signature]
        for base, factor in pairs([base for base in bases if base.signature], factors):
            is_position = isinstance(factor.node, Index)
            if base.tensors & factor.tensors or (is_position and base not in self.cells):
                continue
            for new in range(min(len(factor.signature), 2)):
                for node in placed(factor.node, base.signature, new=new):
                    yield product(node, base.node)

    def _joint(self) -> Iterator[Node]:
        """Products of two variables, one of whose indices are among the other's."""
        bases = [*self.reads, *cheapest(self.labels)[: len(self.reads)]]
        for first, second in pairs(bases, bases):
            if (
                first.is_amount
                and second.is_amount
                and bool(first.signature) == bool(second.signature)
                and not first.tensors & second.tensors
            ):
                is_in_order = bases.index(first) < bases.index(second)
                if is_in_order or len(first.signature) != len(second.signature):
                    yield from (
                        product(first.node, n) for n in placed(second.node, first.signature)
                    )

    def _sums(self, bodies: Iterable[Term]) -> Iterator[Node]:
        for body in cheapest(bodies):
            factors = factors_of(body.node)
            weights = [factor for factor in factors if not factor.is_variable]
            views = [factor for factor in factors if factor.is_variable]
            values = {view.right for view in views if isinstance(view, Compare)}
            own = [i for i in body.signature if any(i in view.indices for view in views)]
            for over in subsets(own, 1):
                # A factor outside the sum only scales it, and a sum over values needs a weight.
                if all(set(factor.indices) & set(over) for factor in factors) and (
                    weights or not values >= set(over)
                ):
                    yield total(body.node, over)

    def _triangles(self) -> Iterator[Node]:
        """Sums over each pair once."""
        for body in cheapest([*self.reads, *self.products], lambda term: term.is_amount):
            for row, column in itertools.combinations(body.signature, 2):
                if row.set == column.set and not body.node.conditions:
                    yield total(Where(body.node, Compare(row, "<", column)), (row, column))

    def _pair_totals(self) -> Iterator[Node]:
        """The number or weight of the pairs that are together, apart, or both picked."""
        tables = cheapest([*self.data.weights, *self.data.guards], lambda t: len(t.signature) == 2)
        for term in cheapest(self.reads, lambda term: len(term.signature) == 1):
            [row] = term.signature
            column = row.beside([row])
            here, there = term.node, renamed(term.node, {row: column})
            tests: list[Node] = [Compare(here, op, there) for op in ("=", "!=")]
            weights = [t.node for t in tables if t.node.indices == (row, column)]
            for weight, test in itertools.product(
                [*weights, ONE], tests + [product(here, there)] * term.is_flag
            ):
                body = product(weight, test)
                yield total(Where(body, Compare(row, "<", column)), (row, column))
                yield from [total(body, (row, column))] * (weight != ONE)

    def _joint_loads(self) -> Iterator[Node]:
        """The number or weight of the items with two labels at once, such as a room and a day."""
        labels = [
            (term.node.left, term.node.right)
            for term in cheapest(self.labels)
            if isinstance(term.node, Compare) and isinstance(term.node.left, Read)
        ]
        weights = cheapest(dict.fromkeys([*self.data.weights, *self.data.guards]))
        for (first, one), (second, other) in itertools.combinations(labels, 2):
            items = first.indices
            if first == second or second.indices != items or not isinstance(other, Index):
                continue
            tests = (
                Compare(first, "=", one),
                Compare(second, "=", other.beside([*items, *one.indices])),
            )
            for weight in (ONE, *(term.node for term in weights if term.node.indices == items)):
                yield total(product(weight, *tests), items)

    def _extremes(self, bodies: list[Term]) -> Iterator[Node]:
        for body in cheapest(bodies, lambda term: not term.is_flag and not term.node.conditions):
            for over in subsets(body.signature, 1):
                if all(min(self.stock.examples.sizes(index)) for index in over):
                    yield from (Extremum(body.node, over, function) for function in ("max", "min"))

    def _scaled_sums(self) -> Iterator[Node]:
        """A ratio: `sum(risk * pick) <= limit * sum(pick)`."""
        scalars = [term for term in self.data.weights if not term.is_flag]
        plain = [t for t in (*self.reads, *self.sums) if len(t.tensors) == 1 and t.is_amount]
        for term, factor in pairs(plain, scalars):
            if not isinstance(factor.node, At) and (not factor.signature or term not in self.reads):
                for new in range(2 if len(factor.signature) == 1 and not term.signature else 1):
                    yield from (
                        product(n, term.node) for n in placed(factor.node, term.signature, new=new)
                    )
