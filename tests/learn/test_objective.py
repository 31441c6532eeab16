import itertools
import json
import random
from pathlib import Path

import numpy as np
import pytest

import arnold_mzn
from arnold_mzn.learn.objective.fitting import Field

MODEL = """int: n; set of int: ITEM = 1..n;
array[ITEM] of int: size; array[ITEM] of int: worth; int: room;
array[ITEM] of var bool: take;
solve satisfy;
"""
GOAL = "solve maximize sum(i in ITEM)(worth[i] * take[i]);"


def write_history(count, *, best=True, model=MODEL):
    rng = random.Random(1)
    Path("past").mkdir()
    Path("bag.mzn").write_text(model)
    for number in range(count):
        size, worth = ([rng.randint(3, 30) for _ in range(7)] for _ in range(2))
        room = sum(size) // 2
        plans = [p for p in itertools.product((0, 1), repeat=7) if np.dot(p, size) <= room]
        plan = max(plans, key=lambda p: np.dot(p, worth)) if best else rng.choice(plans)
        Path(f"past/{number:02}.dzn").write_text(
            f"n = 7; size = {size}; worth = {worth}; room = {room};\n"
            f"take = {json.dumps(list(map(bool, plan)))};\n"
        )


def learned(run, *flags):
    result = run("learn", "bag.mzn", "past", "-p", 1, "-o", "bag.mzn", "--json", *flags)
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout), result.stderr


def test_the_rule_and_the_objective_are_learned_and_given_back(run):
    write_history(12)
    evidence, said = learned(run, "--optimal", "--report", "report.html")
    objective = evidence["objective"]
    assert [rule["constraint"] for rule in evidence["rules"]] == [
        "sum(i in ITEM)(size[i] * take[i]) <= room"
    ]
    assert [term["expression"] for term in objective["terms"]] == [
        "sum(i in ITEM)(worth[i] * take[i])"
    ]
    assert (objective["goal"], objective["unbeaten"]) == ("maximize", 12)
    assert "for 12 of the 12 past plans" in said
    assert "What makes a plan good" in Path("report.html").read_text()
    Path("new.dzn").write_text("n = 3; size = [5, 3, 3]; worth = [9, 5, 5]; room = 6;")
    assert "take = [false, true, true];" in run("solve", "bag.mzn", "new.dzn").stdout

    evidence, said = learned(run)
    assert evidence["objective"] is None
    assert "look optimised" in said
    assert Path("bag.mzn").read_text().endswith("\nsolve satisfy;\n")


def test_the_models_own_objective_tells_rules_from_habits(run):
    write_history(6, model=MODEL.replace("solve satisfy;", GOAL))
    evidence, _ = learned(run, "--optimal")
    assert len(evidence["rules"]) == 1
    assert (evidence["objective"]["is_learned"], evidence["objective"]["unbeaten"]) == (False, 6)
    assert Path("bag.mzn").read_text().endswith(f"\n{GOAL}\n")


@pytest.mark.parametrize(("count", "best"), [(12, False), (2, True)])
def test_no_objective_is_invented(run, count, best):
    write_history(count, best=best)
    evidence, said = learned(run, "--optimal")
    assert evidence["objective"] is None
    assert "Only rules were learned" in said


def test_ask_makes_a_rule_soft(run, monkeypatch):
    monkeypatch.setattr("arnold_mzn.learn.objective.findings._TEMPTATIONS", 99)
    write_history(6, model=MODEL.replace("solve satisfy;", GOAL))
    result = run("ask", "bag.mzn", "past", "--optimal", input="w\nq\n")
    assert "Plan B is better by" in result.stderr
    assert "constraint ::" not in result.stdout
    assert "_weight = " in result.stdout


def test_the_librarys_oracle_can_say_allowed_but_worse(run, monkeypatch):
    monkeypatch.setattr("arnold_mzn.learn.objective.findings._TEMPTATIONS", 99)
    write_history(6, model=MODEL.replace("solve satisfy;", GOAL))
    savings = []

    def oracle(question):
        savings.append(question.saving)
        return arnold_mzn.Answer(worse=True)

    text = arnold_mzn.ask(Path("bag.mzn"), Path("past"), oracle=oracle, optimal=True).text
    assert "constraint ::" not in text
    assert f"_weight = {savings[0] + 1};" in text


@pytest.mark.parametrize("flags", [["--language", "paper"], ["--keep", "all"]])
def test_what_does_not_go_with_it(run, flags):
    write_history(1)
    result = run("learn", "bag.mzn", "past", "--optimal", *flags)
    assert (result.exit_code, "--optimal" in result.stderr) == (2, True)


def test_weights_are_recovered_from_nearly_best_choices():
    rng = np.random.default_rng(0)
    options = rng.integers(0, 30, size=(2, 60, 40))
    costs = (options[0] - 3 * options[1]) + rng.normal(0, 2, size=(60, 40))
    chosen = np.take_along_axis(options, costs.argmin(axis=1)[None, :, None], axis=2)
    changes = (options - chosen).reshape(2, -1).astype(np.float32)
    field = Field(np.repeat(np.arange(60), 40), 60, np.ones(2400))
    assert field.fit(changes).weights.tolist() == [1, -3]
