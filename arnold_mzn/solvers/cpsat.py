"""A flat model, or part of one, in CP-SAT.

Models go to OR-Tools as text, through `cp_model_helper`: `cp_model` would import pandas,
which takes longer than most of our proofs.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, SupportsInt

import numpy as np
from ortools.sat.python import cp_model_helper as helper

from arnold_mzn.flat.representation import OPEN, TESTS, TRUE, Constraint, Ranges, complement
from arnold_mzn.problem.instances import Array
from arnold_mzn.solvers import satsolver
from arnold_mzn.solvers.encoding import Encoding
from arnold_mzn.solvers.satsolver import Outcome


class Query:
    """A CP-SAT model under construction. It numbers variables in its own way; `~n` is `not n`."""

    def __init__(self, encoding: Encoding) -> None:
        self._encoding = encoding
        self._values: Sequence[int] = ()
        self._moving: set[int] | None = None
        self._numbers: dict[int, int] = {}
        self._included: set[int] = set()
        self._domains: list[Ranges] = []
        self._model = helper.CpModelProto()
        self._text: list[str] = []
        self._equalities: dict[tuple[int, int], int] = {}

    @staticmethod
    def whole(encoding: Encoding) -> Query:
        """Everything that must hold. A claim joins in once it is mentioned."""
        query = Query(encoding)
        query.numbers(encoding.cells)
        query.include(sorted(encoding.required))
        return query

    @staticmethod
    def around(encoding: Encoding, values: Sequence[int], cells: Sequence[int]) -> Query:
        """Only what `cells` can change. The rest keeps its `values`, those of a solution."""
        query = Query(encoding)
        query._values = values
        query._moving, touched = encoding.downstream(cells)
        query.numbers(cells)
        query.include(touched)
        return query

    def copy(self) -> Query:
        other = Query(self._encoding)
        other._values, other._moving = self._values, self._moving
        other._numbers, other._included = dict(self._numbers), set(self._included)
        other._domains, other._equalities = list(self._domains), dict(self._equalities)
        other._model.copy_from(self.proto())
        return other

    def new(self, domain: Ranges = (0, 1)) -> int:
        self._text.append(f"variables{{domain:{list(domain)}}}")
        self._domains.append(domain)
        return len(self._domains) - 1

    def domain(self, number: int) -> Ranges:
        return self._domains[number]

    def numbers(self, variables: Iterable[SupportsInt]) -> list[int]:
        """Our numbers for variables of the flat model, which brings in their definitions."""
        pending: list[int] = []
        numbers = [self._number(int(variable), pending) for variable in variables]
        self.include(pending)
        return numbers

    def include(self, positions: Iterable[int]) -> None:
        pending = list(positions)
        for position in pending:
            if position not in self._included:
                self._included.add(position)
                constraint = self._encoding.flat.constraints[position]
                if self._moving is not None and constraint.kind in ("le", "eq", "ne"):
                    constraint = _folded(constraint, self._moving, self._values)
                inputs = [self._number(variable, pending) for variable in constraint.inputs]
                self._encode(constraint, inputs, self._number(constraint.result, pending))

    def linear(
        self,
        weights: Iterable[int],
        numbers: Iterable[int],
        ranges: Ranges,
        when: int | None = None,
    ) -> None:
        """The weighted sum lies in `ranges`, always or if the literal `when` holds."""
        body = f"linear{{vars:{list(numbers)} coeffs:{list(weights)} domain:{list(ranges)}}}"
        self._post(body if ranges else "bool_or{}", when)

    def clause(self, literals: Iterable[int]) -> None:
        self._post(f"bool_or{{literals:{list(literals)}}}")

    def equals(self, number: int, value: int) -> int:
        """A literal that says whether a variable has that value."""
        if self._domains[number] == (0, 1) and value in (0, 1):
            return number if value else ~number
        if (number, value) not in self._equalities:
            literal = self._equalities[number, value] = self.new()
            self.linear([1], [number], (value, value), literal)
            self.linear([1], [number], complement((value, value)), ~literal)
        return self._equalities[number, value]

    def fix(self, cells: Array, values: Array) -> None:
        for number, value in zip(self.numbers(cells.flat), np.ravel(values).tolist(), strict=True):
            self.linear([1], [number], (int(value), int(value)))

    def hint(self, numbers: Sequence[int], values: Iterable[int]) -> None:
        self.proto().clear_solution_hint()
        self._text.append(f"solution_hint{{vars:{list(numbers)} values:{list(map(int, values))}}}")

    def minimize(self, terms: Mapping[int, int]) -> None:
        """`terms` weighs variables and literals."""
        weights: dict[int, int] = {}
        for literal, weight in terms.items():
            number = max(literal, ~literal)
            weights[number] = weights.get(number, 0) + (weight if literal >= 0 else -weight)
        self.proto().clear_objective()
        if weights:
            self._text.append(f"objective{{vars:{list(weights)} coeffs:{list(weights.values())}}}")

    def solve(
        self,
        *,
        effort: float | None = None,
        deadline: float | None = None,
        seed: int = 0,
        assuming: Sequence[int] = (),
        settings: str = "",
    ) -> Outcome:
        """`effort` is in deterministic seconds, `deadline` on the `time.monotonic` clock."""
        model = self.proto()
        model.assumptions.clear()
        model.assumptions.extend(list(assuming))
        return satsolver.solve(model, satsolver.parameters(effort, deadline, seed, settings))

    def read(self, values: Array, cells: Array) -> Array:
        """The values of variables of the flat model in a solution."""
        return values[[self._numbers[cell] for cell in cells.ravel().tolist()]].reshape(cells.shape)

    def proto(self) -> Any:
        if self._text and not self._model.merge_text_format("\n".join(self._text)):
            raise ValueError("CP-SAT could not read the model")
        self._text.clear()
        return self._model

    def _number(self, variable: int, pending: list[int]) -> int:
        if variable in self._numbers:
            return self._numbers[variable]
        if self._moving is not None and variable not in self._moving:
            self._numbers[variable] = self.new((self._values[variable],) * 2)
        else:
            self._numbers[variable] = self.new(self._encoding.domain(variable))
            if variable in self._encoding.definitions:
                pending.append(self._encoding.definitions[variable])
        return self._numbers[variable]

    def _post(self, body: str, when: int | None = None) -> None:
        condition = "" if when is None else f"enforcement_literal:{when} "
        self._text.append(f"constraints{{{condition}{body}}}")

    def _encode(self, constraint: Constraint, inputs: list[int], result: int) -> None:
        kind = constraint.kind
        if kind in TESTS:
            self._test(constraint, inputs, result)
        elif kind == "distinct":
            self._post(f"all_diff{{{_terms('exprs', inputs)}}}")
        elif kind == "element":
            index = f"linear_index{{vars:{inputs[0]} coeffs:1 offset:-1}}"
            target = _terms("linear_target", [result])
            self._post(f"element{{{index} {target} {_terms('exprs', inputs[1:])}}}")
        elif kind in ("div", "mod"):
            self._divide(kind, inputs[0], inputs[1], result)
        elif kind == "abs":
            self._apply("lin_max", result, _terms("exprs", inputs) + _terms("exprs", inputs, -1))
        else:
            sign = -1 if kind == "min" else 1
            name = "int_prod" if kind == "times" else "lin_max"
            self._apply(name, result, _terms("exprs", inputs, sign), sign)

    def _apply(self, name: str, result: int, arguments: str, sign: int = 1) -> None:
        self._post(f"{name}{{{_terms('target', [result], sign)} {arguments}}}")

    def _divide(self, kind: str, dividend: int, divisor: int, result: int) -> None:
        """CP-SAT wants a positive divisor, so divide by its size and mend the sign."""
        if self._domains[divisor][0] > 0:
            self._apply(f"int_{kind}", result, _terms("exprs", [dividend, divisor]))
            return
        size = self.new((1, max(1, *map(abs, self._domains[divisor]))))
        self._encode(Constraint("abs", ()), [divisor], size)
        if kind == "mod":
            self._divide(kind, dividend, size, result)
            return
        reach = max(map(abs, self._domains[dividend]))
        quotient, is_positive = self.new((-reach, reach)), self.new()
        self._divide(kind, dividend, size, quotient)
        for literal, sign in ((is_positive, 1), (~is_positive, -1)):
            self.linear([1, -sign], [divisor, size], (0, 0), literal)
            self.linear([1, -sign], [result, quotient], (0, 0), literal)

    def _test(self, constraint: Constraint, inputs: list[int], result: int) -> None:
        kind, _, flat_result, weights, bound = constraint
        if kind == "in":
            ranges, weights = weights, (1,)
        elif kind == "ne":
            ranges = complement((bound, bound))
        else:
            ranges = (-OPEN if kind == "le" else bound, bound)
        if flat_result == TRUE:
            self.linear(weights, inputs, ranges)
            return
        self.linear(weights, inputs, ranges, result)
        self.linear(weights, inputs, complement(ranges), ~result)
        if kind == "eq" and weights == (1,):
            self._equalities.setdefault((inputs[0], bound), result)


def _folded(test: Constraint, moving: set[int], values: Sequence[int]) -> Constraint:
    inputs, weights, bound = [], [], test.bound
    for weight, variable in zip(test.numbers, test.inputs, strict=True):
        if variable in moving:
            inputs.append(variable)
            weights.append(weight)
        else:
            bound -= weight * values[variable]
    return Constraint(test.kind, tuple(inputs), test.result, tuple(weights), bound)


def _terms(field: str, numbers: Sequence[int], sign: int = 1) -> str:
    return "".join(f"{field}{{vars:{number} coeffs:{sign}}}" for number in numbers)
