"""Gecode, or any other solver that MiniZinc knows."""

from __future__ import annotations

import copy
import math
from collections.abc import Generator, Hashable, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from arnold_mzn.errors import ArnoldError
from arnold_mzn.problem.instances import Array
from arnold_mzn.solvers.backends.protocol import Events, SolverError, SolverOptions, Wanted
from arnold_mzn.solvers.backends.texts import gecode_search, task_items
from arnold_mzn.solvers.cutoff import CutOffError
from arnold_mzn.solvers.driver import program
from arnold_mzn.solvers.driver.compiler import flatten
from arnold_mzn.solvers.driver.staging import Stage, Variant
from arnold_mzn.solvers.task import CELLS, REALS, End, Layout, Solved, Task

GECODE = "gecode"
PATIENCE = 10.0
"""The most seconds to wait for each new solution, or a third of a shorter time limit."""
_LEAST_PATIENCE = 3.0
_GRACE = 0.5
"""Seconds that a solver gets to stop by itself."""
_NODES_TIMES_CELLS = 10_000_000
"""A node costs about as much as the model is large."""
_COPIES = 50
_GECODE_ID = "org.gecode.gecode"
_FINAL = ("UNSATISFIABLE", "ALL_SOLUTIONS", "OPTIMAL_SOLUTION")


class MiniZincBackend:
    """Where it may stall, a search by restarts gets only so many nodes. That usually ends it
    before its patience does, and at the same point on every machine."""

    def __init__(self, task: Task, options: SolverOptions, name: str = GECODE) -> None:
        self.name = name.lower()
        self._task, self._options = task, options
        self._told: set[str] = set()

    @property
    def title(self) -> str:
        return str(_configured(self.name).name)

    def takes_task(self) -> bool:
        return True

    def run(self, wanted: Wanted) -> Events:
        if not (wanted.scattered and wanted.count):
            yield (yield from self._search(self._task, wanted))
            return
        size = wanted.count + min(2 * wanted.count + 5, 100)
        pool: dict[Hashable, Solved] = {}
        search = self._search(replace(self._task, annotations=""), replace(wanted, count=size))
        try:
            while True:
                found = next(search)
                pool.setdefault(self._task.layout.key(found), found)
        except StopIteration as stop:
            end: End = stop.value
        yield from _scattered(self._task.layout, list(pool.values()), wanted.avoid, wanted.count)
        yield end if len(pool) < wanted.count else End.STOPPED

    def _search(self, task: Task, wanted: Wanted) -> Generator[Solved, None, End]:
        solver = _configured(self.name)
        is_ours = solver.id in (_GECODE_ID, "arnold.gecode")  # others may refuse our annotations
        search = gecode_search(task.layout, wanted.restarts, bool(task.objective))
        ending = _ending(task, task.annotations or (search if is_ours else ""))
        items = task_items(task, wanted) + ending
        variant = Variant(task.source, items, task.without, task.shows_output)
        ration = _ration(solver, task, wanted.count) if wanted.restarts and wanted.may_stall else []
        flags = [*self._flags(task, solver.stdFlags, wanted), *ration, *_thrift(solver, task)]
        with TemporaryDirectory(prefix="arnold-") as folder:
            stage = Stage(Path(folder), task.source, task.without, drops_solve=True)
            files = stage.model(variant.text()), stage.data(task.layout.instance.data)
            with program.Run([*flags, *files], solver) as run:
                end, found, failure = yield from self._watch(task, run, wanted)
        if failure and not wanted.cutoff.is_up():  # Ctrl-C reaches the solver too
            # If the model is at fault, this raises an error that has its place.
            flatten(variant, task.layout.instance.data, cutoff=wanted.cutoff)
            raise SolverError(f"{solver.name} cannot solve this model: {failure}")
        is_unfinished = end is End.STOPPED and (task.objective or found < (wanted.count or 1))
        return End.STALLED if ration and is_unfinished and not wanted.cutoff.is_up() else end

    def _flags(self, task: Task, known: Sequence[str], wanted: Wanted) -> list[str]:
        flags = ["--output-mode", "json", "--output-objective", "--non-unique"]
        flags += ["--output-output-item"] * task.shows_output
        if task.objective:
            flags += ["--intermediate-solutions"] * ("-a" in known or "-i" in known)
        elif wanted.count is None:
            flags += ["--all-solutions"] * ("-a" in known)
        elif wanted.count > 1 and "-n" in known:
            flags += ["--num-solutions", str(wanted.count)]
        if "-r" in known:  # Gecode takes 0 and 1 for the same seed
            flags += ["--random-seed", str(self._options.seed + 1)]
        if "-p" in known and self._options.threads:
            flags += ["--parallel", str(self._options.threads)]
        if math.isfinite(seconds := wanted.cutoff.seconds_left()):
            flags += ["--time-limit", str(max(int(1000 * seconds), 2))]
        return flags

    def _watch(
        self, task: Task, run: program.Run, wanted: Wanted
    ) -> Generator[Solved, None, tuple[End, int, str]]:
        """Returns how it ended, how many it found, and the solver's error if it gave one."""
        end, found, failure = End.STOPPED, 0, ""
        cutoff, patience = wanted.cutoff.extended(_GRACE), math.inf
        if wanted.may_stall:
            patience = min(PATIENCE, max(wanted.cutoff.seconds_left() / 3, _LEAST_PATIENCE))
        while True:
            try:
                message = run.next(cutoff.within(patience))
            except CutOffError:
                return End.STOPPED if wanted.cutoff.is_up() else End.STALLED, found, ""
            if message["type"] == "solution":
                found += 1
                yield _solved(task, message["output"])
            elif message["type"] == "status" and message["status"] in _FINAL:
                end = End.COMPLETE
            elif message["type"] == "status" and message["status"] == "ERROR":
                failure = failure or "it reported an error"
            elif message["type"] == "error" and message.get("what") != "warning":
                failure = str(message.get("message", message.get("what")))
            elif message["type"] == "exit":
                remarks = " ".join(message["stderr"].split())[:500]
                if failure or message["code"]:
                    return end, found, remarks or failure or f"it ended with {message['code']}"
                if remarks and task.annotations and remarks not in self._told:
                    self._told.add(remarks)
                    self._options.tell(f"{self.title}: {remarks}")
                return end, found, ""


