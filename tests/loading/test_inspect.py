import pytest

MODEL = """int: n;
set of int: JOB = 1..n;
array[JOB] of int: gain;
array[JOB] of var 0..3: take;
constraint :: "some" sum(take) % at least one
  > 0;
solve maximize sum(j in JOB)(gain[j] * take[j]);
"""


@pytest.fixture
def rows(write, run):
    def inspect(*paths):
        write({"m.mzn": MODEL, "d.dzn": "n = 2; gain = [-1, 4];", "s.dzn": "take = [0, 1];"})
        result = run("inspect", "m.mzn", *paths)
        assert result.exit_code == 0
        return [" ".join(line.split()) for line in result.stdout.splitlines()]

    return inspect


def test_without_data(rows):
    assert {"JOB 1..n", "gain int JOB", "take int JOB 0..3", "m.mzn:5 some: sum(take) > 0"} <= {
        *rows()
    }


def test_with_data(rows):
    assert {"d 0", "n int 2 good", "gain int JOB 2 -1..4 ugly", "take int JOB 0..3 2"} <= {
        *rows("d.dzn")
    }


def test_classes_come_from_the_examples(rows):
    assert {"d 1", "take int JOB 0..3 2 0..1 bad"} <= {*rows("d.dzn", "s.dzn")}
