"""The answers file: plans and rules that the user has judged, kept beside the model."""

from __future__ import annotations

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.formats.atomic import write_whole
from arnold_mzn.formats.dzn import format_assignment
from arnold_mzn.problem.instances import Assignment, Instance, Problem
from arnold_mzn.syntax.text import BYTE_ORDER_MARK, read_text, readable

FORMAT = 1
_HEADING = """\
# Answers given to `arnold-mzn ask`. `arnold-mzn learn` honours them.
# To take one back, delete its entry or change `accepted`.

"""
_FIELDS: dict[str, dict[str, Any]] = {
    "rule": {"accepted": bool, "constraint": str, "sentence": str},
    "plan": {"accepted": bool, "instance": str, "changes": list, "solution": str},
    "instance": {"name": str, "data": str},
    "change": {
        **{"name": str, "state": str, "learned": str},
        **{"weight": int | float, "numbers": dict, "is_gain": bool},
    },
}
_OPTIONAL: dict[str, Any] = {
    "sentence": "",
    "changes": (),
    "weight": None,
    "numbers": {},
    "is_gain": False,
}
_KINDS = {
    bool: "true or false",
    str: "a string",
    list: "a list of strings",
    dict: "a table",
    int | float: "a number",
}
STATES = ("kept", "hard", "soft", "off")
_HEAVIEST = 10**6


@dataclass(frozen=True)
class RuleAnswer:
    accepted: bool
    constraint: str
    """Its MiniZinc expression, with any learned number written out."""
    sentence: str = ""


@dataclass(frozen=True)
class PlanAnswer:
    accepted: bool
    instance: str
    changes: tuple[str, ...]
    """How it differs from the example that it was made from. Only for the reader."""
    solution: str


@dataclass(frozen=True)
class RuleChange:
    """What the user has made of a learned rule or term."""

    name: str
    state: str
    """One of STATES. `kept` is as it was learned, be that hard or weighted."""
    learned: str
    """Its entry in the block, as it was learned."""
    weight: int | float | None = None
    numbers: Mapping[str, int | float] = field(default_factory=dict)
    is_gain: bool = False

    def __post_init__(self) -> None:
        if self.state not in STATES:
            raise ArnoldError(f"the state of {self.name} is one of {', '.join(STATES)}")
        if self.state == "soft" and not (self.weight and 0 < self.weight <= _HEAVIEST):
            raise ArnoldError(f"the weight of {self.name} must be above 0, and at most {_HEAVIEST}")
        if not all(type(number) in (int, float) for number in self.numbers.values()):
            raise ArnoldError(f"the `numbers` of {self.name} must be numbers")


@dataclass(frozen=True)
class Answers:
    rules: tuple[RuleAnswer, ...] = ()
    plans: tuple[PlanAnswer, ...] = ()
    data: Mapping[str, str] = field(default_factory=dict)
    """The .dzn text of each instance that a plan is for, so that it outlives the examples."""
    changes: tuple[RuleChange, ...] = ()

    def __len__(self) -> int:
        return len(self.rules) + len(self.plans)

    def with_rule(self, answer: RuleAnswer) -> Answers:
        others = (rule for rule in self.rules if rule.constraint != answer.constraint)
        return replace(self, rules=(*others, answer))

    def with_plan(
        self,
        problem: Problem,
        instance: Instance,
        plan: Assignment,
        changes: tuple[str, ...],
        *,
        accepted: bool,
    ) -> Answers:
        data, name, number = readable(instance.data), readable(instance.name), 1
        while self.data.get(name, data) != data:
            number += 1
            name = f"{readable(instance.name)} ({number})"
        solution = readable(format_assignment(problem, instance, plan))
        answer = PlanAnswer(accepted, name, changes, solution)
        return replace(self, plans=(*self.plans, answer), data={**self.data, name: data})


def answers_path(model: Path) -> Path:
    return model.with_name(f"{model.stem}.answers.toml")


def write_answers(path: Path, answers: Answers) -> None:
    import tomli_w

    entries = [
        *(("rule", vars(rule)) for rule in answers.rules),
        *(("plan", vars(plan)) for plan in answers.plans),
        *(("instance", {"name": name, "data": data}) for name, data in answers.data.items()),
        *(("change", {k: v for k, v in vars(one).items() if v}) for one in answers.changes),
    ]
    texts = (
        (kind, tomli_w.dumps({kind: entry}, multiline_strings=True)) for kind, entry in entries
    )
    tables = (f"\n[[{kind}]]{text.removeprefix(f'[{kind}]')}" for kind, text in texts)
    write_whole(path, f"{_HEADING}format = {FORMAT}\n{''.join(tables)}")


def read_answers(path: Path) -> Answers:
    """No answers if there is no such file."""
    if not path.exists():
        return Answers()
    place = Place(str(path))
    try:
        content = tomllib.loads(readable(read_text(path)).removeprefix(BYTE_ORDER_MARK))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ArnoldError(f"this is not valid TOML: {error}", place) from None
    version = content.pop("format", None)
    if type(version) is not int or version < 1:
        raise ArnoldError(f"an answers file begins with `format = {FORMAT}`", place)
    if version > FORMAT:
        raise ArnoldError(f"these answers have format {version}; upgrade arnold-mzn", place)
    if unknown := [key for key in content if key not in _FIELDS]:
        raise ArnoldError(f"`{unknown[0]}` is not one of {', '.join(_FIELDS)}", place)
    rules, plans, instances, changes = (
        _entries(content.get(kind, []), kind, place) for kind in _FIELDS
    )
    data = {entry["name"]: entry["data"] for entry in instances}
    if len(data) < len(instances):
        raise ArnoldError("two instances have the same name", place)
    for number, plan in enumerate(plans, 1):
        if plan["instance"] not in data:
            raise ArnoldError(f"plan {number}: no instance is named `{plan['instance']}`", place)
    try:
        changed = tuple(RuleChange(**entry) for entry in changes)
    except ArnoldError as error:
        raise ArnoldError(error.message, place) from None
    return Answers(
        tuple(RuleAnswer(**entry) for entry in rules),
        tuple(PlanAnswer(**{**entry, "changes": tuple(entry["changes"])}) for entry in plans),
        data,
        changed,
    )


def _entries(tables: object, kind: str, place: Place) -> list[dict[str, Any]]:
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise ArnoldError(f"each {kind} needs the heading [[{kind}]]", place)
    fields = _FIELDS[kind]
    for number, table in enumerate(tables, 1):
        for key in table:
            if key not in fields:
                message = f"{kind} {number}: `{key}` is not one of {', '.join(fields)}"
                raise ArnoldError(message, place)
        for key, wanted in fields.items():
            if not isinstance(table.get(key), wanted) and (key in table or key not in _OPTIONAL):
                raise ArnoldError(f"{kind} {number}: `{key}` must be {_KINDS[wanted]}", place)
    return [{key: table.get(key, _OPTIONAL.get(key)) for key in fields} for table in tables]
