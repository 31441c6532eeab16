"""Learning, checking and writing, in the order that both the command and the library need."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from arnold_mzn.emit.block import Written, block_text, write_rules
from arnold_mzn.emit.model import with_block
from arnold_mzn.engines.minizinc import compile_check
from arnold_mzn.engines.premises import broken_constraints
from arnold_mzn.files.output import write_whole
from arnold_mzn.learn.pipeline import Outcome, Settings, learn_problem
from arnold_mzn.problem.instances import Problem


@dataclass(frozen=True)
class Completion:
    problem: Problem
    outcome: Outcome
    written: list[Written]
    block: str
    warnings: list[str]

    def text(self, destination: Path | None = None) -> str:
        source = self.problem.source
        return "\ufeff" * source.has_bom + with_block(source, self.block, destination)

    def save(self, path: Path) -> None:
        write_whole(path, self.text(path))


def complete(problem: Problem, settings: Settings) -> Completion:
    """Raises ArnoldError unless MiniZinc compiles the result."""
    source = problem.source
    warnings = [
        f"{item.place}: warning: {instance.origins[position]} breaks this constraint"
        for instance in problem.instances
        for position, item in broken_constraints(source, instance, problem.variables)
    ]
    outcome = learn_problem(problem, settings)
    with outcome.clock.phase("write"):
        written = write_rules(source, outcome.rules)
        block = block_text(source, written, {})
        smallest = min(problem.instances, key=lambda instance: len(instance.data))
        compile_check(with_block(source, block), source, smallest.data)
    return Completion(problem, outcome, written, block, warnings + outcome.notices)
