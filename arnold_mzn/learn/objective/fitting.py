"""The bits that it takes to pick each past plan from among its rivals, and weights that save most.

A rival that costs `d` more than the past plan has the odds `exp(-d)` against it, and picking the
past plan takes `log2(1 + the odds of all its rivals)` bits. The size of the weights says how
exactly the planner optimised. The odds of a cheaper rival soon grow only in a line, so that a
missing rule, or one careless week, cannot outweigh all else.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

import numpy as np

from arnold_mzn.problem.instances import Array

GAIN_BITS = 0.6
"""Of two ways to say the same, a cost reads better than a gain."""
_KNEE = 4.0
"""Beyond this gain, the odds grow in a line."""
_STEPS = 25
_STIFFEST = 2000.0
"""Of the weights times a term's usual change: exact optima would drive them to infinity."""
_SHARPNESS = 2.0 ** np.arange(-3, 6.5, 1)
_FINEST_RATIO = 12
_TIE = 1e-6


def odds(gains: Array) -> Array:
    return np.asarray(np.exp(np.clip(gains, -40, _KNEE)) * (1 + np.maximum(gains - _KNEE, 0)))


def weight_bits(weights: Array) -> float:
    """Of whole numbers. Zeros at the end of one are cheap."""
    digits = (str(abs(int(weight))) for weight in weights)
    return GAIN_BITS * int((weights < 0).sum()) + sum(
        2 * math.log2(int(text.rstrip("0") or 1)) + 2.5 * (len(text) - len(text.rstrip("0")))
        for text in digits
    )


def rarity_of_none(breaches: Array) -> Array:
    """For each row of counts, the bits of a count of 0, which a few draws may never show.

    That is Poisson's tail, or the normal one if the breaches come in bunches.
    """
    mean, variance = breaches.mean(axis=1), breaches.var(axis=1)
    return np.asarray(np.minimum(mean, mean**2 / (2 * variance + _TIE)) / math.log(2))


@dataclass(frozen=True, eq=False)
class Fit:
    weights: Array
    """Whole numbers; negative for a gain."""
    sharpness: float
    """What one unit of cost does to the log of the odds."""
    bits: float
    """Of the past plans and the weights."""


def cost_changes(weights: Array, changes: Array) -> Array:
    """A tie stays one, whatever the rounding."""
    parts = weights[:, None] * changes.astype(np.float64)
    total = parts.sum(axis=0)
    return np.where(np.abs(total) <= _TIE * np.abs(parts).sum(axis=0), 0.0, total)


