"""What a table suggests, and the sieve that keeps the suggestions worth checking."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np

from arnold_mzn.learn.candidates import Allowance
from arnold_mzn.learn.examples import is_whole
from arnold_mzn.learn.grammar.relations.table import CaseTable
from arnold_mzn.learn.score.worth import MOST_REBATE, evidence_needed
from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.arithmetic import plus
from arnold_mzn.rules.leaves import ONE
from arnold_mzn.rules.logic import Compare, any_of, guarded, negate, unguarded
from arnold_mzn.rules.node import Node
from arnold_mzn.rules.rule import Rule, holds

OPTIMISM = 3.0
"""A rule may have so many times the evidence that the scrambles suggest."""
_SURE_BITS = 16
"""That one rule refuses all that another does must be less likely than this to be chance."""
_MUCH_NEWS = 16
"""Cases of the scrambles, of about 500."""


class Relation(IntEnum):
    """Each has a budget of its own, since the loose ones are far more numerous."""

    EXACT = auto()
    SAME_TRUTH = auto()
    BOUND = auto()
    SUM = auto()
    FITTED = auto()
    CLAUSE = auto()
    GUARDED = auto()


_LOOSE = Relation.BOUND, Relation.SUM, Relation.CLAUSE, Relation.GUARDED


class Finding(NamedTuple):
    bits: float
    """An estimate, for sorting."""
    refused: int
    """A bit for each case of the scrambles that breaks it."""
    slips: int
    """How many cases of the examples do."""
    build: Callable[[], Rule]
    kind: Relation
    parts: Callable[[], frozenset[object]]
    """What it is made of. Few findings get so far as to be asked."""
    most_evidence: float = math.inf


def rows_as_bits(cases: Array) -> list[int]:
    packed = np.packbits(cases, axis=1)
    data, width = packed.tobytes(), packed.shape[1]
    return [int.from_bytes(data[k * width : (k + 1) * width]) for k in range(len(packed))]


def slips_allowed(table: CaseTable, allowance: Allowance) -> int:
    return max(allowance.examples, int(allowance.case_share * table.shown))


def is_promising(
    table: CaseTable, allowance: Allowance, bits: Array, expected: Array, slips: Array
) -> Array:
    """Whether rules that so many cases would break by chance could pay for themselves."""
    evidence = OPTIMISM * expected * table.weight / math.log(2)
    is_rare = slips * allowance.slip_odds <= expected
    return np.asarray(
        (expected > 0)
        & is_rare
        & (evidence >= allowance.thrift * evidence_needed(bits - MOST_REBATE / 2))
    )


def stated(table: CaseTable, literals: Sequence[Node]) -> Rule:
    """That one of the literals is true. Those on data alone become the rule's conditions."""
    free = [literal for literal in literals if literal.is_variable]
    if not free:  # the variables have cancelled out, and such a rule is never checked
        return holds(any_of(literals))
    conditions = [negate(literal) for literal in literals if not literal.is_variable]
    conditions = [*table.frame.conditions, *conditions]
    if len(free) == 1 and isinstance(test := unguarded(free[0]), Compare):
        own = [condition for condition in free[0].conditions if condition not in test.conditions]
        if test.op not in ("<", ">"):
            return Rule(guarded(test.left, *conditions, *own), test.op, test.right)
        low, high = (test.left, test.right) if test.op == "<" else (test.right, test.left)
        if is_whole(test.left) and is_whole(test.right):
            return Rule(guarded(plus(low, ONE), *conditions, *own), "<=", high)
    return holds(guarded(any_of(free), *conditions))


def sieved(table: CaseTable, findings: Iterable[Finding], most: int) -> list[tuple[int, Finding]]:
    """The cheapest of each kind, with their ranks, but for those that a cheaper one implies."""
    cases = max(table.values.shape[1] - table.shown, 1)
    kept: list[tuple[int, Finding]] = []
    counts: Counter[tuple[Relation, bool]] = Counter()
    stronger: list[tuple[int, float, int, frozenset[object]]] = []
    covered, every = 0, 2 ** (cases + 8) - 1
    # Few scrambles of scalars tell rules apart, and such rules cost nothing to check.
    most_old = most // 2 if table.frame.indices else 4 * most
    for finding in sorted(findings, key=lambda one: one.bits + 8 * min(one.slips, 2)):
        refused = finding.refused
        # Most dear rules only follow from several cheap ones together.
        is_news = finding.kind not in _LOOSE or refused | covered != covered
        quota = finding.kind, is_news
        is_covering = finding.kind in _LOOSE and not finding.slips
        # Cheap rules that do little must not crowd out one that does much that is new.
        is_exempt = is_covering and is_news and (refused & ~covered).bit_count() >= _MUCH_NEWS
        if counts[quota] >= (most if is_news else most_old) and not is_exempt:
            continue
        is_exact, count, parts = (
            finding.kind is Relation.EXACT,
            refused.bit_count(),
            finding.parts(),
        )
        if any(
            slips <= finding.slips
            and (theirs <= parts or (count * surprise >= _SURE_BITS and not is_exact))
            for spared, surprise, slips, theirs in stronger
            if not refused & spared
        ):
            continue
        kept.append((counts[quota] + most * (not is_news), finding))
        counts[quota] += 1
        if is_covering:
            covered |= refused
        if finding.kind is not Relation.FITTED:
            # Nearly every scramble breaks an equality, so only its own parts can be told by that.
            share = (
                1 if is_exact or finding.kind is Relation.SAME_TRUTH else min(2 * count / cases, 1)
            )
            stronger.append((refused ^ every, -math.log2(share or 1), finding.slips, parts))
    return kept