def _configured(name: str) -> Any:
    known = program.installed().available_solvers()
    if name not in known:
        names = sorted({solver.id for solvers in known.values() for solver in solvers})
        raise ArnoldError(f"no solver `{name}`; there are: cp-sat, mip, {', '.join(names)}")
    solver = known[name][0]
    if solver.id == _GECODE_ID and solver.version.startswith(("6.1.", "6.2.")):
        solver = copy.copy(solver)
        solver.mznlib, solver.id = str(program.LIBRARIES / "gecode"), "arnold.gecode"
    return solver


def _ration(solver: Any, task: Task, count: int | None) -> list[str]:
    size = task.layout.size + 50
    nodes = _NODES_TIMES_CELLS // size + 2 * size * (count or 1)
    return _own_flag(solver, "node", nodes)


def _thrift(solver: Any, task: Task) -> list[str]:
    """Gecode copies the model at every eighth level of a search that is as deep as it is large."""
    distance = task.layout.size // _COPIES
    return _own_flag(solver, "c-d", distance) if distance > 8 else []


def _own_flag(solver: Any, name: str, value: int) -> list[str]:
    flags = [flag for flag, *_ in solver.extraFlags if flag.lstrip("-") == name]
    return [flags[0], str(value)] if flags else []


def _ending(task: Task, annotations: str) -> str:
    shown = "".join(f"showDzn({name}), " for name in task.shown)
    return (
        f'\narray[int] of string: arnold_shown :: output_only :: add_to_output = [{shown}""];\n'
        f"solve {annotations}\n{task.goal} {task.objective}\n;\n"
    )


def _solved(task: Task, output: dict[str, Any]) -> Solved:
    solution = output["json"]
    objective = solution.get("_objective") if task.objective else None
    found = task.layout.solved(solution[CELLS], solution.get(REALS, ()), objective)
    shown = dict(zip(task.shown, solution["arnold_shown"], strict=False))
    return replace(found, shown=shown, output=solution.get("_output"))


def _scattered(
    layout: Layout, pool: list[Solved], given: Sequence[Array], count: int
) -> list[Solved]:
    """Each next one is the farthest from its nearest neighbour among those before."""
    if not pool:
        return []
    decisions = layout.decisions
    table = np.array([found.vector[decisions] for found in pool])
    nearest = np.full(len(pool), len(decisions) + 1)
    for vector in given:
        nearest = np.minimum(nearest, (table != vector[decisions]).sum(axis=1))
    chosen = []
    for _ in range(min(count, len(pool))):
        position = int(nearest.argmax())
        chosen.append(pool[position])
        nearest = np.minimum(nearest, (table != table[position]).sum(axis=1))
        nearest[position] = -1
    return chosen
