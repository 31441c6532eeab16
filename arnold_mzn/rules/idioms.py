"""A comparison as a modeller would put it: no needless signs, and `->` between Booleans."""

from __future__ import annotations

from dataclasses import dataclass

from arnold_mzn.rules.arithmetic import Linear, Product, linear, terms_of
from arnold_mzn.rules.code import Printer
from arnold_mzn.rules.leaves import ONE, ZERO, Number, Read
from arnold_mzn.rules.logic import (
    MIRRORED,
    Compare,
    Either,
    Not,
    Where,
    alternatives,
    any_of,
    negate,
    unguarded,
)
from arnold_mzn.rules.node import Node
from arnold_mzn.rules.snippet import Binding, Code
from arnold_mzn.rules.views.fold import Quantified
from arnold_mzn.rules.views.label import Among
from arnold_mzn.rules.views.lookup import At
from arnold_mzn.rules.words import Speaker


@dataclass(frozen=True, eq=False)
class Implies(Node):
    """Only ever printed."""

    premise: Node
    conclusion: Node

    def code(self, printer: Printer) -> Code:
        sides = (side.code(printer).within(Binding.OR) for side in (self.premise, self.conclusion))
        return Code(" -> ".join(sides), Binding.IMPLIES)

    def words(self, speaker: Speaker) -> str:
        return f"if {self.premise.words(speaker)}, then {self.conclusion.words(speaker)}"


def statement(left: Node, op: str, right: Node) -> Node:
    """The body of a rule, to print. Its guards are the rule's to say."""
    if op == "=" and isinstance(left, Read) and left.is_variable and isinstance(right, Linear):
        return Compare(left, op, right)  # a definition
    if not isinstance(unguarded(left), Linear) and _is_plain_bound(right):
        return _logical(unguarded(left), op, right) or Compare(unguarded(left), op, right)
    near, far = _sorted_by_sign(left, right)
    if not any(term.is_variable for _, term in near):
        near, op, far = far, MIRRORED[op], near
    for side, other, strict in ((near, far, "<"), (far, near, ">")):
        if op == f"{strict}=" and (1, ONE) in side and len(side) > 1 and other:
            side.remove((1, ONE))
            op = strict
    if len(near) > 1 and (constant := near[-1][1]) and type(constant) is Number and not far:
        near, far = near[:-1], [(-1, constant)]
    left, right = linear(near), linear(far)
    return _logical(left, op, right) or Compare(left, op, right)


def _is_plain_bound(node: Node) -> bool:
    """Such as `n - 1`, which reads best as it is."""
    (sign, _), *others = terms_of(node)
    is_tidy = all(c > 0 or isinstance(term, Number) for c, term in others)
    return not node.is_variable and sign > 0 and is_tidy


def _sorted_by_sign(
    left: Node, right: Node
) -> tuple[list[tuple[int, Node]], list[tuple[int, Node]]]:
    """The terms of each side, once every negative one has crossed over."""
    signed = [
        (sign * coefficient, unguarded(term))
        for sign, side in ((1, left), (-1, right))
        for coefficient, term in terms_of(unguarded(side))
    ]
    terms = [(c, term) for c, term in terms_of(linear(signed)) if term != ZERO]
    terms = [
        (-c, Number(-term.value)) if type(term) is Number and term.value < 0 else (c, term)
        for c, term in terms
    ]
    terms.sort(key=lambda pair: not pair[1].is_variable)
    return [(c, t) for c, t in terms if c > 0], [(-c, t) for c, t in terms if c < 0]


def is_denial(literal: Node) -> bool:
    """Whether its opposite is the plainer thing to say."""
    while isinstance(literal, At | Where):
        literal = literal.body
    if isinstance(literal, Compare):
        is_off = literal.op == "=" and literal.right == ZERO and literal.left.limits == (0, 1)
        return literal.op == "!=" or is_off
    if isinstance(literal, Quantified):
        return literal.universal
    return isinstance(literal, Not) or (isinstance(literal, Among) and not literal.inside)


def _clause(literals: list[Node]) -> Node:
    """Denials become the premise. If all are denials, the last stays the conclusion."""
    denials = [literal for literal in literals if is_denial(literal)]
    premises = denials[: len(literals) - 1]
    rest = any_of([literal for literal in literals if literal not in premises])
    return (
        Implies(
            Product(tuple(map(negate, premises))) if premises[1:] else negate(premises[0]), rest
        )
        if premises
        else rest
    )


def _not_all(conjunction: Product) -> Node:
    return _clause([negate(factor) for factor in conjunction.factors])


def _logical(left: Node, op: str, right: Node) -> Node | None:
    if left.is_boolean and right.is_boolean and op in ("<=", ">="):
        return Implies(left, right) if op == "<=" else Implies(right, left)
    if left.is_boolean and (op, right) in ((">=", ONE), ("=", ONE), ("!=", ZERO)):
        if isinstance(left, Not) and isinstance(left.body, Product):
            return _not_all(left.body)
        return _clause(alternatives(left)) if isinstance(left, Either) else left
    if left.is_boolean and (op, right) in (("<=", ZERO), ("=", ZERO), ("!=", ONE)):
        return _not_all(left) if isinstance(left, Product) else negate(left)
    terms = terms_of(left)
    if len(terms) == 2 and right == ONE and all(c == 1 and t.is_boolean for c, t in terms):
        first, second = terms[0][1], terms[1][1]
        return {
            "<=": Implies(first, negate(second)),
            ">=": Either(first, second),
            "=": Compare(first, "!=", second),
            "!=": Compare(first, "=", second),
        }.get(op)
    return None
