"""Tours, inverses, boxes that do not overlap, and orders that break symmetry."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

from arnold_mzn.learn.grammar.special.schedules import durations
from arnold_mzn.learn.grammar.terms.stock import Term
from arnold_mzn.learn.grammar.terms.variables import Variables
from arnold_mzn.rules.leaves import Read
from arnold_mzn.rules.node import Index
from arnold_mzn.rules.rule import Rule, holds
from arnold_mzn.rules.views.arrangement import BoxesApart, Circuit, Inverse, LexOrder, Precedes
from arnold_mzn.rules.views.offset import shifted

_MOST_CORNER_PAIRS, _MOST_LENGTHS = 12, 4


def produce(variables: Variables) -> Iterator[Rule]:
    stock = variables.stock
    labels = [term for term in variables.reads if term.domain and not term.is_flag]
    for term in labels:
        assert term.domain
        for index in variables.ordered_axes(term, 2):
            # A row is listed from 1, whatever its own index set.
            is_listable = len(term.signature) == 1 or index.set.first == 1
            if is_listable and _points_along(variables, term, index):
                yield from (holds(Circuit(term.node, (index,), skips)) for skips in (False, True))
            if stock.size(term.domain) <= stock.size(index):
                yield holds(Precedes(term.node, (index,), Index(term.domain)))
    vectors = [term for term in labels if len(term.signature) == 1]
    for first, second in itertools.combinations(vectors, 2):
        if all(
            _points_along(variables, a, b.signature[0])
            for a, b in ((first, second), (second, first))
        ):
            assert isinstance(first.node, Read) and isinstance(second.node, Read)
            yield holds(Inverse(first.node, second.node))
    for term in (term for term in variables.reads if len(term.signature) == 2 and term.is_whole):
        for line, along in itertools.permutations(variables.ordered_axes(term, 2), 2):
            following = shifted(term.node, line)
            yield holds(LexOrder(term.node, (along,), following))
            yield holds(LexOrder(following, (along,), term.node))
    yield from _boxes(variables)


def _points_along(variables: Variables, term: Term, index: Index) -> bool:
    within = variables.stock.within
    return bool(term.domain and within(term.domain, index.set) and within(index.set, term.domain))


def _boxes(variables: Variables) -> Iterator[Rule]:
    corners = [
        term
        for term in variables.cells
        if len(term.signature) == 1 and term.is_amount and term.is_whole and not term.is_flag
    ]
    for x, y in itertools.islice(itertools.combinations(corners, 2), _MOST_CORNER_PAIRS):
        if x.signature == y.signature:
            lengths = [n for n in durations(variables, x) if n.indices and n != y.node]
            for size in itertools.product(lengths[:_MOST_LENGTHS], repeat=2):
                yield holds(BoxesApart((x.node, y.node), (size[0], size[1]), x.signature[0]))
