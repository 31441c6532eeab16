import csv
import random
import subprocess
from datetime import date, timedelta
from pathlib import Path

import openpyxl
import pytest

from arnold_mzn.errors import ArnoldError
from arnold_mzn.formats.reading import AssignmentReader
from arnold_mzn.loading.from_sheets import known_of
from arnold_mzn.loading.load import load_problem
from arnold_mzn.model.reading import read_model
from arnold_mzn.sheets.draft import read_draft
from arnold_mzn.sheets.text.naming import MemberNamer
from arnold_mzn.syntax import names

WORKBOOKS = Path(__file__).parents[2] / "models/ward_workbooks"
NAMES = ["Amsel", "Drossel", "Fink", "Star", "Meise", "Specht"]
DAYS = [date(2026, 3, 1) + timedelta(n) for n in range(14)]
LIMITS = [9, 12, 12, 10, 9, 11]


def shifts(codes=("", "", "F", "S", "N"), leave="U"):
    rng = random.Random(0)
    rows = [[rng.choice(codes) for _ in DAYS] for _ in NAMES]
    rows[1][2:5] = [leave] * 3
    return rows


def upcoming(rows):
    return [[cell if cell == "U" else "" for cell in row] for row in rows]


def plain(cells, header=DAYS, names=NAMES):
    rows = ([name, limit, *row] for name, limit, row in zip(names, LIMITS, cells, strict=True))
    return [["Mitarbeiter", "Max. Dienste", *header], *rows]


def flipped(rows):
    return [list(column) for column in zip(*rows, strict=True)]


def counted(cells):
    rows = plain(cells)
    rows[0] += ["Nächte", "Stunden", "Bemerkung"]
    for row in rows[1:]:
        row += [row.count("N"), 8 * (row.count("F") + row.count("S")) + 10 * row.count("N"), ""]
    rows[2][-1] = "gern früh"
    totals = [
        [code, "", *(day.count(code) for day in flipped(cells)), "", "", ""] for code in "FSN"
    ]
    return [*rows, *totals]


def with_formulas(cells):
    return [*plain(cells), ["Besetzt", "", *["=COUNTA(C2:C7)"] * len(DAYS)]]


def in_teams(cells):
    header, *rows = plain(cells)
    return [["Station 4"], [], header, ["Team A"], *rows[:3], [], ["Team B"], *rows[3:]]


def with_legend(cells):
    legend = [["Legende"], ["F", "Frühdienst"], ["S", "", "Spätdienst"], ["U = Urlaub"]]
    return [["Monat:", "März"], ["Stand:", "1.2.2026"], *plain(cells), [], *legend]


def in_weeks(cells):
    rows = plain(cells)
    return [*(row[:9] for row in rows), [], *(row[:2] + row[9:] for row in rows)]


WEEKDAYS = [("Mo", "Di", "Mi", "Do", "Fr", "Sa", "So")[day.weekday()] for day in DAYS]
NUMBERS = range(1, 15)
LAYOUTS = {
    "plain": plain,
    "dotted dates": lambda c: plain(c, [f"{day:%d.%m.%Y}" for day in DAYS]),
    "month first": lambda c: plain(c, [f"{day.month}/{day.day}/26" for day in DAYS]),
    "month in the title": lambda c: [["Dienstplan März 2026"], [], *plain(c, NUMBERS)],
    "year in the title": lambda c: [["Plan 2026"], *plain(c, [f"{d:%d.%m.}" for d in DAYS])],
    "weekdays above": lambda c: [["", "", *WEEKDAYS], *plain(c, NUMBERS)],
    "initials below": lambda c: [plain(c)[0], ["", "", *(w[0] for w in WEEKDAYS)], *plain(c)[1:]],
    "weekdays only": lambda c: plain(c, WEEKDAYS),
    "weekday and day": lambda c: plain(c, [f"{w} {n}" for n, w in enumerate(WEEKDAYS, 1)]),
    "days down": lambda c: [["Station 4"], [], *flipped(plain(c))],
    "days down with weekdays": lambda c: flipped(
        [plain(c)[0], ["Tag", "", *WEEKDAYS], *plain(c)[1:]]
    ),
    "limit on the right": lambda c: [[row[0], *row[2:], row[1]] for row in plain(c)],
    "numbered people": lambda c: [[n or "Nr.", *row] for n, row in enumerate(plain(c))],
    "totals": counted,
    "totals, days down": lambda c: flipped(counted(c)),
    "teams": in_teams,
    "legend": with_legend,
    "weeks": in_weeks,
}


