"""Choosing the layout in which a sheet holds a tensor."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, partial

from arnold_mzn.model.outline import bare
from arnold_mzn.problem.tensors import IndexSet, Kind, Tensor
from arnold_mzn.sheets.files.grid import FORMULA, CellGrid
from arnold_mzn.sheets.layouts.axes import Axes, SheetAxis
from arnold_mzn.sheets.layouts.cells import Cells, position_in, split_list
from arnold_mzn.sheets.layouts.crossed import read_bare, read_crossed
from arnold_mzn.sheets.layouts.labels import cycles
from arnold_mzn.sheets.layouts.listed import HEADED_FIT, read_listed, read_scalar
from arnold_mzn.sheets.layouts.tables import MisfitError, SheetTable, WantedTable
from arnold_mzn.sheets.layouts.written import read_as_written
from arnold_mzn.sheets.text import dates
from arnold_mzn.sheets.text.words import filled_of, is_number


@dataclass(frozen=True, eq=False)
class Reading:
    """One value of a tensor, as a sheet holds it."""

    tensor: Tensor
    table: SheetTable
    in_cells: int | None = None
    """Which of `all_axes` the cells list members of, if they do not hold the values."""
    share: float = 1
    """The share of its labels and filled cells that can be read."""

    @property
    def all_axes(self) -> tuple[IndexSet, ...]:
        return _all_axes(self.tensor) if self.in_cells is not None else self.tensor.array_axes

    @property
    def table_axes(self) -> tuple[IndexSet, ...]:
        return tuple(axis for n, axis in enumerate(self.all_axes) if n != self.in_cells)


def _all_axes(tensor: Tensor) -> tuple[IndexSet, ...]:
    """An enum's members can label a table too: shifts across, with names in the cells."""
    return (*tensor.axes, tensor.values) if tensor.is_enum and tensor.values else tensor.array_axes


def cells_of(tensor: Tensor, axes: Axes, spellings: Mapping[str, str]) -> Cells:
    domain = axes[tensor.values] if tensor.values and tensor.kind is Kind.INT else None
    return Cells(tensor, domain, spellings)


def find_readings(
    grid: CellGrid, cells: Cells, axes: Axes, is_declared: Callable[[str], bool]
) -> list[Reading]:
    """Every value of the tensor in the sheet, by the layout that fits best."""
    found: list[tuple[float, list[Reading]]] = []
    failures: list[MisfitError] = []
    options = list(_wanted(cells, axes, is_declared))
    in_cells, wanted = options[cells.tensor.kind is Kind.SET]
    if written := read_as_written(grid, wanted):
        return [Reading(cells.tensor, written, in_cells, _share_of_values(written, wanted))]
    for in_cells, wanted in options:
        try:
            tables = find_tables(grid, wanted)
        except MisfitError as failure:
            failure.progress *= 1 if in_cells is None else 0.4
            failures.append(failure)
            continue
        share = _share_of_values(tables[0], wanted) * _share_of_members(tables[0], wanted)
        score = (tables[0].fit - (in_cells is not None) + 2) * (share + 0.1)
        found.append((score, [Reading(cells.tensor, table, in_cells, share) for table in tables]))
        if share == 1 and in_cells is None and not tables[0].by_presence:
            break
    worst = max(failures, key=lambda failure: failure.progress, default=None)
    best = max(found, key=lambda option: (option[1][0].share == 1, option[0]), default=None)
    if worst and (best is None or best[0] < worst.progress):
        raise worst
    return best[1] if best else []


def _wanted(
    cells: Cells, axes: Axes, is_declared: Callable[[str], bool]
) -> Iterator[tuple[int | None, WantedTable]]:
    tensor, name = cells.tensor, cells.name
    own = tuple(axes[axis] for axis in tensor.array_axes)
    yield None, WantedTable(name, own, cache(cells.is_value), is_declared, cells.is_boolean)
    if not cells.is_boolean and not tensor.is_enum:
        return
    every = [axes[axis] for axis in _all_axes(tensor)]
    listable = len(every) - tensor.is_enum
    for n in reversed(range(listable if len(every) > 1 or tensor.kind is Kind.SET else 0)):
        rest = (*every[:n], *every[n + 1 :])
        yield (
            n,
            WantedTable(name, rest, cache(partial(_lists_members, every[n], cells)), is_declared),
        )


