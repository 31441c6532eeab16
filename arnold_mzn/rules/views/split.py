"""An axis cut into blocks: weeks and their days, or the boxes of a grid."""

from __future__ import annotations

from dataclasses import dataclass

from arnold_mzn.problem.tensors import IndexSet, RangeEnd
from arnold_mzn.rules.arithmetic import Quotient, linear, minus, product
from arnold_mzn.rules.leaves import ONE, ZERO, Extreme, Number
from arnold_mzn.rules.node import Index, Node
from arnold_mzn.rules.views.lookup import at
from arnold_mzn.rules.words import Speaker


@dataclass(frozen=True)
class Split:
    """Whole blocks of `width` positions, from the start of an axis."""

    axis: Index
    width: Node
    block: Index
    """Counts the blocks from 1."""

    @classmethod
    def of(cls, axis: Index, width: Node, copy: int = 0) -> Split:
        """For a model that declares no set of the blocks."""
        noun = "week" if width == Number(7) else f"block of {width.words(Speaker())}"
        blocks = IndexSet(f"{noun} in {axis.set.name}", RangeEnd.literal(1))
        return cls(axis, width, Index(blocks, copy, Quotient(Extreme(axis, "size"), width)))

    def inside(self, copy: int = 0) -> Index:
        """Counts the positions of a block from 1."""
        return Index(
            IndexSet(f"place in {self.block.set.name}", RangeEnd.literal(1)), copy, self.width
        )

    def position(self, place: Node) -> Node:
        is_from_one = self.axis.set.first == 1 or self.axis.set.enum
        start = ZERO if is_from_one else minus(Extreme(self.axis, "low"), ONE)
        if isinstance(self.width, Number) and isinstance(place, Number):
            back = Number(self.width.value - place.value)
            return linear(((self.width.value, self.block), (-1, back), (1, start)))
        return linear(((1, product(self.width, minus(self.block, ONE))), (1, place), (1, start)))

    def read(self, body: Node, place: Node) -> Node:
        """The body at one place of each block."""
        return at(body, (self.axis, self.position(place)))
