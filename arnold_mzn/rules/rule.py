"""A rule: `forall(indices where conditions)(left op right)`."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.arithmetic import Linear
from arnold_mzn.rules.code import Printer
from arnold_mzn.rules.grid import Grid, both, joint_indices, ordered
from arnold_mzn.rules.idioms import statement
from arnold_mzn.rules.leaves import ONE
from arnold_mzn.rules.logic import OPPOSITE, compare
from arnold_mzn.rules.node import Node
from arnold_mzn.rules.phrasing import forbidden_sequence, global_code, sequence_words
from arnold_mzn.rules.scope import Scope
from arnold_mzn.rules.snippet import Code
from arnold_mzn.rules.views.arrangement import Circuit, Precedes
from arnold_mzn.rules.words import Speaker, each


@dataclass(frozen=True, eq=False)
class Rule(Node):
    """It ranges over every free index of its two sides. Its value is where it is broken."""

    left: Node
    op: str
    """`<=`, `>=`, `=` or `!=`. A Boolean statement is `statement >= 1`."""
    right: Node

    def compute(self, scope: Scope) -> Grid:
        left, right = scope.value(self.left), scope.value(self.right)
        indices = joint_indices((left, right))
        broken = compare(left.over(indices), OPPOSITE[self.op], right.over(indices), self)
        mask = scope.mask(self.conditions)
        if mask is None:
            return Grid(indices, broken, 1)
        grid = Grid(indices, broken, 1)
        indices = joint_indices((grid, mask))
        return Grid(indices, both(grid.over(indices), mask.over(indices)), 1)

    def breaks(self, scope: Scope) -> Array:
        """For each assignment, how many cells break the rule."""
        return np.asarray(self._by_cell(scope).sum(axis=0, dtype=np.int32))

    def refuses(self, scope: Scope) -> Array:
        """For each assignment, whether any cell breaks the rule."""
        return np.asarray(self._by_cell(scope).any(axis=0))

    def sides(self, scope: Scope) -> tuple[Array, Array]:
        """Both sides as (cells, assignments), for the cells that the rule applies to."""
        return self._applicable(self.left, scope), self._applicable(self.right, scope)

    def difference(self, scope: Scope) -> Array:
        """Left minus right, laid out as in `sides`."""
        return self._applicable(Linear(((1, self.left), (-1, self.right))), scope)

    @property
    def is_negatable(self) -> bool:
        """MiniZinc can impose a circuit or a chain of first uses, but not test one."""
        return not isinstance(self.left, Circuit | Precedes)

    def slack(self, scope: Scope) -> Array:
        """How far inside the bound each cell of each assignment is, where the rule applies."""
        indices = ordered(self.indices)
        sign = -1 if self.op == "<=" else 1
        grid = scope.value(Linear(((sign, self.left), (-sign, self.right))))
        values = np.broadcast_to(grid.over(indices), (*scope.shape(indices), scope.size))
        if (mask := scope.mask(self.conditions)) is None:
            return values.ravel()
        return np.asarray(values[np.broadcast_to(mask.over(indices), values.shape)])

    def code(self, printer: Printer) -> Code:
        if not self.indices:
            body = statement(self.left, self.op, self.right).code(printer)
            conditions = [condition.code(printer).text for condition in self.conditions]
            for condition in reversed(conditions):
                body = Code(f"if {condition} then {body.text} else true endif")
            return body
        said = statement(self.left, self.op, self.right)
        if idiom := global_code(said, self.conditions, printer):
            return idiom
        generators, inner = printer.generators(self.indices, self.conditions)
        body = said.code(inner)
        return Code(f"forall({generators})({body.text})")

    def words(self, speaker: Speaker) -> str:
        body, where = statement(self.left, self.op, self.right), speaker.where(self.conditions)
        if sequence := forbidden_sequence(body, self.conditions):
            said = sequence_words(*sequence)
            if where:
                return f"For each {each(self.indices)}{where}: {said}."
            return f"{said[0].upper()}{said[1:]}."
        said = body.words(speaker)
        if self.indices:
            return f"For each {each(self.indices)}{where}, {said}."
        return f"In every solution{where}, {said}."

    def _by_cell(self, scope: Scope) -> Array:
        broken = self.compute(scope).values
        broken = broken.reshape(broken.size // broken.shape[-1], broken.shape[-1])
        if broken.shape[-1] != scope.size:
            return np.broadcast_to(broken, (len(broken), scope.size))
        return broken

    def _applicable(self, node: Node, scope: Scope) -> Array:
        indices = ordered(self.indices)
        values = scope.spread(scope.value(node), indices)
        values = values.reshape(scope.cells(indices), values.shape[-1])
        if (mask := scope.mask(self.conditions)) is not None:
            values = values[scope.spread(mask, indices).ravel()]
        return np.broadcast_to(values, (len(values), scope.size))


def holds(statement: Node) -> Rule:
    return Rule(statement, ">=", ONE)
