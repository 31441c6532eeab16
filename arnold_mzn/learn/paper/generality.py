"""Which terms are never larger than which, judged by the classes of their factors."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np

from arnold_mzn.learn.paper.language import Language, Summand
from arnold_mzn.problem.instances import Instance
from arnold_mzn.problem.tensors import Tensor


class Effect(Enum):
    """What a factor does to the size of a product: the paper's three classes."""

    GOOD = "never shrinks it"
    BAD = "never grows it"
    UGLY = "may do either"


class Factor(NamedTuple):
    sign: int
    """1 if no value is negative, else -1 if none is positive, else 0."""
    effect: Effect


class Generality(NamedTuple):
    signs: dict[int, int]
    """The sign of each summand, as for a factor."""
    steps: list[tuple[int, int]]
    """Pairs of summands one operation apart. Signs aside, the first is nowhere the larger."""


def generality(language: Language) -> Generality:
    classes = [_classify(read.tensor, language.instances) for read in language.reads]
    numbers = {language.terms[number]: number for number in language.summands}
    signs = {
        number: math.prod(classes[factor].sign for factor in term.factors)
        for term, number in numbers.items()
    }
    steps = [
        (numbers[smaller], numbers[larger])
        for term, number in numbers.items()
        if signs[number]
        for smaller, larger in _steps(language, classes, term)
        if smaller in numbers and larger in numbers
    ]
    return Generality(signs, steps)


def _classify(tensor: Tensor, instances: Sequence[Instance]) -> Factor:
    arrays = [
        np.asarray((instance.examples if tensor.is_variable else instance.parameters)[tensor.name])
        for instance in instances
    ]
    if not all(array.size for array in arrays):
        return Factor(0, Effect.UGLY)  # over an empty set, summing can make a term smaller
    low = min(array.min().item() for array in arrays)
    high = max(array.max().item() for array in arrays)
    if low < 0 < high:
        return Factor(0, Effect.UGLY)
    least, most = sorted((abs(low), abs(high)))
    effect = Effect.GOOD if least >= 1 else Effect.BAD if most <= 1 else Effect.UGLY
    return Factor(-1 if low < 0 else 1, effect)


def _steps(
    language: Language, classes: Sequence[Factor], term: Summand
) -> Iterator[tuple[Summand, Summand]]:
    """The steps between a term and those that lack one of its summed indices or factors."""
    for index in language.indices(term.factors):
        if index in term.summed:
            yield Summand(term.factors, term.summed - {index}), term
    for factor in dict.fromkeys(term.factors):
        position = term.factors.index(factor)
        others = term.factors[:position] + term.factors[position + 1 :]
        shorter = Summand(others, term.summed.intersection(language.indices(others)))
        if classes[factor].effect is Effect.GOOD:
            yield shorter, term
        elif classes[factor].effect is Effect.BAD and shorter.summed == term.summed:
            yield term, shorter
