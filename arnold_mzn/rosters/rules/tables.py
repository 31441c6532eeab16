"""Rules as the tables of sheets.toml."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from typing import Any

from arnold_mzn.errors import ArnoldError
from arnold_mzn.rosters.rules.rule import PAST, Fact, RosterRule, Who
from arnold_mzn.rosters.rules.team import CodeSet, Team
from arnold_mzn.sheets.rotas.codebook import Codebook, amount_in
from arnold_mzn.sheets.rotas.text.hours import clock, hours_in
from arnold_mzn.sheets.text.dates import WEEKDAYS, weekdays_each
from arnold_mzn.sheets.text.words import DASHES, NO, YES, fold, listing, suggestion

FORMS: Mapping[str, tuple[str, tuple[str, ...]]] = {
    "cover": (
        "At least {min} and at most {max} people are on {codes} on {on}",
        ("codes", "on", "min", "max", "each", "hours", "if_staffed"),
    ),
    "run": ("At least {min} and at most {max} days of {codes} in a row", ("codes", "min", "max")),
    "rest": ("At least {min} {unit} off after {codes}", ("codes", "min", "unit")),
    "sequence": ("Never {steps} on days in a row, ending on {on}", ("steps", "on")),
    "total": (
        "Each has at least {min} and at most {max} {unit} of {codes} on {on}",
        (
            "codes",
            "on",
            "min",
            "max",
            "unit",
            "window",
            "column",
            "times",
            "per",
            "leave",
            "leave_by_contract",
        ),
    ),
    "ban": ("{names} never has {codes} on {on}", ("codes", "on")),
    "pair": ("{names} never share {codes} on {on}", ("codes", "on", "each", "hours")),
    "fair": (
        "{codes} on {on} is shared out in proportion to {column}",
        ("codes", "on", "column", "leave", "need", "carry", "max"),
    ),
    "rotation": (
        "{codes} passes from each of {names} to the next, {window} days later",
        ("codes", "to", "window"),
    ),
    "wishes": ("Requests are granted", ()),
}
"""For each kind: a sentence with blanks, and its keys beside `COMMON_KEYS`."""
COMMON_KEYS = ("kind", "name", "weight", "where", "names", "except")
MOST_DAYS = 14
"""In a sequence, a run or a window: as many as are known before day 1."""
_LARGEST_NUMBER = 100_000


def table_of(rule: RosterRule, team: Team) -> dict[str, Any]:
    """Without what is as by default."""

    def codes(members: CodeSet) -> object:
        return {team.work: "work", team.off: "off"}.get(members) or list(members)

    who = rule.who
    where = {name: values[0] if len(values) == 1 else list(values) for name, values in who.where}
    table: dict[str, Any] = {"kind": rule.kind, "name": rule.name, "where": where}
    table |= {"names": list(who.names), "except": list(who.without), "to": list(rule.to)}
    table |= {"codes": codes(rule.codes), "steps": list(map(codes, rule.steps))}
    table |= {"on": [WEEKDAYS[day] for day in rule.on], "need": list(rule.need)}
    table |= {"hours": rule.hours and "-".join(map(clock, rule.hours))}
    table = {key: value for key, value in table.items() if value}
    for one in fields(rule):
        value = getattr(rule, one.name)
        if one.compare and isinstance(value, str | int | float) and value != one.default:
            table[one.name] = value
    return {key: table[key] for key in table if key in (*COMMON_KEYS, *FORMS[rule.kind][1])}


def rule_from(
    table: Mapping[str, Any], team: Team, error: Callable[[str], ArnoldError]
) -> RosterRule:
    kind = table.get("kind")
    if not isinstance(kind, str) or kind not in FORMS:
        raise error(f"`kind` must be one of {listing(FORMS, len(FORMS))}")
    keys = (*COMMON_KEYS, *FORMS[kind][1])
    for key in table:
        if key not in keys:
            raise error(f"a rule of the kind `{kind}` has no `{key}`{suggestion(key, keys)}")
    rule = _TableReader(table, team, error).rule(kind)
    if fault := fault_of(rule, team):
        raise error(fault)
    return rule


def fault_of(rule: RosterRule, team: Team) -> str:
    bounds = [bound for bound in (rule.min, rule.max) if bound is not None]
    if rule.kind in ("cover", "run", "total") and not bounds:
        return "give `min`, `max` or both"
    if rule.kind == "rest" and rule.min is None:
        return "give `min`"
    if bounds != sorted(bounds):
        return "`min` is greater than `max`"
    if any(bound != int(bound) for bound in bounds) and rule.unit != "hours":
        return "`min` and `max` must be whole numbers"
    if any(bound < 0 for bound in bounds) and not (rule.kind == "total" and rule.column):
        return "`min` and `max` cannot be negative"
    is_in_days = rule.kind in ("run", "rest") and not rule.unit
    if max([rule.window, len(rule.steps) - 1, *bounds * is_in_days]) > MOST_DAYS:
        return f"a rule can span at most {MOST_DAYS} days"
    if rule.kind == "sequence" and len(rule.steps) < 2:
        return "give two or more `steps`"
    if rule.kind == "pair" and len(rule.who.names) < 2:
        return "give two or more `names`"
    if rule.kind == "rotation" and not (rule.window and len(rule.to) == len(rule.who.names) > 0):
        return "give `names`, as many in `to` or none, and the days between turns as `window`"
    if (rule.unit or rule.hours) and not team.hours:
        lacking = listing(code for code in team.work if code not in team.mapping.hours)
        return f"this needs the hours of every shift; give those of {lacking} under [hours]"
    if rule.unit and not set(rule.codes) <= set(team.work):
        return "only shifts have hours"
    if rule.on and not team.has_weekdays:
        return "the rotas have no dates, so a rule cannot be `on` some weekdays"
    if rule.column == PAST and rule.kind != "fair":
        return f"only a fair share can be `{PAST}`"
    if len(rule.need) not in (0, 7 if team.has_weekdays else 1):
        return "`need` must have a number for each day from Monday to Sunday"
    return ""


class _TableReader:
    def __init__(
        self, table: Mapping[str, Any], team: Team, error: Callable[[str], ArnoldError]
    ) -> None:
        self._table, self._team, self._error = table, team, error
        self._book = Codebook(team.mapping, team.codes)

    def rule(self, kind: str) -> RosterRule:
        get, weight = self._table.get, self._number("weight", whole=True)
        if weight is not None and weight < 1:
            raise self._error("`weight` must be at least 1")
        unit = self._text("unit")
        if unit not in ("", "hours", "shifts", "days"):
            raise self._error("`unit` must be `hours`, or left out")
        names = self._texts("names")
        is_plain_pair = kind == "pair" and not {"each", "hours", "codes"} & self._table.keys()
        return RosterRule(
            kind,
            codes=self._codes(get("codes", "work")) if "codes" in FORMS[kind][1] else (),
            who=Who(self._where(), names, self._texts("except")),
            on=self._weekdays(),
            min=self._number("min"),
            max=1 if kind == "pair" else self._number("max"),
            each=self._flag("each") or is_plain_pair,
            hours=self._hours(),
            if_staffed=self._flag("if_staffed"),
            steps=tuple(map(self._codes, self._list("steps"))),
            to=self._texts("to") or (names[1:] + names[:1] if kind == "rotation" else ()),
            unit=unit if unit == "hours" else "",
            window=abs(int(self._number("window", whole=True) or 0)),
            column=self._amount_column(),
            times=1 if "times" not in self._table else self._number("times") or 0,
            per=abs(int(self._number("per", whole=True) or 0)),
            leave=self._number("leave") or 0,
            leave_by_contract=self._flag("leave_by_contract"),
            need=tuple(self._checked("need", value) for value in self._list("need")),
            carry=self._flag("carry"),
            weight=None if weight is None else int(weight),
            name=self._text("name"),
        )

    def _checked(self, key: str, value: Any, whole: bool = False) -> float:
        is_number = type(value) is int or (
            type(value) is float and not whole and math.isfinite(value)
        )
        if not is_number or abs(value) > _LARGEST_NUMBER:
            wanted = "a whole number" if whole else "a number"
            raise self._error(f"`{key}` must be {wanted}, of at most {_LARGEST_NUMBER:,}")
        return int(value) if value == int(value) else float(value)

    def _number(self, key: str, *, whole: bool = False) -> float | None:
        return self._checked(key, self._table[key], whole) if key in self._table else None

    def _flag(self, key: str) -> bool:
        if not isinstance(value := self._table.get(key, False), bool):
            raise self._error(f"`{key}` must be true or false")
        return value

    def _text(self, key: str) -> str:
        if not isinstance(value := self._table.get(key, ""), str):
            raise self._error(f"`{key}` must be text in double quotes")
        return " ".join(value.split())

    def _list(self, key: str) -> Sequence[Any]:
        return _listed(self._table.get(key, []))

    def _texts(self, key: str) -> tuple[str, ...]:
        if not all(isinstance(value, str) and value.strip() for value in self._list(key)):
            raise self._error(f"`{key}` must be a list of texts in double quotes")
        return tuple(" ".join(text.split()) for text in self._list(key))

    def _codes(self, given: Any) -> CodeSet:
        team, found = self._team, set[str]()
        words = {"work": team.work, "off": team.off, "leave": team.leave, "any": team.codes}
        for text in map(str, _listed(given)):
            members = (
                (text,) if text in team.codes else words.get(text) or self._book.meant_by(text)
            )
            if not members:
                raise self._error(f"`{text}` is no code{suggestion(text, [*team.codes, *words])}")
            found.update(members)
        if not found:
            raise self._error("a list of codes cannot be empty")
        return team.ordered(found)

    def _weekdays(self) -> tuple[int, ...]:
        weekend, found = self._team.weekend, set[int]()
        words = {"weekend": weekend, "weekday": set(range(7)).difference(weekend)}
        for text in self._texts("on"):
            days = words.get(fold(text).removesuffix("s")) or weekdays_each([text])
            if not days:
                raise self._error(f"`{text}` is no weekday{suggestion(text, [*WEEKDAYS, *words])}")
            found.update(days)
        return tuple(sorted(found)) if len(found) < 7 else ()

    def _hours(self) -> tuple[int, int] | None:
        hours = hours_in(self._text("hours"))
        if "hours" in self._table and hours is None:
            raise self._error('`hours` must be like "08:00-20:00"')
        return (hours.start, hours.end) if hours else None

    def _column(self, text: str) -> str:
        team = self._team
        known = {fold(key): name for name in team.columns for key in (name, team.heading(name))}
        if fold(text) not in known:
            raise self._error(f"`{text}` is no staff column{suggestion(text, team.columns)}")
        return known[fold(text)]

    def _amount_column(self) -> str:
        text = self._text("column")
        name = text if text in ("", PAST) else self._column(text)
        if self._team.columns.get(name, "int") not in ("int", "float"):
            raise self._error(f"the column `{text}` holds no numbers")
        return name

    def _where(self) -> tuple[tuple[str, tuple[Fact, ...]], ...]:
        where = self._table.get("where", {})
        if not isinstance(where, dict) or [] in where.values():
            raise self._error('`where` must be like { Grade = "Senior" }')
        columns = ((self._column(key), _listed(values)) for key, values in where.items())
        return tuple((name, tuple(self._fact(name, v) for v in values)) for name, values in columns)

    def _fact(self, column: str, value: Any) -> Fact:
        """It may be spelt as the sheets spell it: `x`, `80%`."""
        kind, text = self._team.columns[column], str(value)
        if isinstance(kind, tuple):
            spellings = {one: one for one in kind} | {**self._team.mapping.words.get(column, {})}
            members = {fold(one): member for one, member in spellings.items()} | spellings
            if not (member := members.get(text) or members.get(fold(text))):
                raise self._error(f"nobody's `{column}` is `{text}`{suggestion(text, kind)}")
            return member
        if kind == "bool":
            if fold(text) not in YES | NO | DASHES:
                raise self._error(f"`{column}` must be true or false")
            return fold(text) in YES
        return self._checked(column, amount_in(value) if isinstance(value, str) else value)


def _listed(value: Any) -> Sequence[Any]:
    return value if isinstance(value, list | tuple) else [value]
