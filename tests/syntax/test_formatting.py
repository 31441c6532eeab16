import random
import re
from pathlib import Path

import pytest

from arnold_mzn.problem.block import BEGIN, END, find_block
from arnold_mzn.syntax.formatting import format_text
from arnold_mzn.syntax.text import read_text
from benchmarks.corpus import flatten
from benchmarks.fuzz import check_syntax, mutate

HERE = Path(__file__).parent
SAMPLES = sorted((HERE / "samples").iterdir())


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.name)
def test_samples_format_as_shown(path):
    expected = read_text(HERE / "formatted" / path.name)
    assert format_text(read_text(path)) == expected
    assert format_text(expected) == expected


def test_a_formatted_model_flattens_to_the_same_flatzinc(tmp_path):
    before, after = (
        flatten(HERE / folder / "tour.mzn", [], tmp_path, 60) for folder in ("samples", "formatted")
    )
    assert "constraint" in before
    assert after == before


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", ""),
        ("\n\n% only  \n\n\n", "% only\n"),
        ("a=1;\n\n\n\nb=2", "a = 1;\n\nb = 2\n"),
        ("a=1; % c\r\nb=2;", "a = 1;  % c\r\nb = 2;\r\n"),
        ("a = 2 ^ -10;", "a = 2 ^ -10;\n"),
        ("a = + +1 .. <>;", "a = + +1.. <>;\n"),
        ("a = b < -1;", "a = b < -1;\n"),
        ("a = 1 .1;", "a = 1 .1;\n"),
    ],
)
def test_small_cases(text, expected):
    assert format_text(text) == expected


def test_a_long_list_for_array2d_gets_its_rows():
    lines = format_text(f"a = array2d(1..3, 0..6, {list(range(21))});").splitlines()
    assert lines[1:3] == ["   0,  1,  2,  3,  4,  5,  6,", "   7,  8,  9, 10, 11, 12, 13,"]


def test_long_constraints_wrap_within_100_columns():
    terms = " + ".join(f"weight[{i}] * amount[item, {i}]" for i in range(9))
    rule = f'constraint :: "load" forall(item in ITEM)({terms} <= limit \\/ {terms} = 0);'
    assert max(map(len, format_text(rule).splitlines())) <= 100


def test_the_fences_of_a_learned_block_stay():
    formatted = format_text(f"var 1..3:x;\n{BEGIN}\nconstraint x>1;\n{END}\nsolve satisfy;")
    start, end = find_block(formatted, "m")
    assert formatted[start:end] == f"{BEGIN}\nconstraint x > 1;\n{END}\n"


def test_mutated_files_give_a_stable_result_or_a_located_error():
    texts = [read_text(path) for path in SAMPLES]
    chance = random.Random(0)
    outcomes = {check_syntax(mutate(chance.choice(texts), chance)) for _ in range(300)}
    assert outcomes == {"syntax: result", "syntax: located error"}


def test_fmt_prints_checks_and_writes(run):
    model = Path("m.mzn")
    model.write_bytes(b"int:n=1; % caf\xe9")
    tidy = b"int: n = 1;  % caf\xe9\n"
    assert run("fmt", model).stdout_bytes == tidy
    check = run("fmt", "--check", model)
    assert (check.exit_code, check.stdout) == (1, "would reformat m.mzn\n")
    assert run("fmt", "--write", model).exit_code == 0
    assert model.read_bytes() == tidy
    assert run("fmt", "--check", model).exit_code == 0


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ("bad.mzn", "bad.mzn:1.5: expected `:`"),
        ("none.mzn", "cannot read"),
        ("--check", "not both"),
    ],
)
def test_fmt_writes_nothing_after_an_error(run, other, message):
    Path("good.mzn").write_text("int:n;")
    Path("bad.mzn").write_text("int n;")
    result = run("fmt", "--write", "good.mzn", other)
    assert result.exit_code == 2
    assert message in result.stderr
    assert Path("good.mzn").read_text() == "int:n;"


def test_the_manual_shows_what_fmt_prints():
    manual = (HERE.parent.parent / "docs" / "formatting.md").read_text("utf-8")
    examples = re.findall(r"```minizinc\n(.*?)```", manual, re.DOTALL)
    assert examples
    assert list(map(format_text, examples)) == examples
