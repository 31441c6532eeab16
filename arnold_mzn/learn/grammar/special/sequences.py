"""Runs, patterns that are absent though expected, and rotations."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from arnold_mzn.learn.grammar.relations.fitting import number
from arnold_mzn.learn.grammar.special.successions import LEAST_EXPECTED
from arnold_mzn.learn.grammar.terms.stock import Stock, Term, cheapest, renamed
from arnold_mzn.learn.grammar.terms.stretches import lengths_for
from arnold_mzn.learn.grammar.terms.variables import Variables
from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.arithmetic import minus, plus
from arnold_mzn.rules.leaves import ONE, Label, Learned, Number
from arnold_mzn.rules.logic import Compare, Where, any_of, negate, truth
from arnold_mzn.rules.node import Index, Node
from arnold_mzn.rules.rule import Rule, holds
from arnold_mzn.rules.views.cycle import Wrapped
from arnold_mzn.rules.views.lookup import at
from arnold_mzn.rules.views.offset import Room, shifted
from arnold_mzn.rules.views.window import Isolated, Lasts, Window

_MOST_SIGNALS = 40
_LONGEST_GAP = 6
_PATTERN_LENGTHS = range(2, 7)
_MOST_LABELS = 32
_MOST_CODES, _MOST_PATTERNS = 2**16, 6
"""For each length: how many patterns may be counted, and how many are offered."""


def produce(variables: Variables) -> Iterator[Rule]:
    stock = variables.stock
    flags = cheapest([*variables.flags, *variables.labels], lambda term: not term.node.conditions)
    signals = ((term, index) for term in flags for index in variables.ordered_axes(term, 4))
    most = int(_MOST_SIGNALS * stock.scale)
    for rank, (term, index) in enumerate(itertools.islice(signals, most)):
        yield from _runs(variables, term, index)
        if rank < _MOST_SIGNALS // 4:
            yield from _patterns(stock, term, index)
            yield from _spans(stock, term, index)
            yield from _gaps(variables, term, index)
    for term in variables.reads:
        axes = variables.ordered_axes(term, 4)
        for index in axes if not term.is_flag and term.domain else ():
            yield from _patterns(stock, term, index)
        for index, line in itertools.product(axes, variables.axes(term)):
            if line != index and all(isinstance(m, range) for m in stock.examples.members(line)):
                yield from _rotations(stock, term, line, index)


def _lines(stock: Stock, term: Term, index: Index) -> list[Array]:
    """The term in all examples, as (lines, positions)."""
    found = []
    for scope in stock.examples.stacks:
        grid = scope.value(term.node)
        if grid.values.size:
            values = np.moveaxis(grid.values, grid.indices.index(index), -1)
            found.append(values.reshape(-1, values.shape[-1]))
    return found


def _runs(variables: Variables, term: Term, index: Index) -> Iterator[Rule]:
    every: Counter[int] = Counter()
    inner: Counter[int] = Counter()
    for lines in _lines(variables.stock, term, index):
        changes = np.diff(lines.astype(np.int8), axis=1, prepend=0, append=0)
        starts, ends = np.nonzero(changes == 1)[1], np.nonzero(changes == -1)[1]
        is_inner = (starts > 0) & (ends < lines.shape[1])
        for counter, lengths in ((every, ends - starts), (inner, (ends - starts)[is_inner])):
            counter.update({n: int(c) for n, c in enumerate(np.bincount(lengths)) if c})
    if not every:
        return
    signal, size = term.node, variables.stock.size(index)
    for length in lengths_for(variables, term, index):
        low, high = variables.stock.examples.span(length)
        if low <= max(every) <= high + 1 or (len(every) > 1 and low <= sorted(every)[-2] <= high):
            yield Rule(Window(signal, index, length), "<=", length)
        if inner and low <= sorted(inner)[:2][-1] and high >= min(inner):
            yield holds(Lasts(truth(signal), index, minus(length, ONE)))
    # The second is for the case that the record is a slip.
    for value in sorted(every)[-2:]:
        if 2 <= value <= size - 2:
            yield Rule(Window(signal, index, Learned(value)), "<=", Learned(value))
    for value in sorted(inner)[:2]:
        if value >= 2:
            yield holds(Lasts(truth(signal), index, minus(Learned(value), ONE)))


def _spans(stock: Stock, term: Term, index: Index) -> Iterator[Rule]:
    """Where a flag is up twice in a line, the two lie close together."""
    used = [lines[lines.any(axis=1)] > 0 for lines in _lines(stock, term, index)]
    spans = [own.shape[1] - 1 - own[:, ::-1].argmax(axis=1) - own.argmax(axis=1) for own in used]
    widest = max((int(own.max(initial=0)) for own in spans), default=0)
    is_common = sum(int((own == widest).sum()) for own in spans) >= LEAST_EXPECTED
    if is_common and 0 < widest < stock.size(index) - 2:
        down, other = negate(truth(term.node)), index.beside(term.signature)
        is_far = Compare(other, ">", plus(index, number(widest)))
        yield holds(Where(any_of([down, renamed(down, {index: other})]), is_far))


def _gaps(variables: Variables, term: Term, index: Index) -> Iterator[Rule]:
    """At the positions that the data marks, a flag has not been up just before, or just after."""
    stock = variables.stock
    guards = cheapest(variables.data.guards, lambda guard: guard.signature == (index,))
    for guard in guards[:_MOST_SIGNALS]:
        seen, expected = np.zeros((2, 2, _LONGEST_GAP))
        for scope in stock.examples.stacks:
            grid = scope.value(term.node)
            values = np.moveaxis(grid.values, grid.indices.index(index), 0)
            lines = values.reshape(len(values), math.prod(values.shape[1:-1]), scope.size) > 0
            marked = lines & scope.value(guard.node).values[:, None]
            shares, totals = lines.mean(axis=1), marked.sum(axis=1)
            for way, step in itertools.product((0, 1), range(1, _LONGEST_GAP + 1)):
                here, there = (slice(step, None), slice(-step))[:: 1 - 2 * way]
                seen[way, step - 1] += np.count_nonzero(marked[here] & lines[there])
                expected[way, step - 1] += (totals[here] * shares[there]).sum()
        # A gap is only as long as the examples show: its last step must have been put to the test.
        is_shown = (seen.cumsum(axis=1) == 0) & (expected.cumsum(axis=1) >= LEAST_EXPECTED)
        for way, last in np.argwhere(is_shown & (expected >= LEAST_EXPECTED / 3)).tolist():
            if last:  # one step makes an ordinary clause
                gap = Isolated(truth(term.node), index, Learned(last + 1), bool(way))
                yield holds(Where(gap, guard.node))


def _patterns(stock: Stock, term: Term, index: Index) -> Iterator[Rule]:
    """Those that never occur, though their beginnings and their ends often do."""
    labels = [Label(0, "0"), Label(1, "1")]
    if not term.is_flag:
        assert term.domain
        is_nameable = stock.may_name(term.domain) and stock.size(term.domain) <= _MOST_LABELS
        labels = (
            stock.examples.labels(term.domain)
            if is_nameable and stock.examples.is_fixed(term.domain)
            else []
        )
    base = len(labels)
    values = [label.value for label in labels]
    lines = [np.searchsorted(values, own.astype(np.int64)) for own in _lines(stock, term, index)]
    for length in (n for n in _PATTERN_LENGTHS if base > 1 and base**n <= _MOST_CODES):
        counts = np.zeros(base**length)
        for own in (own for own in lines if own.shape[1] >= length):
            windows = np.lib.stride_tricks.sliding_window_view(own, length, axis=1)
            codes = windows @ base ** np.arange(length)[::-1]
            counts += np.bincount(codes.ravel(), minlength=len(counts))
        counts = counts.reshape(base, -1, base)
        middles = np.maximum(counts.sum(axis=(0, 2), keepdims=True), 1)
        expected = counts.sum(axis=2, keepdims=True) * counts.sum(axis=0, keepdims=True) / middles
        surprise = np.where(counts <= expected / (2 * LEAST_EXPECTED), expected, 0).ravel()
        for code in np.argsort(-surprise, kind="stable")[:_MOST_PATTERNS].tolist():
            if surprise[code] >= LEAST_EXPECTED:
                pattern = [labels[k] for k in np.unravel_index(code, (base,) * length)]
                yield _never(term, index, pattern)


def _never(term: Term, index: Index, pattern: list[Label]) -> Rule:
    literals: list[Node] = []
    for step, label in enumerate(pattern):
        if term.is_flag:
            literal = negate(truth(term.node)) if label.value else truth(term.node)
        else:
            literal = Compare(term.node, "!=", label)
        literals.append(at(literal, (index, plus(index, Number(step)))))
    return holds(Where(any_of(literals), Room(index, Number(len(pattern) - 1))))


def _rotations(stock: Stock, term: Term, line: Index, index: Index) -> Iterator[Rule]:
    """Each line is the one before, moved along by some steps."""
    axes = term.signature.index(line), term.signature.index(index)
    tables = [
        np.moveaxis(values[..., : leaf.examples], axes, (0, 1))
        for values, leaf in zip(term.values, stock.panel, strict=True)
    ]
    for steps in range(1, min(stock.examples.sizes(index))):
        for sign in (1, -1):
            if all((t[1:2] == np.roll(t[:1], -sign * steps, axis=1)).all() for t in tables):
                moved = at(term.node, (index, Wrapped(index, Number(steps), sign > 0)))
                yield Rule(shifted(term.node, line), "=", moved)
                yield Rule(at(term.node, (line, Wrapped(line, ONE))), "=", moved)
                return
