"""Longest and shortest runs, and sums over sliding windows."""

from __future__ import annotations

from collections.abc import Iterator

from arnold_mzn.learn.parameters import placed
from arnold_mzn.learn.proposals import Favoured, Measure, Proposal, holds
from arnold_mzn.learn.terms import Terms
from arnold_mzn.rules.arithmetic import minus
from arnold_mzn.rules.leaves import ONE, Learned, Number
from arnold_mzn.rules.logic import Compare, truth
from arnold_mzn.rules.node import Index, Node
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.views.label import Among
from arnold_mzn.rules.views.window import Lasts, Window

_USUAL_RUN_BITS = 6.0
_USUAL_RUNS = range(3, 8)
_WIDTHS = (3, 4, 5, 6, 7, 14)
_LONGEST_RUN = 14
_LONGEST_SHORTEST_RUN = 5
_SHORTEST_AXIS = 5


def propose(terms: Terms) -> Iterator[Proposal]:
    vocabulary = terms.vocabulary
    for signal in (*vocabulary.flags, *vocabulary.labels, *vocabulary.groups):
        for index in vocabulary.axes(signal, _SHORTEST_AXIS):
            yield from _runs(terms, signal, index)
            if signal not in vocabulary.groups:
                yield from _windows(terms, signal, index)
    for amount in (*vocabulary.quantities, *vocabulary.lookups):
        for index in vocabulary.axes(amount, _SHORTEST_AXIS):
            yield from _windows(terms, amount, index)


def _lengths(terms: Terms, signal: Node, index: Index) -> list[Node]:
    """Parameters that can be the length of a stretch."""
    size = max(terms.examples.sizes(index))
    weights = placed(terms.parameters.weights, [i for i in signal.indices if i != index])
    return [
        weight
        for weight in weights
        if next(terms.examples.values(weight)).dtype.kind == "i"
        and terms.examples.span(weight)[0] >= 0
        and terms.examples.span(weight)[1] > 1
        and terms.examples.span(weight)[0] < size - 1
    ]


def _runs(terms: Terms, signal: Node, index: Index) -> Iterator[Proposal]:
    size = max(terms.examples.sizes(index))
    for length in _lengths(terms, signal, index):
        yield Rule(Window(signal, index, length), "<=", length)
        yield holds(Lasts(truth(signal), index, minus(length, ONE)))
    for value in range(2, min(_LONGEST_RUN, size - 2) + 1):
        window = Window(signal, index, Learned(value))
        # Nearly every roster limits the days worked in a row, and few limit runs of one value.
        is_usual = value in _USUAL_RUNS and not (isinstance(signal, Compare) and signal.op == "=")
        is_usual &= not (isinstance(signal, Among) and signal.inside) and len(signal.indices) <= 2
        rule = Rule(window, "<=", Learned(value))
        yield Favoured(rule, rule.bits - _USUAL_RUN_BITS - 0.1 * signal.bits) if is_usual else rule
        if terms.examples.span(window)[1] <= value:
            break
    for value in range(2, min(_LONGEST_SHORTEST_RUN, size // 2) + 1):
        yield holds(Lasts(truth(signal), index, minus(Learned(value), ONE)))


def _windows(terms: Terms, body: Node, index: Index) -> Iterator[Proposal]:
    size = max(terms.examples.sizes(index))
    is_flag = body.limits == (0, 1)
    for width in (*(() if is_flag else (2,)), *_WIDTHS):
        if width <= size - 2:
            # All but one of a window is a longest run, which has a plainer form.
            limits = (1, width - 1) if is_flag else None
            yield Measure(Window(body, index, Number(width - 1)), limits=limits)
    for length in _lengths(terms, body, index):
        if terms.examples.span(length)[0] > 0:
            yield Measure(Window(body, index, minus(length, ONE)))
