"""Rules about one person or a pair. Many hold by chance, so that chance is worked out."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, product
from math import log2

import numpy as np

from arnold_mzn.problem.instances import Array
from arnold_mzn.rosters.counting.measuring import breaches, ones
from arnold_mzn.rosters.counting.records import Records
from arnold_mzn.rosters.learning.choices import Proposal, Proposer
from arnold_mzn.rosters.learning.findings import FIRM, FoundRule
from arnold_mzn.rosters.rules.rule import RosterRule, Who
from arnold_mzn.rosters.rules.team import CodeSet

_LAGS = (1, 7, 14)
_FAITHFUL = 0.85
"""Of the handovers in a rotation, this share must go to the usual person."""
_SURE_OF_A_ROTATION = 10


class PersonalRules(Proposer):
    def personal_bans(self, known: Sequence[RosterRule]) -> Iterator[Proposal]:
        choices, lines, team = self._choices, self._records.lines, self._team
        price = 3 + log2(len(choices.people))
        sets = {**choices.sets, team.free: 4.0}
        present = ~lines.having(team.leave)
        for name, (on, cost) in product(choices.people, choices.plain_days.items()):
            who = Who(names=(name,))
            own = self._records.members(who)
            theirs = (
                ban
                for ban in known
                if ban.kind == "ban" and not ban.on and self._records.members(ban.who)[own].all()
            )
            barred = {code for ban in theirs for code in ban.codes}
            for codes, worth in sets.items():
                rule = RosterRule("ban", codes, who, on)
                if barred & set(codes) and codes != team.work:
                    continue
                if ones(next(breaches(rule, lines))).sum() > min(self._slips, 2):
                    continue
                days = float(ones(lines.days(on, who) & present).sum())
                bits = (
                    -days
                    * log2(1 - min(self._chance(rule), 0.95))
                    / (self._run_length(codes) if len(on) != 1 else 1)
                )
                if bits > price:
                    yield Proposal(
                        rule, price + cost + worth, bits, is_preference=codes == team.free
                    )

    def _rate(self, codes: CodeSet, on: tuple[int, ...], who: Who) -> float:
        lines = self._records.lines
        days = lines.days(on, who) & ~lines.having(self._team.leave)
        return float(ones(lines.having(codes) & days).sum() / max(ones(days).sum(), 1))

    def _chance(self, ban: RosterRule) -> float:
        """Of the code on one day: as the others have it, for as much as this person works."""
        others, work = Who(without=ban.who.names), self._team.work
        usual = self._rate(ban.codes, ban.on, others)
        if not ban.on:
            return usual * self._rate(work, (), ban.who) / max(self._rate(work, (), others), 1e-9)
        rest = tuple(day for day in range(7) if day not in ban.on)
        return (
            usual
            * self._rate(ban.codes, rest, ban.who)
            / max(self._rate(ban.codes, rest, others), 0.02)
        )

    def _run_length(self, codes: CodeSet) -> float:
        """Days that come in runs are less evidence than their number. This is half-way between."""
        return float(_length_of_runs(self._records, codes) ** 0.5)

    def pairs(self) -> Iterator[Proposal]:
        team, people = self._team, self._choices.people
        rules = {RosterRule("pair", team.work, max=1): 1.0}
        if len(team.work) > 1:
            rules[RosterRule("pair", team.work, max=1, each=True)] = 1.0
            rules |= {RosterRule("pair", codes, max=1): 4.0 for codes in (team.nights,) if codes}
        if team.hours:
            rules[RosterRule("pair", team.work, max=1, hours=(team.times[0], team.times[-1]))] = 2.0
        plans = {name: self._whole_line(name) for name in people}
        grades = {name: self._grades_of(name) for name in people}
        for rule, cost in rules.items():
            sets = np.array(
                [[code in codes for code in team.codes] for codes in rule.counted(team)]
            )
            clash = sets.T @ sets
            meetings = {
                pair: _meetings(plans[pair[0]], plans[pair[1]], clash)
                for pair in combinations(people, 2)
            }
            totals: dict[frozenset[bytes], Array] = defaultdict(lambda: np.ones(2))
            for pair, (met, chance, days) in meetings.items():
                totals[frozenset(map(grades.__getitem__, pair))] += met, chance * days
            for pair, (met, chance, days) in meetings.items():
                usual = totals[frozenset(map(grades.__getitem__, pair))]
                chance = min(chance * min(usual[0] / usual[1], 1), 0.95)
                bits = -days * log2(1 - chance) / self._run_length(rule.codes)
                price = 2 + cost + log2(len(meetings))
                if met <= min(self._slips, 2) and bits > price - 4:
                    yield Proposal(replace(rule, who=Who(names=pair)), price, bits)

    def _grades_of(self, name: str) -> bytes:
        last = np.flatnonzero(self._records.members(Who(names=(name,))))[-1]
        return bytes(int(self._records.members(who)[last]) for who in self._choices.grades)

    def _whole_line(self, name: str) -> Array:
        """A person's code on every day of the records, and -1 when not on the staff."""
        records, columns = self._records, self._records.columns
        seats = np.full(len(records.stretches), -1)
        own = records.members(Who(names=(name,)))
        seats[records.stretch[own]] = records.seat[own]
        seat = seats[columns.stretch]
        return np.where(seat >= 0, columns.codes[seat, np.arange(len(seat))], -1)


