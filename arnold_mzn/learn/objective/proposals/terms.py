"""The terms that an objective may have: a quantity, perhaps shaped and weighed, added up."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from arnold_mzn.learn.candidates import Candidate
from arnold_mzn.learn.examples import Examples, subsets
from arnold_mzn.learn.objective.proposals.excess import Excess
from arnold_mzn.learn.objective.proposals.quantities import Quantities
from arnold_mzn.learn.score.prices import Pricer
from arnold_mzn.learn.settings import Settings
from arnold_mzn.rules.arithmetic import Distance, minus, product
from arnold_mzn.rules.leaves import ONE, Learned, Read, tensors_of
from arnold_mzn.rules.logic import OPPOSITE, Compare, Not, negate, unguarded
from arnold_mzn.rules.node import Node, cached
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.views.fold import Extremum, Quantified, total
from arnold_mzn.rules.views.lookup import at

_MOST_SHAPES = 900
_MOST_TERMS = 2200
_MOST_SOFT_RULES = 60
_MOST_THRESHOLDS, _FEW = 4, 8
_PRICE_BITS = 5.0
"""A price on each cell is the commonest thing in an objective, though rare in a rule."""
_SOFT_BITS = 15.0
"""Such a rule was picked, from very many, for being all but true of the examples."""
_NOVELTY_BITS = 3.0
"""For a production that the counts of the rules' grammar do not know."""


@dataclass(frozen=True, eq=False)
class CostTerm:
    node: Node
    """Without free indices."""
    bits: float
    softened: Rule | None = None
    """The rule whose breaches it counts, if it began as one."""

    @cached
    def parameters(self) -> frozenset[str]:
        return frozenset(tensors_of(self.node, variable=False))


def cost_terms(
    examples: Examples, settings: Settings, broken: Sequence[Candidate]
) -> list[CostTerm]:
    """Cheapest first. `broken` are rules that some examples break."""
    grammar = _Grammar(examples, Quantities(examples, settings.ignore, settings.unordered))
    terms = grammar.terms()
    for candidate in sorted(broken, key=lambda one: one.bits)[:_MOST_SOFT_RULES]:
        if candidate.rule.is_negatable:
            terms.append(
                CostTerm(_breaches(candidate.rule), candidate.bits + _SOFT_BITS, candidate.rule)
            )
    return sorted(terms, key=lambda term: term.bits)


def _breaches(rule: Rule) -> Node:
    """In how many cases the rule is broken."""
    is_statement = rule.left.is_boolean and (rule.op, rule.right) == (">=", ONE)
    broken = (
        negate(rule.left) if is_statement else Compare(rule.left, OPPOSITE[rule.op], rule.right)
    )
    return total(broken, rule.indices)


