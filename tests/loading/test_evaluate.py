"""Our evaluator against MiniZinc's."""

from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from arnold_mzn.loading.load import scope_with
from arnold_mzn.model.reading import model_from_text, read_model
from arnold_mzn.model.referral import ask
from arnold_mzn.model.scope import ModelScope
from arnold_mzn.model.values.kinds import ArrayValue, IntSet
from arnold_mzn.model.values.spelling import spell
from arnold_mzn.model.values.stops import Unbound, Undefined
from arnold_mzn.syntax.parser import parse_expression

MODEL = """
include "globals.mzn";
enum Town = {ash, elm, 'old oak'};
enum Stop = {home} ++ At(Town) ++ Gate(4..5);
enum Van = anon_enum(3);
int: n = 4;
array[0..3] of int: a = array1d(0..3, [5, -2, 7, 7]);
array[Town, 1..2] of int: t = [| 1, 2 | 3, 4 | 5, 6 |];
array[1..3] of opt int: o = [1, <>, 3];
array[1..2] of set of int: s = [{1, 3}, 3..5];
function int: twice(int: k) = 2 * k;
function float: twice(float: k) = 2.5 * k;
function int: twice(array[int] of int: k) = 2 * length(k);
function int: fact(int: k) = if k < 2 then 1 else k * fact(k - 1) endif;
function 1..3: small(int: k) = k;
test has(set of int: group, int: k) = k in group;
"""

EXPRESSIONS = r"""
[-7 div 2, -7 mod 2, 7 div -2, 7 mod -2, 2^3^2, pow(2, 10), abs(-3), 1 - 2 - 3]
[round(2.5), round(-2.5), floor(-0.5), ceil(0.5), ceil(log(2, 8.5)), floor(sqrt(17))]
[7 / 2, int2float(3), 1.5 * 2, max(1.5, 2.0), twice(1.0)]
[twice(3), twice(a), fact(5), 3 `max` 4, '+'(1, 2)]
[min(a), max(a), sum(a), product(a), length(t), arg_max(a), arg_min(a), count(a, 7)]
[card(s[1] union s[2]), card(s[1] intersect s[2]), card(s[2] diff s[1]), card(s[1] symdiff s[2])]
[array_union(s), index_set(a), 1..<n, 1<..n, {i mod 3 | i in a}, 3..1]
[i * j | i, j in 1..n where i < j, k in 1..2 where k != i]
[j | i in 1..3, j = i * i]
[1 | _ in 1..2]
sort(a) ++ reverse([1, 2]) ++ sort_by([1, 2, 3], [9, 7, 8]) ++ arg_sort([4, 1, 3])
set2array(s[1])
t[elm, ..] ++ t[.., 2] ++ a[1..2] ++ a[2..] ++ a[..<2] ++ row(t, ash) ++ col(t, 1)
array1d(t[elm..'old oak', ..])
[([3: 7, 4: 8])[4], ([0: 2, 1])[1], ([i: i * i | i in 2..4])[3], ([| 0: 1, 2 | 1: 3, 4 |])[0, 2]]
[([(i, j): 10 * i + j | j in 1..2, i in 0..1])[1, 1], array2d(0..1, 2..3, a)[1, 2]]
[enum_next(Town, ash), enum_prev(Town, elm), to_enum(Town, 3), min(Town), At^-1(At(elm))]
[stop | stop in Stop where stop > At(ash)]
[max(Van), to_enum(Van, 1)]
[elm..max(Town), Town diff {elm}, index_set_1of2(t)]
[elm + 1, card(Stop), Gate^-1(max(Stop)), true + true, bool2int(n > 3)]
[a[9] = 1, not (a[9] = 1), a[9] = 1 \/ true, 1 div 0 > 0, small(4) > 0, small(2) > 0]
[false -> false, false <- true, true xor true, true <-> false, has(s[1], 3), s[1] subset 1..3]
[forall(i in 0..3)(a[i] <= 7), exists(i in 0..4)(a[i] = 9), xorall([true, true]), 7 in a]
[let {int: k = n * n; constraint k > 20} in k > 0, let {1..3: k = 2} in k > 0]
[if n < 2 then 1 elseif n < 5 then 2 else 3 endif, let {int: n = 1, int: m = n + 1} in m]
[sum(o), o[2] default 9, a[9] default 8, deopt(o[1]), o[1] + o[2], count(i in o)(occurs(i))]
["a\(n)b", show(a), concat(["x", "y"]), join(", ", [show(k) | k in ash..elm]), "a" ++ "b"]
[string_length("abc"), assert(n > 0, "no", 5), sum(i in 1..0)(i), min(i in 1..n)(-i)]
[increasing(a), increasing([1, 1]), decreasing([2, 1])]
[disjunctive([0, 2], [2, 1]), disjunctive([0, 1], [2, 1]), cumulative([0, 1], [2, 2], [1, 2], 2)]
""".strip().splitlines()


def scope_for(text):
    return ModelScope(model_from_text(text, Path("model.mzn")))


