import itertools
from pathlib import Path

import numpy as np
import pytest

from arnold_mzn.errors import ArnoldError
from arnold_mzn.loading.load import load_problem
from arnold_mzn.model.reading import read_model

MODEL = """
int: n_products; int: n_weeks; int: budget;
set of int: PRODUCT = 1..n_products;
set of int: WEEK = 1..n_weeks;
array[PRODUCT, WEEK] of int: demand;
array[PRODUCT] of int: batch;
array[PRODUCT] of int: minutes;
array[WEEK] of int: shift_minutes;
array[PRODUCT, WEEK] of var 0..20: make;
array[PRODUCT, WEEK] of var 0..1: setup;
"""


def case(products, weeks):
    rng = np.random.default_rng(products * 10 + weeks)
    data = {
        "demand": rng.integers(0, 5, (products, weeks)),
        "batch": np.arange(products)[::-1] + 1,
        "minutes": rng.integers(2, 5, products),
        "shift_minutes": rng.integers(50, 60, weeks),
    }
    shape = (products, weeks)
    plans = [{"make": rng.integers(0, 6, shape), "setup": rng.integers(0, 2, shape)} for _ in "ab"]
    return data, plans


CASES = {"north": case(3, 4), "south": case(4, 4), "west": case(2, 2)}
STYLES = {
    "numbers": (lambda p: p + 1, lambda w: w + 1),
    "from zero": (lambda p: p, lambda w: w),
    "worded": (lambda p: f"P{p + 1}", lambda w: f"Week {w + 1}"),
    "names": (["nut", "bolt", "washer", "pin"].__getitem__, lambda w: f"2026-01-{5 + 7 * w:02}"),
}


def axes_of(name, style):
    product, week = zip(("product", "week"), STYLES[style], strict=True)
    return {"batch": [product], "minutes": [product], "shift_minutes": [week]}.get(
        name, [product, week]
    )


def long(name, array, style, value="value"):
    axes = axes_of(name, style)
    return [[*(heading for heading, _ in axes), value]] + [
        [*(label(n) for (_, label), n in zip(axes, at, strict=True)), array[at]]
        for at in np.ndindex(array.shape)
    ]


def unheaded(name, array, style):
    header, *rows = long(name, array, style)
    return [[*["i", "j"][: len(header) - 1], "amount"], *rows]


def wide(name, array, style, corner="product"):
    if array.ndim == 1:
        return long(name, array, style, name)
    product, week = STYLES[style]
    header = [corner, *map(week, range(array.shape[1]))]
    return [header, *([product(p), *row] for p, row in enumerate(array))]


def cornerless(name, array, style):
    return wide(name, array, style, "")


def weeks_down(name, array, style):
    return [list(column) for column in zip(*wide(name, array, style, "week"), strict=True)]


def bare(name, array, style):
    return np.atleast_2d(array).tolist()


def assert_same(problem, names=CASES):
    assert len(problem.instances) == len(names)
    for instance, name in zip(problem.instances, names, strict=True):
        data, plans = CASES[name]
        assert name in instance.name or len(names) == 1
        assert instance.parameters["budget"] == 7
        assert instance.parameters["n_products"] == len(data["batch"])
        for key, array in data.items():
            assert instance.parameters[key].tolist() == array.tolist()
        for key in plans[0]:
            assert instance.examples[key].tolist() == [plan[key].tolist() for plan in plans]


@pytest.mark.parametrize(
    ("layout", "style"),
    [*itertools.product([long, unheaded, wide, cornerless, weeks_down], STYLES), (bare, "numbers")],
)
def test_a_folder_for_each_instance(load, layout, style):
    files = {"budget.csv": "7\n"}
    for folder, (data, plans) in CASES.items():
        files |= {f"{folder}/{name}.csv": layout(name, a, style) for name, a in data.items()}
        for number, plan in enumerate(plans, 1):
            files |= {f"{folder}/{n}_{number}.csv": layout(n, a, style) for n, a in plan.items()}
    assert_same(load(MODEL, files))


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("layout", [long, unheaded])
def test_instance_by(load, layout, style):
    files = {"sizes.csv": [["site", "budget"], *([site, 7] for site in CASES)]}
    for site, (data, plans) in CASES.items():
        for name, array in data.items():
            header, *rows = layout(name, array, style)
            files.setdefault(f"{name}.csv", [["site", *header]]).extend([site, *r] for r in rows)
        for number, plan in enumerate(plans):
            for name, array in plan.items():
                header, *rows = layout(name, array, style)
                table = files.setdefault(f"{name}.csv", [["solution", "site", *header]])
                table.extend([number, site, *row] for row in rows)
    assert_same(load(MODEL, files, instance_by="Site"))


