"""Why a model has no solution: a minimal set of rule cases and fixed cells that clash."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

from arnold_mzn.errors import Place
from arnold_mzn.flat.representation import Flat
from arnold_mzn.loading.load import scope_of
from arnold_mzn.model.reading import Model
from arnold_mzn.plans.cases import Binding, IndexNamer, QuantifiedRule, rules_of
from arnold_mzn.plans.partial import Cell, Partial
from arnold_mzn.problem.source import ConstraintItem
from arnold_mzn.solvers.flatzinc import flatten_instance
from arnold_mzn.solvers.process import MiniZincError
from arnold_mzn.solvers.task import Layout

Rules = Sequence[tuple[QuantifiedRule, list[Binding]]]


@dataclass(frozen=True)
class Party:
    """One member of a conflict."""

    kind: Literal["learned", "expert", "fixed"]
    name: str
    """That of the rule, or of the fixed cell."""
    detail: str
    """The indices of the rule's case, or the value of the cell."""
    place: Place | None


@dataclass(frozen=True)
class Conflict:
    parties: tuple[Party, ...]
    """Empty if the declarations and the data alone allow no solution."""
    is_minimal: bool = True


def find_conflict(
    model: Model,
    namer: IndexNamer,
    fixed: Partial | None = None,
    *,
    without: Sequence[ConstraintItem] = (),
    deadline: float | None = None,
) -> Conflict | None:
    """None if no conflict can be proved. The constraints in `without` are ignored."""
    from arnold_mzn.solvers.cores import Conflicts

    layout = Layout(namer.instance, namer.problem.variables)
    rules = rules_of(model, scope_of(model, namer.instance))
    rules = sorted((r for r in rules if r[0].item not in without), key=lambda r: r[0].item.learned)
    flatten = partial(_flatten, model, layout, fixed or Partial({}))
    try:
        whole, flat = [], flatten(rules, [])
    except MiniZincError:
        # Some constraints, such as `circuit`, cannot be asked whether they hold, only imposed.
        whole = [rule for rule, _ in rules if not _can_be_tested(model, layout, rule)]
        rules = [pair for pair in rules if pair[0] not in whole]
        flat = flatten(rules, whole)
    for rule in list(whole):
        fewer = [other for other in whole if other is not rule]
        trial = flatten(rules, fewer)
        if Conflicts(trial, deadline).exists(trial.lists):
            whole, flat = fewer, trial
    conflicts = Conflicts(flat, deadline)
    claims = conflicts.find(flat.lists)
    if claims is None:
        return None
    parties = [
        *_fixed_parties(layout, namer, fixed, flat.lists[0], claims),
        *(_party(rule, "") for rule in whole),
        *_rule_parties(namer, rules, flat.lists[1:], claims),
    ]
    return Conflict(tuple(parties), conflicts.is_minimal)


def _can_be_tested(model: Model, layout: Layout, rule: QuantifiedRule) -> bool:
    try:
        _flatten(model, layout, Partial({}), [(rule, [])], [])
    except MiniZincError:
        return False
    return True


def _flatten(
    model: Model, layout: Layout, fixed: Partial, tested: Rules, imposed: Sequence[QuantifiedRule]
) -> Flat:
    kept = [rule.item for rule in imposed]
    return flatten_instance(
        model.source,
        layout.instance,
        layout.variables,
        preamble=layout.declaration(),
        lists=[fixed.compared("=", layout), *(rule.as_list() for rule, _ in tested)],
        without=[item for item in model.source.constraints if item not in kept],
    )


def _taken(listed: Sequence[int], claims: list[int]) -> Iterator[int]:
    """The positions in `listed` of the claims, which are used up: cases can share a Boolean."""
    for position, claim in enumerate(listed):
        if claim in claims:
            claims.remove(claim)
            yield position


def _fixed_parties(
    layout: Layout,
    namer: IndexNamer,
    fixed: Partial | None,
    listed: Sequence[int],
    claims: list[int],
) -> Iterator[Party]:
    if fixed is None:
        return
    offsets = fixed.positions(layout)
    for position in _taken(listed, claims):
        cell = Cell.at(layout, int(offsets[position]))
        place = fixed.place(cell.tensor.name, cell.position)
        yield Party("fixed", cell.name(namer), cell.value(namer, fixed.values), place)


def _rule_parties(
    namer: IndexNamer, rules: Rules, lists: Sequence[Sequence[int]], claims: list[int]
) -> Iterator[Party]:
    for (rule, cases), listed in zip(rules, lists, strict=True):
        for position in _taken(listed, claims):
            yield _party(rule, namer.case(rule, cases[position]))


def _party(rule: QuantifiedRule, indices: str) -> Party:
    return Party("learned" if rule.item.learned else "expert", rule.name, indices, rule.item.place)
