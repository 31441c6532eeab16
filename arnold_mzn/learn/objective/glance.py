"""Whether examples that were given as valid plans look like best ones."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from arnold_mzn.learn.candidates import Candidate
from arnold_mzn.learn.clock import Clock
from arnold_mzn.learn.contrast.verdicts import Verdicts
from arnold_mzn.learn.contrast.walk import Pool, Walker
from arnold_mzn.learn.examples import Examples
from arnold_mzn.learn.objective.own import UnknownCostError, own_objective
from arnold_mzn.learn.objective.proposals.terms import cost_terms
from arnold_mzn.learn.settings import Settings
from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.scope import Scope
from arnold_mzn.solvers.cutoff import CutOffError

_FEWEST_POOLS = 3
"""So many instances must show a leaning, and as many again be there to confirm it."""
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
    instances = examples.instances
    if len(instances) < 2 * _FEWEST_POOLS or examples.count > 2 * len(instances):
        return False
    own = own_objective(examples.problem, clock.cutoff)
    terms = [] if own else cost_terms(examples, settings, ())[:_MOST_TERMS]

    def measures(scope: Scope) -> Array:
        if own:
            return own(scope.instance, scope.batch)[None]
        rows = [np.broadcast_to(scope.value(term.node).values, scope.size) for term in terms]
        return np.array(rows, dtype=float).reshape(len(terms), scope.size)

    # A habit that was taken for a rule can refuse the very plans that would show it up.
    doubted = sorted(chosen, key=lambda one: -one.bits)[:_MOST_DOUBTED]
    try:
        leanings = _Leanings(measures, pools, chosen, is_cost=bool(own))
        for rules in ([c for c in chosen if c is not habit] for habit in (None, *doubted)):
            shares = leanings.under(rules)
            if len(shares) < _FEWEST_POOLS:
                continue
            found = np.min(shares, axis=0) >= _NEARLY_ALL
            # Of many measures, tight rules make one so by chance. Other instances must lean alike.
            others = _other_pools(examples, pools, rules, clock) if found.any() and not own else []
            if others and (more := _Leanings(measures, others, rules, is_cost=False).under(rules)):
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
    rng = np.random.default_rng(0)
    likely, size = pools[0].walker.likely, pools[0].scope.size
    return [
        Walker(examples.problem, instance, likely, clock.cutoff).draw(rules, size, rng)
        for instance in others[: 2 * _FEWEST_POOLS]
    ]


class _Leanings:
    """How the near misses differ from their examples, by each measure."""

    def __init__(
        self,
        measures: Measures,
        pools: Sequence[Pool],
        rules: Sequence[Candidate],
        *,
        is_cost: bool,
    ) -> None:
        self._is_cost = is_cost
        self._verdicts = Verdicts(pools, rules, drawn_with=rules, example_count=1, clock=Clock())
        self._changes = [
            measures(pool.scope) - measures(pool.walker.examples)[:, pool.origins] for pool in pools
        ]

    def under(self, rules: Sequence[Candidate]) -> list[Array]:
        """For each pool that shows it, how often each measure rises and, unless it is a cost,
        falls, in the near misses that those of the rules allow."""
        ends = np.cumsum([pool.scope.size for pool in self._verdicts.pools])
        allowed = np.split(self._verdicts.allowed_by(rules).any(axis=0), ends[:-1])
        shares = []
        for changes, columns in zip(self._changes, allowed, strict=True):
            kept = changes[:, columns]
            if not self._is_cost:  # a walk may end where it began
                kept = kept[:, kept.any(axis=0)]
            if kept.shape[1] >= _LEAST_CHANGED:
                changed = np.maximum(
                    (kept != 0).sum(axis=1), max(_LEAST_CHANGED, kept.shape[1] / 3)
                )
                rises, falls = (kept > 0).sum(axis=1), (kept < 0).sum(axis=1)
                shares.append(np.array([rises] if self._is_cost else [rises, falls]) / changed)
        return shares
