"""Signed sums, products, quotients and absolute values, cell by cell."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.code import Printer
from arnold_mzn.rules.grid import Grid, as_type, both, joint_indices
from arnold_mzn.rules.leaves import ONE, ZERO, Number
from arnold_mzn.rules.node import Index, Node
from arnold_mzn.rules.scope import Scope
from arnold_mzn.rules.snippet import Binding, Code
from arnold_mzn.rules.words import Speaker

Terms = tuple[tuple[int, Node], ...]
"""Nodes with their integer coefficients."""


@dataclass(frozen=True, eq=False)
class Linear(Node):
    terms: Terms

    @property
    def limits(self) -> tuple[int, int] | None:
        low = high = 0
        for coefficient, term in self.terms:
            if (ends := term.limits) is None:
                return None
            low += min(coefficient * end for end in ends)
            high += max(coefficient * end for end in ends)
        return low, high

    def compute(self, scope: Scope) -> Grid:
        grids = [scope.value(term) for _, term in self.terms]
        indices = joint_indices(grids)
        pairs = [
            (coefficient, grid) for (coefficient, _), grid in zip(self.terms, grids, strict=True)
        ]
        magnitude = sum(abs(coefficient) * (grid.magnitude or 1) for coefficient, grid in pairs)
        if any(isinstance(grid.magnitude, float) for grid in grids):
            magnitude = float(magnitude)
        total: Array | None = None
        for coefficient, grid in pairs:
            values = as_type(grid.over(indices), magnitude)
            if total is not None and coefficient == -1:
                total = total - values
                continue
            scaled = values if coefficient == 1 else values * coefficient
            total = scaled if total is None else total + scaled
        assert total is not None
        return Grid(indices, total, magnitude)

    def code(self, printer: Printer) -> Code:
        if len(self.terms) == 1 and self.terms[0][0] > 1:
            coefficient, term = self.terms[0]
            return Code(
                f"{coefficient} * {term.code(printer).within(Binding.ATOM)}", Binding.PRODUCT
            )
        text = ""
        for coefficient, term in self.terms:
            code = term.code(printer)
            if abs(coefficient) != 1:
                piece = f"{abs(coefficient)} * {code.within(Binding.ATOM)}"
            else:
                piece = code.within(Binding.SUM if coefficient > 0 else Binding.PRODUCT)
            sign = "+" if coefficient > 0 else "-"
            text += f" {sign} {piece}" if text else piece if sign == "+" else f"-{piece}"
        return Code(text, Binding.SUM)

    def words(self, speaker: Speaker) -> str:
        text = ""
        for coefficient, term in self.terms:
            times = f"{abs(coefficient)} times " if abs(coefficient) != 1 else ""
            sign = " minus " if coefficient < 0 else " plus " if text else ""
            text += sign + times + speaker.quantity(term)
        return text.strip()


def terms_of(node: Node) -> Terms:
    return node.terms if isinstance(node, Linear) else ((1, node),)


def linear(terms: Iterable[tuple[int, Node]]) -> Node:
    """The sum of the terms, flattened, with plain numbers added up and put last."""
    merged: dict[Node, int] = {}
    constant = 0
    for outer, node in terms:
        for inner, term in terms_of(node):
            if type(term) is Number:
                constant += outer * inner * term.value
            else:
                merged[term] = merged.get(term, 0) + outer * inner
    flat = [(coefficient, term) for term, coefficient in merged.items() if coefficient]
    if not flat:
        return Number(constant)
    if constant:
        place = 0 if flat[0][0] < 0 < constant else len(flat)
        flat.insert(place, (1 if constant > 0 else -1, Number(abs(constant))))
    return flat[0][1] if len(flat) == 1 and flat[0][0] == 1 else Linear(tuple(flat))


def plus(*nodes: Node) -> Node:
    return linear((1, node) for node in nodes)


def minus(first: Node, second: Node) -> Node:
    return linear(((1, first), (-1, second)))


def opposite(node: Node) -> Node:
    return minus(ZERO, node)


@dataclass(frozen=True, eq=False)
class Product(Node):
    factors: tuple[Node, ...]

    @property
    def is_boolean(self) -> bool:
        return all(factor.is_boolean for factor in self.factors)

    @property
    def limits(self) -> tuple[int, int] | None:
        return (0, 1) if all(factor.limits == (0, 1) for factor in self.factors) else None

    def compute(self, scope: Scope) -> Grid:
        grids = [scope.value(factor) for factor in self.factors]
        indices = joint_indices(grids)
        magnitude = math.prod(max(grid.magnitude, type(grid.magnitude)(1)) for grid in grids)
        first, *others = (grid.over(indices) for grid in grids)
        for other in others:
            if self.is_boolean:
                first = both(first, other)
            else:
                first = as_type(first, magnitude) * as_type(other, magnitude)
        return Grid(indices, first, magnitude)

    def code(self, printer: Printer) -> Code:
        codes = [factor.code(printer) for factor in self.factors]
        if self.is_boolean:
            return Code(" /\\ ".join(code.within(Binding.AND) for code in codes), Binding.AND)
        return Code(" * ".join(code.within(Binding.ATOM) for code in codes), Binding.PRODUCT)

    def words(self, speaker: Speaker) -> str:
        clauses = " and ".join(f.words(speaker) for f in self.factors if f.is_boolean)
        numbers = " times ".join(f.words(speaker) for f in self.factors if not f.is_boolean)
        return f"{numbers} (if {clauses}, else 0)" if numbers and clauses else numbers or clauses


def factors_of(node: Node) -> tuple[Node, ...]:
    return node.factors if isinstance(node, Product) else (node,)


def product(*nodes: Node) -> Node:
    """The product of the nodes, or for Boolean ones their conjunction. Parameters come first."""
    factors = [factor for node in nodes for factor in factors_of(node) if factor != ONE]
    factors.sort(key=lambda factor: factor.is_variable)
    return Product(tuple(factors)) if len(factors) > 1 else factors[0] if factors else ONE


def _aligned(
    scope: Scope, first: Node, second: Node
) -> tuple[Array, Array, tuple[Index, ...], float]:
    """Both operands over their joint indices, in a type that holds the greater magnitude."""
    grids = scope.value(first), scope.value(second)
    indices = joint_indices(grids)
    magnitude = max(grid.magnitude for grid in grids)
    ours, theirs = (as_type(grid.over(indices), magnitude) for grid in grids)
    return ours, theirs, indices, magnitude


@dataclass(frozen=True, eq=False)
class Quotient(Node):
    """MiniZinc's `div`, which rounds towards zero. The divisor must not be zero."""

    dividend: Node
    divisor: Node

    def compute(self, scope: Scope) -> Grid:
        top, bottom, indices, magnitude = _aligned(scope, self.dividend, self.divisor)
        size = np.abs(top) // np.maximum(np.abs(bottom), 1)
        return Grid(indices, size * np.sign(top) * np.sign(bottom), magnitude)

    def code(self, printer: Printer) -> Code:
        top, bottom = self.dividend.code(printer), self.divisor.code(printer)
        return Code(
            f"{top.within(Binding.PRODUCT)} div {bottom.within(Binding.ATOM)}", Binding.PRODUCT
        )

    def words(self, speaker: Speaker) -> str:
        top = self.dividend.words(speaker)
        top = f"({top})" if isinstance(self.dividend, Linear) else top
        return f"{top} divided by {self.divisor.words(speaker)}"


