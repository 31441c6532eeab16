"""From the library's arguments to what a job reads."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from arnold_mzn.api.labels import Labelling, axis_names, is_labelled, labels_along
from arnold_mzn.api.values import InstanceValues, PathLike
from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.jobs.solving import Start
from arnold_mzn.jobs.sources import FileSources, MemorySources, Sources
from arnold_mzn.loading.cases import Case
from arnold_mzn.loading.load import scope_of
from arnold_mzn.model.given import Assignments, Given, Plain, Solution
from arnold_mzn.model.outline import bare
from arnold_mzn.model.reading import Model
from arnold_mzn.model.scope import ModelScope
from arnold_mzn.model.values.stops import Mismatch, suggestion
from arnold_mzn.plans.inputs import SolveInputs, partial_of
from arnold_mzn.plans.partial import Partial
from arnold_mzn.problem.instances import Origin, Problem

Source = PathLike | InstanceValues

_HINTS: dict[type, str] = {
    dict: "; give values as Instance(data) or Instance(data, solutions)",
    list: "; give each as an argument of its own, as in *instances",
}


def listed(sources: Source | Sequence[Source]) -> Sequence[Source]:
    return [sources] if isinstance(sources, str | os.PathLike | InstanceValues) else sources


class Arguments:
    """Those of one call. Plans are matched by the labels that its data brought."""

    def __init__(self) -> None:
        self.labellings: dict[str, Labelling] = {}
        """By the name of the instance."""

    def sources(
        self, sources: Sequence[Source], role: str = "instance", instance_by: str | None = None
    ) -> Sources:
        for source in sources:
            if not isinstance(source, str | os.PathLike | InstanceValues):
                hint = _HINTS.get(type(source), "")
                raise TypeError(
                    f"expected a path or an Instance, not {type(source).__name__}{hint}"
                )
        in_memory = [source for source in sources if isinstance(source, InstanceValues)]
        paths = [Path(source) for source in sources if not isinstance(source, InstanceValues)]
        if not in_memory:
            return FileSources(paths, instance_by=instance_by)
        if paths:
            raise ArnoldError("give either paths or Instances, not both")
        if instance_by:
            raise ArnoldError("instance_by splits spreadsheets, and cannot split an Instance")
        return MemorySources(
            lambda model, problem: [
                self._case(model, problem, source, f"{role} {number}")
                for number, source in enumerate(in_memory, 1)
            ]
        )

    def start(self, cells: PathLike | Mapping[str, Any] | None, role: str) -> Start:
        """For `fix` and `near`."""
        if cells is None or isinstance(cells, str | os.PathLike):
            return None if cells is None else Path(cells)
        if not isinstance(cells, Mapping):
            raise TypeError(f"{role} must be a path or a dictionary, not {type(cells).__name__}")

        def partial(model: Model, inputs: SolveInputs) -> Partial:
            [instance] = inputs.problem.instances
            scope, labelling = scope_of(model, instance), self._labelling(instance.name)
            given = _variables(scope, labelling, cells, Place(role), is_partial=True)
            return partial_of(model, inputs.problem, given)

        return partial

    def _labelling(self, name: str) -> Labelling:
        return self.labellings.setdefault(name, Labelling())

    def _case(
        self, model: Model, problem: Problem | None, source: InstanceValues, name: str
    ) -> Case:
        labelling = self._labelling(name)
        data = _LazyData(model, labelling, source.data, Place(name))
        scope = data.scope
        if problem and not data and len(problem.instances) == 1:
            [instance] = problem.instances
            scope, labelling = scope_of(model, instance), self._labelling(instance.name)
        values, solutions = dict(data), []
        for position, solution in enumerate(source.solutions, 1):
            if isinstance(solution, str):  # the keys of one dictionary, or a DataFrame's columns
                raise ArnoldError(
                    "solutions must be a list with a dictionary of variables for each, "
                    "even if there is only one",
                    Place(name),
                )
            origin = Origin(Place(name), position)
            given = _variables(scope, labelling, solution, Place(str(origin)), is_partial=False)
            solutions.append(Solution(origin, given))
        return Case(name, values, tuple(solutions))


class _LazyData(Mapping[str, Given]):
    """Each value becomes plain when it is first needed, as its index sets may depend on others."""

    def __init__(
        self, model: Model, labelling: Labelling, values: Mapping[str, Any], place: Place
    ) -> None:
        self._model, self._labelling, self._place = model, labelling, place
        self._values = _by_name(model, values, place, is_variable=False)
        self._plain: dict[str, Given] = {}
        for name, value in list(self._values.items()):
            for depth, axis in enumerate(axis_names(model.declarations[name])):
                enum = model.declarations.get(bare(axis))
                if enum and enum.is_enum and enum.needs_data and enum.name not in self._values:
                    labels = labels_along(value, depth)
                    if labels and all(isinstance(label, str) for label in labels):
                        self._values[enum.name] = labels

    @cached_property
    def scope(self) -> ModelScope:
        return ModelScope(self._model, self)

    def __getitem__(self, name: str) -> Given:
        if name not in self._plain:
            value, place = self._values[name], self._place
            if self._model.declarations[name].is_enum:
                given = Plain(self._labelling.enum_names(name, value), place, numbered=True)
            else:
                given = _plain(self.scope, self._labelling, name, value, place, is_partial=False)
            self._plain[name] = given
        return self._plain[name]

    def __contains__(self, name: object) -> bool:
        return name in self._values

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)


def _variables(
    scope: ModelScope,
    labelling: Labelling,
    values: Mapping[str, Any],
    place: Place,
    *,
    is_partial: bool,
) -> Assignments:
    return {
        name: _plain(scope, labelling, name, value, place, is_partial=is_partial)
        for name, value in _by_name(scope.model, values, place, is_variable=True).items()
    }


def _plain(
    scope: ModelScope,
    labelling: Labelling,
    name: str,
    value: Any,
    place: Place,
    *,
    is_partial: bool,
) -> Plain:
    if is_partial or is_labelled(value):
        declaration, declared = scope.model.declarations[name], scope.type_of(name)
        try:
            value = labelling.plain(value, declaration, declared, is_partial=is_partial)
        except Mismatch as error:
            raise ArnoldError(error.message, place) from None
    return Plain(value, place, numbered=True)


def _by_name(
    model: Model, values: Mapping[str, Any], place: Place, *, is_variable: bool
) -> dict[str, Any]:
    if not isinstance(values, Mapping):
        hint = "; dict(frame) gives its columns by name" * hasattr(values, "columns")
        message = f"expected a dictionary by name, not {type(values).__name__}{hint}"
        raise ArnoldError(message, place)
    for name in map(bare, values):
        if name not in model.declarations:
            message = f"the model declares no `{name}`{suggestion(name, model.declarations)}"
            raise ArnoldError(message, place)
        if model.declarations[name].is_variable != is_variable:
            role = "a parameter, not a variable" if is_variable else "a variable, not a parameter"
            raise ArnoldError(f"`{name}` is {role}", place)
    return {bare(name): value for name, value in values.items()}
