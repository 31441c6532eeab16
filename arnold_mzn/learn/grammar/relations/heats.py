"""Sums of columns against other sums. Pairs drop out on a few cases before they see them all."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from arnold_mzn.learn.counting import count_true, where_true
from arnold_mzn.learn.grammar.relations.findings import Finding, Relation, rows_as_bits
from arnold_mzn.learn.grammar.relations.forms import Forms, cheapest_pairs
from arnold_mzn.learn.grammar.relations.track import Track, statement_bits, turned
from arnold_mzn.learn.score.worth import EDGE_TRUST, MOST_REBATE, evidence_needed
from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.rule import Rule

FIRST_HEATS = (16, 128)
"""Most pairs fail on so few cases."""


class Heat(NamedTuple):
    left: Forms
    right: Forms
    effort: int
    """How many of the cheapest pairs run."""
    is_exact: bool = False
    """Whether only equalities count."""


def against_forms(track: Track, heats: Sequence[Heat], is_free: Array) -> Iterator[Finding]:
    """All heats run at once, each within its own budget."""
    lefts, rights, pairs, starts = [], [], [], [0, 0]
    for number, heat in enumerate(heats):
        if len(heat.left) and len(heat.right):
            ours, theirs = cheapest_pairs(heat.left.bits, heat.right.bits, heat.effort)
            lefts.append(heat.left)
            rights.append(heat.right)
            pairs.append([ours + starts[0], theirs + starts[1], np.full(len(ours), number)])
            starts = [starts[0] + len(heat.left), starts[1] + len(heat.right)]
    if not pairs:
        return iter(())
    left, right = Forms.chained(lefts), Forms.chained(rights)
    ours, theirs, numbers = map(np.concatenate, zip(*pairs, strict=True))
    keep = where_true(_may_meet(track, left, right, ours, theirs, is_free))
    if not len(keep):
        return iter(())
    track.tried += 2 * len(keep)
    (left, ours), (right, theirs) = _used(left, ours[keep]), _used(right, theirs[keep])
    return _Field(track, heats, left, right, np.array([ours, theirs, numbers[keep]])).findings()


def _used(forms: Forms, rows: Array) -> tuple[Forms, Array]:
    """The forms that some pair has, and the rows of the pairs among those."""
    is_used = np.zeros(len(forms), dtype=np.bool_)
    is_used[rows] = True
    return forms.only(where_true(is_used)), (is_used.cumsum() - 1)[rows]


def _may_meet(
    track: Track, left: Forms, right: Forms, ours: Array, theirs: Array, is_free: Array
) -> Array:
    """Which pairs make a rule of this frame, and are not another pair rearranged."""
    table, first, bound = track.table, left.columns[0], right.columns[0]
    keep = ((left.marks(table) | track.premise.marks)[ours] | right.marks(table)[theirs]) == (
        table.frame.marks
    )
    is_single, is_sum = left.sizes == 1, np.asarray((left.coefficients >= 0).all(axis=0))
    is_negative, bounds = np.asarray((right.coefficients <= 0).all(axis=0)), bound[theirs]
    with_variable = (is_single & is_free[first])[ours] & (first[ours] < bounds)
    with_variable |= (is_sum & (left.sizes == 2))[ours]
    with_data = ~(is_negative[theirs] & is_sum[ours])
    is_moving = table.is_variable[bounds]
    keep &= (is_moving & with_variable) | (~is_moving & with_data)
    keep &= (left.columns.take(ours, 1) != bounds).all(axis=0)
    are_flags = (is_single & table.is_flag[first])[ours]
    keep &= ~(are_flags & ((right.sizes == 1) & table.is_flag[bound])[theirs])
    return np.asarray(keep & (left.sizes[ours] + right.sizes[theirs] <= track.most_terms + 1))


def _ranks(groups: Array) -> Array:
    """The place of each in its group. The groups are in ascending order."""
    return np.asarray(np.arange(len(groups)) - groups.searchsorted(groups))


class _Field:
    """`pairs` has three rows: a form of the left, one of the right, and the number of the heat."""

    def __init__(
        self, track: Track, heats: Sequence[Heat], left: Forms, right: Forms, pairs: Array
    ) -> None:
        table, shown = track.table, track.table.shown
        self._track, self._left, self._right = track, left, right
        self._efforts = np.array([heat.effort for heat in heats])
        self._is_exact = np.array([heat.is_exact for heat in heats])
        examples = np.ascontiguousarray(table.examples)
        self._sides, self._limits = left.values(examples), right.values(examples)
        self._leeways = left.leeway(table), right.leeway(table)
        low, high = np.fmin.reduce(self._sides, axis=1), np.fmax.reduce(self._sides, axis=1)
        floor, ceiling = np.fmin.reduce(self._limits, axis=1), np.fmax.reduce(self._limits, axis=1)
        self._spread = spread = np.maximum(np.maximum(high - low, 0.25 * np.maximum(high, -low)), 1)
        # Only a bound near the values can have shaped them.
        ours, theirs, _ = pairs
        keep = (floor[theirs] <= (high + spread)[ours]) & (ceiling[theirs] >= (low - spread)[ours])
        self._pairs, self._shown = pairs.compress(keep, axis=1), shown

    def findings(self) -> Iterator[Finding]:
        track, left, right = self._track, self._left, self._right
        pairs, signs, slips, room = self._holding()
        if not len(signs):
            return
        (ours, theirs, heats), leeway = pairs, self._leeway(pairs)
        scrambles = np.ascontiguousarray(track.table.values[:, self._shown :])
        astray = self._room(scrambles, pairs, signs)
        broken = track.is_broken(astray, signs, leeway)
        price = left.bits[ours] + right.bits[theirs] + track.premise.bits + statement_bits(signs)
        tested = count_true(room == room), count_true(astray == astray)
        rows = where_true(track.is_promising(price, broken, tested, slips))
        if (others := track.premise.others) is not None and len(rows):
            beyond = self._room(others, pairs.take(rows, 1), signs[rows])
            rows = rows[
                count_true(track.is_broken(beyond, signs[rows], leeway[rows])) > track.spare
            ]
        is_single = (left.sizes[ours] == 1) & (right.sizes[theirs] == 1)
        most, bounds = np.full(len(signs), np.inf), rows[signs[rows] != 0]
        if len(bounds):
            slack = room.take(bounds, 0)
            if not track.is_whole:
                slack += leeway[bounds, None]
            is_near = np.fmin.reduce(np.abs(slack), axis=1) <= self._spread[ours[bounds]]
            edges = 2 * EDGE_TRUST * track.edges(slack, leeway[bounds])
            most[bounds] = np.where(is_near, edges, -1)
            needed = track.allowance.thrift * evidence_needed(price - MOST_REBATE / 2)
            rows = rows[(most >= needed * np.where(is_single, 0.15, 0.7))[rows]]
        groups = 3 * heats + signs % 3
        rows = rows[np.lexsort((price[rows], ~is_single[rows], groups[rows]))]
        rows = rows[_ranks(groups[rows]) < self._efforts[heats[rows]] // 30 + 20]
        facts = (column[rows].tolist() for column in (ours, theirs, signs, is_single, slips))
        for bits, refused, evidence, (side, limit, sign, is_plain, slipped) in zip(
            price[rows].tolist(),
            rows_as_bits(broken.take(rows, 0)),
            most[rows].tolist(),
            zip(*facts, strict=True),
            strict=True,
        ):
            kind = Relation.EXACT if not sign else Relation.BOUND if is_plain else Relation.SUM
            build = partial(_rule, track, left, side, sign, right, limit)
            parts = partial(track.made_of, (left, side), (right, limit))
            yield Finding(bits, refused, slipped, build, kind, parts, evidence)

    def _holding(self) -> tuple[Array, Array, Array, Array]:
        """Each way that a pair holds in the examples: the pair, its sign, its slips and room."""
        pairs, shown, spare = self._pairs, self._shown, self._track.spare
        if 2 * (cases := FIRST_HEATS[0]) <= shown:
            # With so few cases, numpy is quicker along the pairs.
            room = np.ascontiguousarray(self._limits[:, :cases].T).take(pairs[1], axis=1)
            room -= np.ascontiguousarray(self._sides[:, :cases].T).take(pairs[0], axis=1)
            leeway = 0 if self._track.is_whole else self._leeway(pairs)
            over, under = (
                np.add.reduce(test.view(np.int8), axis=0, dtype=np.int8)
                for test in (room < -leeway, room > leeway)
            )
            pairs = pairs.compress(np.minimum(over, under) <= self._spare_in(cases), axis=1)
        for cases in (*(n for n in FIRST_HEATS[1:] if 2 * n <= shown), shown):
            room = self._limits[:, :cases].take(pairs[1], 0)
            room -= self._sides[:, :cases].take(pairs[0], 0)
            leeway = 0 if self._track.is_whole else self._leeway(pairs)[:, None]
            over, under = count_true(room < -leeway), count_true(room > leeway)
            keep = where_true(np.minimum(over, under) <= self._spare_in(cases))
            if cases >= FIRST_HEATS[1]:
                heats = pairs[2, keep]
                keep = keep[_ranks(heats) < self._efforts[heats] // 8]
            pairs = pairs.take(keep, 1)
        over, under = over[keep], under[keep]
        slips = np.array([over + under, over, under])
        holds = slips <= spare
        holds[1:] &= (slips[0] > 0) & ~self._is_exact[pairs[2]]
        ways, rows = holds.nonzero()
        signs = np.array([0, 1, -1])[ways]
        return pairs.take(rows, 1), signs, slips[holds], turned(room.take(keep[rows], 0), signs)

    def _room(self, cases: Array, pairs: Array, signs: Array) -> Array:
        (left, ours), (right, theirs) = _used(self._left, pairs[0]), _used(self._right, pairs[1])
        room = right.values(cases).take(theirs, 0)
        room -= left.values(cases).take(ours, 0)
        return turned(room, signs)

    def _leeway(self, pairs: Array) -> Array:
        ours, theirs = self._leeways
        return np.asarray(ours[pairs[0]] + theirs[pairs[1]], dtype=self._sides.dtype)

    def _spare_in(self, cases: int) -> int:
        spare = self._track.spare
        return min(spare, 1 + spare * 2 * cases // self._shown)


def _rule(track: Track, left: Forms, side: int, sign: int, right: Forms, limit: int) -> Rule:
    return track.rule(left, side, sign, right.node(track.table, limit))
