"""Many bounds against one measure at once."""

from __future__ import annotations

import numpy as np

from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.logic import FLOAT_TOLERANCE

_CELLS_AT_ONCE = 2**20
_MET = 0.015


class Race:
    """Which bounds still hold, from above (row 0) and from below (row 1), and how closely.

    A gap is the room between the values and a bound, as a share of the range of the values.
    """

    def __init__(self, count: int, spare_examples: int, spare_cells: int) -> None:
        self.alive = np.ones((2, count), dtype=np.bool_)
        self.gaps = np.full((2, count), np.inf)
        self.widest_gaps = np.full((2, count), -np.inf)
        self.rounds = 0
        self.met = np.zeros((2, count), dtype=np.int64)
        """In how many rounds some example all but reaches each."""
        self.cells = np.zeros((2, count), dtype=np.int64)
        """How many cells break each."""
        self._examples = np.zeros((2, count), dtype=np.int64)
        self._spare_examples = spare_examples
        self._spare_cells = spare_cells

    def run(self, values: Array, bounds: Array) -> None:
        """`values` are (cells, examples), and `bounds` are (bounds, cells)."""
        high, low = values.max(axis=1), values.min(axis=1)
        room = np.array([(bounds - high).min(axis=1), (low - bounds).min(axis=1)], dtype=np.float64)
        top, bottom = float(high.max()), float(low.min())
        spread = max(top - bottom, 0.25 * max(abs(top), abs(bottom)), 1.0)
        gaps = room / spread
        self.gaps = np.minimum(self.gaps, gaps)
        self.widest_gaps = np.maximum(self.widest_gaps, gaps)
        self.rounds += 1
        self.met += gaps <= _MET
        broken = self.alive & (gaps < -FLOAT_TOLERANCE)
        if self._spare_examples or self._spare_cells:
            self._count(broken, values, bounds, FLOAT_TOLERANCE * spread)
            broken = (self._examples > self._spare_examples) & (self.cells > self._spare_cells)
        self.alive &= ~broken

    def _count(self, broken: Array, values: Array, bounds: Array, rounding: float) -> None:
        step = max(1, _CELLS_AT_ONCE // values.size)
        for side in (0, 1):
            suspects = np.flatnonzero(broken[side])
            for start in range(0, len(suspects), step):
                rows = suspects[start : start + step]
                limits = bounds[rows, :, None]
                beyond = values < limits - rounding if side else values > limits + rounding
                cells = beyond.sum(axis=1)
                self.cells[side, rows] += cells.sum(axis=1)
                self._examples[side, rows] += (cells > 0).sum(axis=1)
