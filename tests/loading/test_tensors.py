"""What declarations and values become in a problem."""

from pathlib import Path

import numpy as np
import pytest

from arnold_mzn.errors import ArnoldError
from arnold_mzn.formats.dzn import format_assignment
from arnold_mzn.model.reading import model_from_text
from arnold_mzn.problem.tensors import Kind, RangeEnd
from tests.arrays import problem_from_arrays


def by_name(problem):
    return {tensor.name: tensor for tensor in problem.tensors}


def test_axes_and_domains_are_named_by_their_declarations(load):
    problem = load(
        """
        int: n = 3; int: m = 3;
        set of int: ROW = 1..n; set of int: SAME = ROW; set of int: BIT = 0..1;
        set of int: A = 1..m; set of int: B = 1..m;
        array[1 .. n, 1 .. /* wide */ m] of var 1..n: x;
        array[0..1] of var 0..1: y;
        array[int, int] of int: free = [| 1, 2 |];
        array[index_set_1of2(x), index_set_2of2(free), 0..<n] of var int: z;
        """,
        need_examples=False,
    )
    tensors = by_name(problem)
    assert {name: [axis.name for axis in tensors[name].axes] for name in ("x", "y", "z")} == {
        "x": ["ROW", "1..m"],
        "y": ["BIT"],
        "z": ["ROW", "index_set_2of2(free)", "0..<n"],
    }
    assert [tensors[name].values and tensors[name].values.name for name in "xyz"] == [
        "ROW",
        "0..1",
        None,
    ]
    ends = {one.name: (one.low, one.high) for one in problem.index_sets}
    assert ends["SAME"] == (RangeEnd("1", number=1), RangeEnd("n", frozenset("n")))
    assert ends["0..<n"] == (RangeEnd("0", number=0), RangeEnd("n - 1", frozenset("n")))
    assert problem.instances[0].shape(tensors["z"]) == (3, 2, 3)
    assert [tensor.name for tensor in problem.parameters if tensor.defined] == ["n", "m", "free"]


def test_sets_become_masks_over_their_possible_members(load):
    problem = load(
        """
        set of int: DAY = 1..4; set of int: WIDE = 0..9; set of int: ODD = {1, 3, 7};
        set of DAY: REST = {3, 4};
        array[1..2] of set of int: after = [{2}, {3, 4}];
        set of int: far = {99};
        var set of ODD: s;
        """,
        {"s.dzn": "s = {7, 1};"},
    )
    tensors, [instance] = by_name(problem), problem.instances
    assert {name: tensor.values.name for name, tensor in tensors.items()} == {
        "REST": "DAY",
        "after": "DAY",
        "s": "ODD",
    }
    assert instance.parameters["after"].astype(int).tolist() == [[0, 1, 0, 0], [0, 0, 1, 1]]
    assert instance.examples["s"].tolist() == [[True, False, True]]


def test_enums_count_from_one_and_keep_their_labels(load):
    model = "enum E; set of E: LATE = q..max(E); array[LATE] of var E: x; float: f = 1;"
    problem = load(model, {"d.dzn": "E = {p, q, 'r s'}; x = ['r s': p, q: 'r s'];"})
    x, [instance] = by_name(problem)["x"], problem.instances
    assert x.is_enum
    assert x.axes[0].enum == "E"
    assert instance.extents[x.axes[0]].labels == ("q", "'r s'")
    assert instance.examples["x"].tolist() == [[3, 1]]
    assert by_name(problem)["f"].kind is Kind.FLOAT


def test_omitted_variables_are_computed_or_left_out(load):
    model = """
        array[1..2] of var 0..5: x; var 0..9: hidden; var 0.0..1.0: f; var opt 1..2: o;
        array[int] of var int: twice = [2 * k | k in x]; var int: lost = hidden + 1;
        string: title = "t"; ann: search = input_order;
    """
    files = {"s.dzn": "x = [1, 2]; f = 0.5; o = <>; _objective = 3;"}
    problem = load(model, files)
    assert {k: v.tolist() for k, v in problem.instances[0].examples.items()} == {
        "x": [[1, 2]],
        "f": [0.5],
        "twice": [[2, 4]],
    }
    assert [notice.rpartition(": ")[2] for notice in problem.notices] == ["o.", "hidden, lost."]
    everything = load(model, files, need_examples=False)
    assert [t.name for t in everything.variables] == ["x", "hidden", "f", "twice", "lost"]


