"""Sums of columns that are the same in every case: by hashing if short, else from a null space."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from arnold_mzn.learn.candidates import Allowance
from arnold_mzn.learn.counting import where_true
from arnold_mzn.learn.grammar.relations.forms import Forms
from arnold_mzn.learn.grammar.relations.table import MOST_SHOWN, CaseTable
from arnold_mzn.problem.instances import Array

_SPARE_ROWS = 4
"""A relation must hold in so many more cases than it has free numbers."""
_DENOMINATORS = range(1, 13)
_NULL_SPACE_COLUMNS, _NULL_SPACE_ROWS = 48, 256
_MOST_FOUND = 30
_WORTH_MORE = 4000
"""From this effort on, a null space is worked out, and faulty examples are looked for."""


def constant_sums(table: CaseTable, allowance: Allowance, effort: int, most_terms: int) -> Forms:
    """The constant is left for the comparisons to explain."""
    found: dict[tuple[tuple[int, int], ...], None] = {}
    is_usable = table.is_amount & table.is_complete
    trials = _trials(table, allowance) if effort >= _WORTH_MORE else [table.examples]
    hasher, is_variable = _Hasher(table, effort), table.is_variable.tolist()
    for number, cases in enumerate(trials):
        if cases.shape[1] < 2:
            continue
        matrix = np.subtract(cases, cases[:, :1], dtype=np.float64)
        spans = np.maximum(matrix.max(axis=1), -matrix.min(axis=1))
        columns = where_true(is_usable & (spans > table.leeway))
        if not table.is_variable[columns].any():
            continue
        listed = [*hasher.sums(matrix, columns[table.leeway[columns] == 0])]
        if effort >= _WORTH_MORE and (number == 0 or allowance.slip_bits < 3):
            is_carried = table.is_carried[columns]
            own = columns[~is_carried]
            bits = table.bits[own] - 4 * table.is_cell[own]
            basis = np.sort(own[bits.argsort(kind="stable")[:_NULL_SPACE_COLUMNS]])
            tried = np.concatenate([basis, columns[is_carried]])
            rows = matrix[tried, :_NULL_SPACE_ROWS]
            listed += _by_null_space(
                rows, tried, len(basis), float(table.leeway[basis].max(initial=0))
            )
        for terms in listed:
            if len(terms) <= most_terms and (moving := [k for k in terms if is_variable[k]]):
                sign = 1 if terms[min(moving)] > 0 else -1
                found[tuple(sorted((k, sign * c) for k, c in terms.items()))] = None
    forms = Forms.listed(table, [dict(terms) for terms in found])
    if not found:
        return forms
    # What is the same in the scrambles too is an identity.
    probe = np.concatenate([table.examples[:, :1], table.values[:, table.shown :][:, :128]], axis=1)
    sums = forms.values(probe)
    forms = forms.only(np.flatnonzero((np.abs(sums - sums[:, :1]) > 1e-6).any(axis=1)))
    forms = forms.only(np.flatnonzero(_is_independent(table, forms)))
    # A variable that stands plain in an equality is most likely defined by it.
    is_plain = table.is_cell & table.is_variable
    defines = np.minimum((is_plain[forms.columns] & (np.abs(forms.coefficients) == 1)).sum(0), 2)
    return Forms.joined([forms.cheaper(6 * defines)]).only(slice(_MOST_FOUND))


def _trials(table: CaseTable, allowance: Allowance) -> list[Array]:
    """One bad example hides an equality, so the examples are also tried in parts."""
    examples = len(np.unique(table.origins))
    parts = min(
        allowance.examples + 1,
        4 if allowance.slip_bits < 3 else 2,
        examples,
        table.shown // (3 * _SPARE_ROWS),
    )
    cases = (where_true(table.origins % parts == k) for k in range(parts if parts > 1 else 0))
    return [table.examples, *(table.values.take(own, 1) for own in cases)]


def _is_independent(table: CaseTable, forms: Forms) -> Array:
    """Data that takes few different values can be made to fit anything that follows it."""
    is_data = (forms.coefficients != 0) & ~table.is_variable[forms.columns]
    free = (is_data & (np.abs(forms.coefficients) > 1)).sum(axis=0) + is_data.sum(axis=0) - 1
    verdicts = np.ones(len(forms), dtype=np.bool_)
    for row in where_true(free > 0).tolist():
        data = table.examples[forms.columns[is_data[:, row], row], :200].tolist()
        verdicts[row] = len(set(zip(*data, strict=True))) > free[row] + 2
    return verdicts


@cache
def _hash_weights() -> Array:
    return np.random.default_rng(0).integers(1, 2**63, MOST_SHOWN)


class _Hasher:
    """Finds up to four terms, each added or taken away."""

    def __init__(self, table: CaseTable, effort: int) -> None:
        self._table, self._effort = table, effort
        self._forms: dict[bytes, tuple[Forms, Forms]] = {}

    def sums(self, matrix: Array, columns: Array) -> Iterator[dict[int, int]]:
        table, keys = self._table, np.zeros(len(matrix), dtype=np.int64)
        weights = _hash_weights()[: matrix.shape[1]]
        keys[columns] = matrix.take(columns, 0).astype(np.int64) @ weights
        originals: dict[int, tuple[int, int]] = {}
        for column, key in zip(columns.tolist(), keys[columns].tolist(), strict=True):
            original, own = originals.setdefault(abs(key), (column, key))
            if column != original:
                yield {original: 1, column: -1 if key == own else 1}
        pairs, both = self._short_forms(np.array([k for k, _ in originals.values()], np.intp))
        if not len(pairs):
            return
        ours, theirs = ((keys[f.columns] * f.coefficients).sum(axis=0) for f in (pairs, both))
        rows, others = _matches(np.abs(ours), np.abs(theirs))
        shared = pairs.columns.take(rows, 1)[:, None] == both.columns.take(others, 1)
        is_apart = ~shared.any(axis=(0, 1))
        rows, others = rows[is_apart], others[is_apart]
        if not len(rows):
            return
        signs = np.where(ours[rows] == theirs[others], -1, 1)
        first, second = pairs.only(rows), both.only(others)
        forms = Forms(
            np.concatenate([first.columns, second.columns]),
            np.concatenate([first.coefficients, signs * second.coefficients]),
            first.bits + second.bits,
        )
        # What holds in the scrambles too is an identity.
        sums = forms.values(np.ascontiguousarray(table.values[:, table.shown :][:, :64]))
        rules = where_true((sums != sums[:, :1]).any(axis=1))
        best = rules[forms.bits[rules].argsort(kind="stable")[:_MOST_FOUND]]
        yield from map(forms.weights, best.tolist())

    def _short_forms(self, columns: Array) -> tuple[Forms, Forms]:
        """Pairs; and single columns with the cheapest pairs. Most trials have the same columns."""
        if (key := columns.tobytes()) not in self._forms:
            singles = Forms.single(self._table, columns)
            pairs = singles.extended(self._table, columns, self._effort // 4, (1, -1))
            self._forms[key] = pairs, Forms.joined([singles, pairs.only(slice(self._effort // 12))])
        return self._forms[key]


def _matches(ours: Array, theirs: Array) -> tuple[Array, Array]:
    """The positions of our keys that they have too, and where they first have each."""
    order = theirs.argsort(kind="stable")
    nearest = order[np.minimum(theirs[order].searchsorted(ours), len(order) - 1)]
    rows = where_true(theirs[nearest] == ours)
    return rows, nearest[rows]


def _by_null_space(
    matrix: Array, columns: Array, may_join: int, noise: float
) -> Iterator[dict[int, int]]:
    """Each column that earlier ones add up to. Only so many first ones may be in such a sum."""
    cases = matrix.shape[1]
    most = min(max(cases - _SPARE_ROWS, 0), len(matrix))
    basis, inverse = np.zeros((most, cases)), np.zeros((most, most))
    independent: list[int] = []
    for number, (position, column) in enumerate(zip(columns.tolist(), matrix, strict=True)):
        rank = len(independent)
        shares = basis[:rank] @ column
        rest = column - shares @ basis[:rank]
        again = basis[:rank] @ rest  # a second pass keeps the basis orthogonal
        rest, shares = rest - again @ basis[:rank], shares + again
        weights, norm = shares @ inverse[:rank, :rank], math.sqrt(rest @ rest)
        if norm <= 1e-9 * math.sqrt(column @ column) + noise * math.sqrt(cases):
            if terms := _whole_numbers(weights, independent, position, 0.02 if noise else 1e-6):
                yield terms
        elif rank < most and number < may_join:
            basis[rank] = rest / norm
            inverse[rank, :rank], inverse[rank, rank] = -weights / norm, 1 / norm
            independent.append(position)


def _whole_numbers(
    weights: Array, positions: list[int], target: int, error: float
) -> dict[int, int]:
    used = where_true(np.abs(weights) > error).tolist()
    if len(used) > 6:
        return {}
    ratios = []
    for weight in weights[used].tolist():
        fits = (d for d in _DENOMINATORS if abs(weight - round(weight * d) / d) < error)
        if not (below := next(fits, 0)):
            return {}
        ratios.append((round(weight * below), below))
    scale = math.lcm(*(below for _, below in ratios))
    terms = {positions[k]: -a * scale // b for k, (a, b) in zip(used, ratios, strict=True)}
    return terms | {target: scale}
