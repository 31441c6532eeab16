import json
from pathlib import Path

import pytest

MODEL = """set of int: ITEM = 1..3;
int: capacity; array[ITEM] of int: size; array[ITEM] of int: worth;
array[ITEM] of var 0..3: amount;
constraint :: "fits" sum(i in ITEM)(size[i] * amount[i]) <= capacity;
solve maximize sum(i in ITEM)(worth[i] * amount[i]);
"""


@pytest.fixture
def weeks(run):
    """In week 10 a worse plan was made, and in week 11 one that does not fit."""
    Path("m.mzn").write_text(MODEL)
    for week, capacity, amount in ((9, 7, [1, 0, 2]), (10, 9, [0, 0, 2]), (11, 3, [1, 0, 1])):
        Path(f"past/week{week}").mkdir(parents=True)
        Path(f"past/week{week}/data.dzn").write_text(
            f"capacity = {capacity}; size = [1, 2, 3]; worth = [1, 1, 5];"
        )
        Path(f"past/week{week}/plan.dzn").write_text(f"amount = {amount};")


def test_the_last_instances_are_planned_unseen(run, weeks, monkeypatch):
    from arnold_mzn.jobs import learning

    learn, seen = learning.learn_problem, []

    def no_rules(problem, *rest):
        seen.extend(instance.name for instance in problem.instances)
        outcome = learn(problem, *rest)
        outcome.rules.clear()
        return outcome

    monkeypatch.setattr(learning, "learn_problem", no_rules)
    result = json.loads(run("backtest", "m.mzn", "past", "--last", 2, "--json").stdout)
    assert seen == result["learned_from"] == ["week9"] and result["objective"] == "given"
    worse, unfit = result["held_out"]
    assert (worse["real_cost"], worse["our_cost"], worse["improvement"]) == (10, 15, 0.5)
    assert (worse["status"], worse["agreement"]) == ("optimal", pytest.approx(2 / 3))
    assert (unfit["real_plans_passing"], unfit["breaches"]) == (0, {"fits": 1})
    table = run("backtest", "m.mzn", "past").stdout.splitlines()
    assert table[2].split() == ["week11", "refused", "optimal", "6", "5", "16.7%", "worse", "67%"]


def test_something_must_be_left_to_learn_from(run, weeks):
    result = run("backtest", "m.mzn", "past", "--last", 3)
    assert result.exit_code == 2 and "needs 4" in result.stderr
