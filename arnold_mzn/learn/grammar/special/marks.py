"""Terms that are 1 just where the data says so: at some labels, perhaps joined with a flag."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from arnold_mzn.learn.grammar.terms.reading import nameable
from arnold_mzn.learn.grammar.terms.stock import Stock, Term, cheapest
from arnold_mzn.learn.grammar.terms.variables import Variables
from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.arithmetic import product
from arnold_mzn.rules.leaves import Read
from arnold_mzn.rules.logic import Either, negate, truth
from arnold_mzn.rules.node import Node
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.views.label import Among

_MOST_TERMS = 8


def produce(variables: Variables) -> Iterator[Rule]:
    stock = variables.stock
    tables = [t for t in variables.data.tables if isinstance(t.node, Read) and t.signature]
    for column in (t for t in tables if t.domain and not t.is_flag and nameable(stock, t.domain)):
        flags = [truth(t.node) for t in tables if t.is_flag and t.signature == column.signature]
        terms = [
            term
            for term in cheapest([*variables.reads, *variables.sums])
            if (term.signature, term.low, term.high) == (column.signature, 0, 1)
            if not term.applies
        ]
        for term in terms[:_MOST_TERMS]:
            yield from (Rule(term.node, "=", mark) for mark in _marks(stock, term, column, flags))


def _marks(stock: Stock, term: Term, column: Term, flags: list[Node]) -> Iterator[Node]:
    assert column.domain
    labels = nameable(stock, column.domain)
    is_up, values = _cases(stock, term, term.node) > 0, _cases(stock, term, column.node)

    def fitted(cases: Array) -> Iterator[Node]:
        """The labels at which the term is 1 in those cases, if it is never 0 there."""
        up, down = (set(np.unique(values[cases & side]).tolist()) for side in (is_up, ~is_up))
        if up and down and not up & down:
            inside = len(up) <= len(down)
            named = tuple(label for label in labels if label.value in (up if inside else down))
            yield Among(column.node, named, inside)

    yield from fitted(np.ones_like(is_up))
    for flag in itertools.chain(flags, map(negate, flags)):
        is_set = _cases(stock, term, flag) > 0
        if is_up[is_set].all():
            yield from (Either(flag, mark) for mark in fitted(~is_set))
        elif not is_up[~is_set].any():
            yield from (product(flag, mark) for mark in fitted(is_set))


def _cases(stock: Stock, term: Term, node: Node) -> Array:
    """The node beside each of the term's values in the panel's examples."""
    found = []
    for leaf, own in zip(stock.panel, term.values, strict=True):
        values = np.broadcast_to(stock.laid_out(leaf, node, term.signature), own.shape)
        found.append(values[..., : leaf.examples].ravel())
    return np.concatenate(found)
