"""A partly filled sheet: the instance that it supplies, its cells, and itself filled in."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.problem.instances import Array, Assignment
from arnold_mzn.problem.tensors import IndexSet
from arnold_mzn.sheets.arrays import Decoded
from arnold_mzn.sheets.fill import filled_in, losses_of
from arnold_mzn.sheets.known import Known
from arnold_mzn.sheets.layouts.axes import Axes
from arnold_mzn.sheets.mapping import find_mapping
from arnold_mzn.sheets.notices import condensed
from arnold_mzn.sheets.reader import SheetReader
from arnold_mzn.sheets.rotas.period import Wish
from arnold_mzn.sheets.rotas.reading import RotaDraft, read_rota_draft
from arnold_mzn.sheets.rotas.text.days import read_days
from arnold_mzn.sheets.rotas.wishes import days_meant


@dataclass(frozen=True)
class GridDraft:
    data: str
    """.dzn text of what the sheet supplies: pass it to load_problem among the defines."""
    values: Mapping[str, Array]
    """For each variable in the sheet, shaped as in an Assignment."""
    filled: Mapping[str, Array]
    """Same shapes: which values the sheet states."""
    labels: Mapping[IndexSet, tuple[str, ...]]
    """What the sheet calls the members of each index set, in order: names, dates."""
    notices: tuple[str, ...]
    _variables: Mapping[str, Decoded] = field(repr=False)
    _axes: Axes = field(repr=False)

    def place(self, name: str, position: tuple[int, ...]) -> Place | None:
        """The cell that holds this position (counted from 0) of a variable."""
        if name not in self._variables:
            return None
        decoded = self._variables[name]
        spot = decoded.sources.get(position)
        if spot is None and decoded.reading.in_cells is None:
            spot = decoded.spots.get(position)
        return decoded.grid.place(spot)

    def settled_before(self, when: str) -> dict[str, Array]:
        """For each variable, the cells of the days before that one."""
        wish, calendars = Wish("", when, "", Place("")), (a for a in self.labels if not a.enum)
        meant = (
            (a, days_meant(wish, read_days(self.labels[a], [], [])[0]))
            for a in calendars
            if self.labels[a]
        )
        axis, found = next((pair for pair in meant if pair[1]), (None, None))
        if not found:
            raise ArnoldError(f"--from {when}: the sheet has no such day")
        marks = {}
        for name, decoded in self._variables.items():
            if axis in (axes := decoded.reading.tensor.array_axes):
                marks[name] = np.indices(decoded.values.shape)[axes.index(axis)] < found[0]
        return marks

    def filled_in(self, solutions: Sequence[Assignment], suffix: str) -> bytes:
        """The content of a .csv, .tsv or .xlsx file: the sheet filled in, once per solution."""
        return filled_in(list(self._variables.values()), self._axes, solutions, suffix)


Draft = GridDraft | RotaDraft


def read_draft(
    known: Known,
    path: Path,
    *,
    blank_is_open: bool,
    data_sheets: Sequence[Path] = (),
    typed: Mapping[tuple[int, int], str] | None = None,
    start: str | None = None,
) -> Draft:
    """With `blank_is_open` (--fix) a blank cell is undecided; without (--near) it is a day off.

    `data_sheets` are further spreadsheets of data, if `known` does not hold theirs already.
    """
    mapping = find_mapping(known, [*data_sheets, path])
    if mapping.format > 1:
        return read_rota_draft(
            known,
            mapping,
            path,
            blank_is_open=blank_is_open,
            data_sheets=data_sheets,
            typed=typed,
            start=start,
        )
    if typed:
        raise ArnoldError("cells can be typed only into the rotas of `init`", Place(str(path)))
    reader = SheetReader(known, [*data_sheets, path])
    axes = reader.new_axes()
    data = [(part, tensor) for part in reader.parts for tensor in reader.parameters_in(part)]
    reader.read_data(data, axes)
    in_data = {part for part, _ in data}
    rest = [part for part in reader.parts if part not in in_data and part.grid.path == path]
    found = reader.find_solutions(rest, axes)
    reader.refuse_useless_files()
    if len(found) != 1:
        places = ", ".join(str(solution[0][1].table.grid.place()) for solution in found[:5])
        message = f"holds {len(found)} plans ({places}); keep one" if found else "holds only data"
        raise ArnoldError(f"this file {message}", Place(str(path)))
    variables = {
        d.reading.tensor.name: d for d in reader.read_solution(found[0], axes, whole=False)
    }
    filled = {name: decoded.stated.copy() for name, decoded in variables.items()}
    for name, decoded in variables.items():
        if blank_is_open:
            decoded.values[~decoded.stated] = decoded.cells.any_value
        else:
            decoded.fill_blanks(decoded.used, reader.notices)
            filled[name] |= _covered(decoded)
    values = {name: decoded.values for name, decoded in variables.items()}
    return GridDraft(
        axes.text,
        values,
        filled,
        axes.labels,
        condensed([*reader.notices, *losses_of(path)]),
        variables,
        axes,
    )


def _covered(decoded: Decoded) -> Array:
    """The positions that the sheet has a cell for, blank or not."""
    covered = decoded.stated.copy()
    if decoded.reading.in_cells is not None or decoded.reading.table.is_sparse:
        covered[...] = True
    else:
        for position in decoded.spots:
            covered[position] = True
    return covered
