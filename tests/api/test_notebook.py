"""Labelled values in and out, and all that `solve` can do."""

import copy
import enum
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import arnold_mzn
from arnold_mzn import ArnoldError, Instance, ModelText, check, solve
from arnold_mzn.api.sources import Arguments
from arnold_mzn.model.reading import model_from_text
from arnold_mzn.problem.block import BEGIN, END
from tests.evidence import samples

Kind = enum.IntEnum("Kind", ["Small", "Big"], start=0)
Level = enum.Enum("Level", {"Low": 10, "High": 20})
TABLE = "enum KIND; set of int: DAY = 1..3; array[KIND, DAY] of int: top; var 0..1: x;"
TOP = [[1, 2, 3], [4, 5, 6]]
FRAME = pd.DataFrame(TOP, ["Small", "Big"], [1, 2, 3])
ROTA = ModelText(f"""
enum NURSE; enum SHIFT = {{Day, Off}}; set of int: DAY = 1..2; array[DAY] of int: need;
array[NURSE, DAY] of var SHIFT: roster;
{BEGIN}
constraint :: "cover" forall(d in DAY)(count(n in NURSE)(roster[n, d] = Day) = need[d]);
{END}
""")
DATES = pd.date_range("2026-03-02", periods=2)
WARD = Instance({"NURSE": ["Ash", "Elm"], "need": pd.Series([1, 2], DATES)})


def parameters(text, data):
    model = model_from_text(text, Path("m.mzn"), ())
    problem = Arguments().sources([Instance(data)]).problem(model, need_examples=False)
    return {name: values.tolist() for name, values in problem.instances[0].parameters.items()}


@pytest.mark.parametrize(
    "top",
    [
        FRAME.iloc[::-1, ::-1],
        FRAME.T,
        FRAME.stack().iloc[::-1],
        FRAME.rename(columns=str).iloc[:, ::-1],
        FRAME.astype(float),
        pd.DataFrame(TOP),
        {"Big": [4, 5, 6], "Small": {3: 3, 2: 2, 1: 1}},
        {(kind, day): TOP[kind][day - 1] for day in (3, 1, 2) for kind in Kind},
        [pd.Series({2: 2, 1: 1, 3: 3}), np.array([4, 5, 6])],
    ],
)
def test_an_array_is_matched_by_its_labels(top):
    assert parameters(TABLE, {"top": top, "KIND": Kind})["top"] == TOP


@pytest.mark.parametrize(
    ("top", "message"),
    [
        (FRAME.rename(index={"Big": "Bigg"}), "label 'Bigg', which is not in KIND.*Big"),
        (FRAME.rename(columns={1: 4}), r"label 4, which is not in 1\.\.3"),
        (FRAME.rename(index={"Big": "Small"}), "label 'Small' twice"),
        (FRAME.drop(columns=2), "no value for Small, 2"),
        (FRAME.replace(5, np.nan), "no value for Big, 2"),
        ({("Big", 1, 1): 0}, "does not suit the axes"),
    ],
)
def test_labels_that_do_not_fit_are_refused(top, message):
    with pytest.raises(ArnoldError, match=f"instance 1: .*{message}"):
        parameters(TABLE, {"KIND": Kind, "top": top})


def test_the_columns_of_a_sorted_table_stay_together_and_labels_define_an_enum():
    text = "enum E; array[E] of int: size; var 0..1: x;"
    table = pd.DataFrame({"name": ["a", "b", "c"], "size": [7, 9, 8]}).sort_values("size")
    assert parameters(text, {"E": table["name"], "size": table["size"]})["size"] == [7, 8, 9]
    assert parameters(text, {"size": {"b": 9, "a": 7}})["size"] == [9, 7]


def test_the_first_labels_of_an_integer_set_order_the_later_ones():
    text = "set of int: I = 1..2; array[I] of int: a; array[I] of int: b; var 0..1: x;"
    assert parameters(text, {"a": {"p": 1, "q": 2}, "b": {"q": 4, "p": 3}})["b"] == [3, 4]
    with pytest.raises(ArnoldError, match="label 'r'"):
        parameters(text, {"a": {"p": 1, "q": 2}, "b": {"q": 4, "r": 3}})


