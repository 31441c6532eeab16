"""What the past shows and the rules do not: the sign of a model that may be incomplete.

A habit is far more frequent than chance has it. It is unexplained if, week after week, two people
could have swapped it away at no cost under the model, while few such swaps would add to it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

from arnold_mzn.problem.instances import Array
from arnold_mzn.rosters.counting.measuring import ones
from arnold_mzn.rosters.counting.records import UNKNOWN, WIDTH, Lines, Records
from arnold_mzn.rosters.learning.changes import Changes, draw_changes
from arnold_mzn.rosters.rules.rule import RosterRule
from arnold_mzn.rosters.rules.sentences import codes_text, days_text
from arnold_mzn.rosters.rules.team import CodeSet

_SURPRISE = 20.0
"""The bits against chance, beyond those that pick one habit out of all that were looked at."""
_LEAST_WEEKS = 6
_ONE_WAY = 4
"""So many times more swaps must undo a habit than add to it."""
_DRAWS = 60_000
_MOST_TRIED, _MOST_TOLD = 30, 3
_LAGS = (7, 14)


@dataclass(frozen=True)
class Habit:
    words: str
    keys: tuple[str, ...]
    marks: Callable[[Lines], Array]
    """The days that show it, in each line."""
    seen: int
    expected: float
    days: int

    @property
    def bits(self) -> float:
        if self.seen <= self.expected:
            return 0.0
        rest, expected = self.days - self.seen, max(self.expected, 0.5)
        bits = self.seen * np.log2(self.seen / expected)
        return float(bits + (rest and rest * np.log2(rest / (self.days - expected))))

    def __str__(self) -> str:
        counts = f"on {self.seen} of {self.days} days, where chance gives {self.expected:.0f}"
        return f"{self.words} {counts}"


def unexplained_habits(records: Records, rules: Sequence[RosterRule], seed: int) -> list[Habit]:
    """The plainest first, and nobody in two. Swaps cannot be weighed against a rotation."""
    if any(rule.kind == "rotation" for rule in rules):
        return []
    habits = _Chances(records).habits()
    least = _SURPRISE + np.log2(max(len(habits), 1))
    habits = sorted((one for one in habits if one.bits > least), key=lambda one: -one.bits)
    found: list[Habit] = []
    swaps = _free_swaps(records, rules, seed) if habits else None
    for habit in habits[:_MOST_TRIED]:
        is_new = all(set(habit.keys).isdisjoint(other.keys) for other in found)
        if swaps and is_new and _is_unexplained(habit, swaps):
            found.append(habit)
    return found[:_MOST_TOLD]


def _free_swaps(records: Records, rules: Sequence[RosterRule], seed: int) -> Changes:
    """The model finds such a swap and its reverse equally good, so neither should prevail."""
    changes = draw_changes(records, _DRAWS, np.random.default_rng(seed))
    changes = changes.only(changes.differs[1].any(axis=-1))
    changes = changes.allowed_by([rule for rule in rules if not rule.weight])
    costs = (rule.weight * changes.effect(rule) for rule in rules if rule.weight)
    return changes.only(sum(costs, np.zeros(len(changes))) == 0) if len(changes) else changes


def _is_unexplained(habit: Habit, swaps: Changes) -> bool:
    records = swaps.records
    before = ones(habit.marks(records.lines)).astype(int)[swaps.line]
    after = ones(habit.marks(swaps.lines)).astype(int).reshape(2, -1)
    is_within = np.isin(records.keys[swaps.line], habit.keys).all(axis=0)
    more = np.where(is_within, 0, (after - before).sum(axis=0))
    weeks = records.stretch[swaps.line[0]] * WIDTH + swaps.site % WIDTH // 7
    is_one_way = (more < 0).sum() >= _ONE_WAY * (more > 0).sum()
    return bool(is_one_way and len(set(weeks[more < 0].tolist())) >= _LEAST_WEEKS)


class _Chances:
    """By chance, each has the day's duties in proportion to how much they work."""

    def __init__(self, records: Records) -> None:
        self._records, team = records, records.team
        self._is_open = records.is_open
        self._has = np.stack([records.codes == n for n in records.numbers(team.work)])
        self._has &= self._is_open
        self._keys, self._person = np.unique(records.keys, return_inverse=True)
        worked, present = (
            np.bincount(self._person, one.sum(axis=1)) for one in (self._has.any(0), self._is_open)
        )
        size = (worked / np.maximum(present, 1))[self._person, None] * self._is_open
        duties = np.add.reduceat(self._has.astype(int), records.first_line, axis=1)
        sizes = np.maximum(np.add.reduceat(size, records.first_line), 1e-9)
        self._chance = (duties / sizes)[:, records.stretch] * size
        self._chance /= np.maximum(self._chance.sum(axis=0), 1)
        self._names = dict(zip(records.keys.tolist(), records.names, strict=True))

    def habits(self) -> list[Habit]:
        """Only of those who are still there."""
        staying = set(self._records.keys[self._records.stretch == self._records.stretch[-1]])
        found = (*self._duties(), *self._repeats(), *self._pairs())
        return [habit for habit in found if staying.issuperset(habit.keys)]

    def _each(
        self, words: str, marks: Callable[[str, Lines], Array], counts: Sequence[Array]
    ) -> Iterator[Habit]:
        """`counts` are of the cells that show it, that would by chance, and that could."""
        sums = (np.bincount(self._person, one.sum(axis=1)).tolist() for one in counts)
        for key, seen, expected, days in zip(self._keys.tolist(), *sums, strict=True):
            told = f"{self._names[key]} {words}"
            yield Habit(told, (key,), partial(marks, key), round(seen), expected, round(days))

    def _duties(self) -> Iterator[Habit]:
        records, team = self._records, self._records.team
        weekdays = records.weekdays[records.stretch]
        sets = dict.fromkeys([team.work, *((code,) for code in team.work)])
        days: list[tuple[int, ...]] = [(), *((day,) for day in range(7 * team.has_weekdays))]
        for codes, on in product(sets, days):
            cells = self._is_open & np.isin(weekdays, on or range(7))
            chosen = [team.work.index(code) for code in codes]
            counts = self._has[chosen].any(0) & cells, self._chance[chosen].sum(0) * cells, cells
            words = f"has {codes_text(codes, team)} {days_text(on, team) if on else ''}".strip()
            yield from self._each(words, partial(_on_duty, codes, on), counts)

    def _repeats(self) -> Iterator[Habit]:
        works, chance = self._has.max(axis=0), self._chance.sum(axis=0)
        is_known = self._records.codes != UNKNOWN
        worked = np.isin(self._records.codes, self._records.numbers(self._records.team.work))
        for lag in _LAGS:
            cells = self._is_open[:, lag:] & is_known[:, :-lag]
            same = np.where(worked[:, :-lag], chance[:, lag:], 1 - chance[:, lag:])
            counts = (works[:, lag:] == worked[:, :-lag]) & cells, same * cells, cells
            words = f"works or is off just as {lag} days before"
            yield from self._each(words, partial(_as_before, lag), counts)

    def _pairs(self) -> Iterator[Habit]:
        records, count = self._records, len(self._keys)
        sums = np.zeros((3, count, count))
        for number in range(len(records.stretches)):
            lines = np.flatnonzero(records.stretch == number)
            people = np.ix_(self._person[lines], self._person[lines])
            for total, cells in zip(
                sums, (self._has, self._chance, self._is_open[None]), strict=True
            ):
                flat = cells[:, lines].swapaxes(0, 1).reshape(len(lines), -1).astype(float)
                total[people] += flat @ flat.T
        for first, second in np.argwhere(np.triu(sums[0] > sums[1], 1)).tolist():
            keys = str(self._keys[first]), str(self._keys[second])
            seen, expected, days = sums[:, first, second].tolist()
            words = f"{self._names[keys[0]]} and {self._names[keys[1]]} share a shift"
            yield Habit(words, keys, partial(_together, keys), round(seen), expected, round(days))


def _theirs(key: str, lines: Lines, days: Array) -> Array:
    found: Array = days[lines.line] * (lines.records.keys[lines.line] == key)
    return found


def _on_duty(codes: CodeSet, on: tuple[int, ...], key: str, lines: Lines) -> Array:
    return lines.having(codes) & _theirs(key, lines, lines.records.days(on))


def _as_before(lag: int, key: str, lines: Lines) -> Array:
    team, step = lines.records.team, np.uint64(lag)
    works, known = lines.having(team.work), lines.having(team.codes)
    same: Array = ~(works ^ works << step) & known << step
    return same & _theirs(key, lines, lines.records.days())


def _together(keys: tuple[str, str], lines: Lines) -> Array:
    records = lines.records
    work, found = records.numbers(records.team.work), np.zeros(len(lines.line), np.uint64)
    for key, other in (keys, keys[::-1]):
        theirs = records.lines.bits[work] * (records.keys == other)
        by_stretch = np.bitwise_or.reduceat(theirs, records.first_line, axis=1)
        shared = lines.bits[work] & by_stretch[:, records.stretch[lines.line]]
        found |= np.bitwise_or.reduce(shared, axis=0) & _theirs(key, lines, records.days())
    return found
