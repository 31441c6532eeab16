"""The totals of a grid's rows and columns, against what the model's rules ask of them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from arnold_mzn.model.scope import ModelScope
from arnold_mzn.model.values.kinds import EnumMember
from arnold_mzn.model.values.spelling import brief, member_name
from arnold_mzn.model.values.stops import Stop
from arnold_mzn.plans.cases import Binding, QuantifiedRule
from arnold_mzn.plans.marking import Marker, state_of
from arnold_mzn.plans.partial import Partial
from arnold_mzn.plans.reach import Reach
from arnold_mzn.problem.tensors import IndexSet
from arnold_mzn.syntax import nodes

_MOST_CASES = 1000
_FOLDS = ("sum", "count")


@dataclass(frozen=True)
class Total:
    value: float
    low: float | None = None
    high: float | None = None
    is_final: bool = True
    """False while its line has open cells, which may yet make up for a shortfall."""

    @property
    def is_off(self) -> bool:
        low, high = self.low, self.high
        return (self.is_final and low is not None and self.value < low) or (
            high is not None and self.value > high
        )


@dataclass(frozen=True)
class LineTotals:
    label: str
    totals: Sequence[Total | None]
    """One for each row, or for each column."""


@dataclass(frozen=True, eq=False)
class _Counted:
    """A case that compares a sum over one whole line with a figure from the data."""

    key: tuple[str, int, str]
    """The variable, the axis that the totals run along, and their label."""
    line: int
    cells: Reach
    fold: nodes.Expression
    binding: Binding
    low: float | None
    high: float | None


class Tallier:
    def __init__(self, marker: Marker, blank: Partial) -> None:
        self._marker, self._shapes = marker, {n: v.shape for n, v in blank.values.items()}
        self._values: dict[_Counted, tuple[bytes, float]] = {}
        self._counted: list[_Counted] = []
        scope = marker.scope_for(blank)
        for rule, cases in marker.hard:
            with suppress(Stop):
                self._counted += self._of_rule(scope, rule, cases)

    def tallies(self, plan: Partial) -> dict[tuple[str, int], list[LineTotals]]:
        """By variable and axis: 0 for the totals of the rows, 1 for those of the columns."""
        scope = self._marker.scope_for(plan)
        lines: dict[tuple[str, int, str], list[Total | None]] = {}
        for one in self._counted:
            name, axis, _ = one.key
            totals = lines.setdefault(one.key, [None] * self._shapes[name][axis])
            state = state_of(plan, one.cells)
            if self._values.get(one, (b"", 0))[0] != state:
                value = scope.evaluate(one.fold, one.binding)
                self._values[one] = state, value if isinstance(value, int | float) else 0
            if np.ravel(plan.filled[name])[one.cells[name]].all():
                totals[one.line] = Total(self._values[one][1], one.low, one.high)
        found: dict[tuple[str, int], list[LineTotals]] = {}
        for (name, axis, label), totals in lines.items():
            if any(total and (total.low or total.high is not None) for total in totals):
                found.setdefault((name, axis), []).append(LineTotals(label, totals))
        return found

    def _of_rule(
        self, scope: ModelScope, rule: QuantifiedRule, cases: Sequence[Binding]
    ) -> Iterator[_Counted]:
        match rule.body:
            case nodes.Chain(
                ("<=" | ">=" | "=" as test,), (nodes.GeneratorCall(fold_name) as fold, figure)
            ) if fold_name in _FOLDS and len(cases) <= _MOST_CASES:
                pass
            case _:
                return
        for binding in cases:
            cells, bound = (
                self._marker.reacher.reach(scope, fold, binding),
                scope.evaluate(figure, binding),
            )
            line = self._line(cells)
            if not line or self._marker.reacher.reach(scope, figure, binding):
                return
            if isinstance(bound, int | float):
                name, axis, position = line
                along = self._marker.namer.instance.extents[self._axes(name)[axis]]
                others = [
                    member_name(value) if isinstance(value, EnumMember) else brief(value)
                    for key, value in binding.items()
                    if not self._indexes(fold, key, axis) or value != along.members[position]
                ]
                label = " ".join((rule.name.replace("_", " "), *others))
                low, high = (None if test == other else bound for other in ("<=", ">="))
                yield _Counted((name, axis, label), position, cells, fold, binding, low, high)

    def _axes(self, name: str) -> Sequence[IndexSet]:
        return next(t.array_axes for t in self._marker.namer.problem.variables if t.name == name)

    @staticmethod
    def _indexes(fold: nodes.Expression, name: str, axis: int) -> bool:
        accesses = (node for node in nodes.walk(fold) if isinstance(node, nodes.Access))
        return any(one.indices[axis : axis + 1] == (nodes.Name(name),) for one in accesses)

    def _line(self, cells: Reach) -> tuple[str, int, int] | None:
        if len(cells) == 1:
            [(name, flat)] = cells.items()
            if len(shape := self._shapes[name]) == 2:
                for axis, positions in enumerate(np.unravel_index(flat, shape)):
                    if len(flat) == shape[1 - axis] and (positions == positions[0]).all():
                        return name, axis, int(positions[0])
        return None
