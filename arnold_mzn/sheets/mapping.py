"""sheets.toml: how a ward's sheets map to the model that `init` wrote for them."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.model.outline import bare
from arnold_mzn.problem.tensors import Kind, Tensor
from arnold_mzn.sheets.known import Known
from arnold_mzn.sheets.rotas.choices import ReadingChoices, rota_setting
from arnold_mzn.sheets.rotas.text.hours import ShiftHours
from arnold_mzn.sheets.text.dates import WEEKDAYS
from arnold_mzn.sheets.text.words import suggestion
from arnold_mzn.syntax.text import BYTE_ORDER_MARK, read_text, readable

FILE_NAME = "sheets.toml"
FORMAT = 2
"""Format 1 has none of `_ROTA_KEYS`, and its sheets are read like those of any model."""
_ROTA_KEYS = ("optimal", "reading", "hours", "people", "rule", "learned", "wish")
_KEYS = ("format", "roster", "weekday", "day_type", "weekend", "codes", "given", "columns", "words")


@dataclass(frozen=True)
class SheetMapping:
    """Names are without MiniZinc's quotes. With no file, every field is empty."""

    roster: str = ""
    """The variable that the grids hold: people on its first axis, days on its second."""
    weekday: str = ""
    day_type: str = ""
    weekend: tuple[str, ...] = ("Sat", "Sun")
    codes: Mapping[str, str] = field(default_factory=dict)
    """The member that the text of a cell stands for."""
    given: Mapping[str, str] = field(default_factory=dict)
    """For a member, the Boolean parameter that says where it stands."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """The parameter under a heading."""
    words: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """Like `codes`, for each column of words."""
    format: int = 0
    path: Path = Path()
    optimal: bool = False
    """Whether the past plans are good ones, so that wishes and fairness can be learned."""
    reading: ReadingChoices = field(default_factory=ReadingChoices)
    hours: Mapping[str, ShiftHours] = field(default_factory=dict)
    """By member."""
    people: Mapping[str, str] = field(default_factory=dict)
    """The right name for a wrong spelling."""
    rule: Sequence[Mapping[str, Any]] = ()
    learned: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """What the manager has changed about each learned rule."""
    wish: Sequence[Mapping[str, Any]] = ()

    def spellings(self, tensor: Tensor) -> Mapping[str, str]:
        name = bare(tensor.name)
        return self.codes if name == self.roster else self.words.get(name, {})


def read_mapping(path: Path, text: str | None = None) -> SheetMapping:
    """Given a `text`, what the file would say if it held that."""
    return _File(path, text).mapping()


def find_mapping(known: Known, sheets: Sequence[Path]) -> SheetMapping:
    """The file beside the model, or else in a folder of the sheets, if it is for this model."""
    folders = [known.source.path.parent]
    folders += [folder for sheet in sheets for folder in sheet.absolute().parents[:2]]
    variables = {bare(tensor.name) for tensor in known.tensors if tensor.is_variable}
    for folder in dict.fromkeys(folders):
        path = folder / FILE_NAME
        if path.is_file():
            file = _File(path)
            mapping = file.mapping()
            if mapping.roster in variables:
                file.check(mapping, known)
                return mapping
    if known.unassigned and f"spreadsheets; {FILE_NAME} says how" in known.source.text:
        message = f"this model reads sheets through {FILE_NAME}; copy that file beside it"
        raise ArnoldError(message, Place(str(known.source.path)))
    return SheetMapping()


class _File:
    def __init__(self, path: Path, text: str | None = None) -> None:
        self.path = path
        self.text = readable(read_text(path) if text is None else text).removeprefix(
            BYTE_ORDER_MARK
        )

    def error(self, message: str, about: str = "") -> ArnoldError:
        word = re.compile(rf"(?<!\w){re.escape(about)}(?!\w)")
        lines = enumerate(self.text.splitlines(), 1) if about else ()
        found = (number for number, line in lines if word.search(line.split("#")[0]))
        return ArnoldError(message, Place(str(self.path), next(found, 0)))

    def mapping(self) -> SheetMapping:
        try:
            content = tomllib.loads(self.text)
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise self.error(f"this is not valid TOML: {error}") from error
        version = content.pop("format", None)
        if type(version) is not int or version < 1:
            raise self.error(f"expected the line `format = {FORMAT}`", "format")
        if version > FORMAT:
            raise self.error(f"this file has format {version}; upgrade arnold-mzn", "format")
        for key, value in content.items():
            if key in _ROTA_KEYS and version == 1:
                message = f"`{key}` is for projects of format {FORMAT}; run `init` again to get one"
                raise self.error(message, key)
            if key in _ROTA_KEYS:
                content[key] = rota_setting(key, value, self.error)
            else:
                self._check_shape(key, value)
        content["weekend"] = tuple(content.get("weekend", SheetMapping.weekend))
        return SheetMapping(**content, format=version, path=self.path)

    def _check_shape(self, key: str, value: Any) -> None:
        if key not in _KEYS:
            raise self.error(f"unknown key `{key}`{suggestion(key, _KEYS + _ROTA_KEYS)}", key)
        if key == "weekend":
            good = isinstance(value, list) and all(day in WEEKDAYS for day in value)
            expected = f"a list of days out of {', '.join(WEEKDAYS)}"
        elif key == "words":
            good = isinstance(value, dict) and all(map(_is_table, value.values()))
            expected = 'tables of lines like "text" = "name"'
        elif key in ("codes", "given", "columns"):
            good, expected = _is_table(value), 'a table of lines like "text" = "name"'
        else:
            good, expected = isinstance(value, str), "a name in double quotes"
        if not good:
            raise self.error(f"`{key}` must be {expected}", key)

    def check(self, mapping: SheetMapping, known: Known) -> None:
        """Refuse what names nothing in the model, or something of the wrong kind."""
        tensors = {bare(tensor.name): tensor for tensor in known.tensors}
        roster = tensors[mapping.roster]
        if len(roster.axes) != 2 or not roster.is_enum:
            message = f"`{mapping.roster}` must be an array of codes by person and day"
            raise self.error(message, mapping.roster)
        days = [name for name in (mapping.weekday, mapping.day_type) if name]
        for code, name in mapping.given.items():
            if name not in tensors:
                raise self.error(
                    f"the model declares no `{name}`; correct this line or delete it. To make "
                    f'`{code}` a given code, run `init` again with `--given "{code}"`',
                    name,
                )
        for name in (*days, *mapping.columns.values(), *mapping.words):
            if name not in tensors:
                message = f"the model declares no `{name}`; correct this line or delete it"
                raise self.error(message, name)
        for name, size in ((mapping.weekday, 7), (mapping.day_type, 2)):
            tensor = tensors.get(name)
            if tensor and (tensor.axes != roster.axes[1:] or len(_members(tensor, known)) < size):
                message = f"`{name}` must be an array by day of an enum with {size} members"
                raise self.error(message, name)
        for name in mapping.given.values():
            if tensors[name].axes != roster.axes or tensors[name].kind is not Kind.BOOL:
                raise self.error(f"`{name}` must be an array of bool by person and day", name)
        self._check_members(
            roster, [*mapping.codes.values(), *mapping.given, *mapping.hours], known
        )
        for name, spellings in mapping.words.items():
            self._check_members(tensors[name], list(spellings.values()), known)

    def _check_members(self, tensor: Tensor, names: Sequence[str], known: Known) -> None:
        members = _members(tensor, known)
        for name in names:
            if name not in members:
                message = f"`{name}` is not a value of `{bare(tensor.name)}` in the model"
                message += suggestion(name, members)
                if tensor.is_variable:
                    message += "\nFor a new shift, add it to CODE and WORK there, and learn again."
                raise self.error(message, name)


def _members(tensor: Tensor, known: Known) -> list[str]:
    extent = known.extent(tensor.values, "") if tensor.values else None
    return [bare(label) for label in extent.labels] if extent else []


def _is_table(value: object) -> bool:
    return isinstance(value, dict) and all(isinstance(item, str) for item in value.values())
