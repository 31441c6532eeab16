"""Where plans break a rule, and how near they come to its bounds."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from arnold_mzn.learn.evidence.facts import Spread
from arnold_mzn.rosters.counting.measuring import Tally, breaches, day_tallies, line_tallies, ones
from arnold_mzn.rosters.counting.records import FIRST, PlanPiece, Records
from arnold_mzn.rosters.rules.minizinc import in_units
from arnold_mzn.rosters.rules.rule import BY_DAY, BY_TOTAL, RosterRule, Who

_RARE = 10
"""Times less often than by chance."""


@dataclass(frozen=True)
class Slip:
    stretch: PlanPiece
    person: int | None
    """From 0, like `day`. None if the rule is about the whole day, or the whole period."""
    day: int | None
    found: str = ""

    def __str__(self) -> str:
        name = "" if self.person is None else self.stretch.names[self.person]
        day = "" if self.day is None else self.stretch.days[self.day]
        return ", ".join(filter(None, (name, day))) + f" ({self.found})" * bool(self.found)


def slips_of(rule: RosterRule, records: Records) -> list[Slip]:
    return list(dict.fromkeys(_slips(rule, records)))


def _slips(rule: RosterRule, records: Records) -> Iterator[Slip]:
    if rule.kind in BY_DAY:
        columns = records.columns
        for tally in day_tallies(rule, columns):
            for at in np.flatnonzero(tally.miss).tolist():
                stretch = records.stretches[columns.stretch[at]]
                day = stretch.start + at - int(records.first_day[columns.stretch[at]])
                yield Slip(
                    stretch,
                    None,
                    day,
                    f"there {'is' if tally.value[at] == 1 else 'are'} {tally.value[at]}",
                )
    elif rule.kind in BY_TOTAL:
        scale = in_units(1, rule, records.team)
        for tally in line_tallies(rule, records.lines):
            for line in np.flatnonzero(tally.miss).tolist():
                stretch = records.stretches[records.stretch[line]]
                last = None if tally.last_day is None else stretch.start + tally.last_day
                yield Slip(
                    stretch, int(records.seat[line]), last, f"has {tally.value[line] / scale:g}"
                )
    else:
        for bits in breaches(rule, records.lines):
            for line in np.flatnonzero(bits).tolist():
                stretch = records.stretches[records.stretch[line]]
                days = (day for day in range(64 - FIRST) if int(bits[line]) >> FIRST + day & 1)
                yield from (Slip(stretch, int(records.seat[line]), stretch.start + d) for d in days)


def _tallies(rule: RosterRule, records: Records) -> list[Tally]:
    if rule.kind in BY_DAY:
        return list(day_tallies(rule, records.columns))
    return list(line_tallies(rule, records.lines)) if rule.kind in BY_TOTAL else []


def stretches_at_the_bound(rule: RosterRule, records: Records) -> set[int] | None:
    """None if the rule has no bound to meet."""
    if rule.kind == "run" and rule.max:
        shorter = RosterRule("run", rule.codes, rule.who, max=rule.max - 1)
        return set(records.stretch[next(breaches(shorter, records.lines)) != 0].tolist())
    if not (tallies := _tallies(rule, records)):
        return None
    stretch = records.columns.stretch if rule.kind in BY_DAY else records.stretch
    met = (
        (t.applies != 0) & ((t.value == t.high) | ((t.value == t.low) & (t.value > 0)))
        for t in tallies
    )
    return {number for marks in met for number in stretch[marks].tolist()}


def spread_of(rule: RosterRule, records: Records) -> Spread:
    """Each value against the nearer of its bounds."""
    points: Counter[tuple[float, float, bool]] = Counter()
    scale = in_units(1, rule, records.team)
    for tally in _tallies(rule, records):
        has_least = rule.kind == "fair" or rule.min is not None
        is_low = has_least & (np.abs(tally.value - tally.low) <= np.abs(tally.value - tally.high))
        at = tally.applies != 0
        bounds = np.where(is_low, tally.low, tally.high)[at] / scale
        points.update(
            zip(
                bounds.tolist(),
                (tally.value[at] / scale).tolist(),
                (tally.miss[at] > 0).tolist(),
                strict=True,
            )
        )
    if points:
        return Spread(
            True, tuple((b, v, n, broken) for (b, v, broken), n in sorted(points.items()))
        )
    days = records.lines.days(rule.on, rule.who)
    if rule.kind == "wishes":
        days = days & np.bitwise_or.reduce(records.unwanted, axis=0)
    cases, broken = int(ones(days).sum()), len(slips_of(rule, records))
    return Spread(
        False, ((1, 1, max(cases - broken, 0), False), (1, 0, broken, True)) if cases else ()
    )


def are_planned_apart(records: Records) -> bool:
    """Whether what never follows within a period often does from one period to the next."""
    apart, team = records.apart(), records.team
    periods = sum(bool(one.before.size) for one in records.stretches if not one.start)
    expected = seen = 0.0
    for first, second in product(team.work, repeat=2):
        rule = RosterRule("sequence", steps=((first,), (second,)))
        within, across = (
            int(ones(next(breaches(rule, one.lines))).sum()) for one in (apart, records)
        )
        daily = [records.columns.count(Who(), (code,)).mean() for code in (first, second)]
        chance = daily[0] * daily[1] / records.sizes.mean()
        if _RARE * within < chance * records.lengths.sum() - _RARE:
            expected, seen = expected + chance * periods, seen + across - within
    return seen >= max(2, expected / 4)