@dataclass(frozen=True, eq=False)
class Remainder(Node):
    """MiniZinc's `mod`, which has the sign of the dividend. The divisor must not be zero."""

    dividend: Node
    divisor: Node

    def compute(self, scope: Scope) -> Grid:
        top, bottom, indices, magnitude = _aligned(scope, self.dividend, self.divisor)
        return Grid(indices, np.abs(top) % np.maximum(np.abs(bottom), 1) * np.sign(top), magnitude)

    def code(self, printer: Printer) -> Code:
        top, bottom = self.dividend.code(printer), self.divisor.code(printer)
        return Code(
            f"{top.within(Binding.PRODUCT)} mod {bottom.within(Binding.ATOM)}", Binding.PRODUCT
        )

    def bounded_words(self, op: str, bound: Node, speaker: Speaker) -> str | None:
        if (op, bound) != ("=", ZERO):
            return None
        return f"{self.dividend.words(speaker)} is a multiple of {self.divisor.words(speaker)}"

    def words(self, speaker: Speaker) -> str:
        top, bottom = self.dividend.words(speaker), self.divisor.words(speaker)
        return f"the remainder of {top} divided by {bottom}"


@dataclass(frozen=True, eq=False)
class Distance(Node):
    first: Node
    second: Node

    def compute(self, scope: Scope) -> Grid:
        difference = scope.value(Linear(((1, self.first), (-1, self.second))))
        return difference._replace(values=np.abs(difference.values))

    def code(self, printer: Printer) -> Code:
        return Code(f"abs({Linear(((1, self.first), (-1, self.second))).code(printer).text})")

    def words(self, speaker: Speaker) -> str:
        return f"the distance between {self.first.words(speaker)} and {self.second.words(speaker)}"
