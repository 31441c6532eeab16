"""The kinds of rule that are tried. Each family turns the vocabulary into proposals."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from arnold_mzn.learn.families import (
    calendar,
    distinct,
    equalities,
    groups,
    polynomials,
    relations,
    runs,
    schedules,
    successions,
)
from arnold_mzn.learn.proposals import Proposal
from arnold_mzn.learn.terms import Terms

Family = Callable[[Terms], Iterator[Proposal]]

FAMILIES: dict[str, Family] = {
    "sums and products": polynomials.propose,
    "equalities": equalities.propose,
    "all different": distinct.propose,
    "pairs": relations.propose,
    "successions": successions.propose,
    "runs and windows": runs.propose,
    "weeks": calendar.propose,
    "schedules": schedules.propose,
    "numbers by group": groups.propose,
}
