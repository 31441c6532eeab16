"""What a desk knows of a roster beyond its model: leave, wishes, and totals against fair shares."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from arnold_mzn.errors import ArnoldError
from arnold_mzn.jobs.outputs import require_writable
from arnold_mzn.jobs.planning.desk import PINNED, PLAN, Desk, Selection
from arnold_mzn.jobs.planning.tallies import LineTotals, Total
from arnold_mzn.plans.partial import Partial
from arnold_mzn.rosters.editing import RosterProject
from arnold_mzn.rosters.rules.sentences import codes_text
from arnold_mzn.rosters.rules.team import Team
from arnold_mzn.rosters.totals import TotalsRow, totals_of
from arnold_mzn.sheets.rotas.reading import RotaDraft


@dataclass(frozen=True)
class RosterDesk:
    desk: Desk
    project: RosterProject
    team: Team
    draft: RotaDraft

    @classmethod
    def of(cls, desk: Desk) -> RosterDesk | None:
        project, draft = desk.workspace.project, desk.inputs.draft
        if project is None or not isinstance(draft, RotaDraft):
            return None
        return cls(desk, project, desk.workspace.remembered("team", lambda: project.team), draft)

    @property
    def variable(self) -> str:
        return self.draft.instance.roster.name

    def tallies(self, plan: Partial) -> tuple[list[LineTotals], list[LineTotals]]:
        """Those of the people, and those of the days."""
        desk, filled = self.desk, plan.filled[self.variable]
        totals = totals_of(desk.model, desk.namer.problem, desk.namer.instance, plan.values)
        if totals is None:
            return [], []
        people = [_tally(row, np.ravel(filled.all(axis=1)).tolist()) for row in totals.people]
        return people, [_tally(row, np.ravel(filled.all(axis=0)).tolist()) for row in totals.days]

    def wishes(self) -> Iterator[tuple[int, str, Sequence[str]]]:
        """The position of each wish, the wish in words, and the codes that refuse it."""
        team = self.team
        unwanted = self.desk.namer.instance.parameters["unwanted"].reshape(-1, len(team.codes))
        for position in np.flatnonzero(unwanted.any(axis=1)).tolist():
            codes = [c for c, is_so in zip(team.codes, unwanted[position], strict=True) if is_so]
            is_against = len(codes) == 1 and len(team.work) > 1
            words = f"no {codes[0]}" if is_against else codes_text(team.other_than(codes), team)
            yield position, words, codes

    def wish_options(self) -> dict[str, str]:
        work = self.team.work if len(self.team.work) > 1 else ()
        wanted = {code: f"for {code}" for code in self.team.work}
        return {"Off": "for a day off", **wanted, **{f"no {c}": f"against {c}" for c in work}}

    def set_wishes(self, cells: Selection, wish: str) -> None:
        """No wish takes back those that were entered here. A workbook's own stay."""
        if wish and wish not in self.wish_options():
            raise ArnoldError(f"`{wish}` is no wish")
        names, days = self.draft.instance.dated_labels.values()
        positions = self.desk.checked(cells).get(self.variable, ())
        chosen = [(names[at // len(days)], days[at % len(days)]) for at in positions]
        before = self.project.wishes()
        spellings = {day.label: str(day) for day in self.draft.days}
        kept = [
            one
            for one in before
            if (one["name"], spellings.get(when := str(one["date"]), when)) not in chosen
        ]
        if not wish and len(kept) == len(before):
            raise ArnoldError("no wish was entered here; one from the workbook is changed there")
        require_writable(
            self.desk.workspace.inside(self.project.mapping.path), [], is_settings=True
        )
        added = [{"name": name, "date": day, "wish": wish} for name, day in chosen if wish]
        self.project.set_wishes([*kept, *added])

    def has_shifts(self, plan: Partial) -> bool:
        """On every day, as a finished rota has."""
        texts = self.desk.codec.texts(self.draft.instance.roster, plan)
        return bool(
            np.isin(texts, self.team.work).reshape(-1, len(self.draft.days)).any(axis=0).all()
        )

    def take_as_finished(self) -> None:
        """For a rota that is to be repaired: blanks are days off, and only leave is pinned."""
        desk = self.desk
        if not desk.plan.is_whole:
            desk.save({PLAN: [desk.codec.whole(desk.plan.values)], PINNED: [desk.leave()]})


def _tally(row: TotalsRow, is_filled: Sequence[bool]) -> LineTotals:
    figures = zip(row.values, row.low, row.high, is_filled, strict=True)
    totals = []
    for value, low, high, is_final in figures:
        if low is not None and high is not None and low > high:  # two aims that pull apart
            low, high = high, low
        totals.append(Total(value, low, high, is_final))
    return LineTotals(row.label, totals)
