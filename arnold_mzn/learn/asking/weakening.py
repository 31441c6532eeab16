"""Rules around equalities that the search does not offer when the examples are few."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

from arnold_mzn.learn.candidates import Candidate
from arnold_mzn.learn.evidence.cells import is_measured
from arnold_mzn.rules.leaves import Read
from arnold_mzn.rules.rule import Rule

_MOST_EQUALITIES = 60


def weakenings(candidates: Sequence[Candidate]) -> list[Candidate]:
    """A few examples can agree on one number by chance. Then the true rule is one direction of
    that equality, or it says that a variable is a sum, where both happened to stay the same."""
    equalities = [
        candidate
        for candidate in sorted(candidates, key=lambda candidate: candidate.bits)
        if candidate.rule.op == "=" and not candidate.rule.indices and is_measured(candidate.rule)
        if not candidate.rule.right.is_variable and not candidate.broken_cells
    ][:_MOST_EQUALITIES]
    halves = (
        replace(one, rule=Rule(one.rule.left, op, one.rule.right))
        for one in equalities
        for op in ("<=", ">=")
    )
    known = {candidate.rule for candidate in candidates}
    found = {one.rule: one for one in (*halves, *_joined(equalities)) if one.rule not in known}
    return list(found.values())


def wholes(candidates: Sequence[Candidate]) -> list[Candidate]:
    """The equalities of which the search has found only the two directions."""
    known = {candidate.rule for candidate in candidates if not candidate.broken_cells}
    found = []
    for one in (one for one in candidates if one.rule.op == "<=" and not one.broken_cells):
        left, right = one.rule.left, one.rule.right
        if Rule(left, ">=", right) in known and Rule(left, "=", right) not in known:
            found.append(replace(one, rule=Rule(left, "=", right)))
    return found


def _joined(equalities: Sequence[Candidate]) -> Iterator[Candidate]:
    for pair in combinations(equalities, 2):
        plain, other = sorted(pair, key=lambda one: not isinstance(one.rule.left, Read))
        subject, value = plain.rule.left, other.rule.left
        if (
            isinstance(subject, Read)
            and plain.rule.right == other.rule.right
            and not value.conditions
            and subject not in value.parts
        ):
            rule = Rule(subject, "=", value)
            yield replace(other, rule=rule, most_evidence=math.inf)
