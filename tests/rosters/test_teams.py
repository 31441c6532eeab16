"""From a team's past to its next plan. The shop is made up, with two slips in twelve weeks."""

import json
import random
import re
import shutil
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner

from arnold_mzn.cli.main import group
from arnold_mzn.loading.load import load_problem
from arnold_mzn.model.reading import read_model
from arnold_mzn.rosters.editing import RosterProject
from arnold_mzn.rosters.older import presumptions
from arnold_mzn.rules.written import write_rules
from tests.rosters.sheets import PEOPLE, days, grid, on, plan_in, rotating, succeeds, write_csv

SHOP = Path(__file__).parent / "shop"
LEARN = ("learn", "p/model.mzn", "p", "-o", "p/model.mzn")


@pytest.fixture(scope="module")
def learned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shop") / "p"
    model = folder / "model.mzn"
    learn = ["learn", model, folder, "-o", model, "--json", "--report", folder / "report.html"]
    for words in (["init", SHOP / "past", "-o", folder], learn):
        result = CliRunner().invoke(group, list(map(str, words)), catch_exceptions=False)
        succeeds(result)
    return folder, json.loads(result.stdout)


@pytest.fixture
def shop(run, learned):
    shutil.copytree(learned[0], "p")
    return RosterProject(Path("p"))


def test_the_shops_rules_and_aims_are_found_and_its_slips_listed(shop, learned):
    hard = {rule.sentence for rule in shop.rules() if not rule.weight}
    assert hard >= {
        "At least 4 people are at work at all times from 10:00 to 16:00 on Saturdays.",
        "Each one's hours in a period come to within 2 of Contract hrs, "
        "counting 6 for a day of leave.",
        "At least 13 hours of rest between shifts.",
        "At most 4 working days in a row.",
        "Oder never has a shift on Thursdays.",
        "Thames never has a shift that lasts until 20:00.",
        "Elbe and Rhine are never at work at the same time.",
    }
    assert len(hard) <= 15 and any("Keyholder" in sentence for sentence in hard)
    aims = {rule.name for rule in shop.rules() if (rule.weight or 0) >= 20}
    assert aims >= {"requests", "fair_lasts_until_20_00", "no_WORK_then_off_then_WORK"}
    slips = [
        one["example"]["instance"] for rule in learned[1]["rules"] for one in rule["exceptions"]
    ]
    assert sorted(slips) == ["2026-06-22", "2026-07-20"]
    assert "Oder never has" in Path("p/report.html").read_text()


def test_the_next_week_follows_names_through_sorting_and_has_its_totals(run, shop):
    book = openpyxl.load_workbook(SHOP / "next.xlsx")
    sheet = book.active
    rows = list(sheet.iter_rows(min_row=3, values_only=True))
    for number, row in enumerate(reversed(rows), 3):
        for column, value in enumerate(row, 1):
            sheet.cell(number, column).value = value.upper() if column == 1 else value
    book.save("next.xlsx")
    succeeds(
        run("solve", "p/model.mzn", "--fix", "next.xlsx", "--time-limit", "6000", "-o", "out.xlsx")
    )
    plan = plan_in("out.xlsx")
    assert plan["ODER"][3] == "" and not any(code.endswith("20") for code in plan["THAMES"])
    assert run("check", "p/model.mzn", "out.xlsx").exit_code == 0
    totals = list(openpyxl.load_workbook("out.xlsx")["Totals"].iter_rows(values_only=True))
    yukon = dict(zip(totals[2], totals[3], strict=True))
    assert (yukon["Name"], yukon["Hours: due"]) == ("YUKON", "10 to 14") and 10 <= yukon[
        "Hours"
    ] <= 14


