"""One data set of a model, with its example solutions."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arnold_mzn.errors import Place
from arnold_mzn.problem.source import ModelSource
from arnold_mzn.problem.tensors import IndexSet, Tensor

Array = NDArray[Any]
"""Shaped by `Tensor.array_axes`: int64 (enum members count from 1), bool or float64."""

Assignment = Mapping[str, Array]
"""A value for each variable, by tensor name."""
Labels = Mapping[IndexSet, Sequence[str]]
"""What a spreadsheet calls the members of each index set, in order: names, dates."""


@dataclass(frozen=True)
class Extent:
    """The members of an index set in one instance."""

    members: Sequence[int]
    """Ascending. Always a `range` when there are no gaps, so a wide domain costs nothing."""
    labels: tuple[str, ...] = ()
    """For members of an enum, how MiniZinc spells each one."""

    def __len__(self) -> int:
        return len(self.members)

    def label(self, value: int) -> str:
        return self.labels[self.members.index(value)] if self.labels else str(value)


@dataclass(frozen=True)
class Origin:
    """Where an example came from."""

    place: Place
    number: int = 1
    """Which solution of its file it is, from 1."""
    labels: Labels = field(default_factory=dict, compare=False)

    def __str__(self) -> str:
        return f"{self.place.file}, solution {self.number}"


@dataclass(frozen=True, eq=False)
class Instance:
    name: str
    data: str
    """The .dzn text that, beside the model, gives MiniZinc this instance."""
    extents: Mapping[IndexSet, Extent]
    """For every index set and every domain of the problem."""
    parameters: Mapping[str, Array]
    examples: Mapping[str, Array] = field(default_factory=dict)
    """For each variable, its values in all examples, stacked along a new first axis."""
    origins: tuple[Origin, ...] = ()
    float_bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """The declared ends of each float variable, which may be infinite."""

    def shape(self, tensor: Tensor) -> tuple[int, ...]:
        return tuple(len(self.extents[axis]) for axis in tensor.array_axes)

    def example(self, position: int) -> dict[str, Array]:
        return {name: np.asarray(values[position]) for name, values in self.examples.items()}

    def only(self, positions: Sequence[int]) -> Instance:
        """This instance with just the examples at those positions."""
        kept = np.asarray(positions, dtype=np.intp)
        return replace(
            self,
            examples={name: values[kept] for name, values in self.examples.items()},
            origins=tuple(self.origins[position] for position in positions),
        )


@dataclass(frozen=True, eq=False)
class Problem:
    """A model, what it declares, and its instances."""

    source: ModelSource
    tensors: tuple[Tensor, ...]
    """Those that rules can speak of, in the order declared. Every instance has all of them."""
    index_sets: tuple[IndexSet, ...]
    """Every axis, enum and named range, used or not. A domain without a name is not listed."""
    instances: tuple[Instance, ...]
    notices: tuple[str, ...] = ()
    """What was assumed or skipped in reading, for the user to see."""
    files: tuple[Path, ...] = ()
    """The data and solution files that were read."""
    unusable: tuple[str, ...] = ()
    """The arrays of data that no tensor can hold, strings aside."""

    @property
    def variables(self) -> tuple[Tensor, ...]:
        return tuple(tensor for tensor in self.tensors if tensor.is_variable)

    @property
    def parameters(self) -> tuple[Tensor, ...]:
        return tuple(tensor for tensor in self.tensors if not tensor.is_variable)

    @property
    def shortest_data(self) -> str:
        """That of the instance on which a model is likely to compile soonest."""
        return min((instance.data for instance in self.instances), key=len)

    @property
    def example_count(self) -> int:
        return sum(len(instance.origins) for instance in self.instances)
