"""Terms over stretches of an axis: windows, windows that go round, and blocks such as weeks."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

from arnold_mzn.learn.examples import is_whole
from arnold_mzn.learn.grammar.terms.stock import Stock, Term, cheapest, placed
from arnold_mzn.learn.grammar.terms.variables import Variables
from arnold_mzn.problem.tensors import IndexSet, RangeEnd
from arnold_mzn.rules.arithmetic import minus, plus
from arnold_mzn.rules.leaves import ONE, Number, Read
from arnold_mzn.rules.logic import Either, Where, truth
from arnold_mzn.rules.node import Index, Node
from arnold_mzn.rules.views.cycle import Wrapped
from arnold_mzn.rules.views.fold import Sum
from arnold_mzn.rules.views.lookup import at
from arnold_mzn.rules.views.offset import shifted
from arnold_mzn.rules.views.split import Split
from arnold_mzn.rules.views.window import Window

_SHORTEST_AXIS = 4


def add_stretches(variables: Variables) -> None:
    stock = variables.stock
    signals = [*variables.flags, *variables.labels]
    signals += [term for term in variables.amounts if not variables.is_name(term)]
    signals += [term for term in variables.sums if term.signature and len(term.tensors) == 1]
    lines = [
        (term, index)
        for term in cheapest(signals, lambda term: not term.node.conditions)
        for index in variables.ordered_axes(term, _SHORTEST_AXIS)
    ]
    stock.admit(_in_turn(_windows(variables, *line) for line in lines), 110)
    stock.admit(_in_turn(_rounds(stock, *line) for line in lines if len(line[0].signature) < 3), 24)
    stock.admit(_in_turn(_blocks(variables, *line) for line in lines), 40)
    flags = [line for line in lines if line[0] in variables.flags and splits_of(stock, line[1])]
    stock.admit(_in_turn(_block_pairs(variables, *line) for line in flags), 60)
    stock.admit(_in_turn(_dated_pairs(variables, *line) for line in lines), 30)


def _in_turn(streams: Iterator[Iterator[Node]]) -> Iterator[Node]:
    """Each stream gives one more than the stream after it, so cheap signals go furthest."""
    started: list[Iterator[Node]] = []
    while True:
        started += itertools.islice(streams, 1)
        drawn = [(stream, list(itertools.islice(stream, 2))) for stream in started]
        yield from (node for _, nodes in drawn for node in nodes)
        started = [stream for stream, nodes in drawn if nodes]
        if not drawn:
            return


def _windows(variables: Variables, term: Term, index: Index) -> Iterator[Node]:
    size = variables.stock.size(index)
    for length in lengths_for(variables, term, index):
        yield Window(term.node, index, minus(length, ONE))
    for width in range(3 if term.is_flag else 2, size - 1):
        yield Window(term.node, index, Number(width - 1))


def lengths_for(variables: Variables, term: Term, index: Index) -> Iterator[Node]:
    """Data that can be the length of a stretch."""
    others = [other for other in term.signature if other != index]
    for length in variables.data.lengths:
        if (
            isinstance(length.node, Read)
            and 0 < length.low < variables.stock.size(index) - 1
            and length.high > 1
        ):
            yield from placed(length.node, others)


def _rounds(stock: Stock, term: Term, index: Index) -> Iterator[Node]:
    shortest = min(stock.examples.sizes(index))
    for width, forward in itertools.product(range(2, shortest), (False, True)):
        step = Index(IndexSet(f"step of {width}", RangeEnd.literal(1)), 0, Number(width))
        yield Sum(at(term.node, (index, Wrapped(index, minus(step, ONE), forward))), (step,))


def splits_of(stock: Stock, index: Index, copy: int = 0) -> list[Split]:
    """The ways to cut the axis into whole blocks in every instance: as a declared set counts them,
    as wide as a parameter says, or as wide as a number."""
    examples = stock.examples
    sizes = examples.sizes(index)
    if index.count is not None or min(sizes) < _SHORTEST_AXIS:
        return []
    found: dict[tuple[int, ...], Split] = {}
    for one in examples.problem.index_sets:
        counts = examples.sizes(Index(one))
        width = sizes[0] // max(counts[0], 1)
        is_tied = len(set(sizes)) > 1 or index.set.grows_with(one)
        if is_tied and width > 1 and one.first == 1 and [width * c for c in counts] == sizes:
            found[(width,) * len(sizes)] = Split(index, Number(width), Index(one, copy))
    scalars = [r for r in stock.reads if not (r.is_variable or r.indices) and is_whole(r)]
    numbers = [Number(width) for width in range(max(sizes) // 2, 1, -1)]
    for node in (*scalars, *numbers):
        columns = list(examples.values(node))
        widths = tuple(int(values.flat[0]) for values in columns)
        is_even = all(values.min() == values.max() for values in columns)
        pairs = list(zip(widths, sizes, strict=True))
        if is_even and all(w > 1 and n % w == 0 for w, n in pairs) and any(w < n for w, n in pairs):
            found.setdefault(widths, Split.of(index, node, copy))
    # A divisor of a width that fits is a poorer reason to cut than the width itself.
    return list(found.values())[:3]


def _blocks(variables: Variables, term: Term, index: Index) -> Iterator[Node]:
    for split in splits_of(variables.stock, index):
        inside = split.inside()
        yield Sum(split.read(term.node, inside), (inside,))


def _block_pairs(variables: Variables, term: Term, index: Index) -> Iterator[Node]:
    """In how many blocks a flag is up at two places at their edge, such as a weekend."""
    for split in splits_of(variables.stock, index):
        if not isinstance(split.width, Number) or split.width.value < 3:
            continue
        width = split.width.value
        for place in (width, 1, 2):
            before = (place - 2) % width + 1
            first, second = (
                split.read(truth(term.node), Number(k)) for k in sorted((before, place))
            )
            yield Sum(Either(first, second), (split.block,))
            if place == width:
                yield Sum(plus(first, second), (split.block,))


def _dated_pairs(variables: Variables, term: Term, index: Index) -> Iterator[Node]:
    """How often a flag is up at some marked position or the one after."""
    for guard in variables.data.guards if term.is_flag else ():
        if guard.signature == (index,):
            either = Either(truth(term.node), shifted(truth(term.node), index))
            yield Sum(Where(either, guard.node), (index,))
