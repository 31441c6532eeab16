"""All different, and all equal: along lines, in boxes and groups, and for pairs of values."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

from arnold_mzn.learn.examples import subsets
from arnold_mzn.learn.grammar.terms.reading import nameable
from arnold_mzn.learn.grammar.terms.stock import Term, cheapest, placed
from arnold_mzn.learn.grammar.terms.stretches import splits_of
from arnold_mzn.learn.grammar.terms.variables import Variables
from arnold_mzn.rules.arithmetic import minus, plus, product
from arnold_mzn.rules.leaves import Extreme, Label
from arnold_mzn.rules.logic import Compare, Where
from arnold_mzn.rules.node import Index, Node
from arnold_mzn.rules.rule import Rule, holds
from arnold_mzn.rules.views.lookup import at
from arnold_mzn.rules.views.offset import shifted
from arnold_mzn.rules.views.pair import Distinct, Uniform

Listing = tuple[Node, tuple[Index, ...]]
"""Values, and the indices along which they are to differ."""

_MOST_TERMS = 16


def produce(variables: Variables) -> Iterator[Rule]:
    budget = int(_MOST_TERMS * variables.stock.scale)

    def listable(terms: list[Term]) -> list[Term]:
        return cheapest(terms, lambda t: t.signature and t.is_whole and not t.is_flag)[:budget]

    for term in listable(variables.cells):
        lines = [(term.node, over) for over in subsets(term.signature, 1)]
        for body, over in (*lines, *_groups(variables, term), *_boxes(variables, term)):
            yield from (holds(Distinct(body, over, none)) for none in _nones(variables, term))
        if term.is_amount:
            yield from (holds(Distinct(*listing)) for listing in _shifts(variables, term))
    for term in (
        *listable(variables.lookups),
        *listable(variables.measures),
        *listable(variables.sums),
    ):
        yield from (holds(Distinct(term.node, over)) for over in subsets(term.signature, 1))
    for term in listable(variables.sums):
        if not term.node.conditions:
            yield holds(Uniform(term.node, term.signature))
    for first, second in itertools.combinations(listable(variables.cells), 2):
        if first.signature == second.signature and first.domain and second.domain:
            pair = plus(product(Extreme(Index(second.domain), "size"), first.node), second.node)
            yield from (holds(Distinct(pair, over)) for over in subsets(first.signature, 1))


def _nones(variables: Variables, term: Term) -> list[Label | None]:
    """No value, or one that stands for "none" and so may recur."""
    if term.domain and term.domain.enum:
        return [None, *nameable(variables.stock, term.domain)]
    return [None, Label(0, "0")] if term.low == 0 else [None]


def _groups(variables: Variables, term: Term) -> Iterator[Listing]:
    data = variables.data
    for guard in cheapest([*data.guards, *data.memberships])[
        : int(_MOST_TERMS * variables.stock.scale)
    ]:
        for new in (0, 1):
            for mask in placed(guard.node, term.signature, new=new):
                if over := tuple(index for index in term.signature if index in mask.indices):
                    yield Where(term.node, mask), over


def _boxes(variables: Variables, term: Term) -> Iterator[Listing]:
    stock = variables.stock
    axes = variables.ordered_axes(term)
    for index in axes:
        for split in splits_of(stock, index):
            yield split.read(term.node, split.inside()), (split.inside(),)
    for row, column in itertools.combinations(axes, 2):
        for down, across in itertools.product(splits_of(stock, row), splits_of(stock, column, 1)):
            rows, columns = down.inside(), across.inside(1)
            places = (row, down.position(rows)), (column, across.position(columns))
            yield at(term.node, *places), (rows, columns)


def _shifts(variables: Variables, term: Term) -> Iterator[Listing]:
    node = term.node
    for index in variables.ordered_axes(term):
        other = index.beside(term.signature)
        for body in (plus(node, index), minus(node, index), minus(shifted(node, index), node)):
            yield body, (index,)
        gaps = Where(minus(at(node, (index, other)), node), Compare(index, "<", other))
        yield gaps, (index, other)
        if index.set.first == 1:
            yield minus(shifted(node, index, other), node), (index,)