def flat(value):
    return spell(ArrayValue.listing(value.cells))


def test_values_are_minizincs():
    scope = scope_for(MODEL)
    ours = [flat(scope.evaluate(parse_expression(text, "test"))) for text in EXPRESSIONS]
    assert ours == list(map(flat, ask(scope, EXPRESSIONS)))


def binary(operands, symbols):
    parts = st.tuples(operands, st.sampled_from(symbols), operands)
    return parts.map(lambda part: f"({' '.join(part)})")


NUMBERS = st.recursive(
    st.integers(-4, 4).map("({})".format),
    lambda inner: binary(inner, ["+", "-", "*", "div", "mod"]) | inner.map("a[{}]".format),
    max_leaves=5,
)
TRUTHS = st.recursive(
    binary(NUMBERS, ["<", "<=", "=", "!="]),
    lambda inner: binary(inner, ["/\\", "\\/", "->", "<->", "xor"]) | inner.map("(not {})".format),
    max_leaves=3,
)


@settings(max_examples=3)
@given(st.lists(TRUTHS, min_size=40, max_size=40, unique=True))
def test_random_conditions_agree_with_minizinc(texts):
    scope = scope_for("array[0..3] of int: a = array1d(0..3, [5, -2, 0, 1]);")
    assert [scope.holds(parse_expression(text, "test")) for text in texts] == ask(scope, texts)


@given(*[st.frozensets(st.integers(-6, 6))] * 2)
def test_sets_of_runs_behave_as_sets(first, second):
    left, right = IntSet.of(first), IntSet.of(second)
    assert (left | right, left & right) == (IntSet.of(first | second), IntSet.of(first & second))
    assert list(left - right) == sorted(first - second)
    assert (left <= right) == (first <= second)
    assert [k for k in range(-7, 8) if k in left] == sorted(first)
    assert [left.at(left.position(k)) for k in left] == sorted(first)


def test_tuples_and_records():
    scope = scope_for(
        "type Job = record(int: len, bool: late);"
        "array[1..2] of Job: jobs = [(len: 2, late: false), (late: true, len: 5)];"
        "tuple(int, float): pair = (sum(j in jobs where j.late)(j.len), 1);"
    )
    assert spell(scope.value("pair")) == "(5, 1.0)"
    assert scope.evaluate(parse_expression("pair.1", "test")) == 5


def test_array_intersect():
    """Not among the expressions above, because MiniZinc 2.6.4 never finishes it."""
    assert spell(scope_for("any: s = array_intersect([{1, 3}, 3..5]);").value("s")) == "{3}"


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("all_different([1, 2, 1])", False),
        ("all_different(i in 1..3)(i * i)", True),
        ("alldifferent_except_0([0, 2, 0])", True),
        ("all_equal([2, 3])", False),
    ],
)
def test_globals_that_minizinc_leaves_to_a_solver(text, holds):
    assert scope_for("").holds(parse_expression(text, "test")) is holds


def test_a_long_chain_is_ordinary():
    scope = scope_for("bool: all = " + " /\\ ".join(["1 < 2"] * 10_000) + ";")
    assert scope.value("all") is True


def test_constraints_are_evaluated_with_variables_bound(load):
    text = "enum E = {p, q}; array[E] of var E: x; var set of E: s; var bool: y = x[p] in s;"
    problem = load(text + "constraint y;", {"s.dzn": "x = [q, p]; s = {q};"})
    model, [instance] = read_model(Path("model.mzn")), problem.instances
    with pytest.raises(Unbound):
        ModelScope(model).holds(model.constraints[0].expression)
    scope = scope_with(model, problem, instance, {"x": [2, 1], "s": [True, False]})
    assert scope.holds(model.constraints[0].expression) is False
    loop = parse_expression("[0 | e in E where x[e] = p]", "test")
    assert [spell(turn["e"]) for turn in scope.bindings(loop.generators)] == ["q"]
    with pytest.raises(Undefined):
        scope.evaluate(parse_expression("x[3]", "test"))


def test_minizinc_is_asked_where_we_stop(load):
    model = """
        enum E; var 2..6: v;
        int: m = ub(v) - 3;
        array[0..1, E] of int: d = array2d(0..1, E, [lb(v) * i | i in 1..4]);
        array[0..m] of E: a;
        array[1..2] of var dom(v): x;
    """
    data = '{"E": ["p", "q"], "a": ["q", "p", "q", "q"]}'
    [instance] = load(model, {"d.json": data}, need_examples=False).instances
    assert instance.parameters["d"].tolist() == [[2, 4], [6, 8]]
    assert instance.parameters["a"].tolist() == [2, 1, 2, 2]
    assert {s.name: e.members for s, e in instance.extents.items()}["dom(v)"] == range(2, 7)


def test_deep_recursion_is_left_to_minizinc(load):
    model = "function int: f(int: k) = if k = 0 then 0 else k + f(k - 1) endif; int: n = f(400);"
    assert load(model, need_examples=False).instances[0].parameters["n"] == 80_200
