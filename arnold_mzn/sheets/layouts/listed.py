"""Long tables: a column for each axis and one for the value, so one row per cell."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from itertools import islice, permutations

from arnold_mzn.sheets.files.grid import CellGrid, Spot
from arnold_mzn.sheets.layouts import labels
from arnold_mzn.sheets.layouts.axes import SheetAxis
from arnold_mzn.sheets.layouts.labels import SheetLabel
from arnold_mzn.sheets.layouts.tables import MisfitError, SheetTable, WantedTable
from arnold_mzn.sheets.text.words import (
    filled_of,
    fold,
    is_name_heading,
    is_number,
    is_total,
    is_value_heading,
    listing,
)

HEADED_FIT = 15
_ROWS_ABOVE_HEADER = 30
_MOST_ARRANGEMENTS = 5040
_MOST_COLUMNS = 20
"""Of a long table in which no heading names the values."""


def read_listed(grid: CellGrid, wanted: WantedTable, *, sideways: bool = False) -> list[SheetTable]:
    """With `sideways`, each column is a record, as in a vector written along a row."""
    return _ListReader(grid, wanted, sideways).tables()


class _ListReader:
    def __init__(self, grid: CellGrid, wanted: WantedTable, sideways: bool) -> None:
        self.grid, self.wanted, self.sideways = grid, wanted, sideways
        self.rows: Sequence[Sequence[str]] = (
            list(zip(*grid.rows, strict=True)) if sideways else grid.rows
        )
        self.columns = grid.used_rows if sideways else grid.used_columns
        used = grid.used_columns if sideways else grid.used_rows
        first = self._first_row(used)
        self.head = self.rows[first]
        self.has_header = not self._is_record(self.head, [self.rows[row] for row in used[-3:]])
        self.body = [row for row in used if row >= first + self.has_header]
        self.named = self._headed(fold(wanted.name))
        self.fit = 0.0

    def tables(self) -> list[SheetTable]:
        if not self.body:
            raise MisfitError(self.grid.error("the table has no rows"))
        keys, value = self._arrangement()
        notices: list[str] = []
        records = [row for row in self.body if self._is_wanted(row, keys, value, notices)]
        groups = self._groups(records, keys, value, notices)
        tables = [self._table(group, keys, value) for group in groups if group]
        if not tables:
            raise MisfitError(self.grid.error("the table has no rows"))
        if not self._is_believable(tables[0], keys):
            raise MisfitError(self.grid.error("this is neither a grid nor one row per cell"), 0.5)
        tables[0].notices += notices + self._remarks(keys, value)
        return tables

    def _is_believable(self, table: SheetTable, keys: Sequence[int]) -> bool:
        """Any three columns of a grid read as a long table with most of its rows missing."""
        counts = [len(labels) for labels in table.labels]
        headed = (
            self._names_axis(axis, c) for axis, c in zip(self.wanted.axes, keys, strict=False)
        )
        if self.named is not None or len(table.cells) == math.prod(counts) or all(headed):
            return True
        like_values = any(
            all(is_number(label.text) and self.wanted.is_value(label.text) for label in side)
            for side in table.labels
        )
        return len(table.cells) > max(counts) and not like_values

    def _names_axis(self, axis: SheetAxis, column: int) -> bool:
        heading = self.head[column]
        return self.has_header and labels.number_in(heading) is None and axis.is_headed(heading)

    def _spot(self, row: int, column: int) -> Spot:
        return (column, row) if self.sideways else (row, column)

    def _first_row(self, used: Sequence[int]) -> int:
        top = used[:_ROWS_ABOVE_HEADER]
        counts = [sum(map(bool, self.rows[row])) for row in top]
        usual = max(Counter(reversed(counts)).most_common(1)[0][0], min(2, max(counts)))
        for row, count in zip(top, counts, strict=True):
            named = any(fold(text) == fold(self.wanted.name) for text in self.rows[row])
            if count >= usual - 1 and named and (count > 1 or not self.rows[row][0] or usual == 1):
                return row
            if count >= usual > 2:
                break
        return next(row for row, count in zip(top, counts, strict=True) if count >= usual)

    def _is_record(self, row: Sequence[str], last: Sequence[Sequence[str]]) -> bool:
        if any(map(self.wanted.is_declared, row)):
            return False
        known = any(axis.find(text) is not None for axis in self.wanted.axes for text in row)
        valued = [c for c in self.columns if any(self.wanted.is_value(other[c]) for other in last)]
        return known or (bool(valued) and all(self.wanted.is_value(row[c]) for c in valued))

    def _headed(self, folded: str) -> int | None:
        matches = (column for column in self.columns if fold(self.head[column]) == folded)
        return next(matches, None) if self.has_header else None

    def _distinct(self, column: int) -> list[str]:
        texts = dict.fromkeys(self.rows[row][column] for row in self.body)
        return [text for text in texts if text and not is_total(text)]

    def _axis_fit(self, axis: SheetAxis, column: int, texts: Sequence[str]) -> float:
        pick = axis.pick(dict(enumerate(texts)))
        if 2 * len(pick.texts) < len(texts) or not texts:
            return 0
        headed = self._names_axis(axis, column)
        has_names = axis.is_enum and is_name_heading(self.head[column])
        return pick.weight + HEADED_FIT * headed + has_names + (len(pick.texts) == axis.size)

    def _value_fit(self, column: int, texts: Sequence[str]) -> float:
        if column == self.named:
            return HEADED_FIT
        cells = [self.rows[row][column] for row in self.body[:1000]]
        filled = filled_of(cells)
        share = sum(map(self.wanted.is_value, filled)) / len(filled) if texts and filled else 0.6
        return share + is_value_heading(self.head[column]) if share > 0.5 else 0

    def _arrangement(self) -> tuple[tuple[int, ...], int | None]:
        """The column of each axis, and that of the values."""
        axes, is_declared = self.wanted.axes, self.wanted.is_declared
        free = [c for c in self.columns if c == self.named or not is_declared(self.head[c])]
        if len(axes) == 1 and len(free) == 1 and self._value_fit(free[0], ["?"]):
            self.fit = self._value_fit(free[0], ["?"])
            return (), free[0]
        names = listing(axis.name for axis in axes)
        no_columns = MisfitError(self.grid.error(f"found no columns for {names} and the values"))
        if self.named is None and (len(free) > _MOST_COLUMNS or self._is_grid_header()):
            raise no_columns
        texts = {column: self._distinct(column) for column in free}
        fits = [{c: self._axis_fit(axis, c, texts[c]) for c in free} for axis in axes]
        values = {column: self._value_fit(column, texts[column]) for column in free}
        options: list[tuple[float, tuple[int, ...], int | None]] = []
        usable = [column for column in free if any(fit[column] for fit in fits)]
        for keys in islice(permutations(usable, len(axes)), _MOST_ARRANGEMENTS):
            scores = [fit[column] for fit, column in zip(fits, keys, strict=True)]
            rest = [c for c in free if c not in keys and values[c] and self.named in (None, c)]
            if all(scores) and self.named not in keys:
                options += [(sum(scores) + values[c], keys, c) for c in rest]
                if self.wanted.is_boolean and not rest and len(free) == len(keys):
                    options.append((sum(scores), keys, None))
        if not options:
            raise no_columns
        options.sort(key=lambda option: -option[0])
        unique = (option for option in options[:24] if self._tells_apart(self.body, option[1]))
        best = next((option for option in unique if option[0] > options[0][0] - 4), options[0])
        self.fit, keys, value = best
        if rivals := [c for fit, same, c in options if same == keys and fit == self.fit][1:]:
            names = listing(self.head[c] for c in (value, *rivals) if c is not None)
            message = (
                f"columns {names} could each hold `{self.wanted.name}`; head one with its name"
            )
            is_plain = self.fit > HEADED_FIT * len(keys)
            raise MisfitError(self.grid.error(message), self.fit if is_plain else 1.4)
        return keys, value

    def _is_grid_header(self) -> bool:
        line = {column: text for column, text in enumerate(self.head) if text}
        picks = [axis.pick(line) for axis in self.wanted.axes]
        least = 2 if len(self.wanted.axes) > 1 else 3
        strong = any(len(pick.texts) >= least and pick.weight >= 2 for pick in picks)
        return self.has_header and strong

    def _key(self, row: int, columns: Sequence[int]) -> tuple[str, ...]:
        return tuple(self.rows[row][column] for column in columns)

    def _tells_apart(self, rows: Sequence[int], columns: Sequence[int]) -> bool:
        return len({self._key(row, columns) for row in rows}) == len(rows)

    def _is_wanted(
        self, row: int, keys: Sequence[int], value: int | None, notices: list[str]
    ) -> bool:
        texts = self._key(row, keys)
        pairs = zip(self.wanted.axes, texts, strict=False)
        total = any(is_total(text) and axis.find(text) is None for axis, text in pairs)
        if all(texts) and not total:
            return True
        if not total and any(texts) and (value is None or self.rows[row][value]):
            error = self.grid.error("this label is blank", self._spot(row, keys[texts.index("")]))
            raise MisfitError(error, self.fit - 1)
        notices.append(self.grid.notice("skipped a total or a note", self._spot(row, keys[0])))
        return False

    def _groups(
        self, records: list[int], keys: Sequence[int], value: int | None, notices: list[str]
    ) -> list[list[int]]:
        """One group of rows for each solution: under a repeated header, or by a further column."""
        groups: list[list[int]] = [[]]
        for row in records:
            if self.has_header and self.rows[row] == self.head:
                groups.append([])
            else:
                groups[-1].append(row)
        if len(groups) > 1 or not keys or self._tells_apart(records, keys):
            return groups
        if value is not None and value == self.named:
            distinct = {self._key(row, (*keys, value)): row for row in reversed(records)}
            if (
                self._tells_apart(list(distinct.values()), keys)
                and len(self.columns) > len(keys) + 1
            ):
                return [sorted(distinct.values())]  # repeated along an axis that it does not have
        for column in self.columns:
            spare = column != value and not self.wanted.is_declared(self.head[column])
            if spare and self._tells_apart(records, (*keys, column)):
                split: dict[str, list[int]] = {}
                for row in records:
                    split.setdefault(self.rows[row][column], []).append(row)
                if len({len(rows) for rows in split.values()}) == 1 and len(split) < len(records):
                    notices.append(self.grid.notice(f"read a table for each `{self.head[column]}`"))
                    return list(split.values())
        return groups

    def _table(self, records: list[int], keys: Sequence[int], value: int | None) -> SheetTable:
        table = SheetTable(self.grid, tuple([] for _ in self.wanted.axes), fit=self.fit)
        table.is_sparse, table.by_presence = bool(keys), value is None
        column = keys[0] if value is None else value
        by_order = not keys or (
            len(keys) == 1 and labels.cycles([self.rows[row][keys[0]] for row in records])
        )
        if by_order:
            table.unlabelled = frozenset(() if keys else (0,))
            for number, row in enumerate(records):
                at = keys[0] if keys else column
                table.labels[0].append(SheetLabel(self.rows[row][at], self._spot(row, at)))
                table.cells[number,] = self._spot(row, column)
            return table
        numbers: list[dict[str, int]] = [{} for _ in keys]
        for row in records:
            key = tuple(self._number(table, numbers, axis, row, c) for axis, c in enumerate(keys))
            if key in table.cells:
                raise self._repeated(row, keys, table.cells[key])
            table.cells[key] = self._spot(row, column)
        return table

    def _number(
        self, table: SheetTable, numbers: list[dict[str, int]], axis: int, row: int, column: int
    ) -> int:
        text = self.rows[row][column]
        found = self.wanted.axes[axis].find(text)
        key = fold(text) if found is None else f" {found}"
        if key not in numbers[axis]:
            numbers[axis][key] = len(numbers[axis])
            table.labels[axis].append(SheetLabel(text, self._spot(row, column)))
        return numbers[axis][key]

    def _repeated(self, row: int, keys: Sequence[int], first: Spot) -> MisfitError:
        message = (
            f"{listing(self._key(row, keys))} is also in {self.grid.place(first).cell}; "
            "if a column tells instances apart, name it with --instance-by"
        )
        return MisfitError(self.grid.error(message, self._spot(row, keys[0])), self.fit - 0.5)

    def _remarks(self, keys: Sequence[int], value: int | None) -> list[str]:
        remarks = []
        guessed = [
            f"`{self.head[column]}` as {axis.name}"
            for axis, column in zip(self.wanted.axes, keys, strict=False)
            if self.has_header and self.head[column] and not axis.is_headed(self.head[column])
        ]
        if guessed:
            remarks.append(f"took {' and '.join(guessed)}")
        if not keys:
            remarks.append(f"no labels; took the values in the order of {self.wanted.axes[0].name}")
        unused = [c for c in self.columns if c not in (*keys, value) and self.has_header]
        if skipped := [self.head[c] for c in unused if not self.wanted.is_declared(self.head[c])]:
            remarks.append(f"skipped {listing(skipped)}")
        return [self.grid.notice(remark) for remark in remarks]


def read_scalar(grid: CellGrid, wanted: WantedTable) -> list[SheetTable]:
    """The value beside or below its name, or the only value in the sheet."""
    spots = [(r, c) for r in grid.used_rows for c, text in enumerate(grid.rows[r]) if text]
    named = [spot for spot in spots if fold(grid.text(spot).rstrip(":=")) == fold(wanted.name)]
    found = [spot for spot in spots if wanted.is_value(grid.text(spot))]
    if named:
        row, column = named[0]
        beside = [spot for spot in spots if spot[0] == row and spot[1] > column][:1]
        below = [spot for spot in spots if spot[1] == column and spot[0] > row]
        is_list = not below or wanted.is_declared(grid.text(below[0]))
        found = beside if is_list or (beside and beside[0] in found) else below
    if not found or (len(found) > 1 and not named):
        where = named[0] if named else None
        raise MisfitError(grid.error(f"expected one value for `{wanted.name}`", where), 1)
    if len({grid.text(spot) for spot in found}) == 1:
        found = found[:1]
    return [SheetTable(grid, (), {(): spot}) for spot in found]
