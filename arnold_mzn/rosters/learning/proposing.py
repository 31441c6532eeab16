"""The rules that the past keeps, but for a few slips. Whether they are worth saying comes later."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, product
from math import log2

import numpy as np

from arnold_mzn.problem.instances import Array
from arnold_mzn.rosters.learning.choices import EVERYONE, Choices, Proposal, number_price
from arnold_mzn.rosters.learning.cover import is_by_the_hour
from arnold_mzn.rosters.learning.measuring import breaches, line_misses, ones
from arnold_mzn.rosters.rules.rule import Pattern, RosterRule, Who
from arnold_mzn.rosters.rules.tables import MOST_DAYS
from arnold_mzn.rosters.rules.team import CodeSet
from arnold_mzn.sheets.rotas.text.hours import DAY_MINUTES

_LEAST_TIGHT = 0.2
"""A head count that is met exactly on fewer of its days than this may only be the most so far."""
_UNSTAFFED = 9999
_MOST_SETS = 40
_MOST_TIMES = 12


def extremes(values: Array, slips: int) -> list[tuple[str, int]]:
    """The least and the greatest, and those that are left when up to `slips` are set aside."""
    ordered = np.sort(values)
    slips = min(slips, len(ordered) // 12)
    lows, highs = (dict.fromkeys(side[: slips + 1].tolist()) for side in (ordered, ordered[::-1]))
    return [*(("min", low) for low in lows), *(("max", high) for high in highs)]


class Proposer:
    def __init__(self, choices: Choices, slips: int) -> None:
        self._choices, self._slips = choices, slips
        self._records, self._team = choices.records, choices.team

    def _holds(self, rule: RosterRule) -> bool:
        return int(np.count_nonzero(line_misses(rule, self._records.lines))) <= self._slips

    def cover(self) -> Iterator[Proposal]:
        choices = self._choices
        few = {on: price for on, price in choices.days.items() if price < 5}
        for who, price in choices.groups.items():
            days = few if who in choices.grades else {(): 0.5}
            for (on, cost), (rule, worth, counts) in product(days.items(), self._head_counts(who)):
                for one in self._bounded(replace(rule, on=on), price + cost + worth, counts):
                    if who in choices.grades:
                        yield one
                    elif one.rule.min == 1:  # a full-timer on every shift, or chance
                        yield replace(one, is_preference=True)

    def _head_counts(self, who: Who) -> Iterator[tuple[RosterRule, float, Array]]:
        team, columns = self._team, self._records.columns
        rules = {
            RosterRule("cover", codes, who): price for codes, price in self._choices.kinds.items()
        }
        if len(team.work) <= 4:
            rules = {RosterRule("cover", c, who): price for c, price in self._choices.sets.items()}
        if len(team.work) > 1:
            rules[RosterRule("cover", team.work, who, each=True)] = 1.5
        if is_by_the_hour(team) and who != EVERYONE:
            price = 2 * log2(len(team.times))
            for hours in combinations(
                team.times[:: -(-len(team.times) // _MOST_TIMES)][:-1] + team.times[-1:], 2
            ):
                rules[RosterRule("cover", team.work, who, hours=hours)] = price - 2 * (
                    hours == (team.times[0], team.times[-1])
                )
        for rule, price in rules.items():
            counts, all_ = (
                np.stack([columns.count(one, codes) for codes in rule.counted(team)])
                for one in (who, EVERYONE)
            )
            yield rule, price, counts
            if who != EVERYONE and not all_.all():
                yield replace(rule, if_staffed=True), price + 1, np.where(all_, counts, _UNSTAFFED)

    def _bounded(self, rule: RosterRule, price: float, counts: Array) -> Iterator[Proposal]:
        weekday = self._records.columns.weekday
        counts = counts[:, np.isin(weekday, rule.on)] if rule.on else counts
        if not counts.size:
            return
        for side, values in (("min", counts.min(axis=0)), ("max", counts.max(axis=0))):
            for bound in (bound for way, bound in extremes(values, self._slips) if way == side):
                tight = (counts == bound).mean(axis=1)
                if rule.if_staffed and (side == "max" or bound == _UNSTAFFED):
                    continue
                if rule.hours and not (tight[0] and tight[-1]) and side == "max":
                    continue
                found = replace(rule, min=bound) if side == "min" else replace(rule, max=bound)
                if bound:
                    is_loose = bool((values == bound).mean() < _LEAST_TIGHT) and (side, bound) != (
                        "min",
                        1,
                    )
                    yield Proposal(found, 2 + price + number_price(bound), is_preference=is_loose)

    def bans(self, *, is_plain: bool) -> Iterator[Proposal]:
        """Those for a grade on every day, or for everyone on some days, are plain."""
        choices, lines = self._choices, self._records.lines
        for (who, price), (on, cost) in product(choices.grades.items(), choices.days.items()):
            if is_plain != (who == EVERYONE or not on):
                continue
            days = lines.days(on, who)
            uses = {
                code: np.count_nonzero(lines.having((code,)) & days) for code in self._team.work
            }
            rare = self._team.ordered(code for code, count in uses.items() if count <= self._slips)
            never = self._team.ordered(code for code, count in uses.items() if not count)
            sets = dict.fromkeys(filter(None, (never, rare)), float(len(uses)))
            sets |= {codes: p for codes, p in choices.sets.items() if set(codes) <= set(rare)}
            for codes, worth in sets.items():
                if self._holds(rule := RosterRule("ban", codes, who, on)):
                    yield Proposal(rule, 2 + price + cost + worth)

    def plain_patterns(self) -> Iterator[Proposal]:
        """For everyone, on every day."""
        yield from self._runs(EVERYONE, 0)
        yield from self._successions(EVERYONE, (), 0)
        hours = self._team.hours.values()
        for gap in sorted({(DAY_MINUTES + b.start - a.end) / 60 for a in hours for b in hours})[1:]:
            rule = RosterRule(
                "rest", self._team.work, min=int(gap) if gap == int(gap) else gap, unit="hours"
            )
            if 0 < gap <= 16 and self._holds(rule):
                yield Proposal(rule, 6)

    def other_patterns(self) -> Iterator[Proposal]:
        choices, team = self._choices, self._team
        for who, price in choices.grades.items():
            if who != EVERYONE:
                yield from self._runs(who, price)
                yield from self._successions(who, (), price)
        days = choices.plain_days | {d: p for d, p in choices.days.items() if len(d) == 6}
        for on, price in days.items():
            yield from self._successions(EVERYONE, on, price) if on else ()
        steps = {**self._few_kinds(), team.off: 1.5}
        middles = {**steps, team.codes: 2.0}
        for triple in product(steps.items(), middles.items(), steps.items()):
            yield from self._sequence(
                tuple(codes for codes, _ in triple), (), 5 + sum(p for _, p in triple)
            )
        for (codes, price), day in product(
            self._few_kinds().items(), team.weekend * team.has_weekdays
        ):
            weekly = self._sequence((codes, *(team.codes,) * 6, codes), (day,), 9 + price)
            yield from (
                replace(one, is_preference=True) for one in weekly
            )  # or a fair share of them
        for first, last in ((team.work, team.off), (team.off, team.work)):
            for on, price in choices.plain_days.items():
                yield from self._sequence((first, last), on, 5 + price)

    def _few_kinds(self) -> dict[CodeSet, float]:
        kinds = self._choices.kinds
        return {c: p for c, p in kinds.items() if len(c) > 1 or len(self._team.work) <= 6}

    def _sequence(
        self, steps: Pattern, on: tuple[int, ...], price: float, who: Who = EVERYONE
    ) -> Iterator[Proposal]:
        rule = RosterRule("sequence", who=who, on=on, steps=steps)
        if self._holds(rule):
            # Leave may force a day off, so a rule against one could leave no plan at all.
            may_be_forced = not set(steps[-1]) <= set(self._team.work) or steps[0] == self._team.off
            yield Proposal(rule, price, is_preference=may_be_forced)

    def _successions(self, who: Who, on: tuple[int, ...], price: float) -> Iterator[Proposal]:
        sets = self._choices.sets if not (on or who.where) else self._few_kinds()
        cheapest = dict(sorted(sets.items(), key=lambda pair: pair[1])[:_MOST_SETS])
        for first, cost in cheapest.items():
            rules = (
                RosterRule("sequence", who=who, on=on, steps=(first, (c,))) for c in self._team.work
            )
            rare = {rule.steps[1][0] for rule in rules if self._holds(rule)}
            lasts = {self._team.ordered(rare): float(len(self._team.work))} if rare else {}
            lasts |= {codes: worth for codes, worth in sets.items() if set(codes) <= rare}
            for last, worth in lasts.items():
                yield from self._sequence((first, last), on, 3 + price + cost + worth, who)

    def _runs(self, who: Who, price: float) -> Iterator[Proposal]:
        for codes, cost in {**self._choices.kinds, self._team.free: 3.0}.items():
            is_work = codes != self._team.free
            runs = [RosterRule("run", codes, who, max=most) for most in range(1, MOST_DAYS)]
            held = [rule for rule in runs if self._holds(rule)]
            for rule in held:
                yield Proposal(
                    rule, 2 + price + cost + number_price(rule.max or 0), is_preference=not is_work
                )
                if not line_misses(rule, self._records.lines).any():
                    break
            for least in range(1, 5) if is_work else ():
                rule = RosterRule("rest", codes, who, min=least)
                if rule.patterns(self._team) and self._holds(rule):
                    yield Proposal(rule, 2 + price + cost + number_price(least))
                rule = RosterRule("run", codes, who, min=least + 1)
                if self._holds(rule):
                    yield Proposal(rule, 3 + price + cost + number_price(least), is_preference=True)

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
        bits = self._records.lines.having(codes)
        starts = ones(bits & ~(bits << np.uint64(1))).sum()
        return float(max(ones(bits).sum() / max(starts, 1), 1) ** 0.5)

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
