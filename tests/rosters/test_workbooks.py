"""Whole workbooks, in layouts like those of published rotas."""

import zipfile
from datetime import date, timedelta
from pathlib import Path

import openpyxl
import pytest

from arnold_mzn.sheets.rotas.text.hours import hours_in
from tests.rosters.sheets import (
    MONDAY,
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

DUTIES = ["Early", "Late", "Night"]
TIMES = {"Early": ("06:00", "14:00"), "Late": ("14:00", "22:00"), "Night": ("22:00", "06:00")}


def names_down(plan):
    rows = (
        [d, f"{d:%a}", *(", ".join(on(plan, n, c)) for c in DUTIES)] for n, d in enumerate(days())
    )
    return [["On call"], [], ["Date", "Day", *DUTIES], *rows]


def duties_down(plan):
    return [list(column) for column in zip(*names_down(plan)[2:], strict=True)]


def with_extensions(plan):
    return [
        [*row, str(200 + n) if n > 2 else "Ext"] if n > 1 else row
        for n, row in enumerate(names_down(plan))
    ]


def listed(plan):
    rows = (
        [d, code, name]
        for n, d in enumerate(days())
        for code in DUTIES
        for name in on(plan, n, code) or [""]
    )
    return [["date", "shift_name", "staff_name"], *rows]


def marked(plan):
    """Each day has a column for each duty."""
    top = ["", *(text for day in days() for text in (day, "", ""))]
    rows = (
        [name, *("x" * (cell == code) for cell in row for code in DUTIES)]
        for name, row in plan.items()
    )
    return [top, ["Name", *DUTIES * 14], *rows]


def three_headers(plan):
    header = [
        ["", "March 2026"],
        ["Name", *(f"{d.day}th" for d in days())],
        ["", *(f"{d:%A}" for d in days())],
    ]
    legend = [
        ["", "Key"],
        *(["", f"{code} {'-'.join(times)}"] for code, times in TIMES.items()),
        [],
    ]
    return header + [[*row, *side] for row, side in zip(grid(plan, [])[1:], legend, strict=True)]


def calendar_page(plan):
    rows = [["March 2026"], ["", *(f"{d:%a}" for d in days(7))]]
    for week in (0, 7):
        rows.append(["", *days(7, week)])
        rows += [[code, *("/".join(on(plan, week + n, code)) for n in range(7))] for code in DUTIES]
    return rows


LAYOUTS = [names_down, duties_down, with_extensions, listed, marked, three_headers, calendar_page]


@pytest.mark.parametrize("layout", LAYOUTS, ids=lambda layout: layout.__name__)
def test_a_layout_is_read_and_filled_in(run, layout):
    plan, blank = rotating(), {name: [""] * 14 for name in PEOPLE}
    succeeds(run("init", write_csv("past.csv", layout(plan)), "-o", "p"))
    assert plan_in("past.csv") == plan
    assert read("past.csv").instances[0].parameters["weekday"][:2].tolist() == [1, 2]

    text = Path("past.csv").read_text()  # the past lends its staff to a later sheet only
    Path("p/past/past.csv").write_text(text.replace("2026", "2020"))
    with Path("p/model.mzn").open("a") as model:
        for name, row in plan.items():
            model.writelines(
                f"constraint roster[{name}, {d}] = {c or 'Off'};" for d, c in enumerate(row, 1)
            )
    write_csv("next.csv", layout(blank))
    succeeds(run("solve", "p/model.mzn", "--fix", "next.csv", "-o", "filled.csv", "-p", "1"))
    assert plan_in("filled.csv") == plan


def in_hours(plan):
    return {name: ["-".join(TIMES.get(cell, ())) for cell in row] for name, row in plan.items()}


def test_a_start_and_an_end_under_each_day(run):
    top = ["", *(text for day in days() for text in (day, "", ""))]
    rows = (
        [name, *(t.replace(":", "") for cell in row for t in (*TIMES.get(cell, "--"), "8"))]
        for name, row in rotating().items()
    )
    table = [top, ["", *["Start", "Finish", "Length"] * 14], ["Floor team"], *rows]
    succeeds(run("init", write_csv("past.csv", table), "-o", "p"))
    assert plan_in("past.csv") == in_hours(rotating())


def test_a_row_for_each_duty_with_its_start_and_end(run):
    rows = [
        [
            f"{d} {TIMES[c][0]}",
            f"{d + timedelta(c == 'Night')} {TIMES[c][1]}",
            *on(rotating(), n, c),
        ]
        for n, d in enumerate(days())
        for c in DUTIES
    ]
    succeeds(run("init", write_csv("past.csv", [["Start", "End", "Employee"], *rows]), "-o", "p"))
    assert plan_in("past.csv") == in_hours(rotating())


def test_no_header_at_all(run):
    told = succeeds(run("init", write_csv("past.csv", grid(rotating(), [])[1:]), "-o", "p"))
    assert "has no header" in told and plan_in("past.csv") == rotating()


def test_a_weekly_rota_has_only_its_own_dates(run):
    rows = ([MONDAY + timedelta(7 * n), PEOPLE[n % 5], PEOPLE[(n + 2) % 5]] for n in range(8))
    told = succeeds(
        run("init", write_csv("past.csv", [["week", "chair", "notes"], *rows]), "-o", "p")
    )
    assert "5 people and 8 days" in told and plan_in("past.csv")["Coral"][:3] == [
        "notes",
        "",
        "chair",
    ]


def test_two_close_readings_are_both_named(run):
    rows = [
        ["", *days(3)],
        ["Onyx", "Mica", "Lapis", "Mica"],
        ["Nacre", "Lapis", "Mica", "Halite"],
        ["Jet", "Halite", "Opal", "Lapis"],
        ["Ruby", "Opal", "Topaz", "Zircon"],
    ]
    result = run("init", write_csv("a.csv", rows), "-o", "p")
    assert (
        result.exit_code == 2
        and "--people down" in result.stderr
        and "--people cells" in result.stderr
    )
    succeeds(run("init", "a.csv", "--people", "cells", "-o", "p"))
    assert plan_in("a.csv")["Mica"] == ["Onyx", "Nacre", "Onyx"]


def test_flags_settle_each_part(run):
    plan = rotating(codes=("A", "B", "Q", "Z", "Z"))
    rows = [[*row, "Tue" if n else "Free"] for n, row in enumerate(grid(plan, days()))]
    write_book("a.xlsx", Draft=grid(rotating(), days()), Final=[["Old", *days(5, -7)], *rows])
    flags = ["--sheet", "fin*", "--header-row", "2", "--column", "Free=wishes"]
    codes = ["--code", "Z=off", "--code", "Q=given", "--code", "A=7-15"]
    assert "1 roster" in succeeds(run("init", "a.xlsx", *flags, *codes, "-o", "p"))
    given = read("a.xlsx").instances[0].parameters
    assert (given["starts"].tolist(), given["given_Q"].sum()) == ([0, 420, 0, 0], 14)
    assert given["unwanted"].any(axis=-1).sum(axis=0)[:3].tolist() == [0, 5, 0]


@pytest.mark.parametrize("as_files", [False, True])
def test_staff_requests_leave_and_legend_are_used(run, as_files):
    tables = {
        "Staff": [
            ["Name", "Grade", "FTE"],
            *([n, "AB"[k % 2], "80%"] for k, n in enumerate([*PEOPLE, "Garnet"])),
        ],
        "Requests": [
            ["Who", "Date", "Request"],
            ["agate", days()[1], "Off"],
            ["Beryl", "4/3/2026", "no nights"],
            ["Coral", days()[3], "Late"],
            ["Corral", days()[3], "Late"],
        ],
        "Leave": [["Name", "From", "To"], ["Garnet", days()[2], days()[4]]],
        "Key": [["Code", "Start", "End", "Paid hours"], *([c, *t, 7.5] for c, t in TIMES.items())],
    }
    rota = names_down(rotating())
    if as_files:
        files = [
            write_csv(f"{title}.csv", rows) for title, rows in {"rota": rota, **tables}.items()
        ]
    else:
        files = [write_book("a.xlsx", Rota=rota, **tables)]
    assert "`Corral` is not in the rota; did you mean `Coral`?" in succeeds(
        run("init", *files, "-o", "p")
    )
    given = read("p").instances[0].parameters
    assert (given["fte"].tolist(), given["grade"].tolist()) == ([0.8] * 6, [1, 2] * 3)
    assert given["given_Leave"][5, :6].tolist() == [False, False, True, True, True, False]
    assert (given["ends"].tolist(), given["paid"][1]) == ([0, 840, 1320, 1800, 0], 450)
    unwanted = [given["unwanted"][p, p + 1].astype(int).tolist() for p in range(3)]
    assert unwanted == [[0, 1, 1, 1, 0], [0, 0, 0, 1, 0], [1, 1, 0, 1, 1]]


def test_a_year_in_one_workbook_runs_on_and_its_blank_month_is_planned(run):
    blank = {name: [""] * 14 for name in reversed(PEOPLE)}
    sheets = {"One": grid(rotating(), days()), "Two": grid(rotating(start=14), days(start=14))}
    succeeds(
        run("init", write_book("a.xlsx", **sheets, Three=grid(blank, days(start=28))), "-o", "p")
    )
    first, second, third = (one.parameters for one in read("a.xlsx").instances)
    assert [int(one["n_before"]) for one in (first, second, third)] == [0, 14, 14]
    assert (
        third["before"][::-1].tolist() == read("a.xlsx").instances[1].examples["roster"][0].tolist()
    )
    assert third["past_days"].tolist() == [28] * 5
    assert "a.xlsx:Three: took this as the period" in succeeds(
        run("solve", "p/model.mzn", "--fix", "a.xlsx", "-p", "1")
    )


def test_nobody_is_dropped_for_their_name_and_a_misspelling_is_pointed_out(run):
    succeeds(run("init", write_csv("past.csv", grid(rotating(), days())), "-o", "p"))
    names = [
        "Agate",
        "Berryl",
        "Agency 1",
        "Total Recall",
        "Maria de los Angeles Garcia Lopez",
        "Flint",
    ]
    write_csv("next.csv", grid({name: [""] * 14 for name in names}, days(start=14)))
    problem = read("next.csv")
    assert len(problem.instances[0].parameters["past_days"]) == 6
    assert any("misspelling of `Beryl`" in notice for notice in problem.notices)
    settings = Path("p/sheets.toml")
    settings.write_text(settings.read_text().replace("[people]\n", '[people]\nBerryl = "Beryl"\n'))
    assert read("next.csv").instances[0].parameters["past_days"].tolist() == [14, 14, 0, 0, 0, 14]


def test_sickness_is_given_without_a_flag(run):
    plan = rotating()
    plan["Coral"][3] = "Sick"
    succeeds(run("init", write_csv("past.csv", grid(plan, days())), "-o", "p"))
    assert read("p").instances[0].parameters["given_Sick"].sum() == 1


def test_other_programs_files_give_the_same_data(run):
    def data(name, header, **options):
        return read(write_csv(name, grid(plan, header), **options)).instances[0].data

    plan = {f"{name}é": row for name, row in rotating().items()}
    succeeds(run("init", write_book("a.xlsx", Rota=grid(plan, days())), "-o", "p"))
    serials = [(day - date(1899, 12, 30)).days for day in days()]
    assert {
        data("b.csv", [f"{d:%d.%m.%Y}" for d in days()], delimiter=";", encoding="cp1252"),
        data("c.csv", [f"{d.month}/{d.day}/{d.year}" for d in days()], encoding="utf-8-sig"),
        data("d.tsv", serials, delimiter="\t", encoding="utf-16"),
    } == {read("a.xlsx").instances[0].data}


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("9-17", "09:00-17:00"),
        ("9-5", "09:00-17:00"),
        ("2200-0600", "22:00-06:00"),
        ("7.30am to 3pm", "07:30-15:00"),
        ("E12", "None"),
        ("2026-03-02", "None"),
    ],
)
def test_hours(text, hours):
    assert str(hours_in(text)) == hours


