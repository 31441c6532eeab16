"""The learned block of a roster. A comment gives each rule as a table, so it can be read back."""

from __future__ import annotations

import hashlib
import json
import re
import textwrap
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from arnold_mzn.emit.goal import goal_item, term_entry
from arnold_mzn.emit.templating import render
from arnold_mzn.errors import ArnoldError
from arnold_mzn.problem.block import BEGIN, END
from arnold_mzn.problem.source import ModelSource
from arnold_mzn.problem.terms import WrittenTerm
from arnold_mzn.rosters.rules.minizinc import rule_text
from arnold_mzn.rosters.rules.rule import RosterRule
from arnold_mzn.rosters.rules.sentences import described
from arnold_mzn.rosters.rules.tables import rule_from, table_of
from arnold_mzn.rosters.rules.team import Team
from arnold_mzn.sheets.mapping import SheetMapping
from arnold_mzn.syntax.formatting import format_text
from arnold_mzn.syntax.names import quote_string

_WIDTH = 98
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
        comment = _comment(f"{rule.sentence} {remarks.get(rule.name, '')}")
        comment.append(_table_line("own" if rule.is_own else "learned", rule, team))
        if rule.weight:
            terms.append(
                WrittenTerm(
                    rule.name, "", text.expression, rule.weight, declarations=text.declarations
                )
            )
            entries.append((comment, term_entry(terms[-1])[1]))
        else:
            items = [
                *text.declarations,
                f"constraint :: {quote_string(rule.name)} {text.expression};",
            ]
            entries.append((comment, [format_text(item).rstrip("\n") for item in items]))
    for number, expression in enumerate(confirmed, 1):
        item = format_text(f'constraint :: "confirmed_{number}" {expression};').rstrip("\n")
        entries.append((["You accepted this in `arnold-mzn ask`."], [item]))
    for rule in switched_off:
        entries.append(
            ([*_comment(f"Switched off: {rule.sentence}"), _table_line("off", rule, team)], [])
        )
    entries.append(
        ([f"The rules of sheets.toml are in here as of version {_version(team.mapping)}."], [])
    )
    entries += [([], [goal_item(source, terms)])] if terms else []
    return render("learned_block.mzn.j2", begin=BEGIN, end=END, includes=[], entries=entries)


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


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH, break_on_hyphens=False)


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
