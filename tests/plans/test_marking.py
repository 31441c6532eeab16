"""Marking after an edit agrees with `check`, which looks at the whole plan afresh."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from arnold_mzn.errors import Place
from arnold_mzn.model.reading import model_from_text
from arnold_mzn.plans.cases import IndexNamer
from arnold_mzn.plans.checking import SolutionChecker
from arnold_mzn.plans.marking import Marker
from arnold_mzn.plans.partial import Partial
from arnold_mzn.plans.remarking import Remarker
from arnold_mzn.problem.instances import Origin
from tests.arrays import problem_from_arrays

MODEL = """array[1..3, 0..3] of var 1..3: x;
constraint :: "step" forall(i in 1..3, j in 0..2)(x[i, j] = 3 -> x[i, j + 1] != 1);
constraint :: "column" forall(j in 0..3)(sum(x[.., j]) >= 5);
constraint :: "filter" forall(i in 1..3)(sum(j in 0..3 where x[i, j] = 2)(j) <= 3);
constraint :: "lookup" forall(i in 1..3)(x[x[i, 0], 3] != 2);
var int: ones = sum(i in 1..3, j in 0..3)(x[i, j] = 1);
solve minimize 2 * ones + x[1, 0];
"""


def test_random_edits():
    model = model_from_text(MODEL, Path("m.mzn"))
    problem = problem_from_arrays(model, [({}, [{"x": np.ones((3, 4), int)}])])
    [instance] = problem.instances
    marker, rng = Marker(model, IndexNamer(problem, instance)), np.random.default_rng(0)
    plans = [np.ones((3, 4), int)]
    for _ in range(60):
        plans.append(plans[-1].copy())
        plans[-1].flat[rng.integers(12)] = rng.integers(1, 4)
    origins = tuple(Origin(Place("edit"), k) for k in range(len(plans)))
    examples = replace(instance, examples={"x": np.stack(plans)}, origins=origins)
    seen = set()
    for x, verdict in zip(plans, SolutionChecker(model, problem, examples).verdicts(), strict=True):
        marks = marker.marks(Partial({"x": x}, {"x": np.ones((3, 4), bool)}))
        hard = [(case.rule, case.where, case.values) for case in marks.cases if not case.is_soft]
        assert hard == [(one.rule, one.where, one.values) for one in verdict.breaches]
        soft = [case.cells["x"].item() for case in marks.cases if case.is_soft]
        assert soft == np.flatnonzero(x == 1).tolist()
        assert marks.objective == 2 * len(soft) + x[0, 0]
        seen |= {rule for rule, _, _ in hard}
    assert seen == {"step", "column", "filter", "lookup"}


def test_other_data_gives_the_same_marks_without_flattening():
    text = """array[1..3] of int: top; int: total = sum(top); array[1..3] of var 0..4: x;
        function int: roof(int: i) = top[i];
        constraint :: "under" forall(i in 1..3)(x[i] <= roof(i));
        constraint :: "apart" x[1] != x[2];
        var int: over = sum(i in 1..3)(max(0, 2 * x[i] - total)); var int: zeros = count(x, 0);
        solve minimize over + 3 * zeros;"""
    model, rng = model_from_text(text, Path("m.mzn")), np.random.default_rng(0)
    problems = [
        problem_from_arrays(model, [({"top": t}, [{"x": t}])]) for t in ([4] * 3, [1, 3, 2])
    ]
    old, new = (IndexNamer(problem, problem.instances[0]) for problem in problems)
    base, plain = Marker(model, old), Marker(model, new)
    assert Remarker.suits(base, model, new)
    quick = Remarker(base, model, new)
    for x in rng.integers(5, size=(40, 3)):
        both = (one.marks(Partial({"x": x}, {"x": np.ones(3, bool)})) for one in (quick, plain))
        first, second = ((m.objective, sorted((c.rule, c.where) for c in m.cases)) for m in both)
        assert first == second
