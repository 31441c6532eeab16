import random

import numpy as np
import pytest

from arnold_mzn.problem.tensors import Kind, Tensor
from arnold_mzn.solvers.proofs import irredundant


def random_claim(rng):
    """MiniZinc text, and the same test on a batch."""
    i, j, k = (rng.randrange(3) for _ in range(3))
    a, bound = rng.choice([-2, -1, 1, 2]), rng.randint(1, 8)
    return rng.choice(
        [
            (f"{a} * x[{i + 1}] + x[{j + 1}] <= {bound}", lambda x, b: a * x[i] + x[j] <= bound),
            (
                f"x[{i + 1}] * x[{j + 1}] <= {bound} + x[{k + 1}]",
                lambda x, b: x[i] * x[j] <= bound + x[k],
            ),
            (f"b -> x[{i + 1}] != {a}", lambda x, b: ~b | (x[i] != a)),
            (f"0.5 * sum(x) <= {bound}.25", lambda x, b: x.sum(axis=0) / 2 <= bound + 0.25),
        ]
    )


@pytest.mark.parametrize("seed", range(4))
def test_pruning_keeps_the_solution_set_and_nothing_redundant(toy, seed):
    rng = random.Random(seed)
    texts, tests = zip(*(random_claim(rng) for _ in range(30)), strict=True)
    x, b = toy.everything["x"].astype(int), toy.everything["b"]
    holds = np.array([test(x, b) for test in tests])[:, x[0] <= x[1]]
    examples = {name: v[..., 500:503].T for name, v in toy.everything.items()} if seed % 2 else None
    instance = toy.instance(examples=examples)
    kept = irredundant(toy.source("x[1] <= x[2]"), [instance], toy.variables, texts, "")
    assert (holds[kept].all(axis=0) == holds.all(axis=0)).all()
    for position in kept:
        assert not holds[position][holds[[k for k in kept if k != position]].all(axis=0)].all()


def test_only_doubted_claims_go_and_in_the_order_given(toy):
    arguments = toy.source(), [toy.instance()], toy.variables
    claims = ["all_different(x)", "disjunctive(x, [1 | i in ITEM])", "x[1] != x[2]"]
    assert irredundant(*arguments, claims, "", doubted=[1, 0]) == [0, 2]
    assert irredundant(*arguments, claims, "", doubted=[2, 0, 1]) == [1]
    assert irredundant(*arguments, claims, "", deadline=0) == [0, 1, 2]


def test_a_claim_must_follow_in_every_instance(toy):
    claims, preamble = ["sum(x) <= most"], "int: most = 9;"
    small, large = toy.instance(3), toy.instance(4)
    assert irredundant(toy.source(), [small], toy.variables, claims, preamble) == []
    assert irredundant(toy.source(), [small, large], toy.variables, claims, preamble) == [0]


def test_variables_without_bounds(toy):
    variables = (*toy.variables, *(Tensor(name, True, Kind.INT) for name in "uv"))
    arguments = toy.source(extra="var int: u; var int: v;"), [toy.instance()], variables
    claims = ["u * v >= 0", "u + v >= 0", "u >= 0", "v >= u"]
    assert irredundant(*arguments, claims, "") == [2, 3]
    assert irredundant(*arguments, [*claims, "u <= 5000000000"], "", doubted=[4])[-1] == 4


def test_a_claim_with_an_unknown_builtin_stays(toy):
    claims = ["sin(x[1]) <= 0.5", "x[2] <= 3"]
    source = toy.source("cos(x[2]) <= 0.9")
    assert irredundant(source, [toy.instance()], toy.variables, claims, "") == [0]
