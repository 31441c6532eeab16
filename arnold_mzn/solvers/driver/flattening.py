"""Flattening an instance into a `Flat`, in which its cells and our claims can be found."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence

import numpy as np

from arnold_mzn.flat.choices import define_choices
from arnold_mzn.flat.representation import Constraint, Flat
from arnold_mzn.flat.translation import MARKERS, Translation
from arnold_mzn.problem.instances import Instance
from arnold_mzn.problem.source import ConstraintItem, ModelSource
from arnold_mzn.problem.tensors import Kind, Tensor
from arnold_mzn.solvers.cutoff import NEVER, Cutoff
from arnold_mzn.solvers.driver.compiler import Library, flatten
from arnold_mzn.solvers.driver.staging import Variant

_MARKER_OF = {Kind.INT: "arnold_ints", Kind.FLOAT: "arnold_floats"}


def flatten_instance(
    source: ModelSource,
    instance: Instance,
    variables: Sequence[Tensor],
    claims: Sequence[str] = (),
    preamble: str = "",
    *,
    lists: Sequence[str] = (),
    objective: str = "",
    without: Collection[ConstraintItem] = (),
    library: Library = "flat",
    cutoff: Cutoff = NEVER,
) -> Flat:
    """The model's constraints but for `without`, and a Boolean for each claim.

    Each of `lists` is an array of further claims.
    """
    items = [preamble, 'include "nosets.mzn";', MARKERS]
    for key, tensor in enumerate(variables):
        marker = _MARKER_OF.get(tensor.kind, "arnold_bools")
        items.append(f"constraint {marker}({key}, {cells_text(tensor)});")
    listed = ",".join(f"({text}\n)" for text in claims)
    for position, text in enumerate([f"[{listed}]", *lists]):
        items.append(f"constraint arnold_bools({-1 - position}, {text}\n);")
    if objective:
        items.append(f"constraint arnold_objective({objective}\n);")
    variant = Variant(source, "\n".join(items), without)
    reader = Translation(flatten(variant, instance.data, library, cutoff), cutoff.check)
    flat, used = reader.flat, set[int]()
    for key, tensor in enumerate(variables):
        shape = instance.shape(tensor)
        cells = [_own(flat, cell, used) for cell in reader.marked(key, math.prod(shape))]
        flat.cells[tensor.name] = np.array(cells, dtype=np.intp).reshape(shape)
    flat.claims = reader.marked(-1, len(claims))
    flat.lists = [reader.marked(-2 - position, 0) for position in range(len(lists))]
    define_choices(flat)
    return flat


def cells_text(tensor: Tensor) -> str:
    """A MiniZinc list of the cells of a variable, in the order of its numpy array."""
    cells = f"array1d({tensor.name})" if tensor.axes else f"[{tensor.name}]"
    if tensor.kind is Kind.SET and tensor.values:
        return f"[arnold_v in arnold_s | arnold_s in {cells}, arnold_v in {tensor.values.name}]"
    return cells


def _own(flat: Flat, variable: int, used: set[int]) -> int:
    """MiniZinc merges equal cells and replaces fixed ones; an assignment may not agree."""
    if variable in used or flat.is_fixed(variable):
        domain = flat.domains[variable]
        copy = flat.variable((min(domain[0], 0), max(domain[-1], 1)))
        flat.constraints.append(Constraint("eq", (copy, variable), numbers=(1, -1)))
        variable = copy
    used.add(variable)
    return variable
