"""The expert's constraints, as a fast test of assignments."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from arnold_mzn.flat.forward import Batch, Forward, Verdicts, batch_size
from arnold_mzn.problem.instances import Array, Instance
from arnold_mzn.problem.source import ConstraintItem, ModelSource
from arnold_mzn.problem.tensors import Tensor
from arnold_mzn.solvers.backends.minizinc import MiniZincBackend
from arnold_mzn.solvers.backends.protocol import SolverOptions, Wanted
from arnold_mzn.solvers.cpsat.encoding import Encoding
from arnold_mzn.solvers.cpsat.query import Query
from arnold_mzn.solvers.cutoff import NEVER, Cutoff
from arnold_mzn.solvers.driver.flattening import flatten_instance
from arnold_mzn.solvers.driver.program import MiniZincError
from arnold_mzn.solvers.task import Layout, Solved, Task


class Premises:
    """A model's constraints, and the definitions in its declarations, for one instance.

    A batch maps variable names to arrays with the batch axis last. Values are taken to lie
    in their declared domains. Making one, and `decide`, raise `CutOffError` at the cutoff.
    """

    def __init__(
        self,
        source: ModelSource,
        instance: Instance,
        variables: Sequence[Tensor],
        *,
        without: Collection[ConstraintItem] = (),
        cutoff: Cutoff = NEVER,
    ) -> None:
        self._variables, self._cutoff = variables, cutoff
        self._task = Task(source, Layout(instance, variables), without=tuple(without))
        self._programs: dict[frozenset[str], Forward] = {}
        self._flat = None
        if len(source.constraints) > len(without) or any(tensor.defined for tensor in variables):
            self._flat = flatten_instance(
                source, instance, variables, without=without, cutoff=cutoff
            )

    @property
    def exact(self) -> bool:
        """False if `accepts` leaves something out, and so may accept too much."""
        program = self._program([tensor.name for tensor in self._variables])
        return program is None or program.exact

    def accepts(self, batch: Batch) -> Verdicts:
        program = self._program(batch)
        return program.run(batch)[0] if program else np.ones(batch_size(batch), dtype=bool)

    def complete(self, batch: Batch) -> dict[str, Array]:
        """The batch, with the variables that their declarations define worked out anew."""
        defined = [tensor.name for tensor in self._variables if tensor.defined]
        completed = dict(batch)
        program = (
            self._program([name for name in batch if name not in defined]) if defined else None
        )
        if program is None or self._flat is None:
            return completed
        for name in defined:
            cells = self._flat.cells.get(name)
            if cells is not None and all(cell in program.known for cell in cells.flat):
                values = program.run(batch, cells.ravel())[1]
                values = values.reshape(*cells.shape, batch_size(batch))
                is_boolean = name in batch and batch[name].dtype == bool
                completed[name] = values.astype(bool) if is_boolean else values
        return completed

    def decide(self, batch: Batch) -> Verdicts:
        """Like `accepts`, but a solver settles what evaluation leaves open."""
        verdicts = self.accepts(batch)
        program = self._program(batch)
        if self._flat is None or program is None or program.exact:
            return verdicts
        whole, layout = None, self._task.layout
        if not self._flat.left_out:
            whole = Query.whole(Encoding(self._flat))
        given = np.flatnonzero(layout.pack(dict.fromkeys(batch, np.array(True))))
        for position in np.flatnonzero(verdicts):
            vector = layout.pack({name: values[..., position] for name, values in batch.items()})
            if whole:
                query = whole.copy()
                query.fix(layout.pack(self._flat.cells)[given], vector[given])
                verdicts[position] = not query.solve(cutoff=self._cutoff).is_infeasible
            else:
                same = f"constraint forall({layout.compared('=', vector, given)});"
                gecode = MiniZincBackend(replace(self._task, extra=same), SolverOptions())
                events = list(gecode.run(Wanted(cutoff=self._cutoff)))
                verdicts[position] = any(isinstance(event, Solved) for event in events)
            self._cutoff.check()
        return verdicts

    def _program(self, names: Collection[str]) -> Forward | None:
        key = frozenset(names)
        if self._flat and key not in self._programs:
            self._programs[key] = Forward(self._flat, key)
        return self._programs.get(key)


def batch_of(instance: Instance) -> dict[str, Array]:
    """The examples of an instance, as a batch."""
    return {name: np.moveaxis(values, 0, -1) for name, values in instance.examples.items()}


def may_be_false(
    source: ModelSource, instance: Instance, variables: Sequence[Tensor], lists: Sequence[str]
) -> list[Verdicts] | None:
    """For each MiniZinc list of claims, a table by claim and example: False where it surely holds.

    None if MiniZinc can impose some claim but not test it.
    """
    try:
        flat = flatten_instance(
            source, instance, variables, lists=lists, without=source.constraints
        )
    except MiniZincError:
        return None
    forward, claims = Forward(flat, instance.examples), [c for one in flat.lists for c in one]
    accepted, holds = forward.run(batch_of(instance), claims)
    is_known = np.array([claim in forward.known for claim in claims], dtype=bool)
    sure = (holds == 1) & is_known[:, None] & accepted
    return np.split(~sure, np.cumsum([len(one) for one in flat.lists])[:-1])


def broken_constraints(
    source: ModelSource,
    instance: Instance,
    variables: Sequence[Tensor],
    *,
    among: Sequence[ConstraintItem] | None = None,
    cutoff: Cutoff = NEVER,
) -> list[tuple[int, ConstraintItem]]:
    """Each example, by position, with each constraint item that it breaks."""
    among = source.constraints if among is None else among
    if not among or not instance.origins:
        return []

    def refused(items: Sequence[ConstraintItem], positions: list[int]) -> list[int]:
        without = [item for item in source.constraints if item not in items]
        premises = Premises(source, instance, variables, without=without, cutoff=cutoff)
        verdicts = premises.decide(batch_of(instance.only(positions)))
        return [position for position, ok in zip(positions, verdicts, strict=True) if not ok]

    def halve(
        items: Sequence[ConstraintItem], positions: list[int]
    ) -> Iterator[tuple[int, ConstraintItem]]:
        if len(items) == 1:
            yield from ((position, items[0]) for position in positions)
        elif positions:
            for half in (items[: len(items) // 2], items[len(items) // 2 :]):
                yield from halve(half, refused(half, positions))

    suspects = refused(among, list(range(len(instance.origins))))
    # An example that contradicts the declarations would seem to break every constraint.
    hopeless = refused((), suspects) if suspects else []
    suspects = [position for position in suspects if position not in hopeless]
    return sorted(halve(among, suspects), key=lambda pair: pair[0])
