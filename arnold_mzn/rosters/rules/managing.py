"""What the manager says in sheets.toml: rules of their own, and changes to the learned ones."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.rosters.rules.rule import RosterRule
from arnold_mzn.rosters.rules.sentences import described, identifier, name_of
from arnold_mzn.rosters.rules.tables import rule_from, table_of
from arnold_mzn.rosters.rules.team import Team
from arnold_mzn.sheets.text.words import suggestion
from arnold_mzn.syntax.names import is_reserved
from arnold_mzn.syntax.text import read_text

CHANGES = ("off", "hard", "weight", "min", "max")


def own_rules(team: Team) -> list[RosterRule]:
    rules = []
    for number, table in enumerate(team.mapping.rule):

        def error(message: str, number: int = number) -> ArnoldError:
            return ArnoldError(
                f"rule {number + 1}: {message}", _place(team, r"\[\[ *rule *\]\]", number)
            )

        rules.append(described(replace(rule_from(table, team, error), is_own=True), team))
    return rules


def _place(team: Team, heading: str, number: int = 0) -> Place:
    lines = enumerate(read_text(team.mapping.path).splitlines(), 1)
    found = [at for at, line in lines if re.match(rf"\s*{heading}", line)]
    return Place(str(team.mapping.path), found[number] if number < len(found) else 0)


def is_about_the_same(first: RosterRule, second: RosterRule) -> bool:
    """Then the manager's rule takes the place of the learned one, as far as it has bounds."""
    blank: dict[str, Any] = dict.fromkeys(("min", "max", "weight"))
    blank |= {"need": (), "times": 1, "leave": 0, "carry": False}
    return replace(first, **blank) == replace(second, **blank)


def beside(rule: RosterRule, own: Sequence[RosterRule]) -> list[RosterRule]:
    """What is left of a learned rule, given the manager's."""
    parts = [rule]
    for other in own:
        parts = [left for part in parts for left in _apart_from(part, other)]
    return [left for part in parts if (left := _unreplaced(part, own))]


def _apart_from(rule: RosterRule, other: RosterRule) -> list[RosterRule]:
    """A learned cover gives way on just the days and codes where the manager's contradicts it."""
    if (rule.kind, other.kind, rule.who, rule.hours) != ("cover", "cover", other.who, other.hours):
        return [rule]
    pairs = ((rule.min, other.max), (other.min, rule.max))
    is_at_odds = any(low is not None and high is not None and low > high for low, high in pairs)
    days = rule.on or tuple(range(7))
    shared = tuple(day for day in days if day in (other.on or days))
    own, theirs = ([(c,) for c in one.codes] if one.each else [one.codes] for one in (rule, other))
    if not (is_at_odds and shared and set(own) & set(theirs)):
        return [rule]
    codes = tuple(code for counted in own if counted not in theirs for code in counted)
    rest = tuple(day for day in days if day not in shared)
    on = shared if rest else rule.on
    parts = [replace(rule, on=rest), replace(rule, on=on, codes=codes, each=len(codes) > 1)]
    return [part for part, is_left in zip(parts, (rest, codes), strict=True) if is_left]


def _unreplaced(rule: RosterRule, own: Sequence[RosterRule]) -> RosterRule | None:
    for other in (other for other in own if is_about_the_same(rule, other)):
        low = rule.min if other.min is None and (rule.min or 0) <= (other.max or 0) else None
        is_above = rule.max is not None and rule.max >= (other.min or 0)
        high = rule.max if other.max is None and is_above else None
        if rule.kind not in ("cover", "run", "total") or (low is None and high is None):
            return None
        rule = replace(rule, min=low, max=high)
    return rule


def with_names(rules: Iterable[RosterRule], team: Team, used: set[str]) -> list[RosterRule]:
    """Names that MiniZinc takes, all different. They are added to `used`."""
    named = []
    for rule in rules:
        stem = identifier(rule.name) or name_of(rule, team)
        name = stem = stem if stem[0].isalpha() else f"rule_{stem}"
        number = 1
        while {name, f"{name}_weight"} & (used | team.taken) or is_reserved(name):
            number += 1
            name = f"{stem}_{number}"
        used.update((name, f"{name}_weight"))
        named.append(described(replace(rule, name=name), team))
    return named


def changed(rule: RosterRule, change: Mapping[str, Any], team: Team) -> RosterRule | None:
    """None if it is switched off."""

    def error(message: str) -> ArnoldError:
        heading = rf"\[ *learned\.\"?{re.escape(rule.name)}\b"
        return ArnoldError(f"[learned.{rule.name}]: {message}", _place(team, heading))

    for key, value in change.items():
        if key not in CHANGES:
            raise error(f"unknown key `{key}`{suggestion(key, CHANGES)}")
        if key in ("off", "hard") and not isinstance(value, bool):
            raise error(f"`{key}` must be true or false")
    if change.get("off"):
        return None
    table = table_of(rule, team) | {k: v for k, v in change.items() if k not in ("off", "hard")}
    if change.get("hard"):
        table.pop("weight", None)
    if rule.min is not None and rule.max is not None and len({"min", "max"} & change.keys()) == 1:
        ends = [table["min"], table["max"]]
        if all(isinstance(end, int | float) for end in ends) and ends[0] > ends[1]:
            table["min"] = table["max"] = change.get(
                "min", change.get("max")
            )  # the other gives way
    return described(rule_from(table, team, error), team)
