"""What may not follow what: by named values, or by a table in the data."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

from arnold_mzn.learn.parameters import placed
from arnold_mzn.learn.proposals import Claim, Proposal
from arnold_mzn.learn.terms import Terms
from arnold_mzn.rules.arithmetic import plus, product
from arnold_mzn.rules.leaves import ONE, Number, Read
from arnold_mzn.rules.logic import Compare, Where, negate, truth
from arnold_mzn.rules.node import Index, Node
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.views.label import labelled
from arnold_mzn.rules.views.lookup import at
from arnold_mzn.rules.views.offset import Carried, shifted

_SHORTEST_AXIS = 4


def propose(terms: Terms) -> Iterator[Proposal]:
    vocabulary = terms.vocabulary
    for first in vocabulary.flags:
        alike = [f for f in vocabulary.flags if set(f.indices) == set(first.indices)]
        groups = [group for group in vocabulary.groups if set(group.indices) == set(first.indices)]
        for index in vocabulary.axes(first, _SHORTEST_AXIS):
            for second in (*alike, *groups):
                yield _never(first, shifted(second, index))
            ends = product(truth(first), shifted(negate(truth(first)), index))
            for second in alike:
                yield _never(first, shifted(second, index, Number(2)))
                if second != first:  # that would be a shortest run
                    yield _never(ends, shifted(truth(second), index, Number(2)))
    for signal in (*vocabulary.labels, *vocabulary.flags):
        for index, kind in itertools.product(
            vocabulary.axes(signal, _SHORTEST_AXIS), signal.indices
        ):
            if kind != index:
                yield from _tabled(terms, signal, index, kind)


def _never(first: Node, second: Node) -> Rule:
    return Rule(plus(first, second), "<=", ONE)


def _tabled(terms: Terms, signal: Node, index: Index, kind: Index) -> Iterator[Proposal]:
    following = kind.beside(signal.indices)
    later = at(signal, (kind, following))
    tables = [g for g in terms.parameters.guards() if [i.set for i in g.indices] == [kind.set] * 2]
    for table in placed(tables, (kind, following)):
        plain = _never(Where(signal, table), shifted(later, index))
        for opening in _openings(terms, signal, index):
            yield Claim.like(_never(Where(Carried(signal, index, opening), table), later), plain)
        yield plain


def _openings(terms: Terms, signal: Node, index: Index) -> Iterator[Node]:
    """Data that can say what the signal was just before the first position."""
    others = [i for i in signal.indices if i != index]
    for mask in placed(terms.parameters.masks, others):
        if len(mask.indices) == len(others):
            yield truth(mask) if signal.is_boolean else mask
    if isinstance(signal, Compare) and isinstance(variable := signal.left, Read):
        cells = [i for i in variable.indices if i != index]
        for last in placed(terms.parameters.reads, cells):
            is_alike = isinstance(last, Read) and last.tensor.values == variable.tensor.values
            if is_alike and len(last.indices) == len(cells):
                yield labelled(last, signal.right)
