"""A plan as the tables that the page shows: one for each variable."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property
from itertools import groupby, product

import numpy as np

from arnold_mzn.jobs.planning.cells import CellCodec, differing
from arnold_mzn.jobs.planning.tallies import LineTotals, Total
from arnold_mzn.model.outline import bare
from arnold_mzn.plans.cases import IndexNamer
from arnold_mzn.plans.marking import MarkedCase
from arnold_mzn.plans.partial import Partial
from arnold_mzn.problem.tensors import IndexSet, Tensor
from arnold_mzn.syntax.names import PLAIN_NAME

_HUES = 10
_MOST_OUTLINED = 9
"""A case of more cells, such as a total, marks them lightly, or one breach would hide the grid."""
_MOST_FLAGGED = 3
_LONGEST_CODE = 4
_NARROW = 14
_MOST_COUNTED = 8
_SATURDAY = 5
_SIGNS = {"<": "is less than", ">": "is more than", "!=": "is not"}


@dataclass(frozen=True)
class Heading:
    label: str
    day: date | None = None

    @classmethod
    def of(cls, label: str) -> Heading:
        for form in ("%Y-%m-%d", "%a %d %b %Y"):
            with suppress(ValueError):
                return cls(label, datetime.strptime(label, form).date())
        return cls(label)

    @property
    def is_weekend(self) -> bool:
        return self.day is not None and self.day.weekday() >= _SATURDAY

    def __str__(self) -> str:
        return f"{self.day:%a} {self.day.day} {self.day:%b}" if self.day else self.label


@dataclass
class GridCell:
    text: str
    classes: list[str]
    cases: list[int] = field(default_factory=list)
    """The numbers of the listed cases that it is part of."""
    was: str | None = None
    wish: str = ""


@dataclass
class GridTable:
    variable: str
    rows: Sequence[str]
    columns: Sequence[Heading]
    cells: Sequence[GridCell]
    """Row by row."""
    choices: Mapping[str, str] = field(default_factory=dict)
    """What a cell can hold, with the class that colours it."""
    row_tallies: Sequence[LineTotals] = ()
    column_tallies: Sequence[LineTotals] = ()
    across: str = ""
    """What the columns are, if they have only numbers."""

    @property
    def title(self) -> str:
        return bare(self.variable).replace("_", " ")

    @property
    def months(self) -> list[tuple[str, int]]:
        """Each with its number of columns. Empty unless all columns are dates."""
        if self.across:
            return [(self.across, len(self.columns))]
        days = [column.day for column in self.columns if column.day]
        runs = groupby(days if len(days) == len(self.columns) else (), lambda day: f"{day:%B %Y}")
        return [(month, len(list(run))) for month, run in runs]

    @cached_property
    def short(self) -> dict[str, str]:
        """In a wide grid, two letters for each long word, where those tell the words apart."""
        words = {*self.choices, *(cell.text for cell in self.cells)}
        long = (word for word in words if len(word) > _LONGEST_CODE and word[:2].isalpha())
        short = {word: _initials(word) for word in long if len(self.columns) > _NARROW}
        uses = Counter([*short.values(), *words])
        return {word: letters for word, letters in short.items() if uses[letters] == 1}

    @property
    def changes(self) -> list[str]:
        places = product(self.rows, map(str, self.columns))
        return [
            f"{', '.join(filter(None, place)) or self.title}: {cell.was} → {cell.text}"
            for place, cell in zip(places, self.cells, strict=True)
            if cell.was is not None
        ]

    def is_broken(self, axis: int, line: int) -> bool:
        """Whether a hard rule is broken along a row, for axis 0, or a column."""
        width = len(self.columns)
        cells = self.cells[line::width] if axis else self.cells[line * width : (line + 1) * width]
        return sum(bool({"breach", "breach-line"} & {*cell.classes}) for cell in cells) > 1

    def set_off(self, leave: Collection[str]) -> None:
        """Leave is grey, so that colour means work."""
        self.choices = {c: "leave" if c in leave else one for c, one in self.choices.items()}
        for cell in self.cells:
            cell.classes[0] = self.choices.get(cell.text, cell.classes[0])

    def mark(self, kind: str, positions: Iterable[int]) -> None:
        for position in positions:
            self.cells[position].classes.append(kind)


def _initials(text: str) -> str:
    first, *others = text.replace("_", " ").split()
    return (first[0] + "".join(word[0] for word in others[:2])).upper() if others else first[:2]


def colours(choices: Sequence[str]) -> dict[str, str]:
    """The first, which is a day off or a no, stays pale."""
    return {text: f"hue{(k - 1) % _HUES}" if k else "pale" for k, text in enumerate(choices)}


def tables_of(
    codec: CellCodec, namer: IndexNamer, plan: Partial, cases: Sequence[MarkedCase] = ()
) -> dict[str, GridTable]:
    tables = {name: _table(codec, namer, tensor, plan) for name, tensor in codec.tensors.items()}
    for number, case in enumerate(cases):
        most = _MOST_FLAGGED if case.is_soft else _MOST_OUTLINED
        is_wide = sum(map(len, case.cells.values())) > most
        kind = ("soft-mark" if case.is_soft else "breach") + "-line" * is_wide
        for name, positions in case.cells.items():
            tables[name].mark(kind, positions.tolist())
            for position in positions.tolist():
                tables[name].cells[position].cases.append(number)
    return tables


def mark_changes(
    tables: Mapping[str, GridTable], codec: CellCodec, plan: Partial, before: Partial
) -> None:
    for name, table in tables.items():
        texts = codec.texts(codec.tensors[name], before)
        for position in np.flatnonzero(differing(plan, before, name)).tolist():
            table.cells[position].was = texts[position]
            table.cells[position].classes.append("changed")


def member_headings(namer: IndexNamer, axis: IndexSet) -> list[Heading]:
    """A bare number comes with the name of its set, as in `factory 3`."""
    positions = range(len(namer.instance.extents[axis]))
    given = namer.labels.get(axis) or [namer.member(axis, position) for position in positions]
    return [Heading.of(str(label)) for label in given]


class PlainWords:
    """Where a case is and why it is broken, as the grid has it rather than as the model does."""

    def __init__(self, namer: IndexNamer, variables: Iterable[str]) -> None:
        self._accesses = tuple(f"{name}[" for name in variables)
        self._days = {
            namer.member(axis, position): str(heading)
            for axis in namer.labels
            if axis in namer.instance.extents
            for position, heading in enumerate(member_headings(namer, axis))
            if heading.day
        }

    def __call__(self, case: MarkedCase) -> str:
        where, values = case.where, case.values
        if where.startswith(self._accesses):
            where = where.partition("[")[2].removesuffix("]")
        for said, day in self._days.items():
            where = where.replace(said, day)
        if self._days and values.startswith(self._accesses):
            values = ""  # it only lists the cells, which are marked
        for sign, words in _SIGNS.items():
            values = values.replace(f" {sign} ", f" {words} ")
        return ": ".join(filter(None, (where, values))) or "the whole plan"


def plain_tallies(table: GridTable, axis: int) -> Iterator[LineTotals]:
    """For lines that no rule counts: how often each choice comes, or else the sum."""
    width = len(table.columns)
    if len(table.rows) < 2 or width < 2:
        return
    texts = [cell.text for cell in table.cells]
    lines = [texts[k::width] for k in range(width)]
    if axis == 0:
        lines = [texts[k : k + width] for k in range(0, len(texts), width)]
    if not table.choices:
        yield LineTotals("total", [Total(sum(float(t) for t in line if t)) for line in lines])
    elif len(table.choices) <= _MOST_COUNTED:
        counts = list(map(Counter, lines))
        for choice in list(table.choices)[1:]:
            yield LineTotals(choice, [Total(count[choice]) for count in counts])


def _table(codec: CellCodec, namer: IndexNamer, tensor: Tensor, plan: Partial) -> GridTable:
    *outer, columns = [member_headings(namer, axis) for axis in tensor.array_axes] or [
        [Heading("")]
    ]
    choices = colours(codec.choices(tensor))
    cells = [
        GridCell(text, [choices.get(text, "amount") if text else "open"])
        for text in codec.texts(tensor, plan)
    ]
    rows = [", ".join(map(str, members)) for members in product(*outer)]
    table = GridTable(tensor.name, rows, columns, cells, choices)
    for axis in tensor.array_axes[-1:]:
        if not (axis.enum or namer.labels.get(axis)):
            table.columns = [Heading(str(one)) for one in namer.instance.extents[axis].members]
            table.across = axis.name.lower() if PLAIN_NAME.fullmatch(axis.name) else ""
    return table
