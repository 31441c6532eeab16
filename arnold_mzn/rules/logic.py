"""Comparisons, negation, disjunction and guards."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from arnold_mzn.problem.instances import Array
from arnold_mzn.problem.tensors import TOLERANCE, Kind
from arnold_mzn.rules.code import Printer
from arnold_mzn.rules.grid import Grid, joint_indices
from arnold_mzn.rules.leaves import ONE, ZERO, Read
from arnold_mzn.rules.node import Index, Node, cached, unique
from arnold_mzn.rules.scope import Scope
from arnold_mzn.rules.snippet import Binding, Code
from arnold_mzn.rules.words import RELATIONS, Speaker

OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "<=": operator.le,
    ">=": operator.ge,
    "<": operator.lt,
    ">": operator.gt,
    "=": operator.eq,
    "!=": operator.ne,
}
OPPOSITE = {"<=": ">", ">=": "<", "<": ">=", ">": "<=", "=": "!=", "!=": "="}
MIRRORED = {"<=": ">=", ">=": "<=", "<": ">", ">": "<", "=": "=", "!=": "!="}
FLOAT_TOLERANCE = 1e-9


_ROUNDED = 5e-4, 2 * TOLERANCE
"""The relative and absolute error of a sum of float variables, as a spreadsheet rounds them."""


def has_float_variable(node: Node) -> bool:
    reads = (part for part in node.parts if isinstance(part, Read))
    return any(read.is_variable and read.tensor.kind is Kind.FLOAT for read in reads)


def leeway(node: Node, size: float) -> float:
    """By how much rounding may have moved a float of that size."""
    relative, absolute = _ROUNDED if has_float_variable(node) else (FLOAT_TOLERANCE,) * 2
    return relative * size + absolute


def compare(left: Array, op: str, right: Array, within: Node = ZERO) -> Array:
    """Cell by cell. Floats that differ only by the rounding in a node count as equal."""
    if left.dtype.kind == "f" or right.dtype.kind == "f":
        left, right = left.astype(np.float64), right.astype(np.float64)
        least = leeway(within, 0)
        close = np.abs(left - right) <= least + (leeway(within, 1) - least) * np.abs(right)
        left = np.where(close, right, left)
    elif left.dtype.kind == "b" or right.dtype.kind == "b":  # bytes need no cast
        left, right = (
            side.view(np.int8) if side.dtype.kind == "b" else side for side in (left, right)
        )
    return np.asarray(OPERATORS[op](left, right), dtype=np.bool_)


@dataclass(frozen=True, eq=False)
class Compare(Node):
    left: Node
    op: str
    right: Node

    @property
    def is_boolean(self) -> bool:
        return True

    def negated(self) -> Node | None:
        if self.op == "=" and self.right in (ZERO, ONE) and self.left.limits == (0, 1):
            return Compare(self.left, "=", ONE if self.right == ZERO else ZERO)
        return Compare(self.left, OPPOSITE[self.op], self.right)

    def compute(self, scope: Scope) -> Grid:
        left, right = scope.value(self.left), scope.value(self.right)
        indices = joint_indices((left, right))
        return Grid(indices, compare(left.over(indices), self.op, right.over(indices), self), 1)

    def code(self, printer: Printer) -> Code:
        right = self.right.code(printer)
        if idiom := self.left.bounded(self.op, right, printer):
            return idiom
        left = self.left.code(printer).within(Binding.SUM)
        return Code(f"{left} {self.op} {right.within(Binding.SUM)}", Binding.COMPARE)

    def words(self, speaker: Speaker) -> str:
        if self.op == "<" and isinstance(self.left, Index) and isinstance(self.right, Index):
            return f"{self.left.words(speaker)} comes before {self.right.words(speaker)}"
        if idiom := self.left.bounded_words(self.op, self.right, speaker):
            return idiom
        if self.left.is_boolean and self.right.is_boolean and self.op in ("=", "!="):
            right = self.right if self.op == "=" else negate(self.right)
            return f"{self.left.words(speaker)} exactly when {right.words(speaker)}"
        left = speaker.quantity(self.left)
        return f"{left} {RELATIONS[self.op]} {speaker.quantity(self.right)}"


@dataclass(frozen=True, eq=False)
class Not(Node):
    body: Node

    @property
    def is_boolean(self) -> bool:
        return True

    def negated(self) -> Node | None:
        return self.body

    def compute(self, scope: Scope) -> Grid:
        grid = scope.value(self.body)
        return grid._replace(values=~grid.values)

    def code(self, printer: Printer) -> Code:
        # `not` binds tightly in MiniZinc, but few readers know, so operands get brackets.
        return Code(f"not {self.body.code(printer).within(Binding.ATOM)}", Binding.COMPARE)

    def words(self, speaker: Speaker) -> str:
        return self.body.denial(speaker)


def truth(node: Node) -> Node:
    """A node that is 0 or 1, as a Boolean."""
    return node if node.is_boolean else Compare(node, "=", ONE)


def negate(node: Node) -> Node:
    return node.negated() or Not(node)


@dataclass(frozen=True, eq=False)
class Either(Node):
    first: Node
    second: Node

    @property
    def is_boolean(self) -> bool:
        return True

    def compute(self, scope: Scope) -> Grid:
        first, second = scope.value(self.first), scope.value(self.second)
        indices = joint_indices((first, second))
        return Grid(indices, first.over(indices) | second.over(indices), 1)

    def code(self, printer: Printer) -> Code:
        sides = (side.code(printer).within(Binding.OR) for side in (self.first, self.second))
        return Code(" \\/ ".join(sides), Binding.OR)

    def words(self, speaker: Speaker) -> str:
        return f"{self.first.words(speaker)} or {self.second.words(speaker)}"


@dataclass(frozen=True, eq=False)
class Where(Node):
    """A node that applies only where a condition on indices and parameters holds."""

    body: Node
    condition: Node

    @cached
    def conditions(self) -> tuple[Node, ...]:
        return unique((*self.body.conditions, *self.condition.conditions, self.condition))

    @property
    def is_boolean(self) -> bool:
        return self.body.is_boolean

    @property
    def limits(self) -> tuple[int, int] | None:
        return self.body.limits

    def negated(self) -> Node | None:
        return Where(negate(self.body), self.condition)

    def compute(self, scope: Scope) -> Grid:
        return scope.value(self.body)

    def code(self, printer: Printer) -> Code:
        return self.body.code(printer)

    def words(self, speaker: Speaker) -> str:
        return self.body.words(speaker)


def any_of(literals: Sequence[Node]) -> Node:
    return functools.reduce(Either, literals)


def alternatives(node: Node) -> list[Node]:
    """The parts of a disjunction."""
    if isinstance(node := unguarded(node), Either):
        return [*alternatives(node.first), *alternatives(node.second)]
    return [node]


def guarded(body: Node, *conditions: Node) -> Node:
    for condition in conditions:
        body = Where(body, condition)
    return body


def unguarded(node: Node) -> Node:
    while isinstance(node, Where):
        node = node.body
    return node
