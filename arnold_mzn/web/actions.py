"""What each button does. An action returns where to go next, if that is elsewhere."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import get_type_hints
from urllib.parse import urlencode

from arnold_mzn.errors import ArnoldError
from arnold_mzn.jobs.planning.desk import Desk
from arnold_mzn.jobs.planning.rosters import RosterDesk
from arnold_mzn.jobs.planning.searches import DeskRequest, search
from arnold_mzn.jobs.workspace import past, rulebook
from arnold_mzn.jobs.workspace.cards import RuleEdit
from arnold_mzn.jobs.workspace.learning import learn_rules
from arnold_mzn.jobs.workspace.questions import Questioning
from arnold_mzn.jobs.workspace.roster_rules import add_roster_rule
from arnold_mzn.plans.messages import failure_lines
from arnold_mzn.sheets.rotas.choices import ReadingChoices, rota_setting
from arnold_mzn.web.activity import Activity
from arnold_mzn.web.fields import Fields
from arnold_mzn.web.site import Site

Action = Callable[[Site, Fields], str | None]
ACTIONS: dict[str, Action] = {}

_LONGEST_SEARCH = 3600
_ANSWERS = {"yes": True, "no": False}


def action(function: Action) -> Action:
    ACTIONS[function.__name__] = function
    return function


@action
def add_history(site: Site, fields: Fields) -> None:
    files = fields.files()
    if fields.text("nearby"):
        files = {path.name: path.read_bytes() for path in site.workspace.workbooks_nearby()}
    site.start(
        "Reading the workbooks", "history", lambda a: past.add(site.workspace, files, a.control)
    )


@action
def discard_incoming(site: Site, fields: Fields) -> None:
    name = fields.text("name")
    site.start(
        "Reading the workbooks", "history", lambda a: past.discard(site.workspace, name, a.control)
    )


@action
def reread(site: Site, fields: Fields) -> None:
    table: dict[str, object] = {
        name: fields.text(name).strip() for name in ("sheet", "people", "name_column")
    }
    table["header_row"] = fields.number("header_row", 0)
    table["columns"] = {heading: use for heading, use in fields.group("column").items() if use}
    hours = fields.group("hours")
    codes = {
        code: (meaning == "work" and hours.get(code, "").strip()) or meaning
        for code, meaning in fields.group("code").items()
    }
    choices: ReadingChoices = rota_setting(
        "reading", table, lambda message, _: ArnoldError(message)
    )
    project = site.workspace.project
    known = project.code_meanings() if project else {}
    choices = replace(choices, codes={c: m for c, m in codes.items() if known.get(c) != m})
    site.choices = choices
    site.start(
        "Reading the workbooks",
        "history",
        lambda a: past.reread(site.workspace, choices, a.control),
    )


@action
def demo(site: Site, fields: Fields) -> None:
    def work(activity: Activity) -> None:
        workbooks, next_period = past.demo_files()
        past.add(site.workspace, workbooks, activity.control)
        site.periods.start(next_period)

    site.start("Setting up the demo ward", "history", work)


@action
def learn(site: Site, fields: Fields) -> str:
    optimal = bool(fields.text("optimal"))
    site.start(
        "Learning the rules",
        "rules",
        lambda activity: learn_rules(site.workspace, activity.control, optimal=optimal),
    )
    return "rules"


@action
def edit_rule(site: Site, fields: Fields) -> None:
    kind = fields.choice("edit", get_type_hints(RuleEdit)["action"])
    labels = fields.group("number") if kind == "renumber" else {}
    edit = RuleEdit(
        fields.text("name"),
        kind,
        fields.number("weight") if kind == "soft" else None,
        {label: fields.number(f"number:{label}") for label in labels},
    )
    if not rulebook.edit_rule(site.workspace, edit):
        _bring_in(site)


@action
def add_rule(site: Site, fields: Fields) -> None:
    if (project := site.workspace.project) is None:
        raise ArnoldError(
            "only a roster project takes rules from a form; write this one in MiniZinc"
        )
    blanks = fields.group("blank")
    add_roster_rule(site.workspace, project, fields.text("kind"), blanks, fields.text("group"))
    _bring_in(site)


def _bring_in(site: Site) -> None:
    site.start("Bringing the change in", "rules", lambda a: learn_rules(site.workspace, a.control))


@action
def ask(site: Site, fields: Fields) -> None:
    reply, questioning = fields.text("reply"), site.questioning

    def work(activity: Activity) -> None:
        if not reply or questioning is None:
            site.questioning = Questioning(site.workspace, activity.control)
        elif reply == "finish":
            questioning.finish(activity.control)
        else:
            questioning.answer(_ANSWERS.get(reply), activity.control)

    site.start(
        "Learning the rules" if reply == "finish" else "Thinking of a question", "rules", work
    )


@action
def start_period(site: Site, fields: Fields) -> str:
    files = fields.files()
    if name := fields.text("existing"):
        files = site.workspace.loose_file(name)
    return _address(site.periods.start(files))


@action
def type_in(site: Site, fields: Fields) -> None:
    _desk(site, fields).type_in(fields.cells(), fields.text("text"))


@action
def pin(site: Site, fields: Fields) -> None:
    _desk(site, fields).toggle_pins(fields.cells())


@action
def wish(site: Site, fields: Fields) -> None:
    _roster(site, fields).set_wishes(fields.cells(), fields.text("text"))


@action
def take_as_finished(site: Site, fields: Fields) -> None:
    _roster(site, fields).take_as_finished()


@action
def undo(site: Site, fields: Fields) -> None:
    _desk(site, fields).undo()


@action
def redo(site: Site, fields: Fields) -> None:
    _desk(site, fields).undo(redo=True)


@action
def take_alternative(site: Site, fields: Fields) -> str:
    _desk(site, fields).take_alternative(int(fields.number("alternative")))
    return _address(fields.text("period"))


@action
def solve(site: Site, fields: Fields) -> str:
    desk, period = _desk(site, fields), fields.text("period")
    request = DeskRequest(
        fields.choice("kind", get_type_hints(DeskRequest)["kind"]),
        fields.number("seconds"),
        relax=bool(fields.text("relax")),
        first_column=max(int(fields.number("from", 0)), 0),
    )
    if not 0 < request.seconds <= _LONGEST_SEARCH:
        raise ArnoldError(f"a search takes above 0 and at most {_LONGEST_SEARCH} seconds")

    def work(activity: Activity) -> None:
        result = search(desk, request, activity.control, activity.on_better)
        if result.conflict and result.conflict.parties:
            site.conflicts[period] = request, result.conflict
        elif not result.plans:
            activity.error = "\n".join(failure_lines(result))

    titles = {"plan": "Making the plan", "alternatives": "Finding alternatives"}
    site.start(titles.get(request.kind, "Repairing the plan"), "plan", work)
    return _address(period)


def _desk(site: Site, fields: Fields) -> Desk:
    site.conflicts.pop(fields.text("period"), None)
    return site.periods.desk(fields.text("period"))


def _roster(site: Site, fields: Fields) -> RosterDesk:
    if (roster := RosterDesk.of(_desk(site, fields))) is None:
        raise ArnoldError("this needs a roster project, and the period as a workbook")
    return roster


def _address(period: str) -> str:
    return f"plan?{urlencode({'period': period})}"
