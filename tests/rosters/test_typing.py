"""What people type into a rota, and leave out of it."""

from dataclasses import replace
from pathlib import Path

import pytest

from arnold_mzn.errors import ArnoldError
from arnold_mzn.jobs.workspace.folder import Workspace
from arnold_mzn.jobs.workspace.roster_rules import add_roster_rule, groups_of, rule_forms
from arnold_mzn.model.reading import read_model
from arnold_mzn.plans.inputs import load_inputs
from arnold_mzn.rosters.completing import team_of
from arnold_mzn.rosters.counting.exceptions import slips_of
from arnold_mzn.rosters.counting.records import Records
from arnold_mzn.rosters.editing import RosterProject
from arnold_mzn.rosters.rules.rule import RosterRule, Who
from arnold_mzn.rosters.setup.columns import find_columns
from arnold_mzn.sheets.rotas.choices import Expectations, ReadingChoices
from arnold_mzn.sheets.rotas.codebook import amount_in
from arnold_mzn.sheets.rotas.people import doubts_about_people
from arnold_mzn.sheets.rotas.workbook import read_rota_files
from arnold_mzn.sheets.text.naming import MemberNamer
from tests.rosters.sheets import PEOPLE, days, grid, read, rotating, succeeds, write_csv
from tests.rosters.test_workbooks import listed, names_down

PLAN = rotating()


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def reading(rows, *others, **expected):
    """The period, its plan by name, and all that is said of it."""
    paths = [Path(write_csv("a.csv", rows)), *map(Path, others)]
    [period] = read_rota_files(paths, Expectations(**expected)).periods
    plan = dict(zip(period.people.values(), period.rows, strict=True))
    return period, plan, "\n".join([*period.remarks, *doubts_about_people(period, [])])


def with_first_early(layout, text):
    """That is Agate's."""
    rows = layout(PLAN)
    rows[3 if layout is names_down else 1][2] = text
    return rows


def with_column(heading, texts):
    return [
        [row[0], text, *row[1:]]
        for row, text in zip(grid(PLAN, days()), [heading, *texts], strict=True)
    ]


@pytest.mark.parametrize(("layout", "cell"), [(names_down, "C4"), (listed, "C2")])
@pytest.mark.parametrize(
    "text",
    [
        "Agate (until 3, then Coral)",
        "Agate - swapped with Beryl",
        "Agate from 10",
        "Agate 9-13",
        "Agate*",
        "(Agate)",
        "Agate, leaving early",
        "Agate\nBank holiday",
        "see email; Agate",
    ],
)
def test_a_note_beside_a_name_is_no_person(layout, cell, text):
    _, plan, told = reading(with_first_early(layout, text))
    assert plan == PLAN and told.startswith(f"a.csv:{cell}: took `") and "\n" not in told


@pytest.mark.parametrize("name", ["Christmas", "Agate de Vries", "Zed (locum)", "Agency 1"])
def test_what_may_be_a_name_is_kept_and_can_be_struck_out(name):
    rows = with_first_early(names_down, f"Agate, {name}")
    _, plan, told = reading(rows)
    assert plan[name][0] == "Early" and f'put "{name}" = "" under [people]' in told
    assert reading(rows, spellings={name.lower(): ""})[1:] == (PLAN, "")


def test_a_name_with_a_note_on_a_day_that_has_it_without_may_be_someone_else():
    _, plan, told = reading(with_first_early(names_down, "Agate, Agate (agency)"))
    assert plan["Agate (agency)"][0] == "Early" and "if it is Agate with a note" in told


def test_a_cell_whose_people_stay_keeps_its_note(run):
    rows = with_first_early(names_down, "Agate (until 3)")
    succeeds(run("init", write_csv("a.csv", rows), "-o", "p"))
    draft = load_inputs(read_model(Path("p/model.mzn")), (), near=Path("a.csv")).draft
    assert draft.filled_in([draft.values], ".csv") == Path("a.csv").read_bytes()


def test_names_in_small_letters_are_no_notes():
    rows = names_down({name.lower(): row for name, row in PLAN.items()})
    rows[3][2] = "zed"
    assert reading(rows)[1]["zed"][0] == "Early"


@pytest.mark.parametrize(
    ("heading", "texts"),
    [("Hours", [20, 24, 30, 32, 40]), ("Site", ["North", "South", "East", "West", "Moor"])],
)
def test_another_column_in_place_of_the_names_is_pointed_out(heading, texts):
    rows, down = [row[1:] for row in with_column(heading, texts)], ReadingChoices(people="down")
    assert "a.csv:A2: warning: no column is headed as the names" in reading(rows, choices=down)[2]
    assert reading(rows, choices=replace(down, name_column=heading))[2] == ""
    with pytest.raises(ArnoldError, match=f"A2: there is no column of names: `{heading}`"):
        reading(rows, choices=down, columns=frozenset({heading.lower()}))


