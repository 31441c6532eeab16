"""From the library's arguments to a problem, and from its arrays back to Python values."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from arnold_mzn.api.values import Instance, PathLike
from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.jobs.sources import FileSources, MemorySources, Sources
from arnold_mzn.loading.cases import Case
from arnold_mzn.model.given import Assignments, Plain, Solution
from arnold_mzn.model.outline import bare
from arnold_mzn.model.reading import Model
from arnold_mzn.model.values.stops import suggestion
from arnold_mzn.problem import instances
from arnold_mzn.problem.tensors import Kind, Tensor

Source = PathLike | Instance


def as_paths(sources: Sequence[Source]) -> list[Path] | None:
    """None if they are arrays."""
    for source in sources:
        if not isinstance(source, str | os.PathLike | Instance):
            raise TypeError(f"expected a path or an Instance, not {type(source).__name__}")
    paths = [Path(source) for source in sources if not isinstance(source, Instance)]
    if paths and len(paths) < len(sources):
        raise ArnoldError("give either paths or Instances, not both")
    return paths if len(paths) == len(sources) else None


def listed(sources: Source | Sequence[Source]) -> Sequence[Source]:
    return [sources] if isinstance(sources, str | os.PathLike | Instance) else sources


def sources_of(sources: Sequence[Source], role: str = "instance") -> Sources:
    if (paths := as_paths(sources)) is not None:
        return FileSources(paths)
    return MemorySources(lambda model, _: cases_of(model, sources, role))


def cases_of(model: Model, sources: Sequence[Source], role: str) -> list[Case]:
    cases = []
    for number, source in enumerate(sources, 1):
        assert isinstance(source, Instance)
        place, solutions = Place(f"{role} {number}"), []
        for position, values in enumerate(source.solutions, 1):
            origin = instances.Origin(place, position)
            solutions.append(Solution(origin, _given(model, values, str(origin), is_variable=True)))
        data = _given(model, source.data, place.file, is_variable=False)
        cases.append(Case(place.file, data, tuple(solutions)))
    return cases


def _given(
    model: Model, values: Mapping[str, Any], where: str, *, is_variable: bool
) -> Assignments:
    place = Place(where)
    if not isinstance(values, Mapping):
        raise ArnoldError(f"expected a dictionary by name, not {type(values).__name__}", place)
    for name in map(bare, values):
        if name not in model.declarations:
            message = f"the model declares no `{name}`{suggestion(name, model.declarations)}"
            raise ArnoldError(message, place)
        if model.declarations[name].is_variable != is_variable:
            role = "a parameter, not a variable" if is_variable else "a variable, not a parameter"
            raise ArnoldError(f"`{name}` is {role}", place)
    return {bare(name): Plain(value, place, numbered=True) for name, value in values.items()}


def python_values(
    problem: instances.Problem, instance: instances.Instance, plan: instances.Assignment
) -> dict[str, Any]:
    """Arrays as numpy arrays, enum members as their names, sets as sets."""
    return {
        bare(tensor.name): _python_value(tensor, instance, np.asarray(plan[tensor.name]))
        for tensor in problem.variables
        if tensor.name in plan
    }


def _python_value(tensor: Tensor, instance: instances.Instance, values: instances.Array) -> Any:
    if tensor.values and (tensor.is_enum or tensor.kind is Kind.SET):
        extent = instance.extents[tensor.values]
        members = np.array([bare(label) for label in extent.labels] or extent.members)
        if tensor.kind is Kind.SET:
            sets = np.empty(values.shape[:-1], dtype=object)
            for spot in np.ndindex(sets.shape):
                sets[spot] = set(members[values[spot].astype(np.bool_)].tolist())
            values = sets
        else:
            values = np.asarray(members[np.searchsorted(extent.members, values)])
    return values.copy() if tensor.axes else values.item()
