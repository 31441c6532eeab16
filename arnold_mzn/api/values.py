"""The values that the library takes and returns."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, TypeVar

from arnold_mzn.errors import ArnoldError

PathLike = str | os.PathLike[str]

C = TypeVar("C", bound=type)


def public(name: str) -> Callable[[C], C]:
    """For a class whose short public name means something else inside the package.

    It prints and pickles as `arnold_mzn.NAME`.
    """

    def rename(cls: C) -> C:
        cls.__name__ = cls.__qualname__ = name
        cls.__module__ = "arnold_mzn"
        return cls

    return rename


@dataclass(frozen=True)
class ModelText:
    """A model that is in no file. Its includes are sought in the current folder."""

    text: str


@public("Instance")
@dataclass(frozen=True, eq=False)
class InstanceValues:
    """Data and solutions, by the names that the model declares.

    A value is a number, a set, nested lists or a numpy array; or a dictionary, a pandas Series or
    a DataFrame, which is matched by its labels. An enum is defined by a list of names or a Python
    enum, and a member is its name, a Python enum's member of that name, or its position from 1.
    """

    data: Mapping[str, Any] = field(default_factory=dict)
    solutions: Sequence[Mapping[str, Any]] = ()


@public("Rule")
@dataclass(frozen=True, kw_only=True)
class StatedRule:
    sentence: str
    constraint: str
    """A MiniZinc expression. In a `Completion`, it calls learned numbers by their names."""
    name: str = ""
    """Empty for a rule that is only being asked about."""


@public("Breach")
class BreachText(str):
    """A case of a rule that a solution breaks, as in `cover: day 3, Night: 1 < 2`."""

    rule: str
    """The constraint's name, or its file and line; `domain` or `definition` for a declaration."""
    indices: dict[str, Any]
    """The value of each name that the rule's outer `forall` binds."""
    reason: str
    """The values that break it, as in `1 < 2`."""
    learned: bool
    file: str
    line: int


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """What `check` says of one solution."""

    file: str
    """For a solution that was given as arrays: `instance 1`, `instance 2` and so on."""
    solution: int
    """Which of that file's it is, from 1."""
    breaches: tuple[BreachText, ...]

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
    rules: tuple[StatedRule, ...]
    """The doubtful rules that the plan breaks, likeliest first."""
    saving: float | None = None
    """Of best plans only: by how much the objective prefers `plan` to `example`."""


@dataclass(frozen=True)
class Answer:
    """For an oracle that has more to say than True or False. `Answer()` skips the question."""

    acceptable: bool | None = None
    _: KW_ONLY
    accept: Sequence[StatedRule] = ()
    """Rules of the question that are to be in the model."""
    reject: Sequence[StatedRule] = ()
    worse: bool = False
    """The plan is allowed, but worse than the example. Only for a question with a `saving`."""
    stop: bool = False


class NoSolutionError(ArnoldError):
    """The model has no solution for this data. The message names the rules that conflict."""

    solutions: Sequence[Mapping[str, Any]] = ()
    """Those of the other instances, if there are several."""


Instance = InstanceValues
Rule = StatedRule
Breach = BreachText
