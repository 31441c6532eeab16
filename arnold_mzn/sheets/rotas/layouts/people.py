"""Blocks with a line for each person, and codes in the cells."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from arnold_mzn.sheets.files.grid import FORMULA
from arnold_mzn.sheets.rotas.choices import Expectations
from arnold_mzn.sheets.rotas.layouts.blocks import DayBlock
from arnold_mzn.sheets.rotas.layouts.sides import doubt_about_names, is_figure, share
from arnold_mzn.sheets.rotas.period import Period, RotaSlot
from arnold_mzn.sheets.rotas.text import vocabulary
from arnold_mzn.sheets.rotas.text.days import weekdays_named
from arnold_mzn.sheets.rotas.text.hours import hours_in
from arnold_mzn.sheets.text.names import name_key
from arnold_mzn.sheets.text.words import filled_of, fold, is_note_heading, is_total

SECTION = "Section"
"""The column that the headings between groups of people make."""


@dataclass(frozen=True)
class _Line:
    row: int
    label: str
    cells: list[str]
    sides: frozenset[int]
    """The staff columns in which it has text."""
    is_bare: bool
    """Whether it has nothing but its label, not even a dash or a formula."""

    @property
    def filled(self) -> list[str]:
        return filled_of(self.cells)


def read_people(block: DayBlock, column: int, expected: Expectations) -> Period:
    view, grid = block.view, block.view.grid
    period = Period(grid, "across" if view.is_turned else "down", block.days)
    period.has_whole_staff = True
    name_columns = _name_columns(block, column)
    headings = {at: text for at, text in _headings(block, column).items() if at not in name_columns}
    lines = [
        _Line(
            row,
            " ".join(filter(None, (view.rows[row][at] for at in name_columns))),
            block.cells(row),
            frozenset(at for at in headings if view.rows[row][at] not in ("", FORMULA)),
            len(set(view.rows[row]) - {""}) < 2,
        )
        for row in block.body
    ]
    rows: dict[str, int] = {}
    sections = {}
    people = list(_Sorter(block, column, lines, expected, period.notices).people())
    heading = block.heading(column)
    if doubt := doubt_about_names(heading, [line.label for line, _ in people], expected):
        spot = view.spot(people[0][0].row, column)
        if fold(heading) in expected.columns:
            raise grid.error(f"there is no column of names: `{heading}` is about the staff", spot)
        period.notices.append(grid.notice(f"warning: {doubt}", spot))
    for line, section in people:
        place = grid.place(view.spot(line.row, column))
        key = period.enrol(line.label, place)
        if rows.get(key, line.row - 1) != line.row - 1:
            first = period.places[key].cell.rpartition("!")[2]
            message = f"`{line.label}` is the same PERSON as in {first}"
            raise grid.error("; ".join(filter(None, (message, doubt))), view.spot(line.row, column))
        for day, text in enumerate(line.cells):
            slot = _slot(block, key, line.row, day)
            if text == FORMULA:
                raise grid.error("this formula has no value; open and save the workbook", slot.spot)
            if text:
                period.book(key, day, text, grid.place(slot.spot))
            period.slots += [slot] if key not in rows else []
        for at, text in headings.items():
            period.columns.setdefault(text, {}).setdefault(key, view.rows[line.row][at])
        rows[key], sections[key] = line.row, section
    if len(set(sections.values())) > 1:
        period.columns.setdefault(SECTION, sections)
    period.trailing = {text for at, text in headings.items() if at > block.spans[0].start}
    return period


def _slot(block: DayBlock, key: str, row: int, day: int) -> RotaSlot:
    spot, span = block.view.spot, block.spans[day]
    if times := block.times(day):
        return RotaSlot(day, key, spot(row, times[0]), spot(row, times[1]))
    marks = tuple((block.parts[at], spot(row, at)) for at in span if block.parts.get(at))
    return RotaSlot(day, key, spot(row, span.start), marks=marks)


def _name_columns(block: DayBlock, column: int) -> list[int]:
    first, last = (
        [at for at in block.side_columns if topic.is_in(block.heading(at))][:1]
        for topic in (vocabulary.FIRST_NAMES, vocabulary.SURNAMES)
    )
    if first and not last:
        last = [at for at in block.side_columns if vocabulary.PEOPLE.is_all_of(block.heading(at))]
    both = list(dict.fromkeys([*first, *last[:1]]))
    return both if column in both else [column]


def _headings(block: DayBlock, column: int) -> dict[int, str]:
    """Of the side columns, up to a legend that stands beside the table."""
    found: dict[int, str] = {}
    for at in block.side_columns:
        heading = block.heading(at)
        if vocabulary.LEGENDS.is_in(heading) and at > column:
            break
        if block.view.is_turned and _is_outside(block, at, column):
            continue
        if heading and heading not in found.values() and heading != block.heading(column):
            found[at] = heading
    return found


def _is_outside(block: DayBlock, at: int, column: int) -> bool:
    """A title above the names or a legend below them: apart, and with nothing for anybody."""
    rows = block.view.rows
    low, high = sorted((at, column))
    is_apart = any(not any(row[between] for row in rows) for between in range(low, high))
    texts = {rows[row][at] for row in block.body if rows[row][column]}
    return is_apart and texts <= {"", block.heading(at)}


class _Sorter:
    """Tells people from totals, legends and the headings of groups, by place and never by name."""

    def __init__(
        self,
        block: DayBlock,
        column: int,
        lines: Sequence[_Line],
        expected: Expectations,
        notices: list[str],
    ) -> None:
        self._block, self._column, self._lines = block, column, lines
        self._expected, self._notices = expected, notices
        labelled = [line for line in lines if line.label]
        texts = Counter(text for line in labelled for text in set(line.filled) if text != FORMULA)
        counted = (line for line in labelled if line.filled and not is_total(line.label))
        self._has_numbers = any(map(is_figure, expected.codes)) or (
            not expected.codes
            and share(is_figure, [t for one in counted for t in one.filled]) > 0.8
        )
        shared = {text for text, count in texts.items() if count > 1 or len(text) < 4}
        self._codes = expected.codes or {
            fold(text) for text in shared if self._has_numbers or not is_figure(text)
        }
        sides = Counter(at for line in labelled for at in line.sides)
        self._usual = {at for at, count in sides.items() if 2 * count > len(labelled)}

    def people(self) -> Iterator[tuple[_Line, str]]:
        section, has_begun, is_joined = "", False, True
        for number, line in enumerate(self._lines):
            following = self._lines[number + 1 : number + 2]
            if not line.label:
                self._refuse_nameless(line)
                is_joined = not has_begun or (is_joined and bool(line.filled))
            elif self._is_summary(line):
                is_joined = not has_begun
            elif following and self._is_heading(line, following[0], is_joined and has_begun):
                section, is_joined = line.label.rstrip(": "), True
            elif self._has_signs(line) or (is_joined and not self._is_legend(line)):
                has_begun = is_joined = True
                yield line, section
            elif not self._is_legend(line) and self._begins_a_group(number):
                is_joined = True
                yield line, section
            elif not self._is_legend(line):
                self._tell(line, f"took `{line.label[:40]}` as a note, and not as a person")
            else:
                is_joined = not has_begun

    def _has_signs(self, line: _Line) -> bool:
        has_codes = share(lambda text: fold(text) in self._codes, line.filled) > 0.5
        has_sides = bool(self._usual) and self._usual <= line.sides and not self._is_legend(line)
        return has_codes or has_sides or name_key(line.label) in self._expected.people

    def _begins_a_group(self, number: int) -> bool:
        """After a gap: several lines with nothing booked, or some above one that has."""
        group = []
        for line in self._lines[number:]:
            if not line.label or self._is_summary(line) or self._is_legend(line):
                break
            group.append(line)
        is_blank = not self._usual and not any(line.filled for line in group)
        return any(map(self._has_signs, group)) or (is_blank and len(group) > 1)

    def _is_summary(self, line: _Line) -> bool:
        filled = line.filled
        if name_key(line.label) in self._expected.people:
            return False
        if not filled:
            return is_total(line.label) and len(line.label.split()) == 1
        if all(map(is_figure, filled)):
            is_code = fold(line.label) in self._codes or set(filled) == {FORMULA}
            return not self._has_numbers or is_code or is_total(line.label)
        if len(filled) == len(line.cells) > 2 and weekdays_named(filled):
            return True
        is_coded = any(fold(text) in self._codes for text in filled)
        return not is_coded and (
            is_note_heading(line.label) or vocabulary.DATES.is_all_of(line.label)
        )

    def _is_heading(self, line: _Line, following: _Line, is_below_a_person: bool) -> bool:
        if len(line.filled) > 1 and set(line.filled) == {line.label}:
            return True  # merged across the table
        if not line.is_bare or name_key(line.label) in self._expected.people:
            return False
        if not following.label or self._is_legend(line) or self._is_legend(following):
            return False
        is_worded = vocabulary.SECTIONS.is_in(line.label) and len(line.label.split()) < 6
        is_alike = vocabulary.SECTIONS.is_in(following.label)
        if (is_worded and not is_alike) or line.label.endswith(":"):
            return bool(self._usual) or not is_below_a_person or line.label.endswith((":", "s"))
        return bool(self._usual) and self._usual <= following.sides and not is_below_a_person

    def _is_legend(self, line: _Line) -> bool:
        label = line.label
        explains = bool(re.search(r"=|: \S", label)) or bool(hours_in(label))
        is_title = vocabulary.LEGENDS.is_all_of(label) or is_note_heading(label.rstrip(":"))
        is_a_rule = not any(map(str.isalnum, label))  # a line of dashes, say
        return explains or is_title or is_a_rule or fold(label) in self._codes

    def _refuse_nameless(self, line: _Line) -> None:
        coded = [text for text in line.filled if fold(text) in self._codes and not is_figure(text)]
        if (
            len(coded) > 2
            and len(coded) > 0.8 * len(line.filled)
            and line.row - 1 in (other.row for other in self._lines if other.label)
        ):
            spot = self._block.view.spot(line.row, self._column)
            raise self._block.view.grid.error("these shifts have no name beside them", spot)

    def _tell(self, line: _Line, remark: str) -> None:
        view = self._block.view
        self._notices.append(view.grid.notice(remark, view.spot(line.row, self._column)))
