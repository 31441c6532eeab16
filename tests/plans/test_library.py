import asyncio
from pathlib import Path

import numpy as np
import pytest

import arnold_mzn
from arnold_mzn.loading.load import load_problem
from arnold_mzn.model.reading import model_from_text
from arnold_mzn.plans.checking import check
from arnold_mzn.plans.solving import Request, solve
from tests.arrays import problem_from_arrays

TEXT = 'array[1..3] of var 1..3: x; constraint :: "rising" forall(i in 1..2)(x[i] <= x[i + 1]);'


def test_solving_inside_an_event_loop_gives_the_same_plans_for_a_seed():
    model = model_from_text(TEXT, Path("rise.mzn"))
    problem = load_problem(model, [], need_examples=False)

    async def draw():
        result = solve(model, problem, problem.instances[0], Request(count=4, seed=3))
        return [plan.values["x"].tolist() for plan in result.plans]

    rows = asyncio.run(draw())
    assert len(rows) == 4
    assert rows == asyncio.run(draw()) == [sorted(row) for row in rows]


def test_advice_names_keywords_and_not_flags():
    model = arnold_mzn.ModelText("var 1..2: x;")
    with pytest.raises(arnold_mzn.ArnoldError, match="need a count: give a number, not None"):
        arnold_mzn.solve(model, count=None, diverse=True)
    with pytest.raises(arnold_mzn.ArnoldError, match="`from_day` needs the plan as a spreadsheet"):
        arnold_mzn.solve(model, arnold_mzn.Instance(), near={"x": 1}, from_day="3")


def test_checking_arrays():
    model = model_from_text(TEXT, Path("rise.mzn"))
    rows = [{"x": np.array([1, 2, 2])}, {"x": np.array([1, 3, 2])}]
    problem = problem_from_arrays(model, [({}, rows)])
    found = [[str(breach) for breach in verdict.breaches] for verdict in check(model, problem)]
    assert found == [[], ["rising: i = 2: 3 > 2"]]
