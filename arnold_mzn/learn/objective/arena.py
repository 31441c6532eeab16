"""Past plans and their rivals: other plans for the same data, which were not chosen."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from arnold_mzn.learn.candidates import Candidate
from arnold_mzn.learn.clock import Clock
from arnold_mzn.learn.objective.fitting import Field
from arnold_mzn.learn.objective.proposals.terms import CostTerm
from arnold_mzn.problem.instances import Array, Assignment, Instance
from arnold_mzn.rules.scope import Batch, Scope

OwnCost = Callable[[Instance, Batch], Array]
"""The model's own objective for each plan of a batch; lower is better."""

_ROUNDING = 1e-9
_FAR, _EQUAL, _ONCE_EQUAL = 1, 2, 3
"""Kinds of rival, as in `Trial`; 0 is any other. Only the latest draws count as `_EQUAL`."""
_EQUALS_MASS = 5.0
"""A plan drawn at random from those as good as the past one stands for more than a near miss."""


def as_batch(plans: Sequence[Assignment]) -> Batch:
    return {name: np.stack([plan[name] for plan in plans], axis=-1) for name in plans[0]}


@dataclass(eq=False)
class Contest:
    """One past plan."""

    instance: Instance
    """With that plan as its only example."""
    group: int
    """Contests of a group have the same sets, and are computed together."""
    known: set[bytes] = field(default_factory=set)
    plans: list[Assignment] = field(default_factory=list)
    """Its rivals, in the order of the arena's columns."""

    def admit(self, plans: Sequence[Assignment]) -> list[Assignment]:
        """Takes in the plans that are new to it, and returns them."""
        names = list(self.instance.examples)
        found = []
        for number, plan in enumerate((self.instance.example(0), *plans)):
            key = b"".join(np.asarray(plan[name], dtype=float).tobytes() for name in names)
            if key not in self.known and number:
                found.append(plan)
            self.known.add(key)
        self.plans += found
        return found


class Arena:
    """A column for each rival, a row for each rule or term."""

    def __init__(
        self,
        contests: Sequence[Contest],
        rules: Sequence[Candidate],
        terms: Sequence[CostTerm],
        own_cost: OwnCost | None = None,
    ) -> None:
        """With `own_cost`, that is the only term."""
        self.contests, self.rules, self.terms = contests, list(rules), list(terms)
        self.is_exact = np.array([not (c.is_fitted or c.broken_cells) for c in rules], dtype=bool)
        """Whether a rule has neither a fitted number nor an exception."""
        self._own_cost = own_cost
        rows = 1 if own_cost else len(terms)
        self.owners = np.zeros(0, dtype=np.intp)
        """Ascending: the contest of each column."""
        self._kinds = np.zeros(0, dtype=np.intp)
        self.refused = np.zeros((len(rules), 0), dtype=np.bool_)
        self.changes = np.zeros((rows, 0), dtype=np.float32)
        """The value of each term in the rival, less that in the past plan."""
        self.values = np.zeros((rows, len(contests)))
        """The value of each term in each past plan."""

    @property
    def is_far(self) -> Array:
        """Whether a rival was drawn at random, with no regard to any objective."""
        return np.asarray(self._kinds == _FAR)

    @property
    def masses(self) -> Array:
        return np.where(self._kinds >= _EQUAL, _EQUALS_MASS, 1.0)

    def refusals_of_equals(self) -> Array:
        """For each rule, how many it refuses of the `equal` rivals that were added last."""
        return np.asarray(self.refused[:, self._kinds == _EQUAL].sum(axis=1))

    def breaches_of_equals(self, rows: Sequence[int]) -> Array:
        """For each of those rules, how many of its cases each of the same rivals breaks."""
        columns, parts = np.flatnonzero(self._kinds == _EQUAL), []
        for owner in np.unique(self.owners[columns]).tolist():
            plans = [self.plan(column) for column in columns[self.owners[columns] == owner]]
            scope = Scope(self.contests[owner].instance, as_batch(plans))
            parts.append([self.rules[row].rule.breaks(scope) for row in rows])
        return np.concatenate(parts, axis=1)

    def field(self, columns: Array) -> Field:
        return Field(self.owners[columns], len(self.contests), self.masses[columns])

    def plan(self, column: int) -> Assignment:
        owner = int(self.owners[column])
        return self.contests[owner].plans[column - int(np.searchsorted(self.owners, owner))]

    def add(
        self,
        rivals: Mapping[int, Sequence[Assignment]],
        clock: Clock,
        far: Sequence[Assignment] = (),
        equal: Sequence[Assignment] = (),
    ) -> None:
        """Rivals by the number of their contest; which of them are `far`, and which `equal`."""
        kinds = dict.fromkeys(map(id, far), _FAR) | dict.fromkeys(map(id, equal), _EQUAL)
        marks = [np.where(self._kinds == _EQUAL, _ONCE_EQUAL if equal else _EQUAL, self._kinds)]
        groups: dict[int, list[int]] = {}
        for number in rivals:
            groups.setdefault(self.contests[number].group, []).append(number)
        owners, refused, changes = [self.owners], [self.refused], [self.changes]
        for numbers in groups.values():
            if clock.is_up():
                break
            plans = {number: self.contests[number].admit(rivals[number]) for number in numbers}
            if plans := {number: listed for number, listed in plans.items() if listed}:
                owners.append(np.repeat(list(plans), [len(listed) for listed in plans.values()]))
                marks.append(np.array([kinds.get(id(p), 0) for ps in plans.values() for p in ps]))
                more_refused, more_changes = self._judge(plans)
                refused.append(more_refused)
                changes.append(more_changes)
        order = np.argsort(np.concatenate(owners), kind="stable")
        self.owners = np.concatenate(owners)[order]
        self._kinds = np.concatenate(marks)[order]
        self.refused = np.concatenate(refused, axis=1).take(order, axis=1)
        self.changes = np.concatenate(changes, axis=1).take(order, axis=1)

    def _judge(self, plans: dict[int, list[Assignment]]) -> tuple[Array, Array]:
        """The past plans come first in the batch."""
        instances = [self.contests[number].instance for number in plans]
        count = len(instances)
        homes = np.repeat(np.arange(count), [len(listed) for listed in plans.values()])
        rows = [*(one.example(0) for one in instances), *(p for ps in plans.values() for p in ps)]
        batch = as_batch(rows)
        columns = np.concatenate([np.arange(count), homes])
        data = {
            name: np.stack([np.asarray(one.parameters[name]) for one in instances], -1)[
                ..., columns
            ]
            for name in instances[0].parameters
        }
        scope = Scope(instances[0], batch, data if count > 1 else None)
        refused = np.zeros((len(self.rules), len(homes)), dtype=np.bool_)
        for row, candidate in enumerate(self.rules):
            if candidate.broken_cells:
                breaks = candidate.rule.breaks(scope)
                refused[row] = breaks[count:] > breaks[homes]
            else:
                refused[row] = candidate.rule.refuses(scope)[count:]
        values = np.zeros((len(self.values), len(columns)))
        for row, term in enumerate(self.terms):
            values[row] = scope.value(term.node).values
        for home, instance in enumerate(instances if self._own_cost else ()):
            assert self._own_cost
            own = {name: cells[..., columns == home] for name, cells in batch.items()}
            values[0, columns == home] = self._own_cost(instance, own)
        self.values[:, list(plans)] = values[:, :count]
        changes = values[:, count:] - values[:, homes]
        changes[np.abs(changes) <= _ROUNDING * np.abs(values[:, homes])] = 0
        return refused, changes.astype(np.float32)
