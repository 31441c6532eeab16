"""Breaches that a plan cannot mend, as they lie wholly in cells that may no longer change."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, overload

import numpy as np

from arnold_mzn.loading.load import scope_of, scope_with
from arnold_mzn.model.outline import bare
from arnold_mzn.model.reading import Model
from arnold_mzn.model.scope import ModelScope
from arnold_mzn.model.values.kinds import ArrayValue, Value
from arnold_mzn.model.values.stops import Stop, Unbound
from arnold_mzn.plans.cases import Binding, IndexNamer, QuantifiedRule, rules_of
from arnold_mzn.plans.checking import Breach
from arnold_mzn.plans.partial import Partial
from arnold_mzn.problem.source import ConstraintItem


@dataclass
class Excused:
    breaches: list[Breach] = field(default_factory=list)
    items: dict[ConstraintItem, str] = field(default_factory=dict)
    """What stands for each of those constraints: its other cases."""


def excuse(model: Model, namer: IndexNamer, settled: Partial) -> Excused:
    whole = scope_with(model, namer.problem, namer.instance, settled.values)
    known: dict[str, Value] = {}
    for name, marks in settled.filled.items():
        value = whole.value(bare(name))
        if isinstance(value, ArrayValue) and np.size(marks) == len(value.cells):
            known[bare(name)] = ArrayValue(
                value.axes, _Known(value.cells, np.ravel(marks).tolist())
            )
    scope, excused = whole.with_variables(known), Excused()
    for rule, bindings in rules_of(model, scope_of(model, namer.instance)):
        lost = {n: one for n, one in enumerate(bindings, 1) if _is_lost(scope, rule, one)}
        if lost:
            numbers = ", ".join(map(str, lost))
            excused.items[rule.item] = (
                f"constraint let {{ array[int] of var bool: arnold_cases = {rule.as_list()} }} in "
                f"forall(arnold_k in index_set(arnold_cases) diff {{{numbers}}})"
                "(arnold_cases[arnold_k]);"
            )
            excused.breaches += [Breach.of(scope, namer, rule, one) for one in lost.values()]
    return excused


def _is_lost(scope: ModelScope, rule: QuantifiedRule, binding: Binding) -> bool:
    try:
        return not scope.holds(rule.body, binding)
    except Stop:
        return False


class _Known(Sequence[Value]):
    """Cells of which only some can be read."""

    def __init__(self, cells: Sequence[Value], is_known: Sequence[bool]) -> None:
        self._cells, self._is_known = cells, is_known

    def __len__(self) -> int:
        return len(self._cells)

    @overload
    def __getitem__(self, at: int) -> Value: ...
    @overload
    def __getitem__(self, at: slice) -> Sequence[Value]: ...
    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            return _Known(self._cells[at], self._is_known[at])
        if not self._is_known[at]:
            raise Unbound("this cell is still to be decided")
        return self._cells[at]
