"""The speed targets of `solve` on rosters, with both sides measured in this run.

Run from the project's root: python benchmarks/rosters.py [hand|large] [TEAM...]

A TEAM is a folder with next.xlsx, and its past workbooks beside that or in past/.
"""

from __future__ import annotations

import csv
import json
import math
import random
import sys
import tempfile
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

import numpy as np

from arnold_mzn.errors import Place
from arnold_mzn.loading.load import load_problem
from arnold_mzn.model.reading import read_model
from arnold_mzn.problem.instances import Origin
from arnold_mzn.rosters.completing import team_of
from arnold_mzn.rosters.counting.measuring import line_tallies, spans
from arnold_mzn.rosters.counting.records import FIRST, UNKNOWN, WIDTH, Records, stretches_of
from arnold_mzn.rosters.rules.block import rules_in
from arnold_mzn.rosters.rules.minizinc import in_units
from arnold_mzn.rosters.rules.rule import BY_DAY, BY_PATTERN, RosterRule
from benchmarks.hand_roster import least_penalty
from benchmarks.timing import ARNOLD, detail, measure, verdict

ROOT = Path(__file__).resolve().parent.parent
TEAMS = [ROOT / "tests" / one for one in ("web/teams/ward", "web/teams/oncall", "rosters/shop")]

_Count = tuple[list[tuple[int, int, int, Sequence[str]]], float | None, float | None]
"""Terms of an amount, a person, a day and codes; and the bounds of their sum."""


class Row(NamedTuple):
    """The arguments of `verdict`, and the lines for `detail`."""

    what: str
    result: str
    target: str
    holds: bool
    details: list[str]


def against_hand(scratch: Path, teams: Sequence[Path] = TEAMS, seconds: float = 20) -> Row:
    """The hand-written model runs until it has a proof, or for `seconds`. `solve` is limited to
    1.8 times that. Both times are of whole processes, and only ours reads workbooks."""
    details, met = [], 0
    for team in teams:
        past = sorted({*team.glob("past/*"), *team.glob("[0-9]*.xlsx")})
        model = _learned(past, scratch / team.name)
        problem = model.with_name("hand.json")
        problem.write_text(json.dumps(_for_hand(model, team / "next.xlsx", is_blank=True)))
        hand = measure([sys.executable, ROOT / "benchmarks/hand_roster.py", problem, seconds])
        theirs, is_proved = json.loads(hand.output.splitlines()[-1])
        plan, limit = scratch / f"{team.name}.xlsx", round(1800 * hand.seconds)
        solve = ["solve", model, "--fix", team / "next.xlsx", "--time-limit", limit, "-o", plan]
        run = measure([*ARNOLD, *solve], statuses=(0, 1))
        # The other model scores our plan, which also shows that the rules are the same.
        ours = least_penalty(_for_hand(model, plan), seconds)[0] if plan.exists() else None
        is_as_good = ours is not None and (theirs is None or ours <= theirs)
        met += is_as_good and run.seconds <= 2 * hand.seconds
        details.append(
            f"{team.name:10} by hand {theirs}{' (proved)' * is_proved} in {hand.seconds:.1f} s, "
            f"solve {ours} in {run.seconds:.1f} s"
        )
    what = "solve, as good as CP-SAT by hand in 2x its time"
    return Row(what, f"{met} of {len(teams)} teams", "all", met == len(teams), details)


def large_fix(scratch: Path, people: int = 300) -> Row:
    """The memory is the peak of the sum over the command and its solvers."""
    *past, blank = (_large_period(scratch, people, number) for number in range(4))
    model, plan = _learned(past, scratch / "large"), scratch / "large.csv"
    run = measure([*ARNOLD, "solve", model, "--fix", blank, "-o", plan], with_children=True)
    measure([*ARNOLD, "check", model, plan])
    what = f"solve --fix, {people} people by 28 days"
    details = [f"{run.seconds:.0f} s, and check accepts the plan"]
    return Row(what, f"{run.megabytes:.0f} MB", "under 1 GB", run.megabytes < 1024, details)


def _learned(past: Sequence[Path], folder: Path) -> Path:
    model = folder / "model.mzn"
    measure([*ARNOLD, "init", *past, "-o", folder])
    measure([*ARNOLD, "learn", model, folder, "-o", model])
    return model


