"""Gecode, or any other solver that MiniZinc knows, through the `minizinc` package."""

from __future__ import annotations

import asyncio
import contextlib
import copy
import queue
import threading
import time
import warnings
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from arnold_mzn.errors import ArnoldError
from arnold_mzn.problem.instances import Array
from arnold_mzn.problem.tensors import Kind, Tensor
from arnold_mzn.solvers import process
from arnold_mzn.solvers.compiler import flatten
from arnold_mzn.solvers.staging import Stage, Variant
from arnold_mzn.solvers.task import CELLS, End, Found, Layout, Task

_GRACE = 2.0
"""Seconds that a solver gets to stop by itself."""
_NODES_TIMES_CELLS = 10_000_000
"""A node costs about as much as the model is large."""
_WIDEST_TO_DRAW_FROM = 1000


class SolverError(ArnoldError):
    """The model compiles, but this solver cannot take it."""


@dataclass(frozen=True)
class Gecode:
    solver: str = "gecode"
    seed: int = 0
    threads: int | None = None
    patience: float | None = None
    """Seconds to wait for each new solution. With it, a search by restarts also gets only so many
    nodes, which usually ends it sooner, and at the same point on every machine."""
    stop: threading.Event | None = None

    def run(
        self,
        task: Task,
        avoid: Sequence[Array] = (),
        *,
        gap: int = 1,
        count: int | None = 1,
        restarts: bool = True,
        deadline: float | None = None,
    ) -> Generator[Found | End, None, None]:
        """Solutions that differ from each of `avoid` in `gap` cells, and then how the run ended.

        With an objective each is better than the last. With restarts some may come twice.
        """
        process.executable()
        import minizinc

        warnings.filterwarnings("ignore", category=minizinc.error.MiniZincWarning)
        solver = _configured(minizinc, self.solver)
        items = "\n".join([task.layout.declaration(), task.extra, _avoiding(task, avoid, gap)])
        items += _ending(task, restarts and "restart" in solver.tags)
        variant = Variant(task.source, items, task.without, task.shows_output)
        ration = _ration(solver, task, count) if restarts and self.patience is not None else {}
        options = self._options(task, solver.stdFlags, count, deadline) | ration
        with TemporaryDirectory(prefix="arnold-") as folder:
            stage = Stage(Path(folder), task.source, task.without, drops_solve=True)
            model = minizinc.Model()
            model.add_file(stage.model(variant.text()))
            model.add_file(stage.data(task.layout.instance.data), parse_data=False)
            try:
                instance = minizinc.Instance(solver, model)
                instance.output_type = dict
                end, found = yield from self._watch(task, _Run(instance, options), deadline)
            except (minizinc.MiniZincError, NotImplementedError) as error:
                # If the model is at fault, this raises an error that has its place.
                flatten(variant, task.layout.instance.data)
                detail = " ".join(str(getattr(error, "message", error)).split())
                raise SolverError(f"{solver.name} cannot solve this model: {detail}") from None
        is_unfinished = end is End.STOPPED and (task.objective or found < (count or 1))
        has_time = deadline is None or time.monotonic() < deadline
        has_time &= not (self.stop and self.stop.is_set())
        yield End.STALLED if ration and is_unfinished and has_time else end

    def _options(
        self, task: Task, flags: Sequence[str], count: int | None, deadline: float | None
    ) -> dict[str, Any]:
        options: dict[str, Any] = {"intermediate_solutions": False, "--non-unique": True}
        if task.objective:
            options["intermediate_solutions"] = "-a" in flags or "-i" in flags
        elif count is None:
            options["all_solutions"] = "-a" in flags
        elif count > 1 and "-n" in flags:
            options["nr_solutions"] = count
        if "-r" in flags:
            options["random_seed"] = self.seed + 1  # Gecode takes 0 and 1 for the same seed
        if "-p" in flags:
            options["processes"] = self.threads
        if deadline is not None:
            options["time_limit"] = timedelta(seconds=max(deadline - time.monotonic(), 0.002))
        return options

    def _next(self, run: _Run, wait: float | None) -> Any:
        until = time.monotonic() + (np.inf if wait is None else wait)
        while not (self.stop and self.stop.is_set()):
            try:
                return run.results.get(timeout=0.1)
            except queue.Empty:
                if time.monotonic() > until:
                    raise
        return None

    def _watch(
        self, task: Task, run: _Run, deadline: float | None
    ) -> Generator[Found, None, tuple[End, int]]:
        end, found = End.STOPPED, 0
        with run:
            while True:
                left = None if deadline is None else max(deadline + _GRACE - time.monotonic(), 0)
                wait = min((t for t in (self.patience, left) if t is not None), default=None)
                try:
                    result = self._next(run, wait)
                except queue.Empty:
                    end = End.STOPPED if wait == left else End.STALLED
                    break
                if result is None:
                    break
                if isinstance(result, Exception):
                    raise result
                if result.status.name in ("UNSATISFIABLE", "ALL_SOLUTIONS", "OPTIMAL_SOLUTION"):
                    end = End.COMPLETE
                if result.solution is not None:
                    found += 1
                    yield _found(task, result.solution)
        return end, found


