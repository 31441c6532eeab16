"""Marked and rare codes, short names and ranges of days, as managers write them."""

from datetime import date, timedelta
from pathlib import Path

import pytest

from arnold_mzn.errors import ArnoldError
from arnold_mzn.model.reading import read_model
from arnold_mzn.plans.inputs import load_inputs
from arnold_mzn.rosters.completing import team_of
from arnold_mzn.rosters.counting.records import Records
from arnold_mzn.rosters.learning.findings import FIRM
from arnold_mzn.rosters.learning.selecting import Selector
from arnold_mzn.rosters.rules.rule import RosterRule
from arnold_mzn.rosters.rules.sentences import described
from arnold_mzn.rosters.setup.codes import sort_codes
from arnold_mzn.rosters.totals import RosterTotals, TotalsRow
from arnold_mzn.sheets.notices import condensed
from arnold_mzn.sheets.rotas.choices import Expectations
from arnold_mzn.sheets.rotas.people import usual_spellings
from arnold_mzn.sheets.rotas.period import Wish
from arnold_mzn.sheets.rotas.text.days import RotaDay, read_days
from arnold_mzn.sheets.rotas.wishes import days_meant
from arnold_mzn.sheets.rotas.workbook import read_rota_files
from arnold_mzn.sheets.text.naming import MemberNamer
from tests.rosters.sheets import days, grid, plan_in, read, rotating, succeeds, write_csv

NAMES = ["Tom O'Brien", "Ann Lee", "Ann Marsh", "Ed Frost", "Ian Webb"]


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def rota(name, count, start=0, names=NAMES, **typed):
    """`typed` gives, for a text, the code that it replaces and on which days."""
    plan = dict(zip(names, rotating(count, start, ("D", "L", "N", "", "")).values(), strict=True))
    for text, (code, some) in typed.items():
        for day in some:
            next(row for row in plan.values() if row[day] == code)[day] = text
    return write_csv(name, grid(plan, days(count, start)))


def files(*paths):
    return read_rota_files(list(map(Path, paths)), Expectations())


def codes_of(typed, meanings=None):
    notices = []
    found = sort_codes(files(rota("a.csv", 56, **typed)), meanings or {}, MemberNamer(()), notices)
    return found, "\n".join(notices)


@pytest.mark.parametrize("text", ["D*", "D (swap)", "d?", "D [in at 9] *"])
def test_a_rare_marked_code_is_the_plain_one(text):
    found, told = codes_of({text: ("D", [3, 9, 20])})
    assert found.members[text] == "D" and found.work == ["D", "L", "N"]
    assert f"took `{text}` as `D`" in told and "sheets.toml" in told


def test_a_mark_that_matters_is_kept():
    common = {"D*": ("D", range(0, 56, 2))}
    found, told = codes_of(common)
    assert "'D*'" in found.work and '--code "D*=D"' in told
    assert codes_of(common, {"D*": "D"})[0].members["D*"] == "D"
    assert "'D*'" in codes_of({"D*": ("D", [3, 9, 20])}, {"D*": "work"})[0].work
    assert codes_of({"D (sick)": ("D", [3])})[0].given == ["'D (sick)'"]


@pytest.mark.parametrize(
    ("meanings", "message"), [({"D": "Q"}, "merge it with"), ({"D": "L", "L": "D"}, "each said")]
)
def test_a_merge_needs_a_code_to_end_in(meanings, message):
    with pytest.raises(ArnoldError, match=message):
        codes_of({}, meanings)


@pytest.mark.parametrize(
    ("when", "given"), [([3, 9, 20, 40], ["CPD"]), (range(0, 49, 7), []), (range(44, 56), [])]
)
def test_a_code_that_comes_now_and_then_is_given(when, given):
    assert codes_of({"CPD": ("", when)})[0].given == given


def test_a_code_in_use_is_not_banned_outright(run):
    rota("a.csv", 56, CPD=("", [3, 20]))
    succeeds(run("init", "a.csv", "-o", "p"))
    problem, team = read("a.csv"), team_of(read_model(Path("p/model.mzn")))
    selector = Selector(Records.of(problem, team, problem.instances), is_up=lambda: True)
    bans = [one.rule for one in selector.select() if one.rule.max == 0]
    assert [(rule.codes, rule.weight) for rule in bans] == [(("CPD",), FIRM)]
    rule = RosterRule("total", team.work, min=1, column="Hrs", times=0.1, per=7)
    assert described(rule, team).sentence.endswith("at least (0.1 x Hrs for every 7 days) + 1.")
    settings = Path("p/sheets.toml")
    settings.write_text(settings.read_text().replace("[given]", '[given]\nCPD = "given_CPD"'))
    with pytest.raises(ArnoldError, match='--given "CPD"'):
        read("a.csv")


