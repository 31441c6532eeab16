"""Which solver runs when, and what becomes of the solutions."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np

from arnold_mzn.problem.instances import Array
from arnold_mzn.problem.tensors import Kind
from arnold_mzn.solvers.backends.cpsat import CP_SAT, CpSatBackend
from arnold_mzn.solvers.backends.minizinc import MiniZincBackend
from arnold_mzn.solvers.backends.mip import MIP, MipBackend
from arnold_mzn.solvers.backends.protocol import (
    Backend,
    Events,
    Proved,
    SolverError,
    SolverOptions,
    Wanted,
)
from arnold_mzn.solvers.cutoff import Cutoff, CutOffError
from arnold_mzn.solvers.task import End, Solved, Standing, Task

_MOST_BY_RESTARTS = 200
_SECONDS_FOR_TEXT = 10.0


def _line_up(task: Task, options: SolverOptions) -> list[Backend]:
    """Each takes over when the one before stalls or fails. Those that cannot are passed over."""
    cp_sat, mip = CpSatBackend(task, options), MipBackend(task, options)
    if options.solver:
        ours: dict[str, Backend] = {CP_SAT: cp_sat, MIP: mip}
        return [ours.get(options.solver.lower()) or MiniZincBackend(task, options, options.solver)]
    gecode = MiniZincBackend(task, options)
    # Where floats are decided, flattening for CP-SAT first would be in vain.
    theirs: list[Backend] = [mip, cp_sat] if len(task.layout.reals) else [cp_sat, mip]
    if not (task.objective or task.has_warm_start or task.hint is not None):
        return [gecode, *theirs]
    return (
        [cp_sat, gecode, *theirs] if task.annotations and theirs[0] is cp_sat else [*theirs, gecode]
    )


class Portfolio:
    """Each method gives solutions that differ from `avoid` and from those given before."""

    def __init__(self, task: Task, options: SolverOptions, avoid: Sequence[Array] = ()) -> None:
        self.task = task
        self.avoid = list(avoid)
        self.is_complete = False
        """Whether the last call proved that there is no other solution, or no better one."""
        self.bound: int | float | None = None
        """On the objective of the first solution that `best` gave."""
        self._options = options
        self._backends = _line_up(task, options)
        self._has_given = False
        self._compiling_seconds = 0.0

    @property
    def solver(self) -> str:
        return self._backends[0].name

    def some(self, count: int | None, *, scattered: bool = False) -> Iterator[Solved]:
        """That many solutions, or all, as they are found."""
        layout, cutoff = self.task.layout, self._options.cutoff
        seen = {layout.key(Solved(vector)) for vector in self.avoid}
        target = math.inf if count is None else len(seen) + count
        restarts = scattered or (target - len(seen) <= _MOST_BY_RESTARTS and not self.task.shown)
        self.is_complete = False
        while len(seen) < target and not self.is_complete and not cutoff.is_up():
            left = None if count is None else int(target) - len(seen)
            wanted = Wanted(list(self.avoid), 1, left, scattered, restarts, may_stall=True)
            end, before = End.STOPPED, len(seen)
            with closing(self.events(replace(wanted, cutoff=cutoff))) as events:
                for event in events:
                    if isinstance(event, End):
                        end = event
                    elif isinstance(event, Solved) and (key := layout.key(event)) not in seen:
                        if len(seen) == target:
                            break
                        seen.add(key)
                        self.avoid.append(event.vector)
                        yield event
            self.is_complete = end is End.COMPLETE
            if end is End.STOPPED and len(seen) == before and not restarts:
                return
            # Restarts can find the same solutions again, and never learn that there are no more.
            restarts = False

    def best(self, gap: int = 1, share: float = 1.0, effort: float | None = None) -> Solved | None:
        """The best solution that `share` of the time left finds, `gap` cells from the others."""
        whole = self._options.cutoff
        cutoff = whole.within(share * whole.seconds_left())
        found: Solved | None = None
        bound: int | float | None = None
        end = End.STALLED
        while end is End.STALLED:
            wanted = Wanted(self.avoid, gap, start=found, effort=effort, may_stall=True)
            for event in self.events(replace(wanted, cutoff=cutoff)):
                if isinstance(event, End):
                    end = event
                    continue
                before = found, bound
                if isinstance(event, Proved):
                    tighter = min if self.task.goal == "maximize" else max
                    bound = event.bound if bound is None else tighter(bound, event.bound)
                elif found is None or self.task.cost(event) < self.task.cost(found):
                    found = event
                if found and (found, bound) != before:
                    self._options.on_better(Standing(found.objective or 0, bound))
        self.is_complete = end is End.COMPLETE
        if found is None:
            is_hasty = share < 1 and not self.is_complete and not whole.is_up()
            return self.best(gap, effort=effort) if is_hasty else None
        if not self._has_given:
            self.bound, self._has_given = found.objective if self.is_complete else bound, True
        self.avoid.append(found.vector)
        return found

    def events(self, wanted: Wanted) -> Events:
        """One run of the solver whose turn it is. If it ends STALLED, the next has taken over."""
        try:
            began = time.monotonic()
            while not self._backends[0].takes_task() and len(self._backends) > 1:
                del self._backends[0]
            self._compiling_seconds = max(self._compiling_seconds, time.monotonic() - began)
            if self.task.shown:  # `with_text` will compile the whole model again
                spared = min(self._compiling_seconds, wanted.cutoff.seconds_left() / 2)
                wanted = replace(wanted, cutoff=wanted.cutoff.extended(-spared))
            yield from self._run(self._backends[0], wanted)
        except CutOffError:
            yield End.STOPPED

    def with_text(self, found: Solved) -> Solved:
        """OR-Tools gives only numbers; MiniZinc adds the output item and the other variables."""
        task, layout = self.task, self.task.layout
        lacks_reals = len(found.reals) < len(layout.reals)
        has_text = found.shown or found.output is not None
        if not lacks_reals and (has_text or not (task.shown or task.shows_output)):
            return found
        whole = np.setdiff1d(np.arange(layout.size), layout.reals)
        same = f"constraint forall({layout.compared('=', found.vector, whole)});"
        pinned = replace(task, extra=f"{task.extra}\n{same}", annotations="")
        if len(found.reals):
            # The constraints hold only to the rounding of the floats, so they are left out.
            floats = layout.compared(
                "=", found.vector, layout.reals, reals=found.reals, tolerance=0.0
            )
            pinned = replace(pinned, extra=f"{same}\nconstraint forall({floats});")
            pinned = replace(pinned, without=task.source.constraints, goal="satisfy", objective="")
        elif not (task.shown or lacks_reals):  # all is known, and flattening again may take long
            pinned = replace(pinned, without=task.source.constraints)
        wanted = Wanted(cutoff=Cutoff().within(_SECONDS_FOR_TEXT))
        events = list(MiniZincBackend(pinned, SolverOptions()).run(wanted))
        last = next((event for event in reversed(events) if isinstance(event, Solved)), found)
        return replace(last, objective=found.objective)

    def _run(self, backend: Backend, wanted: Wanted) -> Events:
        may_stall = wanted.may_stall and len(self._backends) > 1
        has_found = False
        try:
            with closing(backend.run(replace(wanted, may_stall=may_stall))) as run:
                for event in run:
                    if event is End.STALLED:
                        self._give_way(f"{backend.title} did not finish in its share of the search")
                    elif event is End.COMPLETE and not has_found and self._needs_more_bits(backend):
                        self._give_way("Gecode finds no solution within its 32 bits")
                        event = End.STALLED
                    has_found |= isinstance(event, Solved)
                    yield event
        except SolverError as error:
            if not self._successors():
                raise
            self._give_way(error.message)
            yield End.STALLED

    def _successors(self) -> list[Backend]:
        """From the next one that takes the task."""
        rest = self._backends[1:]
        while rest and not rest[0].takes_task():
            del rest[0]
        return rest

    def _needs_more_bits(self, backend: Backend) -> bool:
        is_open = any(t.kind is Kind.INT and not t.values for t in self.task.layout.slices)
        is_gecode = isinstance(backend, MiniZincBackend)
        return is_gecode and is_open and not self.avoid and bool(self._successors())

    def _give_way(self, reason: str) -> None:
        """With no successor, the same solver goes on, and may not stall again."""
        if rest := self._successors():
            self._options.tell(f"{reason[0].upper()}{reason[1:]}; going on with {rest[0].title}.")
        self._backends = rest or self._backends[:1]
