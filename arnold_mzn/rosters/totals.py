"""A plan's totals: each day against its need, each person against contract and fair share."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from arnold_mzn.model.reading import Model
from arnold_mzn.problem.instances import Array, Assignment, Instance, Origin, Problem
from arnold_mzn.rosters.completing import team_of
from arnold_mzn.rosters.counting.measuring import done, fair_shares, line_tallies
from arnold_mzn.rosters.counting.records import Records, stretches_of
from arnold_mzn.rosters.learning.choices import EVERYONE
from arnold_mzn.rosters.rules.block import rules_in
from arnold_mzn.rosters.rules.minizinc import in_units
from arnold_mzn.rosters.rules.rule import RosterRule, Who
from arnold_mzn.rosters.rules.sentences import codes_text, counted_text, days_text, who_text
from arnold_mzn.rosters.rules.team import CodeSet, Team
from arnold_mzn.sheets.fill import ExtraSheet
from arnold_mzn.sheets.rotas.period import Wish
from arnold_mzn.sheets.rotas.text.hours import clock
from arnold_mzn.sheets.rotas.workbook import TOTALS_HEADING
from arnold_mzn.sheets.write import Content
from arnold_mzn.syntax.names import quote_name


@dataclass(frozen=True)
class TotalsRow:
    """One figure for each day, or for each person. A bound is None where there is none."""

    label: str
    codes: CodeSet
    values: Sequence[float]
    low: Sequence[float | None]
    high: Sequence[float | None]
    share: Sequence[float | None] = ()
    """The exact fair share, if that is what the bounds are."""


@dataclass(frozen=True)
class RefusedWish:
    person: int
    """From 0, like `day`."""
    day: int
    asked: str
    given: str


@dataclass(frozen=True)
class RosterTotals:
    days: Sequence[TotalsRow]
    people: Sequence[TotalsRow]
    refused: Sequence[RefusedWish]
    wishes: int

    def as_sheet(
        self,
        names: Sequence[str],
        days: Sequence[str],
        title: str = "Totals",
        left_out: Mapping[Wish, str] | None = None,
    ) -> ExtraSheet:
        """`left_out` are the requests that could not be read, and why."""
        figures: dict[str, list[list[Content]]] = {}
        for row in self.people:
            own = figures.setdefault(row.label, [[row.label, *row.values]])
            if row.share:
                shares = ("" if share is None else round(share, 1) for share in row.share)
                own.append([f"{row.label}: fair share", *shares])
            elif any(bound is not None for bound in (*row.low, *row.high)):
                own.append([f"{row.label}: due", *map(_range_text, row.low, row.high)])
        columns: list[list[Content]] = [["Name", *names]]
        columns += [column for own in figures.values() for column in own]
        rows: list[Sequence[Content]] = [[TOTALS_HEADING], [], *zip(*columns, strict=True), []]
        rows.append([f"Requests refused: {len(self.refused)} of {self.wishes}, counted by day"])
        headings = [0, 2, len(rows) - 1, len(rows)]
        rows += [["Name", "Day", "Asked for", "Has"]] * bool(self.refused)
        rows += [[names[one.person], days[one.day], one.asked, one.given] for one in self.refused]
        if left_out:
            headings += [len(rows) + 1, len(rows) + 2]
            rows += [[], [f"Requests left out, as they could not be read: {len(left_out)}"]]
            rows.append(["Name", "Day", "Asked for", "Why"])
            rows += [[one.name, one.when, one.text, why] for one, why in left_out.items()]
        return ExtraSheet(title, rows, headings)


def _range_text(low: float | None, high: float | None) -> str:
    if low is None or high is None:
        return "" if low == high else f"at most {high:g}" if low is None else f"at least {low:g}"
    return f"{low:g}" if low == high else f"{low:g} to {high:g}"


def totals_of(
    model: Model, problem: Problem, instance: Instance, values: Assignment
) -> RosterTotals | None:
    """None unless the model is a project of `init`."""
    team = team_of(model, problem.files)
    if team is None:
        return None
    plan = np.asarray(values[quote_name(team.mapping.roster)])
    records = Records(
        team, stretches_of(problem, team, instance, plan, Origin(model.documents[0].place(0)))
    )
    rules = rules_in(model.source.text, team)
    unwanted = instance.parameters["unwanted"]
    refused = np.argwhere(np.take_along_axis(unwanted, plan[..., None] - 1, -1)[..., 0]).tolist()
    return RosterTotals(
        list(_days(records, [rule for rule in rules if rule.kind == "cover"])),
        list(_people(records, rules)),
        [
            RefusedWish(p, d, _asked(unwanted[p, d], team), team.codes[plan[p, d] - 1])
            for p, d in refused
        ],
        int(unwanted.any(axis=-1).sum()),
    )


def _asked(unwanted: Array, team: Team) -> str:
    codes = team.ordered(
        code for code, is_unwanted in zip(team.codes, unwanted, strict=True) if is_unwanted
    )
    return codes_text(team.other_than(codes), team)


def _days(records: Records, rules: Sequence[RosterRule]) -> Iterator[TotalsRow]:
    team, columns = records.team, records.columns
    is_hourly = any(rule.hours for rule in rules)
    labels: dict[tuple[Who, CodeSet], str] = {
        (EVERYONE, (code,)): code for code in team.work if not is_hourly
    }
    for rule in sorted(rules, key=lambda rule: (rule.who != EVERYONE, rule.hours or (0, 0))):
        times = rule.times_of_day(team)
        for number, codes in enumerate(rule.counted(team)):
            what = f"At {clock(times[number])}" if rule.hours else " or ".join(codes)
            labels.setdefault(
                (rule.who, codes), ", ".join(filter(None, (what, who_text(rule.who, team))))
            )
    for (who, codes), label in labels.items():
        own = [rule for rule in rules if rule.who == who and codes in rule.counted(team)]
        is_staffed = columns.count(EVERYONE, codes) > 0
        daily = [
            [
                rule
                for rule in own
                if weekday in (rule.on or range(7)) and (staffed or not rule.if_staffed)
            ]
            for weekday, staffed in zip(columns.weekday, is_staffed, strict=True)
        ]
        low = [max((r.min for r in some if r.min is not None), default=None) for some in daily]
        high = [min((r.max for r in some if r.max is not None), default=None) for some in daily]
        yield TotalsRow(label, codes, columns.count(who, codes).tolist(), low, high)


def _people(records: Records, rules: Sequence[RosterRule]) -> Iterator[TotalsRow]:
    team = records.team
    plain = [
        RosterRule("total", team.work),
        *[RosterRule("total", team.work, unit="hours")] * bool(team.hours),
    ]
    own = [rule for rule in rules if rule.kind in ("total", "fair") and not rule.window]
    groups: dict[RosterRule, list[RosterRule]] = {}
    for rule in own:
        groups.setdefault(RosterRule(rule.kind, rule.codes, on=rule.on, unit=rule.unit), []).append(
            rule
        )
    shown = {replace(figure, kind="total") for figure in groups}
    for figure, alike in {**{one: [] for one in plain if one not in shown}, **groups}.items():
        yield _row(figure, alike, records)
    if team.leave:
        yield replace(_row(RosterRule("total", team.leave), [], records), label="Leave")


def _row(figure: RosterRule, rules: Sequence[RosterRule], records: Records) -> TotalsRow:
    """A long period is in pieces, which are added up."""
    scale = in_units(1, figure, records.team)
    low, high, share = (np.full(len(records.seat), np.nan) for _ in range(3))
    for rule in rules:
        for tally in line_tallies(rule, records.lines):
            low = np.fmax(low, np.where(tally.applies, np.maximum(tally.low, 0), np.nan))
            high = np.fmin(high, np.where(tally.applies, tally.high, np.nan))
            if rule.kind == "fair":
                share = np.where(tally.applies & np.isnan(share), fair_shares(rule, records), share)

    def summed(values: Array) -> list[float | None]:
        sums = np.bincount(records.seat, values).tolist()
        return [round(one / scale, 2) if np.isfinite(one) else None for one in sums]

    values = [one or 0 for one in summed(done(figure, records.lines, records.days(figure.on)))]
    label = f"{counted_text(figure, records.team)} {days_text(figure.on, records.team)}".strip()
    has_least = any(rule.kind == "fair" or rule.min is not None for rule in rules)
    return TotalsRow(
        label[0].upper() + label[1:],
        figure.codes,
        values,
        summed(low if has_least else low * np.nan),
        summed(high),
        summed(share) if figure.kind == "fair" else (),
    )
