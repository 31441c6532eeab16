"""A flat model, or part of one, in CP-SAT's text form."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import SupportsInt

import numpy as np

from arnold_mzn.flat.representation import OPEN, TESTS, TRUE, Constraint, Ranges, complement
from arnold_mzn.problem.instances import Array
from arnold_mzn.solvers.cpsat import calls
from arnold_mzn.solvers.cpsat.calls import Reply
from arnold_mzn.solvers.cpsat.encoding import Encoding
from arnold_mzn.solvers.cpsat.wholes import post_whole, terms, values_between
from arnold_mzn.solvers.cutoff import NEVER, Cutoff
from arnold_mzn.solvers.worker.client import CrashError

_CONSTRAINTS_BETWEEN_CHECKS = 2000


class Query:
    """A CP-SAT model under construction. It numbers variables in its own way; `~n` is `not n`."""

    def __init__(self, encoding: Encoding) -> None:
        self._encoding = encoding
        self._values: Sequence[int] = ()
        self._moving: set[int] | None = None
        self._numbers: dict[int, int] = {}
        self._included: set[int] = set()
        self._domains: list[Ranges] = []
        self._shared = ""
        """The text that it had when it was last copied, which the worker need not read again."""
        self._posted = 0
        self._hint = self._objective = ""
        self._text: list[str] = []
        self._equalities: dict[tuple[int, int], int] = {}

    @staticmethod
    def whole(encoding: Encoding) -> Query:
        """Everything that must hold. A claim joins in once it is mentioned."""
        query = Query(encoding)
        query.numbers(encoding.cells)
        query.include(sorted(encoding.required))
        for whole in encoding.flat.wholes:
            post_whole(query, whole, [query.numbers(listed) for listed in whole.lists])
        return query

    @staticmethod
    def around(encoding: Encoding, values: Sequence[int], cells: Sequence[int]) -> Query:
        """Only what `cells` can change. The rest keeps its `values`, those of a solution."""
        query = Query(encoding)
        query._values = values
        query._moving, touched = encoding.downstream(cells)
        query.numbers(cells)
        query.numbers(query._moving & encoding.cell_set)
        query.include(touched)
        return query

    def copy(self) -> Query:
        other = Query(self._encoding)
        other._values, other._moving = self._values, self._moving
        other._numbers, other._included = dict(self._numbers), set(self._included)
        other._domains, other._equalities = list(self._domains), dict(self._equalities)
        if self._text:
            self._shared, self._text = "\n".join([self._shared, *self._text]), []
        other._shared, other._posted = self._shared, self._posted
        other._hint, other._objective = self._hint, self._objective
        return other

    def new(self, domain: Ranges = (0, 1)) -> int:
        self._text.append(f"variables{{domain:{list(domain)}}}")
        self._domains.append(domain)
        return len(self._domains) - 1

    def moving(self) -> dict[int, int]:
        """Our number for each variable of the flat model that is in this query and not held."""
        moving = self._moving
        return {v: n for v, n in self._numbers.items() if moving is None or v in moving}

    def domain(self, number: int) -> Ranges:
        return self._domains[number]

    def random_point(self, numbers: Sequence[int], random: np.random.Generator) -> list[int]:
        """A value between the bounds of each."""
        lows, highs = ([self._domains[number][end] for number in numbers] for end in (0, -1))
        return list(map(int, random.integers(lows, highs, endpoint=True)))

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
                if not position % _CONSTRAINTS_BETWEEN_CHECKS:
                    self._encoding.check()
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
        self.post(body if ranges else "bool_or{}", when)

    def clause(self, literals: Iterable[int]) -> None:
        self.post(f"bool_or{{literals:{list(literals)}}}")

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
        pairs = dict(zip(numbers, map(int, values), strict=True))  # CP-SAT refuses a repeat
        self._hint = f"solution_hint{{vars:{list(pairs)} values:{list(pairs.values())}}}"

    def hint_whole(self, values: Mapping[int, int]) -> None:
        """Those values, and what follows from them for the literals of `equals`."""
        literals = {
            n: int(values[v] == value) for (v, value), n in self._equalities.items() if v in values
        }
        self.hint([*literals, *values], [*literals.values(), *values.values()])

    def minimize(self, weighted: Mapping[int, int]) -> None:
        """`weighted` has variables and literals."""
        weights: dict[int, int] = {}
        for literal, weight in weighted.items():
            number = max(literal, ~literal)
            weights[number] = weights.get(number, 0) + (weight if literal >= 0 else -weight)
        body = f"vars:{list(weights)} coeffs:{list(weights.values())}"
        self._objective = f"objective{{{body}}}" if weights else ""

    def solve(
        self,
        *,
        effort: float | None = None,
        cutoff: Cutoff = NEVER,
        seed: int = 0,
        assuming: Sequence[int] = (),
        settings: str = "",
    ) -> Reply:
        """`effort` is in deterministic seconds.

        A crash of the solver proves nothing, like a search that runs out of effort.
        """
        rest = f"{self._rest()} assumptions:{list(assuming)}"
        replies = calls.replies(self._shared, rest, effort, cutoff, seed, settings)
        with suppress(CrashError):
            for reply in list(replies):
                return reply
        return Reply()

    def follow(
        self, effort: float | None, cutoff: Cutoff, seed: int, settings: str
    ) -> Generator[Reply, None, None]:
        """Each solution and bound as it is found. May raise `CrashError`."""
        rest = self._rest()
        return calls.replies(self._shared, rest, effort, cutoff, seed, settings, reports=True)

    def completed(self, values: Array) -> Array:
        """A solution, with the literals of `equals` made to agree with the other values."""
        values = values.copy()
        for (number, value), literal in self._equalities.items():
            values[literal] = values[number] == value
        return values

    def read(self, values: Array, cells: Array) -> Array:
        """The values of variables of the flat model in a solution."""
        return values[[self._numbers[cell] for cell in cells.ravel().tolist()]].reshape(cells.shape)

    def _rest(self) -> str:
        return "\n".join([*self._text, self._hint, self._objective])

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

    def post(self, body: str, when: int | None = None) -> int:
        """Returns the constraint's number."""
        condition = "" if when is None else f"enforcement_literal:{when} "
        self._text.append(f"constraints{{{condition}{body}}}")
        self._posted += 1
        return self._posted - 1

    def _encode(self, constraint: Constraint, inputs: list[int], result: int) -> None:
        kind = constraint.kind
        if kind in TESTS:
            self._test(constraint, inputs, result)
        elif kind == "distinct":
            self.post(f"all_diff{{{terms('exprs', inputs)}}}")
        elif kind == "element":
            self._element(inputs[0], inputs[1:], result)
        elif kind in ("div", "mod"):
            self._divide(kind, inputs[0], inputs[1], result)
        elif kind == "abs":
            self._apply("lin_max", result, terms("exprs", inputs) + terms("exprs", inputs, -1))
        else:
            sign = -1 if kind == "min" else 1
            name = "int_prod" if kind == "times" else "lin_max"
            self._apply(name, result, terms("exprs", inputs, sign), sign)

    def _element(self, index: int, cells: list[int], result: int) -> None:
        """One implication for each index. CP-SAT 9.15 would write the same, but reads freed memory
        in doing so (`ExpandVariableElement`), and now and then crashes."""
        values = values_between(self._domains[index], 1, len(cells))
        literals = [self.equals(index, value) for value in values]
        self.post(f"exactly_one{{literals:{literals}}}")
        chosen = [cells[value - 1] for value in values]
        if all(self._domains[cell][0] == self._domains[cell][-1] for cell in chosen):
            self._pick(literals, [self._domains[cell][0] for cell in chosen], result)
            return
        for literal, cell in zip(literals, chosen, strict=True):
            if cell != result:
                self.linear([1, -1], [result, cell], (0, 0), literal)

    def _pick(self, literals: list[int], constants: list[int], result: int) -> None:
        """As one sum, which the LP can use."""
        least = min(constants, default=0)
        weights, total = {result: 1}, least
        for literal, constant in zip(literals, constants, strict=True):
            number, rise = max(literal, ~literal), constant - least
            weights[number] = weights.get(number, 0) + (-rise if literal >= 0 else rise)
            total += 0 if literal >= 0 else rise
        self.linear(weights.values(), weights, (total, total))

    def _apply(self, name: str, result: int, arguments: str, sign: int = 1) -> None:
        self.post(f"{name}{{{terms('target', [result], sign)} {arguments}}}")

    def _divide(self, kind: str, dividend: int, divisor: int, result: int) -> None:
        """CP-SAT wants a positive divisor, so divide by its size and mend the sign."""
        if self._domains[divisor][0] > 0:
            self._apply(f"int_{kind}", result, terms("exprs", [dividend, divisor]))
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

    def _as_clause(self, weights: Sequence[int], inputs: list[int], bound: int) -> list[int]:
        """The literals of which a bounded sum needs one, if that is all that it says."""
        if bound != weights.count(1) - 1 or any(abs(weight) != 1 for weight in weights):
            return []
        if any(self._domains[number] != (0, 1) for number in inputs):
            return []
        return [n if weight < 0 else ~n for weight, n in zip(weights, inputs, strict=True)]

    def _test(self, constraint: Constraint, inputs: list[int], result: int) -> None:
        kind, _, flat_result, weights, bound = constraint
        if kind == "in":
            ranges, weights = weights, (1,)
        elif kind == "ne":
            ranges = complement((bound, bound))
        else:
            ranges = (-OPEN if kind == "le" else bound, bound)
        if kind == "le" and (literals := self._as_clause(weights, inputs, bound)):
            self.post(f"bool_or{{literals:{literals}}}", None if flat_result == TRUE else result)
            if flat_result != TRUE:
                self.post(f"bool_and{{literals:{[~literal for literal in literals]}}}", ~result)
            return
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
