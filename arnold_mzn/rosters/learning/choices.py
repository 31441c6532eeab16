"""The groups, days and sets of codes that a rule can be about, each with its price in bits."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from math import log2

import numpy as np

from arnold_mzn.rosters.counting.measuring import line_misses
from arnold_mzn.rosters.counting.records import Records
from arnold_mzn.rosters.rules.rule import Fact, RosterRule, Who
from arnold_mzn.rosters.rules.team import CodeSet
from arnold_mzn.sheets.rotas.period import JOINT
from arnold_mzn.sheets.rotas.text.vocabulary import Topic

EVERYONE = Who()
_AMOUNTS = Topic.of("max* min limit* cap contra* target* quota shifts hours hrs soll* vertrag*")
_MOST_VALUES = 8
"""A column with more different values than this sorts nobody into groups."""
_FEW_CODES = 5
"""Up to this many, every set of them is tried."""


@dataclass(frozen=True)
class Proposal:
    rule: RosterRule
    price: float
    """The bits that it takes to say."""
    most_bits: float = np.inf
    """The evidence that it can have, where that is known apart from the changes."""
    is_preference: bool = False
    """Whether it gets a weight however well it has been kept."""
    is_unusual: bool = False
    """Whether it is more often a side effect of the aims than a rule."""

    @property
    def may_be_side_effect(self) -> bool:
        return self.is_preference or self.is_unusual


def bound_bits(met: float) -> float:
    """The most evidence for a fitted bound that is met so often. Any sample has an extreme, and
    beyond one that is met often, about as many would have been expected."""
    return 1.5 * float(met)


def number_price(number: float) -> float:
    return 1 + 2 * log2(1 + abs(number))


class Choices:
    def __init__(self, records: Records) -> None:
        self.records, self.team = records, records.team

    @cached_property
    def groups(self) -> dict[Who, float]:
        found: dict[bytes, tuple[Who, float]] = {}
        for column, kind in self.team.columns.items():
            values = np.unique(self.records.parameter(column)).tolist()
            if not 1 < len(values) <= _MOST_VALUES:
                continue
            is_amount = column in self.amounts
            facts: list[Fact] = [kind[v - 1] if isinstance(kind, tuple) else v for v in values]
            sets: list[tuple[Fact, ...]] = [(fact,) for fact in facts]
            if not is_amount and len(facts) > 2:
                sets += [tuple(facts[n:]) for n in range(1, len(facts) - 1)]
                sets += [tuple(f for f in facts if f != other) for other in facts]
            for chosen in sets:
                who = Who(((column, chosen),))
                members = self.records.members(who)
                price = 2 + log2(len(sets) * len(self.team.columns)) + 6 * is_amount
                known = found.get(members.tobytes())
                if len(set(self.records.keys[members])) > 1 and (not known or price < known[1]):
                    found[members.tobytes()] = who, price
        return {EVERYONE: 0.5} | dict(found.values())

    @cached_property
    def grades(self) -> dict[Who, float]:
        """Everyone, and the groups that are not by the size of their contract."""
        return {
            w: p for w, p in self.groups.items() if not any(c in self.amounts for c, _ in w.where)
        }

    @cached_property
    def amounts(self) -> list[str]:
        """The columns of numbers that say how much someone works, as against a grade or a site."""
        worked = np.bitwise_count(self.records.lines.having(self.team.work) & self.records.days())
        rate = worked / self.records.lengths[self.records.stretch]
        found = []
        for column in self.numbers:
            values = self.records.parameter(column).astype(float)
            is_spread = values.max() >= 1.25 * values.min() and np.ptp(values) and np.ptp(rate)
            is_headed = _AMOUNTS.is_in(self.team.heading(column)) or "%" in self.team.heading(
                column
            )
            if (
                self.team.columns[column] == "float"
                or is_headed
                or (is_spread and np.corrcoef(values, rate)[0, 1] > 0.5)
            ):
                found.append(column)
        return found

    @cached_property
    def numbers(self) -> list[str]:
        return [name for name, kind in self.team.columns.items() if kind in ("int", "float")]

    @cached_property
    def people(self) -> list[str]:
        """By the latest spelling."""
        return list(dict(zip(self.records.keys.tolist(), self.records.names, strict=True)).values())

    @cached_property
    def plain_days(self) -> dict[tuple[int, ...], float]:
        """Every day, the week, the weekend, and each day alone."""
        present = set(np.unique(self.records.columns.weekday).tolist())
        if not self.team.has_weekdays or len(present) < 2:
            return {(): 0.0}
        week = tuple(day for day in range(7) if day not in self.team.weekend)
        found: dict[tuple[int, ...], float] = {(day,): 4.5 for day in sorted(present)}
        found |= {
            days: 2.5 for days in (week, self.team.weekend) if set() < present & {*days} < present
        }
        return {(): 0.5} | found

    @cached_property
    def days(self) -> dict[tuple[int, ...], float]:
        if len(self.plain_days) == 1:
            return self.plain_days
        runs = (
            tuple(sorted((first + n) % 7 for n in range(size)))
            for first in range(7)
            for size in range(2, 7)
        )
        return dict.fromkeys(runs, 7.0) | {tuple(range(6)): 4.0} | self.plain_days

    @cached_property
    def used(self) -> CodeSet:
        counts = (
            self.records.lines.having((code,)) & self.records.days() for code in self.team.work
        )
        return tuple(code for code, bits in zip(self.team.work, counts, strict=True) if bits.any())

    @cached_property
    def kinds(self) -> dict[CodeSet, float]:
        """The sets that a planner has a word for: any shift, each code, nights, opens, closes."""
        team, hours = self.team, self.team.hours
        found = {(code,): 1 + log2(len(team.work)) for code in team.work}
        texts = {member: text.split(JOINT) for text, member in team.mapping.codes.items()}
        parts = {part for code in team.work for part in texts.get(code, ())}
        named = [
            team.nights,
            *(
                team.ordered(c for c in team.work if part in texts.get(c, ()))
                for part in sorted(parts)
            ),
        ]
        if hours:
            named += [
                team.ordered(code for code in hours if hours[code].start == team.times[0]),
                team.ordered(code for code in hours if hours[code].end == team.times[-1]),
                team.ordered(code for code in team.work if code not in team.nights),
            ]
        return dict.fromkeys(filter(None, named), 3.5) | found | {team.work: 1.0}

    @cached_property
    def sets(self) -> dict[CodeSet, float]:
        others = list(dict.fromkeys(filter(None, self._other_sets())))
        return dict.fromkeys(others, 3 + log2(len(others) or 1)) | self.kinds

    def _other_sets(self) -> Iterator[CodeSet]:
        team = self.team
        for time in team.times:
            yield team.ordered(code for code, one in team.hours.items() if one.start <= time)
            yield team.ordered(code for code, one in team.hours.items() if one.end >= time)
        if len(team.work) <= _FEW_CODES:
            for size in range(2, len(team.work)):
                yield from combinations(team.work, size)
        for word in sorted({word for code in team.work for word in code.split() if len(word) > 2}):
            yield team.ordered(code for code in team.work if word in code.split())


class Proposer:
    """Of rules that the past keeps, but for a few slips. Whether they pay comes later."""

    def __init__(self, choices: Choices, slips: int) -> None:
        self._choices, self._slips = choices, slips
        self._records, self._team = choices.records, choices.team

    def _holds(self, rule: RosterRule) -> bool:
        return int(np.count_nonzero(line_misses(rule, self._records.lines))) <= self._slips
