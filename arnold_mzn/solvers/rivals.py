"""Plans that rival a past plan: better ones, close ones, and those that break one rule."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass

import numpy as np

from arnold_mzn.flat.forward import Forward
from arnold_mzn.flat.representation import OPEN
from arnold_mzn.problem.instances import Array, Assignment, Instance
from arnold_mzn.problem.source import ModelSource
from arnold_mzn.problem.tensors import Tensor
from arnold_mzn.solvers.cpsat.calls import LIGHT, QUICK
from arnold_mzn.solvers.cpsat.encoding import Encoding
from arnold_mzn.solvers.cpsat.query import Query
from arnold_mzn.solvers.cutoff import Cutoff
from arnold_mzn.solvers.driver.flattening import flatten_instance
from arnold_mzn.solvers.task import Layout
from arnold_mzn.solvers.worker.client import CrashError

_THOROUGH = f"{QUICK} linearization_level:2"
_RANDOM = f"{LIGHT} keep_all_feasible_solutions_in_presolve:true"
_BARE = f"{LIGHT} cp_model_presolve:false use_sat_inprocessing:false"
"""For a small part of a plan: simplifying the whole model can use up all the effort."""
_NEAR_EFFORT = 0.012
_FEW_VALUES = 12
_FREE_CELLS, _MOST_STEPS = 45, 2
_MOST_KEPT = 4


@dataclass(frozen=True, eq=False)
class Bettering:
    plans: list[Assignment]
    """The best that it found comes last."""
    is_proved: bool


class RivalFinder:
    """For an instance with one example. The objective, if there is one, is minimised.

    Raises `MiniZincError` or `CutOffError`.
    """

    def __init__(
        self,
        source: ModelSource,
        instance: Instance,
        variables: Sequence[Tensor],
        claims: Sequence[str],
        preamble: str,
        objective: str,
        seed: int,
        cutoff: Cutoff,
    ) -> None:
        self._flat = flat = flatten_instance(
            source,
            instance,
            variables,
            claims,
            preamble,
            objective=objective,
            library="whole",
            cutoff=cutoff,
        )
        self._layout = layout = Layout(instance, variables)
        self.is_exact = not flat.left_out and bool(len(layout.decisions))
        self._random, self._cutoff = np.random.default_rng(seed), cutoff
        self._example = layout.pack(instance.example(0))
        self._free = np.union1d(layout.decisions, layout.reals)
        self._base = Query.whole(Encoding(flat))
        self._cells = np.array(self._base.numbers(layout.pack(flat.cells)), dtype=np.intp)
        self._claims = self._base.numbers(flat.claims)
        self._goal = self._base.numbers((flat.objective or ())[:1])
        # With a value for every variable, CP-SAT has a first solution before it searches.
        forward, numbers = Forward(flat, flat.cells), self._base.moving()
        known = [variable for variable in numbers if variable in forward.known]
        batch = {name: values[..., None] for name, values in instance.example(0).items()}
        values = forward.run(batch, known)[1][:, 0].tolist()
        self._start = dict(zip((numbers[variable] for variable in known), values, strict=True))

    def best(self, effort: float) -> Bettering:
        """Setting out from the example."""
        query = self._query()
        query.minimize(dict.fromkeys(self._goal, 1))
        query.hint_whole(self._start)
        found, is_proved = [], False
        replies = query.follow(effort, self._cutoff, self._seed(), _THOROUGH)
        with suppress(CrashError), closing(replies):
            for reply in replies:
                found += [] if reply.values is None else [reply.values]
                is_proved = reply.is_proved
        picks = np.unique(np.linspace(0, len(found) - 1, _MOST_KEPT).round().astype(int))
        return Bettering([self._plan(found[k]) for k in picks if found], is_proved)

    def near(self, broken: int | None = None) -> list[Assignment]:
        """The best plan in a small part that changes some cell, or breaks the claim at `broken`."""
        query, cell = self._query(broken), int(self._random.choice(self._layout.decisions))
        region = self._confine(query, cell, self._example)
        if broken is None:
            query.clause([~query.equals(int(self._cells[cell]), int(self._example[cell]))])
        else:
            query.clause([~self._claims[broken]])
        query.hint(self._cells[region].tolist(), self._example[region])
        query.minimize(dict.fromkeys(self._goal, 1) or self._changes(query, region))
        return self._solved(query, _BARE)

    def anywhere(self) -> list[Assignment]:
        """A plan made with no regard to the objective."""
        query, numbers = self._query(), self._cells[self._free].tolist()
        query.hint(numbers, query.random_point(numbers, self._random))
        return self._solved(query, _RANDOM)

    def as_good(self, cost: float, waived: int | None = None) -> list[Assignment]:
        """A plan that costs no more, as near to a random point as a short search gets.

        `waived` is the position of a claim that need not hold.
        """
        decisions, vector = self._layout.decisions, self._example
        for _ in range(min(math.ceil(len(decisions) / _FREE_CELLS), _MOST_STEPS)):
            query = self._query(waived)
            if self._flat.objective:
                query.linear([1], self._goal, (-OPEN, round(cost * self._flat.objective[1])))
            region = self._confine(query, int(self._random.choice(decisions)), vector)
            numbers, pulls = self._cells[region].tolist(), {}
            point = query.random_point(numbers, self._random)
            for number, value in zip(numbers, point, strict=True):
                low, high = query.domain(number)[0], query.domain(number)[-1]
                if high - low < _FEW_VALUES:
                    pulls[~query.equals(number, value)] = _FEW_VALUES
                else:
                    pulls[number] = 1 if 2 * value < low + high else -1
            query.minimize(pulls)
            query.hint(numbers, vector[region])
            vector = next(map(self._layout.pack, self._solved(query, _BARE)), vector)
        return [self._layout.unpack(vector)]

    def _query(self, waived: int | None = None) -> Query:
        query = self._base.copy()
        for position, literal in enumerate(self._claims):
            if position != waived:
                query.clause([literal])
        return query

    def _confine(self, query: Query, cell: int, vector: Array) -> Array:
        """Holds all but a region around the cell at the vector's values, and returns the region."""
        region = self._region(cell)
        still = np.setdiff1d(self._layout.decisions, region)
        for number, value in zip(self._cells[still].tolist(), vector[still].tolist(), strict=True):
            query.linear([1], [number], (value, value))
        return region

    def _changes(self, query: Query, positions: Array) -> dict[int, int]:
        pairs = zip(self._cells[positions].tolist(), self._example[positions].tolist(), strict=True)
        return {~query.equals(number, value): 1 for number, value in pairs}

    def _region(self, cell: int) -> Array:
        """The cell, those of any variable that share an index with it, and some others."""
        layout = self._layout
        tensor, cells = next(pair for pair in layout.slices.items() if cell < pair[1].stop)
        place = np.unravel_index(cell - cells.start, layout.instance.shape(tensor))
        closeness = self._random.random(layout.size)
        for axis, position in zip(tensor.array_axes, place, strict=True):
            for other, span in layout.slices.items():
                grids = np.indices(layout.instance.shape(other), sparse=True)
                near = closeness[span].reshape(layout.instance.shape(other))
                for own, grid in zip(other.array_axes, grids, strict=True):
                    near += (grid == position) * (own == axis) * 0.7
        closeness[cell] = np.inf
        decisions = layout.decisions
        return np.sort(decisions[np.argsort(-closeness[decisions])[:_FREE_CELLS]])

    def _solved(self, query: Query, settings: str) -> list[Assignment]:
        seed = self._seed()
        reply = query.solve(effort=_NEAR_EFFORT, cutoff=self._cutoff, seed=seed, settings=settings)
        return [] if reply.values is None else [self._plan(reply.values)]

    def _plan(self, values: Array) -> Assignment:
        return self._layout.unpack(values[self._cells])

    def _seed(self) -> int:
        return int(self._random.integers(2**31))