def save(name, *tables):
    if name.endswith(".csv"):
        with Path(name).open("w", newline="", encoding="utf-8") as stream:
            csv.writer(stream, delimiter=";").writerows(tables[0])
        return name
    book = openpyxl.Workbook()
    book.remove(book.active)
    for rows in tables:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    book.save(name)
    return name


def init(run, *arguments):
    result = run("init", *arguments, "-o", "ward")
    assert result.exit_code == 0, result.stderr
    return result.stderr


def loaded():
    return load_problem(read_model(Path("ward/model.mzn")), [Path("ward")])


def labelled(problem, name, number=0):
    instance = problem.instances[number]
    tensor = next(tensor for tensor in problem.tensors if tensor.name == name)
    values = instance.examples[name][0] if tensor.is_variable else instance.parameters[name]
    return [instance.extents[tensor.values].label(value) for value in values.ravel()]


def draft_of(path):
    known = known_of(AssignmentReader(read_model(Path("ward/model.mzn"))), {})
    return read_draft(known, Path(path), blank_is_open=True)


def edit(path, old, new):
    text = Path(path).read_text()
    assert old in text
    Path(path).write_text(text.replace(old, new))


@pytest.mark.parametrize(
    ("layout", "suffix"),
    [*((LAYOUTS[name], ".csv") for name in LAYOUTS), (counted, ".xlsx"), (with_formulas, ".xlsx")],
    ids=[*LAYOUTS, "totals in a workbook", "formulas"],
)
def test_layouts(run, layout, suffix):
    cells = shifts()
    init(run, save(f"a{suffix}", layout(cells)), "--given", "u")
    problem = loaded()
    [instance] = problem.instances
    assert labelled(problem, "roster") == [cell or "Off" for row in cells for cell in row]
    assert labelled(problem, "weekday") == [f"{day:%a}" for day in DAYS]
    assert labelled(problem, "day_type")[:3] == ["Weekend", "Weekday", "Weekday"]
    assert instance.parameters["max_dienste"].tolist() == LIMITS
    assert instance.parameters["given_U"].tolist() == [[c == "U" for c in row] for row in cells]
    columns = {t.name for t in problem.parameters if t.axes == problem.variables[0].axes[:1]}
    assert columns - {"section"} == {"max_dienste", "past_days"}

    draft = draft_of(save(f"next{suffix}", layout(upcoming(cells))))
    assert draft.filled["roster"].tolist() == instance.parameters["given_U"].tolist()
    Path(f"ward/a/a{suffix}").write_bytes(draft.filled_in([instance.example(0)], suffix))
    assert labelled(loaded(), "roster") == labelled(problem, "roster")


@pytest.mark.parametrize(
    ("codes", "declared"),
    [
        (("", "1", "2", "3"), "{Off, '1', '2', '3', U}"),
        (("-", "F", "S"), "{Off, F, S, U}"),
        (("frei", "", "Früh", "Spät"), "{frei, 'Früh', 'Spät', U}"),
        (("X", "X", "X", "D", "N"), "{X, D, N, U}"),
        (("", "7-15", "15-23"), "{Off, '15-23', '7-15', U}"),
        (("", "DAY", "d", "int", "Mon"), "{Off, DAY_, Mon_, d, int_, U}"),
    ],
)
def test_codes(run, codes, declared):
    init(run, save("a.csv", plain(shifts(codes))), "--given", "U")
    assert f"enum CODE = {declared};" in Path("ward/model.mzn").read_text()
    assert len(labelled(loaded(), "roster")) == len(NAMES) * len(DAYS)


