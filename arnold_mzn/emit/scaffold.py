"""The text of the partial model and the mapping file that `init` writes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from arnold_mzn.emit.templating import render


@dataclass(frozen=True)
class ColumnOutline:
    heading: str
    name: str
    type: str
    members: Sequence[str]
    """Of its type, if that is an enum."""


@dataclass(frozen=True)
class Outline:
    """What differs between wards. All but the headings is valid MiniZinc."""

    rest: str
    work: Sequence[str]
    given: Mapping[str, str]
    """For each given code, its parameter."""
    has_weekdays: bool
    columns: Sequence[ColumnOutline]
    person: str
    day: str
    """These two name generators."""


def render_model(outline: Outline) -> str:
    return render("init_model.mzn.j2", **vars(outline))


def render_mapping(*, version: int, has_weekdays: bool, **tables: str) -> str:
    """The tables come as TOML text."""
    return render("init_sheets.toml.j2", version=version, has_weekdays=has_weekdays, **tables)
