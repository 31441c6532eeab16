"""Terms: sums, over some indices, of products of views and parameters."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence

from arnold_mzn.learn.parameters import placed
from arnold_mzn.learn.proposals import Depth
from arnold_mzn.learn.vocabulary import Vocabulary, canonical, subsets, variables_of
from arnold_mzn.problem.tensors import IndexSet
from arnold_mzn.rules.arithmetic import factors_of, product
from arnold_mzn.rules.leaves import Read
from arnold_mzn.rules.logic import Compare, negate, truth
from arnold_mzn.rules.node import Index, Node, unique
from arnold_mzn.rules.views.fold import total
from arnold_mzn.rules.views.lookup import At, at
from arnold_mzn.rules.views.offset import shifted
from arnold_mzn.rules.views.slice import diagonal

_MOST_DEEP_TERMS = 200


class Terms:
    """The terms of a problem, short ones first. Every family starts from this."""

    def __init__(self, vocabulary: Vocabulary, depth: Depth, tolerant: bool = False) -> None:
        self.vocabulary = vocabulary
        self.examples = vocabulary.examples
        self.parameters = vocabulary.parameters
        self.depth = depth
        self.tolerant = tolerant
        """Whether some examples may break a true rule."""
        self.skipped: list[str] = []
        self._varies: dict[Node, bool] = {}
        v = vocabulary
        amounts = [*v.switches, *v.quantities]
        self._weights = [*self.parameters.weights, *self.parameters.memberships()]
        self._weights += [negate(truth(mask)) for mask in self.parameters.masks if mask.indices]
        bases: list[Node] = [*amounts, *v.levels, *v.labels]
        extras = [f for f in (*v.flags, *v.lookups) if f not in bases and not self._is_mirror(f)]
        self.plain = self._sums([*bases, *extras, *self._diagonals(amounts), *self._tours()])
        """Of one factor."""
        self.plain += [read for read in v.integers if read not in self.plain]
        self.weighted: list[Node] = []
        """Of one view and one parameter."""
        self.deep: list[Node] = []
        """Of several views, or several parameters."""
        if (depth.factors or 2) >= 2:
            self.weighted = self._sums(self._weigh(bases))
            self.deep = self._sums(self._joint(bases))
            self.deep += self._sums(self._weigh(unique(extras), self.parameters.weights))
            self.deep += self._sums(self._weigh(extras, self.parameters.kinds()))
        products = [*self._weigh(bases), *self._joint(bases)]
        for factors in range(3, (depth.factors or 3) + 1):
            products = list(unique(self._weigh(products, self.parameters.weights)))
            longer = sorted(self._sums(products), key=lambda term: term.bits)
            if depth.factors is None and len(longer) > _MOST_DEEP_TERMS:
                self.skipped.append(f"the longer terms of {factors} factors")
                longer = longer[:_MOST_DEEP_TERMS]
            self.deep += longer

    def varies(self, term: Node) -> bool:
        """Whether the examples of some instance differ in it. If not, it could only stand in
        for a parameter beside another term."""
        if term not in self._varies:
            grids = [values for values in self.examples.values(term) if values.shape[-1] > 1]
            self._varies[term] = not grids or any((v != v[..., :1]).any() for v in grids)
        return self._varies[term]

    def is_usage(self, term: Node) -> bool:
        """Whether it asks if an amount is 0. That is too coarse to add to other terms."""
        labelled = {part for label in self.vocabulary.labels for part in label.parts}
        amounts = [read for read in self.vocabulary.quantities if read not in labelled]
        return any(isinstance(part, Compare) and part.left in amounts for part in term.parts)

    def _is_mirror(self, flag: Node) -> bool:
        """The negation of a switch, or of an amount's being in use: its sums say the same."""
        if self.is_usage(flag) and isinstance(flag, Compare) and flag.op == "=":
            return True
        return any(flag == negate(truth(read)) for read in self.vocabulary.switches)

    def _diagonals(self, reads: list[Read]) -> Iterator[Node]:
        for read in reads:
            for row, column in itertools.combinations(read.indices, 2):
                if row.set == column.set:
                    yield diagonal(read, row, column)
                    yield diagonal(read, row, column, anti=True)

    def _tours(self) -> Iterator[Node]:
        """A table over pairs of values, read at two cells of a variable: distances, set-ups."""
        for read in self.vocabulary.ordinals:
            if len(read.indices) != 1 or read.tensor.values is None:
                continue
            (index,) = read.indices
            other = index.beside([index])
            for table in self.parameters.weights:
                if [i.set for i in table.indices] == [read.tensor.values] * 2:
                    here, there = table.indices
                    yield at(table, (here, read), (there, shifted(read, index)))
                    between = at(table, (here, read), (there, at(read, (index, other))))
                    for flow in self.parameters.weights:
                        if flow != table and flow.indices == (index, other):
                            yield product(flow, between)

    def _weigh(
        self, bases: Sequence[Node], weights: Sequence[Node] | None = None
    ) -> Iterator[Node]:
        weights = self._weights if weights is None else weights
        for base in bases:
            used = {part.tensor for part in base.parts if isinstance(part, Read)}
            fresh = [
                w
                for w in weights
                if not any(isinstance(p, Read) and p.tensor in used for p in w.parts)
            ]
            sets = {index.set for index in base.indices}
            tables = [w for w in fresh if len(w.indices) > 1 and _adds_an_axis(w, sets)]
            wider = placed(tables, base.indices, new=1)
            for weight in (*placed(fresh, base.indices), *wider):
                yield product(*sorted((weight, *factors_of(base)), key=_tensor_names))

    def _joint(self, bases: list[Node]) -> Iterator[Node]:
        """Products of two variables that share their indices, values aside."""
        for first, second in itertools.combinations(bases, 2):
            own, other = (set(self.vocabulary.axes(base, least=1)) for base in (first, second))
            if (own <= other or other <= own) and variables_of(first) != variables_of(second):
                joint = product(first, second)
                if own and other and self.examples.affords(joint) and self._is_new(joint):
                    yield joint

    def _is_new(self, joint: Node) -> bool:
        """`open * serves` is just `serves` where only open sites serve."""
        same = (Compare(joint, "=", factor) for factor in factors_of(joint))
        return all(self.examples.span(test)[0] == 0 for test in same)

    def _sums(self, bodies: Iterable[Node]) -> list[Node]:
        found = []
        for body in bodies:
            if not self.examples.affords(body):
                self.skipped.append("sums and products over the largest tables")
                continue
            found += [canonical(total(body, over)) for over in self._ways_to_sum(body)]
        return list(unique(found))

    def _ways_to_sum(self, body: Node) -> Iterator[tuple[Index, ...]]:
        factors = factors_of(body)
        views = [factor for factor in factors if factor.is_variable]
        own = unique(index for view in views for index in view.indices)
        labels = [v for v in views if v in self.vocabulary.labels and isinstance(v, Compare)]
        values = [label.right for label in labels]
        # Summed over all its values, a label is a lookup, which is a view of its own.
        partial = [
            label.right
            for label in labels
            if isinstance(label.left, Read)
            and label.left.tensor.values != label.right.indices[0].set
            if any(label.right in f.indices for f in factors if not f.is_variable)
        ]
        summable = [index for index in own if index not in values or index in partial]
        # A weight outside the sum only scales it, which is worth trying just for a plain variable.
        weights = [factor for factor in factors if not factor.is_variable]
        masks = [
            weight
            for weight in weights
            if weight.limits == (0, 1) or weight in self.parameters.masks
        ]
        is_plain = len(weights) == 1 and all(
            isinstance(view, Read) or view in labels for view in views
        )
        inside = [
            w for w in weights if w in masks or not is_plain or not set(w.indices) <= set(own)
        ]
        for over in subsets(summable):
            if labels and not any(index not in values for index in over):
                continue
            is_cell = not over and len(factors) == 2 and len(own) >= len(body.indices)
            is_switched = (
                is_cell and isinstance(views[0], Read | At) and not (masks and views[0].limits)
            )
            if is_switched or all(set(factor.indices) & set(over) for factor in inside):
                yield over


def _tensor_names(node: Node) -> list[str]:
    return [part.tensor.name for part in node.parts if isinstance(part, Read)]


def _adds_an_axis(table: Node, sets: set[IndexSet]) -> bool:
    """Whether a table has a set that a view lacks, or relates one of its sets to itself."""
    own = [index.set for index in table.indices]
    return not sets >= set(own) or len(set(own)) < len(own)
