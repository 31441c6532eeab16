"""What the lines of a block are: people with codes in the cells, or duties with names."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from statistics import mean

from arnold_mzn.sheets.files.grid import FORMULA
from arnold_mzn.sheets.rotas.choices import Expectations
from arnold_mzn.sheets.rotas.layouts.blocks import DayBlock
from arnold_mzn.sheets.rotas.text import vocabulary
from arnold_mzn.sheets.rotas.text.days import date_text
from arnold_mzn.sheets.rotas.text.hours import hours_in
from arnold_mzn.sheets.text.dates import month_named
from arnold_mzn.sheets.text.names import name_key, names_in
from arnold_mzn.sheets.text.words import filled_of, fold, is_number, listing

CLEAR_LEAD = 1.0
"""By which one reading must be ahead of the other."""


def share(test: Callable[[str], object], texts: Sequence[str]) -> float:
    return mean(bool(test(text)) for text in texts) if texts else 0.0


def is_wordy(text: str) -> bool:
    return text != FORMULA and bool(re.search(r"[^\W\d_]", text)) and not date_text(text)


def label_column(block: DayBlock, expected: Expectations) -> int | None:
    """The side column that says whose each line is."""
    rows = block.view.rows
    used = [row for row in block.body if any(block.cells(row))]
    if len(used) < 3:
        used = [row for row in block.body if any(rows[row])]
    wanted, start = fold(expected.choices.name_column), block.spans[0].start

    def fitness(column: int) -> float:
        heading, texts = block.heading(column), [rows[row][column] for row in used]
        distinct = len({text for text in texts if is_wordy(text)}) / max(len(texts), 1)
        numbered = len(set(texts) - {"", FORMULA}) / max(len(texts), 1)
        known = share(lambda t: name_key(t) in expected.people or fold(t) in expected.codes, texts)
        if column > start and not vocabulary.PEOPLE.is_in(heading) and distinct < 0.9:
            return 0
        return (
            10 * bool(wanted and fold(heading) == wanted)
            + 2 * distinct
            + 0.3 * numbered
            + 2 * known
            + bool(numbered) * vocabulary.PEOPLE.is_in(heading)
            - 0.8 * vocabulary.IDENTIFIERS.is_in(heading)
            - 0.6 * (column > start)
            + 0.001 * (column if block.view.is_turned else -column)
        )

    best = max(block.side_columns, key=fitness, default=None)
    return best if best is not None and fitness(best) > 0.1 else None


def doubt_about_names(heading: str, labels: Sequence[str], expected: Expectations) -> str:
    """Empty unless the column that was taken for the names may be some other."""
    wanted = expected.choices.name_column
    topics = vocabulary.PEOPLE, vocabulary.FIRST_NAMES, vocabulary.SURNAMES
    is_headed = fold(heading) == fold(wanted) if wanted else any(t.is_in(heading) for t in topics)
    if is_headed or not labels or share(lambda t: name_key(t) in expected.people, labels) >= 0.5:
        return ""
    is_title = not heading or any(month_named([heading])) or vocabulary.CORNERS.is_in(heading)
    is_name = (lambda t: is_wordy(t) and not is_code_like(t)) if is_title else _is_full_name
    if not wanted and len(set(labels)) == len(labels) and share(is_name, labels) > 0.5:
        return ""
    lack = f"no column is headed `{wanted}`" if wanted else "no column is headed as the names"
    return (
        f"{lack}, so took {listing(dict.fromkeys(labels), 3)} as people; "
        "add the names, or give `--name-column`"
    )


def is_code_like(text: str) -> bool:
    if is_number(text) or hours_in(text) or re.fullmatch(r"[A-Z][A-Z\d/]?|[A-Z]\d\d|\w", text):
        return True
    known = vocabulary.DUTIES.is_in, vocabulary.is_leave, vocabulary.is_day_off
    return any(test(text) for test in known)


def lead_of_duties(blocks: Sequence[tuple[DayBlock, int]], expected: Expectations) -> float:
    """Above 0 if the lines are duties with names in the cells, below 0 if they are people."""
    labels, texts, repeats = [], [], []
    for block, column in blocks:
        lines = [(block.view.rows[row][column], block.cells(row)) for row in block.body]
        lines = [(a, cells) for a, cells in lines if a and not _is_figures(cells, lines)]
        labels += [label for label, _ in lines]
        for day in zip(*(cells for _, cells in lines), strict=True):
            filled = filled_of(day)
            texts += filled
            repeats += [len(set(filled)) < len(filled)] if len(filled) > 1 else []
    if expected.codes:
        known = [share(lambda t: fold(t) in expected.codes, side) for side in (labels, texts)]
        return 10 * (known[0] - known[1]) - 2.5
    block, column = blocks[0]
    heading = block.heading(column)
    names = [name for text in texts for name in names_in(text, expected.people)]
    on_staff = [share(lambda t: name_key(t) in expected.people, side) for side in (names, labels)]
    kinds = len({name_key(name) for name in names})
    return (
        3 * vocabulary.DUTY_HEADINGS.is_in(heading)
        - 4 * vocabulary.PEOPLE.is_in(heading)
        + 4 * share(lambda t: len(t) > 2 and is_code_like(t), labels)
        + 2 * share(lambda t: len(t) <= 2, labels)
        - 5 * share(is_code_like, texts) * (1 if any(repeats) else 0.6)
        + 2 * share(_is_full_name, names)
        - 1.5 * share(_is_full_name, labels)
        + 6 * (on_staff[0] - on_staff[1])
        + (1.5 - 6 * mean(repeats) if len(repeats) > 3 else 0)
        + (1.5 if kinds > len(set(labels)) + 1 else -0.5)
        + (0.7 if block.view.is_turned else -0.7)
    )


def _is_full_name(text: str) -> bool:
    words = text.split()
    return 1 < len(words) < 5 and all(w[0].isupper() for w in words) and not is_code_like(text)


def is_figure(text: str) -> bool:
    """A count, a formula without its value or with an error, or phone numbers."""
    is_written_so = re.fullmatch(r"[\d\s.,/+()%;]+|#[A-Z/0]{3,}[!?]?", text)
    return text == FORMULA or is_number(text) or bool(is_written_so)


def _is_figures(cells: Sequence[str], lines: Sequence[tuple[str, list[str]]]) -> bool:
    """A line of numbers among lines of words."""
    filled = [text for text in cells if text]
    if not filled or not all(map(is_figure, filled)):
        return False
    return any(text and not is_figure(text) for _, other in lines for text in other)
