"""What earlier pools showed a rule to do, so that one unlucky pool cannot unseat it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from arnold_mzn.learn.candidates import Candidate
from arnold_mzn.learn.contrast.verdicts import Verdicts
from arnold_mzn.learn.contrast.walk import Pool

_PLANS_KEPT = 12
"""Of each pool, for each rule."""


@dataclass(frozen=True)
class _Sighting:
    evidence: float
    witnesses: int
    pools: list[Pool]
    """A sample of the witnesses."""


class Memory:
    def __init__(self) -> None:
        self._sightings: dict[Candidate, list[_Sighting]] = {}

    def note(self, verdicts: Verdicts, chosen: Sequence[Candidate]) -> None:
        for rule in chosen:
            evidence, price, witnesses = verdicts.footing(rule, chosen)
            if evidence >= price:
                pools = verdicts.sample(verdicts.witnesses_of(rule, chosen), _PLANS_KEPT)
                self._sightings.setdefault(rule, []).append(_Sighting(evidence, witnesses, pools))

    def defends(
        self, rule: Candidate, others: Sequence[Candidate], price: float, witnesses: int
    ) -> bool:
        """Whether it once earned its price on plans that the others still allow, and on more of
        them than the `witnesses` that it has now."""
        for sighting in reversed(self._sightings.get(rule, [])):
            if sighting.witnesses > witnesses:
                share = _allowed_share(sighting.pools, others)
                if share * sighting.evidence >= price and share * sighting.witnesses > witnesses:
                    return True
        return False


def _allowed_share(pools: Sequence[Pool], rules: Sequence[Candidate]) -> float:
    allowed = []
    for pool in pools:
        refused = np.zeros(pool.scope.size, dtype=np.bool_)
        for other in rules:
            refused |= pool.refusals(other)
        pool.scope.forget()
        allowed.append(~refused)
    return float(np.concatenate(allowed).mean())
