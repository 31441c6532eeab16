"""Tasks that may not overlap, and resources that they share."""

from __future__ import annotations

from collections.abc import Iterator

from arnold_mzn.learn.parameters import placed
from arnold_mzn.learn.proposals import Measure, Proposal
from arnold_mzn.learn.terms import Terms
from arnold_mzn.learn.vocabulary import subsets, variables_of
from arnold_mzn.rules.arithmetic import minus, plus
from arnold_mzn.rules.leaves import ONE, Read
from arnold_mzn.rules.node import Node
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.views.interval import PeakUse


def propose(terms: Terms) -> Iterator[Proposal]:
    vocabulary = terms.vocabulary
    # One length for all tasks is worth trying only where the data gives no others.
    unbound = [
        s for s in vocabulary.integers if not any(d.indices for d in vocabulary.durations(s))
    ]
    unbound = unbound if len(vocabulary.reads) <= 2 else []
    for start in vocabulary.integers:
        for duration in vocabulary.durations(start) if start.indices else ():
            if duration.is_variable:
                yield Measure(plus(start, duration), ops=("<=",))
            for end in vocabulary.integers:
                if (
                    duration.is_variable
                    and end not in (start, duration)
                    and set(end.indices) <= set(start.indices)
                ):
                    yield Measure(minus(plus(start, duration), end), ops=("<=",))
            for need in (
                _needs(terms, start, duration) if duration.indices or start in unbound else ()
            ):
                for tasks in subsets(start.indices, 1):
                    if need == ONE or set(tasks) & set(need.indices):
                        yield from _limits(PeakUse(start, duration, need, tasks))


def _limits(use: PeakUse) -> Iterator[Proposal]:
    """MiniZinc's `cumulative` fails on a variable without a domain; `disjunctive` does not."""
    if all(
        p.tensor.values or p.is_boolean for p in use.parts if isinstance(p, Read) and p.is_variable
    ):
        yield Measure(use, ops=("<=",))
    elif use.need == ONE or use.need.limits == (0, 1):
        yield Rule(use, "<=", ONE)


def _needs(terms: Terms, start: Node, duration: Node) -> Iterator[Node]:
    """How much a task takes of each resource, by the data or by where it is assigned."""
    yield ONE
    vocabulary = terms.vocabulary
    data = [*terms.parameters.weights, *terms.parameters.memberships()]
    fixed = [*placed(data, start.indices), *placed(data, start.indices, new=1)]
    varying = [
        node
        for node in (*vocabulary.labels, *vocabulary.switches, *vocabulary.lookups)
        if set(start.indices) <= set(node.indices) and not variables_of(node) & variables_of(start)
    ]
    for need in (*fixed, *varying):
        is_whole = terms.examples.is_whole(need)
        if (
            need != duration
            and is_whole
            and not need.conditions
            and terms.examples.is_natural(need)
        ):
            yield need
