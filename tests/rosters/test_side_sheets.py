"""What stands around a rota in real workbooks: tallies, views, titles, legends and drawings."""

import zipfile
from pathlib import Path

import openpyxl
import pytest
from openpyxl.chart import BarChart, Reference

from arnold_mzn.sheets.files.package import links_of, packed, reached_from, sheet_parts, unpacked
from tests.rosters.sheets import (
    PEOPLE,
    days,
    grid,
    on,
    plan_in,
    read,
    rotating,
    succeeds,
    write_book,
    write_csv,
)
from tests.rosters.test_workbooks import DUTIES, names_down

PLAN = rotating()
STAFF = [["Name", "Grade"], *([name, "AB"[n % 2]] for n, name in enumerate(PEOPLE))]
WEEKDAYS = [f"{day:%a}" for day in days(7)]
SUMMARIES = {
    "hours each day": grid({n: [8 * bool(c) for c in row] for n, row in PLAN.items()}, days()),
    "hours not worked out": grid({name: ["=8*(1=1)"] * 14 for name in PEOPLE}, days()),
    "heads on each shift": [["Shift", *days()], *([code, *[1] * 14] for code in DUTIES)],
    "shifts each week": grid({name: [4, 5] for name in PEOPLE}, days()[::7]),
    "shifts by weekday": grid({name: [1, 2, 1, 0, 2, 1, 1] for name in PEOPLE}, WEEKDAYS),
    "a copy to print": grid(PLAN, days()),
    "by duty": names_down(rotating()),
    "Coral": [["Week", *WEEKDAYS], ["A", *PLAN["Coral"][:7]], ["B", *PLAN["Coral"][7:]]],
    "counts that go up": [["Name", *DUTIES], *([n, k + 2, 1, 3] for k, n in enumerate(PEOPLE))],
    "numbered rows": [["No", "Who", "Town"], *([k, n, "Ely"] for k, n in enumerate(PEOPLE, 1))],
}


@pytest.mark.parametrize("title", SUMMARIES)
def test_a_summary_is_no_roster(run, title):
    sheets = {"March": grid(PLAN, days()), "Staff": STAFF, title: SUMMARIES[title]}
    told = succeeds(run("init", write_book("2026-03.xlsx", **sheets), "-o", "p"))
    assert "found 1 roster of 5 people and 14 days" in told and f"xlsx:{title}: " in told
    assert plan_in("2026-03.xlsx") == PLAN


def test_another_team_and_another_plan_are_rosters_and_are_named(run):
    other = {f"{name}ine": row for name, row in PLAN.items()}
    sheets = {"East": PLAN, "West": other, "Second try": rotating(start=1)}
    write_book("a.xlsx", **{title: grid(plan, days()) for title, plan in sheets.items()})
    told = succeeds(run("init", "a.xlsx", "-o", "p"))
    assert "found 3 rosters" in told and "took `East`, `West`, `Second try` as rotas" in told


def test_a_tally_gives_no_column_and_no_person_and_a_shared_phone_no_group(run):
    staff = [[*row, f"0123 45{min(n, 4)}" if n else "Mobile"] for n, row in enumerate(STAFF)]
    tally = [["Name", *DUTIES], *([n, *map(row.count, DUTIES)] for n, row in PLAN.items())]
    write_book("a.xlsx", Rota=names_down(PLAN), Load=[*tally, ["Gone", 0, 0, 0]], Staff=staff)
    succeeds(run("init", "a.xlsx", "-o", "p"))
    assert plan_in("a.xlsx") == PLAN
    assert '[columns]\nGrade = "grade"\n\n' in Path("p/sheets.toml").read_text()


def test_a_word_in_a_column_of_numbers_is_pointed_out(run):
    hours = ["Hours", 30, 30, 20, 15, "n/a"]
    write_csv("a.csv", [[*row, h] for row, h in zip(grid(PLAN, days()), hours, strict=True)])
    assert "is `n/a`, among numbers" in succeeds(run("init", "a.csv", "-o", "p"))


def test_a_title_and_a_legend_are_no_columns_of_people_across(run):
    turned = [list(column) for column in zip(*grid(PLAN, days()), strict=True)]
    write_csv("a.csv", [["Control room"], [], *turned, [], ["Early 06:00-14:00"]])
    assert "column" not in succeeds(run("init", "a.csv", "-o", "p"))
    assert plan_in("a.csv") == PLAN


def test_a_tally_beside_the_duties_is_left_out_and_a_row_without_a_day_is_told(run):
    tally = [["Name", "Duties"], *([name, "#N/A"] for name in PEOPLE)]
    rows = [[*row, "", *(tally[n:] or [[]])[0]] for n, row in enumerate(names_down(PLAN)[2:])]
    rows.insert(9, ["46090.5", "", "Agate", "Beryl"])
    told = succeeds(run("init", write_csv("a.csv", rows), "-o", "p"))
    assert plan_in("a.csv") == PLAN and "A10: left out the entries for `46090.5`" in told


