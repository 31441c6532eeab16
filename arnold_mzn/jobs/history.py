"""What learning works from: the examples, and the non-solutions and answers that guide it."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from arnold_mzn.emit.summary import counted
from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.formats.answers import Answers, read_answers
from arnold_mzn.jobs.control import Control
from arnold_mzn.jobs.outputs import files_in, included_files
from arnold_mzn.jobs.sources import ModelFile, Sources
from arnold_mzn.learn.asking.guidance import Guidance
from arnold_mzn.loading.answered_plans import plan_instance, require_whole
from arnold_mzn.model.reading import Model
from arnold_mzn.problem.instances import Instance, Origin, Problem
from arnold_mzn.solvers.cutoff import Cutoff, CutOffError
from arnold_mzn.solvers.driver.program import installed
from arnold_mzn.solvers.premises import broken_constraints


@dataclass(frozen=True, eq=False)
class History:
    model: Model
    """Without its learned block."""
    problem: Problem
    non_solutions: tuple[Instance, ...]
    answers: Answers
    answers_file: Path | None
    files: tuple[Path, ...]
    """What no result may overwrite: all that was read but the model and the answers."""

    @property
    def kept_files(self) -> list[Path]:
        """What the completed model may not overwrite."""
        return [*self.files, *filter(None, [self.answers_file])]


def read_history(
    model_file: ModelFile,
    examples: Sources,
    non_solutions: Sources,
    answers_file: Path | None,
    control: Control,
) -> History:
    """Also refuses a machine without MiniZinc, which is needed only after the search."""
    installed()
    control.step("Reading the examples")
    model = model_file.read(keep_block=False)
    problem = examples.problem(model, need_examples=True, without=non_solutions.paths)
    bad = non_solutions.plans(model, problem)
    answers = read_answers(answers_file) if answers_file else Answers()
    control.tell(problem.notices)
    if answers:
        control.tell([f"Using {counted(len(answers), 'answer')} from {answers_file}."])
    files = (*problem.files, *included_files(model), *files_in(non_solutions.paths))
    return History(model, problem, bad, answers, answers_file, files)


def guidance_of(history: History) -> tuple[Guidance, list[str]]:
    """With a warning for each answer that the model has outgrown."""
    model, problem, answers = history.model, history.problem, history.answers
    good, bad, warnings = [], list(history.non_solutions), []
    for instance in history.non_solutions:
        require_whole(problem, instance)
    place = Place(str(history.answers_file or "the answers"))
    for number, plan in enumerate(answers.plans, 1):
        try:
            instance = plan_instance(model, problem, answers, Origin(place, number))
        except ArnoldError as error:
            reason = error.message.partition("\n")[0]
            warnings.append(f"{place}: warning: plan {number} is ignored: {reason}")
        else:
            good.append(instance) if plan.accepted else bad.append(instance)
    guidance = Guidance(
        tuple(good),
        tuple(bad),
        tuple(rule.constraint for rule in answers.rules if rule.accepted),
        tuple(rule.constraint for rule in answers.rules if not rule.accepted),
        has_answers=len(answers.plans) > len(warnings),
    )
    return guidance, warnings


def contradictions(problem: Problem, deadline: float | None) -> list[str]:
    """Where the examples break the model's own constraints."""
    source, cutoff, warnings = problem.source, Cutoff(deadline), []
    try:
        for instance in problem.instances:
            warnings += [
                f"{item.place}: warning: {instance.origins[position]} breaks this constraint"
                for position, item in broken_constraints(
                    source, instance, problem.variables, cutoff=cutoff
                )
            ]
    except CutOffError:
        warnings.append("Time ran out before all examples were checked against your constraints.")
    return warnings
