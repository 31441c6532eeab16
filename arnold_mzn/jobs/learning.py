"""`learn`: read the history, learn its rules, have MiniZinc check the model, and write it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TypeVar

from arnold_mzn.emit.block import block_text
from arnold_mzn.emit.model import with_block
from arnold_mzn.emit.summary import INCOMPLETE, warnings_of
from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.jobs.completed import LearnResult
from arnold_mzn.jobs.control import Control
from arnold_mzn.jobs.history import History, contradictions, guidance_of, read_history
from arnold_mzn.jobs.outputs import require_writable, write_result
from arnold_mzn.jobs.reading_time import read_within
from arnold_mzn.jobs.sources import NO_SOURCES, ModelFile, Sources
from arnold_mzn.learn.asking.guidance import Guidance
from arnold_mzn.learn.clock import Clock
from arnold_mzn.learn.evidence.curve import Curve
from arnold_mzn.learn.evidence.exhibits import exhibits_of, spreads_of
from arnold_mzn.learn.evidence.facts import Evidence, Spread
from arnold_mzn.learn.evidence.gathering import Gatherer
from arnold_mzn.learn.pipeline import Outcome, learn_problem
from arnold_mzn.learn.settings import Settings
from arnold_mzn.problem.instances import Problem
from arnold_mzn.rosters import may_be_of_init
from arnold_mzn.rules.written import write_rules
from arnold_mzn.solvers.driver.compiler import compile_check

T = TypeVar("T")


@dataclass(frozen=True)
class LearnRequest:
    model: ModelFile
    examples: Sources
    settings: Settings = field(default_factory=Settings)
    non_solutions: Sources = NO_SOURCES
    answers_file: Path | None = None
    """It need not exist yet."""
    output: Path | None = None
    """For the completed model. It may be the partial one."""
    report: Path | None = None


@dataclass(frozen=True, eq=False)
class GeneralResult(LearnResult):
    problem: Problem
    outcome: Outcome
    block: str
    evidence: Evidence
    gatherer: Gatherer
    curve: Curve
    kept_files: Sequence[Path] = ()

    @cached_property
    def details(self) -> Evidence:
        with self.outcome.clock.phase("evidence"):
            return self.gatherer.detailed(self.evidence)

    def spreads(self) -> tuple[Spread, ...]:
        return spreads_of(self.gatherer.examples, self.outcome)

    def report(self) -> str:
        from arnold_mzn.emit.report import report_page

        details = self.details
        with self.outcome.clock.phase("report"):
            exhibits = exhibits_of(self.gatherer.examples, self.outcome, details, self.curve)
            return report_page(details, exhibits)

    def statistics(self) -> Mapping[str, float]:
        outcome = self.outcome
        times = {f"{phase}Time": seconds for phase, seconds in outcome.clock.seconds.items()}
        return times | {
            "candidatesTried": outcome.found.tried,
            "candidatesHolding": len(outcome.found.candidates),
            "rules": len(outcome.rules),
        }


class ControlledClock(Clock):
    """Wherever the learner looks at the time, it can be cancelled."""

    def __init__(self, control: Control, seconds: float | None = None) -> None:
        super().__init__(None, control.step)
        self.deadline, self._control = control.deadline(seconds), control

    def is_up(self) -> bool:
        self._control.raise_if_stopped()
        return super().is_up()


def learn(request: LearnRequest, control: Control | None = None) -> LearnResult:
    control = control or Control()
    clock = ControlledClock(control, request.settings.seconds)
    with clock.phase("read"), read_within(request.settings.seconds, control):
        history = prepare(request, control)
    clock.deadline = control.deadline(request.settings.seconds)
    return conclude(request, history, clock)


def prepare(request: LearnRequest, control: Control) -> History:
    """Read the inputs, and refuse an output that cannot be written."""
    history = read_history(
        request.model, request.examples, request.non_solutions, request.answers_file, control
    )
    if request.output:
        require_writable(request.output, history.kept_files)
    if request.report:
        models = filter(None, [request.model.path, request.output])
        require_writable(request.report, [*history.kept_files, *models])
    return history


def conclude(request: LearnRequest, history: History, clock: Clock) -> LearnResult:
    """Learn, and write the outputs. The model comes first, so a failed report cannot lose it."""
    with ExitStack() as until_written:
        result = _learned(request, history, clock, until_written)
        if request.output:
            result.save(request.output)
        if request.report:
            unsaved = (lambda: "") if request.output else result.text
            write_result(request.report, result.report, unsaved)
    return result


def _learned(
    request: LearnRequest, history: History, clock: Clock, until_written: ExitStack
) -> LearnResult:
    settings = request.settings
    if may_be_of_init(history.problem.source):
        from arnold_mzn.jobs import roster_learning
        from arnold_mzn.rosters.completing import team_of

        team = team_of(history.model, history.problem.files)
        if team and (settings.language, settings.keep) == ("full", "useful"):
            chosen = roster_learning.roster_settings(settings)
            return roster_learning.complete_roster(history, team, chosen, clock)
        settings = roster_learning.with_presumptions(settings, history.problem)
    guidance, warnings = guidance_of(history)
    curve = Curve(history.problem, settings, clock)
    if request.report:
        until_written.enter_context(curve.begun())
    result = complete_problem(history.problem, settings, guidance, clock, warnings, curve)
    return replace(_changed(result, history), kept_files=history.kept_files)


def _changed(result: GeneralResult, history: History) -> GeneralResult:
    """With the rules that the user has kept, softened, renumbered or switched off."""
    changes, source = history.answers.changes, history.problem.source
    if not changes:
        return result
    from arnold_mzn.emit.adjusting.blocks import with_changes

    block = with_changes(result.block, source, changes)
    data, deadline = history.problem.shortest_data, result.outcome.clock.deadline
    try:
        compile_check(with_block(source, block), source, data, deadline)
    except ArnoldError as error:
        message = f"a [[change]] here no longer suits the model; delete it. {error}"
        raise ArnoldError(message, Place(str(history.answers_file))) from error
    made = ", ".join(f"{change.name} ({change.state})" for change in changes)
    note = f"Your changes in {history.answers_file} were then made to these rules: {made}."
    evidence = replace(result.evidence, warnings=(*result.evidence.warnings, note))
    return replace(result, block=block, evidence=evidence)


def complete_problem(
    problem: Problem,
    settings: Settings,
    guidance: Guidance | None = None,
    clock: Clock | None = None,
    warnings: Sequence[str] = (),
    curve: Curve | None = None,
) -> GeneralResult:
    """Raises ArnoldError unless MiniZinc compiles the result."""
    source, guidance = problem.source, guidance or Guidance()
    clock = clock or Clock(settings.seconds)
    with _beside(settings.threads) as start:
        contradicted = start(partial(contradictions, problem, clock.deadline))
        outcome = learn_problem(problem, settings, guidance, clock)
        with clock.phase("write"):
            clock.report("Writing the model")
            written = write_rules(source, outcome.rules)
            gatherer = Gatherer(problem, settings, guidance, outcome, written)
            block = block_text(
                source, written, gatherer.remarks(), gatherer.terms, is_cut_short=outcome.cut_short
            )
            data = problem.shortest_data
            compiled = start(
                partial(compile_check, with_block(source, block), source, data, clock.deadline)
            )
        with clock.phase("evidence"):
            evidence = gatherer.evidence()
            signs = [f"{INCOMPLETE} {sign}" for sign in gatherer.signs_of_missing_rules()]
        with clock.phase("write"):
            compiled()
            warnings = (*warnings, *contradicted(), *outcome.notices, *signs)
    evidence = replace(evidence, warnings=(*warnings, *warnings_of(evidence)))
    curve = curve or Curve(problem, settings, clock)
    return GeneralResult(problem, outcome, block, evidence, gatherer, curve)


@contextmanager
def _beside(threads: int) -> Iterator[Callable[[Callable[[], T]], Callable[[], Any]]]:
    """For jobs that mostly wait on MiniZinc. With one thread, each runs when it is needed."""
    if threads == 1:
        yield lambda job: job
        return
    pool = ThreadPoolExecutor(2)
    try:
        yield lambda job: pool.submit(job).result
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