class _Grammar:
    def __init__(self, examples: Examples, quantities: Quantities) -> None:
        self._examples, self._quantities = examples, quantities
        self._pricer = Pricer(examples)
        self._negated = set(map(negate, quantities.flags)) - set(quantities.flags)
        self._priced: dict[Node, float] = {}

    def terms(self) -> list[CostTerm]:
        quantities = self._quantities
        cells = [*quantities.amounts, *quantities.flags, *quantities.lookups]
        plain = [*cells, *map(negate, quantities.flags), *quantities.matches()]
        ends = self._cheapest(quantities.ends(), _MOST_SHAPES // 10)
        loads = self._cheapest(quantities.loads(), _MOST_SHAPES // 4)
        measures = [*quantities.amounts, *quantities.lookups, *ends, *loads]
        changes = [node for a, b in quantities.steps() for node in (Excess(a, b), Distance(a, b))]
        patterns = [
            *quantities.pairs(),
            *quantities.sequences(),
            *changes,
            *quantities.joint(),
            *self._uses(),
        ]
        patterns = self._cheapest([*patterns, *self._slices(plain)], _MOST_SHAPES // 2)
        misses = self._cheapest(self._misses(measures), _MOST_SHAPES // 2)
        squares = [product(node, node) for node in (*quantities.amounts, *loads) if node.indices]
        # Each kind has a share of its own, so that many of one cannot crowd out another.
        kinds: list[tuple[Iterable[Node], float]] = [
            (self._sums(plain, twice=True), 0.2),
            (self._sums(patterns), 0.3),
            (self._sums(misses), 0.35),
            (self._extremes(measures, misses), 0.12),
            (self._sums(squares), 0.03),
        ]
        nodes = [n for kind, share in kinds for n in self._cheapest(kind, int(share * _MOST_TERMS))]
        return [CostTerm(n, self._bits(n)) for n in dict.fromkeys(nodes) if not n.conditions]

    def _bits(self, node: Node) -> float:
        # `not x` can often say what `x` does, and reads worse.
        novel = sum(isinstance(part, Excess | Not) or part in self._negated for part in node.parts)
        bits = self._pricer.bits(node) + _NOVELTY_BITS * novel
        return min(bits, self._priced.get(node, bits))

    def _cheapest(self, nodes: Iterable[Node], most: int) -> list[Node]:
        offered = dict.fromkeys(itertools.islice(nodes, 8 * most))
        return sorted(filter(self._examples.affords, offered), key=self._bits)[:most]

    def _weights(self, node: Node) -> Iterator[Node]:
        for number in self._quantities.numbers_for(node):
            yield number
            if number.is_boolean:
                yield negate(number)

    def _sums(self, bodies: Sequence[Node], *, twice: bool = False) -> Iterator[Node]:
        yield from (total(body, body.indices) for body in bodies)
        for body in bodies:
            for weight in self._weights(body):
                if weight.indices or len(tensors_of(body, variable=False)) < 2:
                    node = total(product(weight, body), body.indices)
                    if weight.indices and not isinstance(weight, Not) and body not in self._negated:
                        self._priced[node] = self._bits(total(body, body.indices)) + _PRICE_BITS
                    yield node
        for body in bodies if twice else ():
            places = [
                index
                for index in body.indices
                if self._quantities.is_ordered(index) and not index.set.enum
            ]
            yield from (total(product(place, body), body.indices) for place in places)
            weights = [*self._quantities.numbers_for(body), *places]
            for first, second in itertools.combinations(weights, 2):
                yield total(product(first, second, body), body.indices)

    def _slices(self, bodies: Sequence[Node]) -> Iterator[Node]:
        """At one named place of an axis, whose cost no parameter gives."""
        for body in bodies:
            for index in body.indices:
                if index.set.enum or len(body.indices) == 1:
                    labels = self._quantities.labels(index.set)
                    yield from (at(body, (index, label)) for label in labels)

    def _uses(self) -> Iterator[Node]:
        """That a bin, a person or a day is used at all."""
        for flag in (*self._quantities.flags, *self._quantities.choices):
            own = flag.left.indices if isinstance(flag, Compare) else flag.indices
            for over in subsets(own, 1, len(flag.indices) - 1):
                yield Quantified(flag, over)

    def _misses(self, measures: Sequence[Node]) -> Iterator[Node]:
        """How far, or whether, a measure passes a limit that it comes near in the examples."""
        for measure in measures:
            low, high = self._examples.span(measure)
            # Any two single numbers may happen to be of a size, so one of them must be a total.
            is_single = not measure.indices and isinstance(measure, Read)
            limits = [] if is_single else list(self._quantities.numbers_for(measure))
            if measure.indices and not tensors_of(measure, variable=False) and low >= 0:
                numbers = range(int(low) + 1, int(high))
                numbers = numbers[1:] if low == 0 and high > _FEW else numbers  # `> 0` says that
                limits += map(Learned, numbers[:: len(numbers) // (2 * _MOST_THRESHOLDS) + 1])
            for limit in (one for one in limits if not one.is_boolean):
                least, most = self._examples.span(limit)
                if least > high or most < low:
                    continue
                under, over = self._examples.span(minus(measure, limit))
                if over > 0 >= under:
                    yield from (Excess(measure, limit), Compare(measure, ">", limit))
                if under < 0 <= over:
                    yield from (Excess(limit, measure), Compare(measure, "<", limit))
                if under < 0 < over:
                    yield Distance(measure, limit)

    def _extremes(self, measures: Sequence[Node], misses: Sequence[Node]) -> Iterator[Node]:
        """The greatest, the least and the spread; the same for each place of an axis, added up."""
        for node in (*measures, *(miss for miss in misses if not miss.is_boolean)):
            if not node.indices or node.conditions or not self._is_never_empty(node):
                continue
            top, bottom = (Extremum(node, node.indices, side) for side in ("max", "min"))
            yield from (top, bottom, minus(top, bottom)) if node in measures else (top,)
            for over in subsets(node.indices, 1, len(node.indices) - 1) if node in measures else ():
                peak = Extremum(unguarded(node), over, "max")
                yield from self._sums([peak])

    def _is_never_empty(self, node: Node) -> bool:
        return all(min(self._examples.sizes(index)) for index in node.indices)
