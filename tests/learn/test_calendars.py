"""Rules along time that the data shapes: by marked days, by tables and by the times of shifts."""

import numpy as np

import arnold_mzn
from arnold_mzn import Instance, ModelText

SETS = "set of int: P = 1..5; set of int: D = 1..12; set of int: S = 1..3;"


def rosters(rng, banned, before):
    """Each day a shift or none, but never one that is banned after the last."""
    for _ in range(6):
        on = np.zeros((5, 12, 3), dtype=bool)
        for person, day in np.ndindex(5, 12):
            last = on[person, day - 1] if day else before[person]
            shift = rng.choice([*np.flatnonzero(~banned[last].any(axis=0)), -1])
            on[person, day, shift] = shift >= 0
        yield {"on": on}


def test_rest_is_worked_out_from_the_times_of_the_shifts(learned):
    rng, instances = np.random.default_rng(0), []
    for starts in np.array([[6, 14, 22], [9, 13, 18], [5, 15, 21]]):
        banned = 24 + starts - (starts + 8)[:, None] < 11
        plans = list(rosters(rng, banned, np.zeros((5, 3), dtype=bool)))
        instances.append(({"starts": starts, "ends": starts + 8, "rest": 11}, plans))
    model = f"""{SETS} array[S] of int: starts; array[S] of int: ends; int: rest;
        array[P, D, S] of var bool: on;"""
    rules = learned(model, instances)
    assert len(rules) == 2 and any("starts[t] + 24 - ends[s] < rest" in rule for rule in rules)


def test_a_table_of_successions_starts_from_the_day_before(learned):
    rng, instances = np.random.default_rng(0), []
    banned = np.array([[0, 0, 1], [1, 0, 0], [1, 0, 0]], dtype=bool)
    for _ in range(4):
        before = np.eye(3, dtype=bool)[rng.integers(3, size=5)]
        instances.append(({"banned": banned, "before": before}, [*rosters(rng, banned, before)]))
    model = f"""{SETS} array[S, S] of bool: banned; array[P, S] of bool: before;
        array[P, D, S] of var bool: on;"""
    assert any(
        "banned[s, t]" in rule and "before[p, s]" in rule for rule in learned(model, instances)
    )


def test_duties_on_marked_days_and_a_gap_before_one_of_them():
    rng, names, instances = np.random.default_rng(0), ["Fri", "Sat", "Sun", "Mon", "Tue"], []
    for _ in range(3):
        weekday, holiday = np.resize(names, 20), rng.random(20) < 0.6
        plans = []
        for _ in range(8):
            duty = np.zeros((4, 20), dtype=bool)
            for day in np.flatnonzero(holiday | np.isin(weekday, ["Sat", "Sun"])):
                is_tired = duty[:, day - 2 : day].any(axis=1) & (weekday[day] == "Mon")
                duty[rng.choice(np.flatnonzero(~is_tired)), day] = True
            plans.append({"duty": duty})
        instances.append(Instance({"weekday": weekday, "holiday": holiday}, plans))
    model = f"""enum NAME = {{{", ".join(names)}}}; set of int: P = 1..4; set of int: DAY = 1..20;
        array[DAY] of NAME: weekday; array[DAY] of bool: holiday;
        array[P, DAY] of var bool: duty;"""
    rules = arnold_mzn.complete(ModelText(model), *instances, threads=1).rules
    cover, gap = sorted(rules, key=lambda rule: "Mon" in rule.constraint)
    assert "= (holiday[d] \\/ weekday[d] in {Sat, Sun})" in cover.constraint
    assert "where weekday[d] = Mon" in gap.constraint and "2 DAYs before" in gap.sentence