def test_wide_domains_cost_nothing(load):
    model = "var 0..1000000000000: x; var 0..infinity: y; var set of 1..1000000000: s;"
    problem = load(model, {"s.dzn": "x = 5; y = 6; s = {1};"})
    x, y = problem.tensors
    assert (len(problem.instances[0].extents[x.values]), y.values) == (10**12 + 1, None)
    assert problem.notices[0].endswith(": s.")


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("d.dzn", "V = _(1..2); E = {p, 'é f'}; a = [7, 8]; t = [| 'é f', p |]; s = [{}, {p}];"),
        (
            "d.json",
            '{"V": [{"e": "V", "i": 1}, {"e": "V", "i": 2}], "E": ["p", "\\u00e9 f"], "a": [7, 8],'
            ' "t": [["é f", {"e": "p"}]], "s": [[], {"set": ["p"]}]}',
        ),
    ],
)
def test_minizinc_accepts_the_data_and_the_assignments(load, write, minizinc, name, content):
    model = """
        enum V; enum E; float: eps; array[0..1] of int: a; array[2..2, E] of E: t;
        array[V] of set of E: s; array[1..2, 1..0] of int: none;
        array[V, E, 0..0] of var E: x; array[E] of var set of V: y; var bool: 'b b';
        output [show([a[0], a[1]]), show(t[2, p]), show(eps * 1e7), show(x), show('b b')];
    """
    solution = "x = array3d(V, E, 0..0, [p, p, 'é f', p]); y = [V, {}]; 'b b' = true;"
    problem = load(model, {name: content, "s.dzn": solution}, defines=["eps=1e-07", "none=[||]"])
    [instance] = problem.instances
    write({"out.dzn": instance.data + format_assignment(problem, instance, instance.example(0))})
    printed = minizinc("model.mzn", "out.dzn").replace("'", "")
    assert printed.startswith("[7, 8]é f1.0[p, p, é f, p]true")


def test_cells_left_open_make_data_rather_than_a_solution(load):
    files = {"d.dzn": "x = [2, _];"}
    [instance] = load("array[1..2] of var 1..2: x;", files, need_examples=False).instances
    assert (instance.data, instance.origins) == ("x = [2, _];\n", ())


def test_data_may_assign_annotations_and_tie_variables(load):
    model = "annotation mine; annotation yours; mine = yours; var 1..2: x; var 1..3: y;"
    data = "y = x + 1;\nyours = input_order;\n"
    [instance] = load(model, {"d.dzn": data}, need_examples=False).instances
    assert (instance.data, instance.origins) == (data, ())


def test_a_problem_from_arrays():
    text = "enum E; int: n; array[0..n] of var E: x; var set of 1..2: s; var bool: b;"
    model, data = model_from_text(text, Path("m.mzn")), {"E": ["p", "q"], "n": np.int32(1)}
    solutions = [
        {"x": np.array([2, 1]), "s": np.array([False, True]), "b": 1},
        {"x": ["q", "p"], "s": {2}, "b": True},
    ]
    [instance] = problem_from_arrays(model, [(data, solutions)]).instances
    assert {name: values.tolist() for name, values in instance.examples.items()} == {
        "x": [[2, 1]] * 2,
        "s": [[False, True]] * 2,
        "b": [True] * 2,
    }
    with pytest.raises(
        ArnoldError, match=r"instance 1, solution 1: `x\[1\]` must be a member of E"
    ):
        problem_from_arrays(model, [(data, [{"x": [1, 3]}])])
    with pytest.raises(ArnoldError, match="`n` is a parameter"):
        problem_from_arrays(model, [(data, [{"n": 1}])])
