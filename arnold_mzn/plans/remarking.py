"""Marking a plan whose data has changed a little, without flattening the model again."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from arnold_mzn.model.declarations import names_in
from arnold_mzn.model.outline import bare
from arnold_mzn.model.reading import Model
from arnold_mzn.plans.cases import IndexNamer
from arnold_mzn.plans.marking import Marker, Marks
from arnold_mzn.plans.partial import Partial
from arnold_mzn.problem.source import ConstraintItem
from arnold_mzn.syntax import nodes


class Remarker:
    """`base` judges the rules that do not read the changed data, and the interpreter the others."""

    def __init__(self, base: Marker, model: Model, namer: IndexNamer) -> None:
        old, new = base.namer.instance.parameters, namer.instance.parameters
        changed = {bare(name) for name in new if not np.array_equal(old[name], new[name])}
        self._affected = affected = _dependants(model, changed)
        pairs = zip(model.source.constraints, model.constraints, strict=True)
        stale = {item for item, one in pairs if affected & _mentions(one.expression)}
        narrowed = with_only(model, stale.__contains__)
        self._base, self._own = base, Marker(narrowed, namer, only_terms=affected)
        self._names = affected | {rule.name for rule, _ in self._own.hard}

    @staticmethod
    def suits(base: Marker, model: Model, namer: IndexNamer) -> bool:
        """Only the values of tensors may differ. A rule is told by its name, so those must too."""
        names = [item.name for item in model.source.constraints]
        return (
            base.model.source == model.source
            and len(model.documents) == 1
            and all(names)
            and len(set(names)) == len(names)
            and base.namer.instance.extents == namer.instance.extents
            and _other_data(base.namer) == _other_data(namer)
        )

    def marks(self, plan: Partial) -> Marks:
        old = self._base.marks(plan)
        terms = {name: value for name, value in old.terms.items() if name not in self._affected}
        own = self._own.marks(plan, terms)
        return replace(
            own,
            cases=(*(case for case in old.cases if case.rule not in self._names), *own.cases),
            unchecked=tuple(dict.fromkeys((*old.unchecked, *own.unchecked))),
        )


def with_only(model: Model, is_wanted: Callable[[ConstraintItem], bool]) -> Model:
    """For the interpreter: the model's text still has its other constraints."""
    pairs = zip(model.source.constraints, model.constraints, strict=True)
    kept = {item: written for item, written in pairs if is_wanted(item)}
    source = replace(model.source, constraints=tuple(kept))
    return replace(model, source=source, constraints=tuple(kept.values()))


def _other_data(namer: IndexNamer) -> list[str]:
    """The assignments of what is no tensor, such as an array of strings."""
    items = namer.instance.data.split(";\n")
    return [item for item in items if item.partition(" = ")[0] not in namer.instance.parameters]


def _mentions(node: nodes.SyntaxNode) -> set[str]:
    calls = (one for one in nodes.walk(node) if isinstance(one, nodes.Call | nodes.GeneratorCall))
    return {*names_in(node), *(call.name for call in calls)}


def _dependants(model: Model, names: Collection[str]) -> set[str]:
    """With every definition and function that uses one of them, however indirectly."""
    uses = {
        n: _mentions(d.definition.expression) for n, d in model.declarations.items() if d.definition
    }
    for name, functions in model.functions.items():
        uses.setdefault(name, set()).update(*(_mentions(one.body) for one in functions if one.body))
    found = set(names)
    while more := {name for name, used in uses.items() if used & found} - found:
        found |= more
    return found
