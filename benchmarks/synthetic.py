"""Seeded inputs of any size, for the speed benchmark."""

from __future__ import annotations

import random
from pathlib import Path

NURSES, SHIFTS = 20, 3

ROSTER_MODEL = f"""\
int: n_days;
set of int: NURSE = 1..{NURSES};
set of int: DAY = 1..n_days;
set of int: SHIFT = 1..{SHIFTS};
array[DAY, SHIFT] of int: cover;
array[NURSE, DAY, SHIFT] of var 0..1: works;
solve satisfy;
"""

TABLE_MODEL = """\
int: n;
array[1..n, 1..1000] of int: cost;
var 0..1: x;
solve satisfy;
"""


def write_roster(folder: Path, *, examples: int, instances: int, days: int) -> Path:
    """A case in which each shift is covered, and nobody works twice in a day."""
    rng = random.Random(0)
    for number in range(instances):
        instance = folder / "train" / f"ward{number}"
        instance.mkdir(parents=True)
        cover = [[rng.randint(2, 5) for _ in range(SHIFTS)] for _ in range(days)]
        cells = [need for day in cover for need in day]
        data = f"n_days = {days};\ncover = array2d(DAY, SHIFT, {cells});\n"
        (instance / "data.dzn").write_text(data)
        with (instance / "solutions.dzn").open("w") as file:
            for _ in range(examples):
                works = _roster(cover, rng)
                file.write(f"works = array3d(NURSE, DAY, SHIFT, {works});\n----------\n")
    (folder / "partial.mzn").write_text(ROSTER_MODEL)
    return folder


def _roster(cover: list[list[int]], rng: random.Random) -> list[int]:
    days = []
    for needs in cover:
        shifts = [s for s, need in enumerate(needs) for _ in range(need + rng.randint(0, 1))]
        days.append(dict(zip(rng.sample(range(NURSES), len(shifts)), shifts, strict=True)))
    return [int(day.get(n) == s) for n in range(NURSES) for day in days for s in range(SHIFTS)]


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
