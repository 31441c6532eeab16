"""Solutions near an example, drawn by CP-SAT."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from arnold_mzn.engines.cpsat import Encoding, Query
from arnold_mzn.engines.flatzinc import flatten_instance
from arnold_mzn.problem.instances import Array, Assignment, Instance
from arnold_mzn.problem.source import ModelSource
from arnold_mzn.problem.tensors import Kind, Tensor

_REDRAW_EFFORT = 0.1
_NEAREST_EFFORT = 0.5
_QUICK = "symmetry_level:0 cp_model_probing_level:0 max_presolve_iterations:1 "
_QUERIES_KEPT = 4


class Drawer:
    """One instance, flattened once. Variables that their declarations define are always free."""

    def __init__(
        self,
        source: ModelSource,
        instance: Instance,
        variables: Sequence[Tensor],
        claims: Sequence[str] = (),
        preamble: str = "",
    ) -> None:
        self._flat = flatten_instance(source, instance, variables, claims, preamble)
        self._variables = [tensor for tensor in variables if tensor.name in self._flat.cells]
        self._premises = Encoding(self._flat).whole()
        self._queries: dict[tuple[int, ...], Query] = {}
        self.exact = not self._flat.left_out
        """False if a builtin had to be left out, so that a draw may break a constraint."""

    def redraw(
        self,
        example: Assignment,
        free: Mapping[str, Array],
        seed: int,
        *,
        breaking: Sequence[int] = (),
        holding: Sequence[int] | None = None,
    ) -> Assignment | None:
        """A random solution that differs from `example`, and only where `free` is true.

        It breaks at least one claim of `breaking`, if any are given, and keeps those of
        `holding`: by default all the others. A variable that `free` omits stays as it is.
        """
        query = self._query(holding, breaking)
        numbers: list[int] = []
        changes: list[int] = []
        targets: list[int] = []
        random = np.random.default_rng(seed)
        for tensor in self._decisions(example):
            cells, values = self._flat.cells[tensor.name], np.asarray(example[tensor.name])
            mask = np.broadcast_to(np.asarray(free.get(tensor.name, False), bool), cells.shape)
            query.fix(cells[~mask], values[~mask])
            for number, value in zip(
                query.numbers(cells[mask]), values[mask].tolist(), strict=True
            ):
                numbers.append(number)
                changes.append(~query.equals(number, int(value)))
                domain, reach = query.domain(number), max(1000, 2 * abs(value))
                low, high = max(domain[0], value - reach), min(domain[-1], value + reach)
                targets.append(int(random.integers(min(low, high), high + 1)))
        query.clause(changes)
        order = random.permutation(len(numbers)).tolist()
        query.hint([numbers[at] for at in order], [targets[at] for at in order])
        settings = (
            _QUICK + "permute_variable_randomly:true keep_all_feasible_solutions_in_presolve:true"
        )
        outcome = query.solve(effort=_REDRAW_EFFORT, seed=seed, settings=settings)
        return self._assignment(query, outcome.values)

    def nearest(
        self, example: Assignment, *, holding: Sequence[int], breaking: Sequence[int]
    ) -> Assignment | None:
        """A solution with few cells changed that keeps `holding` and breaks one of `breaking`."""
        query = self._query(holding, breaking)
        numbers, values = [], []
        for tensor in self._decisions(example):
            numbers += query.numbers(self._flat.cells[tensor.name].flat)
            values += np.ravel(example[tensor.name]).astype(np.int64).tolist()
        query.minimize({~literal: 1 for literal in map(query.equals, numbers, values)})
        query.hint(numbers, values)
        outcome = query.solve(effort=_NEAREST_EFFORT, settings=_QUICK)
        return self._assignment(query, outcome.values)

    def _decisions(self, example: Assignment) -> Iterable[Tensor]:
        return (t for t in self._variables if not t.defined and t.name in example)

    def _query(self, holding: Sequence[int] | None, breaking: Sequence[int]) -> Query:
        claims = self._flat.claims
        if holding is None:
            holding = sorted(set(range(len(claims))).difference(breaking))
        key = tuple(holding)
        if key not in self._queries:
            if len(self._queries) == _QUERIES_KEPT:
                del self._queries[next(iter(self._queries))]
            base = self._queries[key] = self._premises.copy()
            for literal in base.numbers(claims[position] for position in holding):
                base.clause([literal])
        query = self._queries[key].copy()
        if len(breaking):
            query.clause([~literal for literal in query.numbers(claims[at] for at in breaking)])
        return query

    def _assignment(self, query: Query, values: Array | None) -> Assignment | None:
        if values is None:
            return None
        return {
            tensor.name: query.read(values, self._flat.cells[tensor.name]).astype(
                np.int64 if tensor.kind is Kind.INT else bool
            )
            for tensor in self._variables
        }
