"""Which kind of thing may not follow which: by name, by a table, or by the times of the kinds."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from arnold_mzn.learn.grammar.relations.fitting import number
from arnold_mzn.learn.grammar.terms.reading import nameable
from arnold_mzn.learn.grammar.terms.stock import Stock, Term, cheapest, placed, renamed
from arnold_mzn.learn.grammar.terms.variables import Variables
from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.arithmetic import minus, plus
from arnold_mzn.rules.leaves import ONE, ZERO, Read
from arnold_mzn.rules.logic import Compare, Where, any_of, negate, truth
from arnold_mzn.rules.node import Index, Node
from arnold_mzn.rules.rule import Rule, holds
from arnold_mzn.rules.scope import Scope
from arnold_mzn.rules.views.lookup import at
from arnold_mzn.rules.views.offset import Carried, Room

LEAST_EXPECTED = 10
"""A pattern that should have occurred fewer times cannot pay for itself."""
_MOST_FLAGS = 6
_MOST_TIMES = 4


@dataclass(frozen=True)
class _Counts:
    """Of one instance, by the earlier kind and then the later."""

    scope: Scope
    seen: Array
    expected: Array


def produce(variables: Variables) -> Iterator[Rule]:
    stock = variables.stock
    flags = cheapest([*variables.flags, *variables.labels], _is_positive)
    for term in flags[: int(_MOST_FLAGS * stock.scale)]:
        for index, kinds in itertools.product(variables.ordered_axes(term, 4), term.signature):
            if kinds.set != index.set and stock.size(kinds) <= 2 * stock.size(index):
                counts = [_counted(scope, term, kinds, index) for scope in stock.examples.scopes]
                if term in variables.reads:
                    yield from _by_name(stock, term, kinds, index, counts)
                yield from _by_data(variables, term, kinds, index, counts)


def _is_positive(term: Term) -> bool:
    is_plain = len(term.tensors) == 1 and len(term.signature) > 1 and not term.node.conditions
    return is_plain and float(np.mean(term.values[0])) < 0.5


def _counted(scope: Scope, term: Term, kinds: Index, index: Index) -> _Counts:
    grid = scope.value(term.node)
    axes = grid.indices.index(kinds), grid.indices.index(index)
    values = np.moveaxis(grid.values, axes, (0, 1)).astype(np.float64)
    before, after = (v.reshape(len(v), v[:1].size) for v in (values[:, :-1], values[:, 1:]))
    expected = np.outer(before.sum(axis=1), after.sum(axis=1)) / max(after.shape[1], 1)
    return _Counts(scope, before @ after.T, expected)


def _is_absent(seen: Array, expected: Array) -> Array:
    return np.asarray((expected >= LEAST_EXPECTED) & (2 * LEAST_EXPECTED * seen <= expected))


def _by_name(
    stock: Stock, term: Term, kinds: Index, index: Index, counts: list[_Counts]
) -> Iterator[Rule]:
    if not (labels := nameable(stock, kinds.set)):
        return
    seen, expected = np.sum([(one.seen, one.expected) for one in counts], axis=0)
    for first, second in np.argwhere(_is_absent(seen, expected)):
        now = at(negate(truth(term.node)), (kinds, labels[first]))
        then = at(negate(truth(term.node)), (kinds, labels[second]), (index, plus(index, ONE)))
        yield holds(Where(any_of([now, then]), Room(index, ONE)))


def _by_data(
    variables: Variables, term: Term, kinds: Index, index: Index, counts: list[_Counts]
) -> Iterator[Rule]:
    later = kinds.beside(term.signature)
    tables = [t for t in variables.data.tables if isinstance(t.node, Read)]
    guards = [
        truth(node)
        for table in tables
        if table.is_flag and [own.set for own in table.signature] == [kinds.set] * 2
        for node in placed(table.node, (kinds, later))
    ]
    flag = truth(term.node)
    following = negate(renamed(flag, {kinds: later}))
    others = [own for own in term.signature if own != index]
    for guard in (*guards, *_too_close(variables, kinds, later, counts)):
        masks = [_laid_out(one.scope, guard, kinds, later) for one in counts]
        covered = [
            (c.seen[m].sum(), c.expected[m].sum()) for c, m in zip(counts, masks, strict=True)
        ]
        if not _is_absent(*np.sum(covered, axis=0)):
            continue
        clause = any_of([negate(flag), at(following, (index, plus(index, ONE)))])
        plain = holds(Where(Where(clause, Room(index, ONE)), guard))
        carried = [
            holds(Where(any_of([negate(Carried(flag, index, truth(opening))), following]), guard))
            for table in tables
            if table.is_flag and len(table.signature) == len(others)
            for opening in placed(table.node, others)
        ]
        # If the data says how the axis opens, and the examples heed it, that is part of the rule.
        breaks = [sum(r.breaks(one.scope).sum() for one in counts) for r in (plain, *carried)]
        heeded = [rule for rule, n in zip(carried, breaks[1:], strict=True) if n == breaks[0]]
        yield from heeded or [plain]


def _too_close(
    variables: Variables, kinds: Index, later: Index, counts: list[_Counts]
) -> Iterator[Node]:
    """The pairs whose times leave less between them than any pair that occurs."""
    quantities = [t for t in variables.data.weights if isinstance(t.node, Read) and t.is_whole]
    times = [t.node for t in quantities if [i.set for i in t.signature] == [kinds.set]]
    margins = [ZERO, *[t.node for t in quantities if not t.signature][:_MOST_TIMES]]
    ways: dict[bytes, list[tuple[int, int, Node]]] = {}
    for end, start, margin in itertools.product(*[times[:_MOST_TIMES]] * 2, margins):
        ends, starts = (
            renamed(time, {time.indices[0]: own}) for time, own in ((end, kinds), (start, later))
        )
        room = minus(minus(starts, ends), margin)
        rooms = [_laid_out(one.scope, room, kinds, later) for one in counts]
        met = np.concatenate([own[one.seen > 0] for own, one in zip(rooms, counts, strict=True)])
        every = np.concatenate([own.ravel() for own in rooms])
        if len(met) and len(short := every[every < met.min()]):
            period = max(range(-int(met.min()), -int(short.max()))[:100], key=_roundness)
            guard = Compare(minus(plus(starts, number(period)), ends), "<", margin)
            way = len({end, start, margin} - {ZERO}), _roundness(period), guard
            ways.setdefault((every < met.min()).tobytes(), []).append(way)
    # Where all kinds last as long, many guards agree. The one meant has a use for all the data.
    return (max(alike, key=lambda way: way[:2])[2] for alike in ways.values())


def _roundness(period: int) -> int:
    return sum(period % divisor == 0 for divisor in range(2, 13))


def _laid_out(scope: Scope, node: Node, kinds: Index, later: Index) -> Array:
    indices = tuple(sorted((kinds, later), key=lambda index: index.rank))
    values = scope.spread(scope.value(node), indices)[..., 0]
    return values if indices[0] == kinds else values.T