@pytest.mark.filterwarnings("ignore:Unknown extension")
def test_the_filled_workbook_keeps_its_extensions_and_its_computed_dates(run):
    succeeds(run("init", write_csv("past.csv", grid(rotating(), days())), "-o", "p"))
    write_book(
        "plain.xlsx", Rota=grid({n: [] for n in PEOPLE}, [days()[0], "=B1+1", "=WORKDAY(C1,1)"])
    )
    extension = b'<extLst><ext uri="{X}" xmlns:x14="urn:x"><x14:dataValidations/></ext></extLst>'
    with zipfile.ZipFile("plain.xlsx") as plain, zipfile.ZipFile("next.xlsx", "w") as saved:
        for name in plain.namelist():
            part = plain.read(name).replace(b"</worksheet>", extension + b"</worksheet>")
            for empty in (b"<v />", b"<v></v>", b"<v/>"):
                part = part.replace(b"1)</f>" + empty, b"1)</f><v>46085</v>")
            saved.writestr(name, part)
    succeeds(run("solve", "p/model.mzn", "--fix", "next.xlsx", "-o", "out.xlsm", "-p", "1"))
    with zipfile.ZipFile("out.xlsm") as filled:
        assert extension in filled.read("xl/worksheets/sheet1.xml")
        assert b"macroEnabled" in filled.read("[Content_Types].xml")
    assert openpyxl.load_workbook("out.xlsm").sheetnames == ["Rota", "Totals"]
    assert read("out.xlsm").instances[0].parameters["weekday"].tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("title", "heading"), [("Requests", "What"), ("Sheet2", "Request"), ("Sheet2", "What")]
)
def test_requests_on_different_days_in_order_are_no_grid(run, title, heading):
    requests = [
        ["Name", "Date", heading],
        *([n, d, "Off"] for n, d in zip(PEOPLE, days(), strict=False)),
    ]
    write_book("a.xlsx", Rota=grid(rotating(), days()), **{title: requests})
    assert "found 1 roster" in succeeds(run("init", "a.xlsx", "-o", "p"))
    wishes = read("a.xlsx").instances[0].parameters["unwanted"].any(axis=-1)
    assert wishes.sum() == wishes.diagonal().sum() == 5


def test_content_goes_before_words(run):
    """`Training` is staffed every day, and the column's heading says nothing of requests."""
    plan = rotating(codes=("Early", "Training", "", "", ""))
    free = ["Rather not", *(f"{days()[row.index('')]:%d %b}" for row in plan.values())]
    rows = [[*row, text] for row, text in zip(grid(plan, days()), free, strict=True)]
    succeeds(run("init", write_csv("past.csv", rows), "-o", "p"))
    given = read("p").instances[0].parameters
    assert (given["WORK"].sum(), given["unwanted"].any(axis=-1).sum()) == (2, 5)


def test_a_duty_may_be_called_like_the_column_of_weekdays(run):
    rows = names_down(rotating())
    rows[2][2] = "Day"
    succeeds(run("init", write_csv("past.csv", rows), "-o", "p"))
    assert plan_in("past.csv") == rotating(codes=("Day", "Late", "Night", "", ""))
