"""Learning, checking and writing, in the order that both the command and the library need."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TypeVar

from arnold_mzn.emit.block import block_text
from arnold_mzn.emit.model import with_block
from arnold_mzn.emit.summary import warnings_of
from arnold_mzn.learn.asking.guidance import Guidance
from arnold_mzn.learn.clock import Clock
from arnold_mzn.learn.evidence.facts import Evidence
from arnold_mzn.learn.evidence.gathering import Gatherer
from arnold_mzn.learn.pipeline import Outcome, Settings, learn_problem
from arnold_mzn.problem.instances import Problem
from arnold_mzn.rules.written import write_rules
from arnold_mzn.solvers.compiler import compile_check
from arnold_mzn.solvers.premises import broken_constraints

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Finished:
    problem: Problem
    settings: Settings
    outcome: Outcome
    block: str
    evidence: Evidence
    """Without what takes long to find."""
    gatherer: Gatherer

    def text(self, destination: Path | None = None) -> str:
        source = self.problem.source
        return "\ufeff" * source.has_bom + with_block(source, self.block, destination)

    @cached_property
    def details(self) -> Evidence:
        with self.outcome.clock.phase("evidence"):
            return self.gatherer.detailed(self.evidence)

    def report(self) -> str:
        from arnold_mzn.emit.report import report_page
        from arnold_mzn.learn.evidence.exhibits import exhibits_of

        details = self.details
        with self.outcome.clock.phase("report"):
            exhibits = exhibits_of(self.gatherer.examples, self.settings, self.outcome, details)
            return report_page(details, exhibits)


def finish(
    problem: Problem,
    settings: Settings,
    guidance: Guidance | None = None,
    clock: Clock | None = None,
    warnings: Sequence[str] = (),
) -> Finished:
    """Raises ArnoldError unless MiniZinc compiles the result."""
    source, guidance = problem.source, guidance or Guidance()
    with _beside(settings.threads) as start:
        contradictions = start(partial(_contradictions, problem))
        outcome = learn_problem(problem, settings, guidance, clock)
        clock = outcome.clock
        with clock.phase("write"):
            clock.report("Writing the model")
            written = write_rules(source, outcome.rules)
            gatherer = Gatherer(problem, settings, guidance, outcome, written)
            block = block_text(source, written, gatherer.remarks())
            data = min((instance.data for instance in problem.instances), key=len)
            compiled = start(partial(compile_check, with_block(source, block), source, data))
        with clock.phase("evidence"):
            evidence = gatherer.evidence()
        with clock.phase("write"):
            compiled()
            warnings = (*warnings, *contradictions(), *outcome.notices, *warnings_of(evidence))
    evidence = replace(evidence, warnings=tuple(warnings))
    return Finished(problem, settings, outcome, block, evidence, gatherer)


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


def _contradictions(problem: Problem) -> list[str]:
    return [
        f"{item.place}: warning: {instance.origins[position]} breaks this constraint"
        for instance in problem.instances
        for position, item in broken_constraints(problem.source, instance, problem.variables)
    ]
