"""Fair shares: of what, among whom, and in proportion to what."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from arnold_mzn.rosters.counting.measuring import done, leave_days
from arnold_mzn.rosters.counting.measuring import fair_shares as shares_due
from arnold_mzn.rosters.counting.records import Records
from arnold_mzn.rosters.learning.choices import EVERYONE, Choices, Proposal
from arnold_mzn.rosters.rules.rule import PAST, RosterRule
from arnold_mzn.sheets.text.names import name_key

_SURELY_NOT_ZERO = 3
"""Standard errors."""


def needs(rule: RosterRule, records: Records) -> list[tuple[float, ...]]:
    """How many of these duties a weekday has: mostly, at least, and on average."""
    counts, weekday = records.columns.count(rule.who, rule.codes), records.columns.weekday
    found = []
    for measure in (np.median, lambda values: np.quantile(values, 0.1, method="lower"), np.mean):
        days = range(7 if records.team.has_weekdays else 1)
        own = (counts[weekday == day] if day in (rule.on or days) else counts[:0] for day in days)
        found.append(tuple(round(float(measure(one)), 2) if len(one) else 0.0 for one in own))
    return [need for need in dict.fromkeys(found) if any(need)]


def eligible(rule: RosterRule, bans: Sequence[RosterRule]) -> RosterRule:
    """Without those who may never have these duties."""
    days = set(rule.on or range(7))
    barred = [
        name
        for ban in bans
        if ban.kind == "ban" and set(rule.codes) <= set(ban.codes) and days <= set(ban.on or days)
        for name in ban.who.names
    ]
    without = {name_key(name): name for name in (*rule.who.without, *barred)}
    return replace(rule, who=replace(rule.who, without=tuple(without.values())))


def fair_shares(choices: Choices, rules: Sequence[RosterRule]) -> Iterator[Proposal]:
    records, team = choices.records, choices.team
    days = {(): 0.5} | {
        on: p
        for on, p in choices.plain_days.items()
        if on == team.weekend or on in ((4,), (5,), (6,))
    }
    sizes = {"": 1.0} | dict.fromkeys(choices.amounts, 1.0) | {PAST: 6.0}
    of_grades = [rule for rule in rules if rule.kind == "ban" and rule.who.where and not rule.on]
    for (who, price), (codes, cost), (on, worth) in product(
        choices.grades.items(), choices.kinds.items(), days.items()
    ):
        if on and len(on) == 1 and codes != team.work:
            continue
        base = eligible(RosterRule("fair", codes, who, on), rules)
        barred = [
            records.members(ban.who)[records.members(who)]
            for ban in of_grades
            if set(ban.codes) & set(codes)
        ]
        if any(0 < some.mean() < 1 for some in barred) or not _all_take_part(base, records):
            continue
        is_usual = (
            codes in (team.work, team.nights)
            and len(on) != 1
            and (who == EVERYONE or any(ban.who == who for ban in of_grades))
        )
        price = 0.5 if is_usual else 3 + price
        for (rank, need), (column, extra) in product(
            enumerate(needs(base, records)), sizes.items()
        ):
            rule, total = (
                replace(base, need=need, column=column),
                price + (cost + worth) * (not is_usual) + extra + rank,
            )
            yield Proposal(rule, total, is_preference=True)
            if rank == 0 and column != PAST and team.leave:
                yield Proposal(replace(rule, leave=1), total + 2, is_preference=True)
            if rank == 0 and column != PAST and _made_up_for_the_past(rule, records):
                yield Proposal(replace(rule, carry=True), total, is_preference=True)


def _all_take_part(rule: RosterRule, records: Records) -> bool:
    """A grade that never has a duty has no share in it."""
    has = (records.lines.having(rule.codes) & records.days(rule.on)) != 0
    members = records.members(rule.who)
    people = set(records.keys[members])
    return len(people) > 1 and len(set(records.keys[members & has])) >= 0.75 * len(people)


def spread_as_it_was(choices: Choices, rules: Sequence[RosterRule]) -> Iterator[RosterRule]:
    """The share of the work that is presumed where the history shows no other."""
    records = choices.records
    rule = eligible(
        RosterRule("fair", choices.team.work, leave=int(bool(choices.team.leave))), rules
    )
    worked = done(rule, records.lines, records.days())
    present = records.lengths[records.stretch] - leave_days(records, records.days())
    person = np.unique(records.keys, return_inverse=True)[1]

    def misfit(column: str) -> float:
        size = present * (records.parameter(column) if column else 1)
        totals, sizes = np.bincount(person, worked), np.bincount(person, size)
        expected = np.maximum(sizes * totals.sum() / max(sizes.sum(), 1e-9), 1e-9)
        return float(((totals - expected) ** 2 / expected).mean())

    column = min(["", *choices.amounts], key=misfit)
    column = column if misfit(column) <= 1 else PAST  # people differ by more than chance
    yield from (replace(rule, column=column, need=need) for need in needs(rule, records)[-1:])


def _made_up_for_the_past(rule: RosterRule, records: Records) -> bool:
    """Whether those who were ahead of their share got less in the next period."""
    plain, counts = (
        shares_due(rule, records),
        records.members(rule.who) & (records.parameter("past_days") > 0),
    )
    ahead = (plain - shares_due(replace(rule, carry=True), records))[counts]
    extra = (done(rule, records.lines, records.days(rule.on)) - plain)[counts]
    if len(ahead) < 3 or not (ahead.std() > 1e-9 and extra.std() > 1e-9):
        return False
    return bool(np.corrcoef(ahead, extra)[0, 1] * len(ahead) ** 0.5 < -_SURELY_NOT_ZERO)
