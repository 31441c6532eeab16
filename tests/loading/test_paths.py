"""Which data and solutions make up each instance."""

from pathlib import Path

import pytest

from arnold_mzn.errors import ArnoldError
from arnold_mzn.loading.load import load_like
from arnold_mzn.model.reading import read_model

MODEL = "int: n; int: m; var 0..99: x;"


def seen(instances):
    return [
        (one.name, int(one.parameters["n"]), int(one.parameters["m"]), one.examples["x"].tolist())
        for one in instances
    ]


@pytest.mark.parametrize(
    ("files", "paths", "expected"),
    [
        pytest.param(
            {"a.dzn": "n = 1;", "b.json": '{"m": 2}', "s.txt": "x = 3;\n----------\nx = 4;"},
            None,
            [("a", 1, 2, [3, 4])],
            id="data files combine",
        ),
        pytest.param(
            {"t/m.dzn": "m = 5;", "t/w10/d.dzn": "n = 2; x = 7;", "t/w9/d.dzn": "n = 1; x = 6;"},
            ["t"],
            [("w9", 1, 5, [6]), ("w10", 2, 5, [7])],
            id="subfolders share their parent's data",
        ),
        pytest.param(
            {
                "t/all.dzn": "m = 5;",
                "t/w1.dzn": "n = 1;",
                "t/w12.dzn": "n = 2;",
                "t/w1_a.sol": "x = 3;",
                "t/w12_a.sol": "x = 4;",
                "t/w12/b.dzn": "x = 5;",
                "t/more/w1_b.dzn": "x = 6;",
            },
            ["t"],
            [("w1", 1, 5, [3, 6]), ("w12", 2, 5, [4, 5])],
            id="rivals own what begins with their stem",
        ),
        pytest.param(
            {"a.dzn": "n=1; x=5;", "a_m.dzn": "m=2;", "b.dzn": "n=3; x=6;", "b_m.dzn": "m=4;"},
            None,
            [("a", 1, 2, [5]), ("b", 3, 4, [6])],
            id="rivals own further data",
        ),
        pytest.param(
            {"m.dzn": "m=0;", "a/d.dzn": "n=1;", "a/s.dzn": "x=2;", "b/d.dzn": "n=3; x=4;"},
            None,
            [("a", 1, 0, [2]), ("b", 3, 0, [4])],
            id="files from a shell pattern",
        ),
        pytest.param(
            {"data/d.dzn": "n=1; m=2;", "plans/1.dzn": "x=3;", "plans/2.dzn": "x=4;"},
            ["data", "plans", "plans/1.dzn"],
            [("plans", 1, 2, [3, 4])],
            id="a folder of data and one of solutions",
        ),
        pytest.param(
            {"t/1.dzn": "n=1; m=2; x=3;", "t/2.dzn": "n = 1; m = 2; x = 4;"},
            ["t"],
            [("t", 1, 2, [3, 4])],
            id="solutions that repeat their data",
        ),
        pytest.param(
            {"s.json": '[{"n":1,"m":2,"x":3}, {"n":1,"m":2,"x":4}, {"n":5,"m":2,"x":6}]'},
            None,
            [("s-1", 1, 2, [3, 4]), ("s-2", 5, 2, [6])],
            id="two instances in one file",
        ),
    ],
)
def test_layouts(load, files, paths, expected):
    assert seen(load(MODEL, files, paths).instances) == expected


def test_unrelated_files_are_skipped(load):
    unrelated = ["other.mzn", "README.md", "a.toml", "r.html", ".s.dzn", "~$r.xlsx", ".git/s.dzn"]
    files = {"d.dzn": "n=1; m=2; x=3;", "notes.txt": "Ask Jo.", **dict.fromkeys(unrelated, "x=(")}
    problem = load(MODEL, files, ["."])
    assert problem.files == (Path("d.dzn"),)
    assert problem.notices == ("notes.txt: skipped, as it assigns nothing in the model",)


def test_a_loop_of_links_is_read_once(load, write):
    write({"t/d.dzn": "n=1; m=2; x=3;"})
    Path("t/again").symlink_to(".")
    assert load(MODEL, paths=["t"]).example_count == 1


def test_defines_are_shared_and_empty_instances_skipped(load):
    problem = load(MODEL, {"t/a/d.dzn": "n=1; x=2;", "t/b/d.dzn": "n=2;"}, ["t"], defines=["m=7"])
    assert seen(problem.instances) == [("a", 1, 7, [2])]
    assert problem.notices == ("Skipped, as they have no solutions: b.",)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"t/w1.dzn": "n=1;m=1;", "t/w2.dzn": "n=2;m=1;", "t/w13.dzn": "x=1;"}, "w1.*w2.*w13.dzn"),
        ({"t/a.dzn": "n=1;m=1;", "t/a.json": '{"n": 2}'}, "a.dzn, t/a.json.*the same stem"),
        ({"t/d.dzn": "n=1;", "t/a/d.dzn": "n=2;m=1;"}, r"t/a/d.dzn:1.3.*twice.*t/d.dzn:1.3"),
        ({"t/a/d.dzn": "n=1;m=1;x=1;", "t/b/s.dzn": "x=1;"}, "in the instance b, .*`n`"),
    ],
)
def test_unclear_layouts_are_refused(load, files, message):
    with pytest.raises(ArnoldError, match=message):
        load(MODEL, files, ["t"])


def test_further_solutions_find_their_instance(load, write):
    problem = load(MODEL, {"t/a/d.dzn": "n=1;m=1;x=1;", "t/b/d.dzn": "n=2;m=1;x=1;"}, ["t"])
    model = read_model(Path("model.mzn"))
    write(
        {
            "more/b/s.dzn": "x=5;",
            "a_2.dzn": "x=6;",
            "same.dzn": "m=1; n=2; x=7;",
            "new/a.dzn": "n=9;m=1;x=8;",
            "what.dzn": "x=9;",
        }
    )
    paths = ["more", "a_2.dzn", "same.dzn", "new/a.dzn"]
    assert [seen(load_like(model, problem, [Path(path)])) for path in paths] == [
        [("b", 2, 1, [5])],
        [("a", 1, 1, [6])],
        [("b", 2, 1, [7])],
        [("a (2)", 9, 1, [8])],
    ]
    with pytest.raises(ArnoldError, match=r"what\.dzn: name this file.*a, b"):
        load_like(model, problem, [Path("what.dzn")])
