"""What a solver is asked, and what it answers."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property

import numpy as np

from arnold_mzn.flat.forward import in_units
from arnold_mzn.flat.representation import UNIT
from arnold_mzn.problem.instances import Array, Assignment, Instance
from arnold_mzn.problem.source import ConstraintItem, ModelSource
from arnold_mzn.problem.tensors import TOLERANCE, Kind, Tensor
from arnold_mzn.solvers.driver.flattening import cells_text
from arnold_mzn.syntax.lexer import tokenize

CELLS = "arnold_cells"
"""The MiniZinc array, from 1, that lists every cell of the layout. It has 0 for a float."""
REALS = "arnold_reals"
"""The MiniZinc array of the float cells, if there are any."""
_TYPES = {Kind.INT: np.int64, Kind.FLOAT: np.float64}


@dataclass(frozen=True, eq=False)
class Layout:
    """The cells of an instance's variables, as one vector of integers. Floats are in `UNIT`s."""

    instance: Instance
    variables: Sequence[Tensor]

    @cached_property
    def slices(self) -> dict[Tensor, slice]:
        slices, start = {}, 0
        for tensor in self.variables:
            slices[tensor] = slice(start, start + math.prod(self.instance.shape(tensor)))
            start = slices[tensor].stop
        return slices

    @cached_property
    def size(self) -> int:
        return max((cells.stop for cells in self.slices.values()), default=0)

    @cached_property
    def decisions(self) -> Array:
        """The positions of the cells that no declaration defines, but for floats."""
        return self._where(lambda t: not t.defined and t.kind is not Kind.FLOAT)

    @cached_property
    def reals(self) -> Array:
        return self._where(lambda t: t.kind is Kind.FLOAT)

    def _where(self, test: Callable[[Tensor], bool]) -> Array:
        return np.flatnonzero(self.pack({t.name: np.array(test(t)) for t in self.slices}))

    def pack(self, assignment: Assignment) -> Array:
        """A variable that is missing gives zeros. Masks and other integers stay as they are."""
        vector = np.zeros(self.size, dtype=np.int64)
        for tensor, cells in self.slices.items():
            vector[cells] = in_units(np.ravel(assignment.get(tensor.name, 0)))
        return vector

    def pack_reals(self, assignment: Assignment) -> Array:
        """The float cells, not rounded."""
        vector = np.zeros(self.size)
        for tensor, cells in self.slices.items():
            vector[cells] = np.ravel(assignment.get(tensor.name, 0))
        return vector[self.reals]

    def unpack(self, vector: Array, reals: Sequence[float] | Array = ()) -> dict[str, Array]:
        """`reals` are the float cells, if they are known better than the vector holds them."""
        floats = vector / UNIT if len(self.reals) else vector
        if len(reals):
            floats[self.reals] = reals
        return {
            tensor.name: (floats if tensor.kind is Kind.FLOAT else vector)[cells]
            .reshape(self.instance.shape(tensor))
            .astype(_TYPES.get(tensor.kind, bool))
            for tensor, cells in self.slices.items()
        }

    def solved(
        self, cells: Sequence[int] | Array, reals: Sequence[float] | Array, objective: float | None
    ) -> Solved:
        """From a solver's values for `CELLS` and `REALS`."""
        vector, floats = np.array(cells, dtype=np.int64), np.array(reals, dtype=float)
        vector[self.reals] = in_units(floats)
        if isinstance(objective, float):
            objective = float(f"{objective:.12g}")
        return Solved(vector, objective, reals=floats)

    def key(self, found: Solved) -> Hashable:
        """Equal for solutions that decide the same."""
        parts = found.vector[self.decisions], found.vector[self.reals]
        return *(part.tobytes() for part in parts), *found.shown.values()

    def declaration(self) -> str:
        forms = {
            Kind.INT: "arnold_numbers({})",
            Kind.FLOAT: "[0 | arnold_c in {}]",
        }
        lists = [
            forms.get(tensor.kind, "[bool2int(arnold_c) | arnold_c in {}]").format(
                cells_text(tensor)
            )
            for tensor in self.slices
        ]
        reals = " ++ ".join(cells_text(t) for t in self.slices if t.kind is Kind.FLOAT)
        # The function makes members of different enums into integers, which can share a list.
        return (
            "function array[int] of var int: arnold_numbers(array[int] of var int: x) = x;\n"
            "function array[int] of int: arnold_numbers(array[int] of int: x) = x;\n"
            f"array[int] of var int: {CELLS} :: add_to_output = {' ++ '.join(lists) or '[]'};"
        ) + (reals and f"\narray[int] of var float: {REALS} :: add_to_output = {reals};")

    def compared(
        self,
        test: str,
        vector: Array,
        positions: Array | None = None,
        *,
        reals: Array | None = None,
        tolerance: float = TOLERANCE,
    ) -> str:
        """A MiniZinc list that compares each of those cells, or each decision, with `vector`.

        The test is `=` or `!=`. Floats come last, and are equal within the tolerance.
        """
        positions = self.decisions if positions is None else positions
        whole = positions[~np.isin(positions, self.reals)]
        text = _listed(f"{CELLS}[arnold_p[arnold_k]] {test} {{}}", whole, vector[whole], "int")
        if len(whole) == len(positions):
            return text
        places = np.flatnonzero(np.isin(self.reals, positions))
        values = vector[self.reals] / UNIT if reals is None else reals
        cell = f"{REALS}[arnold_p[arnold_k]]"
        # Twice as far for a difference, as a solver would make it no greater than it must.
        form = {
            "=": f"{cell} >= {{0}} - {tolerance} /\\ {cell} <= {{0}} + {tolerance}",
            "!=": f"{cell} <= {{0}} - {2 * tolerance} \\/ {cell} >= {{0}} + {2 * tolerance}",
        }
        return f"({text} ++ {_listed(form[test], places, values[places], 'float')})"


def _listed(form: str, places: Array, values: Array, kind: str) -> str:
    return (
        f"(let {{ array[int] of int: arnold_p = {(places + 1).tolist()}; "
        f"array[int] of {kind}: arnold_v = {values.tolist()} }} in "
        f"[{form.format('arnold_v[arnold_k]')} | arnold_k in 1..{len(places)}])"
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
    """Where the search starts."""
    shown: Sequence[str] = ()
    """Variables outside the layout, to be given as text."""
    shows_output: bool = False

    @property
    def has_warm_start(self) -> bool:
        return any(token.text == "warm_start" for token in tokenize(self.annotations))

    def cost(self, found: Solved) -> float:
        """Lower is better."""
        return (found.objective or 0) * (-1 if self.goal == "maximize" else 1)


@dataclass(frozen=True, eq=False)
class Solved:
    vector: Array
    objective: int | float | None = None
    shown: Mapping[str, str] = field(default_factory=dict)
    output: str | None = None
    """What the model's output item prints, if that was asked for and it has one."""
    reals: Array = field(default_factory=lambda: np.zeros(0))
    """The float cells, not rounded. Empty if the solver has left them to be worked out."""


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
