"""Numbers that nobody declared: moduli, values that are skipped, and coefficients."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from arnold_mzn.learn.grammar.relations.findings import Finding, Relation, rows_as_bits, stated
from arnold_mzn.learn.grammar.relations.forms import Forms
from arnold_mzn.learn.grammar.relations.table import CaseTable
from arnold_mzn.learn.score.edges import edge_bits
from arnold_mzn.learn.score.productions import digits, production
from arnold_mzn.learn.score.worth import EDGE_TRUST, choice
from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.arithmetic import Remainder, linear, product
from arnold_mzn.rules.leaves import ZERO, Learned, Number, Real
from arnold_mzn.rules.logic import Compare
from arnold_mzn.rules.node import Node
from arnold_mzn.rules.rule import Rule

_MOST_COLUMNS = 24
_MOST_SUMMED = 6
"""Coefficients are fitted to two or three of so many plain cells."""
_FACET_TRIES = 300
_FIRST_CASES = 12
"""Remainders are slow, and most divisors fail on so few cases."""


def steps_and_gaps(table: CaseTable) -> Iterator[Finding]:
    """Amounts that are multiples of something, or never have some value between their others."""
    is_whole = table.is_amount & ~table.is_flag & (table.leeway == 0)
    is_own = table.is_variable & (table.marks == table.frame.marks)
    data = np.flatnonzero(is_whole & ~table.is_variable)[:_MOST_COLUMNS]
    data = data[(table.examples[data] >= 1).all(axis=1) & (table.examples[data] > 1).any(axis=1)]
    for k in np.flatnonzero(is_whole & is_own)[:_MOST_COLUMNS].tolist():
        values, scrambles = table.examples[k], table.values[k, table.shown :]
        seen, counts = np.unique(values[values == values], return_counts=True)
        if len(seen) < 2:
            continue
        bits = table.bits[k] + production("side", "remainder") + production("statement", "equal")
        divisors = data
        for cases in (_FIRST_CASES, table.shown):
            rests = values[:cases] % table.examples[divisors, :cases]
            divisors = divisors[~(rests > 0).any(axis=1)]
        for divisor in divisors.tolist():
            broken = scrambles % table.values[divisor, table.shown :] > 0
            build = partial(_multiple, table, k, table.columns[divisor].node)
            yield from _finding(bits + table.bits[divisor], broken, build)
        if (step := int(np.gcd.reduce(seen.astype(np.int64)))) > 1:
            build = partial(_multiple, table, k, Learned(step))
            yield from _finding(bits + digits(step) + 1, scrambles % step > 0, build)
        for gap in np.flatnonzero(np.diff(seen) == 2)[:3].tolist():
            value = int(seen[gap]) + 1
            most = min(counts[gap : gap + 2]) * table.weight - choice(seen[-1] - seen[0])
            price = table.bits[k] + production("statement", "unequal") + digits(value)
            build = partial(_tested, table, k, value)
            yield from _finding(price, scrambles == value, build, most)


def _finding(
    bits: float, broken: Array, build: partial[Rule], most: float = math.inf
) -> Iterator[Finding]:
    if broken.any() and most > bits / 2:
        [refused] = rows_as_bits(broken[None])
        yield Finding(bits, refused, 0, build, Relation.EXACT, lambda: frozenset([build]), most)


def _multiple(table: CaseTable, column: int, divisor: Node) -> Rule:
    return stated(table, [Compare(Remainder(table.columns[column].node, divisor), "=", ZERO)])


def _tested(table: CaseTable, column: int, value: int) -> Rule:
    return stated(table, [Compare(table.columns[column].node, "!=", Number(value))])


def _plain_cells(table: CaseTable) -> Array:
    is_cell = table.is_cell & [not column.apart_from for column in table.columns]
    varies = np.ptp(table.examples, axis=1) > table.leeway
    return np.flatnonzero(table.is_variable & table.is_amount & is_cell & varies)[:_MOST_SUMMED]


@cache
def _small_coefficients(count: int) -> list[tuple[int, ...]]:
    largest = {2: 9, 3: 5}.get(count, 3)
    signed = [c for c in range(-largest, largest + 1) if c and (count < 4 or c > 0)]
    every = itertools.product(range(1, largest + 1), *[signed] * (count - 1))
    return [c for c in every if (math.gcd(*c) == 1 and max(map(abs, c)) > 1) or c == (1,) * count]


def weighted_cells(table: CaseTable) -> Forms | None:
    """Of all sums of a few cells with small coefficients, those with the sharpest edges."""
    cells = _plain_cells(table)
    cells = cells[~table.is_flag[cells] & (table.leeway[cells] == 0)]
    groups = [g for size in (2, 3, 4) for g in itertools.combinations(cells.tolist(), size)]
    sums = []
    for group in (g for g in groups if len(g) < 3 or len(cells) <= len(g) + 1):
        weights = np.array(_small_coefficients(len(group)))
        values = weights @ table.examples[list(group), :200]
        bits = np.array([sum(digits(abs(c)) for c in row) for row in weights.tolist()])
        for slack in (values.max(axis=1)[:, None] - values, values - values.min(axis=1)[:, None]):
            merit = EDGE_TRUST * edge_bits(slack, 1) + 3 * (slack == 0).sum(axis=1) - bits
            best = np.argsort(-merit, kind="stable")[:2]
            sums += [dict(zip(group, weights[k].tolist(), strict=True)) for k in best]
    return Forms.listed(table, sums) if sums else None


def facets(table: CaseTable, rng: np.random.Generator) -> Iterator[Finding]:
    """Sums of cells, with coefficients of few digits, that meet a parameter exactly in more cases
    than it takes to fit them."""
    cells = _plain_cells(table)
    data = np.flatnonzero(~table.is_variable & table.is_amount & ~table.is_flag)[: _MOST_SUMMED * 2]
    if not 2 <= len(cells) < _MOST_SUMMED or table.shown < 2 * len(cells) + 2:
        return
    values = table.values[cells].astype(np.float64)
    picks = rng.integers(table.shown, size=(_FACET_TRIES, len(cells)))
    solvers = np.linalg.pinv(values.T[picks])
    for bound in data.tolist():
        limits = table.values[bound].astype(np.float64)
        fits = np.einsum("ijk,ik->ij", solvers, limits[picks])
        is_float = bool(table.leeway[[*cells, bound]].any())
        weights = np.unique(fits.round(2 if is_float else 0), axis=0)
        weights = weights[np.count_nonzero(weights, axis=1) > 1]
        room = limits - weights @ values
        leeway = (np.abs(weights) @ table.leeway[cells] + table.leeway[bound])[:, None]
        met = (np.abs(room) <= leeway)[:, : table.shown].sum(axis=1)
        for op, broken in (("<=", room < -leeway), (">=", room > leeway)):
            scores = np.where(broken[:, : table.shown].any(axis=1), 0, met)
            if len(scores) and scores[best := int(scores.argmax())] >= len(cells) + 2:
                terms = {
                    k: w for k, w in zip(cells.tolist(), weights[best].tolist(), strict=True) if w
                }
                bits = table.bits[[*terms, bound]].sum() + sum(map(digits, terms.values()))
                build = partial(_weighted, table, terms, op, bound)
                yield from _finding(bits, broken[best, table.shown :], build)


def _weighted(table: CaseTable, weights: dict[int, float], op: str, bound: int) -> Rule:
    nodes = [(weight, table.columns[k].node) for k, weight in weights.items()]
    left = linear(
        (int(w), node) if w == int(w) else (1 if w > 0 else -1, product(Real(abs(w)), node))
        for w, node in nodes
    )
    return stated(table, [Compare(left, op, table.columns[bound].node)])
