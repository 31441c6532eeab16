"""The productions that data and variables share: other ways to read a table, and labels."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

from arnold_mzn.learn.grammar.terms.stock import Stock, Term, placed
from arnold_mzn.problem.tensors import IndexSet, is_named
from arnold_mzn.rules.leaves import Label
from arnold_mzn.rules.logic import Compare, negate
from arnold_mzn.rules.node import Index, Node
from arnold_mzn.rules.views.label import Among, Member
from arnold_mzn.rules.views.lookup import at
from arnold_mzn.rules.views.slice import diagonal

FEW_NUMBERS = 8
"""Up to so many integers may each mean something, like the members of an enum."""


def nameable(stock: Stock, one: IndexSet) -> list[Label]:
    """The members of a set that stand for kinds of thing, and so can be named one by one."""
    if not stock.may_name(one) or not (
        stock.examples.has_names(one) or stock.size(one) <= FEW_NUMBERS
    ):
        return []
    return stock.examples.labels(one) if stock.examples.is_fixed(one) else []


def other_readings(stock: Stock, node: Node) -> Iterator[Node]:
    """Along a part of an axis, at one place of a short axis, and along a diagonal."""
    examples = stock.examples
    for index in node.indices:
        for inner in examples.problem.index_sets if node.is_variable else examples.axes:
            if inner != index.set and stock.within(inner, index.set):
                part = at(node, (index, Index(inner).beside(node.indices)))
                yield from (part, *_slices(stock, part))
    yield from _slices(stock, node)
    for row, column in itertools.combinations(node.indices, 2):
        if row.set == column.set:
            yield diagonal(node, row, column)
            if node.is_variable and stock.may_be_ordered(row):
                yield diagonal(node, row, column, anti=True)


def _slices(stock: Stock, node: Node) -> Iterator[Node]:
    for index in node.indices if len(node.indices) > 1 else ():
        if index.count is None and sum(other.set == index.set for other in node.indices) == 1:
            yield from (at(node, (index, label)) for label in nameable(stock, index.set))


def read_through(stock: Stock, table: Node, pointer: Node, target: IndexSet) -> Iterator[Node]:
    """The table at the pointer's value. Its other indices join the pointer's, or stay free."""
    for index in table.indices:
        if stock.within(target, index.set):
            value = index.beside(pointer.indices)
            for new in range(min(len(table.indices), 3)):
                for node in placed(table, (*pointer.indices, value), new=new):
                    if value in node.indices:
                        yield at(node, (value, pointer))


def labelled_flags(stock: Stock, terms: Sequence[Term]) -> Iterator[Node]:
    """That a term has one named value, is in a named set, or has one of a few values."""
    labels = [(term, _named_values(stock, term)) for term in terms if term.domain]
    for term, named in labels:
        for label in named:
            yield from (Compare(term.node, op, label) for op in ("=", "!="))
        for one in stock.examples.problem.index_sets:
            if (
                term.domain
                and one != term.domain
                and is_named(one)
                and stock.within(one, term.domain)
            ):
                yield from (Member(term.node, one), negate(Member(term.node, one)))
    for size in (2, 3):
        for term, named in (entry for entry in labels if len(entry[1]) >= 2 * size):
            if term.domain and (term.domain.enum or term.domain in stock.examples.axes):
                for group in itertools.combinations(named, size):
                    yield from (Among(term.node, group, inside) for inside in (True, False))


def _named_values(stock: Stock, term: Term) -> list[Label]:
    assert term.domain
    if term.domain.enum or term.node.is_variable or term.domain in stock.examples.axes:
        return nameable(stock, term.domain) or [Label(0, "0")] * (term.low == 0)
    return []
