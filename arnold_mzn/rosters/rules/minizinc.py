"""A rule in MiniZinc: a constraint, or with a weight the count of its breaches."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

from arnold_mzn.rosters.rules.rule import BY_DAY, BY_PATTERN, PAST, Fact, Pattern, RosterRule
from arnold_mzn.rosters.rules.team import CodeSet, Team
from arnold_mzn.sheets.text.dates import WEEKDAYS
from arnold_mzn.sheets.text.names import name_key
from arnold_mzn.syntax.names import quote_name, quote_string

SLACK = 0.000001
"""A share that is whole but for rounding has only one fair number."""


@dataclass(frozen=True)
class RuleText:
    expression: str
    declarations: tuple[str, ...] = ()


def rule_text(rule: RosterRule, team: Team) -> RuleText:
    return _RuleWriter(rule, team).text()


def in_units(amount: float, rule: RosterRule, team: Team) -> float:
    """A number of a total, in what the total is counted in."""
    return amount * (60 // team.minutes_in_a_unit) if rule.unit else amount


def whole_bounds(rule: RosterRule, team: Team) -> tuple[int | None, int | None]:
    low = None if rule.min is None else math.ceil(in_units(rule.min, rule, team) - SLACK)
    return low, None if rule.max is None else math.floor(in_units(rule.max, rule, team) + SLACK)


class _RuleWriter:
    def __init__(self, rule: RosterRule, team: Team, person: str = "p") -> None:
        self._rule, self._team = rule, team
        self._p, self._d, self._e, self._c = map(self._fresh, f"{person}dec")
        self._roster = quote_name(team.mapping.roster)

    def text(self) -> RuleText:
        rule, p, d = self._rule, self._p, self._d
        if rule.kind in BY_DAY:
            return RuleText(self._cover())
        if rule.kind in BY_PATTERN:
            return RuleText(self._patterns())
        if rule.kind == "rotation":
            return self._rotation()
        if rule.kind == "wishes":
            cases = f"{self._people()}, {d} in DAY where unwanted[{p}, {d}] != {{}}"
            return RuleText(self._never(cases, [f"{self._roster}[{p}, {d}] in unwanted[{p}, {d}]"]))
        return self._fair() if rule.kind == "fair" else RuleText(self._total())

    def _fresh(self, name: str) -> str:
        return self._fresh(f"{name}_") if name in self._team.taken else name

    def _set(self, codes: CodeSet) -> str:
        return "WORK" if codes == self._team.work else f"{{{', '.join(map(quote_name, codes))}}}"

    def _has(self, cell: str, codes: CodeSet) -> str:
        if len(codes) == 1:
            return f"{cell} = {quote_name(codes[0])}"
        if set(self._team.off) <= set(codes):
            return f"not ({self._has(cell, self._team.other_than(codes))})"
        return f"{cell} in {self._set(codes)}"

    def _tests(self) -> list[str]:
        who, p = self._rule.who, self._p
        named = f"known_as[{p}]"
        tests = [_any(f"{quote_name(c)}[{p}] = {_fact(v)}" for v in vs) for c, vs in who.where]
        tests += [_any(f"{named} = {quote_string(name_key(name))}" for name in who.names)]
        tests += [f"{named} != {quote_string(name_key(name))}" for name in who.without]
        return list(filter(None, tests))

    def _people(self) -> str:
        return _generator(f"{self._p} in PERSON", self._tests())

    def _days(self, reach: int = 1) -> str:
        """Those on which a stretch of that many days can end."""
        d, rule = self._d, self._rule
        days = ", ".join(WEEKDAYS[day] for day in rule.on)
        tests = [f"{quote_name(self._team.mapping.weekday)}[{d}] in {{{days}}}"] if rule.on else []
        return _generator(f"{d} in DAY", tests + [f"{d} + n_before >= {reach}"] * (reach > 1))

    def _never(self, cases: str, facts: list[str]) -> str:
        together = " /\\ ".join(facts)
        if self._rule.weight:
            return f"sum({cases})(bool2int({together}))"
        return f"forall({cases})(not ({together}))"

    def _within(
        self, cases: str, value: str, low: str | None, high: str | None, step: int = 1
    ) -> str:
        if self._rule.weight:
            misses = [f"{low} - {value}"] * (low is not None) + [f"{value} - ({high})"] * (
                high is not None
            )
            miss = f"max([0, {', '.join(misses)}])"
            return f"sum({cases})({miss if step == 1 else f'({miss} + {step - 1}) div {step}'})"
        if low == high:
            return f"forall({cases})({value} = {low})"
        tests = [f"{value} >= {low}"] * (low is not None) + [f"{value} <= {high}"] * (
            high is not None
        )
        both = " /\\ ".join(tests)
        return f"forall({cases})({both})"

    def _cover(self) -> str:
        rule, c, cell = self._rule, self._c, f"{self._roster}[{self._p}, {self._d}]"
        cases, test = self._days(), self._has(cell, rule.codes)
        if rule.hours:
            times = rule.times_of_day(self._team)
            is_hourly = all(time % 60 == 0 for time in times)
            name = self._fresh("hour" if is_hourly else "minute")
            time = f"60 * {name}" if is_hourly else name
            cases += f", {name} in {{{', '.join(str(t // 60 if is_hourly else t) for t in times)}}}"
            present = f"starts[{c}] <= {time} /\\ {time} < ends[{c}]"
            test = f"{cell} in {{{c} | {c} in WORK where {present}}}"
        elif rule.each and len(rule.codes) > 1:
            cases, test = f"{cases}, {c} in {self._set(rule.codes)}", f"{cell} = {c}"
        low, high = (None if bound is None else str(int(bound)) for bound in (rule.min, rule.max))
        if rule.if_staffed and low:
            low += f" * bool2int(exists({self._p} in PERSON)({test}))"
        return self._within(cases, f"count({self._people()})({test})", low, high)

    def _patterns(self) -> str:
        rule, p, d, e = self._rule, self._p, self._d, self._e
        patterns = rule.patterns(self._team)
        parts = list(map(self._pattern, patterns))
        if rule.kind == "run" and rule.max is not None and not rule.weight:
            most, test = int(rule.max), self._has(f"code_on({p}, {e})", rule.codes)
            cases = f"{self._people()}, {self._days(most + 1)}"
            parts[0] = f"forall({cases})(count({e} in {d} - {most}..{d})({test}) <= {most})"
        return (" + " if rule.weight else " /\\ ").join(parts) or ("0" if rule.weight else "true")

    def _pattern(self, pattern: Pattern) -> str:
        p, d = self._p, self._d
        cells = [f"code_on({p}, {d} - {back})" for back in range(len(pattern) - 1, 0, -1)]
        steps = zip([*cells, f"{self._roster}[{p}, {d}]"], pattern, strict=True)
        facts = [self._has(cell, codes) for cell, codes in steps if codes != self._team.codes]
        return self._never(f"{self._people()}, {self._days(len(pattern))}", facts or ["true"])

    def _rotation(self) -> RuleText:
        rule, p, d, c = self._rule, self._p, self._d, self._c
        q, k, givers, takers = map(self._fresh, ("q", "k", f"{rule.name}_from", f"{rule.name}_to"))
        declarations = tuple(
            f"array[int] of string: {array} = "
            f"[{', '.join(quote_string(name_key(n)) for n in names)}];"
            for array, names in ((givers, rule.who.names), (takers, rule.to))
        )
        there = [f"not {quote_name(name)}[{q}, {d}]" for name in self._team.mapping.given.values()]
        cases = (
            f"{k} in index_set({givers}), {p} in PERSON where known_as[{p}] = {givers}[{k}], "
            f"{q} in PERSON where known_as[{q}] = {takers}[{k}], "
            + _generator(f"{d} in DAY", [f"{d} + n_before > {rule.window}", *there])
            + f", {c} in {self._set(rule.codes)}"
        )
        facts = [f"code_on({p}, {d} - {rule.window}) = {c}", f"{self._roster}[{q}, {d}] != {c}"]
        return RuleText(self._never(cases, facts), declarations)

    def _done(self, days: str, cell: str) -> str:
        if not self._rule.unit:
            return f"count({days})({self._has(cell, self._rule.codes)})"
        paid = f"paid[{self._c}]" + " div 60" * (self._team.minutes_in_a_unit == 60)
        codes = f"{self._c} in {self._set(self._rule.codes)}"
        return f"sum({days}, {codes})({paid} * ({cell} = {self._c}))"

    def _leave(self, days: str, day: str) -> str:
        given = [
            f"{quote_name(name)}[{self._p}, {day}]" for name in self._team.mapping.given.values()
        ]
        if self._rule.window and given:
            earlier = self._has(f"before[{self._p}, {day}]", self._team.leave)
            return f"count({days})(if {day} >= 1 then {_any(given)} else {earlier} endif)"
        return f"count({days})({_any(given)})" if given else "0"

    def _total(self) -> str:
        rule, team, p, d, e = self._rule, self._team, self._p, self._d, self._e
        cases, days, cell = self._people(), self._days(), f"{self._roster}[{p}, {d}]"
        if rule.window:
            cases += f", {self._days(rule.window)}"
            days, cell = f"{e} in {d} - {rule.window - 1}..{d}", f"code_on({p}, {e})"
        column, due = f"{quote_name(rule.column)}[{p}]" if rule.column else "", ""
        if rule.column:
            times = in_units(rule.times, rule, team)
            due = f"{times} * " * (times != 1) + column
            due += f" * {rule.window or 'n_days'} / {rule.per}" if rule.per else ""
        if rule.leave and team.leave:
            credit = f"{in_units(rule.leave, rule, team)}" + f" * {column}" * rule.leave_by_contract
            leave = self._leave(days if rule.window else f"{d} in DAY", e if rule.window else d)
            due += f" - {credit} * {leave}"
        low, high = whole_bounds(rule, team)
        step = 60 // team.minutes_in_a_unit if rule.unit else 1
        if not due:
            bounds = (None if bound is None else str(bound) for bound in (low, high))
            return self._within(cases, self._done(days, cell), next(bounds), next(bounds), step)
        name = self._fresh("due")
        cases += f", {name} = round({due.strip()})"
        least = None if low is None else name + _signed(low)
        most = None if high is None else f"max(0, {name}{_signed(high)})"
        return self._within(cases, self._done(days, cell), least, most, step)

    def _fair(self) -> RuleText:
        rule, team, p, d = self._rule, self._team, self._p, self._d
        size, share, need, whole = (
            self._fresh(f"{rule.name}_{part}") for part in ("size", "share", "need", "whole")
        )
        amounts = ", ".join(str(float(amount)) for amount in rule.need)
        if team.has_weekdays:
            declared = f"array[WEEKDAY] of float: {need} = [{amounts}];"
            total = f"sum({d} in DAY)({need}[{quote_name(team.mapping.weekday)}[{d}]])"
        else:
            declared, total = f"float: {need} = {amounts};", f"n_days * {need}"
        amount = {"": "1.0", PAST: self._past_rate()}.get(
            rule.column
        ) or f"{quote_name(rule.column)}[{p}]"
        counts = " /\\ ".join(self._tests())
        sized = f"if {counts} then {amount} else 0.0 endif" if counts else amount
        others = _RuleWriter(rule, team, "q")
        q, weights = others._p, [one._weight(size) for one in (self, others)]
        formula = f"{total} * {weights[0]} / {whole}"
        if rule.carry:
            formula += (
                f" - {self._past()} + sum({others._people()})({others._past()})"
                f" * {size}[{p}] * past_days[{p}]"
                f" / max({SLACK:f}, sum({q} in PERSON)({size}[{q}] * past_days[{q}]))"
            )
        declarations = (
            declared,
            f"array[PERSON] of float: {size} = array1d(PERSON, [{sized} | {p} in PERSON]);",
            f"float: {whole} = max({SLACK:f}, sum({q} in PERSON)({weights[1]}));",
            f"array[PERSON] of float: {share} = "
            f"array1d(PERSON, [max(0.0, {formula}) | {p} in PERSON]);",
        )
        spare = int(rule.max or 0)
        low = f"floor({share}[{p}] + {SLACK:f}){_signed(-spare)}"
        high = f"ceil({share}[{p}] - {SLACK:f}){_signed(spare)}"
        done = self._done(self._days(), f"{self._roster}[{p}, {d}]")
        return RuleText(self._within(self._people(), done, low, high), declarations)

    def _weight(self, size: str) -> str:
        present = f" * (n_days - {self._leave(f'{self._d} in DAY', self._d)})"
        return f"{size}[{self._p}]" + present * bool(self._rule.leave)

    def _past(self) -> str:
        c, e = self._c, self._e
        parts = ", ".join(str(part + 1) for part in past_parts(self._rule, self._team))
        cases = f"{c} in {self._set(self._rule.codes)}, {e} in {{{parts}}}"
        return f"sum({cases})(past_shifts[{self._p}, {c}, {e}])"

    def _past_rate(self) -> str:
        """As if each had also worked a week at the team's rate, as a newcomer is taken to."""
        others = _RuleWriter(self._rule, self._team, "q")
        shifts, days = (
            f"sum({others._people()})({one})" for one in (others._past(), f"past_days[{others._p}]")
        )
        return f"({self._past()} + 7 * (1 + {shifts}) / (1 + {days})) / (past_days[{self._p}] + 7)"


def past_parts(rule: RosterRule, team: Team) -> list[int]:
    """The past is kept for the week, 0, and for the weekend, 1."""
    return sorted({int(day in team.weekend) for day in rule.on or range(7)})


def _generator(head: str, tests: list[str]) -> str:
    together = " /\\ ".join(tests)
    return f"{head} where {together}" if tests else head


def _any(tests: Iterable[str]) -> str:
    listed = list(tests)
    either = " \\/ ".join(listed)
    return f"({either})" if len(listed) > 1 else either


def _fact(value: Fact) -> str:
    return quote_name(value) if isinstance(value, str) else str(value).lower()


def _signed(number: int) -> str:
    return f" {'+-'[number < 0]} {abs(number)}" if number else ""
