"""Float constraints over integer variables, such as prices times amounts, as integer ones."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from arnold_mzn.flat.builtins import COMPARISONS, UnsupportedError, linear
from arnold_mzn.flat.representation import TRUE, Constraint, Flat

Form = dict[int, Fraction]
"""A weighted sum of integer variables; TRUE carries the constant."""

_FINEST = 10**7
_LARGEST_WEIGHT = 10**15


def _fraction(token: str) -> Fraction:
    """The decimal that was meant: 0.30000000000000004 is 3/10."""
    try:
        exact = Fraction(token)
    except ValueError:
        raise UnsupportedError from None
    near = exact.limit_denominator(_FINEST)
    return near if abs(near - exact) <= abs(exact) / 10**13 else exact


class FloatTranslator:
    def __init__(self, flat: Flat, variable: Callable[[str], int]) -> None:
        self._flat = flat
        self._variable = variable
        self._domains: dict[str, str] = {}
        self._aliases: list[tuple[str, list[Any]]] = []
        self._forms: dict[str, Form] = {}

    def declare(self, name: str, domain: str, value: str | None) -> None:
        self._domains[name] = domain
        if value:
            self._aliases.append(("float_eq", [name, value.strip()]))

    def add_all(self, calls: list[tuple[str, list[Any]]]) -> None:
        """Each call waits until the floats that it reads have been defined."""
        waiting = self._aliases + calls
        while len(left := [call for call in waiting if not self._try(*call)]) < len(waiting):
            waiting = left
        self._flat.left_out.update(name for name, _ in waiting)
        for name, domain in self._domains.items():
            ends = domain.split("..")
            if len(ends) == 2 and name in self._forms:
                self._bound(name, *ends)
            elif domain != "float":
                self._flat.left_out.add("var float")

    def _bound(self, name: str, low: str, high: str) -> None:
        for pair in ([low, name], [name, high]):
            if "infinity" not in "".join(pair) and not self._try("float_le", pair):
                self._flat.left_out.add("float_le")

    def _try(self, name: str, arguments: list[Any]) -> bool:
        family, _, test = name.removesuffix("_reif").rpartition("_")
        try:
            if name == "int2float":
                self._define(arguments[1], {self._variable(arguments[0]): Fraction(1)})
            elif name == "arnold_objective":
                self._flat.objective = self._as_variable(self._form(arguments[0]))
            elif name == "float_times":
                self._define(arguments[2], self._product(*map(self._form, arguments[:2])))
            elif name == "array_float_element":
                self._define(arguments[2], self._element(*arguments[:2]))
            elif family == "float" and test in COMPARISONS:
                self._compare(test, ["1", "-1"], arguments[:2], "0", *arguments[2:])
            elif family == "float_lin" and test in COMPARISONS:
                self._compare(test, *arguments)
            else:
                return False
        except UnsupportedError:
            return False
        return True

    def _form(self, token: str) -> Form:
        return self._forms[token] if token in self._forms else {TRUE: _fraction(token)}

    def _is_open(self, token: str) -> bool:
        return token in self._domains and token not in self._forms

    def _define(self, token: str, form: Form) -> None:
        if self._is_open(token):
            self._forms[token] = form
        else:
            self._post("eq", _sum([(Fraction(1), form), (Fraction(-1), self._form(token))]), TRUE)

    def _compare(
        self, test: str, weights: list[str], tokens: list[str], bound: str, result: str = "true"
    ) -> None:
        terms = list(zip(map(_fraction, [*weights, "-1"]), [*tokens, bound], strict=True))
        unknown = [term for term in terms if self._is_open(term[1])]
        if test == "eq" and result == "true" and len(unknown) == 1 and unknown[0][0]:
            scale, name = unknown[0]
            self._forms[name] = _sum([(-w / scale, self._form(t)) for w, t in terms if t != name])
        else:
            self._post(test, _sum([(w, self._form(t)) for w, t in terms]), self._variable(result))

    def _post(self, test: str, form: Form, result: int) -> None:
        kind, shift = COMPARISONS[test]
        linear(self._flat, kind, _whole(list(form.values()))[0], list(form), shift, result)

    def _as_variable(self, form: Form) -> tuple[int, int]:
        """A variable that holds the form times a scale, and that scale."""
        weights, scale = _whole(list(form.values()))
        variable = self._flat.variable()
        linear(self._flat, "eq", [*weights, -1], [*form, variable], 0, TRUE)
        return variable, scale

    def _product(self, left: Form, right: Form) -> Form:
        for constant, other in ((left, right), (right, left)):
            if list(constant) == [TRUE]:
                return _sum([(constant[TRUE], other)])
        (first, scale), (second, other_scale) = map(self._as_variable, (left, right))
        product = self._flat.variable()
        self._flat.constraints.append(Constraint("times", (first, second), product))
        return {product: Fraction(1, scale * other_scale)}

    def _element(self, index: str, tokens: list[str]) -> Form:
        values, scale = _whole([_fraction(token) for token in tokens])
        chosen = self._flat.variable((min(values), max(values)))
        inputs = (self._variable(index), *map(self._flat.constant, values))
        self._flat.constraints.append(Constraint("element", inputs, chosen))
        return {chosen: Fraction(1, scale)}


def _sum(terms: Sequence[tuple[Fraction, Form]]) -> Form:
    total: Form = {}
    for factor, form in terms:
        for variable, weight in form.items():
            total[variable] = total.get(variable, Fraction(0)) + factor * weight
    return total


def _whole(weights: list[Fraction]) -> tuple[list[int], int]:
    scale = math.lcm(*(weight.denominator for weight in weights))
    whole = [int(weight * scale) for weight in weights]
    if any(abs(weight) > _LARGEST_WEIGHT for weight in whole):
        raise UnsupportedError
    return whole, scale
