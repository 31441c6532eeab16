import numpy as np
import pytest

from arnold_mzn.engines.draws import Drawer

EXAMPLE = {"x": np.array([1, 2, 0]), "b": np.array(True), "s": np.array([True, False, False])}


@pytest.fixture
def drawer(toy):
    claims = ["sum(x) = 3", "card(s) = 1"]
    return Drawer(toy.source("x[1] >= 0"), toy.instance(), toy.variables, claims, "")


def test_redraws_vary_and_change_only_what_is_free(drawer):
    free = {"x": np.array([True, True, False])}
    draws = [drawer.redraw(EXAMPLE, free, seed) for seed in range(30)]
    assert {tuple(draw["x"]) for draw in draws} == {(0, 3, 0), (2, 1, 0), (3, 0, 0)}
    assert all(draw["b"] and (draw["s"] == EXAMPLE["s"]).all() for draw in draws)
    assert (drawer.redraw(EXAMPLE, free, 7)["x"] == draws[7]["x"]).all()


def test_no_redraw_where_nothing_can_change(drawer):
    free = {"x": np.array([True, False, False])}
    assert drawer.redraw(EXAMPLE, free, 0) is None
    assert drawer.redraw(EXAMPLE, free, 0, breaking=[0])["x"].sum() != 3


def test_nearest_changes_one_cell(drawer):
    found = drawer.nearest(EXAMPLE, holding=[0], breaking=[1])
    assert found["s"].sum() != 1
    assert sum((found[name] != EXAMPLE[name]).sum() for name in EXAMPLE) == 1
    assert drawer.nearest(EXAMPLE, holding=[0], breaking=[0]) is None
