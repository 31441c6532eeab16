from pathlib import Path

import numpy as np
import openpyxl
import pytest
from openpyxl.formatting.rule import CellIsRule
from openpyxl.styles import PatternFill

from arnold_mzn.errors import ArnoldError
from arnold_mzn.formats.reading import AssignmentReader
from arnold_mzn.loading.from_sheets import known_of
from arnold_mzn.loading.load import load_problem
from arnold_mzn.model.reading import read_model
from arnold_mzn.sheets.draft import read_draft

MODEL = """
enum P; int: n; enum S = {Off, Day, '=N'};
array[P] of int: limit;
array[P, 1..n] of var S: roster;
"""
ROWS = [
    ["July"],
    ["Name", "Limit", "1/7/2026", "2/7/2026", "3/7/2026"],
    ["Ann", 2, "", "day", ""],
    ["Bo", 3, "", "", ""],
]
PLANS = [{"roster": np.array([[1, 2, 3], [2, 2, 1]])}, {"roster": np.array([[3, 2, 1], [1, 1, 2]])}]


@pytest.fixture
def draft(save):
    def read(name, content, model=MODEL, blank_is_open=True):
        known = known_of(AssignmentReader(read_model(save("m.mzn", model))), {})
        return read_draft(known, save(name, content), blank_is_open=blank_is_open)

    return read


def read_back(save, name, content):
    [instance] = load_problem(read_model(Path("m.mzn")), [save(name, content)]).instances
    return instance.examples["roster"].tolist()


def test_a_draft_supplies_its_instance(draft):
    found = draft("july.csv", ROWS)
    assert found.data == "P = {Ann, Bo};\nn = 3;\nlimit = array1d(P, [2, 3]);\n"
    assert found.filled["roster"].tolist() == [[False, True, False], [False] * 3]
    assert found.values["roster"][0, 1] == 2
    assert str(found.place("roster", (1, 2))) == "july.csv:E4"
    assert ("1/7/2026", "2/7/2026", "3/7/2026") in found.labels.values()


def test_blanks_are_days_off_in_a_finished_plan(draft):
    found = draft("july.csv", ROWS, blank_is_open=False)
    assert found.filled["roster"].all()
    assert found.values["roster"].tolist() == [[1, 2, 1], [1, 1, 1]]


@pytest.mark.parametrize("target", [".csv", ".tsv", ".xlsx"])
@pytest.mark.parametrize("source", [".csv", ".xlsx"])
def test_filled_in_sheets_read_back(draft, save, source, target):
    found = draft(f"july{source}", {"July": ROWS} if source == ".xlsx" else ROWS)
    content = found.filled_in(PLANS, target)
    assert read_back(save, f"out{target}", content) == [p["roster"].tolist() for p in PLANS]
    assert found.filled_in(PLANS, target) == content


def test_a_text_file_keeps_its_form(draft):
    text = "sep=;\r\nName;Limit;1;2;3\r\nZoë;2;;day\r\nBo;3;;;\r\n"
    content = draft("july.csv", text.encode("cp1252")).filled_in(PLANS[:1], ".csv")
    expected = "sep=;\r\nName;Limit;1;2;3\r\nZoë;2;Off;day;'=N\r\nBo;3;Day;Day;Off\r\n"
    assert content == expected.encode("cp1252")


def test_a_workbook_keeps_its_formatting(draft, save):
    book = openpyxl.load_workbook(
        save("a.xlsx", {"July": [*ROWS, ["Total", "", "=COUNTA(C3:C4)"]]})
    )
    book.active["E3"].fill = PatternFill("solid", fgColor="FFEEEEEE")
    book.active.conditional_formatting.add("C3:E4", CellIsRule("equal", ['"Day"']))
    book.active.freeze_panes = "C3"
    book.active.merge_cells("C4:E4")
    book.save("a.xlsx")
    content = draft("a.xlsx", Path("a.xlsx").read_bytes()).filled_in(PLANS, ".xlsx")
    filled = openpyxl.load_workbook(save("out.xlsx", content))
    assert filled.sheetnames == ["July 1", "July 2"]
    for sheet in filled:
        assert sheet["E3"].fill.fgColor.rgb == "FFEEEEEE"
        assert (sheet["C5"].value, sheet.freeze_panes) == ("=COUNTA(C3:C4)", "C3")
        assert len(sheet.conditional_formatting) == 1
    assert (filled["July 1"]["E3"].data_type, filled["July 2"]["E4"].value) == ("s", "Day")


KNOWN = "enum P = {Ann, Bo}; enum S = {Off, Day, '=N'}; array[P, 1..3] of var S: roster;"


@pytest.mark.parametrize(
    "rows",
    [
        [["Name", 2, 3], ["Ann", "Day", ""]],
        [["P", "When", "roster"], ["Ann", 2, "Day"]],
        [["", "Off", "Day", "'=N"], [1, "", "", ""], [2, "", "Ann", ""], [3, "", "", ""]],
    ],
)
def test_a_draft_may_hold_only_some_cells(draft, save, rows):
    found = draft("a.csv", rows, KNOWN)
    assert np.argwhere(found.filled["roster"]).tolist() == [[0, 1]]
    content = found.filled_in(PLANS, ".csv")
    assert read_back(save, "out.csv", content) == [p["roster"].tolist() for p in PLANS]


def test_two_plans_are_no_draft(draft):
    with pytest.raises(ArnoldError, match=r"holds 2 plans \(a.xlsx:A, a.xlsx:B\)"):
        draft("a.xlsx", {"A": ROWS, "B": ROWS})