def _meetings(first: Array, second: Array, clash: Array) -> tuple[int, float, int]:
    """How often two people met, the chance of it on one day, and their days on the staff."""
    both = (first >= 0) & (second >= 0)
    days = int(both.sum())
    rates = [np.bincount(one[both], minlength=len(clash)) / max(days, 1) for one in (first, second)]
    return int(clash[first[both], second[both]].sum()), float(rates[0] @ clash @ rates[1]), days


def rotations(records: Records) -> list[FoundRule]:
    """Duties that pass from each person to the same other, all through the history."""
    team = records.team
    sets = [team.work, *((code,) for code in team.work if len(team.work) > 1)]
    found: list[FoundRule] = []
    for codes in sets:
        each = (_rotation(records, codes, lag) for lag in _LAGS)
        if best := max(filter(None, each), key=lambda one: one.bits or 0, default=None):
            found.append(best)
            if codes == team.work:
                break
    return found


def _rotation(records: Records, codes: CodeSet, lag: int) -> FoundRule | None:
    keys, person = np.unique(records.keys, return_inverse=True)
    names = dict(zip(person.tolist(), records.names, strict=True))
    lines, days = records.lines, records.days()
    cases, kept = np.zeros((2, len(keys), len(keys)))
    for stretch in range(len(records.stretches)):
        own = np.flatnonzero(records.stretch == stretch)
        present = (days & ~lines.having(records.team.leave))[own]
        for bits in (lines.having((code,))[own] for code in codes):
            handed = (bits << np.uint64(lag))[:, None] & present
            cases[np.ix_(person[own], person[own])] += ones(handed)
            kept[np.ix_(person[own], person[own])] += ones(handed & bits)
    takers, givers = kept.argmax(axis=1), np.flatnonzero(cases.any(axis=1))
    pairs = [
        (p, takers[p]) for p in givers if kept[p, takers[p]] >= _FAITHFUL * cases[p, takers[p]] > 0
    ]
    if len(pairs) < max(2, _FAITHFUL * len(givers)) or (lag == 1 and any(p == q for p, q in pairs)):
        return None
    turns = sum(kept[pair] for pair in pairs) / min(lag, _length_of_runs(records, codes))
    saved = (turns - 2 * len(pairs)) * -log2(kept.sum() / cases.sum())
    order = tuple(names[p] for p, _ in pairs), tuple(names[q] for _, q in pairs)
    rule = RosterRule("rotation", codes, Who(names=order[0]), to=order[1], window=lag, weight=FIRM)
    return FoundRule(rule, float(saved)) if saved > _SURE_OF_A_ROTATION else None


def _length_of_runs(records: Records, codes: CodeSet) -> float:
    bits = records.lines.having(codes)
    starts = ones(bits & ~(bits << np.uint64(1))).sum()
    return float(max(ones(bits).sum() / max(starts, 1), 1))
