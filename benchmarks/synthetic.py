"""Seeded inputs of any size, for the speed benchmark."""

from __future__ import annotations

import operator
import random
from collections.abc import Iterable
from pathlib import Path

ROSTER_MODEL = """\
int: n_staff;
int: n_days;
int: n_shifts;
set of int: NURSE = 1..n_staff;
set of int: DAY = 1..n_days;
set of int: SHIFT = 1..n_shifts;
array[DAY, SHIFT] of int: cover;
array[NURSE, DAY] of int: wage;
array[NURSE, DAY, SHIFT] of var 0..1: works;
solve satisfy;
"""

PLANTED = (
    r"sum\([^)]*\)\(amount1\[[^]]*\]\) <= limit1\[",
    r"all_different\(place1\)",
    r"sum\([^)]*\)\(weight1\[\w\] \* chosen1\[\w\]\) <= budget1",
)
"""How the three rules of `write_wide` read, once learned."""

TABLE_MODEL = """\
int: n;
array[1..n, 1..1000] of int: cost;
var 0..1: x;
solve satisfy;
"""


def write_roster(
    folder: Path, *, examples: int, instances: int, shifts: int, days: int, staff: int, best: bool
) -> Path:
    """A case in which each shift is covered, and nobody works twice in a day. The `best` plans
    take each day's cheapest nurses."""
    rng = random.Random(0)
    most = max(2 * staff // (3 * shifts), 1)
    for number in range(instances):
        cover = [[rng.randint(most // 2, most) for _ in range(shifts)] for _ in range(days)]
        wage = [[rng.randint(10, 99) for _ in range(days)] for _ in range(staff)]
        data = (
            f"n_staff = {staff};\nn_days = {days};\nn_shifts = {shifts};\n"
            f"cover = array2d(DAY, SHIFT, {_cells(cover)});\n"
            f"wage = array2d(NURSE, DAY, {_cells(wage)});\n"
        )
        plans = (_roster(cover, wage, best, rng) for _ in range(examples))
        texts = (f"works = array3d(NURSE, DAY, SHIFT, {works});\n" for works in plans)
        _write_instance(folder / "train" / f"ward{number}", data, texts)
    (folder / "partial.mzn").write_text(ROSTER_MODEL)
    return folder


def _roster(
    cover: list[list[int]], wage: list[list[int]], best: bool, rng: random.Random
) -> list[int]:
    days, staff = [], range(len(wage))
    for day, needs in enumerate(cover):
        spare = [0 if best else rng.random() < 0.3 for _ in needs]
        shifts = [s for s, need in enumerate(needs) for _ in range(need)]
        rng.shuffle(shifts)
        shifts += [s for s, more in enumerate(spare) if more]
        order = sorted(staff, key=lambda n: wage[n][day] if best else rng.random())
        days.append(dict(zip(order, shifts, strict=False)))
    return [int(day.get(n) == s) for n in staff for day in days for s in range(len(cover[0]))]


def write_wide(folder: Path, copies: int) -> Path:
    """Four parameters and three variables, so many times. Only the first of them have rules."""
    rng, numbers = random.Random(0), range(1, copies + 1)
    model = "int: n;\nint: m;\nset of int: ITEM = 1..n;\nset of int: SITE = 1..m;\n"
    for k in numbers:
        model += (
            f"array[SITE] of int: limit{k};\narray[ITEM] of int: weight{k};\nint: budget{k};\n"
            f"array[ITEM, SITE] of int: cost{k};\narray[ITEM, SITE] of var 0..9: amount{k};\n"
            f"array[ITEM] of var ITEM: place{k};\narray[ITEM] of var 0..1: chosen{k};\n"
        )
    for n, m in ((7, 4), (9, 5), (8, 6)):
        data, plans = f"n = {n};\nm = {m};\n", [""] * 20
        for k in numbers:
            limit = [rng.randint(3 * n, 4 * n) for _ in range(m)]
            weight = rng.choices(range(1, 30), k=n)
            budget, cost = sum(weight) * 2 // 5, rng.choices(range(50), k=n * m)
            data += f"limit{k} = {limit};\nweight{k} = {weight};\nbudget{k} = {budget};\n"
            data += f"cost{k} = array2d(ITEM, SITE, {cost});\n"
            plans = [plan + _wide_plan(k, limit, weight, budget, rng) for plan in plans]
        _write_instance(folder / "train" / f"size{n}", data, plans)
    (folder / "partial.mzn").write_text(model + "solve satisfy;\n")
    return folder


def _wide_plan(k: int, limit: list[int], weight: list[int], budget: int, rng: random.Random) -> str:
    n = len(weight)

    def drawn(top: int, weights: list[int], bound: int) -> list[int]:
        while True:
            cells = rng.choices(range(top + 1), k=n)
            if k > 1 or sum(map(operator.mul, weights, cells)) <= bound:
                return cells

    amount = zip(*(drawn(9, [1] * n, bound) for bound in limit), strict=True)
    place = rng.choices(range(1, n + 1), k=n) if k > 1 else rng.sample(range(1, n + 1), n)
    return (
        f"amount{k} = array2d(ITEM, SITE, {_cells(amount)});\n"
        f"place{k} = {place};\nchosen{k} = {drawn(1, weight, budget)};\n"
    )


def _cells(rows: Iterable[Iterable[int]]) -> list[int]:
    return [cell for row in rows for cell in row]


def _write_instance(folder: Path, data: str, plans: Iterable[str]) -> None:
    folder.mkdir(parents=True)
    (folder / "data.dzn").write_text(data)
    (folder / "solutions.dzn").write_text("".join(f"{plan}----------\n" for plan in plans))


def write_large_data(folder: Path, *, megabytes: int) -> tuple[Path, Path]:
    """A model, and a data file of that size that holds one table of integers."""
    rng = random.Random(0)
    model, data = folder / "table.mzn", folder / "table.dzn"
    model.write_text(TABLE_MODEL)
    with data.open("w") as file:
        file.write("cost = [")
        rows = 0
        while file.tell() < megabytes * 10**6:
            file.write(f"| {', '.join(map(str, rng.choices(range(1000), k=1000)))}\n")
            rows += 1
        file.write(f"|];\nn = {rows};\n")
    return model, data
