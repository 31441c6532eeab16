import itertools

import numpy as np
import pytest

from arnold_mzn.learn.pipeline import learn_problem
from arnold_mzn.learn.settings import Settings
from arnold_mzn.model.reading import model_from_text
from arnold_mzn.rules.code import Printer
from tests.arrays import problem_from_arrays


@pytest.fixture
def learned(tmp_path):
    """The rules learned from (data, solutions) pairs, as MiniZinc text."""

    def learn(text, instances, **settings):
        problem = problem_from_arrays(model_from_text(text, tmp_path / "model.mzn"), instances)
        outcome = learn_problem(problem, Settings(**settings))
        return {rule.code(Printer(problem.source.names)).text for rule in outcome.rules}

    return learn


@pytest.fixture
def draw():
    """Uniform solutions, by rejection: `propose(rng)` until `accept` has taken `count`."""

    def solutions(propose, accept, count, seed=0):
        rng = np.random.default_rng(seed)
        proposals = (propose(rng) for _ in range(500_000))
        found = list(itertools.islice((p for p in proposals if accept(**p)), count))
        assert len(found) == count
        return found

    return solutions
