"""Draw the rosters of the two made-up wards in models/. Run it from the repository's root.

Both wards keep these rules, which `learn` has to find:
- each shift has its cover, which is lower at weekends;
- nobody works more shifts than their contract allows, or on leave;
- a night is followed by a night or a free day, and a late shift never by an early one;
- nobody works more than five days in a row.
"""

import calendar
import random
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from openpyxl import Workbook
from openpyxl.formatting.rule import CellIsRule
from openpyxl.styles import Alignment, Font, PatternFill
from ortools.sat.python import cp_model

from arnold_mzn.sheets.files.workbooks import workbook_bytes

OFF, EARLY, LATE, NIGHT = range(4)
SHIFTS = ("Off", "Early", "Late", "Night")
CODES = ("", "E", "L", "N")
NOT_AFTER = ((NIGHT, EARLY), (NIGHT, LATE), (LATE, EARLY))
LONGEST_RUN = 5
NAMES = [
    *("Avocet", "Bittern", "Curlew", "Dunlin", "Egret", "Finch", "Grebe", "Heron", "Ibis"),
    *("Jay", "Kestrel", "Linnet", "Merlin", "Nuthatch", "Oriole", "Plover", "Quail", "Robin"),
]


@dataclass
class Period:
    days: list[date]
    limits: dict[str, int]
    leave: set[tuple[str, date]]
    cover: dict[int, tuple[int, int]]
    """For each shift: on a weekday, and at the weekend."""

    def need(self, day: date, shift: int) -> int:
        return self.cover.get(shift, (0, 0))[day.weekday() >= 5]


def book_leave(names, days, count, rng):
    """Spells of leave for `count` people, spread over the period."""
    leave = set()
    for number, name in enumerate(rng.sample(names, count)):
        start = number * len(days) // count + rng.randrange(3)
        leave |= {(name, day) for day in days[start : start + rng.randint(2, 5)]}
    return leave


def draw(period, rng):
    """A roster that keeps the rules and otherwise follows random wishes."""
    model = cp_model.CpModel()
    names, days = list(period.limits), period.days
    on = {(n, d, s): model.new_bool_var("") for n in names for d in days for s in range(4)}
    for name in names:
        for number, day in enumerate(days):
            model.add_exactly_one(on[name, day, shift] for shift in range(4))
            if (name, day) in period.leave:
                model.add(on[name, day, OFF] == 1)
            for before, after in NOT_AFTER if number else ():
                model.add(on[name, days[number - 1], before] + on[name, day, after] <= 1)
            if number >= LONGEST_RUN:
                model.add_bool_or(on[name, d, OFF] for d in days[number - LONGEST_RUN : number + 1])
        model.add(sum(1 - on[name, day, OFF] for day in days) <= period.limits[name])
    for day in days:
        for shift in period.cover:
            model.add(sum(on[name, day, shift] for name in names) >= period.need(day, shift))
    # People like to keep working once they have begun, and a spare hand is seldom wanted.
    wishes = []
    for name in names:
        keen = False
        for day in days:
            keen = rng.random() < (0.75 if keen else 0.35)
            wishes += [
                (rng.randint(0, 20) - (8 if keen else 24)) * on[name, day, s] for s in period.cover
            ]
    model.maximize(sum(wishes))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 2
    solver.parameters.relative_gap_limit = 0.05
    solver.parameters.max_deterministic_time = 5
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        raise SystemExit(f"no roster for the period from {days[0]}")
    return {(name, day): shift for (name, day, shift), flag in on.items() if solver.value(flag)}


