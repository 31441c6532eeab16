"""From the candidates that hold to rules: each once, opposites as one equality, shortest first."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence

import numpy as np

from arnold_mzn.learn.paper.language import EMPTY, UNIT, Language
from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.arithmetic import Linear
from arnold_mzn.rules.leaves import Number
from arnold_mzn.rules.node import Node
from arnold_mzn.rules.rule import Rule


def proper(language: Language, rows: Array) -> Array:
    """The rows that speak of a variable, cancel no term and are no multiple of another row."""
    is_variable = np.array([node.is_variable for node in language.nodes])
    places = np.ascontiguousarray(rows.T)
    wanted = is_variable[np.abs(places)].any(axis=0)
    repeats = np.zeros(places.shape, dtype=np.int16)
    for terms in places:
        present = terms != EMPTY
        wanted &= ~((places == -terms).any(axis=0) & present)
        repeats += (places == terms) & present
    doubtful = np.flatnonzero(wanted & ~(repeats == 1).any(axis=0))
    wanted[doubtful] = np.gcd.reduce(repeats[:, doubtful], axis=0) == 1
    return rows.compress(wanted, axis=0)


def distinct(language: Language, rows: Array) -> Array:
    """Shortest first, and one of any rows that differ only in which term is the bound."""
    terms = np.sort(rows, axis=1)
    order = np.lexsort((*terms.T, _lengths(language, terms)))
    return rows[order[_differs_from_previous(terms[order])]]


def rules_of(language: Language, rows: Array) -> list[Rule]:
    """The rules for distinct rows, with the terms of each sign on one side."""
    terms = np.sort(rows, axis=1)
    opposite = -terms[:, ::-1]
    deciding = np.arange(len(terms)), (terms != opposite).argmax(axis=1)
    mirrored = terms[deciding] < opposite[deciding]
    terms[mirrored] = opposite[mirrored]
    order = np.lexsort((*terms.T, _lengths(language, terms)))
    terms, mirrored = terms[order], mirrored[order]
    first = _differs_from_previous(terms)
    has_twin = ~np.roll(first, -1)
    operators = np.where(has_twin, "=", np.where(mirrored, ">=", "<="))[first]
    halves = np.concatenate((terms[first], -terms[first, ::-1])).clip(min=EMPTY)
    sides = _sums(language, halves)
    return list(map(Rule, sides[: len(operators)], operators.tolist(), sides[len(operators) :]))


def _lengths(language: Language, terms: Array) -> Array:
    """Orders rows by their terms, then by their factors and summed indices."""
    parts = np.array([len(term.factors) + len(term.summed) for term in language.terms])
    weights = parts + terms.shape[1] * parts.max() + 1
    weights[EMPTY] = 0
    return np.asarray(sum(weights[np.abs(place)] for place in terms.T))


def _differs_from_previous(terms: Array) -> Array:
    differs = np.ones(len(terms), dtype=np.bool_)
    differs[1:] = (terms[1:] != terms[:-1]).any(axis=1)
    return differs


def _sums(language: Language, terms: Array) -> list[Node]:
    """The sum of each row. Many rules have a side in common, and it is built once."""
    order = np.lexsort(terms.T)
    first = _differs_from_previous(terms[order])
    built = [_sum(language.nodes, row) for row in terms[order[first]].tolist()]
    positions = np.empty(len(terms), dtype=np.intp)
    positions[order] = np.cumsum(first) - 1
    return [built[position] for position in positions.tolist()]


def _sum(nodes: Sequence[Node], row: list[int]) -> Node:
    """What `linear` makes of an ascending row. Numbers spare it the comparing of nodes."""
    numbers = row[bisect_right(row, UNIT) :]
    parts = [(numbers.count(number), nodes[number]) for number in dict.fromkeys(numbers)]
    if units := row.count(UNIT):
        parts.append((1, Number(units)))
    if len(parts) == 1 and parts[0][0] == 1:
        return parts[0][1]
    return Linear(tuple(parts)) if parts else nodes[EMPTY]
