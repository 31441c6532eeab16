"""The terms of the paper's language, numbered so that a candidate is a row of integers.

A row stands for `sum of its terms <= 0`. The number `-t` is term `t` with a minus sign, and
`EMPTY` fills a place that holds no term. The last place is the bound, moved to the left.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations, combinations_with_replacement, islice, pairwise
from typing import NamedTuple

from arnold_mzn.problem.instances import Instance, Problem
from arnold_mzn.rules.arithmetic import product
from arnold_mzn.rules.leaves import ONE, ZERO, Read
from arnold_mzn.rules.node import Index, Node, unique
from arnold_mzn.rules.views.fold import total

EMPTY = 0
UNIT = 1
"""The numbers of the two utility tensors, 0 and 1."""

MOST_TERMS = 20_000
MOST_CELLS = 2**24
"""How many cells the values of all terms together may take for one example."""


class Summand(NamedTuple):
    factors: tuple[int, ...]
    """Positions in `Language.reads`, ascending."""
    summed: frozenset[Index]


class Language(NamedTuple):
    instances: tuple[Instance, ...]
    """Those that have examples."""
    reads: tuple[Read, ...]
    terms: tuple[Summand, ...]
    """By number. Both utility tensors have no factor."""
    nodes: tuple[Node, ...]
    """By number."""
    summands: tuple[int, ...]
    """The terms that may stand in the sum."""
    bounds: tuple[int, ...]
    """The terms that may be the bound: 1, and each tensor alone."""
    cells: int
    """How many cells the values of all terms take for one example, at most."""
    notices: tuple[str, ...]

    def indices(self, factors: Sequence[int]) -> tuple[Index, ...]:
        return _indices(self.reads, factors)


def language_of(problem: Problem, factors: int) -> Language:
    """All terms of up to so many factors, less those that are too many or too large."""
    instances = tuple(instance for instance in problem.instances if instance.origins)
    reads = tuple(Read.of(tensor) for tensor in problem.tensors if not tensor.is_enum)
    sizes = _size_names(problem)
    bounds_only = [
        position
        for position, read in enumerate(reads)
        if read.tensor.name in sizes and not read.indices and not read.is_variable
    ]
    usable = [position for position in range(len(reads)) if position not in bounds_only]
    terms, notices = _up_to(reads, usable, factors)
    terms, cells, too_large = _within_budget(reads, terms, instances)
    if too_large:
        names = unique(" * ".join(reads[f].tensor.name for f in t.factors) for t in too_large)
        more = f" and {len(names) - 5} more" if len(names) > 5 else ""
        notices.append(f"terms over {', '.join(names[:5])}{more}")
    summands = tuple(range(UNIT, UNIT + 1 + len(terms)))
    terms += [Summand((position,), frozenset()) for position in bounds_only]
    alone = [n for n, t in enumerate(terms, UNIT + 1) if len(t.factors) == 1 and not t.summed]
    utility = Summand((), frozenset())
    return Language(
        instances=instances,
        reads=reads,
        terms=(utility, utility, *terms),
        nodes=(ZERO, ONE, *(_node(reads, term) for term in terms)),
        summands=summands,
        bounds=(UNIT, *alone),
        cells=cells,
        notices=tuple(notices),
    )


def _size_names(problem: Problem) -> set[str]:
    """The names by which the axes of the tensors are declared."""
    axes = (axis for tensor in problem.tensors for axis in tensor.axes)
    return {name for axis in axes for name in (axis.name, *axis.sized_by)}


def _indices(reads: Sequence[Read], factors: Sequence[int]) -> tuple[Index, ...]:
    return unique(index for factor in factors for index in reads[factor].indices)


def _up_to(
    reads: Sequence[Read], usable: Sequence[int], factors: int
) -> tuple[list[Summand], list[str]]:
    terms: list[Summand] = []
    for count in range(1, factors + 1):
        longer = list(islice(_terms(reads, usable, count), MOST_TERMS + 1 - len(terms)))
        if len(terms) + len(longer) > MOST_TERMS:
            return terms, [f"terms of {count} or more factors"]
        if not longer:
            break
        terms += longer
    return terms, []


def _terms(reads: Sequence[Read], usable: Sequence[int], count: int) -> Iterator[Summand]:
    for factors in combinations_with_replacement(usable, count):
        if any(a == b and reads[a].limits == (0, 1) for a, b in pairwise(factors)):
            continue  # what is declared to be 0 or 1 is its own square
        indices = _indices(reads, factors)
        for size in range(len(indices) + 1):
            for summed in combinations(indices, size):
                yield Summand(factors, frozenset(summed))


def _within_budget(
    reads: Sequence[Read], terms: Sequence[Summand], instances: Sequence[Instance]
) -> tuple[list[Summand], int, list[Summand]]:
    """The terms that fit, taking the smallest first; their cells; and those that do not fit."""

    @cache
    def cells(indices: frozenset[Index]) -> int:
        sizes = ([len(one.extents[index.set]) or 1 for index in indices] for one in instances)
        return max(map(math.prod, sizes), default=1)

    spans = {term: frozenset(_indices(reads, term.factors)) for term in terms}
    spent = 0
    fitting = set()
    shapes = set()
    for term in sorted(terms, key=lambda term: cells(spans[term])):
        shape = spans[term] - term.summed
        # Every bound is laid out once more for each shape that a sum can have.
        cost = cells(spans[term]) + (0 if shape in shapes else (len(reads) + 2) * cells(shape))
        if spent + cost <= MOST_CELLS:
            spent += cost
            fitting.add(term)
            shapes.add(shape)
    return [t for t in terms if t in fitting], spent, [t for t in terms if t not in fitting]


def _node(reads: Sequence[Read], term: Summand) -> Node:
    body = product(*(reads[factor] for factor in term.factors))
    return total(body, [index for index in body.indices if index in term.summed])
