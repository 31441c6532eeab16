"""One variable at the two ends of each link in a list: one is no greater, or needs the other.

A list has few links, so a sample of cases undervalues such a rule, or finds it in a longer form.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator

from arnold_mzn.learn.grammar.terms.stock import Term, cheapest
from arnold_mzn.learn.grammar.terms.variables import Variables
from arnold_mzn.rules.leaves import Read
from arnold_mzn.rules.logic import any_of, negate, truth
from arnold_mzn.rules.rule import Rule, holds
from arnold_mzn.rules.views.lookup import At

_MOST_ENDS = 3


def produce(variables: Variables) -> Iterator[Rule]:
    ends: dict[object, list[Term]] = {}
    for term in cheapest(variables.lookups, lambda term: term.is_amount):
        node = term.node
        if not isinstance(node, At) or not isinstance(node.body, Read) or node.conditions:
            continue
        if not any(place.is_variable for _, place in node.places):
            ends.setdefault((node.body.tensor, term.signature), []).append(term)
    for alike in ends.values():
        for first, second in itertools.permutations(alike[:_MOST_ENDS], 2):
            if first.is_flag:
                yield holds(any_of([negate(truth(first.node)), truth(second.node)]))
            else:
                yield Rule(first.node, "<=", second.node)
