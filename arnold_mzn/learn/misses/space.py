"""What values the variables of one instance can plausibly take."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from arnold_mzn.problem.instances import Array, Instance
from arnold_mzn.problem.tensors import IndexSet, Kind, Tensor
from arnold_mzn.rules.grid import dtype_for
from arnold_mzn.rules.node import cached

State = dict[str, Array]
"""For each variable, its cells in a row-major column per assignment."""

_FEW_VALUES = 8


@dataclass(frozen=True, eq=False)
class Variable:
    name: str
    axes: tuple[IndexSet, ...]
    domain: IndexSet | None
    shape: tuple[int, ...]
    seen: Array
    """Its values in the examples, as (cells, examples)."""
    low: int
    high: int
    """The declared domain, cut down to the neighbourhood of the values seen if it is wide."""
    gaps: Array
    is_nominal: bool
    is_defined: bool

    @classmethod
    def of(cls, tensor: Tensor, instance: Instance, is_nominal: bool) -> Variable:
        shape = instance.shape(tensor)
        examples = instance.examples[tensor.name]
        seen = examples.reshape(len(examples), math.prod(shape)).T
        least, most = int(seen.min(initial=2**62)), int(seen.max(initial=-(2**62)))
        floor, ceiling, gaps = -math.inf, math.inf, np.zeros(0, dtype=np.int64)
        if tensor.kind is not Kind.INT:
            floor, ceiling = 0, 1
        elif tensor.values is not None and (members := instance.extents[tensor.values].members):
            floor, ceiling = members[0], members[-1]
            if not isinstance(members, range) and ceiling - floor < 2**16:
                gaps = np.setdiff1d(np.arange(floor, ceiling), members)
        margin = (most - least) // 2 + _FEW_VALUES
        low, high = (
            int(max(floor, least - margin, -(2**62))),
            int(min(ceiling, most + margin, 2**62)),
        )
        dtype = np.bool_ if tensor.kind is not Kind.INT else dtype_for(max(-low, high, 1))
        seen = np.ascontiguousarray(seen, dtype=dtype)
        domain = tensor.values if tensor.kind is Kind.INT else None
        return cls(
            tensor.name,
            tensor.array_axes,
            domain,
            shape,
            seen,
            low,
            high,
            gaps,
            is_nominal,
            tensor.defined,
        )

    @property
    def size(self) -> int:
        return len(self.seen)

    @property
    def is_amount(self) -> bool:
        return not self.is_nominal and self.high - self.low > 1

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
        sizes = np.exp(rng.random(count) * math.log(max((self.high - self.low) / 2, 2)))
        return np.asarray(sizes.astype(np.int64) * (2 * rng.integers(2, size=count) - 1))

    def values(self, current: Array, rng: np.random.Generator) -> Array:
        """New values. Most follow the frequencies in the examples, so that a value's being rare
        is no evidence for rules against it."""
        count = len(current)
        drawn = self.seen.ravel()[rng.integers(self.seen.size, size=count)].astype(np.int64)
        way = rng.random(count)
        uniform = rng.integers(self.low, self.high + 1, size=count)
        if not self.is_amount:
            return np.where(way < (0.2 if self.high - self.low > 1 else 0.04), uniform, drawn)
        fresh = np.where(rng.random(count) < 0.55, uniform, current + self.steps(count, rng))
        return np.where(way < 1.4 * self.unrest, fresh, drawn)


def shaped(state: State, variables: list[Variable]) -> dict[str, Array]:
    """The state as a batch, sharing its memory."""
    return {v.name: state[v.name].reshape(*v.shape, state[v.name].shape[-1]) for v in variables}
