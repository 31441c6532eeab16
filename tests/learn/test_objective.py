import itertools
import json
import random
from pathlib import Path

import numpy as np
import pytest

import arnold_mzn
from arnold_mzn.jobs.sources import FileSources, ModelFile
from arnold_mzn.learn.examples import Examples
from arnold_mzn.learn.objective.fitting import Field, rarity_of_none
from arnold_mzn.learn.objective.proposals.limits import further_rules
from arnold_mzn.learn.objective.rounds import Merit
from arnold_mzn.learn.objective.tidying import spanning_pairs
from arnold_mzn.learn.settings import Settings
from arnold_mzn.rules.claims import as_claims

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


def test_breaches_in_bunches_say_less_than_as_many_spread_evenly():
    evenly, bunched = rarity_of_none(np.array([[4, 4, 4, 4], [0, 0, 0, 16]]))
    assert evenly == pytest.approx(4 / np.log(2))
    assert bunched < 0.5


def test_the_two_terms_that_several_add_up_to_are_found():
    rng = np.random.default_rng(0)
    offset, early_cost, late_cost = rng.integers(-9, 9, 50), *rng.integers(1, 9, (2, 50))
    early, late = np.maximum(-offset, 0), np.maximum(offset, 0)
    table = np.array([
        late_cost * offset, early_cost * offset, early_cost * late, late_cost * early,
        early_cost * early, late_cost * late, 0 * offset,
    ])  # fmt: skip
    assert spanning_pairs(table, np.array([1, -1, 1, 1]) @ table[:4]) == [(4, 5)]


def test_a_few_beaten_plans_among_best_ones_bring_a_warning(run):
    """No parameter explains why some weeks leave their best item out."""
    limit = "constraint sum(i in ITEM)(size[i] * take[i]) <= room;"
    write_history(8, model=MODEL.replace("solve satisfy;", f"{limit}\n{GOAL}"))
    Path("past/08.dzn").write_text(
        "n = 7; size = [9, 9, 9, 9, 9, 9, 9]; worth = [20, 19, 18, 17, 3, 4, 5]; room = 27;\n"
        "take = [true, true, false, true, false, false, false];\n"
    )
    evidence, said = learned(run, "--optimal")
    assert (evidence["objective"]["unbeaten"], evidence["objective"]["may_be_incomplete"]) == (
        8,
        True,
    )
    assert "Check the next plan" in said


def test_at_least_one_of_those_whom_the_data_mark_is_offered(run):
    Path("desk.mzn").write_text(
        "set of int: CLERK = 1..3; set of int: DAY = 1..2; array[CLERK] of bool: senior;\n"
        "array[CLERK, DAY] of var bool: works;"
    )
    Path("week.dzn").write_text(
        "senior = [true, false, true]; works = [| true, true | true, false | false, true |];"
    )
    model = ModelFile(Path("desk.mzn")).read()
    problem = FileSources([Path("week.dzn")]).problem(model, need_examples=True)
    offered = further_rules(Examples(problem), Settings(), ())
    claims, _ = as_claims(problem, [one.rule for one in offered])
    assert "forall(d in DAY)(sum(c in CLERK where senior[c])(works[c, d]) >= 1)" in claims


def test_an_objective_from_few_instances_must_fit_closely():
    loose, close = Merit(lead=0.9, slack=0.25), Merit(lead=0.9, slack=0.05)
    assert [loose.is_convincing(count) for count in (3, 12, None)] == [False, True, True]
    assert close.is_convincing(3)
