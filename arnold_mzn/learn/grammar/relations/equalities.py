"""Sums of columns that are the same in every case: by hashing if short, else from a null space."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from arnold_mzn.learn.candidates import Allowance
from arnold_mzn.learn.grammar.relations.forms import Forms
from arnold_mzn.learn.grammar.relations.table import CaseTable
from arnold_mzn.learn.score.productions import core
from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.leaves import Read
from arnold_mzn.rules.views.offset import Carried

_SPARE_ROWS = 4
"""A relation must hold in so many more cases than it has free numbers."""
_LARGEST_DENOMINATOR = 12
_NULL_SPACE_COLUMNS, _NULL_SPACE_ROWS = 48, 256
_MOST_FOUND = 30
_WORTH_MORE = 4000
"""From this effort on, a null space is worked out, and faulty examples are looked for."""


def constant_sums(table: CaseTable, allowance: Allowance, effort: int, most_terms: int) -> Forms:
    """The constant is left for the comparisons to explain."""
    found: dict[tuple[tuple[int, int], ...], None] = {}
    is_usable = table.is_amount & ~np.isnan(table.examples).any(axis=1)
    trials = _trials(table, allowance) if effort >= _WORTH_MORE else [slice(None)]
    for number, cases in enumerate(trials):
        matrix = table.examples[:, cases].astype(np.float64)
        if matrix.shape[1] < 2:
            continue
        matrix -= matrix[:, :1]
        columns = np.flatnonzero(is_usable & (np.abs(matrix).max(axis=1) > table.leeway))
        if not table.is_variable[columns].any():
            continue
        whole = columns[table.leeway[columns] == 0]
        listed = [*_by_hashing(table, matrix, whole, effort)]
        if effort >= _WORTH_MORE and (number == 0 or allowance.slip_bits < 3):
            nodes = [table.columns[k].term.node for k in columns.tolist()]
            is_carried = np.array([isinstance(node, Carried) for node in nodes])
            bits = table.bits[columns] - [4 * isinstance(core(node), Read) for node in nodes]
            basis = np.sort(
                columns[~is_carried][
                    np.argsort(bits[~is_carried], kind="stable")[:_NULL_SPACE_COLUMNS]
                ]
            )
            tried = np.concatenate([basis, columns[is_carried]])
            rows = matrix[tried, :_NULL_SPACE_ROWS]
            listed += _by_null_space(
                rows, tried, len(basis), float(table.leeway[basis].max(initial=0))
            )
        for terms in listed:
            if len(terms) <= most_terms and table.is_variable[list(terms)].any():
                sign = 1 if terms[min(k for k in terms if table.is_variable[k])] > 0 else -1
                found[tuple(sorted((k, sign * c) for k, c in terms.items()))] = None
    forms = Forms.listed(table, [dict(terms) for terms in found])
    # What is the same in the scrambles too is an identity.
    probe = np.concatenate([table.examples[:, :1], table.values[:, table.shown :][:, :128]], axis=1)
    sums = forms.values(probe)
    forms = forms.only(np.flatnonzero((np.abs(sums - sums[:, :1]) > 1e-6).any(axis=1)))
    forms = forms.only(np.flatnonzero(_is_independent(table, forms)))
    # A variable that stands plain in an equality is most likely defined by it.
    is_plain = (
        np.array([isinstance(core(c.term.node), Read) for c in table.columns]) & table.is_variable
    )
    defines = (is_plain[forms.columns] & (np.abs(forms.coefficients) == 1)).sum(axis=1).clip(max=2)
    return Forms.joined([replace(forms, bits=forms.bits - 6 * defines)]).only(slice(_MOST_FOUND))


def _trials(table: CaseTable, allowance: Allowance) -> list[Array | slice]:
    """One bad example hides an equality, so the examples are also tried in parts."""
    examples = len(np.unique(table.origins))
    parts = min(
        allowance.examples + 1,
        4 if allowance.slip_bits < 3 else 2,
        examples,
        table.shown // (3 * _SPARE_ROWS),
    )
    if parts < 2:
        return [slice(None)]
    return [slice(None), *(np.flatnonzero(table.origins % parts == k) for k in range(parts))]


def _is_independent(table: CaseTable, forms: Forms) -> Array:
    """Data that takes few different values can be made to fit anything that follows it."""
    verdicts = np.ones(len(forms), dtype=np.bool_)
    for row, (columns, weights) in enumerate(zip(forms.columns, forms.coefficients, strict=True)):
        data = (weights != 0) & ~table.is_variable[columns]
        if (free := int((np.abs(weights[data]) > 1).sum()) + int(data.sum()) - 1) > 0:
            distinct = np.unique(table.examples[columns[data], :200], axis=1).shape[1]
            verdicts[row] = distinct > free + 2
    return verdicts


def _by_hashing(
    table: CaseTable, matrix: Array, columns: Array, effort: int
) -> Iterator[dict[int, int]]:
    """Up to four terms, each added or taken away."""
    salt = np.random.default_rng(0).integers(1, 2**63, matrix.shape[1])
    keys = np.zeros(len(matrix), dtype=np.int64)
    keys[columns] = matrix[columns].astype(np.int64) @ salt
    _, first, twin = np.unique(np.abs(keys[columns]), return_index=True, return_inverse=True)
    for column, original in zip(columns.tolist(), columns[first[twin]].tolist(), strict=True):
        if column != original:
            yield {original: 1, column: -1 if keys[column] == keys[original] else 1}
    columns = np.sort(columns[first])
    singles = Forms.single(table, columns)
    pairs = singles.extended(table, columns, effort // 4, (1, -1))
    if not len(pairs):
        return
    both = Forms.joined([singles, pairs.only(slice(effort // 12))])
    ours, theirs = ((keys[f.columns] * f.coefficients).sum(axis=1) for f in (pairs, both))
    known, where = np.unique(np.abs(theirs), return_index=True)
    matches = where[np.searchsorted(known, np.abs(ours)).clip(max=len(known) - 1)]
    rows = np.flatnonzero(np.abs(theirs[matches]) == np.abs(ours))
    others = matches[rows]
    shared = (pairs.columns[rows, :, None] == both.columns[others, None, :]).any(axis=(1, 2))
    rows, others = rows[~shared], others[~shared]
    signs = np.where(ours[rows] == theirs[others], -1, 1)
    # What holds in the scrambles too is an identity.
    scrambles = table.values[:, table.shown :][:, :64]
    sums = pairs.only(rows).values(scrambles) + signs[:, None] * both.only(others).values(scrambles)
    is_rule = (sums != sums[:, :1]).any(axis=1)
    order = np.argsort(
        np.where(is_rule, pairs.bits[rows] + both.bits[others], np.inf), kind="stable"
    )
    for k in order[: min(int(is_rule.sum()), _MOST_FOUND)].tolist():
        terms = dict(
            zip(pairs.columns[rows[k]].tolist(), pairs.coefficients[rows[k]].tolist(), strict=True)
        )
        more = zip(
            both.columns[others[k]].tolist(), both.coefficients[others[k]].tolist(), strict=True
        )
        yield terms | {column: int(signs[k]) * c for column, c in more if c}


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
    used = np.flatnonzero(np.abs(weights) > error)
    fractions = []
    if len(used) > 6:
        return {}
    for weight in weights[used].tolist():
        is_whole = abs(weight - round(weight)) < error
        fraction = (
            Fraction(round(weight))
            if is_whole
            else Fraction(weight).limit_denominator(_LARGEST_DENOMINATOR)
        )
        if abs(fraction - weight) > error:
            return {}
        fractions.append(fraction)
    scale = math.lcm(*(fraction.denominator for fraction in fractions))
    terms = {positions[k]: int(-f * scale) for k, f in zip(used, fractions, strict=True)}
    return terms | {target: scale}
