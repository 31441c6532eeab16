"""What the Plan screen shows."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from arnold_mzn.errors import ArnoldError
from arnold_mzn.jobs.planning.cells import difference
from arnold_mzn.jobs.planning.conflicts import conflict_cases
from arnold_mzn.jobs.planning.desk import Desk
from arnold_mzn.jobs.planning.rosters import RosterDesk
from arnold_mzn.jobs.workspace.rulebook import rule_cards
from arnold_mzn.plans.partial import Partial
from arnold_mzn.rosters.completing import staleness
from arnold_mzn.web import grids
from arnold_mzn.web.activity import message_of
from arnold_mzn.web.site import Site


def plan_screen(site: Site, query: Mapping[str, str]) -> dict[str, Any]:
    workspace, names = site.workspace, site.periods.names()
    if not workspace.has_model:
        return {"desk": None, "periods": [], "period": "", "trouble": ""}
    model = workspace.model()
    period = query.get("period", names[0] if names else "")
    values: dict[str, Any] = {
        "desk": None,
        "periods": names,
        "period": period,
        "trouble": "",
        "is_learned": model.source.block is not None,
        "is_behind": workspace.remembered("behind", lambda: bool(staleness(model))),
        "loose": [] if workspace.project else [path.name for path in workspace.loose_data()],
        "needs_data": any(one.needs_data for one in model.declarations.values()),
    }
    if period:
        try:
            values |= _desk_values(site, site.periods.desk(period), query.get("compare", ""))
        except ArnoldError as error:
            values["trouble"] = message_of(error)
    return values


def _desk_values(site: Site, desk: Desk, compare: str) -> dict[str, Any]:
    codec, plan, alternatives = desk.codec, desk.plan, desk.alternatives
    shown, before, compared = plan, desk.before, None
    with suppress(ValueError, IndexError):
        shown, before, compared = alternatives[abs(int(compare))], plan, abs(int(compare))
    scores = [desk.quick_marker.marks(one).objective for one in alternatives]
    marks = desk.quick_marker.marks(shown)
    request, conflict = site.conflicts.get(desk.folder.name, (None, None))
    cases = conflict_cases(desk, conflict) if conflict else list(marks.cases)
    tables = grids.tables_of(codec, desk.namer, shown, cases)
    if before:
        grids.mark_changes(tables, codec, shown, before)
    roster = RosterDesk.of(desk)
    tallies = {} if roster else desk.tallier.tallies(shown)
    for name, table in tables.items():
        table.mark("pinned", np.flatnonzero(desk.pinned.filled[name]).tolist())
        table.row_tallies = tallies.get((name, 0)) or list(grids.plain_tallies(table, 0))
        table.column_tallies = tallies.get((name, 1)) or list(grids.plain_tallies(table, 1))
    wishes = _add_roster(tables[roster.variable], roster, shown) if roster else None
    cards = site.workspace.remembered("cards", lambda: rule_cards(site.workspace))
    return {
        "desk": desk,
        "tables": [table for table in tables.values() if table.cells],
        "marks": marks,
        "wishes": wishes,
        "wish_options": roster.wish_options() if roster else {},
        "has_shifts": bool(roster and roster.has_shifts(plan)),
        "cases": cases,
        "numbers": {case: number for number, case in enumerate(cases)},
        "plainly": grids.PlainWords(desk.namer, tables),
        "conflict": conflict,
        "refused_request": request,
        "cards": {card.name: card for card in cards},
        "is_whole": plan.is_whole,
        "changes": difference(shown, before) if before else 0,
        "compared": compared,
        "alternatives": [
            (difference(plan, one), score) for one, score in zip(alternatives, scores, strict=True)
        ],
        "days": grids.member_headings(desk.namer, codec.time_axis) if codec.time_axis else [],
        "notices": desk.inputs.problem.notices,
    }


def _add_roster(table: grids.GridTable, roster: RosterDesk, plan: Partial) -> tuple[int, int]:
    """Gives how many wishes are granted, and how many there are."""
    table.row_tallies, table.column_tallies = roster.tallies(plan)
    table.set_off(roster.team.leave)
    wishes, granted = list(roster.wishes()), 0
    for position, words, refusing in wishes:
        cell = table.cells[position]
        is_refused = cell.text in refusing
        cell.wish = f"asked for {words}{', refused' * is_refused}"
        cell.classes.append("refused" if is_refused else "wish")
        granted += bool(cell.text) and not is_refused
    return granted, len(wishes)
