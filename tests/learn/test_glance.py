import numpy as np
import pytest

from arnold_mzn.learn.clock import Clock
from arnold_mzn.learn.contrast.walk import Walker
from arnold_mzn.learn.examples import Examples
from arnold_mzn.learn.objective.glance import looks_optimised
from arnold_mzn.learn.settings import Settings
from arnold_mzn.model.reading import model_from_text
from tests.arrays import problem_from_arrays


@pytest.mark.parametrize(("cheapest", "is_warned"), [(9, True), (3, False)])
def test_a_leaning_must_show_in_other_instances_too(tmp_path, cheapest, is_warned):
    text = "array[1..8] of int: price; array[1..8] of var 0..9: x;"
    rng, weeks = np.random.default_rng(0), []
    for week in range(9):
        plan = np.zeros(8, dtype=int) if week < cheapest else rng.integers(10, size=8)
        weeks.append(({"price": rng.integers(1, 20, 8)}, [{"x": plan}]))
    examples = Examples(problem_from_arrays(model_from_text(text, tmp_path / "m.mzn"), weeks))
    pools = [Walker(examples.problem, one, ()).draw([], 200, rng) for one in examples.instances[:3]]
    assert looks_optimised(examples, pools, [], Settings(), Clock()) == is_warned
