"""From a table's labels and cells to an array."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from arnold_mzn.model.values.tensors import DTYPES
from arnold_mzn.problem.instances import Array
from arnold_mzn.problem.tensors import IndexSet, Kind, Tensor
from arnold_mzn.sheets.files.grid import CellGrid, Spot, check_size
from arnold_mzn.sheets.layouts.axes import Axes
from arnold_mzn.sheets.layouts.cells import Cells, position_in, split_list
from arnold_mzn.sheets.layouts.readings import Reading, cells_of
from arnold_mzn.sheets.text.words import DASHES, fold, listing

Position = tuple[int, ...]


@dataclass
class Decoded:
    reading: Reading
    cells: Cells
    values: Array
    stated: Array
    """Which values the sheet gives; the rest are blank or have no cell."""
    spots: dict[Position, Spot]
    """The cell at each position along the table's axes."""
    sources: dict[Position, Spot] = field(default_factory=dict)
    """The cell that gave each stated value."""

    @property
    def grid(self) -> CellGrid:
        return self.reading.table.grid

    @property
    def used(self) -> set[float]:
        return set(np.unique(self.values[self.stated]).tolist())

    def fill_blanks(self, used: Iterable[float], notices: list[str]) -> None:
        """`used` are the values that the file states: a blank is one that it never does."""
        if self.stated.all():
            return
        first = tuple(np.argwhere(~self.stated)[0].tolist())
        spot = self.spots.get(first) if self.reading.in_cells is None else None
        value, remark = self.cells.blank(self.grid, spot, used)
        self.values[~self.stated] = value
        if remark:
            notices.append(self.grid.notice(remark))


def decode(reading: Reading, axes: Axes, spellings: Mapping[str, str], *, whole: bool) -> Decoded:
    """With `whole`, a grid must have a cell for every position."""
    tensor, table = reading.tensor, reading.table
    axes.notices += table.notices
    positions = [
        _positions(reading, number, axes, whole=whole) for number in range(len(table.labels))
    ]
    spots = {
        tuple(along[number] for along, number in zip(positions, key, strict=True)): spot
        for key, spot in table.cells.items()
    }
    _settle_from_cells(reading, axes)
    shape = tuple(axes[axis].size or 0 for axis in tensor.array_axes)
    check_size(math.prod(shape), table.grid.place())
    values: Array = np.zeros(shape, DTYPES[tensor.kind])
    stated = np.zeros(shape, np.bool_)
    decoded = Decoded(reading, cells_of(tensor, axes, spellings), values, stated, spots)
    if whole and not (table.is_sparse and _may_be_sparse(decoded)):
        _refuse_holes(decoded, axes)
    if reading.in_cells is None:
        _read_values(decoded)
    else:
        _read_lists(decoded, reading.in_cells, axes)
    return decoded


def _positions(reading: Reading, number: int, axes: Axes, *, whole: bool) -> list[int]:
    table, index_set = reading.table, reading.table_axes[number]
    labels = table.labels[number]
    if number not in table.unlabelled:
        is_domain = reading.in_cells is not None and index_set == reading.tensor.values
        whole = whole and not table.is_sparse and not is_domain
        return axes.locate(index_set, table.grid, labels, whole=whole)
    axis = axes[index_set]
    if axis.size is None and not axis.is_enum:
        counted = [str(n) for n in range(1, len(labels) + 1)]
        axes.settle(index_set, counted, table.grid.error, named=False)
    elif axis.size is None:
        raise table.grid.error(f"the table needs labels, to give {axis.name} its members")
    elif axis.size != len(labels):
        message = f"{axis.name} has {axis.size} members, but the table has {len(labels)} values"
        raise table.grid.error(f"{message} along it", labels[0].spot)
    return list(range(len(labels)))


