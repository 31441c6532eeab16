"""What a solver is asked, and what it answers."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property

import numpy as np

from arnold_mzn.problem.instances import Array, Assignment, Instance
from arnold_mzn.problem.source import ConstraintItem, ModelSource
from arnold_mzn.problem.tensors import Kind, Tensor
from arnold_mzn.solvers.flatzinc import cells_text

CELLS = "arnold_cells"
"""The MiniZinc array, from 1, that lists every cell of the layout."""


@dataclass(frozen=True, eq=False)
class Layout:
    """The cells of an instance's integer, Boolean and set variables, as one vector."""

    instance: Instance
    variables: Sequence[Tensor]

    @cached_property
    def slices(self) -> dict[Tensor, slice]:
        slices, start = {}, 0
        for tensor in self.variables:
            if tensor.kind is not Kind.FLOAT:
                slices[tensor] = slice(start, start + math.prod(self.instance.shape(tensor)))
                start = slices[tensor].stop
        return slices

    @cached_property
    def size(self) -> int:
        return max((cells.stop for cells in self.slices.values()), default=0)

    @cached_property
    def decisions(self) -> Array:
        """The positions of the cells that no declaration defines."""
        return np.flatnonzero(self.pack({t.name: np.array(not t.defined) for t in self.slices}))

    def pack(self, assignment: Assignment) -> Array:
        """A variable that is missing gives zeros."""
        vector = np.zeros(self.size, dtype=np.int64)
        for tensor, cells in self.slices.items():
            vector[cells] = np.ravel(assignment.get(tensor.name, 0))
        return vector

    def unpack(self, vector: Array) -> dict[str, Array]:
        return {
            tensor.name: vector[cells]
            .reshape(self.instance.shape(tensor))
            .astype(np.int64 if tensor.kind is Kind.INT else bool)
            for tensor, cells in self.slices.items()
        }

    def declaration(self) -> str:
        lists = [
            f"arnold_numbers({cells_text(tensor)})"
            if tensor.kind is Kind.INT
            else f"[bool2int(arnold_c) | arnold_c in {cells_text(tensor)}]"
            for tensor in self.slices
        ]
        # The function makes members of different enums into integers, which can share a list.
        return (
            "function array[int] of var int: arnold_numbers(array[int] of var int: x) = x;\n"
            "function array[int] of int: arnold_numbers(array[int] of int: x) = x;\n"
            f"array[int] of var int: {CELLS} :: add_to_output = {' ++ '.join(lists) or '[]'};"
        )

    def compared(self, test: str, vector: Array, positions: Array | None = None) -> str:
        """A MiniZinc list that compares each of those cells, or each decision, with `vector`."""
        positions = self.decisions if positions is None else positions
        places, values = (positions + 1).tolist(), vector[positions].tolist()
        return (
            f"(let {{ array[int] of int: arnold_p = {places}; "
            f"array[int] of int: arnold_v = {values} }} in [{CELLS}[arnold_p[arnold_k]] "
            f"{test} arnold_v[arnold_k] | arnold_k in 1..{len(places)}])"
        )


@dataclass(frozen=True, eq=False)
class Task:
    """A model to solve, but for its solve item. Added text may speak of `CELLS`."""

    source: ModelSource
    layout: Layout
    extra: str = ""
    without: Sequence[ConstraintItem] = ()
    goal: str = "satisfy"
    objective: str = ""
    annotations: str = ""
    """The user's search annotations."""
    hint: Array | None = None
    """Where CP-SAT starts."""
    shown: Sequence[str] = ()
    """Variables outside the layout, to be given as text."""
    shows_output: bool = False

    def cost(self, found: Found) -> float:
        """Lower is better."""
        return (found.objective or 0) * (-1 if self.goal == "maximize" else 1)


@dataclass(frozen=True, eq=False)
class Found:
    vector: Array
    objective: int | float | None = None
    shown: Mapping[str, str] = field(default_factory=dict)
    output: str | None = None
    """What the model's output item prints, if that was asked for and it has one."""


@dataclass(frozen=True)
class Standing:
    """How far an optimisation has come."""

    objective: int | float
    """That of the best solution so far."""
    bound: int | float | None = None
    """No solution is better than this. Not every solver can tell."""


class End(Enum):
    """How a run ended."""

    COMPLETE = "there are no other solutions, or no better one"
    STOPPED = "it found as many as were asked for, or ran out of time"
    STALLED = "it went too long without a new solution"
