import zipfile
from datetime import date, datetime, timedelta

import openpyxl
import pytest

from arnold_mzn.errors import ArnoldError
from arnold_mzn.loading.load import load_problem
from arnold_mzn.model.reading import read_model
from arnold_mzn.syntax import limits

PEOPLE = "enum PERSON = {Ann, 'Zoë', 'Jo Lee'};\nset of int: DAY = 1..6;\n"
MODEL = PEOPLE + "enum SHIFT = {Off, Day, Night};\narray[PERSON, DAY] of var SHIFT: roster;\n"
NAMES = ["Ann", "Zoë", "Jo Lee"]
ROSTER = [[1, 2, 3, 1, 2, 2], [2, 3, 1, 1, 3, 1], [3, 1, 2, 2, 2, 3]]
CELLS = [[("Off", "Day", "Night")[value - 1] for value in row] for row in ROSTER]
DATES = [date(2025, 12, 29) + timedelta(n) for n in range(6)]


def grid(header=range(1, 7), cells=CELLS, corner="Name"):
    return [[corner, *header], *([name, *row] for name, row in zip(NAMES, cells, strict=True))]


def flipped(rows):
    return [list(column) for column in zip(*rows, strict=True)]


def blanked(blank=""):
    return [[blank if cell == "Off" else cell for cell in row] for row in CELLS]


def records(skip=None):
    return [
        [day, name, CELLS[p][d]]
        for d, day in reversed(list(enumerate(DATES)))
        for p, name in enumerate(NAMES)
        if CELLS[p][d] != skip
    ]


def names_in_cells(shifts, joint):
    def on(day, shift):
        return joint.join(name for p, name in enumerate(NAMES) if CELLS[p][day] == shift)

    return [["", *shifts], *([day, *(on(d, s) for s in shifts)] for d, day in enumerate(DATES))]


def stacked(first, second, gap=([],)):
    halves = [[row[:3] for row in CELLS], [row[3:] for row in CELLS]]
    return [*grid(first, halves[0]), *gap, *grid(second, halves[1])]


def with_column(rows, column):
    return [[*row, cell] for row, cell in zip(rows, column, strict=True)]


def values(problem, name="roster"):
    return problem.instances[0].examples[name].tolist()


