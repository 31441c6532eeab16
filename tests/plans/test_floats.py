import json

import pytest

BLEND = """array[1..3] of var 0.0..50.0: use; var bool: hired;
constraint :: "total" sum(use) = 10.0;
constraint :: "protein" 0.3 * use[1] + 0.6 * use[2] >= 2.0;
constraint :: "mixer" use[2] > 0.0 -> hired;
solve minimize 4.0 * use[1] + 5.0 * use[2] + use[3] + 3 * hired;
output ["first \\(use[1] < 0.001)"];
"""


def solved(run, *flags):
    result = run("solve", "blend.mzn", "--output-mode", "json", *flags)
    return json.loads(result.stdout.split("----------")[0]), result.stdout.endswith("==========\n")


def test_a_linear_model_is_solved_to_the_best(run, write):
    write(blend_mzn=BLEND)
    plan, is_proved = solved(run)
    assert plan["use"] == pytest.approx([0, 10 / 3, 20 / 3])
    assert (plan["_objective"], is_proved) == (pytest.approx(79 / 3), True)
    assert run("solve", "blend.mzn", "--output-mode", "item").stdout.startswith("first true")


@pytest.mark.parametrize(
    ("use", "broken"),
    [("0.0, 3.33, 6.66", []), ("0.0, 3.3, 6.7", ["protein"]), ("0.0, 3.33, 6.7", ["total"])],
)
def test_check_allows_for_two_decimals(run, write, use, broken):
    write(blend_mzn=BLEND, plan_dzn=f"use = [{use}]; hired = true;")
    [verdict] = json.loads(run("check", "blend.mzn", "plan.dzn", "--json").stdout)["solutions"]
    assert [breach["rule"] for breach in verdict["breaches"]] == broken


def test_fixed_floats_stay_as_they_are_if_they_can(run, write):
    write(blend_mzn=BLEND, some_dzn="use = [1.23456, _, _];", all_dzn="use = [0.0, 3.33, 6.66];")
    assert solved(run, "--fix", "some.dzn")[0]["use"][0] == 1.23456
    assert solved(run, "--fix", "all.dzn")[0]["use"] == pytest.approx([0, 3.33, 6.66], abs=0.0051)


def test_a_conflict_among_floats(run, write):
    write(blend_mzn=BLEND, fix_dzn="use = [_, _, 7.5];")
    said = run("solve", "blend.mzn", "--fix", "fix.dzn").stderr
    assert all(name in said for name in ("use[3]: 7.5", "total", "protein"))
    assert "mixer" not in said


def test_gecode_takes_what_is_not_linear(run, write):
    write(root_mzn="var 0.0..9.0: f; constraint f * f = 4.0;", plan_dzn="f = 2.003;")
    assert float(run("solve", "root.mzn").stdout[4:].split(";")[0]) == pytest.approx(2)
    assert run("check", "root.mzn", "plan.dzn").exit_code == 0


def test_an_objective_without_end(run, write):
    write(free_mzn="var float: f; constraint f >= 1.0; solve maximize f;")
    assert "no best value" in run("solve", "free.mzn").stderr
