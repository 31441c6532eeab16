"""Why a model has no solution: a minimal set of rule cases and fixed cells that clash."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from arnold_mzn.errors import Place
from arnold_mzn.flat.representation import Flat
from arnold_mzn.loading.load import scope_of
from arnold_mzn.model.reading import Model
from arnold_mzn.model.scope import ModelScope
from arnold_mzn.model.values.stops import Stop
from arnold_mzn.plans.cases import Binding, IndexNamer, QuantifiedRule, quantified, rules_of
from arnold_mzn.plans.partial import Cell, Partial
from arnold_mzn.problem.source import ConstraintItem
from arnold_mzn.solvers.cores import ConflictSearch
from arnold_mzn.solvers.cutoff import NEVER, Cutoff
from arnold_mzn.solvers.driver.flattening import flatten_instance
from arnold_mzn.solvers.driver.program import MiniZincError
from arnold_mzn.solvers.task import Layout
from arnold_mzn.syntax import nodes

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
    cutoff: Cutoff = NEVER,
) -> Conflict | None:
    """None if no conflict can be proved. The constraints in `without` are ignored."""
    layout = Layout(namer.instance, namer.problem.variables)
    scope = scope_of(model, namer.instance)
    rules = rules_of(model, scope)
    rules = sorted((r for r in rules if r[0].item not in without), key=lambda r: r[0].item.learned)
    flatten = partial(_flatten, model, layout, fixed or Partial({}), cutoff=cutoff)
    rules = [part for pair in rules for part in conjuncts(scope, *pair)]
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
        if ConflictSearch(trial, cutoff).exists(trial.lists):
            whole, flat = fewer, trial
    conflicts = ConflictSearch(flat, cutoff)
    claims = conflicts.find(flat.lists)
    if claims is None:
        return None
    parties = [
        *_fixed_parties(layout, namer, fixed, flat.lists[0], claims),
        *(_party(rule, "") for rule in whole),
        *_rule_parties(namer, rules, flat.lists[1:], claims),
    ]
    return Conflict(tuple(parties), conflicts.is_minimal)


def conjuncts(
    scope: ModelScope, rule: QuantifiedRule, cases: list[Binding]
) -> Iterator[tuple[QuantifiedRule, list[Binding]]]:
    """Each operand of the user's `/\\` is a rule of its own, at its own line."""
    body = rule.body
    is_one_claim = rule.item.learned and bool(rule.generators)
    if is_one_claim or not (isinstance(body, nodes.Chain) and set(body.operators) == {"/\\"}):
        yield rule, cases
        return
    for operand in body.operands:
        place = rule.written.document.place(operand.start)
        part = replace(rule, item=replace(rule.item, place=place), body=operand)
        deeper, innermost = quantified(operand)
        generators = (*rule.generators, *deeper)
        try:
            inner: list[Binding] = list(scope.bindings(generators)) if deeper else cases
        except Stop:
            yield part, cases
        else:
            yield from conjuncts(scope, replace(part, generators=generators, body=innermost), inner)


def _can_be_tested(model: Model, layout: Layout, rule: QuantifiedRule) -> bool:
    try:
        _flatten(model, layout, Partial({}), [(rule, [])], [])
    except MiniZincError:
        return False
    return True


def _flatten(
    model: Model,
    layout: Layout,
    fixed: Partial,
    tested: Rules,
    imposed: Sequence[QuantifiedRule],
    cutoff: Cutoff = NEVER,
) -> Flat:
    items = [f"constraint forall({rule.as_list()});" for rule in imposed]
    return flatten_instance(
        model.source,
        layout.instance,
        layout.variables,
        preamble="\n".join([layout.declaration(), *items]),
        lists=[fixed.compared("=", layout), *(rule.as_list() for rule, _ in tested)],
        without=model.source.constraints,
        cutoff=cutoff,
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
