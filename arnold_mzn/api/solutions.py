"""What `solve` returns: a list of dictionaries that know how good they are, and their labels."""

from __future__ import annotations

import enum
import json
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from arnold_mzn.api.labels import Labelling, axis_names, member_labels
from arnold_mzn.api.values import BreachText, PathLike, public
from arnold_mzn.errors import ArnoldError
from arnold_mzn.jobs.solving import SolvedInstance, SolveResult
from arnold_mzn.loading.load import scope_of
from arnold_mzn.model.outline import bare
from arnold_mzn.model.values.kinds import EnumMember, IntSet, Value
from arnold_mzn.model.values.spelling import as_json, member_name
from arnold_mzn.plans.checking import Breach
from arnold_mzn.plans.solving import Plan
from arnold_mzn.plans.writing import Writer
from arnold_mzn.problem.instances import Array, Assignment, Instance, Problem
from arnold_mzn.problem.tensors import Kind, Tensor

LabelledAxis = tuple[str, Sequence[Hashable]]
"""The name of an index set, and the label of each member."""


@public("Solution")
class SolutionValues(dict[str, Any]):
    """The value of each variable, by name."""

    instance: str
    objective: int | float | None
    is_optimal: bool
    """Whether it is proved that no solution is better."""
    bound: int | float | None
    """No solution is better than this, if it is known."""
    changes: tuple[str, ...]
    """How it differs from `near`."""
    breaches: tuple[BreachText, ...]
    """The cases of learned rules that it breaks, with `relax`."""
    output: str | None
    """What the model's output item prints, with `output_item`."""
    _axes: Mapping[str, Sequence[LabelledAxis]]
    _enums: Mapping[str, type[enum.Enum]]

    def labelled(self) -> dict[str, Any]:
        """Each array as nested dictionaries by label."""
        return {name: _nested(self._cells(name), self._axes.get(name, ())) for name in self}

    def to_pandas(self) -> dict[str, Any]:
        """An array of two axes as a DataFrame, and any other as a Series."""
        import pandas as pd

        result = {}
        for name in self:
            cells, axes = self._cells(name), self._axes.get(name, ())
            indexes = [pd.Index(labels, name=title, dtype=_dtype(labels)) for title, labels in axes]
            if len(axes) == 2:
                result[name] = pd.DataFrame(cells, *indexes, dtype=_dtype(cells))
            elif axes:
                flat = [_at(cells, spot) for spot in product(*(range(len(i)) for i in indexes))]
                index = pd.MultiIndex.from_product(indexes) if axes[1:] else indexes[0]
                result[name] = pd.Series(flat, index, name=name, dtype=_dtype(flat))
            else:
                result[name] = cells
        return result

    def _cells(self, name: str) -> Any:
        value = self[name]
        return _as_members(
            value.tolist() if isinstance(value, np.ndarray) else value, self._enums.get(name)
        )


Solution = SolutionValues


class Solutions(list[SolutionValues]):
    """With an objective, the best of an instance comes first."""

    is_complete: bool = False
    """Whether it is proved that there are no more, or with an objective no better ones."""
    solver: str = ""
    seconds: float = 0.0
    _result: SolveResult | None = None

    def save(self, path: PathLike) -> None:
        """Write a .dzn, .json, .csv or .xlsx file. A sheet of `fix` or `near` is filled in."""
        if self._result is None:
            raise ArnoldError("only the list that `solve` returned can be saved, not a copy of it")
        self._result.save(Path(path))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_result"}


def solutions_of(result: SolveResult, labellings: Mapping[str, Labelling]) -> Solutions:
    found = Solutions()
    for solved in result.solved:
        labelling = labellings.get(solved.writer.instance.name) or _sheet_labelling(result)
        found += _solutions(solved, labelling)
    proved = sum(one.result.status in ("complete", "exhausted") for one in result.solved)
    found.is_complete = proved == len(result.inputs.problem.instances)
    found.solver = ", ".join(dict.fromkeys(one.result.solver for one in result.solved))
    found.seconds, found._result = sum(one.seconds for one in result.solved), result
    return found


