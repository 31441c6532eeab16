"""Tasks that take time: how much of a resource they use at once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.arithmetic import plus, product
from arnold_mzn.rules.code import Printer
from arnold_mzn.rules.grid import Grid, as_type, both, ordered
from arnold_mzn.rules.leaves import ONE, ZERO, Read
from arnold_mzn.rules.logic import Compare
from arnold_mzn.rules.node import Index, Node, cached
from arnold_mzn.rules.scope import Scope
from arnold_mzn.rules.snippet import Code
from arnold_mzn.rules.views.fold import Sum
from arnold_mzn.rules.views.lists import global_call
from arnold_mzn.rules.views.lookup import at
from arnold_mzn.rules.words import Speaker, all_of

_FEW_TASKS = 48


@dataclass(frozen=True, eq=False)
class PeakUse(Node):
    """The most that the tasks need at any one time. Durations and needs are not negative."""

    start: Node
    duration: Node
    need: Node
    tasks: tuple[Index, ...]
    has_empty: bool = False
    """Whether a task may last no time. Gecode would hold even that to the capacity."""

    @property
    def bound_indices(self) -> tuple[Index, ...]:
        return self.tasks

    @property
    def footprint(self) -> tuple[Index, ...]:
        return (*self.indices, *self.tasks)

    @cached
    def _moments(self) -> tuple[Index, ...]:
        taken = [*self.tasks, *self.indices]
        for task in self.tasks:
            taken.append(task.beside(taken))
        return tuple(taken[-len(self.tasks) :])

    @cached
    def _use(self) -> Node:
        """The use as each task starts, which is when it can peak."""
        now = at(self.start, *zip(self.tasks, self._moments, strict=True))
        running = Compare(self.start, "<=", now), Compare(now, "<", plus(self.start, self.duration))
        return Sum(product(self.need, *running), self.tasks)

    def compute(self, scope: Scope) -> Grid:
        start, duration, need = (scope.value(n) for n in (self.start, self.duration, self.need))
        kept = ordered(self.indices)
        indices = ordered((*kept, *self.tasks))
        axes = [indices.index(task) for task in self.tasks]

        def by_task(grid: Grid, magnitude: float) -> Array:
            values = np.moveaxis(as_type(grid.over(indices), magnitude), axes, range(len(axes)))
            rest = values.shape[len(axes) :]
            spread = np.broadcast_to(values, (*scope.shape(self.tasks), *rest))
            return spread.reshape(scope.cells(self.tasks), *rest)

        horizon = 2 * (start.magnitude + duration.magnitude) + 1
        magnitude = need.magnitude * max(scope.cells(self.tasks), 1)
        begins, lasts = by_task(start, horizon), by_task(duration, horizon)
        uses = by_task(need, magnitude) * (lasts > 0)
        peak = peak_by_starts if len(begins) <= _FEW_TASKS else peak_by_sweep
        return Grid(kept, peak(begins, begins + lasts, uses), magnitude)

    def bounded(self, op: str, bound: Code, printer: Printer) -> Code | None:
        if op != "<=":
            return None
        if bound.text == "1" and (self.need == ONE or self.need.limits == (0, 1)):
            # A task that needs nothing lasts no time. A `where` could empty the list: an error.
            function, capacity = "disjunctive", []
            columns = [self.start, product(self.duration, self.need)]
        else:
            lasts = [Compare(self.duration, ">", ZERO)] * self.has_empty
            function, capacity = "cumulative", [bound.text]
            columns = [self.start, self.duration, product(self.need, *lasts)]
        generators, inner = printer.generators(self.tasks)
        arrays = [f"[{column.code(inner).text} | {generators}]" for column in columns]
        # The arrays must share an index set, and a comprehension counts from 1.
        if len(self.tasks) == 1 and self.tasks[0].set.first == 1:
            for position, column in enumerate(columns):
                if isinstance(column, Read) and column.subscripts == self.tasks:
                    arrays[position] = column.tensor.name
        return global_call(function, printer, *arrays, *capacity)

    def code(self, printer: Printer) -> Code:
        generators, inner = printer.generators(self._moments)
        return Code(f"max({generators})({self._use.code(inner).text})")

    def bounded_words(self, op: str, bound: Node, speaker: Speaker) -> str | None:
        if (op, bound) != ("<=", ONE) or not (self.need == ONE or self.need.is_boolean):
            return None
        speaker = speaker.binding(self.tasks)
        tasks = all_of(self.tasks) + speaker.where([self.need] * self.need.is_boolean)
        start, duration = self.start.words(speaker), self.duration.words(speaker)
        return f"no two {tasks} overlap, each running from {start} for {duration}"

    def words(self, speaker: Speaker) -> str:
        speaker = speaker.binding(self.tasks)
        tasks = f"{all_of(self.tasks)} that run at once"
        timing = f"(from {self.start.words(speaker)}, for {self.duration.words(speaker)})"
        if self.need == ONE or self.need.is_boolean:
            return (
                f"the number of {tasks} {timing}{speaker.where([self.need] * self.need.is_boolean)}"
            )
        return f"the total of {self.need.words(speaker)} over {tasks} {timing}"


def peak_by_starts(begins: Array, ends: Array, uses: Array) -> Array:
    """The use as each task starts. Tasks are along the first axis."""
    total = np.zeros(np.broadcast_shapes(ends.shape, uses.shape), uses.dtype)
    for begin, end, use in zip(begins, ends, uses, strict=True):
        total += both(begin <= begins, begins < end).view(np.int8) * use
    return np.asarray(total.max(axis=0, initial=0))


def peak_by_sweep(begins: Array, ends: Array, uses: Array) -> Array:
    """The same by sorting, which is the quicker for many tasks."""
    # At one moment, ends come before starts.
    moments = np.concatenate(np.broadcast_arrays(2 * ends, 2 * begins + 1))
    order = np.argsort(moments, axis=0, kind="stable")
    changes = np.take_along_axis(np.concatenate([-uses, uses]), order, axis=0)
    return np.asarray(changes.cumsum(axis=0, dtype=changes.dtype).max(axis=0, initial=0))