def _lists_members(axis: SheetAxis, cells: Cells, text: str) -> bool:
    if axis.extent is None:
        plain = not (is_number(text) or dates.is_date(text) or text == FORMULA)
        return bool(text) and plain and axis.is_enum and not cells.is_value(text)
    return any(position_in(axis, part) is not None for part in split_list(text, axis))


def _share_of_values(table: SheetTable, wanted: WantedTable) -> float:
    texts = filled_of(map(table.grid.text, table.cells.values()))
    return sum(map(wanted.is_value, texts)) / len(texts) if texts and not table.by_presence else 1


def _share_of_members(table: SheetTable, wanted: WantedTable) -> float:
    """Among the labels of enums that are matched by name; less if a grid has the wrong size."""
    share = 1.0
    for axis, labels in zip(wanted.axes, table.labels, strict=True):
        members = sum(axis.find(label.text) is not None for label in labels)
        share *= members / len(labels) if axis.is_enum and members else 1
        share *= 1 if table.is_sparse or axis.size in (None, len(labels)) else 0.9
    return share


def find_tables(grid: CellGrid, wanted: WantedTable) -> list[SheetTable]:
    """The tables in the best layout for these axes."""
    found: list[tuple[float, list[SheetTable]]] = []
    failures: list[MisfitError] = []
    for layout in _layouts(len(wanted.axes)):
        try:
            tables = layout(grid, wanted)
        except MisfitError as failure:
            failures.append(failure)
            continue
        found.append((_score(tables[0], wanted), tables))
        if found[-1][0] > HEADED_FIT or _is_full_list(tables[0]):
            break
    worst = max(failures, key=lambda failure: failure.progress, default=None)
    found.sort(key=lambda option: -option[0])
    if worst and (not found or found[0][0] < worst.progress - 1):
        raise worst
    score, tables = found[0]
    if len(wanted.axes) == 2 and found[1:] and found[1][0] == score:
        _note_orientation(tables[0], wanted)
    return tables


def _is_full_list(table: SheetTable) -> bool:
    """A row for every pair of several labels is no accident."""
    counts = [len(labels) for labels in table.labels]
    is_full = len(table.cells) == math.prod(counts)
    return table.is_sparse and len(counts) > 1 and min(counts) > 2 and is_full


def _layouts(rank: int) -> list[Callable[[CellGrid, WantedTable], list[SheetTable]]]:
    if rank == 0:
        return [read_scalar]
    if rank == 1:
        return [read_listed, partial(read_listed, sideways=True)]
    if rank == 2:
        return [read_bare, read_listed, *(partial(read_crossed, down=down) for down in (0, 1))]
    return [read_listed]


def _score(table: SheetTable, wanted: WantedTable) -> float:
    """Labels that fit, in the right number, around cells that hold values."""
    pairs = zip(wanted.axes, table.labels, strict=True)
    sizes = [len(labels) == axis.size for axis, labels in pairs if axis.size is not None]
    score = table.fit + 0.5 * sum(sizes) - 0.5 * sizes.count(False)
    if len(table.labels) == 1 and len(table.cells) == 1 and sizes != [True]:
        score = min(score, 0.5)  # more likely a list that runs the other way
    for labels in table.labels:
        texts = [label.text for label in labels]
        if 1.5 * len(set(texts)) < len(texts) and not cycles(texts) and not table.unlabelled:
            score *= 0.3  # more likely one row per cell
    return score * (0.5 + 0.5 * _share_of_values(table, wanted))


def _note_orientation(table: SheetTable, wanted: WantedTable) -> None:
    down, across = (bare(axis.name) for axis in wanted.axes)
    if down != across and not table.is_sparse:
        message = f"took the rows as {down} and the columns as {across}, as they are declared"
        table.notices.append(table.grid.notice(message))