def add_grid(book, title, period, text_of, heading="", with_limits=False):
    sheet = book.create_sheet(title)
    if heading:
        sheet.append([heading])
        sheet.append([])
        sheet["A1"].font = Font(bold=True, size=14)
    sheet.append(["Name", *["Max shifts"] * with_limits, *period.days])
    header, first = sheet.max_row, 2 + with_limits
    for name, limit in period.limits.items():
        sheet.append(
            [name, *[limit] * with_limits, *(text_of(name, d) or None for d in period.days)]
        )
    for cell in sheet[header]:
        cell.font = Font(bold=True)
        sheet.column_dimensions[cell.column_letter].width = 12 if cell.column < first else 7
    for column, day in enumerate(period.days, first):
        sheet.cell(header, column).number_format = "ddd d"
        for row in range(header, sheet.max_row + 1):
            sheet.cell(row, column).alignment = Alignment(horizontal="center")
            if day.weekday() >= 5:
                sheet.cell(row, column).fill = PatternFill("solid", fgColor="EEEEEE")
    yellow = PatternFill("solid", bgColor="FFF2CC")
    sheet.conditional_formatting.add(sheet.dimensions, CellIsRule("equal", ['"AL"'], fill=yellow))
    sheet.freeze_panes = sheet.cell(header + 1, first)


def new_book():
    book = Workbook()
    book.remove(book.active)
    return book


def ward_data(period):
    rows = (", ".join(str(period.need(day, s)) for s in range(4)) for day in period.days)
    return (
        f"NURSE = {{{', '.join(period.limits)}}};\n"
        f"n_days = {len(period.days)};\n"
        f"max_shifts = {list(period.limits.values())};\n"
        "cover = [|\n  " + " |\n  ".join(rows) + " |];\n"
    )


def make_ward(folder, rng):
    """A hand-written model's ward: eight fortnights in one workbook, and the ninth's data."""
    limits = dict(zip(NAMES, (10, 8, 6, 9, 10, 7, 8, 10, 6, 9), strict=False))
    cover = {EARLY: (2, 1), LATE: (2, 1), NIGHT: (1, 1)}
    book = new_book()
    for number in range(1, 10):
        days = [date(2026, 1, 5) + timedelta(14 * (number - 1) + n) for n in range(14)]
        period = Period(days, limits, book_leave(list(limits), days, 3, rng), cover)
        if number < 9:
            roster = draw(period, rng)
            add_grid(book, f"roster {number}", period, lambda *at, r=roster: SHIFTS[r[at]])
            add_grid(book, f"leave {number}", period, lambda *at, p=period: "x" * (at in p.leave))
    (folder / "past/rosters.xlsx").write_bytes(workbook_bytes(book))
    (folder / "past/data.dzn").write_text(ward_data(period))
    period.limits = {**limits, NAMES[10]: 5}
    spells = (
        (name, [n for n, day in enumerate(days, 1) if (name, day) in period.leave])
        for name in period.limits
    )
    booked = " \\/\n  ".join(f"(n = {name} /\\ d in {n[0]}..{n[-1]})" for name, n in spells if n)
    leave = f"leave = array2d(NURSE, DAY, [\n  {booked}\n  | n in NURSE, d in DAY]);\n"
    (folder / "next.dzn").write_text(ward_data(period) + leave)


def make_workbooks(folder, rng):
    """A ward with no model: six monthly workbooks, and the seventh with only its leave."""
    contracts = {name: (20, 16, 18, 12, 20, 18)[n % 6] for n, name in enumerate(NAMES)}
    cover = {EARLY: (3, 2), LATE: (2, 2), NIGHT: (2, 1)}
    staff = [(0, 14), (0, 13), (1, 15), (1, 16), (2, 16), (3, 17), (3, 18)]
    for month, (oldest, newest) in enumerate(staff, 1):
        days = [date(2026, month, n + 1) for n in range(calendar.monthrange(2026, month)[1])]
        names = NAMES[oldest:newest]
        period = Period(
            days, {n: contracts[n] for n in names}, book_leave(names, days, 4, rng), cover
        )
        roster = draw(period, rng) if month < len(staff) else {}

        def text_of(*at, leave=period.leave, roster=roster):
            return "AL" if at in leave else CODES[roster.get(at, OFF)]

        book = new_book()
        heading = f"Estuary ward (made up), {days[0]:%B %Y}"
        add_grid(book, f"{days[0]:%B}", period, text_of, heading, with_limits=True)
        name = f"past/{days[0]:%Y-%m}.xlsx" if roster else "next.xlsx"
        (folder / name).write_bytes(workbook_bytes(book))


if __name__ == "__main__":
    make_ward(Path("models/ward"), random.Random(1))
    make_workbooks(Path("models/ward_workbooks"), random.Random(2))
