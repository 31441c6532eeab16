"""FlatZinc's integer and Boolean builtins, in the kinds of constraint that `Flat` has."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from arnold_mzn.flat.flatzinc import UnsupportedError
from arnold_mzn.flat.representation import TRUE, Constraint, Flat, Operation, Ranges, Whole

COMPARISONS: dict[str, tuple[Operation, int]] = {
    "eq": ("eq", 0),
    "ne": ("ne", 0),
    "le": ("le", 0),
    "lt": ("le", -1),
}
"""The kind of each comparison, and what it adds to the bound."""

_SYNONYMS = {"bool2int": "int_eq", "bool_not": "bool_ne", "bool_xor": "bool_ne"}
_FUNCTIONS: dict[str, Operation] = {
    "int_times": "times",
    "int_div": "div",
    "int_mod": "mod",
    "int_abs": "abs",
    "int_max": "max",
    "int_min": "min",
    "bool_or": "max",
    "bool_and": "min",
}
_HIGHEST_POWER = 62


def linear(
    flat: Flat,
    kind: Operation,
    weights: Sequence[int],
    inputs: Sequence[int],
    bound: int,
    result: int,
) -> None:
    """Add a comparison, with constants moved into the bound and repeated variables merged."""
    terms: dict[int, int] = {}
    for weight, variable in zip(weights, inputs, strict=True):
        if flat.is_fixed(variable):
            bound -= weight * flat.domains[variable][0]
        else:
            terms[variable] = terms.get(variable, 0) + weight
    if 0 in terms.values():
        terms = {variable: weight for variable, weight in terms.items() if weight}
    flat.constraints.append(Constraint(kind, tuple(terms), result, tuple(terms.values()), bound))


class Translator:
    def __init__(self, flat: Flat, variable: Callable[[str], int]) -> None:
        self._flat = flat
        self._variable = variable

    def add(self, name: str, arguments: list[Any]) -> None:
        name = name.removesuffix("_reif")
        name = _SYNONYMS.get(name, name)
        family, _, last = name.rpartition("_")
        if name == "bool_ne":
            # As an equation, it can define either side.
            self._compare("eq", (1, 1), arguments[:2], "1", *arguments[2:])
        elif family in ("int", "bool") and last in COMPARISONS:
            self._compare(last, (1, -1), arguments[:2], "0", *arguments[2:])
        elif family in ("int_lin", "bool_lin") and last in COMPARISONS:
            self._compare(last, list(map(int, arguments[0])), *arguments[1:])
        elif name == "int_plus":
            self._compare("eq", (1, 1, -1), arguments, "0")
        elif name == "bool_clause":
            self._clause(*arguments)
        elif name == "array_bool_or":
            self._clause(arguments[0], [], *arguments[1:])
        elif name == "array_bool_and":
            count = len(arguments[0])
            self._compare("le", [-1] * count, arguments[0], str(-count), *arguments[1:])
        else:
            self._function(name, arguments)

    def member(self, token: str, ranges: Ranges, result: str = "true") -> None:
        inputs = (self._variable(token),)
        self._flat.constraints.append(Constraint("in", inputs, self._variable(result), ranges))

    def _function(self, name: str, arguments: list[Any]) -> None:
        if name in _FUNCTIONS:
            self._post(_FUNCTIONS[name], arguments[:-1], arguments[-1])
        elif name in ("array_int_maximum", "array_int_minimum"):
            self._post("max" if name.endswith("maximum") else "min", arguments[1], arguments[0])
        elif name.endswith(("int_element", "bool_element")) and arguments[1]:
            self._post("element", [arguments[0], *arguments[1]], arguments[2])
        elif name == "fzn_all_different_int":
            self._post("distinct", arguments[0], "true")
        elif name == "array_bool_xor":
            self._parity(arguments[0])
        elif name in ("arnold_circuit", "arnold_subcircuit", "arnold_table"):
            numbers = arguments[1] if name == "arnold_table" else arguments[1:]
            self._keep(name, arguments[:1], numbers)
        elif name in ("arnold_cumulative", "arnold_disjunctive"):
            self._keep(name, arguments, [])
        elif name == "int_pow":
            self._power(*map(self._variable, arguments))
        else:
            raise UnsupportedError

    def _keep(self, name: str, lists: list[list[str]], numbers: list[str]) -> None:
        variables = tuple(tuple(map(self._variable, tokens)) for tokens in lists)
        kind = name.removeprefix("arnold_")
        self._flat.wholes.append(Whole(kind, variables, tuple(map(int, numbers))))

    def _post(self, kind: Operation, inputs: Sequence[str], result: str) -> None:
        variables = tuple(map(self._variable, inputs))
        if variables:
            self._flat.constraints.append(Constraint(kind, variables, self._variable(result)))

    def _compare(
        self, test: str, weights: Sequence[int], inputs: list[str], bound: str, result: str = "true"
    ) -> None:
        kind, shift = COMPARISONS[test]
        variables = [*map(self._variable, inputs), self._variable(bound)]
        linear(self._flat, kind, [*weights, -1], variables, shift, self._variable(result))

    def _clause(self, yes: list[str], no: list[str], result: str = "true") -> None:
        self._compare("le", [-1] * len(yes) + [1] * len(no), yes + no, str(len(no) - 1), result)

    def _parity(self, tokens: list[str]) -> None:
        total = self._flat.variable((0, len(tokens)))
        inputs = [*map(self._variable, tokens), total]
        linear(self._flat, "eq", [1] * len(tokens) + [-1], inputs, 0, TRUE)
        self._flat.constraints.append(Constraint("mod", (total, self._flat.constant(2)), TRUE))

    def _power(self, base: int, exponent: int, result: int) -> None:
        low, high = self._flat.domains[exponent][0], self._flat.domains[exponent][-1]
        if low < 0 or high > _HIGHEST_POWER:
            raise UnsupportedError
        powers = [TRUE]
        for _ in range(high):
            powers.append(self._flat.variable())
            self._flat.constraints.append(Constraint("times", (powers[-2], base), powers[-1]))
        if low == high:
            linear(self._flat, "eq", (1, -1), (powers[-1], result), 0, TRUE)
            return
        index = self._flat.variable((1, high + 1))
        linear(self._flat, "eq", (1, -1), (index, exponent), 1, TRUE)
        self._flat.constraints.append(Constraint("element", (index, *powers), result))
