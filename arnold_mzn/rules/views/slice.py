"""One position of an axis: the first, the last, or a diagonal."""

from __future__ import annotations

from arnold_mzn.rules.arithmetic import linear, minus, plus
from arnold_mzn.rules.leaves import Extreme, Number, end_of
from arnold_mzn.rules.node import Index, Node
from arnold_mzn.rules.views.lookup import at


def from_start(index: Index, steps: int = 0) -> Node:
    return plus(end_of(index, "low"), Number(steps)) if steps else Extreme(index, "low")


def from_end(index: Index, steps: int = 0) -> Node:
    return minus(Extreme(index, "high"), Number(steps))


def reflection(index: Index) -> Node:
    """The position as far from the end as the index is from the start."""
    return linear(((1, end_of(index, "high")), (1, end_of(index, "low")), (-1, index)))


def diagonal(body: Node, row: Index, column: Index, *, anti: bool = False) -> Node:
    return at(body, (column, reflection(row) if anti else row))
