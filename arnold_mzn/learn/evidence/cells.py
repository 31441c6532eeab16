"""Cells of rules and of plans, in the model's own names."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from arnold_mzn.learn.contrast.walk import Pool
from arnold_mzn.learn.evidence.facts import Change
from arnold_mzn.problem.instances import Array, Assignment, Instance, Problem
from arnold_mzn.problem.tensors import IndexSet, Kind, Tensor
from arnold_mzn.rules.grid import ordered
from arnold_mzn.rules.idioms import statement
from arnold_mzn.rules.leaves import Read
from arnold_mzn.rules.logic import OPPOSITE, Compare
from arnold_mzn.rules.node import Index
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.scope import Scope
from arnold_mzn.syntax.names import PLAIN_NAME


def is_measured(rule: Rule) -> bool:
    """Whether its sides are amounts, and not truths or labels."""
    said = statement(rule.left, rule.op, rule.right)
    if not isinstance(said, Compare) or said.left.limits == (0, 1):
        return False
    return not (isinstance(said.left, Read) and said.left.tensor.is_enum)


def broken_spots(rule: Rule, scope: Scope, column: int) -> tuple[tuple[Index, ...], Array]:
    """The rule's indices, and a row of positions for each cell that one assignment breaks."""
    indices, single = ordered(rule.indices), scope.columns(slice(column, column + 1))
    return indices, np.argwhere(single.spread(rule.compute(single), indices))[:, :-1]


def broken_cells(rule: Rule, scope: Scope, column: int, most: int) -> Iterator[str]:
    """As in `day 3, Night: 1 < 2`, for the example in that column."""
    indices, spots = broken_spots(rule, scope, column)
    single = scope.columns(slice(column, column + 1))
    sides = [single.spread(single.value(side), indices) for side in (rule.left, rule.right)]
    for spot in spots[:most].tolist():
        at = dict(zip(indices, spot, strict=True))
        where = ", ".join(member_at(single, index, at[index], column) for index in rule.indices)
        left, right = (number(side[(*spot, 0)]) for side in sides)
        values = f"{left} {OPPOSITE[rule.op]} {right}" if is_measured(rule) else ""
        yield ": ".join(filter(None, (where, values))) or "the whole plan"


def member_at(scope: Scope, index: Index, position: int, example: int | None = None) -> str:
    extent = None if index.count else scope.instance.extents.get(index.set)
    if extent and extent.labels:
        return extent.labels[position].strip("'")
    name = index.set.name.lower() if PLAIN_NAME.fullmatch(index.set.name) else "position"
    written = _as_written(scope.instance, index.set, example) if extent else ()
    label = written[position] if written else str(scope.members(index)[position])
    return f"{name} {label}" if label.lstrip("-").isdigit() else label


def _as_written(instance: Instance, axis: IndexSet, example: int | None) -> Sequence[str]:
    """The dates or names in an example's spreadsheet; with no example, those that all share."""
    if instance.extents[axis].labels:
        return ()
    origins = instance.origins if example is None else instance.origins[example : example + 1]
    first, *others = [origin.labels.get(axis, ()) for origin in origins] or [()]
    is_clear = len(set(first)) == len(first) == len(instance.extents[axis]) and all(first)
    return first if is_clear and all(other == first for other in others) else ()


def number(value: float) -> str:
    return str(int(value)) if value == int(value) else f"{value:.6g}"


def labels(instance: Instance, tensor: Tensor) -> list[list[str]]:
    """For each axis of its array, the name of each position."""
    extents = (instance.extents[axis] for axis in tensor.array_axes)
    return [[label.strip("'") for label in e.labels] or [*map(str, e.members)] for e in extents]


def cell_text(instance: Instance, tensor: Tensor, value: int) -> str:
    if tensor.kind is Kind.FLOAT:
        return number(value)
    if tensor.kind is not Kind.INT:
        return "true" if value else "false"
    if tensor.is_enum and tensor.values:
        return instance.extents[tensor.values].label(int(value)).strip("'")
    return str(int(value))


def changes(
    problem: Problem, instance: Instance, before: Assignment, after: Assignment
) -> tuple[Change, ...]:
    found, example = [], _position_of(instance, before)
    for tensor in problem.variables:
        old, new = np.asarray(before[tensor.name]), np.asarray(after[tensor.name])
        names = [
            _as_written(instance, axis, example) or declared
            for axis, declared in zip(tensor.array_axes, labels(instance, tensor), strict=True)
        ]
        for spot in map(tuple, np.argwhere(old != new).tolist()):
            cell = _cell_name(tensor, [axis[k] for axis, k in zip(names, spot, strict=True)])
            texts = (cell_text(instance, tensor, values[spot]) for values in (old, new))
            found.append(Change(cell, *texts))
    return tuple(found)


def _position_of(instance: Instance, plan: Assignment) -> int | None:
    """Which example the plan is, if just one."""
    is_same = np.ones(len(instance.origins), dtype=np.bool_)
    for name in instance.examples.keys() & plan.keys():
        values = instance.examples[name]
        is_same &= (values == plan[name]).all(axis=tuple(range(1, values.ndim)))
    return int(is_same.argmax()) if is_same.sum() == 1 else None


def _cell_name(tensor: Tensor, members: Sequence[str]) -> str:
    subscripts = ", ".join(members[: len(tensor.axes)])
    name = f"{tensor.name}[{subscripts}]" if subscripts else tensor.name
    return f"{members[-1]} in {name}" if tensor.kind is Kind.SET else name


def pool_changes(pool: Pool) -> Array:
    """For each near miss, in how many cells it differs from its example."""
    counts = np.zeros(pool.scope.size, dtype=np.int64)
    for name, values in pool.scope.batch.items():
        differs = values != pool.walker.examples.batch[name][..., pool.origins]
        counts += differs.reshape(-1, pool.scope.size).sum(axis=0)
    return counts
