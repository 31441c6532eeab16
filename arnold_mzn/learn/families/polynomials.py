"""The paper's form: a few terms, against a bound or against each other."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

from arnold_mzn.learn.parameters import placed
from arnold_mzn.learn.proposals import Claim, Measure, Proposal
from arnold_mzn.learn.terms import Terms
from arnold_mzn.learn.vocabulary import subsets, variables_of
from arnold_mzn.rules.arithmetic import Product, linear, minus, plus
from arnold_mzn.rules.leaves import ONE, Read
from arnold_mzn.rules.logic import Where
from arnold_mzn.rules.node import Node
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.views.fold import Extremum, Sum
from arnold_mzn.rules.views.lookup import at
from arnold_mzn.rules.views.pair import Uniform
from arnold_mzn.rules.views.slice import from_end, from_start, off_diagonal

_TWO_SUMS_BITS = 5.0
_MOST_SUMS_OF_TERMS = 200


def propose(terms: Terms) -> Iterator[Proposal]:
    vocabulary = terms.vocabulary
    for term in (*terms.plain, *terms.weighted, *terms.deep):
        yield Measure(term, compound=term in terms.plain)
        for row, column in itertools.combinations(term.indices, 2):
            if row.set == column.set:
                yield Measure(off_diagonal(term, row, column))
    for group in vocabulary.groups:
        yield from (Measure(Sum(group, over)) for over in subsets(group.indices, 1))
    yield from _guarded(terms)
    yield from _ends(terms)
    yield from _even_shares(terms)
    if (terms.depth.terms or 2) >= 2:
        yield from _comparisons(terms)
        yield from _implications(terms)
    for count in range(2, (terms.depth.terms or 2) + 1):
        yield from _sums_of_terms(terms, count)


def _guarded(terms: Terms) -> Iterator[Proposal]:
    guards = [guard for guard in terms.parameters.guards() if guard.indices]
    for term in terms.plain:
        for guard in placed(guards, term.indices):
            yield Measure(Where(term, guard))
    for read in terms.vocabulary.ordinals:
        for given in placed(terms.parameters.reads, read.indices):
            if (
                isinstance(given, Read)
                and read.tensor.is_enum
                and given.tensor.values == read.tensor.values
            ):
                for op in ("=", "!=", "<=", ">="):
                    yield Rule(read, op, given)
                yield from (Rule(Where(read, g), "=", given) for g in placed(guards, read.indices))
            elif given.indices and not read.tensor.is_enum and not given.is_boolean:
                yield Rule(read, "!=", given)


def _ends(terms: Terms) -> Iterator[Proposal]:
    """The first and last cell of a line, and its extremes."""
    vocabulary = terms.vocabulary
    for node in (*vocabulary.integers, *vocabulary.flags):
        for index in vocabulary.axes(node):
            for position in (from_start(index), from_end(index)):
                end = at(node, (index, position))
                yield Measure(end)
                yield from _definitions(terms, end)
    loads = [term for term in (*terms.plain, *terms.weighted) if isinstance(term, Sum)]
    finishes = [
        plus(s, d) for s in vocabulary.integers for d in vocabulary.durations(s) if d.indices
    ]
    for node in (
        *vocabulary.integers,
        *finishes,
        *(load for load in loads if len(load.indices) == 1),
    ):
        for over in subsets(node.indices, 1):
            most, least = Extremum(node, over, "max"), Extremum(node, over, "min")
            if min(min(terms.examples.sizes(index)) for index in over) > 1:
                for extreme in (most, least, minus(most, least)):
                    yield from _definitions(terms, extreme)
                if node not in finishes and terms.examples.span(minus(most, least))[1] > 0:
                    yield Measure(minus(most, least), ops=("<=",))


def _definitions(terms: Terms, value: Node) -> Iterator[Rule]:
    for read in terms.vocabulary.integers:
        if set(read.indices) == set(value.indices) and read not in value.parts:
            yield Rule(read, "=", value)


def _even_shares(terms: Terms) -> Iterator[Proposal]:
    for term in (*terms.plain, *terms.weighted):
        if (
            isinstance(term, Sum)
            and term.indices
            and not term.conditions
            and terms.examples.is_whole(term)
        ):
            yield Rule(Uniform(term, term.indices), ">=", ONE)


def _comparisons(terms: Terms) -> Iterator[Proposal]:
    """A term against a variable, or against a variable times a parameter."""
    vocabulary = terms.vocabulary
    bare: list[Node] = [*vocabulary.switches, *vocabulary.integers]
    scaled = [term for term in terms.weighted if isinstance(term, Product)]
    for position, first in enumerate(vocabulary.ordinals):
        for second in vocabulary.ordinals[:position]:
            if first.tensor.values == second.tensor.values and _nested(first, second):
                yield Rule(first, "!=", second)
                if first.tensor.is_enum:
                    yield from (Rule(first, op, second) for op in ("=", "<=", ">="))
    varying = [t for t in (*terms.plain, *terms.weighted, *terms.deep) if terms.varies(t)]
    for position, right in enumerate((*bare, *scaled)):
        earlier = set(bare[:position] if right in bare else scaled[: position - len(bare)])
        names = variables_of(right)
        for left in varying:
            if left in earlier or names & variables_of(left) or not _nested(left, right):
                continue
            if right in bare and left in scaled:
                continue
            if right in bare and left in terms.plain:
                if (left.limits == (0, 1)) == (right.limits == (0, 1)) or isinstance(left, Sum):
                    yield Measure(minus(left, right), signed=True)
                else:  # a switch and an amount have no unit in common, for a margin to be in
                    yield from (Rule(left, op, right) for op in ("<=", ">="))
            elif right in bare or left not in terms.deep:
                yield from (Rule(left, op, right) for op in ("<=", ">="))
                if right in bare and set(left.indices) == set(right.indices):
                    yield Rule(right, "=", left)  # two examples are too few for a null space
    sums = [term for term in varying if isinstance(term, Sum) and term not in terms.deep]
    for left, right in itertools.combinations(sums, 2):
        if set(left.indices) == set(right.indices) and left.bits + right.bits <= 16:
            yield from (Claim(Rule(left, op, right), _TWO_SUMS_BITS) for op in ("<=", ">="))


def _nested(left: Node, right: Node) -> bool:
    return set(left.indices) <= set(right.indices) or set(right.indices) <= set(left.indices)


def _implications(terms: Terms) -> Iterator[Proposal]:
    """Two flags of different variables that never hold together."""
    for first, second in itertools.combinations(terms.vocabulary.flags, 2):
        if _nested(first, second) and not variables_of(first) & variables_of(second):
            yield Rule(plus(first, second), "<=", ONE)


def _sums_of_terms(terms: Terms, count: int) -> Iterator[Proposal]:
    """Terms over the same indices, added up. Asked for outright, they take every sign."""
    by_indices: dict[frozenset[Node], list[Node]] = {}
    simple = [
        t
        for t in terms.plain
        if not any(part in terms.vocabulary.flags for part in t.parts[1:]) or t.bits < 5
    ]
    for term in (*simple, *terms.weighted, *(terms.deep if terms.depth.terms else ())):
        if terms.varies(term) and not terms.is_usage(term):
            by_indices.setdefault(frozenset(term.indices), []).append(term)
    signs = (1, -1) if terms.depth.terms else (1,)
    sums = (
        linear(zip((1, *others), chosen, strict=True))
        for alike in by_indices.values()
        for chosen in itertools.combinations(alike, count)
        if terms.depth.terms or _addable(*chosen)
        for others in itertools.product(signs, repeat=count - 1)
    )
    if terms.depth.terms is None:
        listed = sorted(sums, key=lambda node: node.bits)
        if len(listed) > _MOST_SUMS_OF_TERMS:
            terms.skipped.append("the longer sums of two terms")
        sums = (node for node in listed[:_MOST_SUMS_OF_TERMS])
    yield from (Measure(node, signed=len(signs) > 1) for node in sums)


def _addable(*terms: Node) -> bool:
    """Different variables add up, and so do sums of one variable with different weights."""
    first, second = terms
    if variables_of(first) != variables_of(second):
        return True
    return all(isinstance(term, Sum) and isinstance(term.body, Product) for term in terms)
