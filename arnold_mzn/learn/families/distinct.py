"""All different: over lines, boxes, groups, shifted values and differences."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

from arnold_mzn.learn.parameters import placed
from arnold_mzn.learn.proposals import Proposal, holds
from arnold_mzn.learn.terms import Terms
from arnold_mzn.learn.vocabulary import subsets
from arnold_mzn.rules.arithmetic import Distance, minus, plus
from arnold_mzn.rules.leaves import Number, Read
from arnold_mzn.rules.logic import Compare, Where, truth
from arnold_mzn.rules.node import Index, Node
from arnold_mzn.rules.views.lookup import at
from arnold_mzn.rules.views.offset import shifted
from arnold_mzn.rules.views.pair import Distinct
from arnold_mzn.rules.views.slice import diagonal
from arnold_mzn.rules.views.split import Split

Listing = tuple[Node, tuple[Index, ...]]
"""Values, and the indices along which they are to differ."""


def propose(terms: Terms) -> Iterator[Proposal]:
    for read in terms.vocabulary.ordinals:
        lines = [(read, over) for over in subsets(read.indices, 1)]
        for body, over in (*lines, *_groups(terms, read), *_boxes(terms, read)):
            for exempt in (None, *terms.vocabulary.idle_labels(read)):
                yield holds(Distinct(body, over, exempt))
        if not read.tensor.is_enum:
            yield from (holds(Distinct(body, over)) for body, over in _shifts(terms, read))
    for position in terms.vocabulary.positions:
        yield from (holds(Distinct(body, over)) for body, over in _shifts(terms, position))


def _groups(terms: Terms, read: Read) -> Iterator[Listing]:
    masks = [*map(truth, terms.parameters.masks), *terms.parameters.memberships()]
    for mask in (*placed(masks, read.indices), *placed(masks, read.indices, new=1)):
        if over := tuple(index for index in read.indices if index in mask.indices):
            yield Where(read, mask), over


def _boxes(terms: Terms, read: Read) -> Iterator[Listing]:
    for row, column in itertools.combinations(read.indices, 2):
        if row.set == column.set:
            for anti in (False, True):
                yield diagonal(read, row, column, anti=anti), (row,)
        for height, width in itertools.product(_divisors(terms, row), _divisors(terms, column)):
            down, across = Split.of(row, height, "block"), Split.of(column, width, "block", 1)
            rows, columns = down.inside(), across.inside(1)
            box = at(read, (row, down.position(rows)), (column, across.position(columns)))
            yield box, (rows, columns)


def _divisors(terms: Terms, index: Index) -> list[Node]:
    """Widths that cut the axis into several whole blocks in every instance."""
    sizes = terms.examples.sizes(index)
    numbers = [Number(n) for n in range(2, 6)] if len(set(sizes)) == 1 else []
    found: dict[tuple[int, ...], Node] = {}
    for width in (*terms.parameters.scalars, *numbers):
        widths = tuple(int(values.item()) for values in terms.examples.values(width))
        if all(1 < w < size and size % w == 0 for w, size in zip(widths, sizes, strict=True)):
            found.setdefault(widths, width)
    return list(found.values())


def _shifts(terms: Terms, node: Node) -> Iterator[Listing]:
    for index in terms.vocabulary.axes(node):
        other = index.beside(node.indices)
        following = shifted(node, index)
        for body in (plus(node, index), minus(node, index), Distance(following, node)):
            yield body, (index,)
        gaps = Where(minus(at(node, (index, other)), node), Compare(index, "<", other))
        yield gaps, (index, other)
        yield minus(following, node), (index,)
        if index.set.first == 1:
            yield minus(shifted(node, index, other), node), (index,)
