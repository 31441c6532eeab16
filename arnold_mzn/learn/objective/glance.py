"""Whether examples that were given as valid plans look like best ones."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from arnold_mzn.learn.candidates import Candidate
from arnold_mzn.learn.clock import Clock
from arnold_mzn.learn.contrast.walk import FAR, Pool, Walker
from arnold_mzn.learn.examples import Examples
from arnold_mzn.learn.objective.own import OwnObjective, UnknownCostError
from arnold_mzn.learn.objective.proposals.terms import cost_terms
from arnold_mzn.learn.settings import Settings
from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.scope import Scope
from arnold_mzn.solvers.cutoff import CutOffError

_FEWEST_INSTANCES = 3
_MOST_TERMS = 200
_NEARLY_ALL, _MOST = 0.85, 0.7
_LEAST_CHANGED = 8
_MOST_DOUBTED = 3

Measures = Callable[[Scope], Array]
"""A row of values for each."""


def looks_optimised(
    examples: Examples,
    pools: Sequence[Pool],
    chosen: Sequence[Candidate],
    settings: Settings,
    clock: Clock,
) -> bool:
    """Whether one measure is worse in nearly all near misses, in each instance that has some."""
    instances, item = examples.instances, examples.problem.source.solve
    if len(instances) < 2 * _FEWEST_INSTANCES or examples.count > 2 * len(instances):
        return False
    own = OwnObjective(examples.problem, clock.cutoff) if item and item.objective else None
    terms = [] if own else cost_terms(examples, settings, ())[:_MOST_TERMS]

    def measures(scope: Scope) -> Array:
        if own:
            return own(scope.instance, scope.batch)[None]
        rows = [np.broadcast_to(scope.value(term.node).values, scope.size) for term in terms]
        return np.array(rows, dtype=float).reshape(len(terms), scope.size)

    leanings = partial(_leanings, measures, bool(own))
    # A habit that was taken for a rule can refuse the very plans that would show it up.
    doubted = sorted(chosen, key=lambda one: -one.bits)[:_MOST_DOUBTED]
    try:
        for rules in ([c for c in chosen if c is not habit] for habit in (None, *doubted)):
            shares = leanings(pools, rules)
            if len(shares) < _FEWEST_INSTANCES:
                continue
            found = np.min(shares, axis=0) >= _NEARLY_ALL
            # Of many measures, tight rules make one so by chance. Other instances must lean alike.
            is_doubted = found.any() and not own
            if is_doubted and (
                more := leanings(_other_pools(examples, pools, rules, clock), rules)
            ):
                found &= np.mean(more, axis=0) >= _MOST
            if found.any():
                return True
    except (UnknownCostError, CutOffError):
        pass
    return False


def _other_pools(
    examples: Examples, pools: Sequence[Pool], rules: Sequence[Candidate], clock: Clock
) -> list[Pool]:
    taken = [pool.walker.instance.name for pool in pools]
    others = [one for one in examples.instances if one.name not in taken]
    given, rng = [(one.rule, one.broken_cells > 0) for one in rules], np.random.default_rng(0)
    likely, size = pools[0].walker.likely, pools[0].scope.size
    return [
        Walker(examples.problem, instance, likely, clock.cutoff).draw(given, size, rng)
        for instance in others[: 2 * _FEWEST_INSTANCES]
    ]


def _leanings(
    measures: Measures, is_cost: bool, pools: Sequence[Pool], rules: Sequence[Candidate]
) -> list[Array]:
    """For each pool that shows it, how often each measure rises and, unless it is a cost, falls."""
    shares = []
    for pool in pools:
        allowed = (pool.weights > 0) & (pool.strata <= FAR)
        for candidate in rules:
            allowed &= ~pool.refusals(candidate.rule, candidate.broken_cells > 0)
        kept = (measures(pool.scope) - measures(pool.walker.examples)[:, pool.origins])[:, allowed]
        kept = kept if is_cost else kept[:, kept.any(axis=0)]  # a walk may end where it began
        if kept.shape[1] >= _LEAST_CHANGED:
            changed = np.maximum((kept != 0).sum(axis=1), max(_LEAST_CHANGED, kept.shape[1] / 3))
            counts = np.array([(kept > 0).sum(axis=1), (kept < 0).sum(axis=1)])
            shares.append(counts[: 2 - is_cost] / changed)
    return shares
