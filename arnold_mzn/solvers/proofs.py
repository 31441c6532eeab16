"""Dropping the claims that the others entail, on proof by CP-SAT."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from arnold_mzn.flat.forward import Batch, Forward, Verdicts, in_units
from arnold_mzn.flat.representation import Flat
from arnold_mzn.problem.instances import Instance
from arnold_mzn.problem.source import ModelSource
from arnold_mzn.problem.tensors import Tensor
from arnold_mzn.solvers.cpsat.encoding import Encoding
from arnold_mzn.solvers.cpsat.query import Query
from arnold_mzn.solvers.cutoff import Cutoff, CutOffError
from arnold_mzn.solvers.driver.flattening import flatten_instance
from arnold_mzn.solvers.premises import batch_of

_EFFORT = 0.25
"""Deterministic seconds for one call of the solver."""
_SETTINGS = "linearization_level:2 symmetry_level:0 max_presolve_iterations:1"
_MUTANTS = 512
_LARGEST_SHARED_CORE = 12


def irredundant(
    source: ModelSource,
    instances: Sequence[Instance],
    variables: Sequence[Tensor],
    claims: Sequence[str],
    preamble: str = "",
    *,
    doubted: Iterable[int] | None = None,
    deadline: float | None = None,
) -> list[int]:
    """The positions of the claims to keep, ascending.

    Goes through `doubted` in order, and drops each claim that the domains, the model's
    constraints and the claims still kept are proved to entail in every instance. `deadline`
    is on the `time.monotonic` clock; what is not proved by then stays.
    """
    order = list(dict.fromkeys(range(len(claims)) if doubted is None else doubted))
    trust = np.full(len(claims), len(claims))
    trust[order] = np.arange(len(order))
    kept = np.ones(len(claims), dtype=bool)
    by_size = sorted(instances, key=lambda i: sum(np.prod(i.shape(v)) for v in variables))
    provers: list[_Prover] = []
    cutoff = Cutoff(deadline)

    def entailed(position: int) -> bool:
        if any(prover.has_counter_example(position, kept) for prover in provers):
            return False
        for number, instance in enumerate(by_size):
            cutoff.check()
            if number == len(provers):
                flat = flatten_instance(
                    source, instance, variables, claims, preamble, cutoff=cutoff
                )
                provers.append(_Prover(flat, instance, trust.tolist(), cutoff))
            if not provers[number].proves(position, kept):
                return False
        return bool(by_size)

    for position in order:
        kept[position] = False
        try:
            kept[position] = not entailed(position)
        except CutOffError:
            kept[position] = True
            break
    return np.flatnonzero(kept).tolist()


class _Prover:
    """Proves against a small core of the kept claims, and grows it when a solution breaks one."""

    def __init__(self, flat: Flat, instance: Instance, trust: list[int], cutoff: Cutoff) -> None:
        self._flat, self._cutoff = flat, cutoff
        self._trust = trust
        self._forward = Forward(flat, flat.cells)
        self._is_computed = np.array([claim in self._forward.known for claim in flat.claims])
        self._core: list[int] = []
        self._breaks = np.zeros((0, len(flat.claims)), dtype=bool)
        """For each known solution of the model's own constraints, the claims that it breaks."""
        has_examples = instance.origins and set(flat.cells) <= set(instance.examples)
        self._example = instance.example(0) if has_examples else None
        if self._forward.exact and has_examples:
            accepted, breaks = self._evaluate(_mutants(flat, instance))
            self._breaks = breaks[accepted & breaks.any(axis=1)]

    @cached_property
    def _premises(self) -> Query:
        query = Query.whole(Encoding(self._flat, for_proofs=True, check=self._cutoff.check))
        if self._example:
            cells = [cell for cells in self._flat.cells.values() for cell in cells.flat]
            values = [
                value for name in self._flat.cells for value in in_units(self._example[name]).flat
            ]
            query.hint(query.numbers(cells), values)
        return query

    def has_counter_example(self, position: int, others: Verdicts) -> bool:
        return not (self._breaks[self._breaks[:, position]] & others).any(axis=1).all()

    def proves(self, position: int, others: Verdicts) -> bool:
        if self.has_counter_example(position, others):
            return False
        query = self._premises.copy()
        query.clause([~query.numbers([self._flat.claims[position]])[0]])
        core = [claim for claim in self._core if others[claim]][-_LARGEST_SHARED_CORE:]
        added = [*core, *np.flatnonzero(others & ~self._is_computed).tolist()]
        for attempt in range(1, len(others) + 2):
            for literal in query.numbers(self._flat.claims[claim] for claim in added):
                query.clause([literal])
            outcome = query.solve(effort=_EFFORT, cutoff=self._cutoff, settings=_SETTINGS)
            if outcome.values is None:
                self._core = core if outcome.is_proved else self._core
                return outcome.is_proved
            found = {
                name: query.read(outcome.values, cells)[..., None]
                for name, cells in self._flat.cells.items()
            }
            breaks = self._evaluate(found)[1]
            breaks[0, position] = True
            self._breaks = np.concatenate([self._breaks, breaks])
            broken = [c for c in np.flatnonzero(breaks[0] & others).tolist() if c not in core]
            added = sorted(broken, key=lambda claim: -self._trust[claim])[:attempt]
            if not added:
                break
            core = core + added
        return False

    def _evaluate(self, batch: Batch) -> tuple[Verdicts, Verdicts]:
        accepted, holds = self._forward.run(batch, self._flat.claims)
        return accepted, (holds.T == 0) & self._is_computed


def _mutants(flat: Flat, instance: Instance) -> Batch:
    """Examples with a cell or two changed: most needed claims have a counter-example here."""
    random = np.random.default_rng(0)
    picks = random.integers(len(instance.origins), size=_MUTANTS)
    examples = batch_of(instance)
    batch = {
        name: in_units(examples[name])[..., picks].astype(np.int64, order="C")
        for name in flat.cells
    }
    names = [name for name, cells in flat.cells.items() if cells.size]
    for column in range(_MUTANTS if names else 0):
        for _ in range(1 + column % 2):
            name = names[random.integers(len(names))]
            values = batch[name].reshape(-1, _MUTANTS)[:, column]
            cell = random.integers(len(values))
            domain = flat.domains[flat.cells[name].flat[cell]]
            step = 2 ** int(random.integers(1, 8))
            low, high = max(domain[0], values[cell] - step), min(domain[-1], values[cell] + step)
            values[cell] = random.integers(min(low, high), high + 1)
    return batch
