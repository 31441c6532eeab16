"""The values that the library takes and returns."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from arnold_mzn.errors import ArnoldError

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class ModelText:
    """A model that is in no file. Its includes are sought in the current folder."""

    text: str


@dataclass(frozen=True, eq=False)
class Instance:
    """Data and solutions, by the names that the model declares.

    A value is a number, a set, nested lists or a numpy array. An enum is defined by a list of
    names, and a member is its name or its position from 1.
    """

    data: Mapping[str, Any] = field(default_factory=dict)
    solutions: Sequence[Mapping[str, Any]] = ()


@dataclass(frozen=True, kw_only=True)
class Rule:
    sentence: str
    constraint: str
    """A MiniZinc expression. In a `Completion`, it calls learned numbers by their names."""
    name: str = ""
    """Empty for a rule that is only being asked about."""


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """What `check` says of one solution."""

    file: str
    """For a solution that was given as arrays: `instance 1`, `instance 2` and so on."""
    solution: int
    """Which of that file's it is, from 1."""
    breaches: tuple[str, ...]
    """As in `cover: day 3, Night: 1 < 2`."""

    @property
    def accepted(self) -> bool:
        return not self.breaches


@dataclass(frozen=True, eq=False, kw_only=True)
class Question:
    """Is `plan` acceptable?"""

    instance: str
    data: str
    """The instance's data, as .dzn text."""
    plan: Mapping[str, Any]
    example: Mapping[str, Any]
    """The real solution that the plan was made from."""
    changes: tuple[str, ...]
    """As in `roster[Ann, 3]: Off -> Night`."""
    rules: tuple[Rule, ...]
    """The doubtful rules that the plan breaks, likeliest first."""


@dataclass(frozen=True)
class Answer:
    """For an oracle that has more to say than True or False. `Answer()` skips the question."""

    acceptable: bool | None = None
    _: KW_ONLY
    accept: Sequence[Rule] = ()
    """Rules of the question that are to be in the model."""
    reject: Sequence[Rule] = ()
    stop: bool = False


class NoSolutionError(ArnoldError):
    """The model has no solution for this data. The message names the rules that conflict."""