def test_one_row_per_shift(run):
    cells = shifts()
    rows = [
        [d, n, c]
        for n, row in zip(NAMES, cells, strict=True)
        for d, c in zip(DAYS, row, strict=True)
        if c
    ]
    init(run, save("a.csv", [["Datum", "Name", "Dienst"], *rows]))
    assert labelled(loaded(), "roster") == [cell or "Off" for row in cells for cell in row]


def test_names_in_the_cells(run):
    rows = [[day, "; ".join(NAMES[n % 3 :][:2]), NAMES[5]] for n, day in enumerate(DAYS)]
    init(run, save("a.csv", [["Date", "Early", "Late"], *rows]))
    assert labelled(loaded(), "roster")[:4] == ["Early", "Off", "Off", "Early"]


def test_columns_of_each_type_compile_whatever_their_names(run):
    names = ["O'Neil", "F", "roster", "=cmd()", 'a"); x', "Senior"]
    extras = [
        ["Grade\n*/ constraint false;", "Nights?", "FTE", "Phone", "int"],
        *(
            [g, "ja" * (n % 2), "0,5" if n else 1, 5550100 + 7 * n, n % 3]
            for n, g in enumerate(["Senior", "Junior", "senior", "", "F", "F"])
        ),
    ]
    rows = [[r[0], *e, *r[1:]] for r, e in zip(plain(shifts(), names=names), extras, strict=True)]
    told = init(run, save("a.csv", rows), "--given", "U")
    assert "left out the column `Phone`" in told
    problem = loaded()
    [instance] = problem.instances
    assert instance.parameters["nights"].tolist() == [False, True] * 3
    assert instance.parameters["fte"].tolist() == [1] + [0.5] * 5
    assert instance.parameters["int_"].tolist() == [0, 1, 2] * 2
    assert labelled(problem, "grade_constraint_false")[:3] == ["Senior", "Junior", "Senior"]
    Path("data.dzn").write_text(instance.data)
    command = ["minizinc", "--solver", "gecode", "-G", "std", "ward/model.mzn", "data.dzn"]
    assert "----------" in subprocess.run(command, capture_output=True, text=True).stdout


def test_a_sheet_for_each_month(run):
    later = [day + timedelta(31) for day in DAYS]
    legend = [["Code", "Bedeutung"], ["F", "Früh"], ["S", "Spät"]]
    staff = [["Name", "Telefon", "Stufe"], *([name, 1000 + n, "A"] for n, name in enumerate(NAMES))]
    told = init(
        run,
        save("a.xlsx", [["Read me"]], legend, plain(shifts()), plain(shifts(), later)[:-1], staff),
    )
    assert "found 2 rosters of 5 to 6 people and 14 days" in told
    assert "a.xlsx:Sheet and 1 more: skipped this sheet" in told
    assert [labelled(loaded(), "weekday", n)[0] for n in (0, 1)] == ["Sun", "Wed"]


def test_a_month_not_yet_planned_is_no_example(run):
    later = plain(upcoming(shifts()), [day + timedelta(31) for day in DAYS])
    init(run, save("a.xlsx", plain(shifts()), later), "--given", "U")
    assert loaded().example_count == 1


def test_a_model_without_its_mapping_says_so(run):
    init(run, save("a.csv", plain(shifts())))
    Path("ward/sheets.toml").unlink()
    with pytest.raises(ArnoldError, match="copy that file beside it"):
        loaded()


def test_a_person_may_be_called_like_a_total(run):
    init(run, save("a.csv", plain(shifts(), names=[*NAMES[1:], "Soma"])))
    assert "Soma" in loaded().instances[0].data


