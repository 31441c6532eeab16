"""What the declarations hint at: names of members, parameters with no use yet, and floats."""

import subprocess

import numpy as np
import pytest

import arnold_mzn
from arnold_mzn import Instance, ModelText


def plain_minizinc_accepts(tmp_path, completion, data):
    (tmp_path / "learned.mzn").write_text(completion.text + data)
    command = ["minizinc", "--solver", "gecode", tmp_path / "learned.mzn"]
    return "----------" in subprocess.run(command, capture_output=True, text=True).stdout


def test_constants_that_number_a_set_name_its_members_and_bound_nothing(learned, draw):
    model = """int: oak = 1; int: ash = 2; int: elm = 3; int: yew = 4; int: fir = 5;
        array[1..5] of var 0..9: x;"""
    plans = draw(
        lambda r: {"x": r.integers(10, size=5)}, lambda x: x[1] == x[3] and x[0] < x[4], 25
    )
    assert learned(model, [({}, plans)]) == {"x[ash] = x[yew]", "x[oak] < x[fir]"}


def test_a_parameter_that_only_a_few_examples_come_up_to(learned):
    rng = np.random.default_rng(0)
    model = """set of int: P = 1..3; set of int: G = 1..3;
        array[P, G] of int: gives; array[G] of int: wanted; array[P] of var 0..900: buy;"""
    data = {"gives": [[7, 0, 2], [0, 5, 3], [1, 2, 0]], "wanted": [21, 20, 18]}
    plans = [{"buy": rng.integers(100, 901, size=3)} for _ in range(20)]
    plans += [{"buy": buy} for buy in ([3, 4, 0], [9, 0, 10], [0, 6, 21], [3, 4, 1])]
    assert learned(model, [(data, plans)]) == {
        "forall(g in G)(sum(p in P)(gives[p, g] * buy[p]) >= wanted[g])"
    }


def test_gecode_accepts_a_task_of_no_duration_that_needs_too_much(tmp_path, draw):
    takes, needs = np.array([2, 3, 2, 4, 0]), np.array([3, 2, 2, 1, 9])
    moments = np.arange(12)[:, None]

    def fits(start):
        return ((start <= moments) & (moments < start + takes)).dot(needs).max() <= 4

    plans = draw(lambda r: {"start": r.integers(8, size=5)}, fits, 25)
    model = f"""set of int: J = 1..5; array[J] of int: takes = {takes.tolist()}; int: room = 4;
        array[J] of int: needs = {needs.tolist()}; array[J] of var 0..7: start; solve satisfy;"""
    completion = arnold_mzn.complete(ModelText(model), Instance({}, plans), threads=1)
    assert "cumulative(" in completion.text
    assert plain_minizinc_accepts(tmp_path, completion, f"start = {plans[0]['start'].tolist()};")


def test_minizinc_accepts_floats_that_add_up_but_for_rounding(tmp_path, draw):
    tenths = np.array([1, 2, 4, 7, 3, 6])
    plans = draw(lambda r: {"x": r.integers(3, size=6)}, lambda x: x @ tenths == 23, 20)
    model = f"""array[1..6] of float: hours = {(tenths / 10).tolist()}; float: due = 2.3;
        array[1..6] of var 0..2: x; solve satisfy;"""
    completion = arnold_mzn.complete(ModelText(model), Instance({}, plans), threads=1)
    assert "due" in completion.rules[0].constraint
    rounded = next(plan["x"] for plan in plans if sum((tenths / 10 * plan["x"]).tolist()) != 2.3)
    assert plain_minizinc_accepts(tmp_path, completion, f"x = {rounded.tolist()};")


@pytest.mark.parametrize(
    ("cost", "own", "is_warned"),
    [
        (lambda x: sum(x * x * x) % 37, "", True),
        (lambda x: sum(x), "", False),
        (lambda x: sum(x * x * x) % 37, "constraint cost = sum(v in x)(v * v * v) mod 37;", False),
    ],
)
def test_a_warning_where_nothing_ties_the_objective_to_the_plan(tmp_path, cost, own, is_warned):
    plans = [{"x": x, "cost": cost(x)} for x in np.random.default_rng(0).integers(9, size=(15, 4))]
    model = f"array[1..4] of var 0..8: x; var 0..36: cost; {own} solve minimize cost;"
    completion = arnold_mzn.complete(ModelText(model), Instance({}, plans), threads=1)
    warnings = completion.evidence["warnings"]
    assert any("may be incomplete: it optimises cost" in one for one in warnings) == is_warned
    completion.save_report(tmp_path / "report.html")
    assert ("<strong>May be incomplete" in (tmp_path / "report.html").read_text()) == is_warned


@pytest.mark.parametrize(("pairs", "is_warned"), [(2, False), (4, True)])
def test_a_warning_where_several_rules_only_just_have_their_evidence(draw, pairs, is_warned):
    model = "".join(f"var 1..4: a{k}; var 1..4: b{k};" for k in range(pairs))
    plans = draw(
        lambda r: {f"{side}{k}": r.integers(1, 5) for k in range(pairs) for side in "ab"},
        lambda **plan: all(plan[f"a{k}"] != plan[f"b{k}"] for k in range(pairs)),
        22,
    )
    completion = arnold_mzn.complete(ModelText(model), Instance({}, plans), threads=1)
    assert len(completion.rules) == pairs
    said = [one for one in completion.evidence["warnings"] if "only just have" in one]
    assert bool(said) == is_warned
    assert all(rule.name in one for one in said for rule in completion.rules)


def test_a_total_that_nothing_uses_is_there_to_be_bounded(learned, draw):
    weight = np.array([9, 13, 153, 50, 15, 68, 27, 39, 23, 52, 11, 32, 24, 48, 73, 42, 43, 22])
    model = """set of int: I = 1..18; array[I] of int: weight; array[I] of var 0..1: x;
        var int: load = sum(i in I)(weight[i] * x[i]);"""
    plans = draw(lambda r: {"x": r.integers(2, size=18)}, lambda x: x @ weight <= 300, 14, seed=2)
    plans = [{**plan, "load": plan["x"] @ weight} for plan in plans]
    assert learned(model, [({"weight": weight}, plans)]) == {"load <= 300"}


def test_a_count_whose_range_is_by_chance_a_named_set_is_still_summed(learned):
    model = """int: racks = 5; int: most = 4; set of int: R = 0..racks - 1; set of int: C = 1..3;
        array[C] of int: wanted; array[R, C] of var 0..most: placed;"""
    rng, wanted = np.random.default_rng(0), [4, 2, 3]
    plans = [{"placed": rng.multinomial(wanted, [0.2] * 5).T} for _ in range(20)]
    rules = learned(model, [({"wanted": wanted}, plans)])
    assert "forall(c in C)(sum(r in R)(placed[r, c]) = wanted[c])" in rules


def test_one_cell_that_happens_never_to_be_up_is_no_rule(learned, draw):
    plans = draw(lambda r: {"x": 1 * (r.random(8) < 0.22)}, lambda x: not x[7], 30, seed=1)
    assert learned("array[1..8] of var 0..1: x;", [({}, plans)]) == set()
