"""Rules that the ordinary search passes over, as few plans at random would break them.

A capacity that binds in three weeks of thirty says little by near misses. Beside an objective it
has the strongest evidence there is: a better plan that was not chosen.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from arnold_mzn.flat.linear import LinearProgram
from arnold_mzn.learn.candidates import Allowance, Candidate
from arnold_mzn.learn.examples import Examples, is_whole
from arnold_mzn.learn.grammar.checking import Checker
from arnold_mzn.learn.objective.proposals.quantities import Quantities
from arnold_mzn.learn.settings import Settings
from arnold_mzn.problem.tensors import TOLERANCE
from arnold_mzn.rules.arithmetic import Remainder, linear, plus, product
from arnold_mzn.rules.leaves import ONE, ZERO, Real, tensors_of
from arnold_mzn.rules.logic import Compare, any_of, negate
from arnold_mzn.rules.node import Index, Node
from arnold_mzn.rules.rule import Rule, holds
from arnold_mzn.rules.views.fold import total
from arnold_mzn.rules.views.label import Member
from arnold_mzn.rules.views.lookup import at
from arnold_mzn.solvers.linear import optimum

_MOST_MEASURES, _MOST_TRIED, _MOST_KEPT = 400, 4000, 300
_MOST_COEFFICIENTS = 8
_NEAR = 0.15
"""A bound is of interest if some example comes within this share of it."""
_ROUNDING = 0.01
_HIT_BITS = 8.0
"""Saved on the digits of an example that lies exactly on a bound."""


def further_rules(
    examples: Examples, settings: Settings, known: Sequence[Candidate]
) -> list[Candidate]:
    """Those that hold in all examples, and are not `known` or have evidence that it ignores."""
    quantities = Quantities(examples, settings.ignore, settings.unordered)
    checker, seen = Checker(examples, settings, Allowance(thrift=0.0)), {c.rule for c in known}
    offered = itertools.chain(
        _multiples(examples, quantities),
        _switched(quantities),
        _along_pointers(examples, quantities),
        _bounds(examples, quantities),
    )
    hits = dict(_fitted_sums(examples, quantities))
    kept = []
    for rule in dict.fromkeys((*hits, *itertools.islice(offered, _MOST_TRIED))):
        if (rule in hits or rule not in seen) and examples.affords(rule) and _binds(rule, examples):
            candidate = checker.priced(rule)
            bits = max(
                candidate.bits - _HIT_BITS * hits.get(rule, 0), min(candidate.bits, _HIT_BITS)
            )
            kept.append(replace(candidate, bits=bits))
    return sorted(kept, key=lambda candidate: candidate.bits)[:_MOST_KEPT]


def _holds(rule: Rule, examples: Examples) -> bool:
    return not any(rule.breaks(scope).any() for scope in examples.stacks)


def _binds(rule: Rule, examples: Examples) -> bool:
    if not _holds(rule, examples):
        return False
    if rule.op == "=" or rule.left.is_boolean:
        return True
    sides = (rule.sides(scope) for scope in examples.stacks)
    return any((np.abs(1.0 * left - right) < _NEAR * np.abs(right)).any() for left, right in sides)


def _bounds(examples: Examples, quantities: Quantities) -> Iterator[Rule]:
    """A measure against a parameter; so too the ratio of two totals, and their sum."""
    loads = list(itertools.islice(quantities.loads(), _MOST_MEASURES))
    weighed = [load for load in loads if tensors_of(load, variable=False)]
    for measure in (*quantities.amounts, *quantities.ends(), *loads):
        yield from _against(examples, measure, list(quantities.numbers_for(measure)))
    for load, count in itertools.product(weighed, [one for one in loads if one not in weighed]):
        is_of_same_variables = tensors_of(load, variable=True) == tensors_of(count, variable=True)
        if load.indices == count.indices and is_of_same_variables:
            limits = [product(ratio, count) for ratio in quantities.numbers_for(load)]
            yield from _against(examples, load, limits)
    yield from _shared_limits(examples, quantities, weighed)
    yield from _presences(examples, quantities)


def _presences(examples: Examples, quantities: Quantities) -> Iterator[Rule]:
    """At least one, or at most one, of those whom the data mark: a senior on each early shift."""
    for flag in (*quantities.flags, *quantities.choices):
        for mark in (one for one in quantities.numbers_for(flag) if examples.span(one) == (0, 1)):
            count = total(product(mark, flag), mark.indices)
            if mark.indices and count.indices and examples.affords(count):
                low, high = examples.span(count)
                if low == 1:
                    yield Rule(count, ">=", ONE)
                if high == 1:
                    yield Rule(count, "<=", ONE)


def _shared_limits(
    examples: Examples, quantities: Quantities, loads: Sequence[Node]
) -> Iterator[Rule]:
    """Two totals of different variables draw on one capacity: running time and set-up time."""
    users: dict[tuple[Node, frozenset[Index]], list[Node]] = {}
    for load in filter(examples.affords, loads):
        for limit in quantities.numbers_for(load):
            is_alike = set(limit.indices) == set(load.indices)
            if is_alike and examples.span(load)[1] <= examples.span(limit)[1]:
                users.setdefault((limit, frozenset(load.indices)), []).append(load)
    for (limit, _), parts in users.items():
        fitting = [part for part in parts if _holds(Rule(part, "<=", limit), examples)]
        for first, second in itertools.combinations(fitting, 2):
            if _names(first).isdisjoint(_names(second)):
                yield Rule(plus(first, second), "<=", limit)


def _names(node: Node) -> set[str]:
    return {*tensors_of(node, variable=True), *tensors_of(node, variable=False)}


def _against(examples: Examples, measure: Node, limits: Sequence[Node]) -> Iterator[Rule]:
    if not limits or not examples.affords(measure):
        return
    low, high = examples.span(measure)
    for limit in (one for one in limits if not one.is_boolean):
        least, most = examples.span(limit)
        slack = _ROUNDING * max(abs(least), abs(most))
        if (1 - _NEAR) * least <= high <= most + slack:
            yield Rule(measure, "<=", limit)
        if least - slack <= low <= (1 + _NEAR) * most:
            yield Rule(measure, ">=", limit)


def _multiples(examples: Examples, quantities: Quantities) -> Iterator[Rule]:
    for amount in filter(is_whole, quantities.amounts):
        for size in quantities.numbers_for(amount):
            if not is_whole(size) or size.is_boolean:
                continue
            least, most = examples.span(size)
            if least >= 1 and most > 1:
                yield Rule(Remainder(amount, size), "=", ZERO)


def _switched(quantities: Quantities) -> Iterator[Rule]:
    """A least or greatest amount for as long as something is on."""
    for amount, flag in itertools.product(quantities.amounts, quantities.flags):
        if set(flag.indices) <= set(amount.indices):
            for limit in (one for one in quantities.numbers_for(amount) if not one.is_boolean):
                yield from (Rule(amount, op, product(limit, flag)) for op in ("<=", ">="))


def _along_pointers(examples: Examples, quantities: Quantities) -> Iterator[Rule]:
    """What is carried from each place to the one that it points to, perhaps only into some set."""
    for pointer, carried in itertools.permutations(quantities.variables, 2):
        if len(pointer.indices) != 1 or carried.indices != pointer.indices or carried.is_boolean:
            continue
        (place,), values = pointer.indices, pointer.tensor.values
        if values != place.set:
            continue
        there = at(carried, (place, pointer))
        steps = (
            [*quantities.numbers_for(carried), *quantities.lookups_for(carried)]
            if carried in quantities.amounts
            else []
        )
        tests: list[Node] = [Compare(there, "=", carried)]
        tests += [Compare(there, op, plus(carried, step)) for step in steps for op in ("=", ">=")]
        parts = [
            one
            for one in examples.problem.index_sets
            if one != values and quantities.is_within(one, values)
        ]
        for part in parts:
            yield from (holds(any_of([negate(Member(pointer, part)), test])) for test in tests)
            if carried.tensor.values == part:
                yield Rule(at(carried, (place, Index(part))), "=", Index(part))


def _fitted_sums(examples: Examples, quantities: Quantities) -> Iterator[tuple[Rule, int]]:
    """Of a few single amounts: the coefficients that bring their sum closest to a parameter.

    Each comes with the number of examples that meet it exactly, beyond those that fit it.
    """
    cells = [amount for amount in quantities.amounts if not amount.indices]
    if not 2 <= len(cells) <= _MOST_COEFFICIENTS:
        return

    def column(node: Node) -> list[float]:
        spread = (np.broadcast_to(s.value(node).values, s.size) for s in examples.stacks)
        return list(map(float, np.concatenate(list(spread))))

    table = np.array([column(cell) for cell in cells]).T
    for limit, sign in itertools.product([n for n in quantities.numbers if not n.indices], (1, -1)):
        program = LinearProgram()
        columns = [program.column() for _ in cells]
        for row, bound in zip(table, column(limit), strict=True):
            program.row(zip(columns, sign * row, strict=True), high=sign * bound)
        program.costs = dict(zip(columns, (-sign * table.sum(axis=0)).tolist(), strict=True))
        weights = optimum(program)
        for rounded in () if weights is None else (weights.round(1), weights.round(2)):
            terms = [_scaled(w, c) for w, c in zip(rounded.tolist(), cells, strict=True) if w]
            is_met = np.abs(table @ rounded - column(limit)) <= TOLERANCE * (rounded.sum() + 1)
            if len(terms) > 1 and (hits := int(is_met.sum()) - len(terms)) > 1:
                yield Rule(linear(terms), "<=" if sign > 0 else ">=", limit), hits


def _scaled(weight: float, cell: Node) -> tuple[int, Node]:
    return (int(weight), cell) if weight.is_integer() else (1, product(Real(weight), cell))
