"""The screens as HTML."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import PurePath
from typing import Any

from arnold_mzn.emit import report_plots, summary
from arnold_mzn.emit.templating import render
from arnold_mzn.errors import ArnoldError
from arnold_mzn.jobs.planning.cells import number_text
from arnold_mzn.jobs.workspace import past
from arnold_mzn.jobs.workspace.evidence import example_stamps, kept_evidence
from arnold_mzn.jobs.workspace.roster_rules import groups_of, rule_forms
from arnold_mzn.jobs.workspace.rulebook import rule_cards, was_learned_as_optimal
from arnold_mzn.learn.evidence.facts import Sheet, Spread
from arnold_mzn.rosters.completing import staleness
from arnold_mzn.syntax.text import readable
from arnold_mzn.web import grids
from arnold_mzn.web.activity import Activity, message_of
from arnold_mzn.web.fields import MOST_MEGABYTES
from arnold_mzn.web.history_screen import example_screen, history_screen
from arnold_mzn.web.plan_screen import plan_screen
from arnold_mzn.web.site import Site

Query = Mapping[str, str]


def first_screen(site: Site) -> str:
    if not site.workspace.has_model:
        return "history"
    with suppress(ArnoldError):
        if site.workspace.model().source.block and site.periods.names():
            return "plan"
    return "rules"


def page(site: Site, name: str, query: Query) -> str:
    """The version is taken first, so that it is never newer than what the page shows."""
    workspace, is_busy = site.workspace, site.is_busy
    common = {
        "screen": name,
        "version": workspace.version(),
        "folder": workspace.root.resolve().name,
        "activity": site.activity,
        "is_busy": is_busy,
        "progress": _progress_values(site.activity),
        "megabytes": MOST_MEGABYTES,
        "has_model": False,
        "local": workspace.localised,
        "is_roster": True,
    }
    try:
        common["has_model"] = workspace.has_model
        common["is_roster"] = workspace.has_sheets or not workspace.has_model
        return _rendered(name, **common, **SCREENS[name](site, query))
    except Exception as error:
        return _rendered("trouble", **common, trouble=message_of(error))


def progress(site: Site) -> str:
    if not site.is_busy:
        return ""
    return _rendered("progress", activity=site.activity, progress=_progress_values(site.activity))


def _rendered(template: str, **values: object) -> str:
    text = render(
        f"web/{template}.html.j2",
        say=summary,
        frame=report_plots,
        number=number_text,
        table_of=_sheet_table,
        file_name=lambda path: PurePath(path).name,
        **values,
    )
    return readable(text).encode("utf-8", "replace").decode()


def _progress_values(activity: Activity | None) -> dict[str, Any]:
    """The newest standing, and the steps of the objective as a line in a box of 100 by 30."""
    standings = list(activity.standings) if activity else []
    if not (activity and standings):
        return {}
    values = [standing.objective for _, standing in standings]
    low, span = min(values), (max(values) - min(values)) or 1
    times = [seconds for seconds, _ in standings]
    end, points = max(activity.seconds, times[-1]), []
    for start, stop, value in zip(times, [*times[1:], end], values, strict=True):
        height = 28 - 26 * (value - low) / span
        points += [f"{100 * seconds / end:.1f},{height:.1f}" for seconds in (start, stop)]
    return {"standing": standings[-1][1], "line": " ".join(points), "plans": len(set(values))}


def _sheet_table(sheet: Sheet) -> grids.GridTable:
    texts = [text for row in sheet.cells for text in row]
    commonest = [text for text, _ in Counter(texts).most_common(1)]
    choices = {} if sheet.is_amount else grids.colours(commonest + sorted({*texts} - {*commonest}))
    cells = [grids.GridCell(text, [choices.get(text, "amount")]) for text in texts]
    table = grids.GridTable(
        sheet.variable, sheet.rows, [*map(grids.Heading.of, sheet.columns)], cells
    )
    table.mark("changed", (row * len(sheet.columns) + column for row, column in sheet.marks))
    return table


def _rules(site: Site, query: Query) -> dict[str, Any]:
    workspace, questioning = site.workspace, site.questioning
    if not workspace.has_model:
        return {}
    evidence, model = kept_evidence(workspace), workspace.model()
    facts = evidence.facts if evidence else {}
    spreads = evidence.spreads if evidence else {}
    is_stale = False
    with suppress(ArnoldError):
        stamps = workspace.remembered("stamps", lambda: example_stamps(workspace))
        is_stale = evidence is not None and evidence.examples != stamps
    forms, groups = [], {}
    with suppress(ArnoldError):
        if (project := workspace.project) and (periods := past.understood(workspace)):
            forms = rule_forms(project, list(periods[-1].people))
            groups = dict(groups_of(project, periods))
    return {
        "forms": forms,
        "groups": groups,
        "is_behind": bool(staleness(model)),
        "cards": workspace.remembered("cards", lambda: rule_cards(workspace)),
        "is_learned": model.source.block is not None,
        "is_stale": is_stale,
        "evidence": evidence,
        "facts": {rule["name"]: rule for rule in facts.get("rules", ())},
        "plots": {name: report_plots.rule_plot(Spread(**one)) for name, one in spreads.items()},
        "kept": {name: _share_kept(Spread(**one)) for name, one in spreads.items()},
        "terms": {term["name"]: term for term in (facts.get("objective") or {}).get("terms", ())},
        "loose": [Sheet(**sheet) for sheet in (facts.get("looseness") or {}).get("plan", ())],
        "is_optimal": not workspace.project and was_learned_as_optimal(workspace),
        "is_project": workspace.project is not None,
        "question": questioning.question if questioning and questioning.is_current else None,
        "model_name": workspace.model_path.name,
        "model_text": model.source.text,
        "goal": model.source.solve,
    }


def _share_kept(spread: Spread) -> float | None:
    cases = sum(count for _, _, count, _ in spread.points)
    kept = sum(count for _, _, count, is_broken in spread.points if not is_broken)
    return kept / cases if cases else None


SCREENS: dict[str, Callable[[Site, Query], dict[str, Any]]] = {
    "history": history_screen,
    "example": example_screen,
    "rules": _rules,
    "plan": plan_screen,
}
