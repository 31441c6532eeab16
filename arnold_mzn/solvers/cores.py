"""A minimal set of claims that cannot hold together."""

from __future__ import annotations

from collections.abc import Sequence

from arnold_mzn.flat.representation import Flat
from arnold_mzn.solvers.cpsat.calls import LINEAR
from arnold_mzn.solvers.cpsat.encoding import Encoding
from arnold_mzn.solvers.cpsat.query import Query
from arnold_mzn.solvers.cutoff import NEVER, Cutoff

_FIRST_EFFORT = 20.0
_CORE_EFFORT = 0.3
_STEP_EFFORT = 0.5


class ConflictSearch:
    """Claims are given as their Booleans in the flat model, and come in groups, one to a rule."""

    def __init__(self, flat: Flat, cutoff: Cutoff = NEVER) -> None:
        self._premises = Query.whole(Encoding(flat))
        self._cutoff = cutoff
        self.is_minimal = True
        """False once a step has run out of time, so that a claim may be there needlessly."""

    def exists(self, groups: Sequence[Sequence[int]]) -> bool:
        return self._clash([claim for group in groups for claim in group], _FIRST_EFFORT)

    def find(self, groups: Sequence[Sequence[int]]) -> list[int] | None:
        """None if no conflict can be shown. Where there is a choice, earlier claims are named."""
        claims = [claim for group in groups for claim in group]
        suspects = self._core(claims)
        if suspects is None:
            if not self.exists(groups):
                return None
            suspects = claims
        if self._clash([]):
            return []
        chosen = set(suspects)
        rules = [[claim for claim in group if claim in chosen] for group in groups]
        needed = self._shrink([], [rule for rule in rules if rule], False)
        singles = [[claim] for claim in dict.fromkeys(c for rule in needed for c in rule)]
        self.is_minimal = True
        return [claim for (claim,) in self._shrink([], singles, False)]

    def _core(self, claims: list[int]) -> list[int] | None:
        query = self._premises.copy()
        literals = query.numbers(claims)
        outcome = query.solve(
            effort=_CORE_EFFORT, cutoff=self._cutoff, assuming=list(dict.fromkeys(literals))
        )
        if not outcome.is_infeasible:
            return None
        core = set(outcome.core)
        return [claim for claim, literal in zip(claims, literals, strict=True) if literal in core]

    def _shrink(self, held: list[int], parts: list[list[int]], is_new: bool) -> list[list[int]]:
        """Junker's QuickXplain: the parts that a conflict needs, beside the claims `held`."""
        if is_new and self._clash(held):
            return []
        if len(parts) <= 1:
            return parts
        early, late = parts[: len(parts) // 2], parts[len(parts) // 2 :]
        late = self._shrink(held + [claim for part in early for claim in part], late, True)
        early = self._shrink(held + [claim for part in late for claim in part], early, bool(late))
        return early + late

    def _clash(self, claims: list[int], effort: float = _STEP_EFFORT) -> bool:
        if self._cutoff.is_up():
            self.is_minimal = False
            return False
        query = self._premises.copy()
        for literal in query.numbers(claims):
            query.clause([literal])
        outcome = query.solve(effort=effort, cutoff=self._cutoff, settings=LINEAR)
        self.is_minimal &= outcome.is_proved
        return outcome.is_infeasible
