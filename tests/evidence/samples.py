"""Two small problems with known rules, for the tests of learning, evidence, asking and the API."""

from pathlib import Path

import numpy as np

import arnold_mzn

BASKET = """\
int: n;
set of int: ITEM = 1..n;
int: capacity;
array[ITEM] of int: size;
array[ITEM] of int: colour;
array[ITEM] of var 0..9: amount;

solve satisfy;
"""
BASKET_DATA = {"n": 4, "capacity": 61, "size": [3, 7, 4, 5], "colour": [902, 17, 333, 540]}
CAPACITY = "sum(i in ITEM)(size[i] * amount[i]) <= capacity"

ROTA = """\
enum NURSE;
enum SHIFT = {Off, Day, Night};
set of int: DAY = 1..6;
array[NURSE, DAY] of var SHIFT: roster;
"""
NURSES = ["Ann", "Bo", "Cy", "Di"]


def fits(plan):
    return bool(np.dot(BASKET_DATA["size"], plan["amount"]) <= BASKET_DATA["capacity"])


def baskets(count, seed=0):
    drawn = ({"amount": row} for row in np.random.default_rng(seed).integers(10, size=(5000, 4)))
    return list(filter(fits, drawn))[:count]


def rosters(count, seed=0):
    """No Day follows a Night."""
    rows = np.random.default_rng(seed).choice(["Off", "Day", "Night"], size=(4000, 6))
    rows = rows[~((rows[:, :-1] == "Night") & (rows[:, 1:] == "Day")).any(axis=1)]
    return [{"roster": rows[4 * k : 4 * k + 4].copy()} for k in range(count)]


def rosters_with_a_slip():
    """In the 7th of 20, Bo works day 3's Night and day 4's Day."""
    plans = rosters(20)
    plans[6]["roster"][1] = ["Off", "Off", "Night", "Day", "Off", "Off"]
    return plans


def complete_basket(count=25, **options):
    examples = arnold_mzn.Instance(BASKET_DATA, baskets(count))
    return arnold_mzn.complete(arnold_mzn.ModelText(BASKET), examples, **options)


def complete_rota(plans, nurses=NURSES, **options):
    examples = arnold_mzn.Instance({"NURSE": nurses}, plans)
    return arnold_mzn.complete(arnold_mzn.ModelText(ROTA), examples, **options)


def as_dzn(values):
    return "".join(f"{name} = {np.asarray(value).tolist()};\n" for name, value in values.items())


def write_basket(folder, count=25, model=BASKET):
    """model.mzn, and past/ with the data and the solutions."""
    Path(folder, "past").mkdir()
    Path(folder, "model.mzn").write_text(model)
    Path(folder, "past/data.dzn").write_text(as_dzn(BASKET_DATA))
    Path(folder, "past/plans.dzn").write_text("----------\n".join(map(as_dzn, baskets(count))))
