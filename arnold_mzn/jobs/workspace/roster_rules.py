"""The rules of a roster project, which keeps what the manager says of them in sheets.toml."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from string import Formatter
from typing import Any

from arnold_mzn.emit.adjusting.blocks import LearnedBlock
from arnold_mzn.emit.model import with_block
from arnold_mzn.errors import ArnoldError
from arnold_mzn.jobs.outputs import require_writable
from arnold_mzn.jobs.sources import ModelFile
from arnold_mzn.jobs.workspace.cards import RuleCard, RuleEdit
from arnold_mzn.jobs.workspace.evidence import rewrite_model
from arnold_mzn.jobs.workspace.folder import Workspace
from arnold_mzn.rosters.completing import staleness
from arnold_mzn.rosters.editing import RosterProject
from arnold_mzn.rosters.rules.block import roster_block
from arnold_mzn.rosters.rules.managing import changed
from arnold_mzn.rosters.rules.rule import RosterRule
from arnold_mzn.rosters.rules.tables import FORMS
from arnold_mzn.rosters.setup.understanding import Understood
from arnold_mzn.sheets.text.dates import WEEKDAYS

_BOUNDS = {"min": "at least", "max": "at most"}
_SEQUENCE_STEPS = 3
_WITHOUT_A_FORM = ("rotation", "wishes")
"""The one needs any number of names, and the other is always there."""

Options = Mapping[str, str]
"""The text of each value that a blank can take."""


@dataclass(frozen=True)
class RuleForm:
    kind: str
    parts: tuple[str | tuple[str, Options | None], ...]
    """Words, and blanks: each with its key, and its options unless it takes a number."""
    is_about_names: bool


def roster_cards(project: RosterProject, block: LearnedBlock) -> list[RuleCard]:
    code = {entry.name: "\n".join(entry.lines()[1]) for entry in block.entries}
    adjusted, off = project.adjustments(), project.rules(switched_off=True)
    return [
        RuleCard(
            rule.name,
            rule.sentence,
            code.get(rule.name, ""),
            "own" if rule.is_own else "learned",
            rule.weight,
            is_off=rule.name not in code,
            is_changed=rule.name in adjusted,
            numbers={_BOUNDS[key]: value for key, value in _bounds(rule).items()},
        )
        for rule in (*project.rules(), *off)
    ]


def edit_roster_rule(
    workspace: Workspace, project: RosterProject, block: LearnedBlock, edit: RuleEdit
) -> bool:
    """Whether the model has the change already. Otherwise it takes learning again."""
    rules, off = project.rules(), project.rules(switched_off=True)
    rule = next((one for one in (*rules, *off) if one.name == edit.name), None)
    if rule is None:
        raise ArnoldError(f"the model has no rule named {edit.name}")
    for path in (workspace.model_path, project.mapping.path):
        require_writable(workspace.inside(path), [], is_settings=True)
    is_behind = bool(staleness(workspace.model()))
    if rule.is_own:
        own = [replace(one, need=rule.need) for one in project.own_rules()]
        if rule in own:
            project.remove_rule(own.index(rule))
        return False
    change = _change(rule, dict(project.adjustments().get(rule.name, {})), edit)
    project.adjust(rule.name, **change)
    names = {one.name for one in rules}
    if is_behind or not change or names != {entry.name for entry in block.entries}:
        return False
    team = project.team
    comments = {entry.name: entry.comment for entry in block.entries}
    remarks = {one.name: _remark(comments[one.name], one) for one in rules}
    remarks[rule.name] = "Changed in sheets.toml."
    new = changed(rule, change, team)
    rules = [kept for one in rules if (kept := new if one is rule else one)]
    source = ModelFile(workspace.model_path).read(keep_block=False).source
    text = with_block(source, roster_block(source, team, rules, remarks, off + [rule] * (not new)))
    rewrite_model(workspace, source, text)
    return True


def rule_forms(project: RosterProject, names: list[str]) -> list[RuleForm]:
    team = project.team
    codes = {"work": "any shift", **{code: code for code in team.work}, "off": "a day off"}
    days = {"": "any day"}
    if team.has_weekdays:
        days |= {"weekday": "weekdays", "weekend": "weekends", **{day: day for day in WEEKDAYS}}
    amounts = (name for name, kind in team.columns.items() if kind in ("int", "float"))
    people = {name: name for name in names}
    forms = []
    for kind, (sentence, _) in FORMS.items():
        if kind in _WITHOUT_A_FORM:
            continue
        units = {"": "days" if kind == "rest" else "shifts"}
        units |= {"hours": "hours"} if team.hours else {}
        blanks: Mapping[str, Sequence[Options | None]] = {
            "codes": [codes],
            "on": [days],
            "unit": [units],
            "steps": [codes] * (_SEQUENCE_STEPS - 1) + [{"": "–", **codes}],
            "names": [people] * (2 if kind == "pair" else 1),
            "column": [{**{one: team.heading(one) for one in amounts}, "": "nothing: equally"}],
        }
        parts: list[str | tuple[str, Options | None]] = []
        for words, key, _, _ in Formatter().parse(sentence):
            parts.append(words)
            for number, options in enumerate(blanks.get(key, [None]) if key else ()):
                parts += [" then " if key == "steps" else " and "] * bool(number)
                parts.append((f"{key}:{number}", options))
        forms.append(RuleForm(kind, tuple(parts), "{names}" in sentence))
    return forms


def groups_of(project: RosterProject, periods: Sequence[Understood]) -> Options:
    """Whom a rule can be for. Each value is a part of its table, as JSON."""
    groups, latest = {"": "everyone"}, periods[-1]
    for heading in project.mapping.columns:
        values = sorted(set(filter(None, latest.columns.get(heading, ()))))
        groups |= {json.dumps({"where": {heading: v}}): f"those with {heading} {v}" for v in values}
    return groups | {json.dumps({"names": [name]}): name for name in latest.people}


def add_roster_rule(
    workspace: Workspace, project: RosterProject, kind: str, blanks: Mapping[str, str], group: str
) -> None:
    """`blanks` are those of a RuleForm, and `weight`. The next learning brings it in."""
    if group not in groups_of(project, project.understood()):
        raise ArnoldError("there is no such group of people")
    table: dict[str, Any] = {"kind": kind, **json.loads(group or "{}")}
    for blank, text in blanks.items():
        key = blank.partition(":")[0]
        if text.strip() and key in ("steps", "names"):
            table.setdefault(key, []).append(text)
        elif text.strip():
            table[key] = _number(text) if key in (*_BOUNDS, "weight") else text
    require_writable(workspace.inside(project.mapping.path), [], is_settings=True)
    project.add_rule(table)


def _number(text: str) -> str | float:
    """Other text stays, for the reader of the rule to refuse."""
    try:
        number = float(text)
    except ValueError:
        return text
    return int(number) if number.is_integer() else number


def _bounds(rule: RosterRule) -> dict[str, float]:
    keys = (key for key in _BOUNDS if key in FORMS[rule.kind][1])
    return {key: value for key in keys if (value := getattr(rule, key)) is not None}


def _change(rule: RosterRule, change: dict[str, Any], edit: RuleEdit) -> dict[str, Any]:
    if edit.action == "restore":
        return {}
    if edit.action == "off":
        return change | {"off": True}
    if edit.action == "renumber":
        now = _bounds(rule)
        wanted = {key: edit.numbers.get(_BOUNDS[key], value) for key, value in now.items()}
        moved = [value for key, value in wanted.items() if value != now[key]]
        if len(moved) == 1 and wanted.get("min", 0) > wanted.get("max", math.inf):
            wanted = dict.fromkeys(wanted, moved[0])  # the other bound gives way
        return change | wanted
    weight = {"keep": rule.weight, "soft": edit.weight, "hard": None}[edit.action]
    kept = (
        _bounds(rule) if edit.action == "keep" else {k: change[k] for k in _BOUNDS if k in change}
    )
    return kept | ({"hard": True} if weight is None else {"weight": weight})


def _remark(comment: str, rule: RosterRule) -> str:
    """What stands between its sentence and its table."""
    return (
        comment.removeprefix(rule.sentence)
        .rpartition(" own = " if rule.is_own else " learned = ")[0]
        .strip()
    )
