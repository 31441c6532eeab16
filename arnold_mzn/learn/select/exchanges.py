"""Letting a candidate take the place of rules whose work it does, if the model gets shorter."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from arnold_mzn.learn.candidates import Candidate
from arnold_mzn.learn.contrast.verdicts import Verdicts
from arnold_mzn.learn.select.memory import Memory
from arnold_mzn.problem.instances import Array

LEAST_WITNESSES = 6
"""Fewer plans that only one rule refuses say little of what that rule does."""
MOST_MISSED = 0.3
"""The share of those that its heir may let through."""
_LEAST_GAIN = 0.25
_SHADOW_TRUST = 0.3
"""A fitted number always refuses a little more than the true bound that it shadows."""


def best_exchange(
    verdicts: Verdicts,
    chosen: Sequence[Candidate],
    removable: Sequence[Candidate],
    barred: Sequence[Candidate],
    memory: Memory,
) -> tuple[Candidate, list[Candidate]] | None:
    """The heir, and the rules that it replaces."""
    savings = {rule: s for rule in removable if (s := _saving(verdicts, chosen, rule)).any()}
    if not savings:
        return None
    worth = verdicts.worth(np.arange(len(verdicts.candidates)), chosen)
    trust = [_SHADOW_TRUST if candidate.is_fitted else 1.0 for candidate in verdicts.candidates]
    saved = np.sum(list(savings.values()), axis=0)
    # A parameter that a rival uses is a first use for the candidate that replaces it.
    prices = verdicts.prices.lengths(chosen, {rule: s > 0 for rule, s in savings.items()})
    extra = trust * np.minimum(worth.evidence, prices) + _LEAST_GAIN * (worth.witnesses > 0)
    net = np.round(
        np.where(
            (saved > 0) & (verdicts.most >= verdicts.prices.beside([])), saved + extra - prices, 0
        ),
        9,
    )
    net[[verdicts.row[c] for c in (*chosen, *barred) if c in verdicts.row]] = 0
    for row in np.argsort(-net, kind="stable")[: min(int((net >= _LEAST_GAIN).sum()), 20)].tolist():
        rivals = [rival for rival, saving in savings.items() if saving[row] > 0]
        after = [*(rule for rule in chosen if rule not in rivals), verdicts.candidates[row]]
        if (len(rivals) == 1 or _does_all(verdicts, chosen, row, rivals)) and not any(
            memory.defends(rival, after, verdicts.footing(rival, chosen).price, 0)
            for rival in rivals
        ):
            return verdicts.candidates[row], rivals
    return None


def _saving(verdicts: Verdicts, chosen: Sequence[Candidate], rival: Candidate) -> Array:
    """For each candidate, the bits saved by dropping the rival once that candidate is in."""
    own = verdicts.witnesses_of(rival, chosen)
    if own.sum() < LEAST_WITNESSES:
        return np.zeros(len(verdicts.candidates))
    missed = 1 - verdicts.refused[:, own].mean(axis=1)
    lost = verdicts.footing(rival, chosen).evidence * missed
    price = verdicts.prices.lengths([c for c in chosen if c is not rival])[verdicts.row[rival]]
    saving = np.maximum(price - lost, 0) * (missed <= MOST_MISSED)
    if rival.rule.op == "=":
        # Nearly any change breaks an equality, so refusing the same ones proves little.
        for row in np.flatnonzero(saving).tolist():
            saving[row] *= _is_alike(rival, verdicts.candidates[row])
    return np.asarray(saving)


def _does_all(
    verdicts: Verdicts, chosen: Sequence[Candidate], row: int, rivals: list[Candidate]
) -> bool:
    """Whether a candidate also refuses what several of the rivals refuse together."""
    shared = verdicts.allowed_by([c for c in chosen if c not in rivals]).any(axis=0)
    shared &= verdicts.refused[[verdicts.row[rival] for rival in rivals]].sum(axis=0) > 1
    return bool(verdicts.refused[row, shared].all())


def _is_alike(first: Candidate, second: Candidate) -> bool:
    """Whether the second is exact too, about the same variables, in at least as many cases."""
    is_exact = second.rule.op == "=" or second.rule.left.is_boolean
    is_as_wide = len(second.rule.indices) >= len(first.rule.indices) or second.rule.left.is_boolean
    return is_exact and is_as_wide and first.variables == second.variables