def _for_hand(path: Path, sheet: Path, *, is_blank: bool = False) -> dict[str, Any]:
    """The learned rules as counts of cells, for the period in that sheet."""
    model = read_model(path)
    team, problem = team_of(model), load_problem(model, [sheet], need_examples=False)
    assert team
    instance = problem.instances[0]
    if is_blank:
        plan = np.full(instance.parameters["unwanted"].shape[:2], team.codes.index(team.off[0]) + 1)
        for code, name in team.mapping.given.items():
            plan[instance.parameters[name].astype(bool)] = team.codes.index(code) + 1
    else:
        plan = instance.examples[team.mapping.roster][0]
    records = Records(team, stretches_of(problem, team, instance, plan, Origin(Place(str(sheet)))))
    cells = [
        [
            None
            if is_blank and day >= FIRST and code != UNKNOWN and team.codes[code] not in team.leave
            else ""
            if code == UNKNOWN
            else team.codes[code]
            for day, code in enumerate(row)
        ]
        for row in records.codes.tolist()
    ]
    rules = [
        {
            "terms": terms,
            "low": None if low is None or math.isinf(low) else int(low),
            "high": None if high is None or math.isinf(high) else int(high),
            "weight": rule.weight,
            "step": int(in_units(1, rule, team)) if rule.kind == "total" else 1,
        }
        for rule in rules_in(model.source.text, team)
        for terms, low, high in _counts(rule, records)
    ]
    return {"cells": cells, "choices": team.other_than(team.leave), "rules": rules}


def _counts(rule: RosterRule, records: Records) -> Iterator[_Count]:
    team, people = records.team, np.flatnonzero(records.members(rule.who)).tolist()
    days = _days(records.days(rule.on)[0])
    if rule.kind == "rotation":
        sys.exit("the hand-written model has no rotations")
    if rule.kind in BY_DAY:
        for day, codes in product(days, rule.counted(team)):
            terms = [(1, person, day, codes) for person in people]
            yield terms, None if rule.if_staffed else rule.min, rule.max
            for other in range(len(records.names)) if rule.if_staffed else ():
                yield [*terms, (-int(rule.min or 0), other, day, codes)], 0, None
    elif rule.kind in BY_PATTERN:
        for person, day, steps in product(people, days, rule.patterns(team)):
            terms = [(1, person, day - back, codes) for back, codes in enumerate(steps[::-1])]
            yield terms, None, len(steps) - 1
    elif rule.kind == "wishes":
        unwanted = records.stretches[0].unwanted
        for person, day in np.argwhere(unwanted.any(axis=-1)).tolist():
            codes = [team.codes[at] for at in np.flatnonzero(unwanted[person, day])]
            yield [(1, person, FIRST + day, codes)], None, 0
    else:
        amounts: dict[tuple[str, ...], int] = {rule.codes: 1}
        if rule.unit:
            amounts = {(c,): team.hours[c].paid // team.minutes_in_a_unit for c in rule.codes}
        tallies = line_tallies(rule, records.lines)
        for (counted, _, _), tally in zip(spans(rule, records), tallies, strict=True):
            for person in np.flatnonzero(tally.applies).tolist():
                terms = [
                    (n, person, d, c) for d in _days(counted[person]) for c, n in amounts.items()
                ]
                yield terms, np.asarray(tally.low)[person], np.asarray(tally.high)[person]


def _days(bits: int) -> list[int]:
    return [day for day in range(WIDTH) if int(bits) >> day & 1]


def _large_period(folder: Path, people: int, number: int) -> Path:
    """Each day's shifts go to those who have worked least, within the rules. The last is blank."""
    draw, path = random.Random(number), folder / f"period{number}.csv"
    days = [date(2026, 1, 5) + timedelta(28 * number + day) for day in range(28)]
    rows = [["", ""] for _ in range(people)]  # two days before, and then the period
    leave = {(p, d) for p in draw.sample(range(people), people // 5) for d in _spell(draw)}
    for day, when in enumerate(days):
        for person, row in enumerate(rows):
            row.append("AL" if (person, day) in leave else "")
        shares = {"N": 0.1, "E": 0.15 if when.weekday() > 4 else 0.22, "L": 0.15}
        for code, share in shares.items() if number < 3 else ():
            free = [row for row in rows if _may_have(row, code)]
            free.sort(key=lambda row: sum(map(bool, row)) + 2 * draw.random())
            for row in free[: round(share * people)]:
                row[-1] = code
    with path.open("w", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(["Name", "Band", *days, "Requests"])
        for person, row in enumerate(rows):
            off = [day for day, code in zip(days, row[2:], strict=True) if not code]
            writer.writerow([f"Nurse {person + 1}", 5 + person % 2, *row[2:], draw.choice(off)])
    return path


def _spell(draw: random.Random) -> range:
    return range(first := draw.randrange(24), first + 4)


def _may_have(row: list[str], code: str) -> bool:
    is_rested = row[-2] + code not in ("NE", "NL", "LE")
    return not row[-1] and is_rested and not (len(row) > 6 and set(row[-6:-1]) <= set("ELN"))


def main() -> None:
    rows, teams = sys.argv[1:2] or ["hand", "large"], [Path(one) for one in sys.argv[2:]]
    if not set(rows) <= {"hand", "large"}:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        for name in rows:
            folder = Path(scratch)
            row = against_hand(folder, teams or TEAMS) if name == "hand" else large_fix(folder)
            verdict(row.what, row.result, row.target, row.holds)
            for line in row.details:
                detail(line)


if __name__ == "__main__":
    main()
