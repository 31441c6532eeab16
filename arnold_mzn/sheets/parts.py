"""Cutting files into parts, and telling from names and headings what each part may hold."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.model.outline import bare
from arnold_mzn.problem.tensors import Tensor
from arnold_mzn.sheets import is_workbook
from arnold_mzn.sheets.files.delimited import read_delimited
from arnold_mzn.sheets.files.grid import CellGrid
from arnold_mzn.sheets.known import Known
from arnold_mzn.sheets.mapping import SheetMapping
from arnold_mzn.sheets.text.words import fold, is_number, pieces

_HEADING_ROWS = 30
_SOLUTION_HEADINGS = ("solution", "example")


def read_grids(path: Path, notices: list[str]) -> list[CellGrid]:
    """The sheets of a file that hold anything."""
    if is_workbook(path):
        from arnold_mzn.sheets.files.workbooks import read_workbook

        grids = read_workbook(path, notices)
    else:
        grids = [read_delimited(path, notices)]
    if not any(grid.used_rows for grid in grids):
        raise ArnoldError("the file is empty", Place(str(path)))
    return [grid for grid in grids if grid.used_rows]


@dataclass(frozen=True, eq=False)
class Part:
    grid: CellGrid
    named: Tensor | None
    """What the part, its sheet or its file is named after."""
    is_certain: bool
    """Whether that name is the whole name, so that the part can hold nothing else."""
    headed: tuple[Tensor, ...]
    """The tensors that its headings name."""
    stem: str
    """What the name of its file says besides: `jan` for jan_demand.csv."""
    owner: str
    """With what its sheet's name says besides: `ward 2` for `leave 2` in ward.xlsx."""
    tag: tuple[str, ...]
    """Parts with the same tag hold variables of the same solution."""


class Catalogue:
    """The model's tensors, by what sheets may call them."""

    def __init__(self, known: Known, mapping: SheetMapping) -> None:
        self.known = known
        self.tensors = [
            tensor for tensor in known.tensors if tensor.is_variable or not tensor.defined
        ]
        self._exact = {bare(tensor.name): tensor for tensor in self.tensors}
        # One letter in another case is more likely a code: N for a night, beside `int: n`.
        self._folded = {fold(name): t for name, t in self._exact.items() if len(name) > 2}
        for heading, name in mapping.columns.items():
            if name in self._exact:
                self._exact[heading] = self._folded[fold(heading)] = self._exact[name]

    def find(self, text: str) -> Tensor | None:
        return self._exact.get(text) or self._folded.get(fold(text.rstrip(":= ")))

    def is_declared(self, text: str) -> bool:
        return self.find(text) is not None

    def parts(self, grids: Sequence[CellGrid]) -> list[Part]:
        return [self._part(section) for grid in grids for section in self._sections(grid)]

    def _named(self, text: str) -> tuple[Tensor | None, str]:
        """The tensor whose name begins or ends the text, and the rest of the text."""
        name, _, number = text.rpartition(" ")
        if text not in self._exact and name in self._exact and number.isdecimal():
            return self._exact[name], number
        if tensor := self.find(text) or self._exact.get(text.lower()):
            return tensor, ""
        words = pieces(text)
        matches = []
        for tensor in self.tensors:
            own = pieces(tensor.name)
            if own and (tensor.is_variable or tensor.name in self.known.unassigned):
                if words[: len(own)] == own:
                    matches.append((tensor, words[len(own) :]))
                elif words[-len(own) :] == own:
                    matches.append((tensor, words[: -len(own)]))
        if not matches:
            return None, text
        tensor, rest = min(matches, key=lambda match: (len(match[1]), not match[0].is_variable))
        return tensor, " ".join(rest)

    def _sections(self, grid: CellGrid) -> Iterator[CellGrid]:
        """A row with just a tensor's name, below an empty row, begins a table of its own."""
        starts = [row for row in grid.used_rows if self._is_section_title(grid, row)]
        if starts and starts[0] == grid.used_rows[0]:
            for start, end in zip(starts, [*starts[1:], len(grid.rows)], strict=True):
                section = replace(grid.part(range(start + 1, end)), section=grid.rows[start][0])
                if section.used_rows:
                    yield section
        else:
            yield grid

    def _is_section_title(self, grid: CellGrid, row: int) -> bool:
        title, *rest = grid.rows[row]
        if any(rest) or (row and any(grid.rows[row - 1])):
            return False
        name, _, number = title.rpartition(" ")
        return title in self._exact or (name in self._exact and number.isdecimal())

    def _part(self, grid: CellGrid) -> Part:
        in_file, stem = self._named(grid.path.stem)
        in_title, title = self._named(grid.title)
        in_section, section = self._named(grid.section)
        named = in_section or in_title or in_file
        is_certain = bool(
            in_section or (in_title and not title) or (in_file and not stem and not grid.title)
        )
        cells = [text for row in grid.used_rows[:_HEADING_ROWS] for text in grid.rows[row]]
        cells += [row[column] for column in grid.used_columns[:2] for row in grid.rows]
        found = (self.find(text) for text in dict.fromkeys(cells) if text and not is_number(text))
        headed = tuple(dict.fromkeys(tensor for tensor in found if tensor))
        folder = str(grid.path.parent)
        rest = section if in_section else title
        owner = f"{stem} {rest}".strip()
        return Part(grid, named, is_certain, headed, stem, owner, (folder, stem, rest))


def split_by(grid: CellGrid, heading: str) -> dict[str, CellGrid] | None:
    """The rows for each value of the column with this heading, each under the same header."""
    spots = (
        (row, column)
        for row in grid.used_rows[:_HEADING_ROWS]
        for column, text in enumerate(grid.rows[row])
        if fold(text) == fold(heading) and sum(map(bool, grid.rows[row])) > 1
    )
    spot = next(spots, None)
    if spot is None:
        return None
    header, column = spot
    groups: dict[str, list[int]] = {}
    for row in grid.used_rows:
        if row > header and grid.rows[row] != grid.rows[header]:
            if not grid.rows[row][column]:
                raise grid.error(f"this row has no `{heading}`", (row, column))
            groups.setdefault(grid.rows[row][column], []).append(row)
    return {value: grid.part([header, *rows], column) for value, rows in groups.items()}


def by_solution(part: Part, catalogue: Catalogue) -> list[Part]:
    """A column headed `solution` tells the solutions in one table apart."""
    axes = {fold(axis.name) for tensor in catalogue.tensors for axis in tensor.axes}
    for heading in _SOLUTION_HEADINGS:
        if heading in axes or catalogue.is_declared(heading):
            continue
        if grids := split_by(part.grid, heading):
            return [replace(part, grid=grid, tag=(*part.tag, n)) for n, grid in grids.items()]
    return [part]


def by_instance(parts: Sequence[Part], heading: str | None) -> dict[str, list[Part]]:
    """A part without the column belongs to every instance."""
    splits = [split_by(part.grid, heading) if heading else None for part in parts]
    names = dict.fromkeys(name for split in splits for name in split or ())
    if heading and parts and not names:
        message = f"no table has a column `{heading}` for --instance-by"
        raise ArnoldError(message, Place(str(parts[0].grid.path)))
    return {
        name: [
            part if split is None else replace(part, grid=split[name])
            for part, split in zip(parts, splits, strict=True)
            if split is None or name in split
        ]
        for name in names or [""]
    }
