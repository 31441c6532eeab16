"""Long literals, deep expressions and slow parameters."""

import random
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from arnold_mzn.errors import ArnoldError
from arnold_mzn.model import data_text
from arnold_mzn.model.reading import model_from_text
from arnold_mzn.model.scope import ModelScope
from arnold_mzn.model.values.stops import Unsupported
from arnold_mzn.solvers.driver import compiler as engine
from arnold_mzn.syntax import lexer, limits
from arnold_mzn.syntax.parser import parse_expression

TOWNS = ["ash", "'old oak'", "'Elm, St.'", "'50%'"]
HEAD = f"enum Town = {{{', '.join(TOWNS)}}}; enum Van = {{big}}; int: k = 3; set of int: S = -2..9;"


@pytest.fixture
def load(load):
    return partial(load, need_examples=False)


def sets_of(members):
    def cell(chance):
        if chance.random() < 0.3:
            return "..".join(chance.choices(members, k=2))
        return f"{{{', '.join(chance.choices(members, k=chance.randint(0, 4)))}}}"

    return cell


NUMBERS = sets_of(["-2", "0", "1", "2", "7"])


def town(chance):
    return chance.choice(TOWNS)


FITTING = [
    ("set of S", NUMBERS),
    ("set of int", NUMBERS),
    ("set of -2..2 union 4..7", sets_of(["4", "5", "7"])),
    ("set of S", sets_of(["k"])),
    ("set of Town", sets_of(TOWNS)),
    ("set of Van", lambda _: "{}"),
    ("set of S", sets_of(TOWNS)),
    ("Town", town),
    ("int", town),
]
UNFIT = [
    ("set of -2..2 union 4..6", NUMBERS),
    ("set of Town", sets_of(["ash", "big"])),
    ("set of Town", NUMBERS),
    ("int", NUMBERS),
    *((kind, town) for kind in ("Van", "bool", "ash..'old oak'", "set of Town")),
]


@pytest.mark.parametrize(("element", "cell"), FITTING + UNFIT)
def test_packed_cells_load_as_plain_ones_do(load, monkeypatch, element, cell):
    def outcome(data):
        try:
            problem = load(f"{HEAD} array[Town, 1..5] of {element}: a;", {"d.dzn": data})
        except ArnoldError as error:
            return str(error)
        (instance,) = problem.instances
        return problem.tensors, instance.parameters["a"].tolist(), instance.data

    chance = random.Random(0)
    rows = [[", ".join(cell(chance) for _ in range(5)) for _ in TOWNS] for _ in range(4)]
    texts = [f"a = [| {' | '.join(table)} |];" for table in rows]
    packed = list(map(outcome, texts))
    assert {isinstance(one, str) for one in packed} == {(element, cell) in UNFIT}
    monkeypatch.setattr(lexer, "pack_array", lambda *_, **__: None)
    assert packed == list(map(outcome, texts))


@pytest.mark.parametrize("value", ["[| {ash}, {} |]", "array2d(Van, 0..1, [{ash}, {}])"])
def test_a_long_literal_is_passed_on_with_its_index_sets(load, minizinc, monkeypatch, value):
    monkeypatch.setattr(data_text, "_MOST_TO_SPELL", 1)
    model = f"{HEAD} array[Van, 0..1] of set of Town: a; output [show(a[big, 0])];"
    (instance,) = load(model, {"d.dzn": f"a = {value};"}).instances
    Path("passed.dzn").write_text(instance.data)
    assert "{ash}, {}" in instance.data
    assert minizinc("model.mzn", "passed.dzn").startswith("{ash}")


def test_the_deepest_expression_is_evaluated_and_inspected(load, run):
    depth = limits.MAX_NESTING // 2 - 4
    deep = "(1 + " * depth + "0" + ")" * depth
    problem = load(f"int: n = {deep}; array[1..{deep}] of var 0..1: x; constraint x[1] < {deep};")
    assert problem.instances[0].parameters["n"] == depth
    assert run("inspect", "model.mzn").exit_code == 0


def test_endless_recursion_stops_the_evaluator_after_a_deep_tree_too():
    parse_expression("(" * 100 + "1" + ")" * 100, "e")
    model = model_from_text("test f(int: k) = forall(i in 1..1)(f(k + 1));", Path("m.mzn"))
    with pytest.raises(Unsupported, match="too deeply"):
        ModelScope(model).evaluate(parse_expression("f(1)", "e"))


@pytest.mark.parametrize("text", ["-2^2", "card({1} union {2} intersect {3})"])
def test_minizinc_settles_what_depends_on_its_version(load, minizinc, text):
    problem = load(f"int: n = {text}; output [show(n)];")
    assert problem.instances[0].parameters["n"] == int(minizinc("model.mzn").split()[0])
    with pytest.raises(Unsupported, match="version"):
        ModelScope(model_from_text("", Path("m.mzn"))).evaluate(parse_expression(text, "e"))


def test_one_call_to_minizinc_serves_all_long_arrays(load, monkeypatch):
    calls, values_of = [], engine.values_of
    monkeypatch.setattr(engine, "values_of", lambda *a: calls.append(a) or values_of(*a))
    problem = load(
        f"{HEAD} array[int] of int: a = [i | i in 1..40000];"
        "array[int] of int: b = [2 * i | i in a];"
        "array[0..1] of Town: c = array1d(0..1, [ash, 'old oak']);"
    )
    parameters = problem.instances[0].parameters
    assert np.array_equal(parameters["b"], 2 * np.arange(1, 40001))
    assert parameters["c"].tolist() == [1, 2]
    assert len(calls) == 1


@pytest.mark.parametrize(
    "item", ["int: n = slow(60);", "var 1..slow(60): x;", "enum E = anon_enum(slow(60));"]
)
def test_a_parameter_that_takes_for_ever_is_refused_at_its_place(load, monkeypatch, item):
    monkeypatch.setattr(engine, "SECONDS_FOR_VALUES", 0.3)
    slow = "function int: slow(int: k) = if k = 0 then -1^2 else slow(k - 1) * slow(k - 1) endif;"
    with pytest.raises(ArnoldError, match=r"model\.mzn:2\.\d+: .*limit of 0\.3 s"):
        load(f"{slow}\n{item}")
