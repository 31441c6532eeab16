"""Finding solutions: Gecode first, and CP-SAT where Gecode makes no headway."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Generator, Hashable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from arnold_mzn.errors import ArnoldError
from arnold_mzn.problem.instances import Array
from arnold_mzn.problem.tensors import Kind
from arnold_mzn.solvers.minizinc_backend import Gecode, SolverError
from arnold_mzn.solvers.task import End, Found, Standing, Task

if TYPE_CHECKING:
    from arnold_mzn.solvers.cpsat_backend import CpSat

CP_SAT = "cp-sat"
PATIENCE = 10.0
"""The most seconds that Gecode gets for each new solution, or a third of a shorter time limit."""
_LEAST_PATIENCE = 3.0
_MOST_BY_RESTARTS = 200


@dataclass(frozen=True)
class Settings:
    solver: str | None = None
    """A solver that is named is the only one used."""
    seed: int = 0
    threads: int | None = None
    deadline: float | None = None
    """On the `time.monotonic` clock."""
    tell: Callable[[str], None] = lambda notice: None
    on_better: Callable[[Standing], None] = lambda standing: None
    stop: threading.Event | None = None


class Search:
    """Each method gives solutions that differ from `avoid` and from those given before."""

    def __init__(
        self,
        task: Task,
        settings: Settings,
        avoid: Sequence[Array] = (),
        *,
        prefers_cp_sat: bool = False,
    ) -> None:
        self.task = task
        self.avoid = list(avoid)
        self.is_complete = False
        """Whether the last call proved that there is no other solution, or no better one."""
        self._settings = settings
        left = np.inf if settings.deadline is None else settings.deadline - time.monotonic()
        patience = None if settings.solver else min(PATIENCE, max(left / 3, _LEAST_PATIENCE))
        self._gecode = Gecode(
            settings.solver or "gecode", settings.seed, settings.threads, patience, settings.stop
        )
        self.solver = self._gecode.solver.lower()
        if self.solver == CP_SAT and not self._cp_sat.exact:
            raise ArnoldError("CP-SAT cannot take this model, which has float variables or powers")
        if prefers_cp_sat and not settings.solver and self._cp_sat.exact:
            self.solver = CP_SAT

    def some(self, count: int | None) -> Iterator[Found]:
        """That many solutions, or all, as they are found."""
        seen = {self._key(Found(vector)) for vector in self.avoid}
        target = np.inf if count is None else len(seen) + count
        restarts = count is not None and count <= _MOST_BY_RESTARTS and not self.task.shown
        self.is_complete = False
        while len(seen) < target and not self.is_complete and not self._is_late():
            wanted = None if count is None else int(target) - len(seen)
            end, before = End.STOPPED, len(seen)
            with closing(self._stream(wanted, restarts)) as stream:
                for event in stream:
                    if isinstance(event, End):
                        end = event
                    elif (key := self._key(event)) not in seen and len(seen) < target:
                        seen.add(key)
                        self.avoid.append(event.vector)
                        yield event
                        if len(seen) == target and self.solver == CP_SAT:
                            return
            self.is_complete = end is End.COMPLETE
            if end is End.STOPPED and len(seen) == before:
                return
            # Restarts can find the same solutions again, and never learn that there are no more.
            restarts = False

    def best(self, gap: int = 1, share: float = 1.0, effort: float | None = None) -> Found | None:
        """The best solution that `share` of the time left finds, `gap` cells from the others."""
        deadline = self._settings.deadline
        if deadline is not None:
            deadline -= (1 - share) * max(deadline - time.monotonic(), 0)
        found, end = None, End.STALLED
        while end is End.STALLED and self.solver != CP_SAT:
            for event in self._by_gecode(gap=gap, deadline=deadline):
                if isinstance(event, End):
                    end = event
                elif found is None or self.task.cost(event) < self.task.cost(found):
                    found = event
                    self._settings.on_better(Standing(found.objective or 0))
        if end is End.STALLED:
            other, end = self._cp_sat.best(
                self.avoid, gap=gap, start=found, effort=effort, deadline=deadline
            )
            found = min(filter(None, (other, found)), key=self.task.cost, default=None)
        self.is_complete = end is End.COMPLETE
        if found:
            self.avoid.append(found.vector)
        elif share < 1 and not self.is_complete and not self._is_late():
            return self.best(gap, effort=effort)
        return found

    def varied(self, count: int) -> list[Found]:
        """Solutions far from each other: the most scattered of many random ones."""
        given = list(self.avoid)
        pool: dict[Hashable, Found] = {}
        end = End.STALLED
        if self.solver != CP_SAT:
            task, size = replace(self.task, annotations=""), count + min(2 * count + 5, 100)
            for event in self._by_gecode(task, count=size, needed=count):
                if isinstance(event, End):
                    end = event
                else:
                    pool.setdefault(self._key(event), event)
        chosen = self._scattered(list(pool.values()), given, count)
        self.avoid += [found.vector for found in chosen]
        self.is_complete = end is End.COMPLETE and len(chosen) < count
        if self.solver != CP_SAT and not self.is_complete and len(chosen) < count:
            chosen += self.some(count - len(chosen))
        while len(chosen) < count and not self.is_complete and not self._is_late():
            found, end = self._cp_sat.far_from(self.avoid, self._settings.deadline)
            self.is_complete = end is End.COMPLETE
            if found is None:
                break
            chosen.append(found)
            self.avoid.append(found.vector)
        return chosen

    def with_text(self, found: Found) -> Found:
        """CP-SAT gives only numbers; MiniZinc adds the output item and the other variables."""
        task, layout = self.task, self.task.layout
        if found.shown or found.output is not None or not (task.shown or task.shows_output):
            return found
        same = f"constraint forall({layout.compared('=', found.vector)});"
        events = list(Gecode().run(replace(task, extra=f"{task.extra}\n{same}")))
        return next((event for event in reversed(events) if isinstance(event, Found)), found)

    @cached_property
    def _cp_sat(self) -> CpSat:
        from arnold_mzn.solvers.cpsat_backend import CpSat

        return CpSat(self.task, self._settings.seed, self._settings.threads)

    def _stream(self, count: int | None, restarts: bool) -> Generator[Found | End, None, None]:
        deadline = self._settings.deadline
        if self.solver != CP_SAT:
            yield from self._by_gecode(count=count, restarts=restarts)
        elif count is None or count > 10:
            yield from self._cp_sat.every(self.avoid, deadline)
        else:
            found, end = self._cp_sat.best(self.avoid, deadline=deadline)
            yield found or end

    def _by_gecode(
        self,
        task: Task | None = None,
        *,
        gap: int = 1,
        count: int | None = 1,
        needed: float = np.inf,
        restarts: bool = True,
        deadline: float | None = None,
    ) -> Generator[Found | End, None, None]:
        """After a run that ends STALLED, CP-SAT takes over, or Gecode gets all the time left.

        That is, unless it has found as many as are `needed`.
        """
        deadline = deadline or self._settings.deadline
        run = self._gecode.run(
            task or self.task,
            self.avoid,
            gap=gap,
            count=count,
            restarts=restarts,
            deadline=deadline,
        )
        try:
            with closing(run):
                for found, event in enumerate(run):
                    if event is End.STALLED and found < needed:
                        self._give_way("Gecode did not finish in its share of the search")
                    elif event is End.COMPLETE and not found and self._may_need_more_bits():
                        self._give_way("Gecode finds no solution within its 32 bits")
                        event = End.STALLED
                    yield event
        except SolverError as error:
            if self._settings.solver or not self._cp_sat.exact:
                raise
            self._give_way(error.message)
            yield End.STALLED

    def _may_need_more_bits(self) -> bool:
        is_open = any(t.kind is Kind.INT and not t.values for t in self.task.layout.slices)
        return is_open and not (self._settings.solver or self.avoid) and self._cp_sat.exact

    def _give_way(self, reason: str) -> None:
        if self._cp_sat.exact:
            self._settings.tell(f"{reason}; going on with CP-SAT.")
            self.solver = CP_SAT
        else:
            self._gecode = replace(self._gecode, patience=None)

    def _scattered(self, pool: list[Found], given: list[Array], count: int) -> list[Found]:
        """Each next one is the farthest from its nearest neighbour among those before."""
        if not pool:
            return []
        decisions = self.task.layout.decisions
        table = np.array([found.vector[decisions] for found in pool])
        nearest = np.full(len(pool), len(decisions) + 1)
        for vector in given:
            nearest = np.minimum(nearest, (table != vector[decisions]).sum(axis=1))
        chosen = []
        for _ in range(min(count, len(pool))):
            position = int(nearest.argmax())
            chosen.append(pool[position])
            nearest = np.minimum(nearest, (table != table[position]).sum(axis=1))
        return chosen

    def _key(self, found: Found) -> Hashable:
        return found.vector[self.task.layout.decisions].tobytes(), *found.shown.values()

    def _is_late(self) -> bool:
        if self._settings.stop and self._settings.stop.is_set():
            return True
        return self._settings.deadline is not None and time.monotonic() > self._settings.deadline
