"""Reading what guides learning beside the examples: non-solutions and answers."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.learn.asking.guidance import Guidance
from arnold_mzn.loading.answers import Answers, plan_instance, require_whole
from arnold_mzn.model.reading import Model
from arnold_mzn.problem.instances import Instance, Origin, Problem


def guidance_of(
    model: Model,
    problem: Problem,
    non_solutions: Sequence[Instance],
    answers: Answers,
    answers_file: Path | None,
) -> tuple[Guidance, list[str]]:
    """With a warning for each answer that the model has outgrown."""
    good, bad, warnings = [], list(non_solutions), []
    for instance in non_solutions:
        require_whole(problem, instance)
    place = Place(str(answers_file or "the answers"))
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
