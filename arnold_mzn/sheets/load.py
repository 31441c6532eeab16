"""From the spreadsheets of one folder to instances and their solutions."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from arnold_mzn.errors import ArnoldError
from arnold_mzn.problem.instances import Origin
from arnold_mzn.problem.tensors import Tensor
from arnold_mzn.sheets.arrays import Decoded, format_value
from arnold_mzn.sheets.known import Known, SheetContents, SheetInstance
from arnold_mzn.sheets.layouts.axes import Axes
from arnold_mzn.sheets.notices import condensed
from arnold_mzn.sheets.parts import Part, by_instance
from arnold_mzn.sheets.reader import SheetReader

_Data = list[tuple[Part, Tensor]]
_Solution = tuple[Axes, list[Decoded]]
_Group = tuple[str, Axes, list[_Solution]]
"""A name, the data that its solutions share, and those."""


def read_sheets(
    known: Known, paths: Sequence[Path], instance_by: str | None = None
) -> SheetContents:
    """Read sheets that belong together: those of a folder and of the folders above it."""
    reader = SheetReader(known, paths)
    groups = [
        group
        for value, parts in by_instance(reader.parts, instance_by).items()
        for owner, data, rest in _by_owner(reader, parts)
        for group in _read(reader, f"{owner} {value}".strip(), data, rest)
    ]
    reader.refuse_useless_files()
    _fill_blanks([d for _, _, found in groups for _, decoded in found for d in decoded], reader)
    numbers: Counter[Path] = Counter()
    instances = [instance for group in groups for instance in _instances(*group, numbers)]
    return SheetContents(tuple(instances), condensed(reader.notices))


def _read(reader: SheetReader, name: str, data: _Data, parts: Sequence[Part]) -> list[_Group]:
    axes = reader.new_axes()
    reader.read_data(data, axes)
    solutions: list[_Solution] = []
    unplanned: list[_Group] = []
    for found in reader.find_solutions(parts, axes):
        own = axes.copy()
        variables = reader.read_solution(found, own)
        if reader.is_unplanned(variables[0]):
            grid = variables[0].grid
            reader.notices.append(grid.notice("has no shifts yet; took it as data only"))
            unplanned.append((f"{grid.path.stem} {grid.title}".strip(), own, []))
        else:
            solutions.append((own, variables))
    return [(name, axes, solutions), *unplanned] if solutions or not unplanned else unplanned


def _by_owner(
    reader: SheetReader, parts: Sequence[Part]
) -> Iterator[tuple[str, _Data, list[Part]]]:
    """Files that assign the same name are instances, and own the files whose names begin alike."""
    data = [(part, tensor) for part in parts for tensor in reader.parameters_in(part)]
    in_data = {part for part, _ in data}
    rest = [part for part in parts if part not in in_data]
    seen: dict[tuple[str, str], Part] = {}
    for part, tensor in data:
        if (other := seen.setdefault((part.owner, tensor.name), part)) is not part:
            raise part.grid.error(f"`{tensor.name}` is also in {other.grid.place()}; keep one")
    counts = Counter(tensor.name for _, tensor in data)
    in_file = Counter((part.stem, tensor.name) for part, tensor in data)
    rivals = (
        part.owner if in_file[part.stem, tensor.name] > 1 else part.stem
        for part, tensor in data
        if counts[tensor.name] > 1
    )
    owners = list(dict.fromkeys(rivals))

    def owner_of(part: Part) -> str | None:
        name = f"{part.owner} "
        fitting = [o for o in owners if name.startswith(o) and not name[len(o)].isalnum()]
        return max(fitting, key=len, default=None)

    for part in rest:
        if owners and owner_of(part) is None:
            raise part.grid.error(f"cannot tell which data this goes with: {', '.join(owners)}")
    for owner in owners or [""]:
        yield (
            owner,
            [pair for pair in data if owner_of(pair[0]) in (owner, None)],
            [part for part in rest if owner_of(part) in (owner, None)],
        )


def _fill_blanks(variables: Sequence[Decoded], reader: SheetReader) -> None:
    used: dict[str, set[float]] = defaultdict(set)
    for decoded in variables:
        used[decoded.cells.name] |= decoded.used
    for decoded in variables:
        try:
            decoded.fill_blanks(used[decoded.cells.name], reader.notices)
        except ArnoldError as error:  # a misspelt name, say, leaves blanks
            error.message = "\n".join([error.message, *condensed(reader.notices)])
            raise


def _instances(
    name: str, axes: Axes, solutions: Sequence[_Solution], numbers: Counter[Path]
) -> Iterator[SheetInstance]:
    """Solutions whose labels and columns imply the same data are of one instance."""
    alike: dict[str, list[_Solution]] = defaultdict(list)
    for solution in solutions:
        alike[solution[0].text].append(solution)
    if not alike:
        yield SheetInstance(name, axes.text, ())
    names: Counter[str] = Counter()
    for data, group in alike.items():
        own, grid = name, group[0][1][0].grid
        if len(alike) > 1:
            own = f"{name} {grid.path.stem} {grid.title}".strip()
            names[own] += 1
            own += f" {names[own]}" if names[own] > 1 else ""
        found = tuple(_format_solution(solution, numbers) for solution in group)
        yield SheetInstance(own, data, found)


def _format_solution(solution: _Solution, numbers: Counter[Path]) -> tuple[str, Origin]:
    axes, variables = solution
    tensors = ((decoded.reading.tensor, decoded.values) for decoded in variables)
    text = "".join(f"{t.name} = {format_value(t, values, axes)};\n" for t, values in tensors)
    grid = variables[0].grid
    numbers[grid.path] += 1
    return text, Origin(grid.place(), numbers[grid.path], axes.labels)
