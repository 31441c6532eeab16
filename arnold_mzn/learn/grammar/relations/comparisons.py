"""The race of bounds: which sums of columns run against which others, and against numbers."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from arnold_mzn.learn.candidates import Allowance
from arnold_mzn.learn.counting import where_true
from arnold_mzn.learn.grammar.relations.equalities import constant_sums
from arnold_mzn.learn.grammar.relations.findings import Finding
from arnold_mzn.learn.grammar.relations.fitting import against_numbers
from arnold_mzn.learn.grammar.relations.forms import Forms
from arnold_mzn.learn.grammar.relations.heats import FIRST_HEATS, Heat, against_forms
from arnold_mzn.learn.grammar.relations.table import MOST_SHOWN, CaseTable
from arnold_mzn.learn.grammar.relations.track import Premise, Track
from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.leaves import Read
from arnold_mzn.rules.views.fold import Sum

_PLAIN_BOUND_BITS = 5.0


class Race:
    """`effort` is how many pairs run."""

    def __init__(
        self, table: CaseTable, allowance: Allowance, effort: int, most_terms: int, premise: Premise
    ) -> None:
        self._table, self._effort, self._most_terms = table, effort, most_terms
        self.track = Track(table, allowance, premise, most_terms)

    def findings(self, more: Forms | None = None) -> Iterator[Finding]:
        table, effort, track = self._table, self._effort, self.track
        constant = constant_sums(table, track.allowance, effort, self._most_terms + 1)
        # What is carried over from before the first position belongs in balances alone.
        is_own = table.is_variable & table.is_amount & ~table.is_carried
        is_free = is_own & self._is_distinct()
        data, free = where_true(~table.is_variable & table.is_amount), where_true(is_free)
        singles, given = Forms.single(table, where_true(is_own)), Forms.single(table, data)
        # A plain parameter is the likeliest bound by far, so it meets the dearest sums too.
        is_plain = [isinstance(table.columns[k].term.node, Read) for k in data.tolist()]
        given = Forms.joined([given.cheaper(_PLAIN_BOUND_BITS * np.array(is_plain))])
        sides = [singles]
        bounds = [given, Forms.single(table, free), Forms.single(table, data, -1)]
        if self._most_terms > 1:
            free = free[~table.is_flag[free]]  # a flag has no unit in common with an amount
            sides.append(Forms.single(table, free).extended(table, free, effort // 40, (1, -1)))
            amounts = data[~table.is_flag[data]]
            sums = Forms.single(table, amounts).extended(table, amounts, effort // 200, (1, -1))
            bounds += [sums, Forms(sums.columns, -sums.coefficients, sums.bits)]
        if self._most_terms > 2:
            sides.append(sides[1].extended(table, free, effort // 200, (1, -1)))
        left, signed = Forms.joined(sides), Forms.joined([given, bounds[2]])
        dear = singles.only(slice(int(math.sqrt(effort) / 2), None))
        heats = [
            Heat(left, Forms.joined(bounds), effort),
            Heat(dear, given.only(slice(10)), effort),
        ]
        if self._most_terms > 1 and len(given) and (loads := self._loads(free)):
            heats.append(Heat(loads, given, effort // 4))
        heats.append(Heat(constant, signed, effort // 4, is_exact=True))
        if more:
            heats.append(Heat(more, signed, effort // 4))
        if track.premise.is_variable:  # what the data is like, wherever the premise holds
            sides += bounds[:1] + bounds[3:4]
            sides += [bounds[3].extended(table, data, 40, (1, -1))] if len(bounds) > 3 else []
        elif len(data):  # a margin on top of the data
            sides.append(left.only(slice(12)).beside(table, data[:12]))
        fitted = Forms.joined(sides).only(slice(max(effort // 60, 40)))
        fitted = Forms.joined([fitted, singles.only(slice(len(fitted) // 3, None))])
        yield from against_forms(track, heats, is_free)
        yield from against_numbers(track, constant, [more, fitted] if more else [fitted])

    def _loads(self, free: Array) -> Forms | None:
        """Two or three weighted sums added up, which is how most resources are used."""
        table = self._table
        terms = [table.columns[k].term for k in free.tolist()]
        is_load = [isinstance(term.node, Sum) and len(term.tensors) > 1 for term in terms]
        is_whole = table.marks[free] == table.frame.marks
        loads = free[np.array(is_load, dtype=np.bool_) & is_whole][:24]
        if len(loads) < 2:
            return None
        two = Forms.single(table, loads).extended(table, loads, self._effort // 100, (1,))
        three = two.extended(table, loads, self._effort // 300 * (self._most_terms > 2), (1,))
        return Forms.joined([two, three]).cheaper(_PLAIN_BOUND_BITS)

    def _is_distinct(self) -> Array:
        """A column that the examples tie to a cheaper one, or fix, says nothing new in a sum."""
        table = self._table
        if table.shown < FIRST_HEATS[0]:
            return np.ones(len(table.bits), dtype=np.bool_)
        cases = table.examples
        if not table.is_complete.all():
            cases = np.where(np.isnan(cases), 0.5, cases)
        changes = cases - cases[:, :1]
        prints = np.einsum("ij,j->i", changes, _fingerprint_weights()[: table.shown]).round(6)
        is_first = np.zeros(len(cases), dtype=np.bool_)
        is_first[np.unique(prints, return_index=True)[1]] = True
        return np.asarray(is_first & (changes != 0).any(axis=1))


@cache
def _fingerprint_weights() -> Array:
    return np.random.default_rng(0).random(MOST_SHOWN)