class _Run:
    """The package's event loop, in a thread. Leaving the block ends the solver."""

    def __init__(self, instance: Any, options: dict[str, Any]) -> None:
        self.results: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._stop = threading.Event()
        self._thread = threading.Thread(
            target=lambda: asyncio.run(self._supervise(instance, options))
        )

    def __enter__(self) -> None:
        self._thread.start()

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._thread.join()

    async def _supervise(self, instance: Any, options: dict[str, Any]) -> None:
        reading = asyncio.create_task(self._read(instance, options))
        await asyncio.to_thread(self._stop.wait)
        reading.cancel()
        with contextlib.suppress(asyncio.CancelledError, TimeoutError):
            await asyncio.wait_for(reading, _GRACE)

    async def _read(self, instance: Any, options: dict[str, Any]) -> None:
        try:
            async for result in instance.solutions(**options):
                self.results.put(result)
        except Exception as error:
            self.results.put(error)
        finally:
            self.results.put(None)


def _configured(minizinc: Any, name: str) -> Any:
    try:
        solver = minizinc.Solver.lookup(name.lower())
    except LookupError:
        known = minizinc.default_driver.available_solvers().values()
        names = sorted({solver.id for solvers in known for solver in solvers})
        raise ArnoldError(f"no solver `{name}`; there are: cp-sat, {', '.join(names)}") from None
    if solver.id == "org.gecode.gecode" and solver.version.startswith(("6.1.", "6.2.")):
        solver = copy.copy(solver)
        solver.mznlib, solver.id = str(process.LIBRARIES / "gecode"), "arnold.gecode"
    return solver


def _ration(solver: Any, task: Task, count: int | None) -> dict[str, str]:
    size = task.layout.size + 50
    nodes = _NODES_TIMES_CELLS // size + 2 * size * (count or 1)
    return {flag: str(nodes) for flag, *_ in solver.extraFlags if flag.lstrip("-") == "node"}


def _avoiding(task: Task, avoid: Sequence[Array], gap: int) -> str:
    lists = [task.layout.compared("!=", vector) for vector in avoid]
    form = "constraint exists({});" if gap == 1 else f"constraint count({{}}, true) >= {gap};"
    return "\n".join(map(form.format, lists))


def _ending(task: Task, restarts: bool) -> str:
    shown = "".join(f"showDzn({name}), " for name in task.shown)
    annotations = task.annotations or _search(task.layout, restarts, bool(task.objective))
    return (
        f'\narray[int] of string: arnold_shown :: output_only :: add_to_output = [{shown}""];\n'
        f"solve {annotations}\n{task.goal} {task.objective}\n;\n"
    )


def _search(layout: Layout, restarts: bool, optimises: bool) -> str:
    """The variable that has failed most, with a random value; wide ones last, by halving.

    Scalars and variables without bounds mostly follow from the rest, and are left to the solver.
    """

    def choice_for(tensor: Tensor) -> str:
        if tensor.kind is not Kind.INT:
            return "indomain_random"
        if tensor.values is None:
            return ""
        is_wide = layout.instance.extents[tensor.values].members[_WIDEST_TO_DRAW_FROM:]
        return "indomain_split" if is_wide else "indomain_random"

    decisions = [tensor for tensor in layout.slices if not tensor.defined]
    arrays = [tensor for tensor in decisions if tensor.array_axes] or decisions
    phases = []
    for choice in ("indomain_random", "indomain_split"):
        spans = [layout.slices[tensor] for tensor in arrays if choice_for(tensor) == choice]
        if spans:
            lists = (f"[{CELLS}[arnold_k] | arnold_k in {s.start + 1}..{s.stop}]" for s in spans)
            phases.append(f"int_search({' ++ '.join(lists)}, dom_w_deg, {choice})")
    if not phases:
        return ""
    restart = ":: restart_geometric(1.2, 100)" if optimises else ":: restart_luby(20)"
    return f":: seq_search([{', '.join(phases)}]) {restart if restarts else ''}"


def _found(task: Task, solution: dict[str, Any]) -> Found:
    objective = solution.get("objective") if task.objective else None
    return Found(
        np.array(solution[CELLS], dtype=np.int64),
        float(f"{objective:.12g}") if isinstance(objective, float) else objective,
        dict(zip(task.shown, solution["arnold_shown"], strict=False)),
        solution.get("_output_item") if task.shows_output else None,
    )
