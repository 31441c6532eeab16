"""A rule in a planner's words, and a name for it that does not change with its numbers."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace

from arnold_mzn.rosters.rules.rule import PAST, RosterRule, Who
from arnold_mzn.rosters.rules.team import CodeSet, Team
from arnold_mzn.sheets.rotas.text.hours import clock
from arnold_mzn.sheets.text.dates import WEEKDAYS

_DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def described(rule: RosterRule, team: Team) -> RosterRule:
    sentence = _Sayer(rule, team).sentence()
    return replace(
        rule,
        name=rule.name or name_of(rule, team),
        sentence=f"{sentence[0].upper()}{sentence[1:]}.",
    )


def identifier(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return "_".join(re.findall(r"[A-Za-z0-9]+", plain))


def name_of(rule: RosterRule, team: Team) -> str:
    def codes(members: CodeSet) -> str:
        words = {team.work: "WORK", team.off: "off", team.free: "free", team.codes: "any"}
        if members in words and (len(members) > 1 or members in (team.off, team.work)):
            return "off" if members == team.off else words[members]
        if set(team.off) <= set(members):
            return f"not_{codes(team.other_than(members))}"
        return (_hours_phrase(members, team) if len(members) > 2 else "") or " ".join(members)

    what = "-".join(map(clock, rule.hours)).replace(":00", "") if rule.hours else codes(rule.codes)
    bound = {(True, False): "min", (False, True): "max"}.get(
        (rule.min is not None, rule.max is not None), ""
    )
    words = {
        "cover": [bound, "cover", "each" * rule.each, what],
        "pair": ["apart", "each" * rule.each, what],
        "ban": ["no", what],
        "sequence": [
            "no",
            re.sub("( then any){6} then", " a week after", " then ".join(map(codes, rule.steps))),
        ],
        "run": [bound, "run", what],
        "rest": ["rest", rule.unit, "after", what],
        "total": [
            bound,
            rule.unit or "total",
            what,
            rule.column,
            f"in {rule.window}" * bool(rule.window),
        ],
        "fair": ["fair", what],
        "rotation": ["rotation", what],
        "wishes": ["requests"],
    }[rule.kind]
    names = () if rule.to else rule.who.names
    who = [*names, *(f"{c} {' '.join(map(_fact, v))}" for c, v in rule.who.where)]
    days = " ".join(WEEKDAYS[day] for day in rule.on)
    days = {team.weekend: "weekend", _other_days(team.weekend): "weekdays"}.get(rule.on, days)
    if len(rule.on) == 6:
        days = f"not {WEEKDAYS[_other_days(rule.on)[0]]}"
    return identifier(" ".join([*words, *who, days]))


def _other_days(days: Sequence[int]) -> tuple[int, ...]:
    return tuple(day for day in range(7) if day not in days)


def _fact(value: object) -> str:
    return {True: "yes", False: "no"}[value] if isinstance(value, bool) else f"{value}".rstrip("_")


def _joined(texts: Sequence[str], word: str = "and") -> str:
    return f"{', '.join(texts[:-1])} {word} {texts[-1]}" if texts[1:] else "".join(texts)


def _hours_phrase(codes: CodeSet, team: Team) -> str:
    for time in team.times:
        if codes == team.ordered(c for c, one in team.hours.items() if one.start <= time):
            return f"starts by {clock(time)}"
    for time in reversed(team.times):
        if codes == team.ordered(c for c, one in team.hours.items() if one.end >= time):
            return f"lasts until {clock(time)}"
    return ""


def codes_text(codes: CodeSet, team: Team) -> str:
    if codes == team.work and len(codes) > 1:
        return "a shift"
    if codes in (team.off, team.free, team.codes):
        return "any day" if codes == team.codes else "a day off"
    if set(team.off) <= set(codes):
        return f"a day without {codes_text(team.other_than(codes), team)}"
    phrase = _hours_phrase(codes, team) if len(codes) > 1 else ""
    return f"a shift that {phrase}" if phrase else _joined(codes, "or")


def counted_text(rule: RosterRule, team: Team) -> str:
    """What a total is of."""
    what = codes_text(rule.codes, team)
    if rule.codes == team.work:
        return rule.unit or "shifts"
    if what.startswith("a shift that") and not rule.unit:
        return what.replace("a shift that starts", "shifts that start").replace(
            "a shift that lasts", "shifts that last"
        )
    return f"{rule.unit or 'days'} of {what}"


def days_text(days: Sequence[int], team: Team) -> str:
    if tuple(days) in (team.weekend, _other_days(team.weekend)):
        return "at weekends" if tuple(days) == team.weekend else "on weekdays"
    if len(days) == 6:
        return f"on any day but {_DAYS[_other_days(days)[0]]}"
    return f"on {_joined([f'{_DAYS[day]}s' for day in days])}" if days else ""


def who_text(who: Who, team: Team) -> str:
    """Empty for everyone."""
    facts = [f"{team.heading(c)} {_joined(list(map(_fact, v)), 'or')}" for c, v in who.where]
    text = _joined(who.names) or ("those with " + _joined(facts)) * bool(facts)
    return f"{text or 'all'} but {_joined(who.without)}" if who.without else text


class _Sayer:
    def __init__(self, rule: RosterRule, team: Team) -> None:
        self._rule, self._team = rule, team
        self._what = codes_text(rule.codes, team) if rule.codes else ""
        self._who, self._when = who_text(rule.who, team), days_text(rule.on, team)

    def sentence(self) -> str:
        words = getattr(self, f"_{self._rule.kind}")()
        return " ".join(filter(None, words)).replace(" ,", ",")

    def _bounds(self) -> str:
        low, high = self._rule.min, self._rule.max
        if low is not None and high is not None:
            return f"exactly {low:g}" if low == high else f"{low:g} to {high:g}"
        return f"at least {low:g}" if low is not None else f"at most {high:g}"

    @property
    def _for(self) -> str:
        return f"for {self._who}," if self._who else ""

    def _where(self) -> str:
        rule = self._rule
        if rule.hours:
            return f"at work at all times from {clock(rule.hours[0])} to {clock(rule.hours[1])}"
        if rule.each and len(rule.codes) > 1:
            return (
                "on each shift"
                if rule.codes == self._team.work
                else f"on each of {_joined(rule.codes)}"
            )
        return "at work" if self._what == "a shift" else f"on {self._what}"

    def _cover(self) -> list[str]:
        rule, when = self._rule, self._when or "every day"
        if rule.max == 0:
            where = self._where().replace("at all times ", "").replace("on each of", "on any of")
            return [f"none of {self._who}" if self._who else "nobody", "is", where, self._when]
        is_one = (rule.min if rule.max is None else rule.max) == 1 and rule.min != 0
        who = f"of {self._who}" if self._who else "person" if is_one else "people"
        ending = ", whenever anyone is" * rule.if_staffed
        return [self._bounds(), who, "is" if is_one else "are", self._where(), when, ending]

    def _pair(self) -> list[str]:
        rule = self._rule
        where = "at work at the same time" if rule.hours else f"{self._where()} on the same day"
        where = "on the same shift" if rule.each and rule.codes == self._team.work else where
        return [self._who, "are never", where, self._when]

    def _ban(self) -> list[str]:
        if self._rule.weight and not self._who:
            return [
                "there are as few",
                counted_text(self._rule, self._team),
                self._when,
                "as can be",
            ]
        has = "has" if len(self._rule.who.names) == 1 else "have"
        return [f"{self._who} never {has}" if self._who else "nobody has", self._what, self._when]

    def _sequence(self) -> list[str]:
        steps = [codes_text(step, self._team) for step in self._rule.steps]
        days = self._rule.on
        if len(days) == 1:
            names = [_DAYS[(days[0] - back) % 7] for back in range(len(steps))][::-1]
            named = [f"{a} on {b}" for a, b in zip(steps, names, strict=True) if a != "any day"]
            return [
                self._for,
                "nobody has",
                " and then ".join(named),
                "a week later" * (len(steps) == 8),
            ]
        ending = f", if that ends {self._when}" if days else ""
        if len(steps) == 2:
            return [self._for, f"nobody has {steps[1]} on the day after {steps[0]}", ending]
        return [self._for, f"nobody has {', then '.join(steps)}", ending]

    def _run(self) -> list[str]:
        what = {"a shift": "working days", "a day off": "days off"}.get(self._what)
        return [
            self._for,
            self._bounds(),
            (what or f"days of {self._what}").replace(
                "days", "day" if (self._rule.max or self._rule.min) == 1 else "days"
            ),
            "in a row",
        ]

    def _rest(self) -> list[str]:
        if self._rule.unit:
            after = "between shifts" if self._what == "a shift" else f"after {self._what}"
            return [self._for, f"{self._bounds()} hours of rest", after]
        after = "a run of shifts" if self._what == "a shift" else f"the last {self._what} of a run"
        return [
            self._for,
            self._bounds(),
            "day" if self._rule.min == 1 else "days",
            "off after",
            after,
        ]

    def _total(self) -> list[str]:
        rule = self._rule
        span = f"in any {rule.window} days" if rule.window else "in a period"
        when = self._when
        if rule.window and rule.on:
            span, when = f"in the {rule.window} days that end", self._when
        leave = ""
        if rule.leave:
            amount = (
                f"{rule.leave:g}" + f" x {self._team.heading(rule.column)}" * rule.leave_by_contract
            )
            leave = f", counting {amount} for a day of leave"
        if not rule.column:
            return [
                self._for,
                "each has",
                self._bounds(),
                counted_text(rule, self._team),
                span,
                when,
                leave,
            ]
        contract = f"{rule.times:g} x " * (rule.times != 1) + self._team.heading(rule.column)
        contract += f" for every {rule.per} days" if rule.per else ""
        term = f"({contract})" if rule.per else contract
        low, high = (
            f"{term} {'+-'[bound < 0]} {abs(bound):g}" if bound else contract * (bound is not None)
            for bound in (rule.min, rule.max)
        )
        limits = _joined([f"at least {low}"] * bool(low) + [f"at most {high}"] * bool(high))
        if rule.max is not None and rule.min == -rule.max:
            limits = f"within {rule.max:g} of {contract}" if rule.max else contract
        return [
            self._for,
            "each one's",
            counted_text(rule, self._team),
            span,
            when,
            "come to",
            limits,
            leave,
        ]

    def _fair(self) -> list[str]:
        rule = self._rule
        how = {"": "equally", PAST: "as they were before"}.get(rule.column)
        return [
            counted_text(rule, self._team),
            self._when,
            "are shared",
            how or f"in proportion to {self._team.heading(rule.column)}",
            f"among {self._who}" * bool(self._who),
            ", less for those with leave" * bool(rule.leave),
            ", making up for earlier periods" * rule.carry,
        ]

    def _rotation(self) -> list[str]:
        rule = self._rule
        what = "every shift" if rule.codes == self._team.work else self._what
        if rule.to == rule.who.names:
            return [what, f"comes back to the same person {rule.window} days later"]
        turns = [f"from {a} to {b}" for a, b in zip(rule.who.names, rule.to, strict=True)]
        later = "the next time" if rule.window == 1 else f"{rule.window} days later"
        return [what, "passes", _joined(turns), later]

    def _wishes(self) -> list[str]:
        return [self._for, "requests are granted"]
