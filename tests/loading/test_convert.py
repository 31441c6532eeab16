"""Every format, written and read."""

import json
import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from arnold_mzn.loading.convert import convert
from arnold_mzn.model.reading import model_from_text
from arnold_mzn.syntax.names import can_be_name

SOLVED = """
enum City = {'São Paulo', 'New York'};
enum Van = anon_enum(2);
enum Stop = {home} ++ At(City);
array[City, 0..1, 1..1] of var 0..0: zero;
array[Van, City] of var Stop: stop;
var set of 1..3: pick;
var Van: van;
constraint card(pick) = 2 /\\ van = max(Van) /\\ forall(s in stop)(s = max(Stop));
"""
EXPECTED = [
    {
        "zero": [[[0], [0]], [[0], [0]]],
        "stop": [[{"c": "At", "e": {"e": "New York"}}] * 2] * 2,
        "pick": {"set": pick},
        "van": {"e": "Van", "i": 2},
    }
    for pick in ([[1, 2]], [1, 3], [[2, 3]])
]


@pytest.mark.parametrize(
    "flags",
    [
        "-s --output-time",
        "-s --output-mode json",
        "-s --json-stream",
        "--json-stream --output-mode dzn",
        "--json-stream --output-mode json",
    ],
)
def test_what_minizinc_prints(write, minizinc, as_json, flags):
    write({"model.mzn": SOLVED})
    write({"out.txt": minizinc("-a", *flags.split(), "model.mzn")})
    assert as_json("model.mzn", "out.txt") == EXPECTED


@pytest.mark.parametrize(
    "content",
    [
        "\ufeffx = 1;\r\n----------\r\n==========\r\n",
        b"% caf\xe9\nx = 1",
        "x = 1;".encode("utf-16"),
        'x = 1; _objective = 4; _output = "x = 2;\\n----------\\n";',
        '{"x": 1.0}',
        "Running model.mzn\nx = 1;\n----------\nFinished in 80msec.\n",
        '\ufeff{"x": 1, "comment": "a"}\r\n',
    ],
)
def test_files_as_they_come(write, as_json, content):
    write({"model.mzn": "var 1..2: x;", "out.txt": content})
    assert as_json("model.mzn", "out.txt") == [{"x": 1}]


ROUND_TRIP = """
enum E; enum F; int: low; int: rows; float: f; string: text; opt int: o;
array[low..low + rows - 1, E] of var int: grid;
array[E, 0..1, 1..rows] of var bool: cube;
array[1..rows] of var set of -3..3: sets;
var set of E: some; var F: last;
tuple(int, E): pair; record(bool: 'is on'): flags;
"""
NAMES = st.text('ab Zé_1=%;,"', min_size=1, max_size=4).filter(lambda name: can_be_name(name))


def lists(cells, *shape):
    for length in reversed(shape):
        cells = st.lists(cells, min_size=length, max_size=length)
    return cells


@st.composite
def solutions(draw):
    members = [{"e": name} for name in draw(st.lists(NAMES, min_size=1, max_size=3, unique=True))]
    rows, number = draw(st.integers(0, 3)), st.integers(-(2**63) + 1, 2**63 - 1)
    constructed = [{"e": "none"}, *({"c": "Of", "e": member} for member in members)]
    data = {
        "E": {"set": members},
        "F": {"set": constructed},
        "low": draw(st.integers(-2, 2)),
        "rows": rows,
        "f": draw(st.floats(allow_nan=False, allow_infinity=False)),
        "text": draw(st.text(st.characters(codec="utf-8"), max_size=6)),
        "o": draw(st.none() | number),
        "pair": [1, members[0]],
        "flags": {"is on": True},
    }
    sets = st.sampled_from([[], [-3], [[-1, 1], 3]]).map(lambda runs: {"set": runs})
    solution = st.fixed_dictionaries(
        {
            "grid": lists(number, rows, len(members)),
            "cube": lists(st.booleans(), len(members), 2, rows),
            "sets": lists(sets, rows),
            "some": st.integers(0, 3).map(lambda count: {"set": members[:count]}),
            "last": st.sampled_from(constructed),
        }
    )
    return [data | one for one in draw(st.lists(solution, min_size=1, max_size=2))]


def through(text, objects, formats):
    model, content = model_from_text(text, Path("model.mzn")), json.dumps(objects).encode()
    with tempfile.TemporaryDirectory() as folder:
        for source, target in zip(["json", *formats], [*formats, "json"], strict=True):
            path = Path(folder, f"file.{source}")
            path.write_bytes(content)
            content = convert(model, path, target).content
    return json.loads(content)


@settings(max_examples=20)
@given(st.lists(solutions(), min_size=1, max_size=2))
def test_dzn_and_json_round_trip(instances):
    objects = [solution for instance in instances for solution in instance]
    assert through(ROUND_TRIP, objects, ["dzn", "json", "dzn"]) == objects


@pytest.mark.parametrize("target", ["csv", "xlsx"])
@settings(max_examples=10)
@given(st.lists(lists(st.sampled_from([{"e": "Off"}, {"e": "On"}]), 2, 3), min_size=1, max_size=3))
def test_spreadsheets_round_trip(target, grids):
    model = "enum P = {Al, 'B b'}; enum S = {Off, On}; array[P, 1..3] of var S: rota;"
    objects = [{"rota": grid} for grid in grids]
    assert through(model, objects, [target]) == objects


def test_data_given_apart_is_not_written(write, run):
    write({"m.mzn": "int: n; int: k; array[0..n] of var int: x;", "d.dzn": "n = 1;"})
    write({"s.json": '{"x": [4, 5]}'})
    assert run("convert", "m.mzn", "s.json", "-d", "d.dzn", "--to", "dzn", "-o", "o").exit_code == 0
    assert Path("o").read_text() == "x = array1d(0..1, [4, 5]);\n% ----------\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("s.dzn --to json -o s.dzn", "one of the input files"),
        ("s.dzn --to json -o m.mzn", "one of the input files"),
        ("s.dzn --to xlsx", "needs -o"),
        ("open.dzn --to json -o s.dzn", "JSON has no way to write `_`"),
    ],
)
def test_refusals_leave_files_alone(write, run, arguments, message):
    files = {"m.mzn": "var 1..2: x;", "s.dzn": "x = 1;", "open.dzn": "x = _;"}
    write(files)
    result = run("convert", "m.mzn", *arguments.split())
    assert result.exit_code == 2
    assert message in result.stderr
    assert {path.name: path.read_text() for path in Path().iterdir()} == files


def test_printed_json_is_a_list_even_for_data_alone(run):
    Path("m.mzn").write_text("int: n; var 1..n: x;")
    Path("d.dzn").write_text("n = 3;")
    assert json.loads(run("convert", "m.mzn", "d.dzn", "--to", "json").stdout) == [{"n": 3}]