LAYOUTS = {
    "plain": grid(),
    "blank corner": grid(corner=""),
    "corner names the variable": grid(corner="roster"),
    "days down": flipped(grid(DATES)),
    "day numbers down": flipped(grid(corner="Day")),
    "counted from zero": grid(range(6)),
    "days of two months": grid([29, 30, 31, 1, 2, 3]),
    "worded numbers": grid([f"Day {n}" for n in range(1, 7)]),
    "weekdays": grid(["Mo", "Di", "Mi", "Do", "Fr", "Sa"]),
    "weekday and number": grid([f"{day:%a} {day.day}" for day in DATES]),
    "weekdays above numbers": [["", *"MTWTFS"], *grid()],
    "weekdays below dates": [grid(DATES)[0], ["", *(f"{d:%a}" for d in DATES)], *grid()[1:]],
    "weekday column": flipped([grid(DATES)[0], ["Day", *(f"{d:%A}" for d in DATES)], *grid()[1:]]),
    "columns reversed": [row[::-1] for row in grid(DATES)],
    "people shuffled": [grid()[0], *grid()[:0:-1]],
    "indented": [["", "", *row] for row in grid()],
    "titles and notes": [["Ward 3"], ["Made", "2026-01-01"], [], *grid(), [], ["Ask Ann first."]],
    "legend": [*grid(), [], ["Day", "07:00-19:00"], ["Night", "19:00-07:00"]],
    "totals": [*with_column(grid(), ["Total", 4, 3, 5]), ["On duty", 2, 2, 2, 1, 3, 2]],
    "count of each shift": [*grid(), ["Day", 1, 1, 1, 1, 2, 1], ["Night", 1, 1, 1, 0, 1, 1]],
    "row numbers": [[n or "No.", *row] for n, row in enumerate(grid())],
    "blank is off": grid(cells=blanked()),
    "dash is off": grid(cells=blanked("-")),
    "typed": [[f" {str(cell).upper()} ".replace("Ë", "e") for cell in row] for row in grid()],
    "stacked dates": stacked(DATES[:3], DATES[3:]),
    "stacked numbers without a gap": stacked([1, 2, 3], [4, 5, 6], ()),
    "stacked weekdays": stacked(["Mon", "Tue", "Wed"], ["Thu", "Fri", "Sat"], ([], ["Week 2"])),
    "stacked teams": [*grid()[:2], [], grid()[0], *grid()[2:]],
    "long": [["Date", "Employee", "Shift"], *records()],
    "long without a header": records(),
    "long without days off": [["When", "Who", "What"], *records("Off")],
    "long with more columns": [["Ward", "Date", "Who", "Shift"], *(["A", *r] for r in records())],
    "names in cells": names_in_cells(["Off", "Day", "Night"], "; "),
    "names of those at work": names_in_cells(["Night", "Day"], ", "),
    "names on lines, days across": flipped(names_in_cells(["Day", "Night"], "\n")),
    "no labels": CELLS,
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(load, layout):
    assert values(load(MODEL, {"rota.csv": LAYOUTS[layout]})) == [ROSTER]


@pytest.mark.parametrize("layout", [name for name in LAYOUTS if name not in ("no labels",)])
def test_layouts_give_the_size(load, layout):
    model = MODEL.replace("set of int: DAY = 1..6;", "int: n; set of int: DAY = 1..n;")
    assert values(load(model, {"rota.csv": LAYOUTS[layout]})) == [ROSTER]


@pytest.mark.parametrize(
    "spell",
    [
        *("%d/%m/%Y", "%m/%d/%y", "%d.%m.", "%Y/%m/%d", "%d %b %Y", "%b %d", "%d-%b-%y", "%Y%m%d"),
        *("%a %d/%m", "%A, %B %d, %Y", "%Y-%m-%dT00:00:00", "%Y年%m月%d日"),
        lambda day: f"{day.day} {'déc.' if day.month == 12 else 'janvier'} {day.year}",
        lambda day: str((day - date(1899, 12, 30)).days),
    ],
)
def test_dates_are_put_in_order_however_spelt(load, spell):
    rows = flipped(grid([spell(day) if callable(spell) else day.strftime(spell) for day in DATES]))
    assert values(load(MODEL, {"rota.csv": [rows[0], *rows[4:], *rows[1:4]]})) == [ROSTER]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
@pytest.mark.parametrize(("separator", "end"), [(";", "\r\n"), ("\t", "\r"), ("|", "\n")])
def test_encodings_and_separators(load, encoding, separator, end):
    text = end.join(["Rota, week 1", *(separator.join(map(str, row)) for row in grid())])
    assert values(load(MODEL, {"rota.CSV": text.encode(encoding)})) == [ROSTER]


def test_assumptions_are_told(load):
    rows = with_column(grid(DATES, blanked()), ["Total", 4, 3, 5])
    assert load(MODEL, {"rota.csv": rows}).notices == (
        "in/rota.csv:B1: took the dates as DAY, in order",
        "in/rota.csv: skipped `Total`",
        "in/rota.csv: read blank cells as `Off`, which no cell names",
    )


def changed(row, column, text, rows=None):
    rows = [list(line) for line in rows or grid()]
    rows[row][column] = text
    return rows


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            changed(2, 3, "Nigth"),
            "rota.csv:D3: `Nigth` is not a member of SHIFT; did you mean `Night`",
        ),
        (
            changed(1, 0, "Anne"),
            "rota.csv:A2: `Anne` is not a member of PERSON; did you mean `Ann`",
        ),
        (changed(3, 0, "ann"), "rota.csv:A4: `ann` is the same PERSON as in A2"),
        (changed(3, 0, ""), "rota.csv:A4: these values have no PERSON label"),
        (changed(1, 2, ""), "rota.csv:C2: cannot tell what a blank stands for"),
        (grid()[:3], "nothing for PERSON `Jo Lee`"),
        ([row[:6] for row in grid(DATES)], "B1: DAY has 6 members, but there are 5 labels"),
        (changed(0, 3, "2025-12-32", grid(DATES)), "rota.csv:D1: `2025-12-32`"),
        (grid(["1/2", "2/1", "3/5", "5/3", "4/9", "9/4"]), "cannot tell the day from the month"),
        ([["Date", "Who", "Shift"], *records(), records()[0]], "B20: .* is also in C2"),
        (changed(1, 2, "Ann", names_in_cells(["Off", "Day"], ";")), "C2: `Ann` is also in B2"),
        ([["Shopping"], ["milk", "eggs"]], "found no table for `roster`"),
        ("\n\n", "rota.csv: the file is empty"),
    ],
)
def test_refusals_name_the_cell_and_the_cause(load, rows, message):
    with pytest.raises(ArnoldError, match=message):
        load(MODEL, {"rota.csv": rows})


