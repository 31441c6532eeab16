"""Small problems of each kind, whose rules must come back exactly, and nothing else."""

import itertools

import numpy as np
import pytest

LOADS = """
set of int: PARCEL = 1..8;
set of int: VAN = 1..3;
array[PARCEL] of int: weight;
array[PARCEL, VAN] of int: price;
array[VAN] of int: payload;
array[PARCEL] of var VAN: van;
var 0..200: bill;
"""
PAYLOAD = "forall(v in VAN)(sum(p in PARCEL)(weight[p] * (van[p] = v)) <= payload[v])"
BILL = "bill = sum(p in PARCEL)(price[p, van[p]])"


@pytest.fixture
def loads(draw):
    weight = np.array([7, 3, 9, 4, 6, 2, 8, 5])
    price = np.random.default_rng(3).integers(1, 20, (8, 3))
    payload = np.array([15, 19, 17])

    def propose(rng):
        van = rng.integers(1, 4, 8)
        return {"van": van, "bill": int(price[np.arange(8), van - 1].sum())}

    def accept(van, bill):
        return (np.bincount(van - 1, weight, 3) <= payload).all()

    return {"weight": weight, "price": price, "payload": payload}, draw(propose, accept, 25)


@pytest.mark.parametrize("seed", [0, 1])
def test_a_capacity_and_a_cost(learned, loads, seed):
    assert learned(LOADS, [loads], seed=seed) == {PAYLOAD, BILL}


def test_the_experts_rules_are_not_learned_again(learned, loads):
    assert learned(f"{LOADS} constraint {BILL};", [loads]) == {PAYLOAD}
    assert learned(f"{LOADS} constraint {BILL}; constraint {PAYLOAD};", [loads]) == set()


def test_examples_from_the_bare_domains_give_no_rule(learned, loads, draw):
    def propose(rng):
        return {"van": rng.integers(1, 4, 8), "bill": int(rng.integers(201))}

    assert learned(LOADS, [(loads[0], draw(propose, lambda **_: True, 25))]) == set()


def test_one_bad_example_is_an_exception_unless_none_is_tolerated(learned, loads):
    data, solutions = loads
    bad = {"van": [1] * 8, "bill": int(data["price"][:, 0].sum())}
    assert PAYLOAD not in learned(LOADS, [(data, [*solutions, bad])], tolerance=0)
    assert learned(LOADS, [(data, [*solutions, bad])], tolerance=0.1) == {PAYLOAD, BILL}


def test_a_wrong_total_in_one_example_does_not_hide_the_equality(learned, loads):
    data, (first, *others) = loads
    solutions = [{**first, "bill": first["bill"] + 5}, *others]
    assert BILL in learned(LOADS, [(data, solutions)], tolerance=0.1)


def test_keep_all_holds_what_selection_keeps_and_more(learned, loads):
    assert learned(LOADS, [loads], keep="all") > {PAYLOAD, BILL}


def test_no_cumulative_is_proposed_for_a_variable_without_a_domain(learned, draw):
    model = "set of int: ITEM = 1..4; array[ITEM] of int: size; array[ITEM] of var int: amount;"
    solutions = draw(lambda rng: {"amount": rng.integers(40, size=4)}, lambda amount: True, 12)
    rules = learned(model, [({"size": [9, 7, 4, 5]}, solutions)], keep="all")
    assert "forall(i in ITEM)(amount[i] >= 0)" in rules
    assert not any("cumulative" in rule for rule in rules)


def test_float_coefficients(learned, draw):
    model = """set of int: FOOD = 1..4; array[FOOD] of float: price; float: purse;
        array[FOOD] of var 0..9: buy;"""
    price = np.array([0.1, 1.35, 2.2, 0.7])
    solutions = draw(lambda r: {"buy": r.integers(10, size=4)}, lambda buy: price @ buy <= 12.5, 25)
    assert learned(model, [({"price": price, "purse": 12.5}, solutions)]) == {
        "sum(f in FOOD)(price[f] * buy[f]) <= purse + 0.000001"
    }


def test_a_bound_that_follows_the_size(learned, draw):
    model = "int: n; set of int: SEAT = 1..n; array[SEAT] of var 0..1: taken;"
    instances = [
        (
            {"n": n},
            draw(
                lambda r, n=n: {"taken": r.integers(2, size=n)},
                lambda taken: taken.sum() == len(taken) - 1,
                6,
            ),
        )
        for n in (4, 6, 7)
    ]
    [rule] = learned(model, instances)
    assert rule in ("sum(s in SEAT)(taken[s]) = n - 1", "count(s in SEAT)(taken[s] = 0) = 1")


