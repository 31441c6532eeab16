"""Whether the model's own solutions can be told from the examples. Then a rule may be missing."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from arnold_mzn.learn.contrast.space import shaped
from arnold_mzn.learn.contrast.walk import Walker
from arnold_mzn.learn.evidence.cells import labels, member_at, number
from arnold_mzn.learn.evidence.facts import Looseness
from arnold_mzn.learn.evidence.sheets import sheets_of
from arnold_mzn.problem.instances import Array, Problem
from arnold_mzn.rules.node import Node
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.scope import Scope
from arnold_mzn.rules.words import Speaker, each

_LEAST_DRAWS = 8
_ROUNDING = 1e-6
_MOST_CELLS = 64
"""A measure with more cells is only looked at by its extremes, and so are their pairs."""
_FALSE_ALARM = 0.01
"""The chance that draws of the true model would set off either test."""
_MOST_OUTSIDE = 0.7
"""A solver's draws are not uniform, so many of a true model's may be unusual."""
_PAIR_CHANCE, _LEAST_PAIRS = 0.04, 5
"""So few pairs of a true model are never as close in the examples as they often are in draws."""


@dataclass(frozen=True)
class _Measures:
    values: Array
    """(measures, plans): the examples, then the draws."""
    say: Callable[[int], str]
    are_distances: bool = False


def looseness(
    problem: Problem, walker: Walker, rules: Sequence[Rule], terms: Sequence[Node]
) -> Looseness | None:
    """By the solver's last draws for one instance, against the examples of that instance."""
    if not walker.draws:
        return None
    drawn = walker.examples.on(shaped(walker.draws[-1], walker.variables))
    allowed = np.ones(drawn.size, dtype=np.bool_)
    for rule in rules:
        allowed &= ~rule.refuses(drawn)
    count, drawn = walker.examples.size, drawn.columns(allowed)
    if drawn.size < _LEAST_DRAWS or count < 3:
        return None
    batch = walker.examples.batch
    both = drawn.on({n: np.concatenate([batch[n], drawn.batch[n]], axis=-1) for n in batch})
    groups = [*_of_terms(both, terms), *_of_pairs(problem, both)]
    if not groups:
        return None
    values = np.concatenate([group.values for group in groups])
    seen = np.sort(values[:, :count], axis=1)
    outside = _is_beyond(values[:, count:], seen[:, :1], seen[:, -1:])
    # An example is outside the others where it alone is the least or the greatest.
    alone = _is_beyond(values[:, :count], seen[:, 1:2], seen[:, -2:-1])
    shares = outside.mean(axis=1)
    best = int(np.argmax(shares >= 0.95 * shares.max()))
    if not (_stands_out(shares[best], count, drawn.size, len(shares)) or _add_up(outside, alone)):
        if (closest := _kept_apart(groups, count)) is None:
            return None
        best = closest
    column = int(outside[best].argmax())
    rows = [(group, row) for group in groups for row in range(len(group.values))]
    group, row = rows[best]
    plan = {name: cells[..., column] for name, cells in drawn.batch.items()}
    return Looseness(
        measure=group.say(row),
        instance=walker.instance.name,
        least=number(seen[best, 0]),
        greatest=number(seen[best, -1]),
        drawn=number(values[best, count + column]),
        draws=drawn.size,
        outside=int(outside[best].sum()),
        plan=sheets_of(problem, walker.instance, plan, {}),
    )


def _is_beyond(values: Array, least: Array, greatest: Array) -> Array:
    return np.asarray((values < least - _ROUNDING) | (values > greatest + _ROUNDING))


def _stands_out(share: float, examples: int, draws: int, measures: int) -> bool:
    """Whether so many draws would hardly fall outside the examples' range on any one measure."""
    inside = draws - round(share * draws)
    orders = math.comb(examples + draws, draws)
    chance = sum((draws - k + 1) * math.comb(examples - 2 + k, k) for k in range(inside + 1))
    return share >= _MOST_OUTSIDE and measures * chance / orders < _FALSE_ALARM


def _add_up(outside: Array, alone: Array) -> bool:
    """Whether nearly every draw is unusual on more measures than any example is."""
    usual = alone.sum(axis=0).max()
    return bool(alone.shape[1] >= 8 and (outside.sum(axis=0) > usual).mean() >= 0.8)


def _kept_apart(groups: Sequence[_Measures], examples: int) -> int | None:
    """The plainest row, if many pairs of cells are often closer than in any example. Some
    relation keeps them apart then, though no one pair would show it."""
    often, start = 1 - _PAIR_CHANCE ** (1 / examples), 0
    for group in groups:
        if group.are_distances:
            least = group.values[:, :examples].min(axis=1, keepdims=True)
            shares = (group.values[:, examples:] < least - _ROUNDING).mean(axis=1)
            if (shares >= often).sum() >= max(5 * _PAIR_CHANCE * len(shares), _LEAST_PAIRS):
                return start + int(shares.argmax())
        start += len(group.values)
    return None


def _of_terms(scope: Scope, terms: Sequence[Node]) -> Iterator[_Measures]:
    for node in terms:
        grid = scope.value(node)
        values = np.broadcast_to(grid.values, (*scope.shape(grid.indices), scope.size))
        cells = np.arange(math.prod(values.shape[:-1]))
        if (mask := scope.mask(node.conditions)) is not None:
            if not set(mask.indices) <= set(grid.indices):
                continue
            cells = cells[scope.spread(mask, grid.indices).ravel()]
        table = values.reshape(-1, scope.size)[cells].astype(np.float64)
        if len(table) > 1:
            extremes = np.stack([table.max(axis=0), table.min(axis=0)])
            yield _Measures(extremes, partial(_extreme, node))
        if 0 < len(table) <= _MOST_CELLS:
            yield _Measures(table, partial(_cell, scope, node, cells))


def _extreme(node: Node, row: int) -> str:
    end = ("greatest", "least")[row]
    return f"the {end} value of any {each(node.indices)} of {Speaker().quantity(node)}"


def _cell(scope: Scope, node: Node, cells: Array, row: int) -> str:
    indices, said = scope.value(node).indices, Speaker().quantity(node)
    spot = np.unravel_index(cells[row], scope.shape(indices)) if indices else ()
    places = [member_at(scope, index, int(k)) for index, k in zip(indices, spot, strict=True)]
    return f"{said} ({', '.join(places)})" if places else said


def _of_pairs(problem: Problem, scope: Scope) -> Iterator[_Measures]:
    """Rules about particular cells show in how far apart two of them are, or in their sum."""
    for tensor in problem.variables:
        values = scope.batch[tensor.name].reshape(-1, scope.size).astype(np.float64)
        if not 1 < len(values) <= _MOST_CELLS:
            continue
        names = [
            f"{tensor.name}[{', '.join(spot)}]"
            for spot in itertools.product(*labels(scope.instance, tensor))
        ]
        first, second = np.triu_indices(len(values), 1)
        ways = [("the distance between", np.abs(values[first] - values[second]), True)]
        ways += [("the sum of", values[first] + values[second], False)] * (not tensor.is_enum)
        for way, table, are_distances in ways:
            texts = [f"{way} {names[a]} and {names[b]}" for a, b in zip(first, second, strict=True)]
            yield _Measures(table, texts.__getitem__, are_distances)
