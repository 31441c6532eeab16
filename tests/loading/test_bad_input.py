"""Each fault gets one message with its place, and exit code 2."""

import random
import re
from contextlib import suppress
from pathlib import Path

import pytest

from arnold_mzn.errors import ArnoldError
from arnold_mzn.loading.convert import convert
from arnold_mzn.loading.load import load_problem
from arnold_mzn.model.reading import model_from_text

MODEL = """enum SHIFT = {Day, Night};
int: n_days;
array[1..n_days, SHIFT] of 0..5: cover;
array[0..1] of var SHIFT: rota;
var set of 1..n_days: off;
"""
DATA = "n_days = 1; cover = [| 1, 2 |];\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("n_days = 1;", "model.mzn:3.1: the parameter `cover` has no value"),
        ("n_dais = 1;", "d.dzn:1.1: the model declares no `n_dais`; did you mean `n_days`?"),
        ("n_days = 2; cover = [| 1, 2, 3 |];", "with shape 2 x 2, but is given shape 1 x 3"),
        ("n_days = 1; cover = [1, 2];", "with shape 1 x 2, but is given shape 2"),
        ("n_days = 1;\ncover = [| 1, 6 |];", "d.dzn:2.15: `cover[1, Night]` is 6, outside its"),
        ("n_days = 1.5; cover = [||];", "`n_days` must be an integer, but is given 1.5"),
        ("n_days = n_days; cover = [||];", "`n_days` is defined in terms of itself"),
        ("n_days = 1 div 0; cover = [||];", "d.dzn:1.10: division by zero"),
        ("n_days = 2^64; cover = [||];", "over the limit of 64 bits"),
        ("n_days = 1; cover = array2d(1..1, SHIFT, [1]);", "2 cells in all, but 1 cells"),
        (DATA + "rota = [Day, Nigth];", "`Nigth` is not declared; did you mean `Night`?"),
        (DATA + "rota = [1, 2];", "d.dzn:2.9: `rota[0]` must be a member of SHIFT"),
        (DATA + "rota = [1: Day, 2: Day];", "index sets [0..1], but is given [1..2]"),
        (DATA + "rota = [0: Day, 0: Day];", "two cells of this array have the same index"),
        (DATA + "off = {1, 4};", "`off` holds 4, outside its domain"),
        (DATA + "off = {};\noff = {};", "put a line of ten dashes between solutions"),
        (DATA + "off={};rota=[Day,Day];\n----------\noff={};", "d.dzn:4: solution 2 has no `rota`"),
        (DATA + "SHIFT = {Day};", "`SHIFT` is already defined"),
        (DATA + "constraint true;", "data holds only assignments"),
        ('{"n_days": 1,\n "cover": [[1, 2], [3]]}', "d.dzn:2.2: the rows of `cover` are not all"),
        ('{"n_days": 1, "cover": [[1], [2]]}', "with shape 1 x 2, but is given shape 2 x 1"),
        ('{"n_days": 1, "cover": [[1, 2]], "rota": ["day", "Day"]}', "did you mean `Day`?"),
        ('{"n_days": 1, "cover": [[1, null]]}', "`cover[1, Night]` must be an integer"),
        ('{"n_days": 1, "n_days": 2}', "`n_days` is assigned twice"),
        ('{"n_days": 1,\n "cover" 3}', "d.dzn:2.10: this is not valid JSON"),
        ('{"type": "error", "message": "no good"}', "MiniZinc reported an error: no good"),
        pytest.param('{"cover": ' + "[" * 100_000, "nested deeper than the limit", id="deep"),
    ],
)
def test_faults_in_data(write, run, content, message):
    write({"model.mzn": MODEL, "d.dzn": content})
    result = run("inspect", "model.mzn", "d.dzn")
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


