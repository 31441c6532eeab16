"""Proposals about how much each person works: contracts, limits and fair shares."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from math import log2

import numpy as np

from arnold_mzn.problem.instances import Array
from arnold_mzn.rosters.learning.choices import EVERYONE, Choices, Proposal, number_price
from arnold_mzn.rosters.learning.measuring import amounts_due, done, leave_days, spans
from arnold_mzn.rosters.learning.proposing import extremes
from arnold_mzn.rosters.learning.records import Records
from arnold_mzn.rosters.rules.minizinc import in_units
from arnold_mzn.rosters.rules.rule import PAST, RosterRule, Who
from arnold_mzn.sheets.text.names import name_key

_SUNDAY = (6,)


def contracts(choices: Choices, slips: int, *, is_work_fixed: bool) -> Iterator[Proposal]:
    """Totals against a column, or the same for all, over a period or a week.

    Where the cover fixes the amount of work, totals near a multiple of a column may be no more
    than fair shares, which would change with the size of the team.
    """
    records, team = choices.records, choices.team
    has_weeks = bool(team.has_weekdays and records.lengths.max() > 7)
    fits: list[tuple[RosterRule, float]] = []
    for unit, window, column in product(
        ["", "hours"][: 1 + bool(team.hours)], [0, 7][: 1 + has_weeks], ["", *choices.numbers]
    ):
        plain = RosterRule(
            "total", team.work, on=_SUNDAY * bool(window), unit=unit, window=window, column=column
        )
        price = 5.0 + 2 * bool(window) + bool(unit)
        fits += [(rule, price + digits) for rule, digits in _fits(plain, records)]
        for one in _bounded(plain, price, records, slips, is_contract=True):
            if (one.rule.max == 0 or one.rule.min == 0) if column else (window and one.rule.max):
                yield one
    if fits:
        rule, price = min(fits, key=lambda fit: _width(fit[0], records, slips) + fit[1] / 500)
        is_contract = bool(rule.column) and (
            not is_work_fixed or (rule.times == 1 and bool(rule.leave))
        )
        yield from _bounded(rule, price / 2, records, slips, is_contract=is_contract)


def limits(choices: Choices, slips: int) -> Iterator[Proposal]:
    """The most nights or weekends in a period, or shifts in any week."""
    records, team = choices.records, choices.team
    days = [(), team.weekend] if team.has_weekdays else [()]
    for (who, price), (codes, cost), on in product(
        choices.grades.items(), choices.kinds.items(), days
    ):
        rule = RosterRule("total", codes, who, on)
        yield from _bounded(rule, 7 + price + cost, records, slips, is_contract=False)
        for column in choices.numbers if who == EVERYONE else ():
            if (_surplus(limited := replace(rule, column=column), records) == 0).any():
                yield from (
                    p
                    for p in _bounded(limited, 7 + cost, records, slips, is_contract=True)
                    if p.rule.max == 0
                )
    for codes in filter(None, (team.work, team.nights)):
        rule = RosterRule("total", codes, window=7)
        yield from (
            one
            for one in _bounded(rule, 8, records, slips, is_contract=True)
            if one.rule.min is None
        )


def _surplus(rule: RosterRule, records: Records) -> Array:
    """What was done beyond what was due, in every total that counts."""
    found = [np.zeros(0)]
    for days, applies, _ in spans(rule, records):
        due = amounts_due(rule, records, days if rule.window else records.days())
        counts = applies & records.members(rule.who) & (due >= 0 if rule.column else True)
        found.append((done(rule, records.lines, days) - due)[counts])
    return np.concatenate(found)


def _width(rule: RosterRule, records: Records, slips: int) -> float:
    """Of the range that holds all but the slips, in shifts over a period. Spread settles ties."""
    team = records.team
    shift = (
        np.mean([one.paid for one in team.hours.values()]) / team.minutes_in_a_unit
        if rule.unit
        else 1
    )
    surplus = np.sort(_surplus(rule, records)) / (shift or 1)
    if not len(surplus):
        return np.inf
    spare = min(slips, len(surplus) // 12)
    ranges = surplus[len(surplus) - spare - 1 :] - surplus[: spare + 1]
    off_centre = abs(surplus[0] + surplus[-1]) * bool(rule.column)
    width = ranges.min() + np.ptp(surplus) / 4 + surplus.std() / 10 + min(off_centre, 4) / 50
    return float(width * (records.lengths.mean() / rule.window if rule.window else 1) ** 0.5)


def _fits(plain: RosterRule, records: Records) -> Iterator[tuple[RosterRule, float]]:
    """Round numbers near those of a least-squares fit."""
    parts = [(days, applies) for days, applies, _ in spans(plain, records) if applies.any()]
    if not parts:
        return
    scale = in_units(1, plain, records.team)
    column = records.parameter(plain.column) if plain.column else np.ones(len(records.stretch))
    lengths = records.lengths[records.stretch]
    worked = np.concatenate([done(plain, records.lines, days)[at] / scale for days, at in parts])
    leave = np.concatenate([leave_days(records, days)[at] for days, at in parts])
    size = np.concatenate([column[at] for _, at in parts]).astype(float)
    weeks = np.concatenate([lengths[at] / 7 for _, at in parts])
    is_uneven = not plain.window and np.ptp(weeks) > 0 and bool(plain.column)
    for per, by_contract in product(
        [0, 7][: 1 + is_uneven], [False, True][: 1 + bool(plain.column)]
    ):
        table = np.stack(
            [size * (weeks if per else 1), -leave * (size if by_contract else 1)], axis=1
        )
        times, credit = np.linalg.lstsq(table, worked)[0].tolist()
        credits = _round_numbers(credit) if leave.any() and credit > 0 else []
        for factor, amount in product(
            _round_numbers(times) if plain.column else [1], [0, *credits]
        ):
            if factor > 0 and (amount or not by_contract):
                rule = replace(
                    plain, times=factor, per=per, leave=amount, leave_by_contract=by_contract
                )
                yield rule, _digits(factor) + _digits(amount) + 2 * by_contract


def _round_numbers(number: float) -> list[float]:
    whole = range(round(number) - 2, round(number) + 3)
    near = [
        *whole,
        round(2 * number) / 2,
        round(4 * number) / 4,
        float(f"{number:.1g}"),
        float(f"{number:.2g}"),
    ]
    return [int(one) if one == int(one) else one for one in dict.fromkeys(near) if one > 0]


def _digits(number: float) -> float:
    return 0 if number in (0, 1) else 3.3 * len(f"{number:g}".strip("0.")) + (number != int(number))


def _bounded(
    rule: RosterRule, price: float, records: Records, slips: int, *, is_contract: bool
) -> Iterator[Proposal]:
    """A total with no contract behind it may only follow from the size of the team."""
    surplus = _surplus(rule, records)
    scale = in_units(1, rule, records.team)
    for side, bound in extremes(surplus, slips) if len(surplus) else ():
        amount = round(
            bound / scale + (1e-4 if side == "max" else -1e-4) * (4 * bound % scale != 0), 4
        )
        amount = int(amount) if amount == int(amount) else amount
        if not rule.column and (amount <= 0 or (side == "min" and rule.on)):
            continue
        found = replace(rule, min=amount) if side == "min" else replace(rule, max=amount)
        is_met = (surplus == bound).sum() >= max(3, 0.03 * len(surplus))
        yield Proposal(
            found, price + number_price(amount), is_preference=not (is_contract and is_met)
        )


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
    has_past = bool(records.parameter("past_days").any())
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
            if rank == 0 and column != PAST and has_past:
                yield Proposal(replace(rule, carry=True), total + 8, is_preference=True)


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
