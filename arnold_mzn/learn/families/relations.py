"""Rules over two cells: equal, different, in order, apart, and how often they agree."""

from __future__ import annotations

from collections.abc import Iterator

from arnold_mzn.learn.families.pairings import Pairing, pairings
from arnold_mzn.learn.proposals import Claim, Measure, Proposal, holds
from arnold_mzn.learn.terms import Terms
from arnold_mzn.learn.vocabulary import subsets
from arnold_mzn.rules.arithmetic import Distance, linear, minus, plus, product
from arnold_mzn.rules.leaves import ONE, Read
from arnold_mzn.rules.logic import Compare, Either, guarded, negate, truth
from arnold_mzn.rules.node import Node
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.views.fold import Sum
from arnold_mzn.rules.views.lookup import at
from arnold_mzn.rules.views.offset import Room

_POSITION_BITS = 3.0
_TRIPLE_BITS = 12.0


def propose(terms: Terms) -> Iterator[Proposal]:
    vocabulary = terms.vocabulary
    for node in (*vocabulary.ordinals, *vocabulary.positions):
        for pairing in pairings(terms, node):
            yield from _orders(terms, node, pairing)
    for read in vocabulary.switches:
        for pairing in pairings(terms, read):
            yield from _switches(read, pairing)
    for read in vocabulary.ordinals:
        yield from _pointers(terms, read)
        yield from _triples(terms, read)
    for flag in vocabulary.flags:
        for pairing in pairings(terms, flag) if flag not in vocabulary.switches else ():
            first, second = pairing.first(flag), pairing.second(flag)
            if pairing.along:
                yield Measure(Sum(product(negate(truth(first)), truth(second)), (pairing.along,)))
            elif pairing.free and not pairing.is_every_pair:
                yield Rule(plus(first, second), "<=", ONE)


def _orders(terms: Terms, node: Node, pairing: Pairing) -> Iterator[Proposal]:
    first, second = pairing.first(node), pairing.second(node)
    yield from (Rule(first, op, second) for op in ("=", "<=", ">="))
    if not pairing.is_every_pair:  # that is all-different
        yield Rule(first, "!=", second)
    yield from (Rule(plus(a, ONE), "<=", b) for a, b in ((first, second), (second, first)))
    yield from _agreements(node, pairing, Compare(first, "=", second))
    if isinstance(node, Read) and node.tensor.is_enum:
        return
    if pairing.along or pairing.free or pairing.is_ordered:
        yield Measure(minus(second, first), signed=True)
    yield Measure(Distance(second, first), ops=("<=", ">=", "=", "!="))
    if pairing.along:
        yield Measure(Sum(Distance(second, first), (pairing.along,)), ops=("<=",))
    if not (pairing.along or pairing.free or pairing.is_ordered):
        return
    for duration in terms.vocabulary.durations(node):
        if duration.indices:
            before = plus(first, pairing.first(duration)), second
            after = plus(second, pairing.second(duration)), first
            yield from (
                Rule(end, op, start) for end, start in (before, after) for op in ("<=", "=")
            )
            if pairing.free:
                yield Measure(minus(second, before[0]), ops=(">=",))
                yield holds(Either(*(Compare(end, "<=", start) for end, start in (before, after))))
    for other in terms.vocabulary.integers:
        if other != node and other.indices == node.indices:
            yield Rule(pairing.first(other), "<=", second)
            yield Rule(pairing.second(other), "<=", first)


def _switches(read: Read, pairing: Pairing) -> Iterator[Proposal]:
    first, second = pairing.first(read), pairing.second(read)
    yield from (Rule(first, op, second) for op in ("=", "!=", "<=", ">="))
    yield from (Rule(plus(first, second), op, ONE) for op in ("<=", ">="))
    if pairing.along:
        yield from _agreements(read, pairing, Compare(first, "=", second))
        yield Measure(Sum(product(negate(truth(first)), truth(second)), (pairing.along,)))
    else:
        yield from _agreements(read, pairing, product(first, second))


def _agreements(node: Node, pairing: Pairing, agree: Node) -> Iterator[Proposal]:
    if pairing.along:
        yield from (Measure(Sum(body, (pairing.along,))) for body in (agree, negate(agree)))
    elif pairing.free:
        moved = [index for index, _ in pairing.there]
        for over in subsets([index for index in node.indices if index not in moved], 1):
            yield Measure(Sum(agree, over))


def _pointers(terms: Terms, pointer: Read) -> Iterator[Proposal]:
    """A variable whose values are positions: of its own axis, or of another variable's."""
    for index in pointer.indices:
        domain = pointer.tensor.values
        if domain is not None and (
            domain == index.set or (domain.high and domain.high == index.set.high)
        ):
            yield from (
                Claim(Rule(pointer, op, index), _POSITION_BITS) for op in ("!=", "<=", ">=")
            )
    for read, index in ((r, i) for r in terms.vocabulary.reads for i in r.indices):
        if index.set != pointer.tensor.values:
            continue
        target = at(read, (index, pointer))
        if read in terms.vocabulary.ordinals:
            for own in pointer.indices:
                if own.set == read.tensor.values:
                    yield from (Rule(target, op, own) for op in ("=", "!="))
        if read != pointer and not read.tensor.is_enum:
            yield Measure(target)
            for other in terms.vocabulary.integers:
                if other not in (read, pointer) and set(other.indices) == set(target.indices):
                    yield from (Rule(other, op, target) for op in ("=", "<=", ">="))


def _triples(terms: Terms, read: Read) -> Iterator[Proposal]:
    """Three positions, tied by a sum or evenly spaced, that never all agree."""
    is_colouring = len(read.indices) == 1 and any(
        read in label.parts for label in terms.vocabulary.labels
    )
    for index in terms.vocabulary.axes(read) if is_colouring else ():
        if index.set.first != 1:
            continue
        step = index.beside(read.indices)
        twice = linear([(2, step)])
        for second, third, room, orders in (
            (step, plus(index, step), step, ("<=", "<")),
            (plus(index, step), plus(index, twice), twice, ("",)),
        ):
            differs = (Compare(read, "!=", at(read, (index, place))) for place in (second, third))
            some = Either(*differs)
            for order in orders:
                in_order = [Compare(index, order, step)] if order else []
                yield Claim(holds(guarded(some, *in_order, Room(index, room))), _TRIPLE_BITS)
