"""How much each person works: contracts and limits."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from arnold_mzn.problem.instances import Array
from arnold_mzn.rosters.counting.measuring import amounts_due, done, leave_days, spans
from arnold_mzn.rosters.counting.records import Records
from arnold_mzn.rosters.learning.choices import (
    EVERYONE,
    Choices,
    Proposal,
    bound_bits,
    number_price,
)
from arnold_mzn.rosters.learning.cover import edge
from arnold_mzn.rosters.learning.findings import FIRM
from arnold_mzn.rosters.learning.head_counts import extremes
from arnold_mzn.rosters.rules.minizinc import in_units
from arnold_mzn.rosters.rules.rule import RosterRule

_SUNDAY = (6,)
_NEAR_THE_MIDDLE = 2
"""The weight that keeps totals off the ends of a contract whose numbers are only a fit."""
_EXPLAINED = 0.6
"""A contract leaves at most this share of the spread of the totals."""
_LEAST_MET, _MET_SHARE = 3, 0.03
"""A bound that fewer totals meet exactly may only be the extreme so far."""


def contract(choices: Choices, slips: int) -> list[RosterRule]:
    """The total that stays nearest to a multiple of a column, if that explains most of its spread.

    Where the cover fixes the amount of work, such totals may be no more than fair shares, which
    would change with the size of the team. Then they are left to be weighed.
    """
    records = choices.records
    rule = _best_fit(choices, slips)
    if (
        rule is None
        or not rule.column
        or (_is_work_fixed(records) and not (rule.times == 1 and rule.leave))
    ):
        return []
    if _width(rule, records, slips) > _EXPLAINED * _width(
        RosterRule("total", rule.codes), records, slips
    ):
        return []
    surplus, scale, found = _surplus(rule, records), in_units(1, rule, records.team), []
    for side, sign in (("min", 1), ("max", -1)):
        bound, _ = edge(sign * surplus, slips)
        is_met = (sign * surplus == bound).sum() >= max(_LEAST_MET, _MET_SHARE * len(surplus))
        if not is_met:
            bound = np.sort(sign * surplus)[min(slips, len(surplus) // 12)]
        found.append(
            replace(_with_bound(rule, side, sign * bound, scale), weight=None if is_met else FIRM)
        )
    low, high = (np.quantile(surplus, share, method="nearest") for share in (0.2, 0.8))
    is_inside = (surplus < low).mean() > 0.05 or (surplus > high).mean() > 0.05
    if is_inside and any(number != int(number) for number in (rule.times, rule.leave)):
        usual = _with_bound(_with_bound(rule, "min", low, scale), "max", high, scale)
        found.append(replace(usual, weight=_NEAR_THE_MIDDLE))
    return found


def _plain_totals(choices: Choices) -> Iterator[RosterRule]:
    team = choices.team
    units = ["", "hours"] if team.hours else [""]
    windows = [0, 7] if team.has_weekdays and choices.records.lengths.max() > 7 else [0]
    for unit, window, column in product(units, windows, ["", *choices.numbers]):
        yield RosterRule(
            "total", team.work, on=_SUNDAY * bool(window), unit=unit, window=window, column=column
        )


def _best_fit(choices: Choices, slips: int) -> RosterRule | None:
    records = choices.records
    fits = {
        rule: _width(rule, records, slips) + (digits + bool(rule.unit) + bool(rule.column)) / 500
        for plain in _plain_totals(choices)
        for rule, digits in _fits(plain, records)
    }
    return min(fits, key=fits.__getitem__, default=None)


def _is_work_fixed(records: Records) -> bool:
    columns = records.columns
    counts = columns.count(EVERYONE, records.team.work)
    usual = np.array([np.median(counts[columns.weekday == day]) for day in columns.weekday])
    return bool((counts == usual).mean() > 0.9)


def stated_limits(choices: Choices, slips: int) -> Iterator[Proposal]:
    """A column that is itself the most or the least of some total, such as `Max nights`."""
    records, team = choices.records, choices.team
    days = [(), team.weekend] if team.has_weekdays else [()]
    parts = (
        RosterRule("total", codes, on=on, column=column)
        for codes, on, column in product(choices.kinds, days, choices.numbers)
    )
    for rule in dict.fromkeys([*_plain_totals(choices), *parts]):
        if rule.column and records.parameter(rule.column).max() > 1:
            price = 4 + choices.kinds[rule.codes] + 2 * bool(rule.on) + bool(rule.unit)
            found = _bounded(rule, price, records, slips, is_contract=True)
            yield from (one for one in found if 0 in (one.rule.min, one.rule.max))


def limits(choices: Choices, slips: int) -> Iterator[Proposal]:
    """The most nights or weekends in a period, or shifts in any week."""
    records, team = choices.records, choices.team
    days = [(), team.weekend] if team.has_weekdays else [()]
    for (who, price), (codes, cost), on in product(
        choices.grades.items(), choices.kinds.items(), days
    ):
        rule = RosterRule("total", codes, who, on)
        yield from _bounded(rule, 7 + price + cost, records, slips, is_contract=False)
    for rule in (
        RosterRule("total", codes, window=7) for codes in (team.work, team.nights) if codes
    ):
        found = _bounded(rule, 8, records, slips, is_contract=True)
        yield from (one for one in found if one.rule.min is None)
    for rule in (rule for rule in _plain_totals(choices) if not rule.column):
        yield from _bounded(rule, 7, records, slips, is_contract=bool(rule.window))
    if fit := _best_fit(choices, slips):
        yield from _bounded(fit, 10, records, slips, is_contract=False)


def _surplus(rule: RosterRule, records: Records) -> Array:
    """What was done beyond what was due, in every total that counts."""
    found = [np.zeros(0)]
    for days, applies, _ in spans(rule, records):
        due = amounts_due(rule, records, days if rule.window else records.days())
        counts = applies & records.members(rule.who)
        found.append(
            (done(rule, records.lines, days) - (np.maximum(due, 0) if rule.column else due))[counts]
        )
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
        if not rule.column and (bound <= 0 or (side == "min" and rule.on)):
            continue
        found = _with_bound(rule, side, bound, scale)
        is_met = (surplus == bound).sum() >= max(_LEAST_MET, _MET_SHARE * len(surplus))
        yield Proposal(
            found,
            price + number_price(bound / scale),
            np.inf if rule.column else bound_bits((surplus == bound).sum()),
            is_preference=not (is_contract and is_met),
        )


def _with_bound(rule: RosterRule, side: str, bound: float, scale: float) -> RosterRule:
    """Minutes become hours to four places, rounded outwards."""
    outwards = math.ceil if side == "max" else math.floor
    amount = outwards(round(10_000 * bound / scale, 3)) / 10_000
    amount = int(amount) if amount == int(amount) else amount
    return replace(rule, min=amount) if side == "min" else replace(rule, max=amount)
