"""Solutions at random or near an example, drawn by CP-SAT."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from arnold_mzn.flat.forward import Forward
from arnold_mzn.problem.instances import Array, Assignment, Instance
from arnold_mzn.problem.source import ModelSource
from arnold_mzn.problem.tensors import Tensor
from arnold_mzn.solvers.cpsat.calls import QUICK
from arnold_mzn.solvers.cpsat.encoding import Encoding
from arnold_mzn.solvers.cpsat.query import Query
from arnold_mzn.solvers.cutoff import NEVER, Cutoff
from arnold_mzn.solvers.driver.flattening import flatten_instance
from arnold_mzn.solvers.task import Layout

_RANDOM = (
    f"{QUICK} linearization_level:0 keep_all_feasible_solutions_in_presolve:true "
    "permute_variable_randomly:true initial_polarity:POLARITY_RANDOM hint_conflict_limit:1000"
)
"""Presolve would fix what nothing needs, such as a depot that may as well stay open."""
_NEAREST_EFFORT = 0.1
_REGION_SIZES = (60, 60, 200, 600)
"""How many cells each try at a near solution may change."""


def random_solutions(
    source: ModelSource,
    instance: Instance,
    variables: Sequence[Tensor],
    extra: str,
    count: int,
    *,
    seed: int = 0,
    effort: float = 1.0,
    cutoff: Cutoff = NEVER,
) -> list[dict[str, Array]]:
    """Up to `count` solutions of the model and the `extra` items, each near a random point.

    `effort`, in deterministic seconds, is for all together. Some may be equal. There are none if
    CP-SAT cannot take the model. Raises `MiniZincError`, and `CutOffError` while flattening.
    """
    flat = flatten_instance(source, instance, variables, (), extra, library="whole", cutoff=cutoff)
    if flat.left_out:
        return []
    layout, random = Layout(instance, variables), np.random.default_rng(seed)
    whole = Query.whole(Encoding(flat))
    cells = layout.pack(flat.cells)
    free = whole.numbers(cells[np.union1d(layout.decisions, layout.reals)])
    found: list[dict[str, Array]] = []
    for attempt in range(count):
        query = whole.copy()
        query.hint(free, whole.random_point(free, random))
        share = effort if not found else effort / 2
        reply = query.solve(effort=share, cutoff=cutoff, seed=seed + attempt, settings=_RANDOM)
        if reply.values is not None:
            found.append(layout.unpack(query.read(reply.values, cells)))
        effort -= reply.effort
        if not found or effort <= 0 or cutoff.is_up():
            break
    return found


class Drawer:
    """One instance, flattened once. Variables that their declarations define are always free."""

    def __init__(
        self,
        source: ModelSource,
        instance: Instance,
        variables: Sequence[Tensor],
        claims: Sequence[str] = (),
        preamble: str = "",
        cutoff: Cutoff = NEVER,
    ) -> None:
        self._cutoff = cutoff
        self._flat = flatten_instance(source, instance, variables, claims, preamble, cutoff=cutoff)
        self._layout = Layout(instance, variables)
        self._cells = self._layout.pack(self._flat.cells)
        self._encoding = Encoding(self._flat)
        self._forward = Forward(self._flat, self._flat.cells)
        self.exact = not self._flat.left_out
        """False if a builtin had to be left out, so that a draw may break a constraint."""

    def nearest(
        self, example: Assignment, *, holding: Sequence[int], breaking: Sequence[int]
    ) -> Assignment | None:
        """A solution with few cells changed that keeps `holding` and breaks one of `breaking`."""
        vector, decisions = self._layout.pack(example), self._layout.decisions
        best, distance = None, len(vector) + 1
        for region in self._regions(breaking):
            is_enough = distance <= 1 or (best is not None and len(region) > _REGION_SIZES[0])
            if is_enough or self._cutoff.is_up():
                break
            query = self._query(vector, region, holding, breaking)
            numbers, values = query.numbers(self._cells[region]), vector[region].tolist()
            query.minimize({~literal: 1 for literal in map(query.equals, numbers, values)})
            query.hint(numbers, values)
            found = self._solve(query, vector, region)
            if (
                found is not None
                and (changed := int((found != vector)[decisions].sum())) < distance
            ):
                best, distance = found, changed
        return None if best is None else self._layout.unpack(best)

    def _regions(self, breaking: Sequence[int]) -> Iterator[Array]:
        """The cells that one case of a claim reads, then cells in line with them, then others."""
        decisions, random = self._layout.decisions, np.random.default_rng(0)
        cases = [
            case for at in breaking for case in self._encoding.conjuncts(self._flat.claims[at])
        ]
        for size in _REGION_SIZES:
            if size >= len(decisions) or not cases:
                yield decisions
                return
            read = np.isin(self._cells, self._encoding.upstream(random.choice(cases)))
            closeness = 3.0 * read + random.random(len(read))
            for name, marks in self._layout.unpack(read).items():
                lines = sum(marks.any(axis=axis, keepdims=True) for axis in range(marks.ndim))
                closeness += self._layout.pack({name: np.broadcast_to(lines, marks.shape)})
            yield np.sort(decisions[np.argsort(-closeness[decisions])[:size]])

    @cached_property
    def _defined(self) -> Array:
        return np.setdiff1d(np.arange(self._layout.size), self._layout.decisions)

    @cached_property
    def _whole(self) -> Query:
        return Query.whole(self._encoding)

    def _query(
        self, vector: Array, region: Array, holding: Sequence[int], breaking: Sequence[int]
    ) -> Query:
        batch = {name: values[..., None] for name, values in self._layout.unpack(vector).items()}
        accepted, values = self._forward.run(batch, np.arange(len(self._flat.domains)))
        if self._forward.exact and accepted[0]:
            moving = self._cells[np.concatenate([region, self._defined])]
            query = Query.around(self._encoding, values[:, 0].tolist(), moving.tolist())
        else:
            query, still = self._whole.copy(), np.setdiff1d(self._layout.decisions, region)
            query.fix(self._cells[still], vector[still])
        claims = self._flat.claims
        for literal in query.numbers(claims[position] for position in holding):
            query.clause([literal])
        if len(breaking):
            query.clause([~literal for literal in query.numbers(claims[at] for at in breaking)])
        return query

    def _solve(self, query: Query, vector: Array, region: Array) -> Array | None:
        values = query.solve(
            effort=_NEAREST_EFFORT, cutoff=self._cutoff, seed=0, settings=QUICK
        ).values
        if values is None:
            return None
        found, moving = vector.copy(), np.concatenate([region, self._defined])
        found[moving] = query.read(values, self._cells[moving])
        return found
