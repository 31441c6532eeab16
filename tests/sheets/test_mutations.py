import contextlib
import random
from pathlib import Path

import pytest

from arnold_mzn.errors import ArnoldError
from arnold_mzn.loading.load import load_problem
from arnold_mzn.model.reading import read_model
from arnold_mzn.rosters.project import plan_scaffold

MODELS = [
    "enum P = {Ann, Bo}; enum S = {Off, E, L}; array[P, 1..3] of var S: roster;",
    "enum P; enum S; int: n; array[P] of int: limit; array[P, 1..n] of var S: roster;",
    "enum P; int: n; enum S = {E, L}; array[P, 1..n, S] of var bool: roster;",
    "int: m; int: n; array[1..m] of float: limit; array[1..m, 1..n] of var int: roster;",
    "enum P = {Ann, Bo}; int: n; array[1..n] of var set of P: roster; var int: limit;",
]
TABLES = [
    [["Name", "limit", 1, 2, 3], ["Ann", 2, "E", "E", "L"], ["Bo", 3, "L", "E", "L"]],
    [["Name", "limit", 1, 2, 3], ["Ann", 2.5, 0, 4, 1], ["Bo", 3, 1, 1, 7]],
    [["Name", "limit", 1, 2, 3], ["Ann", 2, "E", "", "L"], ["Bo", 3, "L", "E", ""]],
    [["", "Ann", "Bo"], ["1/3/2026", 1, 0], ["2/3/2026", 0, 2], ["3/3/2026", 4, 1]],
    [["Day", "Who", "roster"], [1, "Ann", "E"], [2, "Ann", "L"], [1, "Bo", "L"], [3, "Bo", "E"]],
    [["Day", "E", "L"], ["Mon", "Ann; Bo", ""], ["Tue", "Bo", "Ann"], ["Wed", "", "Ann"]],
]
ODD = [
    "",
    "-",
    "x",
    "Total",
    "roster",
    "limit",
    "solution",
    "31/2",
    "1e999",
    "9" * 30,
    "²",
    "'",
    ";",
]


def mutated(rng):
    rows = [list(row) for row in rng.choice(TABLES)]
    for _ in range(rng.randint(0, 4)):
        row, other = rng.choice(rows), rng.choice(rows)
        match rng.randrange(6):
            case 0:
                rows.insert(rng.randrange(len(rows)), rng.choice([list(row), [""] * len(row)]))
            case 1 if len(rows) > 1:
                rows.remove(row)
            case 2:
                rows = [list(column) for column in zip(*rows, strict=True)]
            case _:
                row[rng.randrange(len(row))] = rng.choice(rng.choice([ODD, other]))
    return rows


@pytest.mark.parametrize("text", MODELS)
def test_a_damaged_table_is_read_or_refused(save, text):
    model, rng, read = read_model(save("m.mzn", text)), random.Random(text), 0
    for _ in range(60):
        with contextlib.suppress(ArnoldError):
            path = save(rng.choice(["a.csv", "roster.csv"]), mutated(rng))
            read += load_problem(model, [path]).example_count > 0
    assert 0 < read < 60


def test_init_takes_or_refuses_a_damaged_table(save):
    rng, taken = random.Random(0), 0
    for _ in range(30):
        with contextlib.suppress(ArnoldError):
            taken += Path("model.mzn") in plan_scaffold([save("a.csv", mutated(rng))], []).files
    assert 0 < taken < 30