def test_a_python_enum_is_a_name_for_an_enum_and_a_value_for_a_number():
    text = "enum K = {Small, Big}; K: k; array[1..2] of K: ks; set of K: s; int: n; var 0..1: x;"
    found = parameters(
        text, {"k": Kind.Big, "ks": [Kind.Big, Kind.Small], "s": {Kind.Big}, "n": Level.High}
    )
    assert found == {"k": 2, "ks": [2, 1], "s": [False, True], "n": 20}


def test_a_solution_knows_its_objective_and_labels():
    model = ModelText("""
        enum KIND; array[KIND] of int: seats; array[KIND] of var 0..9: riders; var KIND: best;
        constraint forall(k in KIND)(riders[k] <= seats[k]) /\\ riders[best] = max(seats);
        solve maximize sum(riders);
        output ["total \\(sum(riders))"];
    """)
    found = solve(
        model, Instance({"KIND": Kind, "seats": {"Big": 7, "Small": 3}}), count=2, output_item=True
    )
    assert [(one.objective, one.is_optimal) for one in found] == [(10, True), (9, False)]
    assert found.is_complete and found[0].output.strip() == "total 10"
    assert found[0].labelled() == {"riders": {Kind.Small: 3, Kind.Big: 7}, "best": Kind.Big}
    assert found[0].to_pandas()["riders"].index[1] is Kind.Big and found[0]["best"] == "Big"


def test_fix_near_and_relax_take_labelled_cells(tmp_path):
    [plan] = found = solve(ROTA, WARD, fix={"roster": {("Ash", DATES[0]): "Off"}})
    frame = plan.to_pandas()["roster"]
    assert frame.loc[:, DATES[0]].to_dict() == {"Ash": "Off", "Elm": "Day"}
    assert check(ROTA, Instance(WARD.data, [{"roster": frame.iloc[::-1, ::-1]}]))[0].accepted
    found.save(tmp_path / "plan.csv")
    sick = {"roster": [[None, None], ["Off", None]]}
    [repair] = solve(ROTA, WARD, fix=sick, near=tmp_path / "plan.csv")
    assert len(repair.changes) == 2 and repair["roster"][0, 0] == "Day"
    [relaxed] = solve(ROTA, WARD, fix={"roster": {"Ash": ["Off", "Off"]}}, relax=True)
    [breach] = relaxed.breaches
    assert (breach.rule, breach.indices, breach.learned) == ("cover", {"d": 2}, True)
    assert breach == f"cover: day 2: {breach.reason}" and breach.reason.endswith(" != 2")
    for twin in (pickle.loads(pickle.dumps([relaxed, found]))[0], copy.deepcopy(relaxed)):
        assert twin.breaches[0].rule == "cover" and twin.labelled() == relaxed.labelled()


def test_an_instance_without_a_solution_does_not_lose_the_others():
    with pytest.raises(arnold_mzn.NoSolutionError, match="instance 2") as raised:
        solve(ROTA, WARD, Instance({"NURSE": ["Ash"], "need": [1, 2]}))
    assert [one.instance for one in raised.value.solutions] == ["instance 1"]


def test_a_completion_shows_itself_as_escaped_html():
    page = samples.complete_basket()._repr_html_()
    assert "Learned 1 rule from 25 examples" in page and "&lt;= capacity" in page


@pytest.mark.parametrize(
    ("source", "error", "hint"),
    [
        ({"top": FRAME}, TypeError, r"Instance\(data\)"),
        ([Instance({"top": FRAME})], TypeError, r"\*instances"),
        (Instance(FRAME), ArnoldError, r"dict\(frame\)"),
        (Instance({"top": FRAME}, {"x": 1}), ArnoldError, "instance 1: solutions must be a list"),
    ],
)
def test_values_in_the_wrong_wrapping_get_a_hint(source, error, hint):
    with pytest.raises(error, match=hint):
        check(ModelText(TABLE), source)
