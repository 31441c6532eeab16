"""Simple expressions of the sizes, such as `n - 1`, by the values that they take."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

from arnold_mzn.learn.examples import Examples
from arnold_mzn.learn.parameters import Parameters
from arnold_mzn.rules.arithmetic import Product, Quotient, linear, minus, plus, product
from arnold_mzn.rules.leaves import ONE, Extreme, Number, Read
from arnold_mzn.rules.node import Index, Node

_MOST_SIZES = 6


def size_expressions(examples: Examples, parameters: Parameters) -> dict[tuple[float, ...], Node]:
    """The shortest expression for each way of varying over the instances. A size that never
    varies is in none, because nothing would tell `n - 1` from a number."""

    def values(node: Node) -> tuple[float, ...]:
        return tuple(float(value.item()) for value in examples.values(node))

    unnamed = [Extreme(Index(axis), "size") for axis in parameters.axes]
    by_values = {values(size): size for size in (*unnamed, *reversed(parameters.sizes))}
    sizes = [size for key, size in by_values.items() if len(set(key)) > 1 and min(key) > 0]
    found: dict[tuple[float, ...], Node] = {}
    for size in sizes[:_MOST_SIZES]:
        distinct = len(set(values(size)))
        expressions = [*_simple(size), *(_polynomials(size) if distinct > 2 else ())]
        for other in sizes[:_MOST_SIZES] if distinct > 2 else ():
            if other != size:
                expressions += [minus(size, other), product(size, other), Quotient(size, other)]
                expressions.append(Quotient(plus(size, minus(other, ONE)), other))
        for expression in expressions:
            key = values(expression)
            if len(set(key)) > 1 and (key not in found or expression.bits < found[key].bits):
                found[key] = expression
    return {key: node for key, node in found.items() if node not in parameters.sizes}


def _simple(size: Node) -> Iterator[Node]:
    yield from (plus(size, Number(step)) for step in (0, -1, 1, -2))
    yield from (
        linear([(2, size)]),
        Quotient(size, Number(2)),
        Quotient(plus(size, ONE), Number(2)),
    )


def _polynomials(size: Node) -> Iterator[Node]:
    """Squares, cubes, and what sums of consecutive numbers come to."""
    powers = size, Product((size, size))
    for factor, step in itertools.product(powers, (0, -1, 1)):
        whole = Product((size, plus(factor, Number(step))))
        yield from (whole, Quotient(whole, Number(2)))


def is_foreign(bound: Node, measure: Node, examples: Examples) -> bool:
    """Whether a bound is made of the size of a set that the measure has nothing to do with.
    It is then more likely to fit by chance than to be meant."""
    names = {part.tensor.name for part in bound.parts if isinstance(part, Read)}
    sizes = names & {one.high.text for one in examples.problem.index_sets if one.high}
    sets = {index.set for part in measure.parts for index in part.bound_indices}
    sets |= {p.tensor.values for p in measure.parts if isinstance(p, Read) and p.tensor.values}
    return bool(sizes) and not any(size in own.sized_by for size in sizes for own in sets)