def test_a_workbook_for_each_instance(load):
    files = {}
    for site, (data, plans) in CASES.items():
        sheets = {name: wide(name, array, "names") for name, array in data.items()}
        for number, plan in enumerate(plans, 1):
            sheets |= {f"{name} {number}": wide(name, a, "names") for name, a in plan.items()}
        files[f"{site}.xlsx"] = {**sheets, "Settings": [["name", "value"], ["budget", 7]]}
    assert_same(load(MODEL, files))


def test_headings_name_the_tensors(load):
    data, plans = CASES["north"]
    products = [[n + 1, "some text", data["batch"][n], data["minutes"][n]] for n in range(3)]
    files = {
        "products.csv": [["Product", "Description", "Batch", "Minutes"], *products[::-1]],
        "weeks.csv": long("shift_minutes", data["shift_minutes"], "numbers", "Shift minutes"),
        "scalars.csv": [["n_weeks", "budget"], [4, 7]],
        "history.csv": [["run", "product", "week", "demand", "make", "setup"]]
        + [
            [run, p + 1, w + 1, data["demand"][p, w], plan["make"][p, w], plan["setup"][p, w]]
            for run, plan in enumerate(plans)
            for p, w in np.ndindex(3, 4)
        ],
    }
    assert_same(load(MODEL, files), ["north"])


def test_sheets_and_dzn_files_combine(load):
    model = "int: weeks; int: k; array[1..7 * weeks] of int: need; var 0..k: x;"
    [instance] = load(model, {"need.csv": [range(14)], "a.dzn": "k = 3; x = 2;"}).instances
    assert (instance.parameters["weeks"], instance.examples["x"].tolist()) == (2, [2])


def test_enums_come_from_labels_and_stay_text(load, run):
    model = "enum P; enum K; array[P] of K: kind; array[P] of float: cost; var P: pick;"
    names = ["O'Neil", "cost", "domain", "a\\b}; x", "=1+1"]
    rows = [[name, "big" if n else "small", f"{n},5"] for n, name in enumerate(names)]
    [instance] = load(
        model, {"p.csv": [["P", "kind", "cost"], *rows]}, need_examples=False
    ).instances
    assert instance.parameters["cost"].tolist() == [0.5, 1.5, 2.5, 3.5, 4.5]
    assert instance.parameters["kind"].tolist() == [2, 1, 1, 1, 1]
    labels = next(extent.labels for s, extent in instance.extents.items() if s.name == "P")
    assert labels == ("'O’Neil'", "cost_", "domain_", "'a/b}; x'", "'=1+1'")


def test_a_column_beside_a_roster_is_data(load):
    model = "enum P; array[P] of int: max_shifts; array[P, 1..3] of var bool: works;"
    rows = [["Name", "Max. shifts", 1, 2, 3], ["Ann", 2, "x", "", "x"], ["Bo", 1, "", "", ""]]
    [instance] = load(model, {"june.csv": rows}).instances
    assert instance.parameters["max_shifts"].tolist() == [2, 1]
    assert instance.examples["works"].tolist() == [[[True, False, True], [False] * 3]]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('a,"1,234"\nb,2.5\n', [1234, 2.5]),
        ("a;1.234\nb;2,5\n", [1234, 2.5]),
        ("a;1 234,5\nb;−2\n", [1234.5, -2]),
        ("a,1.234\nb,1e3\n", [1.234, 1000]),
    ],
)
def test_numbers(load, text, expected):
    problem = load("enum P; array[P] of float: cost;", {"cost.csv": text}, need_examples=False)
    assert problem.instances[0].parameters["cost"].tolist() == expected


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"cost.csv": "a;1.234\nb;2\n"}, "cost.csv:B1: `1.234` could be thousands or a decimal"),
        ({"cost.csv": "P,cost\na,1.5\nb,2\n"}, "B2: expected a whole number for `cost`"),
        ({"cost.csv": "P,cost\na,\nb,2\n"}, "B2: a value of `cost` is missing"),
        ({"cost.csv": "P,cost\na,1\nb,2\na,3\n"}, "A4: `a` is also in B2; .*--instance-by"),
        (
            {"cost.csv": "ann,1\nbob,2\n", "size.csv": "ann,1\nbobb,2\n"},
            "A2: `bobb` is not a member",
        ),
        ({"cost.csv": "a,1\nb,2\n", "size.csv": "P,size\na,1\n"}, "no value of `size` for `b`"),
        ({"cost.csv": "a,1\nb,2\n", "d.dzn": "cost = [1, 2];"}, "`cost` already has a value"),
    ],
)
def test_refusals(load, files, message):
    with pytest.raises(ArnoldError, match=message):
        load("enum P; array[P] of int: cost; array[P] of int: size;", files, need_examples=False)


def test_the_demo_ward_has_leave_for_each_roster():
    ward = Path(__file__).parents[2] / "models/ward"
    problem = load_problem(read_model(ward / "model.mzn"), [ward / "past"])
    assert problem.example_count == 8
    for instance in problem.instances:
        assert set(instance.examples["roster"][0][instance.parameters["leave"]]) == {1}
