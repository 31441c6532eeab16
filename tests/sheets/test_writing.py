import tempfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from arnold_mzn.loading.load import load_problem
from arnold_mzn.model.reading import read_model
from arnold_mzn.problem.tensors import Kind
from arnold_mzn.sheets.write import format_sheets

NAMES = ["Ann", "ann", "=1+1", "+1", "-x", "@me", "Total", "a/b", "c, d", "Zoë", "7", "x", "No"]
SHAPES = ["", "P", "D", "P, D", "D, P", "P, P", "D, D", "D, Z", "P, D, S", "Z, D, D"]
TYPES = ["bool", "0..1", "-3..9", "S", "P", "D", "set of S", "set of D"]


@st.composite
def models(draw):
    names = draw(st.permutations(NAMES))
    people, shifts = names[: draw(st.integers(1, 5))], names[5 : draw(st.integers(6, 8))]
    text = "".join(
        f"enum {enum} = {{{', '.join(repr(name) for name in members)}}};\n"
        for enum, members in (("P", people), ("S", shifts))
    )
    text += f"set of int: D = 1..{draw(st.integers(1, 4))};\nset of int: Z = -1..1;\n"
    for name in ["plan", "plan_2", "a_name_that_is_too_long_for_a_sheet"][
        : draw(st.integers(1, 3))
    ]:
        shape = draw(st.sampled_from(SHAPES))
        text += (
            f"array[{shape}] of " * bool(shape) + f"var {draw(st.sampled_from(TYPES))}: {name};\n"
        )
    return text


def random_value(tensor, instance, rng):
    if tensor.kind is Kind.INT:
        return rng.choice(instance.extents[tensor.values].members, instance.shape(tensor))
    return rng.random(instance.shape(tensor)) < 0.5


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx"])
@settings(max_examples=20, phases=[Phase.generate])
@given(models(), st.integers(1, 3), st.integers(0, 99))
def test_what_is_written_reads_back(suffix, text, count, seed):
    rng = np.random.default_rng(seed)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "m.mzn").write_text(text)
        model, path = read_model(Path(folder, "m.mzn")), Path(folder, f"out{suffix}")
        empty = load_problem(model, [], need_examples=False)
        [instance] = empty.instances
        plans = [
            {t.name: random_value(t, instance, rng) for t in empty.variables} for _ in range(count)
        ]
        path.write_bytes(format_sheets(empty.variables, instance.extents, plans, suffix))
        [read] = load_problem(model, [path]).instances
    for name in plans[0]:
        assert read.examples[name].tolist() == [plan[name].tolist() for plan in plans]


def written(load, suffix):
    model = "enum P = {'=1+1', '@a'}; enum S = {'-b', '+c'}; array[P, 1..2] of var S: plan;"
    problem = load(model, {"s.dzn": "plan = [| '-b', '+c' | '+c', '+c' |];"})
    [instance] = problem.instances
    return format_sheets(problem.variables, instance.extents, [instance.example(0)], suffix)


def test_names_stay_text_in_csv(load):
    assert written(load, ".csv") == b"P,1,2\n'=1+1,'-b,'+c\n'@a,'+c,'+c\n"


def test_names_stay_text_in_a_workbook(load, save):
    sheet = openpyxl.load_workbook(save("out.xlsx", written(load, ".xlsx")))["plan"]
    assert [(cell.value, cell.data_type) for cell in sheet[2]] == [
        ("=1+1", "s"),
        ("-b", "s"),
        ("+c", "s"),
    ]
