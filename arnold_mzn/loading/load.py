"""From a model and PATHs, or arrays, to a problem."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import count, groupby
from pathlib import Path

import numpy as np

from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.formats.reading import AssignmentReader
from arnold_mzn.formats.watch import checkpoint
from arnold_mzn.loading.assemble import assemble, carried_notice, instance_like
from arnold_mzn.loading.cases import Case, find_cases, owner_of
from arnold_mzn.loading.folders import Finder, Source
from arnold_mzn.loading.from_sheets import with_sheets
from arnold_mzn.model.outline import bare, members_of, outline_of
from arnold_mzn.model.reading import Model
from arnold_mzn.model.scope import ModelScope
from arnold_mzn.model.values.tensors import to_value
from arnold_mzn.problem.instances import Assignment, Instance, Problem
from arnold_mzn.sheets.notices import condensed
from arnold_mzn.syntax.parser import parse_data


def load_problem(
    model: Model,
    paths: Iterable[Path],
    *,
    defines: Iterable[str] = (),
    instance_by: str | None = None,
    need_examples: bool = True,
    without: Iterable[Path] = (),
) -> Problem:
    """Read data and solutions. `Problem.files` lists the files that were read.

    With `need_examples`, instances without solutions are skipped, and variables that the
    solutions omit are not tensors. Without it all of them are kept, and an instance's `examples`
    have just the variables that its solutions give. Files and folders in `without`, such as
    those of non-solutions, are not read as part of a folder in `paths`.
    """
    reader, paths = AssignmentReader(model), list(paths)
    cases, files = read_cases(reader, paths, defined_by(reader, defines), instance_by, without)
    if need_examples:
        cases = _with_solutions(cases, paths, reader)
    problem = assemble(model, cases, need_examples=need_examples)
    notices = condensed((*reader.notices, *problem.notices))
    return replace(problem, notices=notices, files=tuple(files))


def declared_problem(model: Model) -> Problem:
    """A problem with no instances: what the declarations say before there is any data."""
    outline = outline_of(model)
    notices = tuple(carried_notice(outline))
    return Problem(model.source, outline.tensors, outline.index_sets, (), notices)


def defined_by(reader: AssignmentReader, defines: Iterable[str]) -> Case:
    """What -D assigns."""
    case = Case().adding([Source(Path(), "", batch) for batch in reader.read_defines(defines)])
    return replace(case, solutions=tuple(replace(s, could_be_data=True) for s in case.solutions))


def read_cases(
    reader: AssignmentReader,
    paths: Iterable[Path],
    common: Case,
    instance_by: str | None,
    without: Iterable[Path] = (),
) -> tuple[list[Case], list[Path]]:
    """At least one case, and the files that were read."""
    finder = Finder(reader, without)
    all_found = find_cases(finder.find(paths), common)
    checkpoint(sum(not found.is_parent for found in all_found))
    cases = [
        case.with_shared_values()
        for found in all_found
        for case in with_sheets(found, reader, instance_by)
        if case.solutions or not case.is_parent
    ]
    return list(_named_apart(cases, reader.model.source.path.stem)), finder.files


def _with_solutions(
    cases: Sequence[Case], paths: Sequence[Path], reader: AssignmentReader
) -> list[Case]:
    if not any(case.solutions for case in cases):
        where = f"in {', '.join(map(str, paths))}" if paths else "were given"
        variables = [name for name, one in reader.model.declarations.items() if one.is_variable]
        hint = f"a solution assigns variables, such as `{variables[0]}`" if variables else ""
        message = f"no solutions {where}: {hint or 'the model declares no variables'}"
        raise ArnoldError("\n".join([message, *reader.notices]))
    if empty := [case.name for case in cases if not case.solutions]:
        reader.notices.append(f"Skipped, as they have no solutions: {', '.join(empty)}.")
    return [case for case in cases if case.solutions]


def _named_apart(cases: Iterable[Case], default: str, taken: Iterable[str] = ()) -> Iterator[Case]:
    used = set(taken)
    for case in cases:
        name = stem = case.name or default
        numbers = count(2)
        while name in used:
            name = f"{stem} ({next(numbers)})"
        used.add(name)
        yield replace(case, name=name)


def load_like(model: Model, problem: Problem, paths: Iterable[Path]) -> tuple[Instance, ...]:
    """Further solutions, with the tensors of `problem`.

    Those for one of its instances come under that instance's name. Solutions without data are
    for its only instance, or for the one that their folder or file is named after.
    """
    reader, paths = AssignmentReader(model), list(paths)
    cases = [
        case
        for found in find_cases(Finder(reader).find(paths), Case())
        for matched in _matched(found, model, problem)
        for case in with_sheets(matched, reader, None)
    ]
    instances = []
    for case in _with_solutions(cases, paths, reader) if paths else ():
        instance = instance_like(model, problem, case)
        twins = [one.name for one in problem.instances if _same_data(one, instance)]
        if case.name not in twins:
            [apart] = _named_apart([case], "other", (one.name for one in problem.instances))
            instance = replace(instance, name=twins[0] if twins else apart.name)
        instances.append(instance)
    return tuple(instances)


def _same_data(first: Instance, second: Instance) -> bool:
    pairs = ((values, second.parameters[name]) for name, values in first.parameters.items())
    return first.extents == second.extents and all(np.array_equal(*pair) for pair in pairs)


def _matched(case: Case, model: Model, problem: Problem) -> Iterator[Case]:
    """The case, or one for each of its files, with the data that it lacks."""
    if case.data and not ModelScope(model, case.data).unassigned():
        yield case
        return
    by_file = groupby(case.solutions, lambda solution: Path(solution.origin.place.file))
    parts = [(path, replace(case, solutions=tuple(group), sheets=())) for path, group in by_file]
    if case.sheets:
        parts.append((case.sheets[0], replace(case, solutions=())))
    for path, part in parts:
        if instance := _instance_for(path, problem):
            data = {**scope_of(model, instance).data, **part.data}
            yield replace(part, name=instance.name, data=data)
        elif part.sheets:
            yield part
        else:
            names = ", ".join(instance.name for instance in problem.instances)
            message = f"name this file or its folder after the instance that it solves: {names}"
            raise ArnoldError(message, Place(str(path)))


def _instance_for(path: Path, problem: Problem) -> Instance | None:
    if len(problem.instances) == 1:
        return problem.instances[0]
    by_name = {instance.name: instance for instance in problem.instances}
    folders = path.absolute().parts[:-1]
    tails = ("/".join(folders[start:]) for start in range(len(folders)))
    name = next((tail for tail in tails if tail in by_name), None)
    return by_name.get(name or owner_of(path.stem, list(by_name)) or "")


@lru_cache(maxsize=16)
def scope_of(model: Model, instance: Instance) -> ModelScope:
    """A scope in which to evaluate the model's expressions on an instance."""
    document = parse_data(instance.data, f"the data of {instance.name}")
    return ModelScope(model, AssignmentReader(model).assignments(document))


def scope_with(
    model: Model, problem: Problem, instance: Instance, assignment: Assignment
) -> ModelScope:
    """`scope_of`, with values for the variables in `assignment`."""
    scope = scope_of(model, instance)
    tensors = [tensor for tensor in problem.variables if tensor.name in assignment]
    sets = {one: None for t in tensors for one in (*t.axes, t.values) if one}
    members = members_of(scope, list(sets))
    values = {bare(t.name): to_value(assignment[t.name], t, members) for t in tensors}
    return scope.with_variables(values)
