"""Rules that come only by composition, and what must not depend on names or on chance."""

import numpy as np
import pytest

import arnold_mzn
from arnold_mzn import ArnoldError, Instance, ModelText
from tests.evidence import samples


def test_a_tour_is_a_circuit(learned):
    rng = np.random.default_rng(0)

    def tour():
        order, following = rng.permutation(7), np.zeros(7, dtype=int)
        following[order] = np.roll(order, -1) + 1
        return {"next": following}

    model = "set of int: STOP = 1..7; array[STOP] of var STOP: next;"
    assert learned(model, [({}, [tour() for _ in range(20)])]) == {"circuit(next)"}


def test_a_multiple_of_a_parameter(learned):
    batch, rng = np.array([3, 4, 5, 7]), np.random.default_rng(0)
    model = "set of int: P = 1..4; array[P] of int: batch; array[P] of var 0..60: make;"
    plans = [{"make": batch * rng.integers(60 // batch + 1)} for _ in range(20)]
    rules = learned(model, [({"batch": batch}, plans)])
    assert rules == {"forall(p in P)(make[p] mod batch[p] = 0)"}


def test_a_value_from_a_set_in_the_data(learned):
    allowed, rng = [{1, 3, 6}, {2, 3, 5, 6}, {1, 4}, {2, 4, 5}], np.random.default_rng(0)
    model = """set of int: TALK = 1..4; set of int: SLOT = 1..6;
        array[TALK] of set of SLOT: allowed; array[TALK] of var SLOT: slot;"""
    plans = [{"slot": [rng.choice(sorted(own)) for own in allowed]} for _ in range(25)]
    rules = learned(model, [({"allowed": allowed}, plans)])
    assert rules == {"forall(t in TALK)(slot[t] in allowed[t])"}


def test_a_succession_is_said_as_a_planner_would():
    [rule] = samples.complete_rota(samples.rosters(20)).rules
    assert (rule.name, rule.sentence) == ("no_Day_after_Night", "No Day on the day after a Night.")


def test_names_and_the_order_of_declarations_change_no_rule(learned, draw):
    lines = ["array[I] of int: A;", "int: B;", "array[I] of int: C;", "array[I] of var 0..9: X;"]
    values = {"A": [3, 7, 4, 5], "B": 61, "C": [9, 2, 6, 1]}
    plans = draw(lambda r: {"x": r.integers(10, size=4)}, lambda x: x @ values["A"] <= 61, 25)
    rng, results = np.random.default_rng(0), []
    for _ in range(2):
        names = dict(
            zip("ABCX", rng.permutation(["nn", "nn_b", "zeta", "aa"]).tolist(), strict=True)
        )
        text = "set of int: I = 1..4;" + "".join(rng.permutation(lines)).translate(
            str.maketrans(names)
        )
        data = {names[key]: value for key, value in values.items()}
        rules = learned(text, [(data, [{names["X"]: plan["x"]} for plan in plans])])
        for key in sorted(names, key=lambda key: -len(names[key])):
            rules = {rule.replace(names[key], key) for rule in rules}
        results.append(rules)
    assert results == [{"sum(i in I)(A[i] * X[i]) <= B"}] * 2


def test_an_ignored_parameter_is_in_no_rule():
    completion = samples.complete_basket(ignore="capacity")
    assert not any("capacity" in rule.constraint for rule in completion.rules)
    assert "capacity" not in completion.evidence["unused_parameters"]
    with pytest.raises(ArnoldError, match=r"cannot ignore `capacty`.*did you mean `capacity`"):
        samples.complete_basket(ignore="capacty")


def test_a_model_whose_solutions_are_unlike_the_examples_may_be_incomplete():
    """The one rule is about a variable that the learner must ignore, so it cannot be learned."""
    rng = np.random.default_rng(0)
    plans = [{"x": [int(rng.integers(1, 7))] * 6, "y": int(rng.integers(5))} for _ in range(25)]
    model = ModelText("array[1..6] of var 1..6: x; var 0..4: y;")
    completion = arnold_mzn.complete(model, Instance({}, plans), ignore="x")
    assert "may be incomplete" not in samples.complete_basket().summary
    loose = completion.evidence["looseness"]
    assert "may be incomplete" in completion.summary and loose["measure"] in completion.summary
    assert not float(loose["least"]) <= float(loose["drawn"]) <= float(loose["greatest"])


def test_pairs_that_nothing_declared_keeps_apart_make_the_model_doubtful(draw):
    pairs = np.array([(a, b) for a in range(12) for b in range(a) if (a * a + b) % 4 == 0]).T
    plans = draw(
        lambda r: {"x": r.integers(6, size=12)}, lambda x: (x[pairs[0]] != x[pairs[1]]).all(), 25
    )
    model = ModelText("array[1..12] of var 0..5: x;")
    completion = arnold_mzn.complete(model, Instance({}, plans), threads=1)
    assert "the distance between x[" in completion.evidence["looseness"]["measure"]


@pytest.mark.parametrize("kind", ["DAY", "int"])
def test_a_deadline_among_the_members_of_an_enum(learned, kind):
    model = (
        "enum DAY = {Mon, Tue, Wed, Thu, Fri}; set of int: JOB = 1..8;"
        f"array[JOB] of bool: urgent; {kind}: due; array[JOB] of var DAY: day;"
    )
    rng, weeks = np.random.default_rng(0), []
    for week in range(12):
        urgent, due = rng.random(8) < 0.4, 2 + week % 2
        plans = [{"day": rng.integers(1, np.where(urgent, due, 5) + 1)} for _ in range(2)]
        weeks.append(({"urgent": urgent, "due": due}, plans))
    assert learned(model, weeks) == {"forall(j in JOB where urgent[j])(day[j] <= due)"}


@pytest.mark.parametrize(
    ("test", "text"), [(np.equal, "side[p] = side[q]"), (np.not_equal, "side[p] != side[q]")]
)
def test_a_total_over_the_pairs_that_are_together_or_apart(learned, test, text):
    rng = np.random.default_rng(0)
    tie, sides = np.triu(rng.integers(9, size=(7, 7)), 1), rng.integers(1, 4, size=(20, 7))
    model = """set of int: P = 1..7; array[P, P] of int: tie; array[P] of var 1..3: side;
        var 0..200: score;"""
    plans = [{"side": side, "score": (tie * test(side, side[:, None])).sum()} for side in sides]
    assert learned(model, [({"tie": tie + tie.T}, plans)]) == {
        f"score = sum(p, q in P where p < q)(tie[p, q] * ({text}))"
    }


def test_an_unused_table_does_not_pay_for_a_rule_that_has_no_need_of_it(learned, draw):
    model = """set of int: I = 1..8; array[I, I] of int: near;
        array[I] of var 0..1: open; array[I] of var 0..1: large;"""
    near = np.random.default_rng(0).integers(2, size=(8, 8))
    plans = draw(
        lambda r: {"open": r.integers(2, size=8), "large": r.integers(2, size=8)},
        lambda **plan: all(plan["open"] >= plan["large"]),
        25,
    )
    [rule] = learned(model, [({"near": near}, plans)])
    assert "near" not in rule


@pytest.mark.parametrize(
    ("highest", "test", "text"),
    [
        (1, np.less_equal, "x[link[l, 1]] = 1 -> x[link[l, 2]] = 1"),
        (4, np.less, "x[link[l, 1]] < x[link[l, 2]]"),
    ],
)
def test_a_rule_along_a_list_of_links_names_both_ends(learned, draw, highest, test, text):
    link = np.array([[3, 12], [4, 12], [8, 7], [10, 2], [11, 2]])
    model = f"""set of int: P = 1..12; set of int: L = 1..5; array[L, 1..2] of P: link;
        array[P] of var 0..{highest}: x;"""
    plans = draw(
        lambda r: {"x": r.integers(highest + 1, size=12)}, lambda x: test(*x[link.T - 1]).all(), 25
    )
    assert learned(model, [({"link": link}, plans)]) == {f"forall(l in L)({text})"}
