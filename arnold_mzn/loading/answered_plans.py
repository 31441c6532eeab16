"""The plans of an answers file, as examples of a problem."""

from __future__ import annotations

from dataclasses import replace

from arnold_mzn.errors import ArnoldError
from arnold_mzn.formats.answers import Answers
from arnold_mzn.formats.reading import AssignmentReader
from arnold_mzn.loading.assemble import instance_like
from arnold_mzn.loading.cases import Case
from arnold_mzn.loading.load import scope_of
from arnold_mzn.model.given import Solution
from arnold_mzn.model.reading import Model
from arnold_mzn.problem.instances import Instance, Origin, Problem
from arnold_mzn.syntax.parser import parse_data
from arnold_mzn.syntax.text import readable


def plan_instance(model: Model, problem: Problem, answers: Answers, origin: Origin) -> Instance:
    """The plan of that number, as the one example of an instance with the problem's tensors."""
    plan, reader = answers.plans[origin.number - 1], AssignmentReader(model)
    label = f"{origin.place.file} (plan {origin.number})"
    text = answers.data[plan.instance]
    twin = next((one for one in problem.instances if readable(one.data) == text), None)
    data = scope_of(model, twin).data if twin else reader.assignments(parse_data(text, label))
    solution = Solution(origin, reader.assignments(parse_data(plan.solution, label)))
    instance = instance_like(model, problem, Case(plan.instance, data, (solution,)))
    require_whole(problem, instance)
    return replace(twin, examples=instance.examples, origins=(origin,)) if twin else instance


def require_whole(problem: Problem, instance: Instance) -> None:
    """Rules cannot judge a plan that leaves out one of their variables."""
    for tensor in problem.variables:
        if tensor.name not in instance.examples:
            message = f"`{tensor.name}` needs a value here, as it has in the examples"
            raise ArnoldError(message, instance.origins[0].place)
