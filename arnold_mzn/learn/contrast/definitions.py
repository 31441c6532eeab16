"""Equalities that give a variable its value, so that a move can carry that variable along."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from arnold_mzn.learn.contrast.space import Variable
from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.arithmetic import linear, terms_of
from arnold_mzn.rules.grid import ordered
from arnold_mzn.rules.leaves import Read, tensors_of
from arnold_mzn.rules.logic import negate, truth, unguarded
from arnold_mzn.rules.node import Node
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.scope import Scope


@dataclass(frozen=True)
class Definition:
    rule: Rule
    subject: Read
    value: Node

    @property
    def is_mutual(self) -> bool:
        """Whether it ties cells of one variable together. Then those that a move left alone
        follow those that it changed."""
        return (
            self.subject.tensor.name in tensors_of(self.value, variable=True)
            and len(terms_of(self.value)) == 1
        )

    @property
    def is_whole(self) -> bool:
        """Whether it gives every cell."""
        return not self.rule.conditions and not self.is_mutual

    def enforce(self, scope: Scope, variable: Variable, columns: Array, before: Array) -> Array:
        """Rewrite the subject in those columns of the scope's batch. Returns where it fits."""
        indices = ordered(self.subject.indices)
        order = (*(indices.index(index) for index in self.subject.subscripts), len(indices))
        target = scope.batch[variable.name]
        applies = columns
        if (mask := scope.mask(self.rule.conditions)) is not None:
            applies = scope.spread(mask, indices).transpose(order) & columns
        if self.is_mutual:
            applies = applies & (target == before.reshape(target.shape))
        is_recursive = variable.name in tensors_of(self.value, variable=True) and not self.is_mutual
        fits = np.ones(scope.size, dtype=np.bool_)
        for _ in range(max(variable.shape, default=1) if is_recursive else 1):
            values = scope.spread(scope.value(self.value), indices).transpose(order)
            stale = applies & (values != target)
            if not stale.any():
                break
            allowed = variable.allows(values)
            fits = (allowed | ~stale).reshape(-1, scope.size).all(axis=0)
            if not (stale & allowed).any():
                break
            np.copyto(target, values, casting="unsafe", where=stale & allowed)
            scope.forget()
        return fits


def definition_in(rule: Rule) -> Definition | None:
    """The rule solved for the first variable that stands plain in it, if it can be."""
    signed = [
        (sign * coefficient, term)
        for sign, side in ((1, rule.left), (-1, rule.right))
        for coefficient, term in terms_of(side)
    ]
    for coefficient, term in signed:
        subject = unguarded(term)
        if not isinstance(subject, Read) or not subject.is_variable or abs(coefficient) != 1:
            continue
        if set(subject.indices) != set(rule.indices):
            continue
        value = linear((-coefficient * c, t) for c, t in signed if t != term)
        if _is_circular(subject.tensor.name, value):
            continue
        if rule.op == "=":
            return Definition(rule, subject, value)
        if rule.op == "!=" and subject.limits == value.limits == (0, 1):
            return Definition(rule, subject, negate(truth(value)))
    return None


def _is_circular(name: str, value: Node) -> bool:
    """A variable may follow from a few of its own cells, as a stock does from the last one."""
    return any(
        part.bound_indices and name in tensors_of(part, variable=True) for part in value.parts
    )
