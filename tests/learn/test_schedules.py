"""Tasks that share a person or a resource."""

import itertools

import numpy as np
import pytest

import arnold_mzn
from arnold_mzn import Instance, ModelText

BEGINS = np.array([0, 2, 5, 7, 8, 12, 13, 17])
ENDS = np.array([4, 6, 8, 11, 13, 15, 18, 20])
MOMENTS = np.arange(30)[:, None]


def peak(starts, ends, needs):
    return ((starts <= MOMENTS) & (ends > MOMENTS)).dot(needs).max()


@pytest.mark.parametrize(("second", "values"), [("end", ENDS), ("takes", ENDS - BEGINS)])
def test_nobody_has_two_tasks_whose_given_times_overlap(draw, second, values):
    def is_valid(who):
        return all(peak(BEGINS, ENDS, (np.array(who) == w).astype(int)) <= 1 for w in (1, 2, 3))

    model = f"""set of int: T = 1..8; set of int: W = 1..3; array[T] of var W: who; solve satisfy;
        array[T] of int: begin = {BEGINS.tolist()};
        array[T] of int: {second} = {values.tolist()};"""
    plans = draw(lambda r: {"who": r.integers(1, 4, size=8)}, is_valid, 25)
    completion = arnold_mzn.complete(ModelText(model), Instance({}, plans), threads=1)
    [rule] = completion.rules
    assert "disjunctive(begin, " in rule.constraint
    solutions = arnold_mzn.solve(ModelText(completion.text), count=None, solver="gecode")
    every = itertools.product((1, 2, 3), repeat=8)
    assert {tuple(solution["who"]) for solution in solutions} == set(filter(is_valid, every))


def test_a_capacity_that_the_plan_decides(learned, draw):
    takes, needs = np.array([5, 3, 4, 6, 2]), np.array([3, 1, 3, 2, 2])
    model = """set of int: J = 1..5; array[J] of int: takes; array[J] of int: needs;
        array[J] of var 0..15: start; var 0..7: crew;"""
    plans = draw(
        lambda r: {"start": r.integers(16, size=5), "crew": r.integers(8)},
        lambda start, crew: peak(start, start + takes, needs) <= crew,
        40,
    )
    rules = learned(model, [({"takes": takes, "needs": needs}, plans)])
    assert rules == {"cumulative(start, takes, needs, crew)"}


def test_precedences_from_a_list_whose_range_is_wider_than_the_tasks(learned, draw):
    takes, link = np.array([5, 7, 10, 2, 9]), np.array([[1, 2], [1, 4], [2, 3], [4, 5]])
    first, second = link.T - 1
    model = """int: n = 5; set of int: L = 1..4; array[1..n] of int: takes;
        array[L, 1..2] of 0..n: link; array[1..n] of var 0..30: start;"""
    plans = draw(
        lambda r: {"start": r.integers(31, size=5)},
        lambda start: (start[first] + takes[first] <= start[second]).all(),
        25,
    )
    assert learned(model, [({"takes": takes, "link": link}, plans)]) == {
        "forall(l in L)(start[link[l, 1]] + takes[link[l, 1]] <= start[link[l, 2]])"
    }


def test_a_capacity_for_each_room_and_day(learned, draw):
    model = """enum ROOM = {North, South}; set of int: DAY = 1..3; set of int: J = 1..7;
        array[J] of int: hours; array[ROOM, DAY] of int: open;
        array[J] of var ROOM: room; array[J] of var DAY: day;"""
    rng, instances = np.random.default_rng(0), []
    for seed in range(6):
        data = {"hours": rng.integers(1, 6, size=7), "open": rng.integers(5, 9, size=(2, 3))}

        def fits(room, day, data=data):
            load = np.bincount(3 * (room - 1) + day - 1, data["hours"], 6)
            return (load <= data["open"].ravel()).all()

        def propose(r):
            return {"room": r.integers(1, 3, size=7), "day": r.integers(1, 4, size=7)}

        instances.append((data, draw(propose, fits, 4, seed)))
    assert learned(model, instances) == {
        "forall(d in DAY, r in ROOM)"
        "(sum(j in J)(hours[j] * (day[j] = d) * (room[j] = r)) <= open[r, d])"
    }