def test_a_blank_is_refused_if_two_members_are_never_named(load):
    with pytest.raises(ArnoldError, match=r"B2: .* could be `Home`, `Leave`"):
        load(MODEL.replace("Off", "Home, Leave"), {"rota.csv": grid(cells=blanked())})


@pytest.mark.parametrize(("yes", "no"), [("x", ""), ("1", "0"), ("TRUE", "False"), ("✓", "-")])
def test_marks(load, yes, no):
    cells = [[yes if value > 1 else no for value in row] for row in ROSTER]
    rows = [*grid(cells=cells), ["Staffed", 2, 2, 2, 1, 3, 2]]
    problem = load(PEOPLE + "array[PERSON, DAY] of var bool: works;", {"a.csv": rows})
    assert values(problem, "works") == [[[value > 1 for value in row] for row in ROSTER]]


@pytest.mark.parametrize(
    "rows",
    [
        grid(cells=blanked()),
        [["Date", "Who", "Shift"], *records("Off")],
        names_in_cells(["Day", "Night"], " / "),
    ],
)
def test_three_axes(load, rows):
    model = PEOPLE + "enum SHIFT = {Day, Night}; array[PERSON, DAY, SHIFT] of var 0..1: works;"
    expected = [[[value == 2, value == 3] for value in row] for row in ROSTER]
    assert values(load(model, {"a.csv": rows}), "works") == [expected]


SQUARE = [[1, 2, 3], [2, 3, 1], [3, 1, 2]]


@pytest.mark.parametrize(
    "rows",
    [
        SQUARE,
        [["", 1, 2, 3], *([n, *row] for n, row in enumerate(SQUARE, 1))],
        [["", 0, 1, 2], *([n, *row] for n, row in enumerate(SQUARE))],
        [["", "a", "b", "c"], *([name, *row] for name, row in zip("uvw", SQUARE, strict=True))],
        [["", 1, 2, 3], *([n, *row] for n, row in enumerate(SQUARE, 1)), ["Sum", 6, 6, 6]],
    ],
)
@pytest.mark.parametrize("size", ["int: n = 3;", "int: n;"])
def test_numbers_are_not_taken_for_labels(load, rows, size):
    problem = load(size + "array[1..n, 1..n] of var 1..3: cell;", {"a.csv": rows})
    assert values(problem, "cell") == [SQUARE]


def test_a_value_outside_the_domain_names_its_cell(load):
    with pytest.raises(ArnoldError, match=r"a.csv:C1: 3 is outside 1..2"):
        load("array[1..3, 1..3] of var 1..2: cell;", {"a.csv": SQUARE})


