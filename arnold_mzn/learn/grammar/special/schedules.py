"""Tasks that may not overlap, and resources that they share."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from arnold_mzn.learn.examples import subsets
from arnold_mzn.learn.grammar.relations.fitting import number
from arnold_mzn.learn.grammar.terms.stock import Term, cheapest, placed
from arnold_mzn.learn.grammar.terms.variables import Variables
from arnold_mzn.learn.score.productions import core
from arnold_mzn.rules.arithmetic import minus, plus
from arnold_mzn.rules.leaves import ONE, Read
from arnold_mzn.rules.logic import compare
from arnold_mzn.rules.node import Node
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.views.interval import PeakUse
from arnold_mzn.rules.views.lookup import at

_MOST_USES, _MOST_DURATIONS, _MOST_NEEDS = 160, 6, 12
_MOST_ENDS, _MOST_DURATIONS_IN_PAIRS = 6, 3
_LEAST_MOMENTS = 4


def produce(variables: Variables) -> Iterator[Rule]:
    stock = variables.stock
    uses = [use for use in _uses(variables) if stock.examples.affords(use)]
    for use in sorted(uses, key=stock.pricer.bits)[: int(_MOST_USES * stock.scale)]:
        yield from _limits(variables, use)
    for use in itertools.islice(_uses_at_given_times(variables), int(_MOST_USES * stock.scale)):
        if stock.examples.affords(use):
            yield from _limits(variables, use)
    for start in _starts(variables):
        yield from itertools.islice(_precedences(variables, start), int(_MOST_USES * stock.scale))


def _starts(variables: Variables) -> list[Term]:
    amounts = (t for t in variables.reads if t.signature and t.is_amount and t.is_whole)
    return [t for t in amounts if not t.is_flag and t.high - t.low >= _LEAST_MOMENTS]


def _precedences(variables: Variables, start: Term) -> Iterator[Rule]:
    """Along a list of pairs in the data, one task ends before the other starts."""
    stock, task = variables.stock, start.signature[-1]
    pointers = {node for node, target in variables.data.pointers if stock.within(target, task.set)}
    ends = [
        term
        for term in cheapest(stock.terms, lambda term: not term.node.is_variable)
        if len(term.tensors) == len(term.signature) == 1 and not term.node.conditions
        if term.node in pointers or (term.domain and stock.within(term.domain, task.set))
        if term.signature[0] not in start.signature and isinstance(core(term.node), Read)
    ]
    for duration in durations(variables, start)[:_MOST_DURATIONS_IN_PAIRS]:
        for first, second in itertools.permutations(ends[:_MOST_ENDS], 2):
            if first.signature == second.signature and task in duration.indices:
                finish = plus(*(at(part, (task, first.node)) for part in (start.node, duration)))
                yield Rule(finish, "<=", at(start.node, (task, second.node)))


def durations(variables: Variables, start: Term) -> list[Node]:
    """What can say how long the tasks that begin at `start` last."""
    fixed = [node for term in variables.data.lengths for node in placed(term.node, start.signature)]
    varying = [
        term.node
        for term in cheapest(variables.amounts)
        if term.signature and set(term.signature) <= set(start.signature)
        if term.is_whole and not term.tensors & start.tensors and _is_natural(variables, term)
    ]
    return sorted((n for n in (*fixed, *varying) if not n.conditions), key=lambda n: not n.indices)


def _is_natural(variables: Variables, term: Term) -> bool:
    """MiniZinc's `cumulative` wants domains that show it."""
    if isinstance(term.node, Read):
        return term.domain is not None and (term.domain.first or 0) >= 0 and term.low >= 0
    return term.low >= 0


def _uses(variables: Variables) -> Iterator[PeakUse]:
    for start in _starts(variables):
        needs = list(itertools.islice(_needs(variables, start), _MOST_NEEDS))
        for duration, need in itertools.product(
            durations(variables, start)[:_MOST_DURATIONS], needs
        ):
            for tasks in subsets(start.signature, 1):
                if need != duration and (need == ONE or set(tasks) & set(need.indices)):
                    has_empty = variables.stock.examples.span(duration)[0] <= 0
                    yield PeakUse(start.node, duration, need, tasks, has_empty)


def _uses_at_given_times(variables: Variables) -> Iterator[PeakUse]:
    """The data says when each task runs, and the plan who takes it, or whether anyone does."""
    stock = variables.stock
    times = [
        term
        for term in cheapest(variables.data.lengths)
        if len(term.signature) == 1 and not term.node.conditions and term.tensors <= stock.unused
        if isinstance(core(term.node), Read)
    ]
    takers = [t for t in (*variables.reads, *variables.labels) if t.is_flag]
    for start, other in itertools.permutations(times[:_MOST_ENDS], 2):
        if start.signature != other.signature or start.high - start.low < _LEAST_MOMENTS:
            continue
        length, lengths = minus(other.node, start.node), [other.node]
        if stock.examples.span(length)[0] >= 0:  # an end, which the task may include
            lengths = [length, plus(length, ONE)]
        for duration, taker in itertools.product(lengths, takers):
            if start.signature[0] in taker.signature and not taker.node.conditions:
                has_empty = stock.examples.span(duration)[0] <= 0
                yield PeakUse(start.node, duration, taker.node, start.signature, has_empty)


def _needs(variables: Variables, start: Term) -> Iterator[Node]:
    """How much a task takes of each resource, by the data or by where it is assigned."""
    yield ONE
    data = variables.data
    varying = [*variables.labels, *variables.flags, *variables.lookups]
    varying += [t for t in variables.reads if not t.is_flag and _is_natural(variables, t)]
    for term in cheapest([*data.weights, *data.memberships, *varying]):
        if not term.is_whole or term.low < 0 or term.node.conditions or not term.is_amount:
            continue
        if not term.node.is_variable:
            for new in (0, 1):
                yield from (n for n in placed(term.node, start.signature, new=new) if n.indices)
        elif set(start.signature) <= set(term.signature) and not term.tensors & start.tensors:
            yield term.node


def _is_decided_capacity(term: Term) -> bool:
    is_free = isinstance(term.node, Read) and not (term.signature or term.node.tensor.defined)
    return is_free and bool(term.domain) and term.is_amount and not term.is_flag


def _limits(variables: Variables, use: PeakUse) -> Iterator[Rule]:
    scope = variables.stock.examples.stacks[0]
    peaks = scope.value(use)
    if use.need == ONE or use.need.limits == (0, 1):
        yield Rule(use, "<=", ONE)
    reads = [part for part in use.parts if isinstance(part, Read)]
    has_domains = all(read.tensor.values or read.is_boolean for read in reads if read.is_variable)
    # `cumulative` fails on a variable without a domain; `disjunctive` does not.
    if not peaks.values.size or not has_domains:
        return
    used = {read.tensor.name for read in reads}
    for term in (*variables.data.lengths, *filter(_is_decided_capacity, variables.reads)):
        for bound in placed(term.node, use.indices):
            limits = scope.value(bound).over(peaks.indices)
            is_near = compare(2 * peaks.values.astype(np.int64), ">", limits).any()
            if is_near and not term.tensors & used:
                yield Rule(use, "<=", bound)
    highest = int(peaks.values.max())
    if highest > 1 and 4 * int((peaks.values == highest).sum()) >= peaks.values.size:
        yield Rule(use, "<=", number(highest))
