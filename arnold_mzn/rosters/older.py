"""What is presumed of a project of format 1, which the general learner learns."""

from __future__ import annotations

from arnold_mzn.problem.instances import Problem
from arnold_mzn.problem.tensors import Kind
from arnold_mzn.rules.leaves import Learned, Read
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.scope import Scope
from arnold_mzn.rules.views.lookup import at
from arnold_mzn.rules.views.window import Window
from arnold_mzn.sheets.mapping import FILE_NAME, read_mapping
from arnold_mzn.sheets.text.words import unquote

_USUAL_RUNS = range(3, 8)


def presumptions(problem: Problem) -> tuple[tuple[str, ...], tuple[Rule, ...]]:
    """The axis of the people, whose order means nothing, and the record run of working days.

    Half a year of rosters rarely proves that run, but a plan that beats it would not be sent.
    Both are empty for a model that is not of `init`.
    """
    path = problem.source.path.parent / FILE_NAME
    name = read_mapping(path).roster if path.is_file() else ""
    roster = next(
        (t for t in problem.variables if unquote(t.name) == name and len(t.axes) == 2), None
    )
    work = next((t for t in problem.parameters if t.name == "WORK" and t.kind is Kind.SET), None)
    if roster is None or work is None:
        return (), ()
    cell, is_work = Read.of(roster), Read.of(work)
    worked = at(is_work, (is_work.subscripts[0], cell))
    scopes = [Scope.of_examples(instance) for instance in problem.instances]
    longest = max(len(instance.extents[roster.axes[1]]) for instance in problem.instances)
    for days in (days for days in _USUAL_RUNS if 2 * days < longest):
        rule = Rule(Window(worked, cell.subscripts[1], Learned(days)), "<=", Learned(days))
        if not any(rule.refuses(scope).any() for scope in scopes):
            return (roster.axes[0].name,), (rule,)
    return (roster.axes[0].name,), ()
