"""Writing what a file assigns in another format."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.formats.dzn import as_data_file
from arnold_mzn.formats.reading import AssignmentReader
from arnold_mzn.loading.assemble import check_data, given_values
from arnold_mzn.loading.cases import Case
from arnold_mzn.loading.load import defined_by, read_cases
from arnold_mzn.model.outline import bare, extent_of, fitted, members_of, outline_of
from arnold_mzn.model.reading import Model
from arnold_mzn.model.scope import ModelScope
from arnold_mzn.model.values.kinds import IntSet, Value, is_open
from arnold_mzn.model.values.spelling import as_json, spell, spell_enum
from arnold_mzn.model.values.stops import Missing
from arnold_mzn.model.values.tensors import to_array
from arnold_mzn.problem.tensors import IndexSet
from arnold_mzn.syntax.names import quote_name
from arnold_mzn.syntax.text import readable

FORMATS = ("dzn", "json", "csv", "xlsx")

Values = dict[str, Value]


@dataclass(frozen=True)
class Conversion:
    content: bytes
    notices: tuple[str, ...]
    files: tuple[Path, ...]
    """Those that were read."""


@dataclass(frozen=True)
class _Contents:
    """What the file assigns for one instance."""

    scope: ModelScope
    data: Values
    solutions: list[Values]


def convert(
    model: Model,
    path: Path,
    target: str,
    *,
    data: Sequence[Path] = (),
    defines: Iterable[str] = (),
    instance_by: str | None = None,
    is_for_a_file: bool = False,
) -> Conversion:
    """`data` and `defines` only help to read `path`: they are not written.

    Printed JSON is always a list. In a file, data alone is one object, which MiniZinc reads.
    """
    reader = AssignmentReader(model)
    backgrounds, data_files = read_cases(reader, data, defined_by(reader, defines), None)
    if len(backgrounds) > 1:
        names = ", ".join(case.name for case in backgrounds)
        raise ArnoldError(f"-d takes the data of one instance, but here are several: {names}")
    common = Case(data=backgrounds[0].data)
    cases, files = read_cases(reader, [path], common, instance_by)
    contents = [_contents(model, case, common) for case in cases]
    if not any(one.data or one.solutions for one in contents):
        reader.notices.append(f"{path}: there are no solutions and no data in it")
    if target == "dzn":
        content = _dzn(model, contents).encode("utf-8", "surrogateescape")
    elif target == "json":
        content = readable(_json(contents, path, is_for_a_file)).encode("utf-8", "replace")
    else:
        content = _sheets(reader, contents, path, target)
    return Conversion(content, tuple(dict.fromkeys(reader.notices)), (*data_files, *files))


def _contents(model: Model, case: Case, common: Case) -> _Contents:
    scope = ModelScope(model, case.data)
    check_data(scope)
    data: Values = {}
    for name, given in case.data.items():
        declaration = model.declarations.get(name)
        if name in common.data or declaration is None or declaration.definition:
            continue
        is_evaluated = not declaration.is_variable and declaration.element.base != "ann"
        data |= {name: scope.value(name)} if is_evaluated else given_values(scope, {name: given})
    return _Contents(scope, data, [given_values(scope, one.values) for one in case.solutions])


def _dzn(model: Model, contents: Sequence[_Contents]) -> str:
    def text(values: Values) -> Iterator[str]:
        for name, value in values.items():
            enum = value.enum if isinstance(value, IntSet) else None
            spelt = spell_enum(enum) if enum and model.declarations[name].is_enum else spell(value)
            yield f"{quote_name(name)} = {spelt};\n"

    pieces: list[str] = []
    for one in contents:
        pieces += text(one.data)
        for solution in one.solutions or [{}] * (len(contents) > 1):
            pieces += [*text(solution), "----------\n"]
    is_single = len(contents) == 1 and len(contents[0].solutions) == 1
    return as_data_file("".join(pieces)) if is_single else "".join(pieces)


def _json(contents: Sequence[_Contents], path: Path, is_for_a_file: bool) -> str:
    objects = [one.data | solution for one in contents for solution in one.solutions or [{}]]
    try:
        lines = [
            json.dumps(as_json(values), ensure_ascii=False, allow_nan=False)
            for values in objects
            if values
        ]
    except ValueError:
        message = "JSON has no way to write `_` or an infinite number"
        raise ArnoldError(message, Place(str(path))) from None
    if is_for_a_file and len(lines) == 1 and not any(one.solutions for one in contents):
        return f"{lines[0]}\n"
    return "[\n  " + ",\n  ".join(lines) + "\n]\n" if lines else "[]\n"


def _sheets(
    reader: AssignmentReader, contents: Sequence[_Contents], path: Path, target: str
) -> bytes:
    from arnold_mzn.sheets.write import format_sheets

    if len(contents) > 1:
        message = f"here are {len(contents)} instances, and a spreadsheet is written for one"
        raise ArnoldError(message, Place(str(path)))
    [one] = contents
    rows = one.solutions or [one.data]
    wanted = [name for name in rows[0] if all(name in r and not is_open(r[name]) for r in rows)]
    outline = outline_of(reader.model, set(reader.model.declarations) - set(wanted))
    axes = {axis for tensor in outline.tensors for axis in tensor.axes}
    sets = tuple(s for s in outline.index_sets if s in axes or _is_known(s, one.scope))
    outline, [members] = fitted(replace(outline, index_sets=sets), [one.scope])
    written = {bare(tensor.name) for tensor in outline.tensors}
    if not written:
        raise ArnoldError("there is nothing here that a spreadsheet can hold", Place(str(path)))
    if left := [name for name in one.data | rows[0] if name not in written]:
        reader.notices.append(f"Not written to the spreadsheet: {', '.join(left)}.")
    arrays = [
        {t.name: to_array(r[bare(t.name)], t, members) for t in outline.tensors} for r in rows
    ]
    extents = {index_set: extent_of(found) for index_set, found in members.items()}
    return format_sheets(outline.tensors, extents, arrays, f".{target}")


def _is_known(index_set: IndexSet, scope: ModelScope) -> bool:
    try:
        return bool(members_of(scope, [index_set]))
    except Missing:
        return False