class Field:
    """The rivals that some rules allow."""

    def __init__(self, owners: Array, count: int, masses: Array) -> None:
        """`masses` say how many plans each rival stands for."""
        self.owners, self.count, self._masses = owners, count, masses
        self._starts = np.unique(owners, return_index=True)[1]

    def totals(self, values: Array) -> Array:
        """For each contest that has rivals, the sum along the last axis."""
        if not len(self.owners):
            return np.zeros((*values.shape[:-1], 0))
        return np.asarray(np.add.reduceat(values, self._starts, axis=-1))

    def bits(self, gains: Array) -> Array:
        return np.asarray(np.log2(1 + self.totals(self._masses * odds(gains))).sum(axis=-1))

    def fit(self, changes: Array, start: Array | None = None) -> Fit:
        """`changes` has a row for each term. `start` are real weights to set out from."""
        if not len(changes):
            return Fit(np.zeros(0), 0.0, float(self.bits(np.zeros(len(self.owners)))))
        return self._rounded(changes, self.real_weights(changes, start)[0])

    def real_weights(self, changes: Array, start: Array | None) -> tuple[Array, float]:
        """By Newton's method. Also returns the bits."""
        scales = usual_changes(changes)
        table = changes / scales[:, None]

        def bits(weights: Array) -> float:
            return float(self.bits(-(weights @ table)) + (weights @ weights) / _STIFFEST**2)

        weights = np.zeros(len(table)) if start is None else start * scales
        weights = min((weights * share for share in (1.0, 0.3, 0.05)), key=bits)
        best = bits(weights)
        for _ in range(_STEPS):
            step = self._newton_step(table, weights)
            for length in (2.0, 1.0, 0.4, 0.1, 0.02, 0.002):
                if (tried := bits(weights + length * step)) < best:
                    break
            else:
                break
            weights, best, saved = weights + length * step, tried, best - tried
            if saved < 0.03:
                break
        return weights / scales, best

    def promise(self, offered: Array, changes: Array, gains: Array) -> Array:
        """For each row of `offered`, about what it would save beside those of `changes`."""
        shares = self._shares(self._masses * odds(np.minimum(gains, _KNEE))).astype(np.float32)
        scores = []
        # By signs, one wild rival cannot hide a term; by amounts, a small term shows too.
        for table in (np.sign(offered), offered):
            if len(changes) and table is offered:
                weighted = changes * shares
                gram = (weighted @ changes.T).astype(np.float64)
                slopes = (table @ weighted.T) @ np.linalg.pinv(gram, hermitian=True)
                table = table - slopes.astype(np.float32) @ changes
            mean, square = table @ shares, (table * table) @ shares
            scores.append(mean**2 / (square + 1e-6 * square.mean() + 1e-30))
        return np.asarray(np.maximum(*scores))

    def _shares(self, mass: Array) -> Array:
        return np.asarray(mass / (1 + np.bincount(self.owners, mass, self.count))[self.owners])

    def _newton_step(self, table: Array, weights: Array) -> Array:
        gains = -(weights @ table)
        totals = 1 + np.bincount(self.owners, self._masses * odds(gains), self.count)
        slopes = self._masses * np.exp(np.clip(gains, -40, _KNEE)) / totals[self.owners]
        means = self.totals(table * slopes)
        curves = slopes / (1 + np.maximum(gains - _KNEE, 0))
        hessian = (table * curves) @ table.T - 0.9 * (means @ means.T)
        hessian += np.eye(len(table)) * (
            1e-4 * abs(np.trace(hessian)) / len(table) + 2 / _STIFFEST**2
        )
        values, vectors = np.linalg.eigh(hessian)
        gradient = means.sum(axis=1) - 2 * math.log(2) * weights / _STIFFEST**2
        return np.asarray(vectors @ ((vectors.T @ gradient) / (np.abs(values) + 1e-12)))

    def _rounded(self, changes: Array, real: Array) -> Fit:
        """The whole numbers that do best for their own length."""
        sizes = np.maximum(np.abs(real), 1e-12)
        signs = np.where(real < 0, -1.0, 1.0)
        ratios = sizes / sizes.min()
        options = {tuple(np.rint(ratios * k)) for k in range(1, _FINEST_RATIO + 1)}
        options |= {tuple(_round_to(r * k, d) for r in ratios) for k in (1, 2, 10) for d in (1, 2)}
        options = {option for option in options if max(option) < 1e7} | {(1.0,) * len(real)}

        def fitted(option: tuple[float, ...]) -> Fit:
            weights = signs * np.array(option) / math.gcd(*map(int, option))
            costs = cost_changes(weights, changes)
            grid = _SHARPNESS * float(np.median(sizes / np.abs(weights)))
            grid = np.minimum(grid, _STIFFEST / usual_changes(costs[None])[0])
            bits = self.bits(-grid[:, None] * costs)
            best = int(np.argmin(np.round(bits, 2)))
            return Fit(weights, float(grid[best]), float(bits[best]) + weight_bits(weights))

        best = min(map(fitted, sorted(options)), key=lambda fit: fit.bits)
        if len(real) > 1:
            for position, step in itertools.product(range(len(real)), (-1, 1)):
                option = np.abs(best.weights)
                option[position] = max(option[position] + step, 1)
                best = min(best, fitted(tuple(option)), key=lambda fit: fit.bits)
        return best


def usual_changes(changes: Array) -> Array:
    """For each row, the mean size of what is not zero."""
    sizes = np.abs(changes).sum(axis=1, dtype=np.float64)
    return np.asarray(np.where(sizes > 0, sizes / np.maximum((changes != 0).sum(axis=1), 1), 1.0))


def _round_to(value: float, digits: int) -> float:
    return float(round(float(f"{value:.{digits}g}")))
