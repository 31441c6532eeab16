"""`solve`: read the data and the plans to start from, solve each instance, and write the plans."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from arnold_mzn.emit.summary import counted
from arnold_mzn.errors import ArnoldError
from arnold_mzn.jobs import plan_files
from arnold_mzn.jobs.control import Control
from arnold_mzn.jobs.outputs import files_in, included_files, require_writable, write_result
from arnold_mzn.jobs.reading_time import read_within
from arnold_mzn.jobs.sources import NO_SOURCES, FileSources, ModelFile, Sources
from arnold_mzn.model.reading import Model
from arnold_mzn.plans import solving
from arnold_mzn.plans.inputs import SolveInputs, load_inputs
from arnold_mzn.plans.partial import Partial
from arnold_mzn.plans.solving import Plan
from arnold_mzn.plans.writing import Writer
from arnold_mzn.problem.instances import Assignment, Instance
from arnold_mzn.rosters import may_be_of_init
from arnold_mzn.solvers.task import Standing

Start = Path | Callable[[Model, SolveInputs], Partial] | None
"""A file, or cells in memory, which have a meaning once the data has been read."""

_LEAST_SECONDS = 0.001
_FREE_SECONDS = 0.5
"""Of reading beyond the limit, so that starting up does not use up a short one."""


@dataclass(frozen=True)
class SolveRequest:
    model: ModelFile
    data: Sources = NO_SOURCES
    count: int | None = 1
    """None asks for all solutions."""
    exclude: Sources = NO_SOURCES
    diverse: bool = False
    fix: Start = None
    near: Start = None
    relax: bool = False
    solver: str | None = None
    seed: int = 0
    threads: int | None = None
    time_limit: float | None = None
    """In seconds, for each instance. Reading counts towards the first."""
    output: Path | None = None
    output_mode: str | None = None
    start: str | None = None
    """The first day that may change."""


@dataclass(frozen=True, eq=False)
class SolvedInstance:
    writer: Writer
    result: solving.Result
    seconds: float
    error: ArnoldError | None = None
    """What went wrong with one of several instances."""


@dataclass(frozen=True, eq=False)
class SolveResult:
    inputs: SolveInputs
    solved: tuple[SolvedInstance, ...]
    """In order. Those after a stop are lacking."""
    kept_files: Sequence[Path]

    @property
    def plans(self) -> list[tuple[Writer, Plan]]:
        return [(one.writer, plan) for one in self.solved for plan in one.result.plans]

    def save(self, path: Path, mode: str | None = None) -> None:
        mode = plan_files.mode_for(path, mode, self.inputs)
        require_writable(path, self.kept_files)
        if not self.plans:
            raise ArnoldError("there is no solution to write")
        write_result(
            path,
            lambda: plan_files.file_content(self.plans, mode, path.suffix, self.inputs),
            lambda: "".join(plan_files.printed(*pair, mode) for pair in self.plans),
        )


@dataclass(frozen=True)
class SolveListener:
    on_text: Callable[[str], None] | None = None
    """Hears each plan as `minizinc` would print it, as soon as it is final."""
    on_better: Callable[[Standing], None] = lambda standing: None
    on_solved: Callable[[SolvedInstance], None] = lambda solved: None


class SolveJob:
    """Making one reads the inputs and guards the output; `run` searches."""

    def __init__(
        self, request: SolveRequest, control: Control, inputs: SolveInputs | None = None
    ) -> None:
        """Given `inputs`, those of the request are not read."""
        self._request, self._control = request, control
        control.step("Reading the data")
        with read_within(request.time_limit, control, per_instance=True):
            self.model = request.model.read()
            self.inputs = inputs or _inputs(self.model, request)
            problem = self.inputs.problem
            self._excluded = request.exclude.plans(self.model, problem)
        self._seconds_reading = time.monotonic() - control.started
        control.tell(() if inputs else [*problem.notices, *_staleness(self.model)])
        names = {instance.name for instance in problem.instances}
        if strays := [other.name for other in self._excluded if other.name not in names]:
            control.on_notice(f"Not excluded, as their data is different: {', '.join(strays)}.")
        read = [request.model.path, *included_files(self.model), *problem.files]
        self._kept_files = [*read, *files_in(request.exclude.paths)]
        self._mode = plan_files.mode_for(request.output, request.output_mode, self.inputs)
        if request.output:
            require_writable(request.output, self._kept_files)

    def run(self, listener: SolveListener | None = None) -> SolveResult:
        """The plans that were found are written even if an instance fails or the job is stopped."""
        listener, control = listener or SolveListener(), self._control
        instances = self.inputs.problem.instances
        solved: list[SolvedInstance] = []
        for instance in instances:
            if solved and control.stop.is_set():
                break
            if len(instances) > 1:
                control.on_notice(f"Instance {instance.name}")
            solved.append(self._solve(instance, listener, is_first=not solved))
            listener.on_solved(solved[-1])
        result = SolveResult(self.inputs, tuple(solved), self._kept_files)
        if (output := self._request.output) and (plans := result.plans):
            result.save(output, self._request.output_mode)
            if self._mode == "sheet" and (others := plans[0][1].others):
                control.on_notice(f"Not written to the spreadsheet: {', '.join(others)}.")
            control.on_notice(f"Wrote {counted(len(plans), 'solution')} to {output}.")
        return result

    def _solve(
        self, instance: Instance, listener: SolveListener, *, is_first: bool
    ) -> SolvedInstance:
        control, problem, started = self._control, self.inputs.problem, time.monotonic()
        writer = Writer(self.model, problem, instance)

        def on_plan(plan: Plan) -> None:
            if listener.on_text:
                listener.on_text(plan_files.printed(writer, plan, self._mode))

        control.on_step("Solving")
        error = None
        try:
            result = solving.solve(
                self.model,
                problem,
                instance,
                self._options(instance, is_first=is_first),
                tell=control.on_notice,
                on_plan=on_plan,
                on_better=listener.on_better,
                stop=control.stop,
            )
        except ArnoldError as raised:
            if len(problem.instances) == 1:
                raise
            result, error = solving.Result("unknown", (), ""), raised
        return SolvedInstance(writer, result, time.monotonic() - started, error)

    def _options(self, instance: Instance, *, is_first: bool) -> solving.Request:
        request = self._request
        return solving.Request(
            count=request.count,
            exclude=self._avoided(instance),
            diverse=request.diverse,
            fix=self.inputs.fix,
            near=self.inputs.near,
            settled=self.inputs.settled,
            relax=request.relax,
            start=instance.example(len(instance.origins) - 1) if instance.origins else None,
            solver=request.solver,
            seed=request.seed,
            threads=request.threads,
            time_limit=self._seconds(is_first=is_first),
            output_item=self._mode == "item",
        )

    def _seconds(self, *, is_first: bool) -> float | None:
        """Reading counts towards the first instance. The others share what that cannot bear."""
        limit = self._request.time_limit
        if limit is None or (deadline := self._control.deadline(limit)) is None:
            return None
        if is_first:
            return max(deadline - time.monotonic(), _LEAST_SECONDS)
        excess = max(self._seconds_reading - limit - _FREE_SECONDS, 0)
        return max(limit - excess / (len(self.inputs.problem.instances) - 1), _LEAST_SECONDS)

    def _avoided(self, instance: Instance) -> list[Assignment]:
        sources = [other for other in self._excluded if other.name == instance.name]
        if self._request.diverse:
            sources.append(instance)
        elif instance.origins and not sources:
            file = instance.origins[0].place.file
            item = self.model.source.solve
            use = "only a starting point" if item and item.objective else "ignored"
            self._control.on_notice(
                f"{file}: its solutions are {use}; see --exclude, --fix and --near."
            )
        return [one.example(at) for one in sources for at in range(len(one.origins))]


def _staleness(model: Model) -> list[str]:
    if not may_be_of_init(model.source):
        return []
    from arnold_mzn.rosters.completing import staleness

    return staleness(model)


def _inputs(model: Model, request: SolveRequest) -> SolveInputs:
    data = request.data
    fix, near = (one if isinstance(one, Path) else None for one in (request.fix, request.near))
    if isinstance(data, FileSources):
        inputs = load_inputs(
            model,
            data.paths,
            fix=fix,
            near=near,
            defines=data.defines,
            instance_by=data.instance_by,
            start=request.start,
        )
    elif fix or near:
        case, *others = data.cases(model, None)
        _require_one(len(others) + 1)
        inputs = load_inputs(model, (), fix=fix, near=near, given=case.data, start=request.start)
    else:
        inputs = SolveInputs(data.problem(model, need_examples=False))
    if callable(request.fix) or callable(request.near):
        _require_one(len(inputs.problem.instances))
    return replace(
        inputs,
        fix=request.fix(model, inputs) if callable(request.fix) else inputs.fix,
        near=request.near(model, inputs) if callable(request.near) else inputs.near,
    )


def _require_one(instances: int) -> None:
    if instances > 1:
        raise ArnoldError(f"fix and near are for one instance, but the data holds {instances}")