def test_a_succession_and_a_longest_run(learned, draw):
    model = """enum SHIFT = {Day, Night, Off}; set of int: STAFF = 1..3; set of int: DATE = 1..10;
        array[STAFF, DATE] of var SHIFT: rota;"""

    def accept(row):
        text = "".join("DN-"[value - 1] for value in row)
        return "ND" not in text and max(map(len, text.split("-"))) <= 3

    rows = draw(lambda rng: {"row": rng.integers(1, 4, 10)}, accept, 60)
    solutions = [{"rota": np.array([r["row"] for r in rows[k::20]])} for k in range(20)]
    assert learned(model, [({}, solutions)]) == {
        "forall(s in STAFF, d in 1..9)(rota[s, d] = Night -> rota[s, d + 1] != Day)",
        "forall(s in STAFF, d in 1..10 - 3)(count(e in d..d + 3)(rota[s, e] != Off) <= 3)",
    }


def test_a_balance_with_its_opening_stock(learned, draw):
    model = """set of int: WEEK = 1..6; int: opening; array[WEEK] of int: sold;
        array[WEEK] of var 0..6: made; array[WEEK] of var 0..40: kept;"""

    def instance(opening, sold):
        def propose(rng):
            made = rng.integers(7, size=6)
            return {"made": made, "kept": opening + np.cumsum(made - sold)}

        return {"opening": opening, "sold": sold}, draw(
            propose, lambda made, kept: kept.min() >= 0, 12, seed=opening
        )

    assert learned(model, [instance(3, [2, 4, 1, 5, 3, 2]), instance(1, [3, 0, 4, 2, 6, 1])]) == {
        "forall(w in WEEK)"
        "(kept[w] = made[w] + (if w = 1 then opening else kept[w - 1] endif) - sold[w])"
    }


def test_tasks_on_one_machine_with_an_edge_list(learned, draw):
    model = """set of int: TASK = 1..5; set of int: ARC = 1..2; array[TASK] of int: takes;
        array[ARC, 1..2] of TASK: arc; array[TASK] of var 0..20: start;"""
    takes, arcs = np.array([2, 4, 1, 3, 5]), [[1, 4], [5, 2]]

    def accept(start):
        end = start + takes
        apart = all(
            end[a] <= start[b] or end[b] <= start[a] for a, b in itertools.combinations(range(5), 2)
        )
        return apart and all(end[a - 1] <= start[b - 1] for a, b in arcs)

    solutions = draw(lambda rng: {"start": rng.integers(21, size=5)}, accept, 25)
    rules = learned(model, [({"takes": takes, "arc": arcs}, solutions)])
    assert "disjunctive(start, takes)" in rules and len(rules) == 2
    # Tasks never overlap, so the order of their starts says all.
    assert any(rule.count("start[arc[a, ") == 2 and "start[arc[a, 2]]" in rule for rule in rules)


def test_a_set_variable(learned, draw):
    model = """set of int: HAND = 1..7; set of int: BOAT = 1..3; array[BOAT] of int: berths;
        array[BOAT] of var set of HAND: crew;"""
    berths = [2, 4, 3]

    def propose(rng):
        return {"crew": [set((rng.permutation(7)[:size] + 1).tolist()) for size in berths]}

    assert learned(model, [({"berths": berths}, draw(propose, lambda crew: True, 20))]) == {
        "forall(b in BOAT)(card(crew[b]) = berths[b])"
    }


def test_a_name_inside_another_name_changes_no_rule(learned, draw):
    model = """int: n_items; int: SIZE; set of int: I = 1..n_items; set of int: K = 1..SIZE;
        array[K] of int: w; array[I] of var 0..1: x;"""

    def rules(name):
        instances = [
            (
                {"n_items": 9, name: size, "w": [7] * size},
                draw(lambda r: {"x": r.integers(2, size=9)}, lambda x, k=size: x.sum() <= k, 9),
            )
            for size in (3, 4, 5)
        ]
        return learned(model.replace("SIZE", name), instances)

    assert {rule.replace("<= n", "<= k") for rule in rules("n")} == rules("k")
