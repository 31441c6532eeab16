"""The refinement operator and its nested order, applied to many candidates at once.

Each place of a candidate's sum holds a state: a signed term, or none. Refining moves one place
to a successor, which is nowhere smaller in any example. A place starts at a most negative term
and goes through the paper's operations: drop a summed index (f) or a good factor (g), take a bad
factor (h), drop the term (e), take a positive term (a'), drop a bad factor (d), take a good
factor (c), sum over an index (b). Ugly factors lead nowhere, so each product of them begins a
path of its own, and a term of mixed sign is a start without successors.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain, combinations_with_replacement, islice

import numpy as np

from arnold_mzn.learn.paper.generality import Generality, generality
from arnold_mzn.learn.paper.language import EMPTY, UNIT, Language
from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.node import Index

BATCH = 2**16
"""About how many candidates are made at a time."""


class Refinement:
    """Works on rows of states in ascending order, each followed by its signed bound.

    Unless it is `ordered`, a candidate is reached by every path that leads to it.
    """

    def __init__(self, language: Language, places: int, *, ordered: bool = True) -> None:
        self._places = places
        self._ordered = ordered
        self._bounds = np.array([EMPTY, *language.bounds, *(-n for n in language.bounds)])
        order = generality(language)
        terms: list[int] = []
        successors: list[list[int]] = []
        self._starts: list[list[int]] = []
        for family in _families(language, places):
            predecessors = _predecessors(family, order)
            state = {term: len(terms) + position for position, term in enumerate(predecessors)}
            terms += predecessors
            successors += ([] for _ in predecessors)
            for term, before in predecessors.items():
                for earlier in before[:1] if ordered else before:
                    successors[state[earlier]].append(state[term])
            self._starts.append([state[t] for t, before in predecessors.items() if not before])
        self._terms = np.array(terms, dtype=np.int32)
        self._successors = np.array(list(chain.from_iterable(successors)), dtype=np.int32)
        self._counts = np.array([len(states) for states in successors])
        self._offsets = np.cumsum(self._counts) - self._counts
        self._ranks = np.arange(len(terms))
        self._ranks[list(chain.from_iterable(self._starts))] = len(terms)

    def most_general(self) -> Iterator[Array]:
        """The candidates that refine no other, in batches."""
        sums = chain.from_iterable(
            combinations_with_replacement(starts, self._places) for starts in self._starts
        )
        bounds = len(self._bounds)
        while some := list(islice(sums, max(BATCH // bounds, 1))):
            rows = np.empty((len(some), bounds, self._places + 1), dtype=np.int32)
            rows[:, :, :-1] = np.array(some)[:, None, :]
            rows[:, :, -1] = self._bounds
            yield rows.reshape(-1, self._places + 1)

    def refine(self, rows: Array) -> Iterator[Array]:
        """The candidates one step more specific, in batches."""
        made = np.cumsum(self._counts[rows[:, :-1]].sum(axis=1))
        for some in np.split(rows, np.flatnonzero(np.diff(made // BATCH)) + 1):
            refined = np.concatenate([self._move(some, place) for place in range(self._places)])
            refined[:, :-1].sort(axis=1)
            if len(refined):
                yield refined

    def as_terms(self, rows: Array) -> Array:
        """The candidates as rows of signed terms."""
        return np.column_stack((self._terms[rows[:, :-1]], rows[:, -1]))

    def _move(self, rows: Array, place: int) -> Array:
        """Every way to refine one place.

        In order, a state has one predecessor, and the new state must rank first among the places
        that have left their start. So the last step to any candidate is known, and is the only one.
        """
        if place:
            rows = rows[rows[:, place] != rows[:, place - 1]]
        counts = self._counts[rows[:, place]]
        source = np.repeat(np.arange(len(rows)), counts)
        shift = self._offsets[rows[:, place]] - (np.cumsum(counts) - counts)
        states = self._successors[shift[source] + np.arange(len(source))]
        if self._ordered and self._places > 1:
            others = [self._ranks[rows[:, p]] for p in range(self._places) if p != place]
            allowed = states <= np.minimum.reduce(others)[source]
            source, states = source[allowed], states[allowed]
        moved: Array = rows.take(source, axis=0)
        moved[:, place] = states
        return moved


def _families(language: Language, places: int) -> list[list[int]]:
    """The sets of terms that may be added to each other: those with the same free indices."""
    if places == 1:
        return [list(language.summands)]
    families: dict[frozenset[Index], list[int]] = {}
    for number in language.summands:
        family = families.setdefault(frozenset(language.nodes[number].indices), [UNIT])
        if number != UNIT:
            family.append(number)
    return list(families.values())


def _predecessors(family: Sequence[int], order: Generality) -> dict[int, list[int]]:
    """For each signed term of a family, in order of rank, those that it refines."""
    positive = {number: number * sign for number in family if (sign := order.signs[number])}
    smaller: dict[int, list[int]] = {term: [] for term in positive.values()}
    larger: dict[int, list[int]] = {term: [] for term in positive.values()}
    for small, large in order.steps:
        if small in positive and large in positive:
            smaller[positive[large]].append(positive[small])
            larger[positive[small]].append(positive[large])
    return {
        **{sign * n: [] for n in family if n not in positive for sign in (1, -1)},
        **{-term: [-other for other in others] for term, others in reversed(larger.items())},
        EMPTY: [-term for term, others in smaller.items() if not others],
        **{term: others or [EMPTY] for term, others in smaller.items()},
    }
