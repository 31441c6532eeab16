"""The cells of a plan as text: to show, to type, and to keep in a .dzn file."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.formats.reading import AssignmentReader
from arnold_mzn.loading.load import scope_of
from arnold_mzn.model.outline import bare, members_of
from arnold_mzn.model.reading import Model
from arnold_mzn.model.values.kinds import ArrayValue, Blank, FloatSet
from arnold_mzn.model.values.spelling import brief, spell
from arnold_mzn.model.values.stops import suggestion
from arnold_mzn.model.values.tensors import DTYPES, to_value
from arnold_mzn.plans.inputs import partial_of
from arnold_mzn.plans.partial import Partial
from arnold_mzn.problem.instances import Array, Assignment, Instance, Origin, Problem
from arnold_mzn.problem.tensors import IndexSet, Kind, Tensor
from arnold_mzn.syntax.limits import MAX_INTEGER

_TRUTHS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}


@dataclass(frozen=True, eq=False)
class CellCodec:
    """Every Partial that it makes has all decision variables, and a valid value in open cells."""

    model: Model
    problem: Problem
    instance: Instance

    @cached_property
    def tensors(self) -> dict[str, Tensor]:
        return {tensor.name: tensor for tensor in self.problem.variables if not tensor.defined}

    def completed(self, given: Partial | None) -> Partial:
        values, filled = dict[str, Array](), dict[str, Array]()
        for name, tensor in self.tensors.items():
            shape = self.instance.shape(tensor)
            values[name] = np.full(shape, self._any_value(tensor), DTYPES[tensor.kind])
            filled[name] = np.zeros(shape, np.bool_)
            if given and name in given.values:
                filled[name] |= given.filled.get(name, np.array(True))
                np.copyto(values[name], given.values[name], "unsafe", where=filled[name])
        return Partial(values, filled)

    def whole(self, values: Assignment) -> Partial:
        return self.completed(Partial(values))

    def with_examples(self, plans: Sequence[Partial]) -> Problem:
        if not plans:
            return self.problem
        examples = {name: np.stack([one.values[name] for one in plans]) for name in self.tensors}
        origins = tuple(Origin(Place("the plan"), k + 1) for k in range(len(plans)))
        instance = replace(self.instance, examples=examples, origins=origins)
        return replace(self.problem, instances=(instance,))

    @cached_property
    def time_axis(self) -> IndexSet | None:
        """What a repair can start from a member of: the last range that a variable runs over."""
        axes = (axis for tensor in self.tensors.values() for axis in reversed(tensor.axes))
        return next((axis for axis in axes if not axis.enum), None)

    def choices(self, tensor: Tensor) -> list[str]:
        """What a cell can hold, if that is no number."""
        if tensor.kind in (Kind.BOOL, Kind.SET):
            return ["no", "yes"]
        labels = self.instance.extents[tensor.values].labels if tensor.values else ()
        return list(map(bare, labels))

    def texts(self, tensor: Tensor, plan: Partial) -> list[str]:
        values, choices = np.ravel(plan.values[tensor.name]).tolist(), self.choices(tensor)
        names = dict(zip(self._members(tensor), choices, strict=True)) if choices else {}
        pairs = zip(values, np.ravel(plan.filled[tensor.name]).tolist(), strict=True)
        return [(names.get(v) or number_text(v)) if is_filled else "" for v, is_filled in pairs]

    def parsed(self, tensor: Tensor, text: str) -> float:
        text, name = text.strip(), bare(tensor.name)
        if tensor.kind in (Kind.BOOL, Kind.SET) and text.casefold() in _TRUTHS:
            return _TRUTHS[text.casefold()]
        if choices := self.choices(tensor):
            alike = [one for one in choices if one.casefold() == text.casefold()]
            if text not in choices and len(alike) != 1:
                hint = suggestion(text, choices) or f"; it is one of {', '.join(choices[:20])}"
                raise ArnoldError(f"a cell of `{name}` cannot hold `{text}`{hint}")
            return self._members(tensor)[choices.index(text if text in choices else alike[0])]
        try:
            number = float(text) if tensor.kind is Kind.FLOAT else int(text)
        except ValueError:
            kind = "a number" if tensor.kind is Kind.FLOAT else "a whole number"
            raise ArnoldError(f"a cell of `{name}` holds {kind}, not `{text}`") from None
        domain = scope_of(self.model, self.instance).type_of(name).domain
        is_sane = abs(number) < MAX_INTEGER and not math.isnan(number)
        if not is_sane or (domain is not None and number not in domain):
            raise ArnoldError(f"{text} is outside the domain of `{name}`, {brief(domain)}")
        return number

    def file_text(self, plans: Sequence[Partial]) -> str:
        """With the data, so that `check`, `--fix` and `--near` need no other file."""
        texts = ["".join(self._assignment(name, plan) for name in self.tensors) for plan in plans]
        return self.instance.data + "".join(
            text + "----------\n" * (len(plans) > 1) for text in texts
        )

    def read(self, path: Path) -> list[Partial]:
        """The plans of a file. Its data is not looked at: the period's own file gives that."""
        if not path.exists():
            return []
        names, plans = {bare(name) for name in self.tensors}, []
        for batch in AssignmentReader(self.model).read_file(path):
            for values in [one.values for one in batch.solutions] or [{}]:
                given = {n: v for n, v in {**batch.data, **values}.items() if n in names}
                plans.append(self.completed(partial_of(self.model, self.problem, given)))
        return plans

    def _assignment(self, name: str, plan: Partial) -> str:
        tensor, scope = self.tensors[name], scope_of(self.model, self.instance)
        sets = [one for one in (*tensor.axes, tensor.values) if one]
        value = to_value(plan.values[name], tensor, members_of(scope, sets))
        filled = plan.filled[name].all(axis=-1) if tensor.kind is Kind.SET else plan.filled[name]
        if isinstance(value, ArrayValue):
            pairs = zip(value.cells, np.ravel(filled).tolist(), strict=True)
            value = replace(value, cells=[cell if kept else Blank.OPEN for cell, kept in pairs])
        elif not filled:
            value = Blank.OPEN
        return f"{name} = {spell(value)};\n"

    def _members(self, tensor: Tensor) -> Sequence[int]:
        if tensor.kind is Kind.INT and tensor.values:
            return self.instance.extents[tensor.values].members
        return (False, True)

    def _any_value(self, tensor: Tensor) -> float:
        if tensor.kind in (Kind.BOOL, Kind.SET):
            return False
        domain = scope_of(self.model, self.instance).type_of(bare(tensor.name)).domain
        if domain is None or not domain.runs or (isinstance(domain, FloatSet) and 0 in domain):
            return 0
        return 0 if 0 in domain else domain.runs[0][0]


def number_text(value: float) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def differing(first: Partial, second: Partial, name: str) -> Array:
    both = first.filled[name] & second.filled[name]
    result: Array = both & (first.values[name] != second.values[name])
    return result


def difference(first: Partial, second: Partial) -> int:
    return sum(int(differing(first, second, name).sum()) for name in first.values)
