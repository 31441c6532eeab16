"""Head counts of grades and of sets of codes, and who may not do what, as the past has them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, product
from math import log2

import numpy as np

from arnold_mzn.problem.instances import Array
from arnold_mzn.rosters.learning.choices import (
    EVERYONE,
    Proposal,
    Proposer,
    bound_bits,
    number_price,
)
from arnold_mzn.rosters.learning.cover import is_by_the_hour
from arnold_mzn.rosters.rules.rule import RosterRule, Who

_LEAST_TIGHT = 0.2
"""A head count that is met exactly on fewer of its days than this may only be the most so far."""
_UNSTAFFED = 9999
_MOST_TIMES = 12


def extremes(values: Array, slips: int) -> list[tuple[str, int]]:
    """The least and the greatest, and those that are left when up to `slips` are set aside."""
    ordered = np.sort(values)
    slips = min(slips, len(ordered) // 12)
    lows, highs = (dict.fromkeys(side[: slips + 1].tolist()) for side in (ordered, ordered[::-1]))
    return [*(("min", low) for low in lows), *(("max", high) for high in highs)]


class HeadCounts(Proposer):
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
        if len(team.work) <= 4 and who != EVERYONE:
            rules |= {replace(r, each=True): p + 1 for r, p in rules.items() if len(r.codes) > 1}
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
                    yield Proposal(
                        found,
                        2 + price + number_price(bound),
                        bound_bits((values == bound).sum()),
                        is_preference=is_loose,
                    )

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
