"""Made-up rotas, and ways to save them and to see what was read."""

import csv
from datetime import date, timedelta
from pathlib import Path

import openpyxl

from arnold_mzn.loading.load import load_problem
from arnold_mzn.model.reading import read_model

PEOPLE = ["Agate", "Beryl", "Coral", "Emery", "Flint"]
MONDAY = date(2026, 3, 2)


def days(count=14, start=0):
    return [MONDAY + timedelta(start + n) for n in range(count)]


def rotating(count=14, start=0, codes=("Early", "Late", "Night", "", "")):
    """Everyone goes through the codes in turn."""
    return {
        name: [codes[(start + day + 2 * row) % 5] for day in range(count)]
        for row, name in enumerate(PEOPLE)
    }


def grid(plan, header):
    return [["Name", *header], *([name, *row] for name, row in plan.items())]


def on(plan, day, code):
    return [name for name, row in plan.items() if row[day] == code]


def write_csv(name, rows, **options):
    Path(name).parent.mkdir(exist_ok=True, parents=True)
    encoding = options.pop("encoding", "utf-8")
    with Path(name).open("w", newline="", encoding=encoding) as stream:
        csv.writer(stream, **options).writerows(rows)
    return name


def write_book(name, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    book.save(name)
    return name


def succeeds(result):
    assert result.exit_code == 0, result.stderr
    return result.stderr


def read(*paths):
    model = read_model(Path("p/model.mzn"))
    return load_problem(model, [Path(path) for path in paths], need_examples=False)


def plan_in(path, number=0):
    """By name, with a blank for a day off."""
    problem = read(path)
    instance, roster = problem.instances[number], problem.variables[0]
    codes = ["", *(code.strip("'") for code in instance.extents[roster.values].labels[1:])]
    names = (name.strip("'") for name in instance.extents[roster.axes[0]].labels)
    rows = instance.examples["roster"][0].tolist()
    return {name: [codes[cell - 1] for cell in row] for name, row in zip(names, rows, strict=True)}
