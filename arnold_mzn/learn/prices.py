"""What a candidate costs beside the rules chosen so far, and the evidence that this calls for."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence

import numpy as np

from arnold_mzn.learn.candidates import Candidate
from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.arithmetic import Linear
from arnold_mzn.rules.leaves import Read

_FRESH_REBATE = 1.5
_NEW_ROLE_BITS = 3.0
_REBOUND_BITS = 5.0
_MET_REBATE = 2.0
_MOST_MET_REBATE = 5.0
_CONVINCING_INSTANCES = 3
_TOKEN_EVIDENCE = 0.7


class Prices:
    def __init__(self, candidates: Sequence[Candidate]) -> None:
        self._row = {candidate: row for row, candidate in enumerate(candidates)}
        self._bits = np.array([candidate.bits for candidate in candidates])
        names = sorted({name for candidate in candidates for name in candidate.parameters})
        self._uses = _table(
            [[name in c.parameters for name in names] for c in candidates], len(names)
        )
        bounds = [
            c.rule.right.tensor.name if isinstance(c.rule.right, Read) else "" for c in candidates
        ]
        self._bounded_by = self._uses & _table(
            [[name == b for name in names] for b in bounds], len(names)
        )
        self._is_usual = np.array([c.bits < c.rule.bits for c in candidates], dtype=np.bool_)
        self._is_margin = np.array([isinstance(c.rule.left, Linear) for c in candidates], np.bool_)
        self._met = np.array([candidate.instances_met for candidate in candidates])
        self._forms = _classes(candidate.form for candidate in candidates)
        self._measures = _classes((c.rule.left, c.rule.right.indices) for c in candidates)
        self._signs = np.array([{"<=": 1, ">=": -1}.get(c.rule.op, 0) for c in candidates])

    def beside(
        self, given: Sequence[Candidate], unless: Mapping[Candidate, Array] | None = None
    ) -> Array:
        """The length of each candidate, less rebates. `unless` is for weighing an exchange: it says
        for which candidates a given rule is to go. Rules that do the same work meet their bounds
        alike, so that then counts for neither."""
        used, used_alike, bounds = np.zeros((3, *self._uses.shape), dtype=np.bool_)
        is_familiar = np.zeros(len(self._bits), dtype=np.bool_)
        for rule in given:
            row = self._row[rule]
            stays = ~unless[rule] if unless and rule in unless else np.ones_like(is_familiar)
            alike = stays & (self._forms == self._forms[row])
            is_familiar |= alike
            used |= self._uses[row] & stays[:, None]
            used_alike |= self._uses[row] & alike[:, None]
            bounds |= self._bounded_by[row] & stays[:, None]
        # A parameter that no rule uses yet was declared for a reason.
        rebate = _FRESH_REBATE * np.minimum((self._uses & ~used).sum(axis=1), 2)
        # That the examples reach it, instance after instance, is a coincidence of its own.
        met = np.clip(_MET_REBATE * (self._met - 0.5), 0, _MOST_MET_REBATE)
        rebate += met * (self._bounded_by & ~used).any(axis=1) * (unless is None)
        # Modellers repeat themselves.
        rebate += is_familiar * np.clip((self._bits - 8) / 2, 0, 3)
        # But most parameters have one role, and the bound of one thing rarely bounds another,
        # unless it is a margin between variables, such as a duration.
        rebate -= _NEW_ROLE_BITS * (self._uses & used & ~used_alike).any(axis=1)
        rebate -= _REBOUND_BITS * ((self._bounded_by & bounds).any(axis=1) & ~self._is_margin)
        return np.asarray(np.maximum(self._bits - rebate, self._bits / 4))

    def needed(self, given: Sequence[Candidate]) -> Array:
        """The bits of evidence that each must have. That is less than its price: of all the rules
        of a length, few are near enough to holding to do so by chance.

        Hardly any is needed where an unused parameter bounds a short rule that many instances
        meet, or is the other end of a range that has one end already."""
        rows = [self._row[rule] for rule in given]
        is_fresh = (self._bounded_by & ~self._uses[rows].any(axis=0)).any(axis=1)
        is_expected = (self._met >= _CONVINCING_INSTANCES) & (self._bits <= 10.5)
        for row in rows:
            if self._bounded_by[row].any():
                is_opposite = self._signs * self._signs[row] < 0
                is_expected |= is_opposite & (self._measures == self._measures[row])
        prices = self.beside(given)
        # Without a rebate, nothing in the model hints at the rule. There are many such, and
        # examples that are not quite uniform follow a few of the short ones by chance.
        floor = np.where((prices >= self._bits) & ~self._is_usual, 8 + 0.35 * prices, 0)
        return np.where(
            is_fresh & is_expected, _TOKEN_EVIDENCE, np.maximum(1.5 + 0.6 * prices, floor)
        )


def _table(rows: list[list[bool]], width: int) -> Array:
    return np.array(rows, dtype=np.bool_).reshape(len(rows), width)


def _classes(keys: Iterable[Hashable]) -> Array:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.intp)
