"""The cells behind each member of a conflict."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from arnold_mzn.jobs.planning.desk import Desk
from arnold_mzn.plans.conflicts import Conflict
from arnold_mzn.plans.marking import MarkedCase
from arnold_mzn.plans.partial import Cell
from arnold_mzn.plans.reach import Reach

FIXED = ""
"""In place of a rule's name, for a cell that was to stay as it is."""


def conflict_cases(desk: Desk, conflict: Conflict) -> list[MarkedCase]:
    namer, marker = desk.namer, desk.marker
    cells = {
        Cell(tensor, position).name(namer): {name: np.array([flat])}
        for name, tensor in desk.codec.tensors.items()
        for flat, position in enumerate(np.ndindex(namer.instance.shape(tensor)))
    }
    scope, cases = marker.scope_for(desk.plan), []
    for party in conflict.parties:
        if party.kind == "fixed":
            cases.append(
                MarkedCase(FIXED, party.name, party.detail, cells.get(party.name, {}), False)
            )
            continue
        reaches = (
            marker.reacher.reach(scope, rule.body, binding)
            for rule, bindings in marker.hard
            if rule.name == party.name
            for binding in bindings
            if namer.case(rule, binding) == party.detail
        )
        cases.append(MarkedCase(party.name, party.detail, "", _fewest(reaches), False))
    return cases


def _fewest(reaches: Iterable[Reach]) -> Reach:
    """The parts of one rule can have cases of the same name."""
    return min(reaches, key=lambda cells: sum(map(len, cells.values())), default={})
