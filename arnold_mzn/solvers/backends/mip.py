"""The LP and MIP solvers of OR-Tools, for what MiniZinc's `linear` library can rewrite."""

from __future__ import annotations

from contextlib import closing
from dataclasses import replace

import numpy as np

from arnold_mzn.errors import ArnoldError
from arnold_mzn.flat.flatzinc import UnsupportedError
from arnold_mzn.flat.linear import LinearTranslation
from arnold_mzn.flat.translation import MARKERS
from arnold_mzn.problem.instances import Array
from arnold_mzn.solvers.backends.protocol import Events, Proved, SolverError, SolverOptions, Wanted
from arnold_mzn.solvers.backends.texts import task_items
from arnold_mzn.solvers.driver.compiler import flatten
from arnold_mzn.solvers.driver.program import MiniZincError
from arnold_mzn.solvers.driver.staging import Variant
from arnold_mzn.solvers.linear import linear_replies
from arnold_mzn.solvers.task import CELLS, REALS, End, Solved, Task
from arnold_mzn.solvers.worker import client

MIP = "mip"
_NODES_TIMES_ROWS = 200_000
"""For one deterministic second: SCIP has no such clock, but counts its nodes."""


class MipBackend:
    name = MIP
    title = "the MIP solver"

    def __init__(self, task: Task, options: SolverOptions) -> None:
        self._task, self._options = task, options
        self._plain: LinearTranslation | None = None
        self._is_tried = False

    def takes_task(self) -> bool:
        if not self._is_tried:
            self._plain = self._translate(Wanted(cutoff=self._options.cutoff))
            self._is_tried = True
        return self._plain is not None

    def run(self, wanted: Wanted) -> Events:
        """One solution at a time: the caller asks again for the next."""
        read = self._plain if self.takes_task() and not wanted.avoid else self._translate(wanted)
        if read is None:
            raise SolverError("The MIP solver cannot take this model, which is not linear")
        sign = -1 if self._task.goal == "maximize" else 1
        program = replace(
            read.program, costs={} if read.objective is None else {read.objective: sign}
        )
        nodes = wanted.effort and int(wanted.effort * _NODES_TIMES_ROWS / (len(program.rows) + 50))
        start, is_proved = self._start(read, wanted), False
        replies = linear_replies(
            program, start=start, nodes=nodes or None, seed=self._options.seed, cutoff=wanted.cutoff
        )
        try:
            with closing(replies):
                for reply in replies:
                    if reply.is_unbounded:
                        raise ArnoldError(
                            "the objective has no best value: it can improve for ever"
                        )
                    if reply.bound is not None and read.objective is not None:
                        yield Proved(sign * reply.bound)
                    if reply.values is not None:
                        yield self._solved(read, reply.values)
                    is_proved = reply.is_proved and (reply.values is None or bool(program.costs))
        except client.CrashError as error:
            raise SolverError(f"The MIP solver crashed: {error}") from None
        yield End.COMPLETE if is_proved else End.STOPPED

    def _translate(self, wanted: Wanted) -> LinearTranslation | None:
        task = self._task
        items = [task_items(task, wanted), MARKERS, f"constraint arnold_ints(0, {CELLS});"]
        items += [f"constraint arnold_floats(1, {REALS});"] * bool(len(task.layout.reals))
        items += [f"constraint arnold_objective({task.objective}\n);"] * bool(task.objective)
        items.append(f"solve {task.annotations if task.has_warm_start else ''}\nsatisfy;")
        variant = Variant(task.source, "\n".join(items), task.without)
        client.warm_up()
        try:
            text = flatten(variant, task.layout.instance.data, "linear", wanted.cutoff)
            return LinearTranslation(text)
        except (MiniZincError, UnsupportedError):
            return None

    def _start(self, read: LinearTranslation, wanted: Wanted) -> dict[int, float]:
        hint = wanted.start.vector if wanted.start else self._task.hint
        if hint is None or 0 not in read.marked:
            return read.start
        return {read.marked[0][at]: float(hint[at]) for at in self._task.layout.decisions}

    def _solved(self, read: LinearTranslation, values: Array) -> Solved:
        cells, reals = (values[read.marked.get(key, [])] for key in (0, 1))
        objective = None if read.objective is None else float(values[read.objective])
        if objective is not None and read.program.columns[read.objective or 0][2]:
            objective = round(objective)
        # What is left of rounding in the solver would print as 1e-13.
        return self._task.layout.solved(np.rint(cells), np.round(reals, 11) + 0.0, objective)
