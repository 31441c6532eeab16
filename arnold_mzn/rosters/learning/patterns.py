"""Runs, rests and sequences that the past keeps clear of."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from math import log2

from arnold_mzn.rosters.counting.measuring import line_misses
from arnold_mzn.rosters.learning.choices import (
    EVERYONE,
    Choices,
    Proposal,
    Proposer,
    bound_bits,
    number_price,
)
from arnold_mzn.rosters.rules.rule import Pattern, RosterRule, Who
from arnold_mzn.rosters.rules.tables import MOST_DAYS
from arnold_mzn.rosters.rules.team import CodeSet
from arnold_mzn.sheets.rotas.text.hours import DAY_MINUTES

_MOST_SETS = 40


class Patterns(Proposer):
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
            yield from (replace(one, is_preference=True) for one in weekly)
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
            may_be_forced = not set(steps[-1]) <= set(self._team.work) or self._team.off in steps
            is_weekend = on == self._team.weekend[-1:] and steps[0] == steps[-1]
            yield Proposal(rule, price, is_preference=may_be_forced or is_weekend)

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
                longest = line_misses(replace(rule, max=(rule.max or 1) - 1), self._records.lines)
                yield Proposal(
                    rule,
                    2 + price + cost + number_price(rule.max or 0),
                    bound_bits(longest.sum()),
                    is_preference=not is_work,
                )
                if not line_misses(rule, self._records.lines).any():
                    break
            for least in range(1, 5) if is_work else ():
                rule = RosterRule("rest", codes, who, min=least)
                if rule.patterns(self._team) and self._holds(rule):
                    is_any = codes == self._team.work and len(codes) > 1  # days off together
                    yield Proposal(
                        rule, 2 + price + cost + number_price(least), is_preference=is_any
                    )
                rule = RosterRule("run", codes, who, min=least + 1)
                if self._holds(rule):
                    yield Proposal(rule, 3 + price + cost + number_price(least), is_preference=True)


def preferences(choices: Choices) -> Iterator[Proposal]:
    """Patterns that teams commonly avoid without forbidding them."""
    team = choices.team
    kinds = {c: p for c, p in choices.kinds.items() if len(c) > 1 or len(team.work) <= 8}
    rules: dict[RosterRule, float] = {}

    def add(
        price: float, *steps: tuple[str, ...], on: tuple[int, ...] = (), who: Who = EVERYONE
    ) -> None:
        rules.setdefault(RosterRule("sequence", who=who, on=on, steps=steps), price)

    for codes, price in kinds.items():
        other = team.other_than(codes)
        add(3 + price, other, codes, other)
        add(3 + price, codes, other, codes)
        add(5 + price, codes, team.off, team.work)
        add(6 + price, other, codes, codes, other)
        rules[RosterRule("ban", codes)] = 4 + price
        for most in range(1, 7):
            rules[RosterRule("run", codes, max=most)] = 4 + price + log2(1 + most)
        for last, cost in {**kinds, team.off: 1.0}.items():
            add(4 + price + cost, codes, last)
        add(5 + price, team.off, codes)
        if len(changed := team.ordered(set(team.work) - set(codes))) > 1:
            add(5 + price, codes, changed)
        for day in team.weekend * team.has_weekdays:
            add(7 + price, codes, *(team.codes,) * 6, codes, on=(day,))
        for (who, cost), on in product(choices.grades.items(), choices.plain_days):
            if len(on) == 1 and (on[0] - 1) % 7 in (
                *team.weekend,
                team.weekend[0] - 1 if team.weekend else 0,
            ):
                extra = 2 if on == team.weekend[-1:] else 5
                for steps in ((codes, other), (other, codes), (codes, codes)):
                    add(extra + price + cost, *steps, on=on, who=who)
    for most in range(2, 8):
        rules[RosterRule("run", team.free, max=most)] = 6 + log2(1 + most)
    return (Proposal(rule, price, is_preference=True) for rule, price in rules.items())
