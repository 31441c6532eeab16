"""The terms made so far. Of those that agree on the whole panel, only the cheapest is kept."""

from __future__ import annotations

import heapq
import itertools
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from arnold_mzn.learn.clock import Clock
from arnold_mzn.learn.examples import Examples, is_whole
from arnold_mzn.learn.grammar.panel import Leaf
from arnold_mzn.learn.grammar.sets import lies_within
from arnold_mzn.learn.score.mentions import unmentioned
from arnold_mzn.learn.score.prices import Pricer
from arnold_mzn.learn.score.productions import core
from arnold_mzn.problem.instances import Array
from arnold_mzn.problem.tensors import IndexSet, Kind
from arnold_mzn.rules.arithmetic import Product
from arnold_mzn.rules.leaves import Read, tensors_of
from arnold_mzn.rules.logic import Where
from arnold_mzn.rules.node import Index, Node, cached
from arnold_mzn.rules.views.label import Member
from arnold_mzn.rules.views.lookup import At, at
from arnold_mzn.rules.views.offset import Carried

Signature = tuple[Index, ...]
"""Free indices, in the stock's order of their sets."""

_UNUSED_BITS = 2.0
"""Terms with a parameter that the model has no use for yet, or a named set, come so much sooner."""
_WORTH_NAMING = 12.0
_LOOK_AHEAD = 3
"""Productions offer their nodes in rough order of price; so many times the budget are priced."""


@dataclass(frozen=True, eq=False)
class Term:
    node: Node
    bits: float
    signature: Signature
    values: list[Array]
    """For each leaf of the panel, over the signature and then the batch."""
    applies: list[Array] | None
    """Likewise where its conditions hold, if it has any."""
    domain: IndexSet | None
    """The declared set of its values."""
    is_amount: bool
    """Whether arithmetic on it can mean something."""
    low: float
    high: float
    """Its least and greatest value in the examples."""

    @property
    def is_flag(self) -> bool:
        """Whether it is 0 or 1: by type, or for data in every instance."""
        is_mask = not self.node.is_variable and (self.low, self.high) == (0, 1)
        return self.node.limits == (0, 1) or (is_mask and bool(self.signature) and self.is_whole)

    @cached
    def is_whole(self) -> bool:
        return is_whole(self.node)

    @cached
    def tensors(self) -> frozenset[str]:
        return frozenset(p.tensor.name for p in self.node.parts if isinstance(p, Read))


class Stock:
    def __init__(
        self,
        examples: Examples,
        panel: Sequence[Leaf],
        clock: Clock,
        *,
        ignored: Sequence[str] = (),
        unordered: Sequence[str] = (),
        most_factors: int | None = None,
    ) -> None:
        self.examples, self.panel, self.clock = examples, panel, clock
        self.pricer = Pricer(examples)
        problem = examples.problem
        left_out = {*ignored, *examples.member_names.constants}
        self.reads = [Read.of(tensor) for tensor in problem.tensors if tensor.name not in left_out]
        self.terms: list[Term] = []
        self.skipped: dict[str, None] = {}
        """What was left out for its size, in words."""
        declarations = sum(1 if read.indices or read.is_variable else 0.2 for read in self.reads)
        self.scale = max(1.0, declarations / 10)
        """Budgets grow with the declarations, once there are more than ten."""
        self.unused = {tensor.name for tensor in unmentioned(problem)}
        self._unordered = set(unordered)
        self._most_factors = most_factors
        self._ranks = {one: rank for rank, one in enumerate(examples.axes)}
        self._offered: set[Node] = set()
        self._prints: dict[object, Term] = {}
        self._within: dict[tuple[IndexSet, IndexSet], bool] = {}

    def admit(
        self, nodes: Iterable[Node], budget: int | None = None, *, merging: bool = True
    ) -> list[Term]:
        """The cheapest of the nodes that are new. Without a budget, all of them."""
        most = None if budget is None else int(budget * self.scale)
        fresh: dict[Node, float] = {}
        for node in itertools.islice(nodes, most and _LOOK_AHEAD * most):
            node = canonical(node)
            if node not in self._offered and node not in fresh and self._allows(node):
                unused = self.unused.intersection(tensors_of(node, variable=False))
                fresh[node] = self.pricer.bits(node) - _UNUSED_BITS * (
                    bool(unused) or isinstance(core(node), Member)
                )
        admitted: list[Term] = []
        for node in sorted(fresh, key=fresh.__getitem__):
            if len(admitted) == most or self.clock.is_up():
                break
            self._offered.add(node)
            if term := self._term(node, fresh[node], merging):
                admitted.append(term)
        self.terms += admitted
        return admitted

    def parts(self) -> Iterator[object]:
        """What rules are made of."""
        problem = self.examples.problem
        yield from (*problem.tensors, *self.examples.axes, *problem.index_sets)
        yield from (part for term in self.terms for part in term.node.parts)

    def signature(self, indices: Iterable[Index]) -> Signature:
        def rank(index: Index) -> tuple[int, int]:
            return self._ranks.setdefault(index.set, len(self._ranks)), index.copy

        return tuple(sorted(indices, key=rank))

    def within(self, inner: IndexSet, outer: IndexSet) -> bool:
        if (inner, outer) not in self._within:
            extents = self.examples.instances[0].extents
            is_declared = inner in extents and outer in extents
            self._within[inner, outer] = inner == outer or (
                is_declared and lies_within(self.examples.problem, inner, outer)
            )
        return self._within[inner, outer]

    def size(self, one: Index | IndexSet) -> int:
        """In the largest instance."""
        return max(self.examples.sizes(one if isinstance(one, Index) else Index(one)))

    def may_be_ordered(self, index: Index) -> bool:
        """Whether steps along it and single members of it can be spoken of."""
        if index.count is not None:
            return True
        members = self.examples.members(index)
        return index.set.name not in self._unordered and all(isinstance(m, range) for m in members)

    def may_name(self, one: IndexSet) -> bool:
        return one.name not in self._unordered

    def _allows(self, node: Node) -> bool:
        if self._most_factors and any(
            isinstance(part, Product) and len(part.factors) > self._most_factors
            for part in node.parts
        ):
            return False
        if self.examples.affords(node):
            return True
        reads = (part.tensor for part in node.parts if isinstance(part, Read))
        name = next((tensor.name for tensor in reads if tensor.is_variable), None)
        # A dearer one would most likely have missed its layer's budget anyway.
        if name and self.pricer.bits(node) <= _WORTH_NAMING:
            self.skipped[f"terms of {name} over more than {self.examples.work_limit:,} cells"] = (
                None
            )
        return False

    def _term(self, node: Node, bits: float, merging: bool) -> Term | None:
        signature = self.signature(node.indices)
        values = [self.laid_out(leaf, node, signature) for leaf in self.panel]
        applies = None
        if node.conditions:
            applies = [self.laid_out(leaf, node, signature, mask=True) for leaf in self.panel]
        check, low, high, varies = 0, np.inf, -np.inf, False
        for k, leaf in enumerate(self.panel):
            own, size = values[k], leaf.scope.size
            if applies:
                own = np.where(applies[k], own, np.float32(np.nan))
            if own.size:
                shown = own[..., : leaf.examples]
                # NaN comes second, so that it loses.
                low = min(low, float(np.fmin.reduce(shown, axis=None)))
                high = max(high, float(np.fmax.reduce(shown, axis=None)))
                varies = varies or (own.shape[-1] == size and _differs(own, leaf.examples))
                check = zlib.crc32(np.ascontiguousarray(own, dtype=np.float32).data, check)
        is_empty = low > high or (node.is_variable and not varies)
        if is_empty or (
            merging and not node.is_variable and low == high and (node.is_boolean or low in (0, 1))
        ):
            return None
        domain = _domain(node)
        is_amount = not (domain and domain.enum) or node.is_boolean
        term = Term(
            node, bits, signature, values, applies, domain, is_amount, float(low), float(high)
        )
        key = signature, check, node.is_variable, node.is_boolean, is_amount
        twin = self._prints.setdefault(key, term)
        if twin is not term and merging and twin.bits <= bits:
            return None
        return term

    def laid_out(self, leaf: Leaf, node: Node, signature: Signature, mask: bool = False) -> Array:
        scope = leaf.scope
        grid = scope.mask(node.conditions) if mask else scope.value(node)
        assert grid is not None
        indices = tuple(sorted(signature, key=lambda index: index.rank))
        values = scope.spread(grid, indices)
        if indices != signature:
            values = values.transpose(*map(indices.index, signature), len(indices))
        return values.astype(np.float64) if values.dtype == object else values


