"""Reading what `solve` works from: the data, and the files of --fix and --near."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.formats.reading import AssignmentReader
from arnold_mzn.loading.assemble import assemble, given_values
from arnold_mzn.loading.cases import Case, find_cases
from arnold_mzn.loading.folders import Finder
from arnold_mzn.loading.from_sheets import known_of, with_sheets
from arnold_mzn.loading.load import defined_by, read_cases, scope_of
from arnold_mzn.model.given import Assignments
from arnold_mzn.model.outline import bare, members_of
from arnold_mzn.model.reading import Model
from arnold_mzn.model.values.kinds import ArrayValue, Blank, IntSet
from arnold_mzn.model.values.tensors import to_array
from arnold_mzn.plans.partial import Partial
from arnold_mzn.problem.instances import Problem
from arnold_mzn.problem.tensors import Kind
from arnold_mzn.sheets import is_sheet
from arnold_mzn.syntax.parser import parse_data

if TYPE_CHECKING:
    from arnold_mzn.sheets.draft import Draft


@dataclass(frozen=True, eq=False)
class SolveInputs:
    problem: Problem
    """Its `files` include those of `fix` and `near`."""
    fix: Partial | None = None
    near: Partial | None = None
    draft: Draft | None = None
    """The spreadsheet to fill in."""
    settled: Partial | None = None
    """The cells that --from leaves as they are. `fix` has them too."""


def load_inputs(
    model: Model,
    paths: Sequence[Path],
    *,
    fix: Path | None = None,
    near: Path | None = None,
    defines: Iterable[str] = (),
    instance_by: str | None = None,
    given: Assignments | None = None,
    start: str | None = None,
    typed: Mapping[tuple[int, int], str] | None = None,
) -> SolveInputs:
    """`fix`, and then `near`, supply whatever data the other files and `given` do not.

    Days before `start` stay as they are. `typed` are cells to read as if the rota held them.
    """
    if start and not any(path and is_sheet(path) for path in (fix, near)):
        raise ArnoldError("--from needs the plan as a spreadsheet, given to --near or --fix")
    reader = AssignmentReader(model)
    common = Case(data=given) if given else defined_by(reader, defines)
    starts = {role: path for role, path in (("fix", fix), ("near", near)) if path}
    decided = {n for n, one in model.declarations.items() if one.is_variable and not one.definition}
    if not starts:
        cases, files = read_cases(reader, paths, common, instance_by)
        cases = [case.with_fixed_variables(decided, paths) for case in cases]
        return SolveInputs(_problem(reader, cases, files))
    finder = Finder(reader, starts.values())
    case = _only(find_cases(finder.find(paths), common)).with_fixed_variables(decided, paths)
    written = {role: _read(reader, path) for role, path in starts.items() if not is_sheet(path)}
    for data, _ in written.values():
        case = replace(case, data={**data, **case.data})
    if instance_by or len(written) == len(starts):
        case = _only(with_sheets(case, reader, instance_by))
    drafts = {}
    for role, path in starts.items():
        if role not in written:
            drafts[role], case = _with_draft(
                reader, case, path, typed, start, blank_is_open=role == "fix"
            )
    case = replace(case, name=case.name or next(iter(starts.values())).stem)
    problem = _problem(reader, [case], [*finder.files, *starts.values()])
    partials = {role: Partial(d.values, d.filled, d.labels, d.place) for role, d in drafts.items()}
    partials |= {role: partial_of(model, problem, cells) for role, (_, cells) in written.items()}
    draft = next(iter(drafts.values()), None)
    inputs = SolveInputs(problem, partials.get("fix"), partials.get("near"), draft)
    return _from_day(inputs, [*drafts.values()][-1], start) if start else inputs


def _from_day(inputs: SolveInputs, worked: Draft, start: str) -> SolveInputs:
    marks = worked.settled_before(start)
    settled = Partial(
        {name: worked.values[name] for name in marks}, marks, worked.labels, worked.place
    )
    fix = inputs.fix or Partial({}, labels=worked.labels, place=worked.place)
    values, filled = dict(fix.values), dict(fix.filled)
    for name, is_settled in marks.items():
        values[name] = np.where(
            is_settled, worked.values[name], fix.values.get(name, worked.values[name])
        )
        filled[name] = is_settled | fix.filled.get(name, name in fix.values)
    return replace(inputs, fix=replace(fix, values=values, filled=filled), settled=settled)


def _problem(reader: AssignmentReader, cases: Sequence[Case], files: Sequence[Path]) -> Problem:
    problem = assemble(reader.model, cases, need_examples=False)
    return replace(problem, notices=tuple(dict.fromkeys(reader.notices)), files=tuple(files))


def _only(cases: Sequence[Case]) -> Case:
    leaves = [case for case in cases if not case.is_parent]
    if len(leaves) != 1:
        names = ", ".join(case.name for case in leaves)
        raise ArnoldError(f"--fix and --near are for one instance, but the data holds: {names}")
    return leaves[0]


def _with_draft(
    reader: AssignmentReader,
    case: Case,
    path: Path,
    typed: Mapping[tuple[int, int], str] | None,
    start: str | None,
    *,
    blank_is_open: bool,
) -> tuple[Draft, Case]:
    from arnold_mzn.sheets.draft import read_draft

    sheets = [s for s in (*case.shared_sheets, *case.sheets) if s.resolve() != path.resolve()]
    known = known_of(reader, case.data)
    draft = read_draft(
        known, path, blank_is_open=blank_is_open, data_sheets=sheets, typed=typed, start=start
    )
    reader.notices += draft.notices
    data = reader.assignments(parse_data(draft.data, f"{path} (as data)"))
    return draft, Case(case.name, {**data, **case.data}, case.solutions)


def _read(reader: AssignmentReader, path: Path) -> tuple[Assignments, Assignments]:
    """The parameters and the variables that a file assigns."""
    batches = reader.read_file(path)
    solutions = [solution for batch in batches for solution in batch.solutions]
    if len(solutions) > 1:
        raise ArnoldError(f"this file holds {len(solutions)} plans; keep one", Place(str(path)))
    given = {**batches[0].data, **(solutions[0].values if solutions else {})}
    declarations = reader.model.declarations
    cells = {n: v for n, v in given.items() if n in declarations and declarations[n].is_variable}
    if not cells:
        raise ArnoldError("this file gives no variable a value", Place(str(path)))
    return {name: value for name, value in given.items() if name not in cells}, cells


def partial_of(model: Model, problem: Problem, given: Assignments) -> Partial:
    scope = scope_of(model, problem.instances[0])
    tensors = {bare(tensor.name): tensor for tensor in problem.variables}
    members = members_of(scope, list(problem.instances[0].extents))
    values, filled = {}, {}
    for name, value in given_values(scope, given).items():
        if name not in tensors:
            raise given[name].error(f"`{name}` is not of a type that --fix and --near can take")
        tensor = tensors[name]
        cells = value.cells if isinstance(value, ArrayValue) else [value]
        filler = IntSet() if tensor.kind is Kind.SET else 0
        closed = ArrayValue.listing([filler if cell is Blank.OPEN else cell for cell in cells])
        values[tensor.name] = array = to_array(closed, tensor, members)
        is_filled = np.array([cell is not Blank.OPEN for cell in cells], dtype=bool)
        filled[tensor.name] = is_filled.repeat(array.size // max(len(cells), 1)).reshape(
            array.shape
        )
    return Partial(values, filled, place=lambda name, _: given[bare(name)].place)