@pytest.mark.parametrize(
    "marked",
    [
        "x = [A, B, ^Bee, Bee];",
        "x = array1d(1..4, [A, B, A, ^Bee]);",
        "x = [A, B] ++ [A, ^Bee];",
        "x = [A, B] ++ [A, ^2];",
        "y = [| A, B | ^Bee, A |];",
        "y = [| A: ^Bee: | A: A, B | B: B, A |];",
        "s = [{A}, {A, ^Bee}];",
        '{"x": ["A", {"e": "B"}, ^"Bee", "A"]}',
        '{"z": "y", "y": [["A", "B"], ["A", ^7]]}',
        '{"s": [["A", "B"], ^["Bee"]]}',
    ],
)
def test_the_caret_is_under_the_member_at_fault(write, run, marked):
    model = """enum E = {A, B}; array[1..4] of var E: x; array[E, E] of var E: y;
        array[1..2] of var set of E: s;"""
    write({"model.mzn": model, "d.dzn": marked.replace("^", "")})
    result, before = run("check", "model.mzn", "d.dzn"), marked.index("^")
    assert result.stderr.startswith(f"d.dzn:1.{before + 1}: ")
    assert result.stderr.splitlines()[-1] == f"  {' ' * before}^"


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ("array[1..1000000000] of var int: x;", "1.1: 1,000,000,000 cells are over the limit"),
        ("array[int] of int: a = [0 | i, j in 1..99999];", "cells are over the limit"),
        ("enum E = anon_enum(1000000000);", "over the limit"),
        ("int: size = 2;\nvar 1..sise: x;", "2.8: `sise` is not declared; did you mean `size`?"),
        ("int: n = 1;\nint: n = 2;", "2.1: `n` is already declared, at model.mzn:1.1"),
        ("int: n = 1;\nn = 2;", "2.1: `n` already has a value"),
        ("enum E = {a, b, a};", "`a` is in the enum E twice"),
        ('include "nowhere.mzn";', "1.1: cannot find the included file `nowhere.mzn`"),
        ("array[{1, 3}] of var bool: x;", "must be a range"),
        ('int: n = assert(false, "too few", 1);', "assertion failed: too few"),
        ("int: n = no_such_function(1);", "no_such_function"),
        ("solve satisfy;\nsolve satisfy;", "2.1: a model has only one solve item"),
    ],
)
def test_faults_in_models(write, run, model, message):
    write({"model.mzn": model})
    result = run("inspect", "model.mzn")
    assert result.exit_code == 2
    assert result.stderr.startswith("model.mzn:")
    assert message in result.stderr


def test_no_solutions_and_no_file(load):
    with pytest.raises(ArnoldError, match=r"no solutions in d\.dzn, s\.txt"):
        load(MODEL, {"d.dzn": DATA, "s.txt": "=====UNSATISFIABLE=====\n"})
    with pytest.raises(ArnoldError, match=r"gone\.dzn: cannot read"):
        load(MODEL, paths=["gone.dzn"])


SEEDS = [
    DATA + "rota = [0: Day, 1: Night]; off = {1} union 1..0;\n----------\n",
    '{"n_days": 1, "cover": [[1, 2]], "rota": [{"e": "Day"}, "Day"], "off": {"set": [[1, 1]]}}',
]
SPARES = re.split(" ", '0 -1 9 1.5 <> _ true null "a" [] {} [[]] {"e":1} Day int set opt ..')


def mutated(text, chance):
    words = re.findall(r'"\w*"|\w+|\.\.|\s+|.', text)
    for _ in range(chance.randint(1, 2)):
        words[chance.randrange(len(words))] = chance.choice([*SPARES, *words, ""])
    return "".join(words)


def test_mutated_files_give_a_result_or_an_error(write, monkeypatch):
    write({})
    monkeypatch.setenv("PATH", "")  # asking MiniZinc each time would take minutes
    chance, loaded = random.Random(1), 0
    for turn in range(600):
        text, data = MODEL, SEEDS[turn % 2]
        text, data = (text, mutated(data, chance)) if turn % 3 else (mutated(text, chance), data)
        Path("d.dzn").write_text(data)
        with suppress(ArnoldError):
            model = model_from_text(text, Path("model.mzn"))
            convert(model, Path("d.dzn"), "json")
            loaded += load_problem(model, [Path("d.dzn")]).example_count
    assert 20 < loaded < 300
