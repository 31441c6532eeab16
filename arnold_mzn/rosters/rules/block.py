"""The learned block of a roster. A comment gives each rule as a table, so it can be read back."""

from __future__ import annotations

import hashlib
import json
import re
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from arnold_mzn.emit.goal import goal_item, term_entry
from arnold_mzn.emit.items import comment_lines, constraint_item, fenced, formatted
from arnold_mzn.errors import ArnoldError
from arnold_mzn.problem.source import ModelSource
from arnold_mzn.problem.terms import WrittenTerm
from arnold_mzn.rosters.rules.minizinc import rule_text
from arnold_mzn.rosters.rules.rule import RosterRule
from arnold_mzn.rosters.rules.sentences import described
from arnold_mzn.rosters.rules.tables import rule_from, table_of
from arnold_mzn.rosters.rules.team import Team
from arnold_mzn.sheets.mapping import SheetMapping

_TABLE = re.compile(r"^% (learned|own|off) = (\{.*\})\s*$", re.MULTILINE)
_SETTINGS = re.compile(
    r"^% The rules of sheets.toml are in here as of version (\w+)\.", re.MULTILINE
)


def roster_block(
    source: ModelSource,
    team: Team,
    rules: Sequence[RosterRule],
    remarks: Mapping[str, str],
    switched_off: Sequence[RosterRule] = (),
    confirmed: Sequence[str] = (),
) -> str:
    """`remarks` go by name. `confirmed` are expressions that the user has accepted."""
    entries, terms = [], []
    for rule in sorted(rules, key=lambda rule: bool(rule.weight)):
        text = rule_text(rule, team)
        comment = comment_lines(f"{rule.sentence} {remarks.get(rule.name, '')}")
        comment.append(_table_line("own" if rule.is_own else "learned", rule, team))
        if rule.weight:
            terms.append(
                WrittenTerm(
                    rule.name, "", text.expression, rule.weight, declarations=text.declarations
                )
            )
            entries.append((comment, term_entry(terms[-1])[1]))
        else:
            item = constraint_item(rule.name, text.expression)
            entries.append((comment, formatted(*text.declarations, item)))
    for number, expression in enumerate(confirmed, 1):
        item = constraint_item(f"confirmed_{number}", expression)
        entries.append((["You accepted this in `arnold-mzn ask`."], formatted(item)))
    for rule in switched_off:
        entries.append(
            ([*comment_lines(f"Switched off: {rule.sentence}"), _table_line("off", rule, team)], [])
        )
    entries.append(
        ([f"The rules of sheets.toml are in here as of version {_version(team.mapping)}."], [])
    )
    entries += [([], [goal_item(source, terms)])] if terms else []
    return fenced(entries)


def rules_in(text: str, team: Team, *, switched_off: bool = False) -> list[RosterRule]:
    """Of a model's text. One that no longer suits the model's declarations is passed over."""
    rules = []
    for origin, table in _TABLE.findall(text):
        if (origin == "off") == switched_off:
            with suppress(ArnoldError, tomllib.TOMLDecodeError):
                rule = rule_from(tomllib.loads(f"rule = {table}")["rule"], team, ArnoldError)
                rules.append(described(replace(rule, is_own=origin == "own"), team))
    return rules


def is_behind(text: str, mapping: SheetMapping) -> bool:
    """Whether sheets.toml has rules or changes that the model's text does not have yet."""
    found = _SETTINGS.search(text)
    return found[1] != _version(mapping) if found else bool(mapping.rule or mapping.learned)


def _version(mapping: SheetMapping) -> str:
    settings = json.dumps([mapping.rule, mapping.learned], sort_keys=True, default=str)
    return hashlib.sha256(settings.encode()).hexdigest()[:8]


def _table_line(origin: str, rule: RosterRule, team: Team) -> str:
    return f"{origin} = {_inline(table_of(rule, team))}"


def _inline(table: Mapping[str, Any]) -> str:
    def key(text: str) -> str:
        return (
            text if re.fullmatch(r"\w+", text, re.ASCII) else json.dumps(text, ensure_ascii=False)
        )

    def value(one: Any) -> str:
        return _inline(one) if isinstance(one, dict) else json.dumps(one, ensure_ascii=False)

    return f"{{ {', '.join(f'{key(name)} = {value(one)}' for name, one in table.items())} }}"
