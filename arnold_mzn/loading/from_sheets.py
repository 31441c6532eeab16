"""Handing the spreadsheets of a case to the sheet reader."""

from __future__ import annotations

from dataclasses import replace
from functools import cache

from arnold_mzn.errors import ArnoldError
from arnold_mzn.formats.reading import AssignmentReader, combined
from arnold_mzn.formats.watch import checkpoint
from arnold_mzn.loading.cases import Case
from arnold_mzn.model.given import Assignments, Solution
from arnold_mzn.model.outline import extent_of, is_listable, members_of, outline_of
from arnold_mzn.model.scope import ModelScope
from arnold_mzn.model.values.stops import Missing
from arnold_mzn.problem.instances import Extent, Origin
from arnold_mzn.problem.tensors import IndexSet, Kind
from arnold_mzn.sheets.known import Known
from arnold_mzn.syntax.names import quote_name
from arnold_mzn.syntax.parser import parse_data


def with_sheets(case: Case, reader: AssignmentReader, instance_by: str | None) -> list[Case]:
    """The case with what its sheets hold: several cases if they hold several instances."""
    if not case.sheets and (case.is_parent or not case.shared_sheets):
        return [case]
    from arnold_mzn.sheets.load import read_sheets
    from arnold_mzn.sheets.mapping import find_mapping
    from arnold_mzn.sheets.rotas.reading import read_rotas

    paths = (*case.shared_sheets, *case.sheets)
    try:
        known = known_of(reader, case.data)
        mapping = find_mapping(known, paths)
        if mapping.format > 1 and not instance_by:
            contents = read_rotas(known, mapping, case.sheets, case.shared_sheets)
        else:
            contents = read_sheets(known, paths, instance_by)
    except ArnoldError:
        if case.is_parent and not case.solutions:
            return []  # its subfolders read the same sheets, with the data that they need
        raise
    reader.notices += contents.notices
    cases = []
    for instance in contents.instances:
        checkpoint(len(contents.instances))
        name = "/".join(filter(None, (case.name, instance.name)))
        data = reader.assignments(parse_data(instance.data, f"{paths[-1]} (as data)"))
        solutions = [
            Solution(origin, reader.assignments(parse_data(text, f"{origin.place} (as data)")))
            for text, origin in instance.solutions
            if _is_own(origin, case)
        ]
        found = Case(name, combined(case.data, data), (*case.solutions, *solutions))
        cases.append(replace(found, is_parent=case.is_parent))
    return cases


def _is_own(origin: Origin, case: Case) -> bool:
    return not any(origin.place.file.startswith(str(path)) for path in case.shared_sheets)


def known_of(reader: AssignmentReader, data: Assignments) -> Known:
    """What the sheet reader needs to know of a model with this data."""
    model = reader.model

    @cache
    def scope_with(text: str) -> ModelScope:
        return ModelScope(model, {**reader.assignments(parse_data(text, "the sheets")), **data})

    def extent(index_set: IndexSet, text: str) -> Extent | None:
        try:
            members = members_of(scope_with(text), [index_set]).get(index_set)
        except Missing:
            return None
        return extent_of(members) if members and is_listable(members) else None

    tensors = tuple(t for t in outline_of(model).tensors if t.values or t.kind is not Kind.SET)
    unassigned = frozenset(map(quote_name, scope_with("").unassigned()))
    return Known(model.source, tensors, unassigned, extent)
