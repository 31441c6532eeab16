import itertools

import numpy as np
import pytest

from arnold_mzn.errors import Place
from arnold_mzn.problem.source import ConstraintItem
from arnold_mzn.problem.tensors import Kind, Tensor
from arnold_mzn.solvers.cpsat.encoding import Encoding
from arnold_mzn.solvers.cpsat.query import Query
from arnold_mzn.solvers.cutoff import Cutoff, CutOffError
from arnold_mzn.solvers.driver.flattening import flatten_instance
from arnold_mzn.solvers.premises import Premises, broken_constraints

FUNCTIONAL = [
    r"x[1] = 2 /\ x[2] = x[3] /\ b",
    r"all_different(x) /\ x[1] != 1 /\ (b xor x[1] < x[2])",
    r"b <-> all_different(x) \/ x[1] in {0, 2}",
    r"x[1] * x[2] + abs(x[3] - 2) >= 2 * card(s) /\ max(x) - min(x) <= 2 + b",
    r"x[1] div x[2] = x[3] mod 2 /\ x[3] mod x[2] <= 0",
    r"x[x[1]] = [3, 0, 1][x[2]] /\ [b, true, false][x[3]]",
    r"(if b then x[1] elseif 2 in s then 1 else x[2] endif) > x[3]",
    r"0.1 * x[1] + 0.2 * x[2] <= 0.35 /\ (b -> 1.5 * x[3] >= 0.25 * x[1] + 0.3)",
    r"card(s intersect {1, 3}) = x[1] /\ (x[2] in s \/ not b \/ not (1 in s))",
    r"cumulative(x, [2, 1, 2], [1, 2, 1], 2) /\ xorall([b, 1 in s, 2 in s]) /\ pow(x[1], 2) < 5",
    r"not (x[x[2]] = 1) /\ (b \/ 6 div x[3] = 2)",
    r"1 > 2",
]


@pytest.mark.parametrize("constraint", FUNCTIONAL)
def test_numpy_and_cp_sat_agree_with_gecode(toy, constraint):
    source = toy.source(constraint)
    expected = toy.solutions(source)
    premises = Premises(source, toy.instance(), toy.variables)
    assert premises.exact
    assert set(itertools.compress(toy.rows, premises.accepts(toy.everything))) == expected

    flat = flatten_instance(source, toy.instance(), toy.variables)
    whole = Query.whole(Encoding(flat))
    cells = np.concatenate([cells.ravel() for cells in flat.cells.values()])
    for row in toy.rows[::53] + sorted(expected)[:: len(expected) // 20 + 1]:
        query = whole.copy()
        query.fix(cells, np.array(row))
        assert query.solve().is_infeasible == (row not in expected)


def test_float_products_are_exact(toy):
    source = toy.source("0.1 * x[1] * x[2] + 0.2 * x[3] <= 0.3")
    x = toy.everything["x"]
    verdicts = Premises(source, toy.instance(), toy.variables).accepts(toy.everything)
    assert (verdicts == (x[0] * x[1] + 2 * x[2] <= 3)).all()


def test_a_free_auxiliary_is_left_out_until_the_solver_decides(toy):
    source = toy.source("circuit(x)", "let { var 0..2: k } in k * k = card(s)", "b")
    premises = Premises(source, toy.instance(), toy.variables)
    expected = toy.solutions(source)
    assert not premises.exact
    assert set(itertools.compress(toy.rows, premises.accepts(toy.everything))) > expected
    assert set(itertools.compress(toy.rows, premises.decide(toy.everything))) == expected


def test_a_model_without_constraints_needs_no_minizinc(toy, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert Premises(toy.source(), toy.instance(), toy.variables).accepts(toy.everything).all()


def test_defined_variables_are_checked_and_recomputed(toy):
    source = toy.source(extra="var int: total = 1000 * sum(x) + b;")
    variables = (*toy.variables, Tensor("total", True, Kind.INT, defined=True))
    premises = Premises(source, toy.instance(), variables)
    right = 1000 * toy.everything["x"].astype(int).sum(axis=0) + toy.everything["b"]
    batch = {**toy.everything, "total": np.zeros(len(toy.rows), dtype=int)}
    assert (premises.accepts(batch) == (right == 0)).all()
    assert (premises.complete(batch)["total"] == right).all()


def test_broken_constraints_are_named_in_included_files_too(toy, tmp_path):
    (tmp_path / "more.mzn").write_text('% rules\n  constraint :: "b" b;\n')
    included = ConstraintItem("b", "b", Place(str(tmp_path / "more.mzn"), 2, 3), None)
    source = toy.source("circuit(x)", "x[1] < 3", extra='include "more.mzn";', included=[included])
    examples = {
        "x": np.array([[2, 3, 1], [3, 1, 2], [2, 1, 3]]),
        "b": np.array([True, True, False]),
        "s": np.zeros((3, 3), dtype=bool),
    }
    found = broken_constraints(source, toy.instance(examples=examples), toy.variables)
    assert [(position, item.expression) for position, item in found] == [
        (1, "x[1] < 3"),
        (2, "circuit(x)"),
        (2, "b"),
    ]


def test_the_search_for_broken_constraints_ends_at_the_cutoff(toy):
    examples = {name: values[..., :1].T for name, values in toy.everything.items()}
    arguments = toy.source("x[1] < 3"), toy.instance(examples=examples), toy.variables
    with pytest.raises(CutOffError):
        broken_constraints(*arguments, cutoff=Cutoff(0))