def test_without_dates_there_are_no_weekdays(run):
    assert "knows no weekdays" in init(run, save("a.csv", plain(shifts(), NUMBERS)))
    assert "weekday" not in loaded().instances[0].parameters


def test_edits_to_the_mapping_take_effect(run):
    init(run, save("a.csv", plain(shifts(("", "n", "N", "F")))))
    assert "n" in labelled(loaded(), "roster")
    edit("ward/sheets.toml", '\nn = "n"', '\nn = "N"')
    edit("ward/sheets.toml", '["Sat", "Sun"]', '["Mon"]')
    assert "n" not in labelled(loaded(), "roster")
    assert labelled(loaded(), "day_type")[:3] == ["Weekday", "Weekend", "Weekday"]


def test_a_slip_of_letter_case_is_merged(run):
    cells = shifts()
    cells[0][0] = "n"
    assert "took `n` as `N`" in init(run, save("a.csv", plain(cells)))
    assert labelled(loaded(), "roster")[0] == "N"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 2", "format = 3", "sheets.toml:2: this file has format 3; upgrade"),
        ('\nF = "F"', '\nF = "Q"', r"sheets.toml:\d+: `Q` is not a value of `roster`"),
        ("[codes]", "[code]", "unknown key `code`; did you mean `codes`"),
        ('\nF = "F"', "\nF = F", "not valid TOML"),
        ('"Sat"', '"Samstag"', "`weekend` must be a list of days"),
        ('"max_dienste"', '"most"', "the model declares no `most`"),
        ('"Max. Dienste"', '"Limit"', None),
    ],
)
def test_faults_in_the_mapping(run, old, new, message):
    init(run, save("a.csv", plain(shifts())))
    edit("ward/sheets.toml", old, new)
    if message is None:
        edit("ward/a/a.csv", "Max. Dienste", "Other")
    with pytest.raises(ArnoldError, match=message or "the sheet has no column `Limit`"):
        loaded()


def test_nothing_is_overwritten(run):
    Path("ward").mkdir()
    Path("ward/sheets.toml").write_text("mine")
    result = run("init", save("a.csv", plain(shifts())), "-o", "ward")
    assert (result.exit_code, "overwrites nothing" in result.stderr) == (2, True)
    assert [path.read_text() for path in Path("ward").iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("rows", "flags", "message"),
    [
        (plain(shifts(leave="Urlaub")), ["--given", "Urlab"], "did you mean `Urlaub`?"),
        ([["Code", "Meaning"], ["F", "Early"], ["S", "Late"]], [], "found no roster"),
        (
            plain(shifts(), names=["Fink", *NAMES[1:]]),
            [],
            "a.csv:A4: `Fink` is the same PERSON as in A2",
        ),
    ],
)
def test_refusals_leave_no_folder(run, rows, flags, message):
    result = run("init", save("a.csv", rows), *flags, "-o", "ward")
    assert (result.exit_code, Path("ward").exists()) == (2, False)
    assert message in result.stderr


def test_the_tutorial_workbooks(run):
    told = init(run, WORKBOOKS / "past", WORKBOOKS / "next.xlsx", "--given", "AL")
    assert "next.xlsx: left out" in told
    assert [instance.name for instance in loaded().instances] == [f"2026-0{n}" for n in range(1, 7)]
    draft = draft_of(WORKBOOKS / "next.xlsx")
    assert draft.filled["roster"].shape == (15, 31)
    assert "Robin" in draft.data


def test_an_enum_never_takes_a_name_that_minizinc_keeps_from_enums(monkeypatch):
    monkeypatch.setattr(names, "_NOT_FOR_ENUMS", ("GRADE",))
    assert MemberNamer([]).enum("grade") == "GRADE_"
    assert MemberNamer([]).member("GRADE") == "GRADE"
