import itertools
import json
import re
import subprocess
from types import SimpleNamespace

import numpy as np
import pytest

from arnold_mzn.errors import Place
from arnold_mzn.problem.instances import Extent, Instance, Origin
from arnold_mzn.problem.source import ConstraintItem, ModelSource
from arnold_mzn.problem.tensors import IndexSet, Kind, Tensor

ITEM = IndexSet("ITEM")
X = Tensor("x", True, Kind.INT, (ITEM,))
B = Tensor("b", True, Kind.BOOL)
S = Tensor("s", True, Kind.SET, (), ITEM)
DECLARATIONS = """include "globals.mzn";
int: n; set of int: ITEM = 1..n;
array[ITEM] of var -1..3: x; var bool: b; var set of ITEM: s;
"""


@pytest.fixture
def source_of(tmp_path):
    """A source whose constraint items are the lines that begin with `constraint`."""

    def build(text, included=()):
        path = tmp_path / "model.mzn"
        path.write_text(text)
        items = [
            ConstraintItem(
                "", m[1], Place(str(path), text.count("\n", 0, m.start()) + 1, 1), m.span()
            )
            for m in re.finditer(r"^constraint (.*);$", text, re.MULTILINE)
        ]
        return ModelSource(path, text, include_folders=(tmp_path,), constraints=(*items, *included))

    return build


@pytest.fixture
def toy(source_of):
    """Three integers, a Boolean and a set: few enough assignments to try them all."""

    def instance(n=3, examples=None):
        count = len(next(iter(examples.values()))) if examples else 0
        origins = tuple(Origin(Place("plans.dzn"), k + 1) for k in range(count))
        extents = {ITEM: Extent(range(1, n + 1))}
        return Instance(f"n{n}", f"n = {n};", extents, {}, examples or {}, origins)

    def source(*constraints, extra="", included=()):
        items = "".join(f"constraint {text};\n" for text in constraints)
        return source_of(DECLARATIONS + extra + "\n" + items, included)

    def solutions(model):
        options = ["-G", "std", "-a", "--output-mode", "json", "--json-stream", "-D", "n=3"]
        output = subprocess.run(
            ["minizinc", *options, model.path], capture_output=True, text=True, check=True
        ).stdout
        messages = [json.loads(line) for line in output.splitlines()]
        return {_row(m["output"]["json"]) for m in messages if m["type"] == "solution"}

    rows = list(itertools.product(*[range(-1, 4)] * 3, *[range(2)] * 4))
    table = np.array(rows, dtype=np.int8).T
    everything = {"x": table[:3], "b": table[3].astype(bool), "s": table[4:].astype(bool)}
    return SimpleNamespace(
        instance=instance,
        source=source,
        solutions=solutions,
        variables=(X, B, S),
        rows=rows,
        everything=everything,
    )


def _row(solution):
    runs = [run if isinstance(run, list) else [run, run] for run in solution["s"]["set"]]
    members = [any(low <= k <= high for low, high in runs) for k in (1, 2, 3)]
    return (*solution["x"], int(solution["b"]), *map(int, members))