def test_a_row_for_each_duty_may_go_by_weekdays_or_by_staff_numbers(run):
    week = rotating(7)
    rows = ([WEEKDAYS[d], code, *on(week, d, code)] for d in range(7) for code in DUTIES)
    succeeds(run("init", write_csv("a.csv", [["Day", "Shift", "Assigned"], *rows]), "-o", "p"))
    assert plan_in("a.csv") == week
    assert read("a.csv").instances[0].parameters["weekday"].tolist() == [1, 2, 3, 4, 5, 6, 7]
    numbered = {str(101 + n): row for n, row in enumerate(PLAN.values())}
    rows = ([day, c, *on(numbered, d, c)] for d, day in enumerate(days()) for c in DUTIES)
    write_csv("b.csv", [["Datum", "Schicht", "Dienst"], *rows])
    assert {name.strip("_"): row for name, row in plan_in("b.csv").items()} == numbered


def test_a_remark_about_every_period_is_made_once(run):
    for start in (0, 14, 28):
        write_book(
            f"{start}.xlsx", Rota=grid(rotating(start=start), days(start=start)), Staff=STAFF
        )
    succeeds(run("init", "0.xlsx", "14.xlsx", "28.xlsx", "-o", "p"))
    assert read("p").notices == ("p/0/0.xlsx:Staff and 2 more: took this as the staff",)


@pytest.mark.parametrize("on_its_own_sheet", [False, True])
def test_a_sick_call_beside_a_duty_is_covered_from_that_day_on(run, on_its_own_sheet):
    """Agate has Early on day 1 and on day 6, and is entered as sick on both."""
    rows = [[*row, "" if n else "Sick"] for n, row in enumerate(names_down(PLAN)[2:])]
    succeeds(run("init", write_book("past.xlsx", Rota=rows), "-o", "p"))
    with Path("p/model.mzn").open("a") as model:
        model.write("constraint forall(d in DAY, c in WORK)(count(roster[.., d], c) = 1);")
    if on_its_own_sheet:
        calls = [["Name", "Date", "Type"], *(["Agate", days()[d], "Sick"] for d in (0, 5))]
        write_book("sick.xlsx", Rota=rows, Leave=calls)
    else:
        rows[1][-1] = rows[6][-1] = "Agate"
        write_book("sick.xlsx", Rota=rows)
    repair = ("--near", "sick.xlsx", "--from", "2026-03-05", "-o", "out.xlsx", "-p", "1")
    assert "on 2026-03-07; took `Sick`" in succeeds(run("solve", "p/model.mzn", *repair))
    mended = plan_in("out.xlsx")
    assert (mended["Agate"][0], mended["Agate"][5]) == ("Early", "Sick") and on(mended, 5, "Early")


def with_drawings(name):
    """A chart, a chart on a sheet of its own, and what only other programs write."""
    book = openpyxl.load_workbook(write_book(name, Rota=grid({n: [] for n in PEOPLE}, days(3))))
    for sheet in (book["Rota"], book.create_chartsheet("Chart")):
        chart = BarChart()
        chart.add_data(Reference(book["Rota"], 2, 1, 2, 6))
        sheet.add_chart(chart)
    book.save(name)
    parts, drawing = unpacked(Path(name).read_bytes()), "xl/drawings/drawing1.xml"
    parts[drawing] = parts[drawing].replace(b"</wsDr>", b"<!-- a shape --></wsDr>")
    for owner, kind, target in (
        ("xl/drawings/_rels/drawing1.xml.rels", "image", "xl/media/logo.svg"),
        ("xl/worksheets/_rels/sheet1.xml.rels", "slicer", "xl/slicers/slicer1.xml"),
    ):
        link = f'<Relationship Id="more" Type="urn:x/{kind}" Target="/{target}"/></Relationships>'
        parts[owner] = parts[owner].replace(b"</Relationships>", link.encode())
        parts[target] = b"<svg/>"
    svg = b'<Default Extension="svg" ContentType="image/svg+xml"/></Types>'
    parts["[Content_Types].xml"] = parts["[Content_Types].xml"].replace(b"</Types>", svg)
    Path(name).write_bytes(packed(parts))
    return parts


def test_charts_and_pictures_are_kept_as_they_are_and_any_loss_is_told(run):
    def drawn(parts, title):
        [link] = [
            one for one in links_of(parts, sheet_parts(parts)[title]) if one.kind == "drawing"
        ]
        assert parts[sheet_parts(parts)[title]].count(f'id="{link.id}"'.encode()) == 1
        return {name: parts[name] for name in reached_from(parts, link.target)}

    succeeds(run("init", write_csv("past.csv", grid(PLAN, days())), "-o", "p"))
    before = with_drawings("next.xlsx")
    told = succeeds(run("solve", "p/model.mzn", "--fix", "next.xlsx", "-o", "out.xlsx", "-p", "1"))
    assert "next.xlsx: warning: a filled copy will lack its slicers\n" in told
    after = unpacked(Path("out.xlsx").read_bytes())
    assert "xl/media/logo.svg" in drawn(after, "Rota")
    assert all(drawn(after, title) == drawn(before, title) for title in ("Rota", "Chart"))
    assert b'"/xl/media/logo.svg" ContentType="image/svg+xml"' in after["[Content_Types].xml"]
    assert len(zipfile.ZipFile("out.xlsx").namelist()) == len(after)
    assert len(openpyxl.load_workbook("out.xlsx")["Rota"]._charts) == 1
