"""One position of an axis: the first, the last, or a diagonal."""

from __future__ import annotations

from arnold_mzn.rules.arithmetic import linear, minus, plus
from arnold_mzn.rules.leaves import Extreme, Number
from arnold_mzn.rules.logic import Compare, Where
from arnold_mzn.rules.node import Index, Node
from arnold_mzn.rules.views.lookup import at


def from_start(index: Index, steps: int = 0) -> Node:
    if index.set.low.isdigit() and steps:
        return Number(int(index.set.low) + steps)
    return plus(Extreme(index, "low"), Number(steps))


def from_end(index: Index, steps: int = 0) -> Node:
    return minus(Extreme(index, "high"), Number(steps))


def reflection(index: Index) -> Node:
    """The position as far from the end as the index is from the start."""
    low = Number(int(index.set.low)) if index.set.low.isdigit() else Extreme(index, "low")
    return linear(((1, Extreme(index, "high")), (1, low), (-1, index)))


def diagonal(body: Node, row: Index, column: Index, *, anti: bool = False) -> Node:
    return at(body, (column, reflection(row) if anti else row))


def off_diagonal(body: Node, row: Index, column: Index) -> Node:
    return Where(body, Compare(row, "!=", column))
