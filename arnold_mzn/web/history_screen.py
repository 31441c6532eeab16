"""What the History screen shows."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from arnold_mzn.errors import ArnoldError
from arnold_mzn.jobs.workspace import past
from arnold_mzn.rosters.editing import RosterProject
from arnold_mzn.rosters.setup.understanding import Understood
from arnold_mzn.web import grids
from arnold_mzn.web.activity import message_of
from arnold_mzn.web.site import Site


def history_screen(site: Site, query: Mapping[str, str]) -> dict[str, Any]:
    workspace, project = site.workspace, site.workspace.project
    values: dict[str, Any] = {
        "incoming": [path.name for path in past.incoming(workspace)],
        "nearby": workspace.workbooks_nearby(),
        "choices": project.choices() if project else site.choices,
        "is_project": project is not None,
        "meanings": project.code_meanings() if project else {},
        "examples": [],
        "periods": [],
        "headings": {},
        "notices": (),
        "trouble": "",
    }
    if workspace.has_model and not site.is_busy:
        try:
            values |= _periods(project, past.understood(workspace)) if project else {}
            values["notices"] = workspace.examples()[1].notices
            values["examples"] = past.examples_of(workspace)
        except ArnoldError as error:
            values["trouble"] = message_of(error)
    return values


def example_screen(site: Site, query: Mapping[str, str]) -> dict[str, Any]:
    """One past plan, with the cases of one rule marked, if a rule is named."""
    shown = past.shown_example(
        site.workspace, query.get("instance", ""), query.get("solution", ""), query.get("rule", "")
    )
    tables = grids.tables_of(shown.codec, shown.namer, shown.plan, shown.cases)
    if project := site.workspace.project:
        for table in tables.values():
            table.set_off(project.team.leave)
    return {"tables": [table for table in tables.values() if table.cells]}


def _periods(project: RosterProject, periods: list[Understood]) -> dict[str, Any]:
    team, mapping = project.team, project.mapping
    members = {text.casefold(): member for text, member in mapping.codes.items()}
    colours = grids.colours(team.codes)

    def table(period: Understood) -> grids.GridTable:
        texts = (text for row in period.cells for text in row)
        cells = [grids.GridCell(text, [colour(members.get(text.casefold(), ""))]) for text in texts]
        return grids.GridTable("rota", period.people, [*map(grids.Heading.of, period.days)], cells)

    def colour(member: str) -> str:
        return "leave" if member in team.leave else colours.get(member, "pale")

    headings = dict.fromkeys(heading for period in periods for heading in period.columns)
    return {
        "periods": [(period, table(period)) for period in reversed(periods)],
        "headings": {one: one in mapping.columns for one in (*headings, *mapping.reading.columns)},
        "colours": {text: colour(member) for text, member in mapping.codes.items()},
    }