def _sheet_labelling(result: SolveResult) -> Labelling:
    labels = result.inputs.draft.labels if result.inputs.draft else {}
    return Labelling({index_set.name: list(texts) for index_set, texts in labels.items()})


def _solutions(solved: SolvedInstance, labelling: Labelling) -> Iterable[SolutionValues]:
    writer, result = solved.writer, solved.result
    if not result.plans:
        return
    scope, axes, enums = scope_of(writer.model, writer.instance), {}, {}
    for name in _values(writer, result.plans[0]):
        declared, titles = scope.type_of(name), axis_names(writer.model.declarations[name])
        if all(declared.axes):
            pairs = zip(titles, filter(None, declared.axes), strict=True)
            axes[name] = [(title, _labels(title, axis, labelling)) for title, axis in pairs]
        if declared.enum and declared.enum.name in labelling.enums:
            enums[name] = labelling.enums[declared.enum.name]
    best = result.plans[0].objective
    for plan in result.plans:
        solution = SolutionValues(_values(writer, plan))
        solution.instance, solution._axes, solution._enums = writer.instance.name, axes, enums
        solution.objective, solution.bound = plan.objective, None if best is None else result.bound
        solution.is_optimal = best is not None and plan.objective == best
        solution.is_optimal &= result.status == "complete"
        solution.changes, solution.output = plan.changes, plan.output
        solution.breaches = tuple(map(breach_of, plan.breaches))
        yield solution


def _labels(title: str, axis: IntSet, labelling: Labelling) -> Sequence[Hashable]:
    if axis.enum:
        members: list[Hashable] = _as_members(
            member_labels(axis), labelling.enums.get(axis.enum.name)
        )
        return members
    given = labelling.orders.get(title, ())
    return given if len(given) == axis.size else member_labels(axis)


def _values(writer: Writer, plan: Plan) -> dict[str, Any]:
    """Variables that are no tensors come as MiniZinc's JSON has them."""
    values = python_values(writer.problem, writer.instance, plan.values)
    if not plan.others:
        return values
    written = json.loads(writer.json(plan))
    return {name: written[name] for name in map(bare, plan.others) if name in written} | values


def breach_of(breach: Breach) -> BreachText:
    text = BreachText(breach)
    text.rule, text.reason, text.learned = breach.rule, breach.values, breach.learned
    text.indices = {name: _index(value) for name, value in breach.indices}
    text.file, text.line = breach.place.file, breach.place.line
    return text


def _index(value: Value) -> object:
    if isinstance(value, IntSet):
        return set(member_labels(value))
    return member_name(value) if isinstance(value, EnumMember) else as_json(value)


def _as_members(value: Any, members: type[enum.Enum] | None) -> Any:
    if members is None or not isinstance(value, str | list | set):
        return value
    if isinstance(value, str):
        return members[value]
    return type(value)(_as_members(one, members) for one in value)


def _dtype(cells: Any) -> type | None:
    """pandas would turn the members of an IntEnum into numbers."""
    while isinstance(cells, list) and cells:
        cells = cells[0]
    return object if isinstance(cells, enum.Enum) else None


def _nested(cells: Any, axes: Sequence[LabelledAxis]) -> Any:
    if not axes:
        return cells
    return {label: _nested(cell, axes[1:]) for label, cell in zip(axes[0][1], cells, strict=True)}


def _at(cells: Any, spot: Sequence[int]) -> Any:
    for position in spot:
        cells = cells[position]
    return cells


def python_values(problem: Problem, instance: Instance, plan: Assignment) -> dict[str, Any]:
    """Arrays as numpy arrays, enum members as their names, sets as sets."""
    return {
        bare(tensor.name): _python_value(tensor, instance, np.asarray(plan[tensor.name]))
        for tensor in problem.variables
        if tensor.name in plan
    }


def _python_value(tensor: Tensor, instance: Instance, values: Array) -> Any:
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
