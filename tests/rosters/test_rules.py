"""The manager's rules: as tables, as MiniZinc, and as the learner counts them."""

import random
import re
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest

from arnold_mzn.errors import ArnoldError
from arnold_mzn.formats.dzn import format_assignment
from arnold_mzn.rosters.counting.measuring import day_misses, line_misses
from arnold_mzn.rosters.counting.records import Records
from arnold_mzn.rosters.editing import RosterProject
from arnold_mzn.rosters.rules.block import roster_block, rules_in
from arnold_mzn.rosters.rules.managing import with_names
from arnold_mzn.rosters.rules.minizinc import rule_text
from arnold_mzn.rosters.rules.rule import BY_DAY
from arnold_mzn.rosters.rules.tables import rule_from
from tests.rosters.sheets import PEOPLE, days, read, succeeds, write_csv

NEED = [1, 1, 1, 1, 1, 2, 1.5]
TABLES = [
    {"kind": "cover", "codes": ["7-15"], "min": 1, "max": 2, "on": "weekdays"},
    {"kind": "cover", "each": True, "min": 1, "where": {"Grade": "a"}, "if_staffed": True},
    {"kind": "cover", "hours": "08:00-20:00", "min": 2, "except": ["Agate"]},
    {"kind": "run", "min": 2, "max": 3},
    {"kind": "run", "codes": "off", "max": 1, "names": ["BERYL", "Coral"]},
    {"kind": "rest", "codes": ["22-6"], "min": 2},
    {"kind": "rest", "min": 11, "unit": "hours"},
    {"kind": "sequence", "steps": ["work", "any", "off"], "on": ["Sun"]},
    {
        "kind": "total",
        "unit": "hours",
        "column": "Hours",
        "per": 7,
        "leave": 0.2,
        "leave_by_contract": True,
        "min": -2.5,
        "max": 3,
    },
    {"kind": "total", "window": 7, "max": 4, "leave": 1},
    {"kind": "total", "codes": ["22-6"], "on": "weekend", "max": 0},
    {"kind": "ban", "names": ["Emery"], "on": ["Monday", "Tue"]},
    {"kind": "pair", "names": ["Agate", "Flint"]},
    {"kind": "fair", "column": "Hours", "need": NEED, "leave": 1, "carry": True},
    {
        "kind": "fair",
        "codes": ["22-6"],
        "column": "as before",
        "need": NEED,
        "where": {"grade": "A"},
    },
    {"kind": "rotation", "names": ["Agate", "Beryl", "Coral"], "window": 7},
    {"kind": "wishes"},
]


@pytest.fixture
def project(run):
    draw = random.Random(1)
    for start in (0, 14):
        rows = [["Name", "Grade", "Hours", *days(start=start), "Requests"]]
        for number, name in enumerate(PEOPLE):
            cells = draw.choices(["", "", "7-15", "12:30-20", "22-6", "AL"], k=14)
            rows.append([name, "AB"[number % 2], 20 + 2.5 * number, *cells, "Tue, Fri"])
        write_csv(f"past/{start}.csv", rows)
    succeeds(run("init", "past", "-o", "p"))
    return RosterProject(Path("p"))


def test_minizinc_counts_the_breaches_that_the_learner_counts(project):
    team, problem = project.team, read("p")
    rules = with_names(
        (replace(rule_from(t, team, ArnoldError), weight=1) for t in TABLES), team, set()
    )
    block = roster_block(problem.source, team, rules, {})
    assert rules_in(block, team) == rules

    instance = problem.instances[1]
    records = Records.of(problem, team, [instance])
    counted = [
        int(
            (
                day_misses(r, records.columns)
                if r.kind in BY_DAY
                else line_misses(r, records.lines)
            ).sum()
        )
        for r in rules
    ]
    assert all(counted)
    hard = [rule_text(replace(rule, weight=None), team).expression for rule in rules]
    shown = ", ".join([*(rule.name for rule in rules), *(f"bool2int({text})" for text in hard)])
    model = problem.source.text.replace("solve satisfy;", block)
    Path("m.mzn").write_text(f"{model}\narray[int] of var int: counts :: output = [{shown}];")
    Path("d.dzn").write_text(
        instance.data + format_assignment(problem, instance, instance.example(0))
    )
    command = ["minizinc", "-G", "std", "--solver", "gecode", "m.mzn", "d.dzn"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert not done.stderr
    assert list(map(int, re.findall(r"\d+", done.stdout.partition("counts =")[2]))) == counted + [
        0
    ] * len(rules), done.stderr


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"kind": "covr"}, "`kind` must be one of"),
        ({"kind": "cover", "minimum": 1}, "has no `minimum`"),
        ({"kind": "cover"}, "give `min`, `max` or both"),
        ({"kind": "cover", "min": "2"}, "`min` must be a number"),
        ({"kind": "run", "max": 30}, "at most 14 days"),
        ({"kind": "ban", "codes": ["7-16"]}, "did you mean `7-15`"),
        ({"kind": "ban", "where": {"Grade": "C"}}, "nobody's `grade` is `C`"),
        ({"kind": "pair", "names": ["Agate"]}, "two or more `names`"),
    ],
)
def test_a_faulty_rule_is_refused_and_not_saved(project, table, message):
    before = Path("p/sheets.toml").read_text()
    with pytest.raises(ArnoldError, match=re.escape(message)):
        project.add_rule(table)
    assert Path("p/sheets.toml").read_text() == before


def test_a_fault_in_the_file_has_its_line(run, project):
    text = Path("p/sheets.toml").read_text()
    Path("p/sheets.toml").write_text(text + '\n[[rule]]\nkind = "run"\n')
    result = run("learn", "p/model.mzn", "p")
    assert f"sheets.toml:{text.count(chr(10)) + 2}: rule 1: give `min`" in result.stderr


def test_reading_again_keeps_what_the_manager_wrote(project):
    project.add_rule({"kind": "ban", "where": {"Grade": "B"}, "codes": ["22-6"]})
    project.set_wishes([{"name": "Agate", "date": "2026-03-02", "wish": "Off"}])
    project.reread(replace(project.choices(), codes={"22-6": "given"}))
    assert project.code_meanings()["22-6"] == "given" and len(project.wishes()) == 1
    assert [rule.sentence for rule in project.own_rules()] == [
        "Those with Grade B never have 22-6."
    ]
    project.remove_rule(0)
    rows = [
        ["Name", "Grade", "Hours", *days(start=28)],
        *([n, "A", 20, *["9-13"] * 14] for n in PEOPLE),
    ]
    project.add_period(Path(write_csv("later.csv", rows)))
    assert (project.own_rules(), project.understood()[-1].cells[0][0]) == ([], "9-13")
    assert "9-13" in project.team.work
