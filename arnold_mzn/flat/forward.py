"""Evaluating a flat model on a batch of assignments, one numpy call for many like constraints."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arnold_mzn.flat.representation import OPEN, UNIT, Constraint, Flat, Ranges, runs, sum_span
from arnold_mzn.flat.schedule import Schedule, ScheduleStep, solved_for
from arnold_mzn.problem.instances import Array

Batch = Mapping[str, Array]
"""For each variable, an array shaped like it with one more axis, the last, over assignments."""
Verdicts = NDArray[np.bool_]

_VALUES_AT_ONCE = 4_000_000


class Forward:
    """Computes what follows from the cells of the `given` tensors, and checks what it can."""

    def __init__(self, flat: Flat, given: Collection[str]) -> None:
        self._cells = {name: cells.ravel() for name, cells in flat.cells.items() if name in given}
        inputs = [int(cell) for cells in self._cells.values() for cell in cells]
        schedule = Schedule(flat, inputs)
        self.known = schedule.levels.keys()
        self.exact = not (schedule.stuck or flat.left_out)
        self._dtype = _narrowest(schedule)
        self._count = len(flat.domains)
        fixed = [variable for variable in range(self._count) if flat.is_fixed(variable)]
        self._fixed = np.array(fixed, dtype=np.intp)
        self._constants = np.array([flat.domains[v][0] for v in fixed], self._dtype)[:, None]
        self._domains = {
            name: _Domains([flat.domains[cell] for cell in cells])
            for name, cells in self._cells.items()
        }
        groups: dict[tuple[Any, ...], list[ScheduleStep]] = defaultdict(list)
        for step in schedule.steps:
            constraint = flat.constraints[step.constraint]
            role = "check" if step.output is None else str(step.output == constraint.result)
            size = len(constraint.inputs), len(constraint.numbers)
            restricts = step.constraint in schedule.restricting
            groups[step.level, constraint.kind, role, size, restricts].append(step)
        self._layers = [_Layer(flat, groups[key], key[-1], self._dtype) for key in sorted(groups)]
        self._width = max([self._count, *(layer.inputs.size for layer in self._layers)])

    def run(self, batch: Batch, wanted: Sequence[int] | Array = ()) -> tuple[Verdicts, Array]:
        """Whether each assignment is accepted, and its values for the `wanted` variables."""
        rows = np.asarray(wanted, dtype=np.intp)
        verdicts, results = [], []
        for chunk, size in self._chunks(batch):
            values = np.zeros((self._count, size), self._dtype)
            values[self._fixed] = self._constants
            accepted = np.ones(size, dtype=bool)
            for name, cells in self._cells.items():
                given = in_units(chunk[name]).reshape(len(cells), size)
                accepted &= self._domains[name].hold(given)
                values[cells] = given
            for layer in self._layers:
                layer.apply(values, accepted)
            verdicts.append(accepted)
            results.append(values[rows])
        return np.concatenate(verdicts), np.concatenate(results, axis=1).astype(np.int64)

    def _chunks(self, batch: Batch) -> Iterator[tuple[Batch, int]]:
        total, most = batch_size(batch), max(16, _VALUES_AT_ONCE // self._width)
        for start in range(0, max(total, 1), most):
            chunk = {name: batch[name][..., start : start + most] for name in self._cells}
            yield chunk, min(most, total - start)


def in_units(values: Array) -> Array:
    """Floats as the integers that stand for them. Other values stay."""
    if values.dtype.kind != "f":
        return values
    return np.asarray(np.rint(np.clip(values * UNIT, -OPEN, OPEN)), dtype=np.int64)


def batch_size(batch: Batch) -> int:
    return int(next(iter(batch.values())).shape[-1]) if batch else 1


def _narrowest(schedule: Schedule) -> type[np.signedinteger[Any]]:
    """The smallest type in which no step overflows on assignments within their domains."""
    reach = [(0, max(-low, high)) for low, high in schedule.spans]
    largest = max(reach[variable][1] for variable in schedule.levels)
    for step in schedule.steps:
        kind, inputs, _, numbers, bound = schedule.flat.constraints[step.constraint]
        sizes = tuple(map(abs, numbers))
        if kind == "times":
            largest = max(largest, reach[inputs[0]][1] * reach[inputs[1]][1])
        elif numbers and kind != "in":
            largest = max(largest, sum_span(sizes, inputs, reach)[1] + abs(bound))
        largest = max(largest, abs(bound), len(inputs), *sizes)
    return next((t for t in (np.int8, np.int16, np.int32) if largest < np.iinfo(t).max), np.int64)


class _Domains:
    def __init__(self, domains: Sequence[Ranges]) -> None:
        self._low = np.array([domain[0] for domain in domains], dtype=np.int64)
        self._high = np.array([domain[-1] for domain in domains], dtype=np.int64)
        gaps = [(row, *gap) for row, domain in enumerate(domains) for gap in runs(domain[1:-1])]
        self._gaps = np.array(gaps, dtype=np.int64).reshape(-1, 3)

    def hold(self, values: Array) -> Verdicts:
        held = np.ones(values.shape[1], dtype=bool)
        if not values.size:
            return held
        rows = (values.min(axis=1) < self._low) | (values.max(axis=1) > self._high)
        if rows.any():
            suspect = values[rows]
            held &= ((suspect >= self._low[rows, None]) & (suspect <= self._high[rows, None])).all(
                0
            )
        if len(self._gaps):
            suspect = values[self._gaps[:, 0]]
            held &= ~((suspect > self._gaps[:, 1:2]) & (suspect < self._gaps[:, 2:])).any(0)
        return held


class _Layer:
    """Steps of one level, kind, size and role."""

    def __init__(self, flat: Flat, steps: list[ScheduleStep], restricts: bool, dtype: Any) -> None:
        constraints = [flat.constraints[step.constraint] for step in steps]
        self._kind = constraints[0].kind
        self._is_check = steps[0].output is None
        outputs = [
            constraint.result if step.output is None else step.output
            for step, constraint in zip(steps, constraints, strict=True)
        ]
        self._divisors = None
        if outputs[0] != constraints[0].result:
            solved = list(map(solved_for, constraints, outputs))
            self._divisors = np.array([[weight] for weight, _ in solved], dtype)
            constraints = [rest for _, rest in solved]
        self._outputs = np.array(outputs, dtype=np.intp)
        self._domains = _Domains([flat.domains[v] for v in outputs]) if restricts else None
        self._load(constraints, dtype)

    def _load(self, constraints: list[Constraint], dtype: Any) -> None:
        self.inputs = np.array([c.inputs for c in constraints], dtype=np.intp).T
        self._numbers = np.array([c.numbers for c in constraints], dtype).T[..., None]
        self._bounds = np.array([[c.bound] for c in constraints], dtype)
        self._is_plain_sum = bool((self._numbers == 1).all())

    def apply(self, values: Array, accepted: Verdicts) -> None:
        computed = self._compute(values, accepted)
        if self._is_check:
            accepted &= (computed == values[self._outputs]).all(axis=0)
            return
        values[self._outputs] = computed
        if self._domains:
            accepted &= self._domains.hold(computed)

    def _compute(self, values: Array, accepted: Verdicts) -> Any:
        if self._kind == "element":
            return self._element(values, accepted)
        inputs = values[self.inputs]
        match self._kind:
            case "le" | "eq" | "ne":
                return self._linear(inputs, accepted)
            case "in":
                return ((inputs >= self._numbers[::2]) & (inputs <= self._numbers[1::2])).any(0)
            case "times":
                return inputs[0] * inputs[1]
            case "abs":
                return np.abs(inputs[0])
            case "max":
                return inputs.max(axis=0)
            case "min":
                return inputs.min(axis=0)
            case "distinct":
                inputs.sort(axis=0)
                return (inputs[1:] != inputs[:-1]).all(axis=0)
        accepted &= (inputs[1] != 0).all(axis=0)
        divisors = np.where(inputs[1] == 0, 1, inputs[1])
        rest = np.fmod(inputs[0], divisors)
        return rest if self._kind == "mod" else (inputs[0] - rest) // divisors

    def _linear(self, inputs: Array, accepted: Verdicts) -> Any:
        if not self._is_plain_sum:
            inputs *= self._numbers
        total = inputs[0] if len(inputs) == 1 else inputs.sum(axis=0, dtype=inputs.dtype)
        if self._divisors is not None:
            quotient, rest = np.divmod(self._bounds - total, self._divisors)
            accepted &= ~rest.any(axis=0)
            return quotient
        if self._kind == "le":
            return total <= self._bounds
        return total == self._bounds if self._kind == "eq" else total != self._bounds

    def _element(self, values: Array, accepted: Verdicts) -> Any:
        index = values[self.inputs[0]]
        safe = np.clip(index, 1, len(self.inputs) - 1)
        accepted &= (index == safe).all(axis=0)
        chosen = self.inputs[safe, np.arange(len(safe))[:, None]]
        return np.take_along_axis(values, chosen, axis=0)
