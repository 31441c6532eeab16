"""Weeks and weekends."""

from __future__ import annotations

from collections.abc import Iterator

from arnold_mzn.learn.parameters import placed
from arnold_mzn.learn.proposals import Measure, Proposal
from arnold_mzn.learn.terms import Terms
from arnold_mzn.rules.arithmetic import plus
from arnold_mzn.rules.leaves import ONE, Number
from arnold_mzn.rules.logic import Either, Where, truth
from arnold_mzn.rules.node import Index, Node
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.views.fold import Sum
from arnold_mzn.rules.views.offset import shifted
from arnold_mzn.rules.views.split import Split

_WEEK = 7
_WEEKENDS = ((6, 7), (1, 7), (1, 2))  # for weeks that begin on Monday, Sunday and Saturday


def propose(terms: Terms) -> Iterator[Proposal]:
    vocabulary = terms.vocabulary
    for node in (
        *vocabulary.flags,
        *vocabulary.labels,
        *vocabulary.quantities,
        *vocabulary.lookups,
    ):
        for index in vocabulary.axes(node, 2 * _WEEK):
            if weeks := _weeks(terms, index):
                day = weeks.inside()
                yield Measure(Sum(weeks.read(node, day), (day,)))
                if node in vocabulary.flags:
                    yield from _weekends(truth(node), weeks)
            if node in vocabulary.flags:
                yield from _dated_weekends(terms, truth(node), index)


def _weeks(terms: Terms, index: Index) -> Split | None:
    sizes = terms.examples.sizes(index)
    if any(size % _WEEK for size in sizes):
        return None
    for declared in terms.examples.problem.index_sets:
        counts = [size * _WEEK for size in terms.examples.sizes(Index(declared))]
        # Equal lengths may be chance, unless they vary together or the model ties them.
        is_tied = len(set(sizes)) > 1 or index.set.grows_with(declared)
        if declared.first == 1 and counts == sizes and is_tied:
            return Split(index, Number(_WEEK), Index(declared))
    return Split.of(index, Number(_WEEK), "week")


def _weekends(flag: Node, weeks: Split) -> Iterator[Proposal]:
    for days in _WEEKENDS:
        first, second = (weeks.read(flag, Number(day)) for day in days)
        either = Either(first, second)
        yield Rule(first, "=", second)
        yield Measure(Sum(either, (weeks.block,)))
        yield Measure(Sum(plus(first, second), (weeks.block,)))
        yield Rule(plus(either, shifted(either, weeks.block)), "<=", ONE)
    for day in (1, 6, 7):
        yield Measure(weeks.read(flag, Number(day)))
        yield Measure(Sum(weeks.read(flag, Number(day)), (weeks.block,)))


def weekdays(terms: Terms, index: Index) -> list[Node]:
    """Conditions on the data that each pick every seventh position of the axis."""
    return [
        kind
        for kind in placed(terms.parameters.kinds(), [index])
        if all(
            len(values) > _WEEK
            and (values[_WEEK:] == values[:-_WEEK]).all()
            and values[:_WEEK].sum() == 1
            for values in terms.examples.values(kind)
        )
    ]


def _dated_weekends(terms: Terms, flag: Node, index: Index) -> Iterator[Proposal]:
    """The same, where the data says which day of the week each position is."""
    for day in weekdays(terms, index):
        following = shifted(flag, index)
        yield Rule(Where(flag, day), "=", following)
        yield Measure(Sum(Where(Either(flag, following), day), (index,)), ops=("<=",))
