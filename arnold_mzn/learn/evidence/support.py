"""How the examples stand to one rule."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from arnold_mzn.learn.evidence.cells import broken_cells, is_measured
from arnold_mzn.learn.evidence.facts import Example, Outlier
from arnold_mzn.learn.examples import Examples
from arnold_mzn.problem.instances import Array, Instance
from arnold_mzn.rules.logic import compare
from arnold_mzn.rules.rule import Rule
from arnold_mzn.syntax.text import readable

_MOST_CELLS_NAMED = 50
_OFTEN = 0.5


@dataclass(frozen=True, eq=False)
class Support:
    """A number of cells for each example, in the order of the scopes."""

    rule: Rule
    broken: Array
    tight: Array

    @classmethod
    def of(cls, rule: Rule, examples: Examples) -> Support:
        sides = (rule.sides(scope) for scope in examples.scopes)
        tight = [compare(left, "=", right).sum(axis=0) for left, right in sides]
        return cls(rule, breaks(rule, examples), np.concatenate(tight))

    @property
    def holds_in(self) -> int:
        return int((self.broken == 0).sum())

    @property
    def tight_in(self) -> int | None:
        has_bound = self.rule.op in ("<=", ">=") and is_measured(self.rule)
        return int(((self.tight > 0) & (self.broken == 0)).sum()) if has_bound else None

    def remark(self) -> str:
        count, tight = len(self.broken), self.tight_in
        holds = f"Holds in {self.holds_in} of {count} example{'s' * (count > 1)}"
        if tight is None:
            return f"{holds}."
        how = "often" if tight >= _OFTEN * count else "sometimes" if tight else "never"
        return f"{holds}, {how} exactly."


def breaks(rule: Rule, examples: Examples) -> Array:
    return np.concatenate([rule.breaks(scope) for scope in examples.scopes])


def example_at(instance: Instance, position: int) -> Example:
    origin = instance.origins[position]
    return Example(readable(instance.name), readable(origin.place.file), origin.number)


def outliers(rule: Rule, examples: Examples) -> tuple[Outlier, ...]:
    found = []
    for scope in examples.scopes:
        counts = rule.breaks(scope)
        for column in np.flatnonzero(counts).tolist():
            cells = tuple(broken_cells(rule, scope, column, _MOST_CELLS_NAMED))
            found.append(Outlier(example_at(scope.instance, column), cells, int(counts[column])))
    return tuple(sorted(found, key=lambda one: (one.example.file, one.example.solution)))
