"""A flattened model in a handful of constraint kinds, over numbered integer variables."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

OPEN = 2**62
"""Stands for a missing bound."""
TRUE = 0
"""The variable that is always 1."""

UNIT = 10_000
"""A float variable is an integer that counts this many to 1.0."""

Ranges = tuple[int, ...]
"""A set of integers, as the low and high end of each run."""

Operation = Literal[
    "le", "eq", "ne", "in", "times", "div", "mod", "abs", "max", "min", "element", "distinct"
]
TESTS = ("le", "eq", "ne", "in")


class Constraint(NamedTuple):
    """`result = kind(inputs)`. A constraint that simply holds has the result TRUE.

    `le`, `eq` and `ne` compare the inputs, weighted by `numbers`, with `bound`; `in` tests its
    input against the ranges in `numbers`; `element` takes its first input as an index, from 1,
    into the others.
    """

    kind: Operation
    inputs: tuple[int, ...]
    result: int = TRUE
    numbers: tuple[int, ...] = ()
    bound: int = 0


class Whole(NamedTuple):
    """A global constraint that is kept for CP-SAT. Only the `whole` library leaves any."""

    kind: str
    lists: tuple[tuple[int, ...], ...]
    numbers: tuple[int, ...] = ()


@dataclass
class Flat:
    """A Boolean is 0 or 1, and a constant is a variable with one value."""

    domains: list[Ranges] = field(default_factory=lambda: [(1, 1)])
    constraints: list[Constraint] = field(default_factory=list)
    wholes: list[Whole] = field(default_factory=list)
    start: dict[int, int] = field(default_factory=dict)
    """The values that the model's `warm_start` gives."""
    cells: dict[str, NDArray[np.intp]] = field(default_factory=dict)
    """For each tensor, the variable of each cell. No two cells share one."""
    claims: list[int] = field(default_factory=list)
    """For each claim, the Boolean that says whether it holds."""
    lists: list[list[int]] = field(default_factory=list)
    """The same for each list of claims; empty if MiniZinc found the model inconsistent."""
    objective: tuple[int, int] | None = None
    """A variable, and the scale by which it exceeds the objective: 1 unless that is a float."""
    left_out: set[str] = field(default_factory=set)
    """Builtins that could not be translated. With any, this is a relaxation of the model."""
    _constants: dict[int, int] = field(default_factory=lambda: {1: TRUE})

    def variable(self, domain: Ranges = (-OPEN, OPEN)) -> int:
        self.domains.append(domain)
        return len(self.domains) - 1

    def constant(self, value: int) -> int:
        if value not in self._constants:
            self._constants[value] = self.variable((value, value))
        return self._constants[value]

    def is_fixed(self, variable: int) -> bool:
        domain = self.domains[variable]
        return domain[0] == domain[-1]


def ranges_of(values: list[int]) -> Ranges:
    ends: list[int] = []
    for value in sorted(set(values)):
        if ends and ends[-1] == value - 1:
            ends[-1] = value
        else:
            ends += [value, value]
    return tuple(ends)


def runs(ranges: Ranges) -> list[tuple[int, int]]:
    return list(zip(ranges[::2], ranges[1::2], strict=True))


def complement(ranges: Ranges) -> Ranges:
    ends = (-OPEN - 1, *ranges, OPEN + 1)
    return tuple(end for low, high in runs(ends) if high - low > 1 for end in (low + 1, high - 1))


def span_of(constraint: Constraint, spans: list[tuple[int, int]]) -> tuple[int, int]:
    """Bounds on what a constraint computes from inputs with those bounds."""
    kind = constraint.kind
    if kind in TESTS or kind == "distinct":
        return 0, 1
    lows, highs = zip(*(spans[variable] for variable in constraint.inputs), strict=True)
    reach = max(-lows[0], highs[0])
    if kind == "times":
        corners = [a * b for a in (lows[0], highs[0]) for b in (lows[1], highs[1])]
        return min(corners), max(corners)
    if kind in ("div", "mod"):
        return -reach, reach
    if kind == "abs":
        return max(0, lows[0], -highs[0]), reach
    if kind == "element":
        return min(lows[1:]), max(highs[1:])
    return (max(lows), max(highs)) if kind == "max" else (min(lows), min(highs))


def sum_span(
    numbers: tuple[int, ...], inputs: tuple[int, ...], spans: list[tuple[int, int]]
) -> tuple[int, int]:
    least = most = 0
    for weight, variable in zip(numbers, inputs, strict=True):
        low, high = spans[variable]
        least += weight * (low if weight > 0 else high)
        most += weight * (high if weight > 0 else low)
    return least, most
