"""Longest and shortest runs, and sums over sliding windows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from arnold_mzn.learn.families.calendar import weekdays
from arnold_mzn.learn.parameters import placed
from arnold_mzn.learn.proposals import Claim, Measure, Proposal, holds
from arnold_mzn.learn.terms import Terms
from arnold_mzn.rules.arithmetic import minus, plus
from arnold_mzn.rules.leaves import ONE, Learned, Number, Read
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
        if terms.examples.is_whole(weight)
        and terms.examples.span(weight)[0] >= 0
        and terms.examples.span(weight)[1] > 1
        and terms.examples.span(weight)[0] < size - 1
    ]


def _runs(terms: Terms, signal: Node, index: Index) -> Iterator[Proposal]:
    size = max(terms.examples.sizes(index))
    lengths = _lengths(terms, signal, index)
    for length in lengths:
        longest = Rule(Window(signal, index, length), "<=", length)
        yield _usual(longest, signal) if _is_work(signal) else longest
        yield holds(Lasts(truth(signal), index, minus(length, ONE)))
    if any(_is_wish(terms, signal, index, length) for length in lengths):
        return
    for value in range(2, min(_LONGEST_RUN, size - 2) + 1):
        window = Window(signal, index, Learned(value))
        rule = Rule(window, "<=", Learned(value))
        is_longest = terms.examples.span(window)[1] <= value
        if value in _USUAL_RUNS and size > 2 * value and _is_work(signal):
            is_in_data = any(
                terms.examples.span(length)[0] <= value
                and not terms.examples.span(Rule(Window(signal, index, length), "<=", length))[1]
                for length in lengths
            )
            presumed = is_longest and not is_in_data and _is_worked_day(terms, signal, index)
            yield replace(_usual(rule, signal), is_presumed=presumed)
        else:
            yield rule
        if is_longest:
            break
    for value in range(2, min(_LONGEST_SHORTEST_RUN, size // 2) + 1):
        yield holds(Lasts(truth(signal), index, minus(Learned(value), ONE)))


def _usual(rule: Rule, signal: Node) -> Claim:
    return Claim(rule, _USUAL_RUN_BITS + signal.bits / 8 - rule.bits)


def _is_wish(terms: Terms, signal: Node, index: Index, length: Node) -> bool:
    """Whether runs pile up at this length and yet often pass it. Their lengths are then a matter
    of preference, so one that the examples happen to keep is no limit either."""
    limits = (plus(length, Number(step)) for step in (-2, -1, 0, 1))
    rules = [Rule(Window(signal, index, limit), "<=", limit) for limit in limits]
    if terms.examples.span(length)[0] < 3:
        return False
    breaks = np.array([np.concatenate([r.breaks(s) for s in terms.examples.scopes]) for r in rules])
    at_least = -np.diff(breaks.sum(axis=1))  # runs of one less than the length, of it, of more
    shorter, exact, longer = -np.diff(at_least, append=0)
    return bool((breaks[2] > 0).mean() > 0.5 and exact >= max(shorter, 3 * longer))


def _is_work(signal: Node) -> bool:
    """Nearly every roster limits the days worked in a row, and few limit runs of one value."""
    if isinstance(signal, Compare) and isinstance(signal.right, Number):
        is_named = isinstance(signal.left, Read) and signal.left.tensor.is_enum
        is_idle = is_named or signal.right.value == 0
        return signal.op == "!=" and is_idle and len(signal.indices) <= 2
    is_one = isinstance(signal, Compare) or (isinstance(signal, Among) and signal.inside)
    return len(signal.indices) <= 2 and not is_one


def _is_worked_day(terms: Terms, signal: Node, index: Index) -> bool:
    """Whether the data itself says that the axis is a calendar and which values are work. Half a
    year of rosters rarely proves a longest run, but a plan that beats the record is refused."""
    is_declared = signal in terms.vocabulary.lookups and len(signal.indices) == 2
    return is_declared and bool(weekdays(terms, index))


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