def test_changes_to_learned_rules_and_own_rules_stay_when_learning_again(run, shop):
    shop.adjust("max_run_WORK", max=5)
    shop.adjust("no_WORK_Oder_Thu", off=True)
    shop.adjust("rest_hours_after_WORK", weight=7)
    shop.add_rule({"kind": "ban", "names": ["Volga"], "on": ["Sun"], "name": "church"})
    result = run("solve", "p/model.mzn", "--fix", SHOP / "next.xlsx", "--time-limit", "1")
    assert "learn again to bring them in" in result.stderr
    for week in sorted(Path("p").glob("2026-*"))[1:]:  # too little is left to learn them from
        shutil.rmtree(week)
    succeeds(run(*LEARN))
    rules = {rule.name: rule for rule in shop.rules()}
    assert (rules["max_run_WORK"].max, rules["rest_hours_after_WORK"].weight) == (5, 7)
    assert rules["church"].is_own and "no_WORK_Oder_Thu" not in rules
    assert [rule.name for rule in shop.rules(switched_off=True)] == ["no_WORK_Oder_Thu"]


def drawn_at_random(run, is_allowed=lambda day, codes: True, shifts="EELLN"):
    """Ten people for twelve weeks. The first four are the seniors."""
    draw, names = random.Random(3), [*PEOPLE, "Garnet", "Halite", "Iolite", "Jasper", "Lapis"]

    def column(day):
        while not is_allowed(day, codes := draw.sample([*shifts, *[""] * 10][:10], 10)):
            pass
        return codes

    for start in range(0, 84, 28):
        rows = zip(names, "SSSSJJJJJJ", *map(column, range(28)), strict=True)
        write_csv(f"past/{start}.csv", [["Name", "Grade", *days(28, start)], *rows])
    succeeds(run("init", "past", "-o", "p"))


@pytest.mark.parametrize(
    ("is_allowed", "habit"),
    [
        (lambda day, codes: codes[4] == codes[5], "Flint and Garnet share a shift on"),
        (lambda day, codes: day % 7 or codes[0] == "N", "Agate has N on Mondays on 12 of 12 days"),
        (lambda day, codes: bool(codes[1]) == (day % 14 % 3 == 0), "Beryl works or is off just as"),
    ],
)
def test_a_habit_that_no_rule_holds_is_warned_of(run, is_allowed, habit):
    drawn_at_random(run, is_allowed)
    told = succeeds(run(*LEARN))
    assert f"may be incomplete: {habit}" in told and told.count("may be incomplete") == 1


def test_a_grade_on_each_of_some_shifts_is_one_rule(run):
    drawn_at_random(run, lambda day, codes: {"E", "L"} <= set(codes[:4]), "EELLNN")
    assert re.search(r"Grade . is on each of E and L every day", succeeds(run(*LEARN)))


def test_an_own_cover_overrules_only_what_it_contradicts(run):
    drawn_at_random(run)
    project = RosterProject(Path("p"))
    project.add_rule({"kind": "cover", "codes": ["E"], "on": ["Mon"], "min": 3})
    project.add_rule({"kind": "ban", "name": "Agate", "codes": ["N"], "weight": 1})
    assert "to make it about a person, write `names`" in succeeds(run(*LEARN))
    covers = [rule for rule in project.rules() if rule.kind == "cover" and not rule.who.where]
    assert {(rule.codes, rule.on, rule.min, rule.max) for rule in covers} == {
        (("E", "L"), (1, 2, 3, 4, 5, 6), 2, 2),
        (("L",), (0,), 2, 2),
        (("N",), (), 1, 1),
        (("E",), (0,), 3, None),
    }


def test_optimal_brings_the_aims_to_a_project_that_does_not_ask_for_them(run, shop):
    for week in sorted(Path("p").glob("2026-*"))[4:]:
        shutil.rmtree(week)
    settings, aim = Path("p/sheets.toml"), "[no_WORK_then_off_then_WORK]"
    assert "--optimal changes nothing" in succeeds(run(*LEARN, "--optimal", "--time-limit", "1"))
    settings.write_text(settings.read_text().replace("optimal = true", "optimal = false"))
    assert aim in succeeds(run(*LEARN, "--optimal"))


