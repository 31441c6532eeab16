"""From cases to a problem: every value worked out, checked and put in an array."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from arnold_mzn.errors import ArnoldError
from arnold_mzn.formats.watch import checkpoint
from arnold_mzn.loading.cases import Case
from arnold_mzn.loading.roster_defaults import with_roster_defaults
from arnold_mzn.model.data_text import data_text
from arnold_mzn.model.given import Assignments, Solution
from arnold_mzn.model.outline import (
    Members,
    TensorOutline,
    bare,
    extent_of,
    fitted,
    members_of,
    outline_of,
)
from arnold_mzn.model.reading import Model
from arnold_mzn.model.scope import ModelScope
from arnold_mzn.model.values.kinds import Value
from arnold_mzn.model.values.spelling import brief, spell
from arnold_mzn.model.values.stops import Missing, Unsupported
from arnold_mzn.model.values.tensors import DTYPES, to_array
from arnold_mzn.problem.instances import Array, Instance, Problem
from arnold_mzn.problem.tensors import Kind, Tensor
from arnold_mzn.syntax.names import quote_name


@dataclass(frozen=True)
class Evaluated:
    """A case with its data checked, and the variables of each solution by bare name."""

    case: Case
    scope: ModelScope
    solutions: list[dict[str, Value]]


def evaluated(model: Model, case: Case, *, is_one_of_many: bool = False) -> Evaluated:
    checkpoint()
    scope = ModelScope(model, with_roster_defaults(model, case.data))
    try:
        scope.require_data()
    except Missing as error:
        error.message = f"in the instance {case.name}, " * is_one_of_many + error.message
        raise
    check_data(scope)
    for name, declaration in model.declarations.items():
        if not declaration.is_enum and (declaration.is_variable or declaration.indices):
            scope.type_of(name)  # refuses an array that is over the limit
    _refuse_cut_solutions(case.solutions)
    return Evaluated(case, scope, _variables(scope, case.solutions))


def check_data(scope: ModelScope) -> None:
    """Hold what the data assigns to the declarations."""
    for name, declaration in scope.model.declarations.items():
        given = scope.data.get(name)
        if given is None or declaration.element.base == "ann":
            continue
        if declaration.is_variable:
            with suppress(Unsupported):  # it may be given in terms of other variables
                scope.read(name, given)
            continue
        value = scope.value(name)
        if declaration.definition and spell(given_values(scope, {name: given})[name]) != spell(
            value
        ):
            place = declaration.definition.place
            raise given.error(f"`{name}` is already defined as {brief(value)}, at {place}")


def given_values(scope: ModelScope, assignments: Assignments) -> dict[str, Value]:
    """The values of assignments other than the scope's own data, such as a solution's."""
    checkpoint()
    bound, values = scope.with_solution(assignments), {}
    for name, given in assignments.items():
        try:
            is_variable = scope.model.declarations[name].is_variable
            values[name] = bound.value(name) if is_variable else bound.read(name, given)
        except Unsupported as stop:
            raise given.error(f"cannot work out the value of `{name}`: {stop.message}") from None
    return values


def _variables(scope: ModelScope, solutions: Sequence[Solution]) -> list[dict[str, Value]]:
    """Those that each solution gives, and the defined ones that can be computed in all."""
    found = [given_values(scope, solution.values) for solution in solutions]
    scopes = [scope.with_variables(values) for values in found]
    for name, declaration in scope.model.declarations.items():
        if declaration.is_variable and declaration.definition:
            with suppress(Unsupported):
                for values, bound in zip(found, scopes, strict=True):
                    values[name] = bound.value(name)
    return found


def _refuse_cut_solutions(solutions: Sequence[Solution]) -> None:
    """The solutions of one file assign the same variables, unless the file was cut short."""
    assigned: dict[str, dict[str, None]] = {}
    for solution in solutions:
        assigned.setdefault(solution.origin.place.file, {}).update(dict.fromkeys(solution.values))
    for solution in solutions:
        for name in assigned[solution.origin.place.file]:
            if name not in solution.values:
                message = f"solution {solution.origin.number} has no `{name}`, though others do"
                raise ArnoldError(message, solution.origin.place)


def assemble(model: Model, cases: Sequence[Case], *, need_examples: bool) -> Problem:
    """With `need_examples`, a variable that some solution lacks is no tensor."""
    checkpoint(len(cases))
    done = [evaluated(model, case, is_one_of_many=len(cases) > 1) for case in cases]
    variables = [name for name, one in model.declarations.items() if one.is_variable]
    solutions = [solution for one in done for solution in one.solutions]
    omitted = [n for n in variables if need_examples and not all(n in one for one in solutions)]
    outline, members = fitted(outline_of(model, omitted), [one.scope for one in done])
    notices = [
        *carried_notice(outline),
        *_notice("Left out, as not every solution gives their value", map(quote_name, omitted)),
    ]
    if need_examples and not any(tensor.is_variable for tensor in outline.tensors):
        reason = (
            "there is no integer, float, Boolean, enum or set variable that every solution gives"
        )
        raise ArnoldError("\n".join([reason, *notices]), cases[0].solutions[0].origin.place)
    pairs = zip(done, members, strict=True)
    instances = tuple(instance_of(one, outline.tensors, found) for one, found in pairs)
    known = {t.name for t in outline.tensors} | {one.name for one in outline.index_sets}
    unusable = tuple(
        quote_name(name)
        for name, declaration in model.declarations.items()
        if quote_name(name) not in known and not declaration.is_variable
        if declaration.indices and declaration.element.base not in ("string", "ann")
    )
    return Problem(
        model.source, outline.tensors, outline.index_sets, instances, tuple(notices), (), unusable
    )


def carried_notice(outline: TensorOutline) -> list[str]:
    return _notice("Carried through, as no rules are learned for their type", outline.carried)


def _notice(heading: str, names: Iterable[str]) -> list[str]:
    listed = ", ".join(names)
    return [f"{heading}: {listed}."] if listed else []


def instance_like(model: Model, problem: Problem, case: Case) -> Instance:
    """A further case, with the tensors and index sets of `problem`."""
    done = evaluated(model, case)
    members = members_of(done.scope, list(problem.instances[0].extents))
    return instance_of(done, problem.tensors, members)


def instance_of(done: Evaluated, tensors: Sequence[Tensor], members: Members) -> Instance:
    """Its examples have the variables that all of its solutions give."""
    checkpoint()
    parameters = {
        tensor.name: to_array(done.scope.value(bare(tensor.name)), tensor, members)
        for tensor in tensors
        if not tensor.is_variable
    }
    examples = {
        tensor.name: _stacked(done.solutions, tensor, members)
        for tensor in tensors
        if tensor.is_variable and all(bare(tensor.name) in one for one in done.solutions)
    }
    extents = {index_set: extent_of(found) for index_set, found in members.items()}
    origins = tuple(solution.origin for solution in done.case.solutions)
    floats = [t.name for t in tensors if t.is_variable and t.kind is Kind.FLOAT]
    bounds = {name: _float_bounds(done.scope, name) for name in floats}
    data = data_text(done.scope)
    return Instance(
        done.case.name, data, extents, parameters, examples, origins, float_bounds=bounds
    )


def _float_bounds(scope: ModelScope, name: str) -> tuple[float, float]:
    domain = scope.type_of(bare(name)).domain
    if domain is None or not domain.runs:
        return -np.inf, np.inf
    return float(domain.runs[0][0]), float(domain.runs[-1][1])


def _stacked(solutions: Sequence[Mapping[str, Value]], tensor: Tensor, members: Members) -> Array:
    shape = [members[axis].size for axis in tensor.array_axes]
    stack: Array = np.empty((len(solutions), *shape), DTYPES[tensor.kind])
    for position, solution in enumerate(solutions):
        stack[position] = to_array(solution[bare(tensor.name)], tensor, members)
    return stack