@pytest.mark.parametrize(
    ("when", "numbers"),
    [
        ("21-23 Sept", [21, 22, 23]),
        ("3-5 Sept", [3, 4, 5]),
        ("7th – 9th September 2026", [7, 8, 9]),
        ("Sept 21-23", [21, 22, 23]),
        ("Mon 21 to Wed 23 Sept", [21, 22, 23]),
        ("3 Sep to 5 Sep", [3, 4, 5]),
        ("2026-09-03 - 2026-09-05", [3, 4, 5]),
        ("29 Sept-2 Oct", [29, 30]),
        ("30-2 Sept", [1, 2]),
        ("3-5/09", [3, 4, 5]),
        ("21, 23 & 25 Sept", [21, 23, 25]),
        ("21 to 23 Oct", []),
        ("21-Sep", [21]),
        ("21-Sep 26", [21]),
        ("21-Sep-26", [21]),
        ("Sept 21, 2026", [21]),
        ("9-11", [9, 10, 11]),
    ],
)
def test_several_days_in_one_cell(when, numbers):
    month = [date(2026, 9, 1) + timedelta(n) for n in range(30)]
    period = [RotaDay(str(day.day), day, day.weekday(), True) for day in month]
    assert days_meant(Wish("", when, "", None), period) == [number - 1 for number in numbers]


def test_requests_by_a_part_of_a_name(run):
    succeeds(run("init", rota("a.csv", 14), "-o", "p"))
    asked = [("Tom", "17 Mar"), ("Ann M", "18 Mar"), ("Ann", "19 Mar"), ("Frost", "soon")]
    rows = [["Name", "Date", "Request"], *([*one, "Off"] for one in asked)]
    write_csv("p/requests.csv", rows)
    path = Path(rota("b.csv", 14, 14, **{"N*": ("N", [0])}))
    inputs = load_inputs(read_model(Path("p/model.mzn")), [], fix=path)
    unwanted = inputs.problem.instances[0].parameters["unwanted"].any(axis=-1)
    assert [some.tolist() for some in unwanted.nonzero()] == [[0, 2], [1, 2]]
    told = "\n".join(inputs.draft.notices)
    assert "B5: warning: left out this request: `soon` is no day; write it like `16 Mar`" in told
    assert "took `N*` as N" in told
    sheet = RosterTotals([], [], [], 2).as_sheet(NAMES, [], left_out=inputs.draft.instance.left_out)
    assert sheet.rows[-2] == ["Ann", "19 Mar", "Off", "`Ann` may be any of `Ann Lee`, `Ann Marsh`"]


def test_punctuation_makes_no_new_person(run):
    other = ["Tom OBrien", *NAMES[1:]]
    paths = rota("a.csv", 7), rota("b.csv", 7, 7), rota("c.csv", 7, 14, other)
    assert "of their own" not in succeeds(run("init", *paths, "-o", "p"))
    assert list(plan_in("c.csv")) == list(plan_in("a.csv"))
    past = files(*paths).periods
    assert usual_spellings(past, [], "tom obrien".__eq__) == {"tom o brien": "Tom OBrien"}
    assert usual_spellings(past, [], lambda key: True) == {}
    both = files(rota("d.csv", 7, names=[*NAMES[:2], "Tom OBrien", "Ann A", "Anna"])).periods
    assert usual_spellings(both, [], lambda key: False) == {}


def test_each_column_of_the_totals_has_its_own_heading():
    due = TotalsRow("Shifts", (), [4], [3], [5])
    fair = TotalsRow("Shifts", (), [4], [4], [5], [4.5])
    rows = RosterTotals([], [due, fair], [], 0).as_sheet(["Ann"], []).rows
    assert rows[2:4] == [
        ("Name", "Shifts", "Shifts: due", "Shifts: fair share"),
        ("Ann", 4, "3 to 5", 4.5),
    ]


def test_a_remark_comes_once_whatever_its_example():
    notices = ["a.csv: took dates, such as May", "b.csv: took dates, such as June"]
    assert condensed(notices) == ("a.csv and 1 more: took dates, such as May",)


@pytest.mark.parametrize(("month", "is_stale"), [("September", False), ("August", True)])
def test_a_title_that_the_weekdays_contradict_is_reported(month, is_stale):
    weekdays = ["Tue", "Wed", "Thu", "Fri", "Sat", "Sun", "Mon"]
    days, remark = read_days(list("1234567"), [weekdays], [f"Rota for {month} 2026"])
    assert ("correct the title" in remark) == is_stale
    assert (days[0].date is None) == is_stale
