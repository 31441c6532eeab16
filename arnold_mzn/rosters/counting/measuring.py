"""By how much lines and days break a rule. `rules.minizinc` says the same in MiniZinc."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from arnold_mzn.problem.instances import Array
from arnold_mzn.rosters.counting.records import FIRST, UNKNOWN, Columns, Lines, Records, bits_of
from arnold_mzn.rosters.rules.minizinc import SLACK, in_units, past_parts, whole_bounds
from arnold_mzn.rosters.rules.rule import BY_PATTERN, PAST, RosterRule, Who


@dataclass(frozen=True)
class Tally:
    """For each line or day: a value, and its bounds where the rule applies."""

    value: Array
    low: Array | float
    high: Array | float
    applies: Array
    last_day: int | None = None
    """Of a window, from 0."""

    @property
    def miss(self) -> Array:
        beyond = np.maximum(np.maximum(self.low - self.value, self.value - self.high), 0)
        found: Array = beyond * self.applies
        return found


def ones(bits: Array) -> Array:
    found: Array = np.bitwise_count(bits).astype(np.int16)
    return found


def day_tallies(rule: RosterRule, columns: Columns) -> Iterator[Tally]:
    applies = np.isin(np.arange(7), rule.on or range(7))[columns.weekday]
    low, high = int(rule.min or 0), 9999 if rule.max is None else int(rule.max)
    for codes in rule.counted(columns.records.team):
        least = low * (columns.count(Who(), codes) > 0) if rule.if_staffed else low
        yield Tally(columns.count(rule.who, codes), least, high, applies)


def day_misses(rule: RosterRule, columns: Columns) -> Array:
    return sum((tally.miss for tally in day_tallies(rule, columns)), np.zeros(1, np.int16))


def breaches(rule: RosterRule, lines: Lines) -> Iterator[Array]:
    """For each pattern, or for the wishes, the days on which a breach ends."""
    records, days = lines.records, lines.days(rule.on, rule.who)
    if rule.kind == "rotation":
        yield from _missed_turns(rule, records)
        return
    if rule.kind == "wishes":
        yield np.bitwise_or.reduce(lines.bits & records.unwanted[:, lines.line], axis=0) & days
        return
    for pattern in rule.patterns(records.team):
        found = days
        for back, codes in enumerate(reversed(pattern)):
            found = found & (lines.having(codes) << np.uint64(back))
        yield found


def _missed_turns(rule: RosterRule, records: Records) -> Iterator[Array]:
    """On the line of the one whose turn it was. It spans two lines, so changes cannot be judged."""
    lines = records.lines
    for giver, taker in zip(rule.who.names, rule.to, strict=True):
        gives, days = records.members(Who(names=(giver,))), lines.days((), Who(names=(taker,)))
        for bits in (lines.having((code,)) for code in rule.codes):
            handed = np.zeros(len(records.stretches), np.uint64)
            handed[records.stretch[gives]] = bits[gives] << np.uint64(rule.window)
            yield handed[records.stretch] & days & ~bits & ~lines.having(records.team.leave)


def line_misses(rule: RosterRule, lines: Lines) -> Array:
    nothing = np.zeros(len(lines.line), np.int16)
    if rule.kind in (*BY_PATTERN, "wishes", "rotation"):
        return sum(map(ones, breaches(rule, lines)), nothing)
    step = in_units(1, rule, lines.records.team)
    return sum((np.ceil(tally.miss / step) for tally in line_tallies(rule, lines)), nothing)


def line_tallies(rule: RosterRule, lines: Lines) -> Iterator[Tally]:
    records, line = lines.records, lines.line
    members = records.members(rule.who)
    if rule.kind == "fair":
        share, spare = fair_shares(rule, records), rule.max or 0
        low, high = np.floor(share + SLACK) - spare, np.ceil(share - SLACK) + spare
        yield Tally(
            done(rule, lines, records.days(rule.on)[line]), low[line], high[line], members[line]
        )
        return
    least, most = whole_bounds(rule, records.team)
    for days, applies, last in spans(rule, records):
        due = amounts_due(rule, records, days if rule.window else records.days())
        low = np.full(len(due), -np.inf) if least is None else due + least
        high = np.full(len(due), np.inf) if most is None else np.maximum(due + most, 0)
        yield Tally(
            done(rule, lines, days[line]), low[line], high[line], (applies & members)[line], last
        )


def spans(rule: RosterRule, records: Records) -> Iterator[tuple[Array, Array, int | None]]:
    """For each line, the days of one total and whether it counts; and a window's last day."""
    if not rule.window:
        whole = np.array([one.is_whole for one in records.stretches])
        yield records.days(rule.on), whole[records.stretch], None
        return
    known, ends = bits_of(records.codes != UNKNOWN), records.days(rule.on)
    for last in range(FIRST, FIRST + int(records.lengths.max())):
        days = np.uint64(2**rule.window - 1 << last + 1 - rule.window)
        applies = (ends >> np.uint64(last) & np.uint64(1)).astype(bool) & (known & days == days)
        if applies.any():
            yield np.full(len(known), days), applies, last - FIRST


def done(rule: RosterRule, lines: Lines, days: Array) -> Array:
    team = lines.records.team
    if not rule.unit:
        return ones(lines.having(rule.codes) & days)
    paid = {code: team.hours[code].paid // team.minutes_in_a_unit for code in rule.codes}
    parts = (
        amount * ones(lines.having((code,)) & days).astype(np.int32)
        for code, amount in paid.items()
    )
    return sum(parts, np.zeros(len(days), np.int32))


def leave_days(records: Records, days: Array) -> Array:
    return ones(records.lines.having(records.team.leave) & days)


def amounts_due(rule: RosterRule, records: Records, days: Array) -> Array:
    """The contract less the leave, rounded as MiniZinc rounds."""
    column = records.parameter(rule.column) if rule.column else np.zeros(len(days))
    due = in_units(rule.times, rule, records.team) * column
    if rule.per:
        due = due * (rule.window or records.lengths[records.stretch]) / rule.per
    if rule.leave:
        credit = in_units(rule.leave, rule, records.team) * (
            column if rule.leave_by_contract else 1.0
        )
        due = due - credit * leave_days(records, days)
    rounded: Array = np.copysign(np.floor(np.abs(due) + 0.5), due)
    return rounded


def fair_shares(rule: RosterRule, records: Records) -> Array:
    members, total = records.members(rule.who), records.by_stretch
    past, stay = np.zeros(len(members)), records.parameter("past_days")
    if rule.carry or rule.column == PAST:
        counts = records.parameter("past_shifts")[:, records.numbers(rule.codes)]
        past = counts[:, :, past_parts(rule, records.team)].sum(axis=(1, 2))
    if rule.column == PAST:
        usual = (1 + total(past * members)) / (1 + total(stay * members))
        size = members * (past + 7 * usual) / (stay + 7)
    else:
        size = members * (records.parameter(rule.column) if rule.column else 1.0)
    need = np.array([*np.resize(rule.need, 7), 0])[records.weekdays].sum(axis=1)[records.stretch]
    present = records.lengths[records.stretch] - leave_days(records, records.days())
    weight = size * present if rule.leave else size
    share = need * weight / np.maximum(SLACK, total(weight))
    if rule.carry:
        share += total(past * members) * size * stay / np.maximum(SLACK, total(size * stay)) - past
    found: Array = np.maximum(share, 0)
    return found
