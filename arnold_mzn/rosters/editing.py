"""A project of `init`, to look at and to change. Every change is checked, and saved at once."""

from __future__ import annotations

import shutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import tomlkit

from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.formats.atomic import write_whole
from arnold_mzn.loading.load import load_problem
from arnold_mzn.model.reading import read_model
from arnold_mzn.rosters.project import (
    MODEL_NAME,
    Scaffold,
    folder_names,
    plan_scaffold,
    write_scaffold,
)
from arnold_mzn.rosters.rules.block import rules_in
from arnold_mzn.rosters.rules.managing import changed, own_rules
from arnold_mzn.rosters.rules.rule import RosterRule
from arnold_mzn.rosters.rules.tables import rule_from
from arnold_mzn.rosters.rules.team import Team
from arnold_mzn.rosters.setup.understanding import Understood
from arnold_mzn.sheets.mapping import FILE_NAME, SheetMapping, read_mapping
from arnold_mzn.sheets.rotas.archive import expectations_of, project_sheets, side_files
from arnold_mzn.sheets.rotas.choices import ReadingChoices
from arnold_mzn.sheets.rotas.workbook import read_rota_files
from arnold_mzn.sheets.text.words import suggestion
from arnold_mzn.syntax.text import BYTE_ORDER_MARK, read_bytes, read_text

_THE_MANAGERS = ("optimal", "weekend", "people", "rule", "learned", "wish")
"""The keys of sheets.toml that do not come from the sheets."""


class RosterProject:
    def __init__(self, folder: Path) -> None:
        self.folder, self.model_path = folder, folder / MODEL_NAME
        self._settings = folder / FILE_NAME

    @staticmethod
    def is_at(folder: Path) -> bool:
        is_there = (folder / FILE_NAME).is_file() and (folder / MODEL_NAME).is_file()
        return is_there and read_mapping(folder / FILE_NAME).format > 1

    @property
    def mapping(self) -> SheetMapping:
        return read_mapping(self._settings)

    @property
    def team(self) -> Team:
        return Team.of(read_model(self.model_path, keep_block=False), self.mapping)

    def understood(self) -> list[Understood]:
        """Oldest first, where the periods have dates."""
        periods = read_rota_files(self._sheets(), expectations_of(self.mapping)).periods
        return [
            Understood.of(one) for one in sorted(periods, key=lambda one: str(one.days[0].date))
        ]

    def choices(self) -> ReadingChoices:
        return self.mapping.reading

    def code_meanings(self) -> dict[str, str]:
        """For the text of each cell: `work`, `off`, `given`, or its hours."""
        team = self.team
        words = dict.fromkeys(team.free, "off") | dict.fromkeys(team.leave, "given")
        words |= {
            code: str(hours) for code, hours in team.mapping.hours.items() if code in team.work
        }
        return {
            text: words.get(member, "work") for text, member in team.mapping.codes.items() if text
        }

    def reread(self, choices: ReadingChoices) -> Scaffold:
        """Writes the model anew, without its learned block. The old one is kept beside it."""
        is_same_layout = replace(choices, codes={}, columns={}) == replace(
            self.choices(), columns={}
        )
        meanings = {**(self.code_meanings() if is_same_layout else {}), **choices.codes}
        scaffold = plan_scaffold(self._sheets(), (), replace(choices, codes=meanings))
        old, new = self._document(), tomlkit.parse(scaffold.files[Path(FILE_NAME)].decode())
        for key in (key for key in _THE_MANAGERS if key in old):
            new[key] = old[key]
        for member, hours in self.mapping.hours.items():
            if str(hours) == new.get("hours", {}).get(member):
                new["hours"][member] = old["hours"][member]
        write_whole(self.folder / f"{MODEL_NAME}.before", read_bytes(self.model_path))
        write_whole(self.model_path, scaffold.files[Path(MODEL_NAME)])
        write_whole(self._settings, tomlkit.dumps(new))
        return scaffold

    def add_period(self, path: Path) -> Sequence[str]:
        """Gives the notices. A workbook with new codes or columns has the project read anew."""
        [name] = folder_names([path], (entry.name for entry in self.folder.iterdir()))
        content = read_bytes(path)
        if any(read_bytes(other) == content for other in self._sheets()):
            raise ArnoldError("the project has this file already", Place(str(path)))
        try:
            notices = load_problem(read_model(self.model_path, keep_block=False), [path]).notices
        except ArnoldError:
            write_scaffold(Scaffold({Path(name, path.name): content}, ()), self.folder)
            try:
                return self.reread(self.choices()).notices
            except ArnoldError:
                shutil.rmtree(self.folder / name)
                raise
        write_scaffold(Scaffold({Path(name, path.name): content}, ()), self.folder)
        return notices

    def rules(self, *, switched_off: bool = False) -> list[RosterRule]:
        """Those that the model has now, learned or the manager's own."""
        return rules_in(read_text(self.model_path), self.team, switched_off=switched_off)

    def own_rules(self) -> list[RosterRule]:
        return own_rules(self.team)

    def add_rule(self, table: Mapping[str, Any]) -> None:
        rule_from(table, self.team, ArnoldError)
        self._edit(
            lambda document: document.setdefault("rule", tomlkit.aot()).append(_table(table))
        )

    def remove_rule(self, position: int) -> None:
        if not 0 <= position < len(self.mapping.rule):
            raise ArnoldError(f"there is no rule {position + 1}", Place(str(self._settings)))
        self._edit(lambda document: document["rule"].pop(position))

    def adjustments(self) -> Mapping[str, Mapping[str, Any]]:
        return self.mapping.learned

    def adjust(self, name: str, **change: float | bool | None) -> None:
        """With `off`, `hard`, `weight`, `min` or `max`; with none, the rule is as learned."""
        wanted = {
            key: value for key, value in change.items() if value is not None and value is not False
        }
        known = {r.name: r for r in (*self.rules(), *self.rules(switched_off=True)) if not r.is_own}
        if wanted and name not in known:
            raise ArnoldError(f"no learned rule is called `{name}`{suggestion(name, known)}")
        if wanted:
            changed(known[name], wanted, self.team)

        def edit(document: Any) -> None:
            learned = document.setdefault("learned", tomlkit.table(is_super_table=True))
            learned.pop(name, None)
            learned.update({name: _table(wanted)} if wanted else {})

        self._edit(edit)

    def wishes(self) -> Sequence[Mapping[str, Any]]:
        return self.mapping.wish

    def set_wishes(self, wishes: Sequence[Mapping[str, str]]) -> None:
        def edit(document: Any) -> None:
            document.pop("wish", None)
            for wish in wishes:
                document.setdefault("wish", tomlkit.aot()).append(_table(wish))

        self._edit(edit)

    def _sheets(self) -> list[Path]:
        return [*project_sheets(self.folder), *side_files(self.folder)]

    def _document(self) -> tomlkit.TOMLDocument:
        read_mapping(self._settings)  # says what is wrong with it, in our words
        return tomlkit.parse(read_text(self._settings).removeprefix(BYTE_ORDER_MARK))

    def _edit(self, edit: Callable[[Any], object]) -> None:
        document = self._document()
        edit(document)
        text = tomlkit.dumps(document)
        read_mapping(self._settings, text)
        write_whole(self._settings, text)


def _table(entries: Mapping[str, Any]) -> Any:
    table = tomlkit.table()
    for key, value in entries.items():
        table[key] = value
        if isinstance(value, Mapping):
            table[key] = inline = tomlkit.inline_table()
            inline.update(value)
    return table
