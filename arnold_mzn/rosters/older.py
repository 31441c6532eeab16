"""What is presumed of a project of format 1, which the general learner learns."""

from __future__ import annotations

from itertools import product

import numpy as np

from arnold_mzn.model.outline import bare
from arnold_mzn.problem.instances import Problem
from arnold_mzn.problem.tensors import Kind, Tensor
from arnold_mzn.rosters.learning.cover import edge
from arnold_mzn.rules.leaves import Learned, Number, Read
from arnold_mzn.rules.node import Index
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.scope import Scope
from arnold_mzn.rules.views.fold import Sum
from arnold_mzn.rules.views.label import labelled
from arnold_mzn.rules.views.lookup import at
from arnold_mzn.rules.views.table import Table
from arnold_mzn.rules.views.window import Window
from arnold_mzn.sheets.mapping import FILE_NAME, SheetMapping, read_mapping

_USUAL_RUNS = range(3, 8)


def presumptions(problem: Problem) -> tuple[tuple[str, ...], tuple[Rule, ...]]:
    """The axis of the people, whose order means nothing, and the rules that any team has.

    Both are empty for a model that is not of `init`.
    """
    path = problem.source.path.parent / FILE_NAME
    mapping = read_mapping(path) if path.is_file() else SheetMapping()
    name = mapping.roster
    roster = next((t for t in problem.variables if bare(t.name) == name and len(t.axes) == 2), None)
    work = next((t for t in problem.parameters if t.name == "WORK" and t.kind is Kind.SET), None)
    if roster is None or work is None:
        return (), ()
    kinds = [t for t in problem.parameters if bare(t.name) == mapping.day_type and t.is_enum]
    found = (*_record_run(problem, roster, work), *_cover(problem, roster, work, kinds))
    return (roster.axes[0].name,), found


def _record_run(problem: Problem, roster: Tensor, work: Tensor) -> list[Rule]:
    """Half a year of rosters rarely proves it, but a plan that beats it would not be sent."""
    cell, is_work = Read.of(roster), Read.of(work)
    worked = at(is_work, (is_work.subscripts[0], cell))
    scopes = [Scope.of_examples(instance) for instance in problem.instances]
    longest = max(len(instance.extents[roster.axes[1]]) for instance in problem.instances)
    for days in (days for days in _USUAL_RUNS if 2 * days < longest):
        rule = Rule(Window(worked, cell.subscripts[1], Learned(days)), "<=", Learned(days))
        if not any(rule.refuses(scope).any() for scope in scopes):
            return [rule]
    return []


def _cover(problem: Problem, roster: Tensor, work: Tensor, kinds: list[Tensor]) -> list[Rule]:
    """The least on each shift, in the week and at the weekend, where that is met often."""
    first = problem.instances[0]
    if not (kinds and kinds[0].values and roster.values and kinds[0].axes == roster.axes[1:]):
        return []
    axes = (Index(kinds[0].values), Index(roster.values))
    labels = tuple(first.extents[axis.set].labels for axis in axes)
    entries = []
    for kind, code in product(*(range(1, len(names) + 1) for names in labels)):
        days = (
            (one.examples[roster.name] == code).sum(axis=1)[
                :, one.parameters[kinds[0].name] == kind
            ]
            for one in problem.instances
        )
        counts = np.concatenate([some.ravel() for some in days])
        is_need = len(counts) and first.parameters[work.name][code - 1] and edge(counts, 0)[1]
        entries.append(Number(int(counts.min()) if is_need else 0))
    cell, table = Read.of(roster), Table(axes, labels, tuple(entries))
    count = Sum(labelled(cell, axes[1]), cell.subscripts[:1])
    rule = Rule(count, ">=", at(table, (axes[0], Read.of(kinds[0]))))
    return [rule] if any(entry.value for entry in entries) else []
