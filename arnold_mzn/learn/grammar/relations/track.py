"""What all heats of one race share: its cases, how they are judged, and how a rule is stated."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from arnold_mzn.learn.candidates import Allowance
from arnold_mzn.learn.counting import count_true
from arnold_mzn.learn.grammar.relations.findings import is_promising, slips_allowed, stated
from arnold_mzn.learn.grammar.relations.forms import Forms
from arnold_mzn.learn.grammar.relations.table import CaseTable
from arnold_mzn.learn.score.edges import edge_bits
from arnold_mzn.learn.score.productions import production
from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.arithmetic import linear, plus
from arnold_mzn.rules.grid import both
from arnold_mzn.rules.leaves import Number, Read
from arnold_mzn.rules.logic import Compare, negate
from arnold_mzn.rules.node import Node
from arnold_mzn.rules.rule import Rule

OPS = {0: "=", 1: "<=", -1: ">="}
"""A comparison goes by its sign. Its room is its bound less its value, times that sign if any."""


@dataclass(frozen=True)
class Premise:
    """What the cases of a table have in common, as literals that the rule must deny."""

    literals: Callable[[], list[Node]] = list
    bits: float = 0.0
    marks: int = 0
    is_variable: bool = False
    made_of: tuple[object, ...] = ()
    others: Array | None = None
    """The columns in the examples' other cases. A rule that holds there too needs no premise."""


class Track:
    def __init__(
        self, table: CaseTable, allowance: Allowance, premise: Premise, most_terms: int
    ) -> None:
        self.table, self.allowance, self.premise = table, allowance, premise
        self.most_terms = most_terms
        self.spare = slips_allowed(table, allowance)
        self.is_whole = not table.leeway.any()
        self.tried = 0

    def is_broken(self, room: Array, signs: Array, leeway: Array) -> Array:
        """Each row of `room` has its sign and its leeway."""
        least = 0 if self.is_whole else -leeway[:, None]
        broken: Array = room < least
        if (is_equality := signs == 0).any():
            broken |= both(room > -least, is_equality[:, None])
        return broken

    def is_promising(
        self, bits: Array, broken: Array, tested: tuple[Array, Array], slips: Array
    ) -> Array:
        """`broken` is of the scrambles; `tested` counts the cases of examples and of scrambles."""
        rate = count_true(broken) / np.maximum(tested[1], 1)
        expected = -np.log1p(-0.98 * rate) * tested[0]
        return is_promising(self.table, self.allowance, bits, expected, slips)

    def edges(self, slack: Array, leeway: Array) -> Array:
        unit = np.where(leeway > 0, 2 * leeway, 1)
        return np.asarray(edge_bits(slack, unit) * math.sqrt(self.table.weight))

    def made_of(self, *sums: tuple[Forms, int], bound: float | None = None) -> frozenset[object]:
        columns = (self.table.columns[k] for forms, row in sums for k in forms.weights(row))
        return frozenset([*columns, *self.premise.made_of, *([] if bound is None else [bound])])

    def rule(self, forms: Forms, row: int, sign: int, right: Node) -> Rule:
        terms, op = forms.terms(self.table, row), OPS[sign]
        if op == "=" and right.is_variable and len(terms) > 1:
            terms, right = [*terms, (-1, right)], Number(0)
        left = linear(terms)
        plain = [(c, t) for c, t in terms if isinstance(t, Read) and t.is_variable and abs(c) == 1]
        if op == "=" and plain and len(terms) > 1:
            left, right = _solved(terms, right, plain)
        elif any(not term.is_variable for _, term in terms) and left.is_variable:
            left = linear((c, term) for c, term in terms if term.is_variable)
            right = plus(linear((-c, term) for c, term in terms if not term.is_variable), right)
        elif op == "=" and isinstance(right, Read) and right.is_variable:
            left, right = right, left
        denied = [negate(literal) for literal in self.premise.literals()]
        return stated(self.table, [*denied, Compare(left, op, right)])


def statement_bits(signs: Array) -> Array:
    return np.where(signs, production("statement", "bound"), production("statement", "equal"))


def turned(differences: Array, signs: Array) -> Array:
    """Bounds less values, made into room in place."""
    if (signs < 0).any():
        differences *= np.where(signs < 0, -1, 1).astype(differences.dtype)[:, None]
    return differences


def _solved(
    terms: list[tuple[int, Node]], constant: Node, plain: Sequence[tuple[int, Node]]
) -> tuple[Node, Node]:
    """An equality with one variable alone on the left: the one carried along, if there is one."""
    carried = [(c, t) for c, t in plain if any(t in other.parts[1:] for _, other in terms)]
    signs = [c > 0 for c, _ in terms]
    alone = [(c, t) for c, t in plain if signs.count(c > 0) == 1]
    sign, subject = (carried or alone or plain)[0]
    others = [(-sign * c, term) for c, term in terms if term != subject] + [(sign, constant)]
    return subject, linear(sorted(others, key=lambda pair: pair[0] < 0))
