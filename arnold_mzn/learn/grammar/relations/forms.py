"""Sums of a few columns with coefficients, many at once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from arnold_mzn.learn.grammar.relations.table import CaseTable
from arnold_mzn.learn.score.productions import digits
from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.arithmetic import linear
from arnold_mzn.rules.node import Node, cached

_JOINT_BITS = 2.0
"""About what joining two terms adds to their lengths."""


@dataclass(frozen=True, eq=False)
class Forms:
    columns: Array
    """(forms, terms). A term with the coefficient 0 is padding."""
    coefficients: Array
    bits: Array

    def __len__(self) -> int:
        return len(self.bits)

    @classmethod
    def single(cls, table: CaseTable, columns: Array, sign: int = 1) -> Forms:
        bits = table.bits[columns] + (sign < 0)
        return cls(columns[:, None], np.full((len(columns), 1), sign), bits)

    @classmethod
    def listed(cls, table: CaseTable, sums: Sequence[dict[int, int]]) -> Forms:
        width = max(map(len, sums), default=1)
        columns, coefficients = np.zeros((2, len(sums), width), dtype=np.int64)
        bits = np.zeros(len(sums))
        for row, terms in enumerate(sums):
            columns[row] = [*terms, *[next(iter(terms))] * (width - len(terms))]
            coefficients[row, : len(terms)] = list(terms.values())
            scales = sum(digits(abs(c)) for c in terms.values() if abs(c) != 1)
            bits[row] = table.bits[list(terms)].sum() + scales + _JOINT_BITS * (len(terms) > 1)
        return cls(columns, coefficients, bits)

    @classmethod
    def joined(cls, parts: Sequence[Forms]) -> Forms:
        """Cheapest first."""
        width = max(part.columns.shape[1] for part in parts)
        bits = np.concatenate([part.bits for part in parts])
        columns, coefficients = np.zeros((2, len(bits), width), dtype=np.int64)
        start = 0
        for part in parts:
            rows, own = slice(start, start := start + len(part)), part.columns.shape[1]
            columns[rows, :own], columns[rows, own:] = part.columns, part.columns[:, -1:]
            coefficients[rows, :own] = part.coefficients
        return cls(columns, coefficients, bits).only(np.argsort(bits, kind="stable"))

    def only(self, rows: Array | slice) -> Forms:
        return Forms(self.columns[rows], self.coefficients[rows], self.bits[rows])

    def extended(self, table: CaseTable, columns: Array, most: int, signs: Sequence[int]) -> Forms:
        """The cheapest ways to add one of the columns, which must come after a form's own."""
        rows, picks = cheapest_pairs(self.bits, table.bits[columns], 3 * most)
        added, own = columns[picks], self.columns[rows]
        is_new = added > own.max(axis=1, initial=-1)
        rows, added, own = rows[is_new], added[is_new], own[is_new]
        terms = table.terms
        # A term that is there already, at another place, costs little more than that place.
        is_twin = (terms[own] == terms[added][:, None]).any(axis=1)
        bits = self.bits[rows] + np.where(is_twin, table.place_bits[added] + 1, table.bits[added])
        bits += _JOINT_BITS
        order = np.argsort(bits, kind="stable")[: most // len(signs)]
        parts = [
            Forms(
                np.column_stack([own, added])[order],
                np.column_stack([self.coefficients[rows], np.full(len(rows), sign)])[order],
                bits[order],
            )
            for sign in signs
        ]
        return Forms.joined(parts)

    def beside(self, table: CaseTable, columns: Array) -> Forms:
        """Each form plus and minus each of the columns."""
        rows, picks, signs = (
            grid.ravel() for grid in np.meshgrid(np.arange(len(self)), columns, [1, -1])
        )
        return Forms(
            np.column_stack([self.columns[rows], picks]),
            np.column_stack([self.coefficients[rows], signs]),
            self.bits[rows] + table.bits[picks] + _JOINT_BITS,
        )

    @cached
    def sizes(self) -> Array:
        return np.asarray((self.coefficients != 0).sum(axis=1))

    def marks(self, table: CaseTable) -> Array:
        return np.asarray(np.bitwise_or.reduce(table.marks[self.columns], axis=1))

    def leeway(self, table: CaseTable) -> Array:
        return np.asarray((table.leeway[self.columns] * np.abs(self.coefficients)).sum(axis=1))

    def values(self, matrix: Array) -> Array:
        weights = self.coefficients.astype(matrix.dtype)
        total = matrix[self.columns[:, 0]]
        total *= weights[:, :1]
        for term in range(1, weights.shape[1]):
            if len(rows := np.flatnonzero(weights[:, term])):
                added = matrix[self.columns[rows, term]]
                added *= weights[rows, term, None]
                total[rows if len(rows) < len(total) else slice(None)] += added
        return np.asarray(total)

    def weights(self, row: int) -> dict[int, int]:
        """The coefficient of each of a form's columns."""
        pairs = zip(self.columns[row].tolist(), self.coefficients[row].tolist(), strict=True)
        return {column: coefficient for column, coefficient in pairs if coefficient}

    def terms(self, table: CaseTable, row: int) -> list[tuple[int, Node]]:
        return [(c, table.columns[k].node) for k, c in self.weights(row).items()]

    def node(self, table: CaseTable, row: int) -> Node:
        return linear(self.terms(table, row))


def cheapest_pairs(first: Array, second: Array, most: int) -> tuple[Array, Array]:
    """Positions in two ascending lists of prices, for about the `most` pairs of least sum."""
    if not len(first) or not len(second):
        return np.zeros(0, dtype=np.intp), np.zeros(0, dtype=np.intp)
    counts = np.full(len(first), len(second))
    low, high = float(first[0] + second[0]), float(first[-1] + second[-1])
    for _ in range(9 if len(first) * len(second) > most else 0):
        middle = (low + high) / 2
        tried = np.searchsorted(second, middle - first, side="right")
        if tried.sum() >= most:
            high, counts = middle, tried
        else:
            low = middle
    rows = np.repeat(np.arange(len(first)), counts)
    return rows, np.arange(len(rows)) - np.repeat(np.cumsum(counts) - counts, counts)