def test_other_sheets_without_their_names_are_pointed_out():
    shifts = [row[1:] for row in grid(PLAN, days())]
    assert "A2: warning: took `Early`, `Late`, `Night` as people" in reading(shifts)[2]
    with pytest.raises(ArnoldError, match=r"A4: `RN` is the same .*no column is headed as"):
        reading([row[1:] for row in with_column("Grade", ["RN", "HCA", "RN", "HCA", "RN"])])
    sites = [["Date", "Shift", "Site"], *listed(PLAN)[1:]]
    assert "C2: warning: no column is headed as the names" in reading(sites)[2]
    told = reading(grid(PLAN, days()), choices=ReadingChoices(name_column="Nurse"))[2]
    assert "no column is headed `Nurse`" in told


@pytest.mark.parametrize("corner", ["", "March 2026", "Week", "Nurse"])
def test_names_need_no_heading(corner):
    assert reading([[corner, *days()], *grid(PLAN, [])[1:]])[1:] == (PLAN, "")


def test_a_period_of_strangers_is_pointed_out():
    earlier = reading(grid(PLAN, days()))[0]
    later = reading(grid(dict(zip("VWXYZ", PLAN.values(), strict=True)), days()))[0]
    [told] = doubts_about_people(later, [earlier])
    assert told.startswith("a.csv:A2: warning: nobody here is in an earlier period")


def columns_of(texts):
    notices = []
    [column] = find_columns([reading(with_column("Post", texts))[0]], (), MemberNamer(()), notices)
    return column, "\n".join(notices[1:])


def test_a_group_is_one_however_it_is_punctuated_and_a_misspelt_one_is_pointed_out():
    column, told = columns_of(["Assistant.", "assistant", "Assistant", "Assistant", "Lead"])
    assert (set(column.members.values()), told) == ({"Assistant", "Lead"}, "")
    column, told = columns_of(["Assistant", "Assistent", "Assistant", "Lead", "Lead"])
    assert told.startswith("a.csv:A3: warning: the `Post` of Beryl is `Assistent`, a group of")
    assert columns_of(["Team A", "Team A", "Team B", "Team C", "Team C"])[1] == ""
    assert columns_of(["yes.", "no", "Yes", "", "No."])[0].type == "bool"


def test_a_number_is_one_however_it_is_written():
    texts = ["3.2E+01", "3,2e1", "+32", "32.", "３２", "32 h", "3200%"]
    assert set(map(amount_in, texts)) == {32}
    assert list(map(amount_in, [".5", "1,234.5", "1e999", "h"])) == [0.5, 1234.5, None, None]
    assert columns_of(["3.2E+01", 32, 40, 40, 24])[0].type == "int"


def test_leave_that_cannot_be_booked_is_pointed_out():
    leave = [["Name", "Date"], ["Agat", days()[3]], ["Beryl", "soon"], ["Korall", days()[0]]]
    leave += [["Flint", day] for day in days(5, 30)]
    _, plan, told = reading(
        grid(PLAN, days()), write_csv("leave.csv", leave), spellings={"korall": "Coral"}
    )
    assert plan["Coral"][0] == "Leave" and told.splitlines() == [
        "leave.csv:A2: warning: left out this leave: `Agat` is not in the rota; "
        "did you mean `Agate`?",
        "leave.csv:B3: warning: left out this leave: `soon` is no day; "
        "write it like `2 Mar` or `2 Mar to 4 Mar`",
    ]


def test_a_slip_is_told_by_its_date(run):
    rows = [["March 2026"], *grid(PLAN, [day.day for day in days()])]
    succeeds(run("init", write_csv("a.csv", rows), "-o", "p"))
    problem = read("p")
    records = Records.of(problem, team_of(read_model(Path("p/model.mzn"))), problem.instances)
    slips = slips_of(RosterRule("ban", ("Night",), Who(names=("Agate",))), records)
    assert list(map(str, slips)) == ["Agate, 2026-03-04", "Agate, 2026-03-09", "Agate, 2026-03-14"]


@pytest.mark.parametrize(
    ("texts", "fact"), [(["x", "", "x", "", ""], True), (["80%", "80%", "1", "1", "1"], 0.8)]
)
def test_the_page_can_add_a_rule_for_a_group_as_the_sheet_spells_it(run, texts, fact):
    succeeds(run("init", write_csv("a.csv", with_column("Post", texts)), "-o", "p"))
    project = RosterProject(Path("p"))
    groups = {text: group for group, text in groups_of(project, project.understood()).items()}
    group = groups[f"those with Post {texts[0]}"]
    add_roster_rule(Workspace(Path("p")), project, "run", {"max:0": "3"}, group)
    assert project.own_rules()[0].who.where == (("post", (fact,)),)
    assert "rotation" not in [form.kind for form in rule_forms(project, PEOPLE)]