def _differs(values: Array, examples: int) -> bool:
    """Whether some scramble differs from the example that it was made from."""
    scrambles = values[..., examples:]
    origins = values.take(np.arange(scrambles.shape[-1]) % examples, axis=-1)
    return bool(((scrambles < origins) | (scrambles > origins)).any())


def _domain(node: Node) -> IndexSet | None:
    while isinstance(node, At | Where | Carried):
        node = node.body
    if isinstance(node, Index):
        return node.set
    return node.tensor.values if isinstance(node, Read) and node.tensor.kind is Kind.INT else None


def renamed(node: Node, names: dict[Index, Index]) -> Node:
    if isinstance(node, Index):
        return names.get(node, node)
    if isinstance(node, Read) and all(old.set == new.set for old, new in names.items()):
        return Read(node.tensor, tuple(names.get(index, index) for index in node.subscripts))
    return at(node, *names.items())


def canonical(node: Node) -> Node:
    """The node with its free indices renumbered from copy 0, so that like nodes can meet."""
    if not any(index.copy for index in node.indices):
        return node
    names: dict[Index, Index] = {}
    for index in sorted(node.indices, key=lambda index: index.copy):
        names[index] = index.beside(names.values())
    return renamed(node, names) if any(old != new for old, new in names.items()) else node


def placed(node: Node, indices: Sequence[Index], *, new: int = 0) -> Iterator[Node]:
    """The node in every way that its indices match some of `indices`, but for `new` others."""
    choices = [
        [index for index in indices if index.set == own.set] + [own.beside(indices)] * new
        for own in node.indices
    ]
    for choice in itertools.product(*choices):
        if len(set(choice)) == len(choice) and sum(i not in indices for i in choice) == new:
            yield renamed(node, dict(zip(node.indices, choice, strict=True)))


def cheapest(terms: Iterable[Term], test: Callable[[Term], object] = bool) -> list[Term]:
    return sorted(filter(test, terms), key=lambda term: term.bits)


def pairs(first: Iterable[Term], second: Iterable[Term]) -> Iterator[tuple[Term, Term]]:
    """Every pair, cheapest first."""
    rows, columns = cheapest(first), cheapest(second)
    waiting = [(term.bits + columns[0].bits, k, 0) for k, term in enumerate(rows) if columns]
    while waiting:
        _, row, column = heapq.heappop(waiting)
        yield rows[row], columns[column]
        if column + 1 < len(columns):
            heapq.heappush(waiting, (rows[row].bits + columns[column + 1].bits, row, column + 1))
