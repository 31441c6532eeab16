"""Small changes to the past plans: those that a planner could have made, and did not."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from arnold_mzn.problem.instances import Array
from arnold_mzn.rosters.counting.measuring import day_misses, line_misses
from arnold_mzn.rosters.counting.records import FIRST, UNKNOWN, WIDTH, Columns, Lines, Records
from arnold_mzn.rosters.rules.rule import BY_DAY, RosterRule

_LENGTHS = (1, 1, 1, 1, 2, 2, 2, 3, 3, 4, 7)
"""Of a block of days, drawn evenly."""
_REWRITE, _MOVE, _SWAP, _SWAP_TWICE = range(4)
_SHARES = (0.22, 0.13, 0.35, 0.3)


@dataclass(frozen=True, eq=False)
class Changes:
    """Each rewrites two lines of one stretch. The second may stay as it is."""

    records: Records
    site: Array
    """The cell that it was drawn for."""
    line: Array
    """Of shape (2, changes), like `codes` but for its days."""
    codes: Array

    def __len__(self) -> int:
        return len(self.site)

    def only(self, kept: Array) -> Changes:
        return Changes(self.records, self.site[kept], self.line[:, kept], self.codes[:, kept])

    def joined(self, other: Changes) -> Changes:
        """Without repeats."""
        both = Changes(
            self.records,
            np.concatenate([self.site, other.site]),
            np.concatenate([self.line, other.line], axis=1),
            np.concatenate([self.codes, other.codes], axis=1),
        )
        return both.distinct()

    def distinct(self) -> Changes:
        factors = np.random.default_rng(0).integers(2**63, size=WIDTH // 8, dtype=np.uint64) * 2 + 1
        old, new = (
            np.ascontiguousarray(one).view(np.uint64) for one in (self.records.codes, self.codes)
        )
        mixed = ((new ^ new >> np.uint64(29)) @ factors) - ((old ^ old >> np.uint64(29)) @ factors)[
            self.line
        ]
        prints = (
            mixed * (self.line.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15) | np.uint64(1))
        ).sum(axis=0)
        return self.only(np.sort(np.unique(prints, return_index=True)[1]))

    @cached_property
    def differs(self) -> Array:
        found: Array = self.codes != self.records.codes[self.line]
        return found

    @cached_property
    def breadth(self) -> float:
        """The cells that a change touches on average. So many sites count the same evidence."""
        return max(float(self.differs.sum()) / max(len(self), 1), 1.0)

    @cached_property
    def lines(self) -> Lines:
        return Lines.of(self.records, self.line.ravel(), self.codes.reshape(-1, WIDTH))

    @cached_property
    def _columns(self) -> tuple[Array, Array, Columns]:
        """For each changed day: its change, the day in the records, and what it becomes."""
        records, past = self.records, self.records.columns
        change, bit = np.nonzero(self.differs.any(axis=0))
        day = records.first_day[records.stretch[self.line[0, change]]] + bit - FIRST
        codes = np.take(past.codes, day, axis=1)
        for side in (1, 0):
            codes[records.seat[self.line[side, change]], np.arange(len(day))] = self.codes[
                side, change, bit
            ]
        return change, day, Columns(records, past.stretch[day], past.weekday[day], codes)

    def effect(self, rule: RosterRule) -> Array:
        """How much more each change breaks the rule than its plan does."""
        if rule.kind in BY_DAY:
            change, day, columns = self._columns
            more = day_misses(rule, columns) - day_misses(rule, self.records.columns)[day]
            return np.bincount(change, more, len(self))
        more = (
            line_misses(rule, self.lines) - line_misses(rule, self.records.lines)[self.line.ravel()]
        )
        found: Array = more[: len(self)] + more[len(self) :]
        return found

    def allowed_by(self, rules: Sequence[RosterRule]) -> Changes:
        """A change that mends one breach and makes another counts as allowed."""
        kept, alive = self, np.ones(len(self), bool)
        for rule in rules:
            alive &= kept.effect(rule) <= 0
            if 2 * alive.sum() < len(kept):
                kept = kept.only(alive)
                alive = np.ones(len(kept), bool)
        return kept.only(alive)


def draw_changes(records: Records, count: int, rng: np.random.Generator) -> Changes:
    """Fewer than `count`: those that change nothing, or that touch leave, are left out."""
    given, is_open = records.numbers(records.team.leave), records.is_open
    site = rng.choice(np.flatnonzero(is_open), count)
    first, start = np.divmod(site, WIDTH)
    stretch = records.stretch[first]
    size = records.sizes[stretch]
    second = (
        records.first_line[stretch]
        + (records.seat[first] + rng.integers(1, np.maximum(size, 2))) % size
    )
    kind, length = rng.choice(len(_SHARES), count, p=_SHARES), rng.choice(_LENGTHS, count)
    length = np.where((kind == _MOVE) | ((kind == _REWRITE) & (length > 2)), 1, length)
    length = np.where(kind == _SWAP_TWICE, (length + 1) // 2 % 4 + (length == 7), length)
    other = FIRST + rng.integers(records.lengths[stretch])
    block, elsewhere = _blocks(start, length), _blocks(other, length)
    own, theirs = records.codes[first], records.codes[second]
    swapped = (block | elsewhere & (kind == _SWAP_TWICE)[:, None]) & (kind >= _SWAP)[:, None]
    swapped &= is_open[first] & is_open[second]
    codes = np.stack([np.where(swapped, theirs, own), np.where(swapped, own, theirs)])
    rewritten = block & is_open[first] & (kind == _REWRITE)[:, None]
    codes[0] = np.where(rewritten, _drawn_codes(records, given, count, rng)[:, None], codes[0])
    moved = np.flatnonzero((kind == _MOVE) & is_open[first, other])
    codes[0, moved, start[moved]] = own[moved, other[moved]]
    codes[0, moved, other[moved]] = own[moved, start[moved]]
    changed = codes[0, np.arange(count), start] != own[np.arange(count), start]
    return Changes(records, site, np.stack([first, second]), codes).only(changed).distinct()


def _blocks(start: Array, length: Array) -> Array:
    days = np.arange(WIDTH, dtype=np.int8)
    found: Array = (days >= start[:, None].astype(np.int8)) & (
        days < (start + length)[:, None].astype(np.int8)
    )
    return found


def _drawn_codes(
    records: Records, given: Sequence[int], count: int, rng: np.random.Generator
) -> Array:
    """Half of them evenly, and half as often as they were used."""
    used = np.bincount(records.codes[records.codes != UNKNOWN], minlength=len(records.team.codes))
    odds = used / used.sum() + 1 / len(used)
    odds[list(given)] = 0
    drawn: Array = rng.choice(len(odds), count, p=odds / odds.sum()).astype(np.int8)
    return drawn


def bits_saved(sites: Array, refused: Array, breadth: float) -> float:
    """Given the changes at each site, and the sites of those that a rule refuses."""
    where, fewer = np.unique(refused, return_counts=True)
    return float(np.log2((1 + sites[where]) / (1 + sites[where] - fewer)).sum()) / breadth
