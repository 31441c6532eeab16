"""A sample of the examples, beside scrambled copies, on which every term is computed once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from arnold_mzn.learn.contrast.space import variables_in
from arnold_mzn.learn.examples import Examples, stacked, variable_cells
from arnold_mzn.problem.instances import Array, Instance
from arnold_mzn.rules.scope import Scope

_MOST_SCOPES = 4
_CELLS = 60_000
"""Of the variables, over all assignments of the panel."""
_MOST_EXAMPLES, _MOST_SCRAMBLES = 96, 72
_SCRAMBLED_SHARES = (1.0, 0.5, 0.15)


@dataclass(frozen=True, eq=False)
class Leaf:
    """One scope of the panel: its examples, and then its scrambles."""

    scope: Scope
    examples: int
    first: int
    """How many examples the leaves before it have."""


def panel_of(examples: Examples, rng: np.random.Generator) -> list[Leaf]:
    groups = examples.alike
    spread = np.linspace(0, len(groups) - 1, min(len(groups), _most_scopes(examples)))
    picked = [groups[k] for k in spread.round().astype(int)]
    leaves: list[Leaf] = []
    for group in picked:
        # Taking the instances in turn gives the most different data.
        places = [(one, k) for one in group for k in range(len(one.origins))]
        places.sort(key=lambda place: place[1])
        room = _CELLS // len(picked) // max(variable_cells(group[0]), 1)
        shown = places[: max(min(room * 2 // 3, _MOST_EXAMPLES // len(picked)), 1)]
        count = max(min(room - len(shown), _MOST_SCRAMBLES // len(picked)), 1)
        scope = stacked([*shown, *(shown[k % len(shown)] for k in range(count))])
        _scramble(examples, group, scope, len(shown), rng)
        leaves.append(Leaf(scope, len(shown), sum(leaf.examples for leaf in leaves)))
    return leaves


def _most_scopes(examples: Examples) -> int:
    """Where each size has few examples, it takes more sizes to have enough."""
    each = examples.count / len(examples.alike)
    return int(np.clip(np.ceil(24 / each), _MOST_SCOPES, 3 * _MOST_SCOPES))


def _scramble(
    examples: Examples, group: list[Instance], scope: Scope, start: int, rng: np.random.Generator
) -> None:
    count = scope.size - start
    for variable in variables_in(examples.problem, group):
        values: Array = scope.batch[variable.name][..., start:]
        if values.size:
            shares = np.resize(_SCRAMBLED_SHARES, count)
            changed = rng.random(values.shape) < np.maximum(shares, 1 / variable.size)
            drawn = variable.values(values[changed].astype(variable.wide), rng)
            values[changed] = np.clip(drawn, variable.low, variable.high)