def _settle_from_cells(reading: Reading, axes: Axes) -> None:
    """An enum that nothing has assigned gets the names in the cells."""
    tensor, grid = reading.tensor, reading.table.grid
    listed = reading.in_cells is not None
    index_set: IndexSet | None = tensor.values if tensor.is_enum else None
    if reading.in_cells is not None:
        index_set = reading.all_axes[reading.in_cells]
    if index_set is None or (axis := axes[index_set]).extent is not None:
        return
    texts = {grid.text(spot) for spot in reading.table.cells.values()} - DASHES - {""}
    if listed:
        texts = {name for text in texts for name in split_list(text, axis)}
    names = sorted({fold(name): name for name in sorted(texts)}.values())
    if not names or not axis.is_enum:
        raise grid.error(
            f"the cells do not tell the members of {axis.name}; assign them in the data"
        )
    axes.settle(index_set, names, grid.error)
    axes.notices.append(grid.notice(f"took {listing(names)} as the members of {axis.name}"))


def _may_be_sparse(decoded: Decoded) -> bool:
    tensor = decoded.reading.tensor
    return tensor.is_variable or decoded.cells.is_boolean


def _refuse_holes(decoded: Decoded, axes: Axes) -> None:
    reading = decoded.reading
    along = [axes[index_set] for index_set in reading.table_axes]
    sizes = [axis.size or 0 for axis in along]
    if reading.in_cells is not None or len(decoded.spots) == math.prod(sizes):
        return
    hole = next(position for position in np.ndindex(*sizes) if position not in decoded.spots)
    where = listing(axis.label(at) for axis, at in zip(along, hole, strict=True))
    raise decoded.grid.error(f"the table has no value of `{decoded.cells.name}` for {where}")


def _read_values(decoded: Decoded) -> None:
    grid, cells = decoded.grid, decoded.cells
    seen: dict[str, float] = {}
    for position, spot in decoded.spots.items():
        text = grid.text(spot)
        if decoded.reading.table.by_presence:
            seen[text] = True
        elif text not in seen:
            if cells.is_blank(text):
                continue
            seen[text] = cells.value(grid, spot)
        decoded.values[position], decoded.stated[position] = seen[text], True
        decoded.sources[position] = spot


def _read_lists(decoded: Decoded, in_cells: int, axes: Axes) -> None:
    grid, axis = decoded.grid, axes[decoded.reading.all_axes[in_cells]]
    members = decoded.cells.members if decoded.reading.tensor.is_enum else None
    for position, spot in decoded.spots.items():
        text = grid.text(spot)
        if not text:
            continue
        before, after = position[:in_cells], position[in_cells:]
        if members is None:
            np.moveaxis(decoded.stated, in_cells, -1)[position] = True
        for name in [] if text in DASHES and axis.find(text) is None else split_list(text, axis):
            found = position_in(axis, name)
            if found is None:
                raise grid.error(axis.stranger(name), spot)
            full = (*before, found, *after)
            target, value = (full, 1) if members is None else (full[:-1], members[full[-1]])
            if (other := decoded.sources.setdefault(target, spot)) != spot:
                raise grid.error(f"`{name}` is also in {grid.place(other).cell}; keep one", spot)
            decoded.values[target], decoded.stated[target] = value, True


def format_value(tensor: Tensor, values: Array, axes: Axes) -> str:
    """As a .dzn file spells it."""
    extent = axes[tensor.values].extent if tensor.values else None
    if tensor.kind is Kind.SET and extent is not None:
        rows = values.reshape(math.prod(values.shape[:-1]), -1).tolist()
        texts = [_format_set([extent.label(m) for m in extent.members], row) for row in rows]
    else:
        spell = extent.label if extent and tensor.is_enum else _format_scalar
        texts = list(map(spell, values.ravel().tolist()))
    if not tensor.axes:
        return texts[0]
    index_sets = ", ".join(axis.name for axis in tensor.axes)
    return f"array{len(tensor.axes)}d({index_sets}, [{', '.join(texts)}])"


def _format_set(members: Sequence[str], chosen: Sequence[bool]) -> str:
    return "{" + ", ".join(m for m, inside in zip(members, chosen, strict=True) if inside) + "}"


def _format_scalar(value: float) -> str:
    return repr(value).lower()