@pytest.mark.parametrize(
    "rows",
    [
        [["Job", "Machine"], ["cut", "Saw"], ["bore", "Drill"], ["trim", "Saw"]],
        [["cut", "bore", "trim"], ["Saw", "Drill", "Saw"]],
        [["Machine", "Jobs"], ["Saw", "cut; trim"], ["Drill", "bore"]],
        [["Saw"], ["Drill"], ["Saw"]],
    ],
)
def test_one_axis(load, rows):
    model = "enum JOB = {cut, bore, trim}; enum M = {Saw, Drill}; array[JOB] of var M: on;"
    assert values(load(model, {"a.csv": rows}), "on") == [[1, 2, 1]]


@pytest.mark.parametrize(
    "files",
    [
        {"a.csv": [*grid(), [], *grid(cells=CELLS[::-1])]},
        {"a.csv": grid(), "b.csv": flipped(grid(cells=CELLS[::-1]))},
        {
            "a.xlsx": {
                "One": grid(),
                "Key": [["Code", "Hours"], ["Day", 8]],
                "Two": grid(DATES, CELLS[::-1]),
            }
        },
        {
            "a.csv": [["Draft", "Day", "Name", "Shift"]]
            + [
                [draft, d + 1, name, cells[p][d]]
                for draft, cells in (("a", CELLS), ("b", CELLS[::-1]))
                for p, name in enumerate(NAMES)
                for d in range(6)
            ]
        },
    ],
)
def test_several_solutions(load, files):
    assert values(load(MODEL, files)) == [ROSTER, ROSTER[::-1]]


def test_two_variables_that_fit_are_refused(load):
    with pytest.raises(ArnoldError, match="could hold `roster`, `wish`; name the sheet"):
        load(MODEL + "array[PERSON, DAY] of var SHIFT: wish;", {"a.csv": grid()})


def test_merged_cells_formulas_and_hidden_sheets(save):
    dates = [datetime(day.year, day.month, day.day) for day in DATES]
    rows = [["Rota"], *grid(dates), ["Nights", *['=COUNTIF(B3:B5,"Night")'] * 6]]
    book = openpyxl.load_workbook(save("a.xlsx", {"Rota": rows, "Old": grid()}))
    book["Rota"].merge_cells("A1:G1")
    book["Rota"].merge_cells("D5:F5")
    book["Rota"]["XFD99999"].number_format = "0.0"
    book["Old"].sheet_state = "hidden"
    book.save("a.xlsx")
    problem = load_problem(
        read_model(save("m.mzn", MODEL)), [save("b.csv", grid()).with_name("a.xlsx")]
    )
    assert values(problem) == [ROSTER]
    assert "a.xlsx:Old: skipped this hidden sheet" in problem.notices


def test_a_formula_with_no_saved_value_is_no_blank(load):
    with pytest.raises(ArnoldError, match=r"a.xlsx:S!C2: this formula has no saved value"):
        load(MODEL, {"a.xlsx": {"S": changed(1, 2, "=UPPER(B3)")}})


def test_a_damaged_workbook(load):
    with pytest.raises(ArnoldError, match="cannot read this as a workbook"):
        load(MODEL, {"a.xlsx": b"PK\x03\x04 and no more"})


def test_the_unpacked_size_is_limited(load, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_WORKBOOK_BYTES", 1000)
    with pytest.raises(ArnoldError, match="unpacks to over the limit"):
        load(MODEL, {"a.xlsx": {"S": grid()}})


def test_a_huge_merged_range_is_refused_before_it_is_built(load, save):
    with zipfile.ZipFile(save("a.xlsx", {"S": grid()}), "a") as archive:
        archive.writestr("xl/worksheets/sheet2.xml", '<mergeCell ref="A1:XFD1048576"/>')
    with pytest.raises(ArnoldError, match="over the limit of 10,000,000 cells"):
        load(MODEL, {"a.xlsx": save("c.csv", "").with_name("a.xlsx").read_bytes()})
