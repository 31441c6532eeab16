"""Variables that follow the others closely in the examples, though no rule says how."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from arnold_mzn.learn.contrast.walk import Pool
from arnold_mzn.problem.instances import Array, Problem
from arnold_mzn.problem.tensors import IndexSet, Kind, Tensor
from arnold_mzn.rules.scope import Scope

_MOST_TERMS = 3
_MOST_FEATURES = 60
_MOST_CELLS = 2000
_MOST_MISSES = 150
_LEAST_FREEDOM = 12
_UNEXPLAINED = 0.2
"""The share of a variable's variance that may be left in the examples."""
_LOOSER = 8.0
"""How many times more of it must be left in the plans that the model allows."""

_Feature = tuple[Tensor, Tensor | None]


def unexplained_variables(problem: Problem, pools: Sequence[Pool], allowed: Array) -> list[Tensor]:
    """The variables that are nearly a sum over the others in the examples, but not in the
    `allowed` members of the pools."""
    ends = np.cumsum([pool.scope.size for pool in pools])
    pairs = [
        (pool, np.flatnonzero(members)[:_MOST_MISSES])
        for pool, members in zip(pools, np.split(allowed, ends[:-1]), strict=True)
        if members.any() and pool.walker.examples.size > 2
    ]
    amounts = [t for t in problem.variables if _is_amount(problem, t) and len(t.axes) < 2]
    return [t for t in amounts if pairs and not t.defined and _is_loose(problem, t, pairs)]


def _is_loose(problem: Problem, target: Tensor, pairs: Sequence[tuple[Pool, Array]]) -> bool:
    features = list(itertools.islice(_features(problem, target, pairs[-1][0]), _MOST_FEATURES))
    seen, drawn = [], []
    for pool, columns in pairs:
        table = _table(problem, target, features, pool.walker.examples)
        centre = table.mean(axis=2, keepdims=True)
        misses = _table(problem, target, features, pool.scope.columns(columns))
        seen.append((table - centre).reshape(len(table), -1))
        drawn.append((misses - centre).reshape(len(table), -1))
    examples, misses = np.concatenate(seen, axis=1), np.concatenate(drawn, axis=1)
    if not features or examples.shape[1] < _LEAST_FREEDOM or not examples[0].any():
        return False
    rows, weights = _best_fit(examples)
    left, loose = (np.mean((t[0] - weights @ t[rows]) ** 2) for t in (examples, misses))
    variance = np.mean(examples[0] ** 2)
    return bool(left <= _UNEXPLAINED * variance and loose > _LOOSER * left + 0.05 * variance)


def _best_fit(table: Array) -> tuple[list[int], Array]:
    """The first row as a weighted sum of a few others, chosen greedily."""

    def fit(rows: list[int]) -> tuple[float, list[int], Array]:
        weights = np.linalg.lstsq(table[rows].T, table[0], rcond=None)[0]
        return float(np.sum((table[0] - weights @ table[rows]) ** 2)), rows, weights

    rows: list[int] = []
    for _ in range(min(_MOST_TERMS, len(table) - 1, table.shape[1] // _LEAST_FREEDOM)):
        fits = (fit([*rows, row]) for row in range(1, len(table)) if row not in rows)
        _, rows, weights = min(fits, key=lambda one: one[0])
    return rows, weights


def _features(problem: Problem, target: Tensor, pool: Pool) -> Iterator[_Feature]:
    """Each larger variable, alone or times a parameter, to be summed down to the target's axes."""
    extents = pool.walker.instance.extents
    for variable in problem.variables:
        axes = _axes(problem, variable)
        cells = np.prod([len(extents[axis]) for axis in axes], dtype=np.float64)
        if len(axes) > len(target.axes) and set(target.axes) <= set(axes) and cells <= _MOST_CELLS:
            yield variable, None
            for weight in problem.parameters:
                if weight.array_axes and not Counter(weight.array_axes) - Counter(axes):
                    yield variable, weight


def _table(problem: Problem, target: Tensor, features: Sequence[_Feature], scope: Scope) -> Array:
    """(the target and the features, the target's cells, assignments)"""
    rows = [scope.batch[target.name]]
    for variable, weight in features:
        axes, values = _axes(problem, variable), scope.batch[variable.name]
        if len(axes) > len(variable.array_axes):
            members = np.asarray(scope.instance.extents[axes[-1]].members)
            values = values[..., None, :] == members[:, None]
        operands: list[object] = [values.astype(np.float64), list(range(len(axes) + 1))]
        if weight:
            weights = np.asarray(scope.instance.parameters[weight.name], dtype=np.float64)
            operands += [weights, _positions(weight.array_axes, axes)]
        rows.append(np.einsum(*operands, [*_positions(target.axes, axes), len(axes)]))  # type: ignore[call-overload]
    return np.array([row.reshape(-1, scope.size) for row in rows], dtype=np.float64)


def _positions(wanted: Sequence[IndexSet], axes: Sequence[IndexSet]) -> list[int]:
    found: list[int] = []
    for axis in wanted:
        found.append(next(k for k, other in enumerate(axes) if other == axis and k not in found))
    return found


def _axes(problem: Problem, variable: Tensor) -> tuple[IndexSet, ...]:
    """A variable whose values are labels gets an axis for them."""
    if variable.kind is Kind.INT and variable.values and not _is_amount(problem, variable):
        return (*variable.axes, variable.values)
    return variable.array_axes


def _is_amount(problem: Problem, tensor: Tensor) -> bool:
    is_label = tensor.is_enum or any(tensor.values in t.array_axes for t in problem.tensors)
    return tensor.kind is Kind.INT and not is_label
