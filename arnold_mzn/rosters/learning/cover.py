"""How many are needed on each shift or in each hour. Every team has such numbers, so they are
not searched for: only the days that go together, and the bounds, are to be found."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, groupby, pairwise
from math import lgamma

import numpy as np

from arnold_mzn.problem.instances import Array
from arnold_mzn.rosters.counting.records import Records
from arnold_mzn.rosters.learning.choices import EVERYONE
from arnold_mzn.rosters.rules.rule import RosterRule
from arnold_mzn.rosters.rules.team import CodeSet, Team

_ALIKE = 3.0
"""Nats in favour of two weekdays having the same needs, if both are or neither is a weekend day."""
_LEAST_MET, _LEAST_SHARE = 4, 0.15
"""A bound that fewer days meet exactly may only be the extreme so far."""
_RARER = 6
"""A slip is this many times rarer than the next number. If twice that, there may be more."""
_LOOSE_NEED, _LOOSE_LIMIT = 50, 10
"""The weight of a least and a most that are not met often."""

Days = tuple[int, ...]


def is_by_the_hour(team: Team) -> bool:
    """Many shifts that overlap are there to staff the hours, and not for their own sake."""
    overlap = max((len(team.present_at(time)) for time in team.times), default=0)
    return len(team.work) > 3 and overlap > 2


def usual_cover(records: Records, slips: int) -> list[RosterRule]:
    team, columns = records.team, records.columns
    counts = {code: columns.count(EVERYONE, (code,)) for code in team.work}
    is_steady = all(
        np.ptp(one[columns.weekday == day]) <= 1
        for one in counts.values()
        for day in set(columns.weekday)
    )
    is_steady &= sum(np.median(one) > 0 for one in counts.values()) > len(counts) / 2
    if is_by_the_hour(team) and not is_steady:
        return list(_by_hour(records, slips))
    found: dict[RosterRule, list[str]] = {}
    for code, values in counts.items():
        for days in _alike_days(records, [values]):
            for rule in _bounds(values[np.isin(columns.weekday, days)], slips):
                found.setdefault(replace(rule, on=_named(days, records)), []).append(code)
    rules = [
        replace(rule, codes=tuple(codes), each=len(codes) > 1) for rule, codes in found.items()
    ]
    return _with_days_joined(rules, records)


def seldom_used(rule: RosterRule, records: Records) -> CodeSet:
    """Of the codes that a rule bans for everyone, those whose uses are mostly its exceptions."""
    is_ban = rule.kind == "ban" or (rule.kind, rule.max) == ("cover", 0)
    if not is_ban or rule.who != EVERYONE or rule.hours:
        return ()
    is_banned = np.isin(records.columns.weekday, rule.on) if rule.on else slice(None)
    counts = {code: records.columns.count(EVERYONE, (code,)) for code in rule.codes}
    return tuple(code for code, one in counts.items() if 2 * one[is_banned].sum() > one.sum())


def _by_hour(records: Records, slips: int) -> Iterator[RosterRule]:
    team, columns = records.team, records.columns
    slots = list(pairwise(team.times))
    counts = [columns.count(EVERYONE, team.present_at(start)) for start, _ in slots]
    rules = []
    for days in _alike_days(records, counts):
        theirs = [values[np.isin(columns.weekday, days)] for values in counts]
        lows, highs = ([edge(sign * values, slips) for values in theirs] for sign in (1, -1))
        is_exact = all(low == -high for (low, _), (high, _) in zip(lows, highs, strict=True))
        needs = [
            (low, -high if is_exact or not high else None)
            for (low, _), (high, _) in zip(lows, highs, strict=True)
        ]
        for (least, most), same in groupby(range(len(slots)), key=needs.__getitem__):
            run = list(same)
            hours, is_met = (slots[run[0]][0], slots[run[-1]][1]), any(lows[at][1] for at in run)
            rule = RosterRule(
                "cover", team.work, on=_named(days, records), min=least or None, max=most
            )
            if least or most is not None:
                rules.append(replace(rule, hours=hours, weight=None if is_met else _LOOSE_NEED))
    yield from _with_days_joined(rules, records)


def _named(days: Days, records: Records) -> Days:
    return () if set(days) >= set(records.columns.weekday.tolist()) else days


def _with_days_joined(rules: Sequence[RosterRule], records: Records) -> list[RosterRule]:
    joined: dict[RosterRule, set[int]] = {}
    for rule in rules:
        joined.setdefault(replace(rule, on=()), set()).update(rule.on or range(7))
    return [replace(rule, on=_named(tuple(sorted(days)), records)) for rule, days in joined.items()]


def _alike_days(records: Records, counts: Sequence[Array]) -> list[Days]:
    """Weekdays are joined while one spread of head counts explains both better than two."""
    weekday, weekend = records.columns.weekday, set(records.team.weekend)

    def nats(days: Days) -> float:
        spreads = (
            np.bincount(one[np.isin(weekday, days)], minlength=one.max() + 1)[one.min() :]
            for one in counts
        )
        each = [
            lgamma(len(s) / 2)
            - lgamma(s.sum() + len(s) / 2)
            + sum(lgamma(n + 0.5) - lgamma(0.5) for n in s)
            for s in spreads
        ]
        return float(sum(each) / len(each) ** 0.25)  # hours next to each other say much the same

    def gain(pair: tuple[Days, Days]) -> float:
        both = pair[0] + pair[1]
        is_kin = weekend.issuperset(both) or weekend.isdisjoint(both)
        return nats(both) - nats(pair[0]) - nats(pair[1]) + _ALIKE * is_kin

    classes: list[Days] = [(day,) for day in np.unique(weekday).tolist()]
    while len(classes) > 1 and gain(best := max(combinations(classes, 2), key=gain)) > 0:
        classes = [days for days in classes if days not in best] + [
            tuple(sorted(best[0] + best[1]))
        ]
    return sorted(classes)


def edge(values: Array, slips: int) -> tuple[int, bool]:
    """The least value but for slips, and whether it is met often enough to be a bound."""
    distinct, counts = np.unique(values, return_counts=True)
    below = np.cumsum(counts) - counts
    is_slip = (below <= slips) & (_RARER * below <= counts) & (12 * below <= len(values))
    is_cliff = (2 * _RARER * below <= counts) & (25 * below <= len(values))
    at = np.flatnonzero(is_slip | is_cliff)[-1]
    return int(distinct[at]), bool(counts[at] >= max(_LEAST_MET, _LEAST_SHARE * len(values)))


def _bounds(values: Array, slips: int) -> Iterator[RosterRule]:
    (low, is_low_met), (high, is_high_met) = edge(values, slips), edge(-values, slips)
    if (is_low_met and is_high_met) or not low:
        yield RosterRule(
            "cover", min=low or None, max=-high, weight=None if is_high_met else _LOOSE_LIMIT
        )
    else:
        yield RosterRule("cover", min=low, weight=None if is_low_met else _LOOSE_NEED)
        yield RosterRule("cover", max=-high, weight=None if is_high_met else _LOOSE_LIMIT)
