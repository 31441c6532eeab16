"""Reading parts of sheets as the data and the solutions of one model."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from arnold_mzn.errors import ArnoldError
from arnold_mzn.model.outline import bare
from arnold_mzn.problem.tensors import Tensor
from arnold_mzn.sheets.arrays import Decoded, decode, format_value
from arnold_mzn.sheets.known import Known
from arnold_mzn.sheets.layouts.axes import Axes
from arnold_mzn.sheets.layouts.labels import Style
from arnold_mzn.sheets.layouts.readings import Reading, cells_of, find_readings
from arnold_mzn.sheets.layouts.tables import MisfitError, SheetTable
from arnold_mzn.sheets.layouts.weekdays import weekdays_of
from arnold_mzn.sheets.mapping import find_mapping
from arnold_mzn.sheets.parts import Catalogue, Part, by_solution, read_grids
from arnold_mzn.sheets.text.dates import WEEKDAYS
from arnold_mzn.sheets.text.words import listing

_PLAIN_FIT = 2.9
"""Labels that fit this well are no accident, so a fault in their table is an error."""


class SheetReader:
    def __init__(self, known: Known, paths: Sequence[Path]) -> None:
        self.known = known
        self.notices: list[str] = []
        self.mapping = find_mapping(known, paths)
        self.catalogue = Catalogue(known, self.mapping)
        grids = [grid for path in paths for grid in read_grids(path, self.notices)]
        self.parts = self.catalogue.parts(grids)
        self._skipped: dict[Path, ArnoldError] = {}
        self._useful: set[Path] = set()

    def new_axes(self) -> Axes:
        return Axes(self.known, self.notices)

    def parameters_in(self, part: Part) -> list[Tensor]:
        """The parameters that a part of data gives; none for a part that holds solutions."""
        named = part.named
        if named and not named.is_variable and part.is_certain:
            return [named]
        if (named and part.is_certain) or any(tensor.is_variable for tensor in part.headed):
            return []
        parameters = [tensor for tensor in part.headed if tensor.name in self.known.unassigned]
        if named and not named.is_variable and not parameters:
            return [named]
        return [] if not parameters or self._looks_like_solution(part) else parameters

    def _looks_like_solution(self, part: Part) -> bool:
        """As a roster does, though it has a column of shift limits."""
        for tensor in self._candidates(part):
            if len(tensor.axes) < 2:
                continue
            try:
                reading = self._find(part, tensor, self.new_axes())[0]
            except MisfitError as failure:
                if failure.progress >= _PLAIN_FIT:
                    return True
            else:
                table = reading.table
                is_wide = min(map(len, table.labels), default=0) > 1 and not table.unlabelled
                if table.fit >= _PLAIN_FIT and is_wide and reading.share > 0.5:
                    return True
        return False

    def _candidates(self, part: Part) -> list[Tensor]:
        if part.named and part.named.is_variable:
            return [part.named]
        variables = [t for t in self.known.tensors if t.is_variable and not t.defined]
        mapped = [tensor for tensor in variables if bare(tensor.name) == self.mapping.roster]
        return mapped or [tensor for tensor in variables if tensor.array_axes] or variables

    def _find(self, part: Part, tensor: Tensor, axes: Axes) -> list[Reading]:
        cells = cells_of(tensor, axes, self.mapping.spellings(tensor))
        return find_readings(part.grid, cells, axes, self.catalogue.is_declared)

    def read_data(self, data: Iterable[tuple[Part, Tensor]], axes: Axes) -> None:
        """Fewer axes first: a plain list leaves no doubt about which axis its labels are on."""
        for part, tensor in sorted(data, key=lambda pair: len(pair[1].array_axes)):
            self._useful.add(part.grid.path)
            if tensor.name not in self.known.unassigned:
                raise part.grid.error(f"`{tensor.name}` already has a value; keep one of the two")
            first, *others = self._find(part, tensor, axes)
            if others:
                raise part.grid.error(
                    f"there are {len(others) + 1} values of `{tensor.name}` here; if a column "
                    "tells instances apart, name it with --instance-by"
                )
            self._assign(first, axes)

    def _assign(self, reading: Reading, axes: Axes) -> None:
        tensor = reading.tensor
        decoded = decode(reading, axes, self.mapping.spellings(tensor), whole=True)
        decoded.fill_blanks(decoded.used, self.notices)
        axes.data[tensor.name] = format_value(tensor, decoded.values, axes)

    def find_solutions(self, parts: Sequence[Part], axes: Axes) -> list[list[tuple[Part, Reading]]]:
        """For each solution, where each of its variables stands."""
        solutions: dict[tuple[object, ...], dict[str, tuple[Part, Reading]]] = {}
        for part in (piece for whole in parts for piece in by_solution(whole, self.catalogue)):
            for readings in self._variables_in(part, axes):
                self._useful.add(part.grid.path)
                for number, reading in enumerate(readings):
                    key: tuple[object, ...] = (part.tag, number)
                    while reading.tensor.name in solutions.get(key, ()):
                        key = (*key, "again")
                    solutions.setdefault(key, {})[reading.tensor.name] = (part, reading)
        return [list(solution.values()) for solution in solutions.values()]

    def _variables_in(self, part: Part, axes: Axes) -> list[list[Reading]]:
        certain = [part.named] if part.named and part.is_certain else []
        if named := certain or [tensor for tensor in part.headed if tensor.is_variable]:
            return [self._find(part, tensor, axes) for tensor in named]
        candidates = self._candidates(part)
        fitting: list[list[Reading]] = []
        failure = MisfitError(part.grid.error("its name is not that of a parameter or variable"))
        for tensor in candidates:
            try:
                readings = self._find(part, tensor, axes)
            except MisfitError as error:
                failure = max(error, failure, key=lambda other: other.progress)
            else:
                fitting += (
                    [readings] if self._is_plausible(readings[0], axes, len(candidates)) else []
                )
        if len(fitting) > 1:
            names = listing(bare(readings[0].tensor.name) for readings in fitting)
            raise part.grid.error(f"this could hold {names}; name the sheet or file after one")
        if fitting and len(candidates) > 1:
            self.notices.append(part.grid.notice(f"took this as `{fitting[0][0].tensor.name}`"))
        if not fitting:
            if failure.progress >= _PLAIN_FIT:
                raise failure
            self._skip(part, candidates, failure)
        return fitting

    def _is_plausible(self, reading: Reading, axes: Axes, candidates: int) -> bool:
        table = reading.table
        if reading.share < 0.5:  # decoding will name the first cell at fault, if this is the table
            is_other_sheet = table.grid.title and not reading.share
            return table.fit >= _PLAIN_FIT and candidates == 1 and not is_other_sheet
        if table.grid.title and reading.in_cells is not None and _is_legend(reading, axes):
            return False
        if not table.grid.title or (table.fit >= _PLAIN_FIT and not table.unlabelled):
            return True
        sizes = [axes[index_set].size for index_set in reading.table_axes]
        counts = [len(labels) for labels in table.labels]
        filled = sum(bool(table.grid.text(spot)) for spot in table.cells.values())
        if filled < (2 if None in sizes else 1):
            return False
        return all(size in (None, n) for size, n in zip(sizes, counts, strict=True))

    def _skip(self, part: Part, candidates: Sequence[Tensor], failure: ArnoldError) -> None:
        names = listing(bare(tensor.name) for tensor in candidates) or "the model"
        self.notices.append(part.grid.notice(f"skipped this sheet: it holds no table for {names}"))
        message = f"found no table for {names}: {failure.message}"
        self._skipped.setdefault(part.grid.path, ArnoldError(message, failure.place))

    def refuse_useless_files(self) -> None:
        for path, error in self._skipped.items():
            if path not in self._useful:
                raise error

    def read_solution(
        self, found: Sequence[tuple[Part, Reading]], axes: Axes, *, whole: bool = True
    ) -> list[Decoded]:
        """Its variables with their blanks still open. Data beside them goes into `axes`."""
        ordered = sorted(found, key=lambda pair: -pair[1].table.fit)
        decoded = [
            decode(reading, axes, self.mapping.spellings(reading.tensor), whole=whole)
            for _, reading in ordered
        ]
        for (part, reading), variable in zip(ordered, decoded, strict=True):
            self._read_extras(reading, axes)
            if reading.table.is_sparse:
                beside = [t for t in part.headed if not t.is_variable and axes.is_open(t.name)]
                self.read_data([(part, tensor) for tensor in beside], axes)
            if bare(reading.tensor.name) == self.mapping.roster:
                self._read_mapped(variable, axes)
        return decoded

    def is_unplanned(self, variable: Decoded) -> bool:
        """Is it next month's roster, with nothing but given codes?"""
        given = {variable.cells.member(code) for code in self.mapping.given}
        return variable.cells.name == self.mapping.roster and variable.used <= given

    def _read_extras(self, reading: Reading, axes: Axes) -> None:
        table, skipped = reading.table, []
        for extra in table.extras:
            tensor = self.catalogue.find(extra.heading.text)
            along = (reading.table_axes[extra.axis],)
            if tensor and axes.is_open(tensor.name) and tensor.axes == along:
                labels = (table.labels[extra.axis],)
                column = SheetTable(
                    table.grid, labels, {(n,): spot for n, spot in extra.spots.items()}
                )
                listed = len(tensor.axes) if tensor.array_axes != along else None
                self._assign(Reading(tensor, column, listed), replace(axes, notices=[]))
            else:
                skipped.append(extra.heading.text or table.grid.place(extra.heading.spot).cell)
        if skipped:
            self.notices.append(table.grid.notice(f"skipped {listing(skipped)}"))

    def _read_mapped(self, roster: Decoded, axes: Axes) -> None:
        """The parameters that the mapping derives from a roster's dates and given codes."""
        tensors = {bare(tensor.name): tensor for tensor in self.known.tensors}
        for code, name in self.mapping.given.items():
            marked = roster.stated & (roster.values == roster.cells.member(code))
            if axes.is_open(tensors[name].name):
                axes.data[tensors[name].name] = format_value(tensors[name], marked, axes)
        for heading, name in self.mapping.columns.items():
            if axes.is_open(tensors[name].name):
                raise roster.grid.error(f"the sheet has no column `{heading}`, for `{name}`")
        weekend = [WEEKDAYS.index(day) for day in self.mapping.weekend]
        for name in (self.mapping.weekday, self.mapping.day_type):
            if name and axes.is_open(tensors[name].name):
                days = self._weekdays(roster, axes)
                values = days if name == self.mapping.weekday else np.isin(days, weekend)
                axes.data[tensors[name].name] = format_value(tensors[name], values + 1, axes)

    def _weekdays(self, roster: Decoded, axes: Axes) -> np.ndarray:
        reading, days = roster.reading, roster.reading.tensor.axes[1]
        weekdays = None
        if days in reading.table_axes:
            labels = reading.table.labels[reading.table_axes.index(days)]
            positions = replace(axes, notices=[]).locate(days, roster.grid, labels, whole=True)
            labels = [labels[number] for number in np.argsort(positions)]
            weekdays = weekdays_of(roster.grid, labels, self.notices)
        if weekdays is None:
            raise roster.grid.error("cannot tell the weekdays; head the days with whole dates")
        return np.array(weekdays)


def _is_legend(reading: Reading, axes: Axes) -> bool:
    """Codes beside their meanings look like shifts with names in the cells, but have no days."""
    return any(
        not axes[index_set].is_enum
        and axes[index_set].pick(dict(enumerate(label.text for label in labels))).style
        is Style.TEXT
        for index_set, labels in zip(reading.table_axes, reading.table.labels, strict=True)
    )
