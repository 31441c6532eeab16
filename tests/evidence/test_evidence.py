import json
import math
import re
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest

import arnold_mzn
from arnold_mzn.learn.evidence.recall import recall_interval
from tests.evidence import samples

FIXTURE = Path(__file__).with_name("evidence-format-1.json")


@pytest.fixture(scope="module")
def basket():
    return samples.complete_basket()


@pytest.fixture(scope="module")
def strict():
    return samples.complete_rota(samples.rosters_with_a_slip(), tolerance=0)


@pytest.fixture(scope="module")
def tolerant():
    return samples.complete_rota(samples.rosters_with_a_slip(), tolerance=0.05)


def test_counts_support_and_tightness(basket):
    [rule] = basket.evidence["rules"]
    loads = [np.dot(samples.BASKET_DATA["size"], plan["amount"]) for plan in samples.baskets(25)]
    assert (rule["support"], rule["tight"]) == (25, loads.count(61))
    assert 0.05 < rule["rules_out"] < 0.9
    assert (rule["folds_survived"], rule["folds"]) == (5, 5)
    assert basket.evidence["unused_parameters"] == ["colour"]
    assert basket.evidence["hints"] == []


def test_the_witness_is_a_small_change_that_the_rule_refuses(basket):
    witness = basket.evidence["rules"][0]["witness"]
    amount = samples.baskets(25)[witness["example"]["solution"] - 1]["amount"]
    [change] = witness["changes"]
    position = int(re.fullmatch(r"amount\[(\d)\]", change["cell"])[1]) - 1
    assert amount[position] == int(change["before"])
    amount[position] = int(change["after"])
    assert not samples.fits({"amount": amount})


def test_names_an_exception_by_solution_and_cell(tolerant):
    [rule] = tolerant.evidence["rules"]
    [exception] = rule["exceptions"]
    assert (exception["example"]["solution"], exception["cells"]) == (7, ["Bo, day 3"])
    assert "instance 1, solution 7: Bo, day 3" in tolerant.summary
    assert "Holds in 19 of 20 examples." in tolerant.text.replace("\n% ", " ")


def test_names_the_days_of_spreadsheets_by_their_dates(tmp_path):
    def dates(week):
        return [str(date(2026, 1, 5) + timedelta(7 * week + day)) for day in range(6)]

    (tmp_path / "m.mzn").write_text(samples.ROTA)
    for week, plan in enumerate(samples.rosters_with_a_slip()):
        rows = [["", *dates(week)], *np.column_stack([samples.NURSES, plan["roster"]])]
        (tmp_path / f"week{week}.csv").write_text("\n".join(map(",".join, rows)))
    [rule] = arnold_mzn.complete(tmp_path / "m.mzn", tmp_path, tolerance=0.05).evidence["rules"]
    assert rule["exceptions"][0]["cells"] == ["Bo, 2026-02-18"]
    week = int(re.search(r"week(\d+)\.csv", rule["witness"]["example"]["file"])[1])
    assert rule["witness"]["changes"][0]["cell"].split(", ")[1][:-1] in dates(week)


def test_points_out_a_strong_rule_and_the_tolerance_that_admits_it(strict, tolerant):
    [hint] = strict.evidence["hints"]
    assert hint["constraint"] == tolerant.rules[0].constraint
    assert hint["exceptions"][0]["example"]["solution"] == 7
    assert "--tolerance 0.05." in strict.summary
    assert hint["tolerance"] == 0.05


def test_fewer_examples_give_a_wider_interval(basket):
    few = samples.complete_rota(samples.rosters(10)).evidence
    assert few["recall"]["low"] < 0.7 < 0.75 < basket.evidence["recall"]["low"]
    assert few["more_examples_would_help"]


@pytest.mark.parametrize(("count", "failures"), [(5, 0), (25, 0), (25, 3), (400, 31)])
def test_the_lower_limit_is_the_exact_binomial_one(count, failures):
    def tail(chance):
        terms = (math.comb(count, k) * (1 - chance) ** k * chance ** (count - k) for k in ks)
        return sum(terms)

    ks, low = range(failures + 1), recall_interval(count, failures, 0).low
    assert tail(low) <= 0.025 < tail(low + 0.01)


def test_warns_of_a_number_from_one_size():
    rows = np.random.default_rng(0).integers(5, size=(30, 8))
    model = arnold_mzn.ModelText("int: n; array[1..n] of var 0..40: x;")
    one = arnold_mzn.Instance({"n": 8}, [{"x": row} for row in rows])
    other = arnold_mzn.Instance({"n": 6}, [{"x": row[:6]} for row in rows])
    assert "max_x came from instances of one size only" in arnold_mzn.complete(model, one).summary
    both = arnold_mzn.complete(model, one, other)
    assert "int: max_x = 4;" in both.text and "one size" not in both.summary


@pytest.mark.parametrize("is_exact", [False, True])
def test_says_when_a_variable_follows_the_others_by_no_rule(is_exact):
    text = "array[1..5] of int: price; array[1..5] of var 0..9: x; var 0..2000: bill;"
    rng, price = np.random.default_rng(0), np.array([3, 11, 7, 5, 13])
    plans = [{"x": x, "bill": x @ price} for x in rng.integers(10, size=(30, 5))]
    for plan in () if is_exact else plans:
        plan["bill"] = 3 * plan["bill"] + rng.integers(9)
    examples = arnold_mzn.Instance({"price": price}, plans)
    summary = arnold_mzn.complete(arnold_mzn.ModelText(text), examples).summary
    assert ("may be incomplete: in the examples, bill" in summary) != is_exact


def paths_in(value, prefix=""):
    if isinstance(value, dict):
        return {path for key, item in value.items() for path in paths_in(item, f"{prefix}.{key}")}
    if isinstance(value, list):
        return {path for item in value for path in paths_in(item, f"{prefix}[]")}
    return set() if value is None else {(prefix, type(value))}


def test_json_keeps_every_field_of_format_1(basket, strict, tolerant):
    stored = json.loads(FIXTURE.read_text())
    results = [json.loads(json.dumps(one.evidence)) for one in (basket, tolerant, strict)]
    assert {result["format"] for result in results} == {stored["format"]}
    assert stored.keys() <= results[0].keys()
    assert paths_in(stored) <= set().union(*map(paths_in, results))
