"""What near misses say of a rule."""

import numpy as np

from arnold_mzn.learn.candidates import Allowance
from arnold_mzn.learn.clock import Clock
from arnold_mzn.learn.contrast.sampler import Sampler
from arnold_mzn.learn.examples import Examples
from arnold_mzn.learn.grammar.search import search
from arnold_mzn.learn.settings import Settings
from arnold_mzn.model.reading import model_from_text
from arnold_mzn.rules.code import Printer
from tests.arrays import problem_from_arrays


def test_a_definition_has_a_bit_from_each_example_however_many_other_cells_move(tmp_path):
    text = """set of int: J = 1..4; array[J] of var 0..99: end; var 0..99: last;
        array[1..200] of var 0..99: other; constraint forall(j in J)(last >= end[j]);"""
    rng = np.random.default_rng(0)
    plans = [
        {"end": rng.integers(90, size=4), "other": rng.integers(100, size=200)} for _ in range(12)
    ]
    plans = [{**plan, "last": max(plan["end"])} for plan in plans]
    examples = Examples(
        problem_from_arrays(model_from_text(text, tmp_path / "m.mzn"), [({}, plans)])
    )
    found = search(examples, Settings(), Allowance(), Clock())
    found.wake(Clock())
    printer = Printer(examples.problem.source.names)
    [rule] = (c for c in found.candidates if c.rule.code(printer).text == "last = max(end)")
    verdicts = Sampler(examples, [], Settings(), Clock()).verdicts([rule], [])
    assert verdicts.worth(np.array([0]), []).evidence[0] >= 12
