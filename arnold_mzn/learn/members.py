"""Constants that name the members of a set, as models without enums have them: `int: red = 1;`."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass

from arnold_mzn.problem.instances import Problem
from arnold_mzn.problem.tensors import IndexSet, Kind
from arnold_mzn.rules.node import unique

_FEWEST = 3
"""Two constants are often 1 and 2 by chance."""


@dataclass(frozen=True)
class MemberNames:
    constants: frozenset[str]
    """They are no quantities."""
    spellings: dict[IndexSet, dict[int, str]]
    """Where it is clear which set they belong to."""


def member_names(problem: Problem) -> MemberNames:
    free = _constants(problem)
    sets: dict[range, list[IndexSet]] = {}
    for one in unique(s for t in problem.tensors for s in (*t.array_axes, t.values) if s):
        members = problem.instances[0].extents[one].members
        is_fixed = all(other.extents[one].members == members for other in problem.instances)
        if is_fixed and not one.enum and isinstance(members, range):
            sets.setdefault(members, []).append(one)
    constants: set[str] = set()
    spellings: dict[IndexSet, dict[int, str]] = {}
    for members in sorted(sets, key=lambda members: (-len(members), members.start)):
        runs = []
        while _FEWEST <= len(members) <= len(free) and (run := _run(members, free)):
            runs.append(run)
            constants.update(run.values())
            free = {name: entry for name, entry in free.items() if name not in constants}
        if len(runs) == len(sets[members]) == 1:
            spellings[sets[members][0]] = runs[0]
    return MemberNames(frozenset(constants), spellings)


def _constants(problem: Problem) -> dict[str, tuple[int, int]]:
    """Those that the model spells as a number and that size nothing, with value and position."""
    sets = (s for t in problem.tensors for s in (*t.array_axes, t.values) if s)
    sizes = {name for one in sets for name in one.sized_by}
    scalars = {t.name for t in problem.parameters if t.kind is Kind.INT and not t.axes} - sizes
    assigned = re.findall(r":\s*(\w+)\s*=\s*(\d+)\s*;", problem.source.text)
    first = problem.instances[0].parameters
    return {
        name: (int(value), position)
        for position, (name, value) in enumerate(assigned)
        if name in scalars and first[name] == int(value)
    }


def _run(members: range, constants: dict[str, tuple[int, int]]) -> dict[int, str] | None:
    """One constant for each member. Of several with a value, the one in line with the others."""
    offsets = Counter(position - value for value, position in constants.values())
    ranked = sorted(constants.items(), key=lambda item: offsets[item[1][1] - item[1][0]])
    run = {value: name for name, (value, _) in ranked if value in members}
    return run if len(run) == len(members) else None
