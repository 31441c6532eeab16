"""Recovering the definitions that MiniZinc writes as a pair of clauses."""

from __future__ import annotations

from collections.abc import Iterator

from arnold_mzn.flat.representation import TRUE, Constraint, Flat


def define_choices(flat: Flat) -> None:
    """Where `c -> u = p` and `not c -> u = q`, add that `u` is `[q, p][c + 1]`.

    That is how a lookup or a division that may be undefined is made safe. What is added
    follows from what is there, and lets `u` be computed.
    """
    equations = {c.result: c for c in flat.constraints if c.kind == "eq" and c.result != TRUE}
    cases: dict[tuple[int, int], dict[bool, int]] = {}
    for condition, when, conclusion in _implications(flat):
        if conclusion in equations:
            for variable, value in _solutions(flat, equations[conclusion]):
                cases.setdefault((variable, condition), {})[when] = value
    for (variable, condition), values in cases.items():
        if len(values) == 2:
            index = flat.variable((1, 2))
            flat.constraints += [
                Constraint("eq", (index, condition), numbers=(1, -1), bound=1),
                Constraint("element", (index, values[False], values[True]), variable),
            ]


def _implications(flat: Flat) -> Iterator[tuple[int, bool, int]]:
    """A Boolean, a value of it, and a Boolean which that value makes true."""
    for kind, inputs, result, numbers, bound in flat.constraints:
        if kind != "le" or result != TRUE or len(inputs) != 2:
            continue
        if all(flat.domains[variable] == (0, 1) for variable in inputs):
            for first, second in ((0, 1), (1, 0)):
                if (numbers[first], numbers[second], bound) in ((1, -1, 0), (-1, -1, -1)):
                    yield inputs[first], numbers[first] == 1, inputs[second]


def _solutions(flat: Flat, equation: Constraint) -> list[tuple[int, int]]:
    """Each variable that an equation sets equal to another, or to a constant, with that other."""
    inputs = equation.inputs
    if equation.numbers in ((1,), (-1,)):
        return [(inputs[0], flat.constant(equation.bound * equation.numbers[0]))]
    if sorted(equation.numbers) == [-1, 1] and equation.bound == 0:
        return [(inputs[0], inputs[1]), (inputs[1], inputs[0])]
    return []
