import numpy as np
import pytest

from arnold_mzn.solvers.draws import Drawer

EXAMPLE = {"x": np.array([1, 2, 0]), "b": np.array(True), "s": np.array([True, False, False])}


@pytest.fixture
def drawer(toy):
    claims = ["sum(x) = 3", "card(s) = 1"]
    return Drawer(toy.source("x[1] >= 0"), toy.instance(), toy.variables, claims, "")


def test_nearest_changes_one_cell(drawer):
    found = drawer.nearest(EXAMPLE, holding=[0], breaking=[1])
    assert found["s"].sum() != 1
    assert sum((found[name] != EXAMPLE[name]).sum() for name in EXAMPLE) == 1
    assert drawer.nearest(EXAMPLE, holding=[0], breaking=[0]) is None
