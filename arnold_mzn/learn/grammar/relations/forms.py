"""Sums of a few columns with coefficients, many at once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from arnold_mzn.learn.counting import where_true
from arnold_mzn.learn.grammar.relations.table import CaseTable
from arnold_mzn.learn.score.productions import digits
from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.arithmetic import linear
from arnold_mzn.rules.node import Node, cached

_JOINT_BITS = 2.0
"""About what joining two terms adds to their lengths."""


@dataclass(eq=False)
class Forms:
    columns: Array
    """(terms, forms). A term with the coefficient 0 is padding, and repeats a column."""
    coefficients: Array
    bits: Array

    def __len__(self) -> int:
        return len(self.bits)

    @classmethod
    def single(cls, table: CaseTable, columns: Array, sign: int = 1) -> Forms:
        bits = table.bits[columns] + (sign < 0)
        return cls(columns[None], np.full((1, len(columns)), sign), bits)

    @classmethod
    def listed(cls, table: CaseTable, sums: Sequence[dict[int, int]]) -> Forms:
        width, prices = max(map(len, sums), default=1), table.bits.tolist()
        columns, coefficients, bits = [], [], []
        for terms in sums:
            padding = width - len(terms)
            columns.append([*terms, *[next(iter(terms))] * padding])
            coefficients.append([*terms.values(), *[0] * padding])
            scales = sum(digits(abs(c)) for c in terms.values() if abs(c) != 1)
            bits.append(sum(prices[k] for k in terms) + scales + _JOINT_BITS * (len(terms) > 1))
        table_of = (np.array(t, np.int64).reshape(-1, width).T for t in (columns, coefficients))
        return cls(next(table_of), next(table_of), np.array(bits))

    @classmethod
    def chained(cls, parts: Sequence[Forms]) -> Forms:
        """One part after another."""
        if len(parts) == 1:
            return parts[0]
        width = max(len(part.columns) for part in parts)
        bits = np.concatenate([part.bits for part in parts])
        columns, coefficients = np.zeros((2, width, len(bits)), dtype=np.int64)
        start = 0
        for part in parts:
            rows, own = slice(start, start := start + len(part.bits)), len(part.columns)
            columns[:own, rows], coefficients[:own, rows] = part.columns, part.coefficients
            if own < width:
                columns[own:, rows] = part.columns[-1]
        return cls(columns, coefficients, bits)

    @classmethod
    def joined(cls, parts: Sequence[Forms]) -> Forms:
        """Cheapest first."""
        forms = cls.chained(parts)
        return forms.only(forms.bits.argsort(kind="stable"))

    def only(self, rows: Array | slice) -> Forms:
        if isinstance(rows, slice):
            return Forms(self.columns[:, rows], self.coefficients[:, rows], self.bits[rows])
        return Forms(self.columns.take(rows, 1), self.coefficients.take(rows, 1), self.bits[rows])

    def cheaper(self, bits: Array | float) -> Forms:
        return Forms(self.columns, self.coefficients, self.bits - bits)

    def extended(self, table: CaseTable, columns: Array, most: int, signs: Sequence[int]) -> Forms:
        """The cheapest ways to add one of the columns, which must come after a form's own."""
        rows, picks = cheapest_pairs(self.bits, table.bits[columns], 3 * most)
        added = columns[picks]
        is_new = added > self.columns.max(axis=0)[rows]
        rows, added = rows[is_new], added[is_new]
        # A term that is there already, at another place, costs little more than that place.
        is_twin = (table.terms[self.columns].take(rows, 1) == table.terms[added]).any(axis=0)
        bits = self.bits[rows] + np.where(is_twin, table.place_bits[added] + 1, table.bits[added])
        bits += _JOINT_BITS
        best = bits.argsort(kind="stable")[: most // len(signs)]
        which, order = np.divmod(
            np.concatenate([bits[best]] * len(signs)).argsort(kind="stable"), max(len(best), 1)
        )
        best = best[order]
        return self._with(rows[best], added[best], np.array(signs)[which], bits[best])

    def beside(self, table: CaseTable, columns: Array) -> Forms:
        """Each form plus and minus each of the columns."""
        picks, rows, is_minus = np.indices((len(columns), len(self), 2)).reshape(3, -1)
        bits = self.bits[rows] + table.bits[columns[picks]] + _JOINT_BITS
        return self._with(rows, columns[picks], 1 - 2 * is_minus, bits)

    def _with(self, rows: Array, columns: Array, signs: Array, bits: Array) -> Forms:
        return Forms(
            np.concatenate([self.columns.take(rows, 1), columns[None]]),
            np.concatenate([self.coefficients.take(rows, 1), signs[None]]),
            bits,
        )

    @cached
    def sizes(self) -> Array:
        return np.asarray((self.coefficients != 0).sum(axis=0))

    def marks(self, table: CaseTable) -> Array:
        return np.asarray(np.bitwise_or.reduce(table.marks[self.columns], axis=0))

    def leeway(self, table: CaseTable) -> Array:
        return np.asarray((table.leeway[self.columns] * np.abs(self.coefficients)).sum(axis=0))

    def values(self, matrix: Array) -> Array:
        """(forms, cases), from a matrix of (columns, cases)."""
        weights = self.coefficients.astype(matrix.dtype)[..., None]
        total: Array = matrix.take(self.columns[0], 0)
        if (self.coefficients[0] != 1).any():
            total *= weights[0]
        for term in range(1, len(weights)):
            rows = where_true(self.coefficients[term])
            if 2 * len(rows) > len(total):
                added = matrix.take(self.columns[term], 0)
                added *= weights[term]
                total += added
            elif len(rows):
                total[rows] += matrix.take(self.columns[term, rows], 0) * weights[term, rows]
        return total

    def weights(self, row: int) -> dict[int, int]:
        """The coefficient of each of a form's columns."""
        pairs = zip(self.columns[:, row].tolist(), self.coefficients[:, row].tolist(), strict=True)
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
        tried = second.searchsorted(middle - first, "right")
        if np.add.reduce(tried) >= most:
            high, counts = middle, tried
        else:
            low = middle
    rows = np.arange(len(first)).repeat(counts)
    return rows, np.arange(len(rows)) - (counts.cumsum() - counts).repeat(counts)
