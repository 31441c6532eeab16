"""Grids: one axis down the side and one across the top, perhaps in several stacked blocks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from arnold_mzn.sheets.files.grid import CellGrid
from arnold_mzn.sheets.layouts import labels, strays
from arnold_mzn.sheets.layouts.axes import SheetAxis
from arnold_mzn.sheets.layouts.labels import Pick, SheetLabel, Style
from arnold_mzn.sheets.layouts.strays import GridLine
from arnold_mzn.sheets.layouts.tables import Extra, MisfitError, SheetTable, WantedTable
from arnold_mzn.sheets.text.words import fold, is_name_heading, listing

_ROWS_ABOVE_HEADER = 60


@dataclass(frozen=True)
class _Block:
    rows: list[GridLine]
    columns: list[GridLine]
    stray_rows: list[GridLine]
    stray_columns: list[GridLine]


def read_crossed(grid: CellGrid, wanted: WantedTable, down: int) -> list[SheetTable]:
    """The tables that have axis number `down` along the side."""
    return _CrossReader(grid, wanted, down).tables()


class _CrossReader:
    def __init__(self, grid: CellGrid, wanted: WantedTable, down: int) -> None:
        self.grid, self.wanted, self.down = grid, wanted, down
        self.side, self.top = wanted.axes[down], wanted.axes[1 - down]
        self.fit = 0.0
        self.header, self.header_pick = self._best_header()
        self.label_column, side_pick = self._label_column()
        self.fit = self.header_pick.weight + side_pick.weight + self._corner_hint()

    def tables(self) -> list[SheetTable]:
        headers = [row for row in self.grid.used_rows if self._is_header(row)]
        tables: list[SheetTable] = []
        for header, end in zip(headers, [*headers[1:], len(self.grid.rows)], strict=True):
            block = self._block(header, end)
            if block is None:
                continue
            if not tables or not self._continues(tables[-1], block):
                tables.append(SheetTable(self.grid, ([], []), fit=self.fit))
            self._add(tables[-1], block)
        if not tables:
            message = f"found no rows for {self.side.name} under this header"
            raise MisfitError(self.grid.error(message, (self.header, self.label_column)), 1)
        return tables

    def _row(self, row: int) -> dict[int, str]:
        return {column: text for column, text in enumerate(self.grid.rows[row]) if text}

    def _all_values(self, texts: Mapping[int, str]) -> bool:
        return all(map(self.wanted.is_value, texts.values()))

    def _best_header(self) -> tuple[int, Pick]:
        found: list[tuple[int, Pick]] = []
        for row in self.grid.used_rows[:_ROWS_ABOVE_HEADER]:
            pick = self.top.pick(self._row(row))
            values = sum(map(self.wanted.is_value, pick.texts.values()))
            if pick.texts and not self._is_body(pick, values, found):
                found.append((row, pick))
        if not found:
            raise MisfitError(self.grid.error(f"found no header with {self.top.name} across"))
        best = max(pick.score for _, pick in found)
        return next((row, pick) for row, pick in found if pick.score >= 0.8 * best)

    def _is_body(self, pick: Pick, values: int, above: Sequence[tuple[int, Pick]]) -> bool:
        """Values can look like labels, but not once a header stands above them."""
        if not values or 2 * values < len(pick.texts) - 1:
            return False
        if pick.style is Style.TEXT and pick.weight > 0.9 and values < len(pick.texts) - 1:
            return False
        covering = [
            other
            for _, other in above
            if other.style is not Style.WEEKDAYS
            and len(set(other.texts.values())) >= max(len(pick.texts) - 1, 2)
        ]
        return bool(covering)

    def _label_column(self) -> tuple[int, Pick]:
        grid, header = self.grid, self.grid.rows[self.header]
        below = [row for row in grid.used_rows if row > self.header]
        found: list[tuple[int, Pick, float]] = []
        for column in grid.used_columns:
            line = {row: grid.rows[row][column] for row in below if grid.rows[row][column]}
            if column in self.header_pick.texts and (
                self.header_pick.style is not Style.TEXT or (found and self._all_values(line))
            ):
                continue
            pick = self.side.pick(line)
            if pick.texts and not (found and self.wanted.is_declared(header[column])):
                headed = self.side.is_headed(header[column]) or is_name_heading(header[column])
                found.append((column, pick, pick.score * (4 if headed else 1)))
        if not found:
            message = f"found no column with {self.side.name} down the side"
            raise MisfitError(grid.error(message, (self.header, 0)))
        best = max(score for _, _, score in found)
        return next((column, pick) for column, pick, score in found if score >= 0.8 * best)

    def _corner_hint(self) -> float:
        corner = self.grid.rows[self.header][self.label_column].split("\\")[0]
        first = next(text for at, text in self.header_pick.texts.items())
        names_top = labels.number_in(first) is not None and self.top.is_headed(first)
        return 0.4 * (self.side.is_headed(corner) + names_top)

    def _is_header(self, row: int) -> bool:
        """The best header, or one like it above another block."""
        if row == self.header:
            return True
        line, usual = self._row(row), self.header_pick
        corner, usual_corner = (self.grid.rows[at][self.label_column] for at in (row, self.header))
        line.pop(self.label_column, None)
        same_corner = fold(corner) == fold(usual_corner)
        if not same_corner and (
            usual.style is Style.TEXT or any(map(self.wanted.is_value, line.values()))
        ):
            return False
        pick = self.top.pick(line)
        if pick.style is not usual.style or not pick.texts.keys() & usual.texts.keys():
            return False
        if pick.style is Style.TEXT:
            return set(pick.texts.values()) <= set(usual.texts.values())
        if not same_corner and (len(pick.texts) < 2 or 2 * len(pick.texts) < len(line)):
            return False
        if pick.style is Style.NUMBERS:
            return labels.counts_up(list(pick.texts.values()))
        return len(pick.texts) == len(set(pick.texts.values())) or pick.style is Style.WEEKDAYS

    def _block(self, header: int, end: int) -> _Block | None:
        grid = self.grid
        rows = [row for row in range(header + 1, end) if any(grid.rows[row])]
        side = {row: text for row in rows if (text := grid.rows[row][self.label_column])}
        top = {at: text for at, text in self._row(header).items() if at != self.label_column}
        side_pick, top_pick = self.side.pick(side), self.top.pick(top)
        if not side_pick.texts or not top_pick.texts:
            return None
        others = [column for column in grid.used_columns if column != self.label_column]

        def row_lines(columns: Sequence[int]) -> list[GridLine]:
            return [
                GridLine(
                    row, self._label(row, self.label_column), [grid.rows[row][c] for c in columns]
                )
                for row in rows
            ]

        def column_lines(kept_rows: Sequence[int]) -> list[GridLine]:
            return [
                GridLine(
                    column, self._label(header, column), [grid.rows[r][column] for r in kept_rows]
                )
                for column in others
            ]

        # The surer labels go first: they say which cells count when the others are judged.
        columns = self._kept(column_lines(list(side_pick.texts)), top_pick)
        all_rows = row_lines([column.at for column in columns])
        kept = self._kept(all_rows, side_pick)
        if side_pick.style is Style.TEXT:
            beside = sorted(set(others) - {column.at for column in columns})
            kept = strays.without_notes(grid, kept, beside, self.wanted)
        if not kept or not columns:
            return None
        all_columns = column_lines([row.at for row in kept])
        return _Block(
            kept,
            columns,
            self._strays(all_rows, kept, side_pick, self.side),
            self._strays(all_columns, columns, top_pick, self.top),
        )

    def _label(self, row: int, column: int) -> SheetLabel:
        return SheetLabel(self.grid.rows[row][column], (row, column))

    def _kept(self, lines: list[GridLine], pick: Pick) -> list[GridLine]:
        picked = [line for line in lines if line.at in pick.texts]
        if pick.style is not Style.TEXT:
            return picked
        return [line for line in picked if not strays.is_summary(line, picked, self.wanted)]

    def _strays(
        self, lines: list[GridLine], kept: list[GridLine], pick: Pick, axis: SheetAxis
    ) -> list[GridLine]:
        taken = {line.at for line in kept}
        found = [
            line for line in lines if line.at not in taken and (line.label.text or line.filled)
        ]
        inside = [line for line in lines if line.at in taken]
        for line in found:
            if not strays.is_harmless(line, inside, pick, self.wanted):
                text = line.label.text
                message = axis.stranger(text) if text else f"these values have no {axis.name} label"
                raise MisfitError(self.grid.error(message, line.label.spot), self.fit)
        return found

    def _continues(self, table: SheetTable, block: _Block) -> bool:
        """Is the block more of the same table, as next week is, rather than another solution?"""
        side, top = table.labels[self.down], table.labels[1 - self.down]
        rows, columns = _numbers(side, block.rows), self._column_numbers(top, block)
        if any(self._key(row, column) in table.cells for row in rows for column in columns):
            return False
        if max(rows) >= len(side) and max(columns) >= len(top):
            return False
        return all(
            axis.size is None or max(numbers) < axis.size
            for axis, numbers in ((self.side, rows), (self.top, columns))
        )

    def _column_numbers(self, known: list[SheetLabel], block: _Block) -> list[int]:
        texts = [label.text for label in known] + [line.label.text for line in block.columns]
        if not self.top.is_enum and labels.cycles(texts):
            return list(range(len(known), len(texts)))
        return _numbers(known, block.columns)

    def _key(self, row: int, column: int) -> tuple[int, int]:
        return (row, column) if self.down == 0 else (column, row)

    def _add(self, table: SheetTable, block: _Block) -> None:
        side, top = table.labels[self.down], table.labels[1 - self.down]
        rows = dict(zip(_numbers(side, block.rows), block.rows, strict=True))
        columns = dict(zip(self._column_numbers(top, block), block.columns, strict=True))
        for known, lines in ((side, rows), (top, columns)):
            known.extend([line.label for number, line in lines.items() if number >= len(known)])
        for down, row in rows.items():
            for across, column in columns.items():
                table.cells[self._key(down, across)] = (row.at, column.at)
        for line in block.stray_columns:
            spots = {number: (row.at, line.at) for number, row in rows.items()}
            _add_extra(table, Extra(line.label, self.down, spots))
        for line in block.stray_rows:
            spots = {number: (line.at, column.at) for number, column in columns.items()}
            _add_extra(table, Extra(line.label, 1 - self.down, spots))


def _numbers(known: Sequence[SheetLabel], lines: Sequence[GridLine]) -> list[int]:
    """A label seen in an earlier block keeps its number. One repeated in this block does not."""
    earlier = {fold(label.text): number for number, label in enumerate(known)}
    fresh = iter(range(len(known), len(known) + len(lines)))
    folded = (fold(line.label.text) for line in lines)
    return [earlier.pop(text) if text in earlier else next(fresh) for text in folded]


def _add_extra(table: SheetTable, extra: Extra) -> None:
    for other in table.extras:
        same = (other.axis, other.heading.text) == (extra.axis, extra.heading.text)
        if same and extra.heading.text:
            other.spots = extra.spots | other.spots
            return
    table.extras.append(extra)


def read_bare(grid: CellGrid, wanted: WantedTable) -> list[SheetTable]:
    """A block of values with no labels at all, or with labels across the top only."""
    rows, columns = grid.used_rows, grid.used_columns
    sizes = [axis.size for axis in wanted.axes]
    head = [grid.rows[rows[0]][column] for column in columns]
    headed = sizes[0] == len(rows) - 1 and sizes[1] == len(columns) and all(head)
    body = rows[1:] if headed else rows
    texts = [grid.rows[row][column] for row in body for column in columns]
    exact = sizes == [len(body), len(columns)]
    if not texts or not all(wanted.is_value(text) if text else exact for text in texts):
        raise MisfitError(grid.error("found no labels"), -1)
    if any(axis.is_enum and axis.size is None for axis in wanted.axes):
        raise MisfitError(grid.error("found no labels"), -1)
    if None not in sizes and not exact:
        shapes = f"{sizes[0]} by {sizes[1]} values, not {len(body)} by {len(columns)}"
        message = f"with no labels, expected {shapes}"
        raise MisfitError(grid.error(message), 1.5)
    edges = (head[1:], texts[len(head) :: len(head)])
    if not exact and all(
        edge[1:] and edge[0] in ("0", "1") and labels.counts_up(edge) for edge in edges
    ):
        raise MisfitError(grid.error("the first row and column look like labels"), -1)
    side = [SheetLabel(str(n), (row, columns[0])) for n, row in enumerate(body, 1)]
    top = [SheetLabel(grid.rows[rows[0]][column], (rows[0], column)) for column in columns]
    table = SheetTable(grid, (side, top), unlabelled=frozenset({0} if headed else {0, 1}), fit=20)
    for down, row in enumerate(body):
        for across, column in enumerate(columns):
            table.cells[down, across] = (row, column)
    names = listing(axis.name for axis in wanted.axes)
    table.notices.append(grid.notice(f"no labels; took the rows and columns as {names}, in order"))
    return [table]
