"""Each parameter that the model has no use for, as the bound of the terms that come up to it.

Such a rule may bind in a few corners only, where scrambles never break it.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from arnold_mzn.learn.grammar.terms.stock import Stock, Term, cheapest, placed
from arnold_mzn.learn.grammar.terms.variables import Variables
from arnold_mzn.rules.leaves import Read
from arnold_mzn.rules.node import Node
from arnold_mzn.rules.rule import Rule

_MOST_EACH = 4
_NEAR, _LEAST_NEARED = 0.1, 0.25
"""A quarter of the parameter's cells must be neared to within a tenth."""


def produce(variables: Variables) -> Iterator[Rule]:
    stock = variables.stock
    terms = cheapest(stock.terms, lambda t: t.node.is_variable and t.is_amount and not t.is_flag)
    for bound in variables.data.weights:
        if not isinstance(bound.node, Read) or bound.is_flag or not bound.tensors <= stock.unused:
            continue
        sets = sorted(index.set.name for index in bound.signature)
        alike = [term for term in terms if sorted(i.set.name for i in term.signature) == sets]
        for op in ("<=", ">="):
            rules = (
                Rule(term.node, op, node)
                for term in alike
                if not bound.tensors & term.tensors and _may_touch(term, op, bound)
                for node in placed(bound.node, term.signature)
                if _touches(stock, term, op, node)
            )
            yield from itertools.islice(rules, _MOST_EACH)


def _may_touch(term: Term, op: str, bound: Term) -> bool:
    room = _NEAR * max(abs(bound.low), abs(bound.high))
    if op == "<=":
        return bound.low - room <= term.high <= bound.high
    return bound.low <= term.low <= bound.high + room


def _touches(stock: Stock, term: Term, op: str, bound: Node) -> bool:
    near = []
    for number, leaf in enumerate(stock.panel):
        limits = stock.laid_out(leaf, bound, term.signature)[..., : leaf.examples].astype(float)
        room = (limits - term.values[number][..., : leaf.examples]) * (1 if op == "<=" else -1)
        if term.applies:
            room = np.where(term.applies[number][..., : leaf.examples], room, np.inf)
        if (room < 0).any():
            return False
        near.append((room <= _NEAR * np.abs(limits)).any(axis=-1).ravel())
    return bool(np.concatenate(near).mean() >= _LEAST_NEARED)
