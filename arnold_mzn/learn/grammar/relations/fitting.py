"""Sums of columns against numbers that are read off the examples."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from arnold_mzn.learn.counting import count_true, where_true
from arnold_mzn.learn.grammar.relations.findings import Finding, Relation, rows_as_bits
from arnold_mzn.learn.grammar.relations.forms import Forms
from arnold_mzn.learn.grammar.relations.track import Track, statement_bits, turned
from arnold_mzn.learn.score.productions import digits, production
from arnold_mzn.learn.score.worth import EDGE_TRUST, MOST_REBATE, evidence_needed
from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.arithmetic import opposite
from arnold_mzn.rules.leaves import Learned, Number, Real
from arnold_mzn.rules.node import Node
from arnold_mzn.rules.rule import Rule

_SIGNS = np.array([0, 1, 1, 1, -1, -1, -1])
"""Of the bounds that are tried: a constant; then the last value, one further in, and zero."""


def against_numbers(track: Track, constant: Forms, others: Sequence[Forms]) -> Iterator[Finding]:
    """Of the `constant` forms, only equalities count."""
    table, shown, premise = track.table, track.table.shown, track.premise
    forms = Forms.chained([constant, *others])
    lists = np.arange(1 + len(others)).repeat([len(part) for part in (constant, *others)])
    is_flag = (forms.sizes == 1) & table.is_flag[forms.columns[0]]
    rows = where_true(((forms.marks(table) | premise.marks) == table.frame.marks) & ~is_flag)
    if not len(rows):
        return
    forms, lists = forms.only(rows), lists[rows]
    track.tried += 3 * len(forms)
    values, leeway = forms.values(table.values), forms.leeway(table)
    ordered = np.sort(values[:, :shown], axis=1)
    counts = count_true(ordered == ordered)
    bounds, applies = _bounds(ordered, counts, leeway, track.spare)
    applies[1:] &= lists > 0
    ways, rows = applies.nonzero()
    if not len(rows):
        return
    bounds, signs, leeway = bounds[applies], _SIGNS[ways], leeway[rows]
    astray = turned(bounds[:, None] - values[:, shown:].take(rows, 0), signs)
    broken = track.is_broken(astray, signs, leeway)
    # Most bounds are those of the domains, which no scramble breaks.
    keep = np.flatnonzero(broken.any(axis=1))
    ways, rows, bounds, signs, leeway = (a[keep] for a in (ways, rows, bounds, signs, leeway))
    broken, room = broken.take(keep, 0), turned(bounds[:, None] - ordered.take(rows, 0), signs)
    slips = count_true(track.is_broken(room, signs, leeway))
    price = forms.bits[rows] + premise.bits + production("side", "number")
    price += [digits(round(bound, 2)) for bound in bounds.tolist()]
    price += statement_bits(signs)
    tested = counts[rows], count_true(astray == astray)[keep]
    keep = where_true((slips <= track.spare) & track.is_promising(price, broken, tested, slips))
    if premise.others is not None and len(keep):
        beyond = bounds[keep, None] - forms.only(rows[keep]).values(premise.others)
        is_broken = track.is_broken(turned(beyond, signs[keep]), signs[keep], leeway[keep])
        keep = keep[count_true(is_broken) > track.spare]
    most, ends = np.full(len(rows), np.inf), keep[signs[keep] != 0]
    if len(ends):
        slack = room.take(ends, 0) + (0 if track.is_whole else leeway[ends, None])
        most[ends] = EDGE_TRUST * track.edges(slack, leeway[ends]) * (1 + (bounds[ends] == 0))
    needed = 0.6 * track.allowance.thrift * evidence_needed(price - MOST_REBATE / 2)
    keep = keep[(most >= needed)[keep]]
    keep = keep[lists[rows[keep]].argsort(kind="stable")]
    facts = (a[keep].tolist() for a in (price, rows, signs, bounds, leeway, slips, most))
    for refused, (bits, row, sign, bound, error, slipped, evidence) in zip(
        rows_as_bits(broken.take(keep, 0)), zip(*facts, strict=True), strict=True
    ):
        kind = Relation.EXACT if not sign else Relation.FITTED if bound else Relation.BOUND
        build = partial(_rule, track, forms, row, sign, bound, error)
        parts = partial(track.made_of, (forms, row), bound=bound)
        yield Finding(bits, refused, slipped, build, kind, parts, evidence)


def _bounds(ordered: Array, counts: Array, leeway: Array, spare: int) -> tuple[Array, Array]:
    """For each of `_SIGNS` and each row of sorted values: the bound, and whether to try it."""
    inward = np.minimum(spare, np.maximum(counts - 1, 0) // 4)
    places = np.array([counts // 2, counts - 1, counts - 1 - inward, 0 * counts, inward])
    middle, top, below_top, bottom, above_bottom = ordered[np.arange(len(counts)), places]
    is_fixed, is_open = below_top - above_bottom <= 2 * leeway, top > bottom + 2 * leeway
    bounds, applies = [middle], [is_fixed]
    for sign, outer, inner in ((1, top, below_top), (-1, bottom, above_bottom)):
        # Zero is a bound that need not be reached, only neared.
        is_neared = (sign * outer < 0) & (np.abs(outer) <= top - bottom)
        bounds += [outer, inner, np.zeros_like(outer)]
        applies += [is_open, (inner != outer) & ~is_fixed, is_neared]
    return np.array(bounds), np.array(applies) & (counts > 0)


def _rule(track: Track, forms: Forms, row: int, sign: int, bound: float, leeway: float) -> Rule:
    return track.rule(forms, row, sign, number(bound, leeway))


def number(value: float, leeway: float = 0.0) -> Node:
    """A bound read off the examples."""
    if leeway and abs(value - round(value)) > leeway:
        places = max(-math.floor(math.log10(2 * leeway)), 0)
        return Real(round(value, places), is_learned=True)
    whole = round(value)
    if abs(whole) <= 1:
        return Number(whole)
    return Learned(whole) if whole > 0 else opposite(Learned(-whole))
