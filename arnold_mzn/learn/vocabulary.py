"""The views of the variables that rules are built from, sorted by what their types allow."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

from arnold_mzn.learn.examples import Examples
from arnold_mzn.learn.parameters import Parameters, placed, renamed
from arnold_mzn.problem.tensors import Kind
from arnold_mzn.rules.arithmetic import plus, product
from arnold_mzn.rules.leaves import Label, Number, Read
from arnold_mzn.rules.logic import Compare, negate, truth
from arnold_mzn.rules.node import Index, Node, T
from arnold_mzn.rules.views.fold import Quantified, total
from arnold_mzn.rules.views.label import Among, labelled
from arnold_mzn.rules.views.lookup import at

_MOST_UNNAMED_VALUES = 8
_MOST_SLICES = 5
_MOST_LABELS_TO_PAIR = 7


class Vocabulary:
    def __init__(self, examples: Examples) -> None:
        self.examples = examples
        self.parameters = Parameters(examples)
        reads = [Read.of(tensor) for tensor in examples.problem.variables]
        self.reads = [
            r for r in reads if examples.cells(r.indices) and r.tensor.kind is not Kind.FLOAT
        ]
        self.switches = [read for read in self.reads if read.limits == (0, 1)]
        """Boolean, 0-or-1 and set variables."""
        self.ordinals = [read for read in self.reads if read not in self.switches]
        """Integer and enum variables."""
        self.integers = [read for read in self.ordinals if not read.tensor.is_enum]
        self.quantities = [read for read in self.integers if not self.parameters.is_nominal(read)]
        """Those whose sums mean something."""
        self.levels = [level for read in self.quantities for level in self._levels(read)]
        """Quantities before and after each period, for an axis with one position to spare."""
        self.labels = [label for read in self.ordinals for label in self._labels(read)]
        """`x[i] = v`, with an index over the values."""
        lookups = [node for read in self.ordinals for node in self._lookups(read)]
        self.lookups = [node for node in lookups if examples.affords(node)]
        """Parameters read at the value of a variable."""
        self.flags = [flag for read in self.reads for flag in self._flags(read)]
        """Facts of one cell or line, such as "works a night", that are 0 or 1."""
        self.flags += [node for node in self.lookups if examples.span(node) == (0, 1)]
        self.groups = [group for read in self.ordinals for group in self._groups(read)]
        """Flags for a pair of values, and for all but a pair."""
        self.positions = [node for read in self.switches for node in self._positions(read)]
        """Where the single 1 of a line stands."""

    def axes(self, node: Node, least: int = 3) -> list[Index]:
        """The node's indices that run along an axis of a variable, of some length."""
        declared = {
            index.set
            for part in node.parts
            if isinstance(part, Read) and part.is_variable
            for index in part.subscripts[: len(part.tensor.axes)]
        }
        label = node.right if node in self.labels and isinstance(node, Compare) else None
        return [
            index
            for index in node.indices
            if index.set in declared and index != label and max(self.examples.sizes(index)) >= least
        ]

    def durations(self, start: Node) -> list[Node]:
        """What can say how long the tasks that begin at `start` last."""
        fixed = [w for w in self.parameters.weights if w not in self.parameters.masks]
        varying = [
            n for n in (*self.quantities, *self.lookups) if n != start and start not in n.parts
        ]
        return [
            node
            for node in (*placed(fixed, start.indices), *varying)
            if (node.indices or not node.is_variable)
            and set(node.indices) <= set(start.indices)
            and self.examples.is_natural(node)
            and self.examples.is_whole(node)
            and not node.is_boolean
        ]

    def idle_labels(self, read: Read) -> list[Label]:
        """The values of a variable that may stand for "none"."""
        domain = read.tensor.values
        if domain is not None and read.tensor.is_enum:
            return self.parameters.named_labels(Index(domain))
        return [Label(0, "0")] if self.examples.span(read)[0] == 0 else []

    def _levels(self, read: Read) -> Iterator[Node]:
        for index, periods in itertools.product(read.indices, self.parameters.axes):
            period = Index(periods).beside(read.indices)
            pairs = list(
                zip(self.examples.members(index), self.examples.members(period), strict=True)
            )
            is_tied = index.set.grows_with(periods) and not periods.enum
            for step in (-1, 1) if is_tied else ():
                if all(
                    set(wide) == {*own, *(member + step for member in own)} for wide, own in pairs
                ):
                    yield from (at(read, (index, plus(period, Number(s)))) for s in (0, step))

    def _labels(self, read: Read) -> Iterator[Node]:
        domain, problem = read.tensor.values, self.examples.problem
        if domain is None:
            return
        # In `0..n_shifts`, the values that matter are the declared set `1..n_shifts`.
        inner = [
            s for s in problem.index_sets if (domain.first, s.first, s.high) == (0, 1, domain.high)
        ]
        is_small = max(self.examples.sizes(Index(domain))) <= _MOST_UNNAMED_VALUES
        own = [domain] if is_small or domain in problem.index_sets else []
        for values in own if domain in self.parameters.axes else inner or own:
            label = labelled(read, Index(values).beside(read.indices))
            if read.indices and self.examples.affords(label):
                yield label

    def _lookups(self, read: Read) -> Iterator[Node]:
        if read.tensor.values is None:
            return
        value = Index(read.tensor.values).beside(read.indices)
        for table in placed(self.parameters.amounts, (*read.indices, value)):
            if value in table.indices:
                yield at(table, (value, read))
        for table in placed(self.parameters.amounts, (value,), new=1):
            if value in table.indices and not {i.set for i in table.indices} & set(
                read.tensor.axes
            ):
                yield at(table, (value, read))

    def _named_values(self, read: Read) -> list[Label]:
        domain = read.tensor.values
        if domain is None or not read.indices:
            return []
        if read.tensor.is_enum or max(self.examples.sizes(Index(domain))) <= _MOST_SLICES:
            return self.parameters.named_labels(Index(domain))
        return []

    def _flags(self, read: Read) -> Iterator[Node]:
        if read in self.switches:
            for flag in (read, *self._lines(read)):
                yield from (flag, negate(truth(flag)))
            return
        labels: Sequence[Node] = self._named_values(read)
        if not labels and read.indices and self.examples.span(read)[0] == 0:
            labels = [Label(0, "0")]
        for label in labels:
            yield from (labelled(read, label), negate(labelled(read, label)))

    def _lines(self, read: Read) -> Iterator[Node]:
        """For a table of switches: its slices, and whether a line with at most one 1 has it."""
        if len(read.indices) < 2:
            return
        for over in subsets(read.indices, 1, len(read.indices) - 1):
            if self._is_exclusive(read, over):
                yield Quantified(truth(read), over)
        for index in read.indices:
            labels = self.parameters.named_labels(index)
            if len(labels) <= _MOST_SLICES and (len(read.indices) > 2 or index.set.enum):
                others = tuple(i for i in read.indices[2:] if i != index)
                merged = (
                    Quantified(truth(read), others) if self._is_exclusive(read, others) else read
                )
                yield from (at(merged, (index, label)) for label in labels)

    def _is_exclusive(self, read: Read, over: Sequence[Index]) -> bool:
        """Whether lines along `over` have at most one 1, rare exceptions aside."""
        if not over:
            return False
        sums = list(self.examples.values(total(read, over)))
        return sum(int((s > 1).sum()) for s in sums) <= 0.02 * sum(int((s > 0).sum()) for s in sums)

    def _groups(self, read: Read) -> Iterator[Node]:
        labels = self._named_values(read)
        domain = read.tensor.values
        is_spelt_out = domain is not None and (domain.enum or domain.last is not None)
        if is_spelt_out and 4 <= len(labels) <= _MOST_LABELS_TO_PAIR:
            for pair in itertools.combinations(labels, 2):
                yield Among(read, pair)
                if len(labels) > 4:
                    yield Among(read, pair, inside=False)

    def _positions(self, read: Read) -> Iterator[Node]:
        for index in read.indices if len(read.indices) > 1 else ():
            if not index.set.enum and self.examples.span(total(read, [index])) == (1, 1):
                yield total(product(index, read), [index])


def subsets(indices: Sequence[T], least: int = 0, most: int = 99) -> Iterator[tuple[T, ...]]:
    for size in range(least, min(most, len(indices)) + 1):
        yield from itertools.combinations(indices, size)


def canonical(node: Node) -> Node:
    """The node with its free indices renumbered from copy 0, so that like nodes can meet."""
    names: dict[Index, Index] = {}
    for index in sorted(node.indices, key=lambda index: index.rank):
        names[index] = index.beside(names.values())
    return renamed(node, names) if any(old != new for old, new in names.items()) else node


def variables_of(node: Node) -> set[str]:
    return {p.tensor.name for p in node.parts if isinstance(p, Read) and p.is_variable}
