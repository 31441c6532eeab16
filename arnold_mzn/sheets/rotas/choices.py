"""What settles how a workbook is read: the user's choices, and what the project knows."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from arnold_mzn.errors import ArnoldError
from arnold_mzn.sheets.rotas.text.hours import ShiftHours, hours_in
from arnold_mzn.sheets.rotas.text.vocabulary import REQUESTS
from arnold_mzn.sheets.text.names import name_key
from arnold_mzn.sheets.text.words import fold, listing, suggestion

DIRECTIONS = ("down", "across", "cells", "list")
COLUMN_MEANINGS = ("staff", "wishes", "ignore")


@dataclass(frozen=True)
class ReadingChoices:
    """What is left empty is worked out from the sheets."""

    sheet: str = ""
    """The title of the sheets that hold the rota. `*` stands for any text."""
    header_row: int = 0
    """The row with the days, or with the headings, from 1."""
    people: str = ""
    """Where their names are: `down` the side, `across` the top, in the `cells`, or in a `list`."""
    name_column: str = ""
    """The heading over the names."""
    codes: Mapping[str, str] = field(default_factory=dict)
    """For the text of a cell: `work`, `off`, `given`, its hours, or another code."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """For a heading: `staff`, `wishes` or `ignore`."""

    def meaning_of(self, heading: str) -> str:
        """As in `columns`, or as its words say; otherwise empty."""
        meanings = {fold(text): meaning for text, meaning in self.columns.items()}
        return meanings.get(fold(heading), "wishes" if REQUESTS.is_in(heading) else "")


@dataclass(frozen=True)
class Expectations:
    choices: ReadingChoices = field(default_factory=ReadingChoices)
    codes: frozenset[str] = frozenset()
    """The project's, folded. There are none before `init`."""
    people: frozenset[str] = frozenset()
    """The keys of those who are known from other sheets."""
    spellings: Mapping[str, str] = field(default_factory=dict)
    """The right name for the key of a wrong one; empty for what is no name."""
    columns: frozenset[str] = frozenset()
    """The headings of the project's staff columns, folded."""
    parameters: frozenset[str] = frozenset()
    """Those that the user added to the model, folded. A sheet of such a name holds its value."""

    def right_name(self, name: str) -> str:
        return self.spellings.get(name_key(name), name)


Complain = Callable[[str, str], ArnoldError]
"""Makes the error from a message and the word of sheets.toml that it is about."""


def rota_setting(key: str, value: Any, error: Complain) -> Any:
    """What a key of sheets.toml means, once its shape has been checked."""
    if key == "optimal":
        fits, expected = isinstance(value, bool), "true or false"
    elif key in ("rule", "wish"):
        fits = isinstance(value, list) and all(isinstance(one, dict) for one in value)
        expected = f"tables under the heading [[{key}]]"
    else:
        kinds = {"learned": dict, "people": str}.get(key, object)
        fits = isinstance(value, dict) and all(isinstance(one, kinds) for one in value.values())
        expected = "tables under headings like [learned.NAME]" if key == "learned" else "a table"
    if not fits:
        raise error(f"`{key}` must be {expected}", key)
    for wish in value if key == "wish" else ():
        if not {"name", "date"} <= wish.keys() <= {"name", "date", "wish"}:
            raise error("a wish has a `name`, a `date`, and perhaps a `wish`", "wish")
    if key == "hours":
        return {member: _hours(member, text, error) for member, text in value.items()}
    return _choices(value, error) if key == "reading" else value


def _hours(member: str, value: Any, error: Complain) -> ShiftHours:
    text, paid = (
        (value.get("time"), value.get("paid")) if isinstance(value, dict) else (value, None)
    )
    hours = hours_in(text) if isinstance(text, str) else None
    if hours is None or not (paid is None or (type(paid) in (int, float) and 0 <= paid <= 48)):
        expected = '"07:00-15:00", or { time = "07:00-15:00", paid = 7.5 }'
        raise error(f"the hours of `{member}` must be like {expected}", member)
    return hours if paid is None else replace(hours, paid=round(60 * paid))


def _choices(table: Mapping[str, Any], error: Complain) -> ReadingChoices:
    kinds = {"sheet": str, "header_row": int, "people": str, "name_column": str, "columns": dict}
    for key, value in table.items():
        if key not in kinds:
            raise error(f"unknown key `{key}`{suggestion(key, kinds)}", key)
        if type(value) is not kinds[key] or (isinstance(value, int) and value < 0):
            wanted = {str: "text in double quotes", int: "a row's number", dict: "a table"}
            raise error(f"`{key}` must be {wanted[kinds[key]]}", key)
    if table.get("people", "") not in ("", *DIRECTIONS):
        raise error(f"`people` must be one of {listing(DIRECTIONS)}", "people")
    for heading, meaning in table.get("columns", {}).items():
        if meaning not in COLUMN_MEANINGS:
            raise error(
                f"the column `{heading}` must be one of {listing(COLUMN_MEANINGS)}", heading
            )
    return ReadingChoices(**table)
