import inspect
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import arnold_mzn
from arnold_mzn import ArnoldError, Instance, ModelText
from tests.evidence import samples
from tests.evidence.samples import BASKET, BASKET_DATA, CAPACITY

DOCS = Path(__file__).parents[2] / "docs"


@pytest.fixture(scope="module")
def basket():
    return samples.complete_basket()


def test_importing_the_package_loads_no_numpy():
    code = "import sys, arnold_mzn; arnold_mzn.ArnoldError; assert 'numpy' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_every_public_name_loads_and_options_are_keyword_only():
    for name in arnold_mzn.__all__:
        assert getattr(arnold_mzn, name).__name__ == name
    for job in (arnold_mzn.complete, arnold_mzn.solve, arnold_mzn.check, arnold_mzn.ask):
        _, _, *options = inspect.signature(job).parameters.values()
        assert {option.kind for option in options} == {inspect.Parameter.KEYWORD_ONLY}
    assert not hasattr(arnold_mzn, "Settings")


def test_files_and_arrays_give_the_same_model(basket, tmp_path):
    samples.write_basket(tmp_path)
    completion = arnold_mzn.complete(tmp_path / "model.mzn", str(tmp_path / "past"))
    assert completion.text == basket.text
    assert [(rule.name, rule.constraint) for rule in basket.rules] == [("capacity", CAPACITY)]
    with pytest.raises(ArnoldError, match="one of the input files"):
        completion.save(tmp_path / "past/data.dzn")
    completion.save(tmp_path / "model.mzn")
    assert (tmp_path / "model.mzn").read_text() == basket.text


def test_solves_and_checks_with_the_result(basket):
    data = {"n": 2, "capacity": 5, "size": np.array([2, 3]), "colour": [0, 0]}
    known = Instance(solutions=[{"amount": [0, 0]}])
    plans = arnold_mzn.solve(basket, Instance(data), count=None, exclude=known)
    assert sorted(plan["amount"].tolist() for plan in plans) == [[0, 1], [1, 0], [1, 1], [2, 0]]
    good, bad = arnold_mzn.check(basket, Instance(data, [plans[0], {"amount": [2, 1]}]))
    assert good.accepted and not bad.accepted
    assert (bad.solution, bad.breaches) == (2, ("capacity: 7 > 5",))
    with pytest.raises(arnold_mzn.NoSolutionError, match=r"(?s)rule +capacity.* use relax=True"):
        arnold_mzn.solve(basket, Instance({**data, "capacity": -1}))


def test_every_kind_of_value_comes_back_as_it_goes_in():
    model = ModelText("""
        enum E = {A, 'b c'};
        var E: e; array[0..1] of var E: es; var bool: b; var 1..9: k; var 0.0..1.0: f;
        array[1..2] of var set of E: sets; var set of 3..5: s;
        constraint e = 'b c' /\\ es[0] = A /\\ es[1] = e /\\ b /\\ k = 7 /\\ f = 0.5;
        constraint sets = [{}, {A, 'b c'}] /\\ s = {3, 5};
    """)
    [plan] = arnold_mzn.solve(model)
    plain = {name: v.tolist() if isinstance(v, np.ndarray) else v for name, v in plan.items()}
    assert plain == {
        **{"e": "b c", "es": ["A", "b c"], "b": True, "k": 7, "f": 0.5},
        **{"sets": [set(), {"A", "b c"}], "s": {3, 5}},
    }
    verdicts = arnold_mzn.check(model, Instance({}, [plan, {**plan, "f": 0.25}]))
    assert [verdict.accepted for verdict in verdicts] == [True, False]


def test_a_value_outside_its_domain_is_a_verdict(basket):
    [verdict] = arnold_mzn.check(basket, Instance(BASKET_DATA, [{"amount": [0, 0, 0, 10]}]))
    assert verdict.breaches[0].startswith("domain: ")


def test_non_solutions_may_be_arrays():
    bad = Instance(solutions=[{"amount": [9, 9, 9, 9]}])
    completion = samples.complete_basket(2, non_solutions=bad)
    assert not arnold_mzn.check(completion, Instance(BASKET_DATA, bad.solutions))[0].accepted


@pytest.mark.parametrize(
    ("model", "examples", "options", "message"),
    [
        (BASKET, [], {}, "ModelText"),
        ("missing.mzn", [], {}, "missing.mzn: cannot read"),
        (None, [Instance(BASKET_DATA)], {}, "no solutions"),
        (None, [Instance(BASKET_DATA), "past"], {}, "not both"),
        (None, [Instance(BASKET_DATA, [{"amout": [1]}])], {}, "solution 1: .*`amount`"),
        (None, [Instance(BASKET_DATA, {"amount": [1]})], {}, "must be a list"),
        (None, [], {"keep": "some"}, "`useful`"),
        (None, [], {"terms": 0}, "terms must be above 0"),
        (None, [], {"seed": -1}, "seed"),
    ],
)
def test_bad_input_raises_arnold_error(model, examples, options, message):
    with pytest.raises(ArnoldError, match=message):
        arnold_mzn.complete(model or ModelText(BASKET), *examples, **options)


def test_the_manual_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", (DOCS / "library.md").read_text(), re.DOTALL)
    names = {}
    exec("\n".join(blocks), names)
    assert CAPACITY in Path("basket.mzn").read_text()
    assert [rule.constraint for rule in names["settled"].rules] == [CAPACITY]
