"""The evidence that each candidate must have, beside the rules chosen so far."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence

import numpy as np

from arnold_mzn.learn.candidates import Candidate
from arnold_mzn.learn.score.prices import ORDER_BITS
from arnold_mzn.learn.score.productions import production
from arnold_mzn.learn.score.worth import (
    LEAST_EVIDENCE,
    LEAST_IF_EXPECTED,
    evidence_needed,
    real_bits,
)
from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.logic import unguarded

_FAMILIAR_BITS = 3.0
"""Modellers repeat themselves: this much is saved on a form, or a quantity, that is there, and
twice as much on a form that is there with the same variables and data."""
_ECHO_BITS = 8.0
"""And this much more on saying of another variable just what a chosen rule says of one."""
_TOKEN_EVIDENCE = 0.05
"""Whatever else speaks for a rule, it must refuse something."""


class Prices:
    def __init__(self, candidates: Sequence[Candidate]) -> None:
        self._row = {candidate: row for row, candidate in enumerate(candidates)}
        self._bits = np.array([candidate.bits for candidate in candidates])
        self._exceptions = np.array([candidate.exception_bits for candidate in candidates])
        self._coincidence = np.array([candidate.coincidence.bits for candidate in candidates])
        self._recurs = np.array([one.coincidence.recurs for one in candidates], dtype=np.bool_)
        names = sorted({name for candidate in candidates for name in candidate.parameters})
        uses = [[name in candidate.parameters for name in names] for candidate in candidates]
        self._uses = np.array(uses, dtype=np.bool_).reshape(len(candidates), len(names))
        bounds = [[name == candidate.bound for name in names] for candidate in candidates]
        self._bounds = np.array(bounds, dtype=np.bool_).reshape(self._uses.shape)
        self._is_equality = np.array([one.is_equality for one in candidates], dtype=np.bool_)
        axes = list({axis: None for candidate in candidates for axis in candidate.ordered})
        along = [[axis in candidate.ordered for axis in axes] for candidate in candidates]
        self._ordered = np.array(along, dtype=np.bool_).reshape(len(candidates), len(axes))
        self._forms = _classes(candidate.form for candidate in candidates)
        self._measures = _classes(unguarded(candidate.rule.left) for candidate in candidates)

        self._names = [(candidate.variables, candidate.data) for candidate in candidates]
        self._data = _classes(data for _, data in self._names)
        self._twins = _classes((one.form, one.variables, one.data) for one in candidates)
        self._echoes: dict[int, Array] = {}

    def lengths(
        self, given: Sequence[Candidate], unless: Mapping[Candidate, Array] | None = None
    ) -> Array:
        """For telling rivals apart. `unless` is for weighing an exchange: it says for which
        candidates a given rule is to go."""
        bits, rebate, _ = self._beside(given, unless or {})
        return np.asarray(np.maximum(bits - rebate, bits / 2) + self._exceptions)

    def beside(self, given: Sequence[Candidate]) -> Array:
        """The evidence needed."""
        bits, rebate, is_first_use = self._beside(given, {})
        floor = np.maximum(LEAST_EVIDENCE - rebate, LEAST_IF_EXPECTED)
        length = bits - rebate - self._coincidence * is_first_use
        # An equality is no habit, however long, and nor is a bound that a parameter was there for.
        needed = np.where(
            self._is_equality | is_first_use, real_bits(length), evidence_needed(length)
        )
        needed = np.maximum(needed, floor - self._coincidence * (is_first_use & self._recurs))
        return np.asarray(np.maximum(needed, _TOKEN_EVIDENCE) + self._exceptions)

    def _beside(
        self, given: Sequence[Candidate], unless: Mapping[Candidate, Array]
    ) -> tuple[Array, Array, Array]:
        """Lengths; what unused parameters take off; and whether the bound is such a one."""
        used = np.zeros(self._uses.shape, dtype=np.bool_)
        is_familiar = np.zeros(len(self._bits), dtype=np.bool_)
        is_echo, is_twin = np.zeros((2, len(self._bits)), dtype=np.bool_)
        ordered = np.zeros(self._ordered.shape, dtype=np.bool_)
        for rule in given:
            row = self._row[rule]
            stays = ~unless[rule] if rule in unless else np.ones_like(is_familiar)
            is_alike = (self._forms == self._forms[row]) | (self._measures == self._measures[row])
            is_familiar |= stays & is_alike
            is_twin |= stays & (self._twins == self._twins[row])
            is_echo |= stays & self._echoes_of(row)
            used |= self._uses[row] & stays[:, None]
            ordered |= self._ordered[row] & stays[:, None]
        # A parameter that nothing uses yet was declared for a reason, so some rule has a place
        # for it. A second adds half as much.
        fresh = np.minimum((self._uses & ~used).sum(axis=1), 2)
        odds = production("parameter use", "unused") + production("term", "parameter")
        rebate = odds * (2 - 2.0 ** (1 - fresh))
        is_along = self._ordered.any(axis=1) & ~(self._ordered & ~ordered).any(axis=1)
        rebate = rebate + ORDER_BITS * is_along
        rebate = rebate + _ECHO_BITS * (is_echo & (fresh == 0))
        bits = np.maximum(self._bits - _FAMILIAR_BITS * is_familiar * (1 + is_twin), self._bits / 2)
        return bits, rebate, np.asarray((self._bounds & ~used).any(axis=1))

    def _echoes_of(self, row: int) -> Array:
        """The rules of its form and on its data, with one of several variables exchanged."""
        if row not in self._echoes:
            own, data = self._names[row]
            alike = (self._forms == self._forms[row]) & (self._data == self._data[row])
            for other in np.flatnonzero(alike).tolist():
                theirs = self._names[other][0]
                alike[other] = bool(data and own & theirs) and len(own ^ theirs) == 2
            self._echoes[row] = alike
        return self._echoes[row]


def _classes(keys: Iterable[Hashable]) -> Array:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.intp)
