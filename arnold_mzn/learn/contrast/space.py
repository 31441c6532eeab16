"""What values the variables of one instance can plausibly take."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from arnold_mzn.problem.instances import Array, Instance, Problem
from arnold_mzn.problem.tensors import IndexSet, Kind, Tensor
from arnold_mzn.rules.grid import dtype_for
from arnold_mzn.rules.node import cached

State = dict[str, Array]
"""For each variable, its cells in a row-major column per assignment."""

_FEW_VALUES = 8
_FINEST_STEP = 0.01
"""Of a float, as a share of its range."""


@dataclass(frozen=True, eq=False)
class Variable:
    name: str
    axes: tuple[IndexSet, ...]
    domain: IndexSet | None
    shape: tuple[int, ...]
    seen: Array
    """Its values in the examples, as (cells, examples)."""
    low: Any
    high: Any
    """The declared domain, cut down to the neighbourhood of the values seen if it is wide."""
    gaps: Array
    is_nominal: bool
    is_defined: bool

    @classmethod
    def of(cls, tensor: Tensor, instances: Sequence[Instance], is_nominal: bool) -> Variable:
        """For instances with the same sets."""
        first = instances[0]
        shape = first.shape(tensor)
        examples = np.concatenate([instance.examples[tensor.name] for instance in instances])
        seen = examples.reshape(len(examples), math.prod(shape)).T
        least, most = (seen.min().item(), seen.max().item()) if seen.size else (0, 0)
        floor, ceiling, gaps = -math.inf, math.inf, np.zeros(0, dtype=np.int64)
        if tensor.kind is Kind.FLOAT:
            floor, ceiling = first.float_bounds.get(tensor.name, (floor, ceiling))
        elif tensor.kind is not Kind.INT:
            floor, ceiling = 0, 1
        elif tensor.values is not None and (members := first.extents[tensor.values].members):
            floor, ceiling = min(members[0], least), max(members[-1], most)
            if not isinstance(members, range) and ceiling - floor < 2**16:
                gaps = np.setdiff1d(np.arange(floor, ceiling), members)
        margin = (most - least) // 2 + _FEW_VALUES if not is_nominal else math.inf
        low, high = max(floor, least - margin, -(2**62)), min(ceiling, most + margin, 2**62)
        dtype = {Kind.FLOAT: np.float64, Kind.INT: dtype_for(int(max(-low, high, 1)))}
        seen = np.ascontiguousarray(seen, dtype=dtype.get(tensor.kind, np.bool_))
        domain = tensor.values if tensor.kind is Kind.INT else None
        ends = (low, high) if tensor.kind is Kind.FLOAT else (int(low), int(high))
        return cls(
            tensor.name,
            tensor.array_axes,
            domain,
            shape,
            seen,
            *ends,
            gaps,
            is_nominal,
            tensor.defined,
        )

    @property
    def wide(self) -> Any:
        """The dtype in which moves work out new values."""
        return np.float64 if self.seen.dtype == np.float64 else np.int64

    @property
    def size(self) -> int:
        return len(self.seen)

    @property
    def is_amount(self) -> bool:
        return not self.is_nominal and (self.high - self.low > 1 or self.wide is np.float64)

    @cached
    def unrest(self) -> float:
        """The chance that a cell changes when it is drawn again from the values seen."""
        shares = np.unique(self.seen, return_counts=True)[1] / max(self.seen.size, 1)
        return max(1 - float(shares @ shares), 0.05)

    def allows(self, values: Array) -> Array:
        inside = (values >= self.low) & (values <= self.high)
        return np.asarray(inside & ~np.isin(values, self.gaps) if len(self.gaps) else inside)

    def steps(self, count: int, rng: np.random.Generator) -> Array:
        """Differences of every order of magnitude that fits the domain."""
        reach = (self.high - self.low) / 2
        if self.wide is np.float64:
            sizes = reach * _FINEST_STEP ** rng.random(count)
        else:
            sizes = np.exp(rng.random(count) * math.log(max(reach, 2)))
        return np.asarray(sizes.astype(self.wide) * (2 * rng.integers(2, size=count) - 1))

    def values(self, current: Array, rng: np.random.Generator) -> Array:
        """New values. Most follow the frequencies in the examples, so that a value's being rare
        is no evidence for rules against it."""
        count = len(current)
        drawn = self.seen.ravel()[rng.integers(self.seen.size, size=count)].astype(self.wide)
        way = rng.random(count)
        uniform: Array
        if self.wide is np.float64:
            uniform = rng.uniform(self.low, self.high, count)
        else:
            uniform = rng.integers(self.low, self.high + 1, size=count)
        if not self.is_amount:
            return np.where(way < (0.2 if self.high - self.low > 1 else 0.04), uniform, drawn)
        fresh = np.where(rng.random(count) < 0.55, uniform, current + self.steps(count, rng))
        return np.where(way < 1.4 * self.unrest, fresh, drawn)


def variables_in(problem: Problem, instances: Sequence[Instance]) -> list[Variable]:
    axes = {axis for tensor in problem.tensors for axis in tensor.array_axes}
    return [Variable.of(t, instances, t.is_enum or t.values in axes) for t in problem.variables]


def shaped(state: State, variables: list[Variable]) -> dict[str, Array]:
    """The state as a batch, sharing its memory."""
    return {v.name: state[v.name].reshape(*v.shape, state[v.name].shape[-1]) for v in variables}
