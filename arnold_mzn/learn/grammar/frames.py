"""Frames: what a rule ranges over, and the places at which it may read its terms.

A plain frame reads each term at the rule's own indices. The others add places: some steps on, a
second index over the same set, single members, or the places of a block.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from arnold_mzn.learn.grammar.terms.stock import Signature, Stock, Term, cheapest
from arnold_mzn.learn.grammar.terms.stretches import splits_of
from arnold_mzn.learn.grammar.terms.variables import Variables
from arnold_mzn.learn.score.productions import digits, production
from arnold_mzn.learn.score.worth import choice
from arnold_mzn.problem.instances import Array
from arnold_mzn.problem.tensors import IndexSet
from arnold_mzn.rules.arithmetic import linear, plus
from arnold_mzn.rules.leaves import ONE, Number
from arnold_mzn.rules.logic import Compare
from arnold_mzn.rules.node import Index, Node, cached
from arnold_mzn.rules.views.cycle import Wrapped
from arnold_mzn.rules.views.offset import Room
from arnold_mzn.rules.views.slice import from_end, from_start, reflection

MOST_NAMED = 40
"""Of a longer axis, or one whose length varies, only so many first members can be named."""
_FITTED_STEPS = 3
_ANCHORED, _TIED = 1 << 20, 1 << 21


@dataclass(frozen=True)
class Spot:
    """A place on an axis."""

    set: IndexSet
    position: Node
    mark: int
    """A rule of the frame must read at a spot of each mark, or it belongs to a simpler frame."""
    bits: float = 0.0
    conditions: tuple[Node, ...] = ()


@dataclass(frozen=True)
class Frame:
    indices: tuple[Index, ...]
    spots: tuple[Spot, ...]
    conditions: tuple[Node, ...] = ()
    bits: float = 0.0
    """Of the cheapest rule that it can hold, roughly."""
    is_plain: bool = False
    rank: int = 0
    """A rule must have a term of so many indices: nothing else would tie them together."""
    tie: Node | None = None
    """A position at which it must read the data, likewise."""

    @cached
    def marks(self) -> int:
        return sum({spot.mark for spot in self.spots}) | _ANCHORED | (_TIED if self.tie else 0)

    def marks_of(self, terms: Sequence[Term], spots: Sequence[Spot]) -> list[int]:
        marks = sum({spot.mark for spot in spots}) | _ANCHORED * (len(spots) >= self.rank)
        if not (self.tie and any(spot.position == self.tie for spot in spots)):
            return [marks] * len(terms)
        return [marks | _TIED * _is_table(term) for term in terms]


def _is_table(term: Term) -> bool:
    is_data = len(term.tensors) == 1 and not term.node.is_variable
    return is_data and not any(part.bound_indices for part in term.node.parts)


def frames_of(variables: Variables) -> list[Frame]:
    """Cheapest first."""
    stock = variables.stock
    bases: dict[Signature, Term] = {}
    for term in cheapest(stock.terms, lambda term: term.node.is_variable):
        bases.setdefault(term.signature, term)
    frames = []
    tables = {term.signature for term in variables.data.tables}
    for signature, term in bases.items():
        is_own = term in variables.cells or len({i.set for i in signature}) == len(signature)
        # Terms that pair a variable with itself are there to be summed; pair frames relate it.
        if is_own or signature in tables or term in variables.sums:
            frames.append(_plain(signature, term.bits))
        is_own &= not term.node.conditions and term not in variables.labels
        for index in variables.axes(term) if is_own else ():
            frames += _along(variables, _plain(signature, term.bits), index)
    frames += _joint(variables, bases)
    frames += _named_cells(variables, bases)
    affordable = [f for f in frames if stock.examples.cells(f.indices) <= stock.examples.work_limit]
    if any(frame.is_plain and frame not in affordable for frame in frames):
        stock.skipped[f"rules over more than {stock.examples.work_limit:,} cases a plan"] = None
    return sorted(dict.fromkeys(affordable), key=lambda frame: frame.bits)


def _plain(signature: Signature, bits: float) -> Frame:
    spots = tuple(Spot(index.set, index, 1 << k) for k, index in enumerate(signature))
    return Frame(signature, spots, bits=bits, is_plain=True, rank=len(signature))


def _with(
    frame: Frame,
    index: Index,
    positions: Sequence[Node],
    conditions: Sequence[Node],
    bits: float,
    more: Sequence[Index] = (),
) -> Frame:
    """The frame with further places on one of its axes, each of which must be read."""
    first = 2 * max(spot.mark for spot in frame.spots)
    spots = (Spot(index.set, position, first << k) for k, position in enumerate(positions))
    return replace(
        frame,
        indices=(*frame.indices, *more),
        spots=(*frame.spots, *spots),
        conditions=(*frame.conditions, *conditions),
        bits=frame.bits + bits,
        is_plain=False,
    )


def _stepped(frame: Frame, index: Index, *steps: Node) -> Frame:
    bits = sum(production("subscript", "step") + _step_bits(step) for step in steps)
    return _with(
        frame, index, [plus(index, step) for step in steps], [Room(index, steps[-1])], bits
    )


def _step_bits(step: Node) -> float:
    return digits(step.value) - digits(1) if isinstance(step, Number) else 2.0


def _along(variables: Variables, frame: Frame, index: Index) -> Iterator[Frame]:
    stock, size = variables.stock, variables.stock.size(index)
    other = index.beside(frame.indices)
    in_order = Compare(index, "<", other)
    if size > 2 and sum(own.set == index.set for own in frame.indices) == 1:
        yield _with(frame, index, [other], [in_order], production("generators", "guarded"), [other])
    if len(frame.indices) > 1 and stock.may_name(index.set):
        yield from _named(stock, frame, index)
    if not stock.may_be_ordered(index) or size < 3:
        return
    yield _stepped(frame, index, ONE)
    if size >= 4:
        yield _stepped(frame, index, Number(2))
        yield _stepped(frame, index, ONE, Number(2))
        yield from _fitted_steps(variables, frame, index)
        yield from _blocks(stock, frame, index)
    far = production("subscript", "linear") + production("term", "index")
    if size >= 4 and not index.set.enum:
        yield _with(frame, index, [reflection(index)], [], far)
    if size >= 5 and len(frame.indices) == 1 and index.set.first == 1:
        twice, both = linear([(2, other)]), plus(index, other)
        sums = [Compare(index, "<=", other), Room(index, other)]
        yield _with(frame, index, [other, both], sums, far, [other])
        yield _with(
            frame, index, [both, plus(index, twice)], [Room(index, twice)], 2 * far, [other]
        )


def _members(stock: Stock, index: Index, mark: int) -> list[Spot]:
    examples, one = stock.examples, index.set
    if index.count is not None or not stock.may_name(one) or not min(examples.sizes(index)):
        return []
    size, bits = stock.size(index), production("subscript", "number")
    is_short = examples.is_fixed(one) and size <= MOST_NAMED
    labels = examples.labels(one)[: MOST_NAMED if is_short else 8] if size < 10**5 else []
    spots = {label.value: Spot(one, label, mark, bits + choice(size)) for label in labels}
    if not stock.may_be_ordered(index) or examples.has_names(one):
        return list(spots.values())
    ends = [from_start(index), from_end(index)]
    ends += [from_start(index, 1), from_end(index, 1)] * (min(examples.sizes(index)) >= 4)
    for k, end in enumerate(ends):
        low, high = examples.span(end)
        spots[int(low) if low == high else -(2**62) - k] = Spot(
            one, end, mark, bits + choice(2 if k < 2 else size)
        )
    return list(spots.values())


def _named(stock: Stock, frame: Frame, index: Index) -> Iterator[Frame]:
    [mark] = (spot.mark for spot in frame.spots if spot.position == index)
    if members := _members(stock, index, mark):
        spots = (*(spot for spot in frame.spots if spot.mark != mark), *members)
        yield Frame(
            tuple(i for i in frame.indices if i != index),
            spots,
            bits=frame.bits + 5,
            rank=frame.rank,
        )


def _named_cells(variables: Variables, bases: dict[Signature, Term]) -> Iterator[Frame]:
    """Rules about single cells of any variables."""
    stock = variables.stock
    axes = dict.fromkeys(Index(i.set) for term in variables.reads for i in term.signature)
    if spots := [spot for index in axes for spot in _members(stock, index, 1)]:
        yield Frame((), tuple(spots), bits=min(term.bits for term in bases.values()) + 2)


def _blocks(stock: Stock, frame: Frame, index: Index) -> Iterator[Frame]:
    [mark] = (spot.mark for spot in frame.spots if spot.position == index)
    for rank, split in enumerate(splits_of(stock, index)):
        if not isinstance(split.width, Number) or split.block in frame.indices:
            continue
        width, bits = split.width.value, production("subscript", "linear")
        is_guess = split.block.count is not None and len(set(stock.examples.sizes(index))) == 1
        spots = [spot for spot in frame.spots if spot.mark != mark]
        for place in range(1, 2 * width + 1) if width <= MOST_NAMED // 2 else ():
            is_next = place > width
            room = (Room(split.block, ONE),) * is_next
            price = bits + choice(width) + is_next
            spots.append(Spot(index.set, split.position(Number(place)), mark, price, room))
        indices = tuple(split.block if own == index else own for own in frame.indices)
        yield Frame(
            indices, tuple(spots), bits=frame.bits + 3 + 3 * rank + 4 * is_guess, rank=frame.rank
        )


def _fitted_steps(variables: Variables, frame: Frame, index: Index) -> Iterator[Frame]:
    """The steps, of any length and perhaps going round, at which cells never combine in some way
    that they do at the step before."""
    stock = variables.stock
    simple = (*variables.cells, *variables.flags)
    terms = cheapest(simple, lambda t: t.signature == frame.indices and t.applies is None)[:8]
    axis, sizes = frame.indices.index(index), stock.examples.sizes(index)

    def absent(step: Node, is_round: bool = False) -> set[tuple[int, int]]:
        lengths = [int(leaf.scope.value(step).values.flat[0]) for leaf in stock.panel]
        found = set()
        for number, term in enumerate(terms):
            seen = np.zeros(4, dtype=np.bool_)
            for values, leaf, length in zip(term.values, stock.panel, lengths, strict=True):
                seen |= _combinations(values[..., : leaf.examples], axis, length, is_round, term)
            found |= {(number, int(k)) for k in np.flatnonzero(~seen)}
        return found

    if not terms:
        return
    if absent(ONE, is_round=True):
        bits = production("subscript", "remainder")
        yield _with(frame, index, [Wrapped(index, ONE)], [], bits)
    given = (t for t in (*variables.data.lengths, *variables.data.sizes) if not t.signature)
    steps = [t.node for t in given if t.low > 1 and t.low < min(sizes) and t.high < max(sizes)]
    usual = absent(Number(2)) & absent(ONE)
    yield from (_stepped(frame, index, step) for step in steps if absent(step) - usual)
    patterns = ((k, absent(Number(k))) for k in range(2, min(max(sizes) * 2 // 3, 64) + 1))
    novel = (k for (_, before), (k, now) in itertools.pairwise(patterns) if now - before)
    for step in itertools.islice(novel, _FITTED_STEPS):
        yield _stepped(frame, index, Number(step))


def _combinations(values: Array, axis: int, step: int, is_round: bool, term: Term) -> Array:
    """Which of four ways a cell stands to the one so many steps on occur."""
    here = np.moveaxis(values, axis, 0)
    here, there = (here, np.roll(here, -step, axis=0)) if is_round else (here[:-step], here[step:])
    same = here == there
    ways = [
        here < there,
        here > there,
        same & (here != 0),
        same & (here == 0) if term.is_flag else same,
    ]
    return np.array([way.any() for way in ways])


def _joint(variables: Variables, bases: dict[Signature, Term]) -> Iterator[Frame]:
    """Frames with one index more, which a table of the data ties to the others."""
    stock = variables.stock
    tables = [term for term in variables.data.tables if term.signature]
    simple = {
        t.signature: t
        for t in cheapest([*variables.reads, *variables.labels, *variables.flags])[::-1]
    }
    found: dict[Signature, Frame] = {}
    for (signature, term), table in itertools.product(simple.items(), tables):
        sets = [index.set for index in signature]
        extra = [index.set for index in table.signature]
        for one in sets:
            extra.remove(one) if one in extra else None
        # Data on the kinds of a cell may say which kinds can follow each other.
        is_kind = len(table.signature) == 1 and not extra and len(signature) > 2
        if is_kind:
            extra = [table.signature[0].set]
        elif len(extra) != 1 or len(table.signature) == 1:
            continue
        tie = Index(extra[0]).beside(signature)
        wider = stock.signature((*signature, tie))
        frame = replace(
            _plain(wider, min(term.bits, 6) + table.bits / 2), rank=len(signature), tie=tie
        )
        if not is_kind and (wider not in bases or len(wider) > len(table.signature)):
            found.setdefault(wider, frame)
        for index in variables.ordered_axes(term) if extra[0] in sets else ():
            if index.set != extra[0] and stock.size(extra[0]) < stock.size(index) * 2:
                found.setdefault((*wider, index), _stepped(frame, index, ONE))
    return iter(found.values())