def test_chance_gives_no_rule_about_a_person(run):
    drawn_at_random(run)
    assert "incomplete" not in succeeds(run(*LEARN))
    assert {rule.kind for rule in RosterProject(Path("p")).rules() if not rule.weight} == {
        "cover",
        "run",
    }


def test_a_short_history_spreads_the_work_as_it_was(run):
    succeeds(run("init", write_csv("past.csv", grid(rotating(10), days(10))), "-o", "p"))
    succeeds(run(*LEARN))
    write_csv("next.csv", grid({name: [""] * 10 for name in PEOPLE}, days(10, 10)))
    succeeds(
        run("solve", "p/model.mzn", "--fix", "next.csv", "-o", "out.csv", "--time-limit", "5000")
    )
    assert [sum(map(bool, row)) for row in plan_in("out.csv").values()] == [6] * 5


def test_a_repair_leaves_the_days_worked_and_tells_what_is_past_mending(run):
    plan = rotating(7)
    plan["Agate"][1], plan["Beryl"][5] = "", "Sick"
    succeeds(run("init", write_csv("sick.csv", grid(plan, days(7))), "-o", "p"))
    with Path("p/model.mzn").open("a") as model:
        model.write(
            'constraint :: "one" forall(d in DAY, c in WORK)'
            "(count(p in PERSON)(roster[p, d] = c) = 1);"
        )
    repair = ("solve", "p/model.mzn", "--near", "sick.csv", "-o", "out.csv", "--from")
    assert "left as it is: one: day 2 (2026-03-03), Late: 0 != 1" in succeeds(
        run(*repair, "2026-03-05")
    )
    mended = plan_in("out.csv")
    assert all(mended[name][:5] == plan[name][:5] for name in plan) and on(mended, 5, "Night")
    assert "this is no day from" in run(*repair, "2026-04-01").stderr


def test_a_rotation_goes_on_by_name(run):
    succeeds(run("init", write_csv("past.csv", grid(rotating(30), days(30))), "-o", "p"))
    assert "from Agate to" in succeeds(run(*LEARN))
    write_csv("next.csv", grid({name: [""] * 5 for name in reversed(PEOPLE)}, days(5, 30)))
    succeeds(run("solve", "p/model.mzn", "--fix", "next.csv", "-o", "out.csv"))
    assert plan_in("out.csv") == rotating(5, 30)


def test_ask_settles_the_doubtful_rules(run, monkeypatch):
    monkeypatch.delattr("arnold_mzn.jobs.asking.learn_problem")  # a roster has its own learner
    succeeds(run("init", write_csv("past.csv", grid(rotating(10), days(10))), "-o", "p"))
    told = succeeds(run("ask", *LEARN[1:], input="n\ny\nq\n"))
    refused, accepted = re.findall(r"in doubt:\n  1\. (.*)", told)[:2]
    weights = {rule.sentence: rule.weight for rule in RosterProject(Path("p")).rules()}
    assert weights[refused] is None and accepted not in weights


def test_data_that_is_no_sheet_needs_only_what_a_sheet_would_state(run):
    succeeds(run("init", write_csv("past.csv", grid(rotating(10), days(10))), "-o", "p"))
    succeeds(run(*LEARN))
    data = "PERSON = {Ash, Elm, Oak}; n_days = 1; weekday = [Mon]; day_type = [Weekday];"
    printed = run("solve", "p/model.mzn", "-D", data).stdout
    assert [printed.count(code) for code in ("Early", "Late", "Night")] == [1, 1, 1]


def test_the_record_run_and_the_cover_are_presumed_of_a_project_of_format_1():
    folder = Path(__file__).parents[1] / "release/stored/ward"
    problem = load_problem(read_model(folder / "model.mzn", keep_block=False), [folder])
    unordered, rules = presumptions(problem)
    written, cover = write_rules(problem.source, rules)
    assert "Weekday: 0, 3, 2, 2, 0 | Weekend: 0, 2, 2, 1, 0" in cover.declarations[0]
    assert unordered == ("PERSON",) and written.declarations == ("int: max_run_WORK = 5;",)
