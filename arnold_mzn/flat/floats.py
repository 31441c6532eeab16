"""Float constraints as integer ones.

Over integer variables, such as prices times amounts, they are exact. A float cell is an integer
of `UNIT`s, and a comparison that reads any holds if it would with each off by `TOLERANCE`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from arnold_mzn.flat.builtins import COMPARISONS, linear
from arnold_mzn.flat.flatzinc import UnsupportedError
from arnold_mzn.flat.representation import OPEN, TRUE, UNIT, Constraint, Flat, Operation
from arnold_mzn.problem.tensors import TOLERANCE

Form = dict[int, Fraction]
"""A weighted sum of integer variables; TRUE carries the constant."""

_FINEST = 10**7
_LARGEST_WEIGHT = 10**15
_FINEST_WEIGHT = 10**6
"""Beside float cells, which are large integers, finer weights are rounded."""
_PLAY = round(TOLERANCE * UNIT) + 1
_EXTREMES: dict[str, Operation] = {
    "float_max": "max",
    "float_min": "min",
    "array_float_maximum": "max",
    "array_float_minimum": "min",
}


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
        self._play: dict[int, Fraction] = {}
        """How far each variable that depends on float cells may be off."""

    def declare(self, name: str, domain: str, value: str | None) -> None:
        self._domains[name] = domain
        if value:
            self._aliases.append(("float_eq", [name, value.strip()]))

    def cell(self, token: str) -> int:
        """A new variable for a cell of a float tensor."""
        ends = self._domains.get(token, f"{token}..{token}").split("..")
        low, high = map(float, ends if len(ends) == 2 else ("-inf", "inf"))
        variable = self._flat.variable((_units(low, -_PLAY), _units(high, _PLAY)))
        self._play[variable] = Fraction(_PLAY)
        self._define(token, {variable: Fraction(1, UNIT)})
        return variable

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
            elif name == "array_var_float_element":
                index, forms = self._variable(arguments[0]), map(self._form, arguments[1])
                self._define(arguments[2], self._apply("element", list(forms), index))
            elif name in _EXTREMES:
                is_list = name.startswith("array")
                result, tokens = arguments if is_list else (arguments[2], arguments[:2])
                self._define(result, self._apply(_EXTREMES[name], list(map(self._form, tokens))))
            elif name == "float_abs":
                self._define(arguments[1], self._apply("abs", [self._form(arguments[0])]))
            elif name == "float_plus":
                self._compare("eq", ["1", "1", "-1"], arguments, "0")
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
        if play := self._play_of(form):
            self._post_roughly(test, form, play, result)
            return
        kind, shift = COMPARISONS[test]
        linear(self._flat, kind, _whole(list(form.values()))[0], list(form), shift, result)

    def _post_roughly(self, test: str, form: Form, play: Fraction, result: int) -> None:
        """Within the play two sides count as equal, but where that alone would refuse a plan."""
        if result == TRUE and test in ("lt", "ne"):
            return self._post_roughly("le", form, play, result) if test == "lt" else None
        scale = Fraction(math.lcm(*(weight.denominator for weight in form.values())))
        scale = min(scale, _FINEST_WEIGHT / max(abs(form[v]) for v in form if v in self._play))
        weights, slack = [round(w * scale) for w in form.values()], math.ceil(play * scale)
        if max(map(abs, weights)) >= OPEN:
            raise UnsupportedError
        if test in ("le", "lt"):
            bound = slack if test == "le" else -slack - 1
            return linear(self._flat, "le", weights, list(form), bound, result)
        sides = [TRUE if result == TRUE else self._flat.variable((0, 1)) for _ in range(2)]
        linear(self._flat, "le", weights, list(form), slack, sides[0])
        linear(self._flat, "le", [-weight for weight in weights], list(form), slack, sides[1])
        return linear(self._flat, COMPARISONS[test][0], (1, 1), sides, 2, result)

    def _play_of(self, form: Form) -> Fraction:
        return sum((abs(w) * self._play.get(v, 0) for v, w in form.items()), Fraction(0))

    def _reach(self, form: Form) -> Fraction:
        ends = {v: max(map(abs, self._flat.domains[v])) for v in form}
        if OPEN in ends.values():
            raise UnsupportedError
        return sum((abs(weight) * ends[v] for v, weight in form.items()), Fraction(0))

    def _apply(self, kind: Operation, forms: list[Form], *index: int) -> Form:
        scale = _whole([weight for form in forms for weight in form.values()])[1]
        inputs = [self._as_variable(_sum([(Fraction(scale), form)]))[0] for form in forms]
        result = self._flat.variable()
        self._flat.constraints.append(Constraint(kind, (*index, *inputs), result))
        if play := max(map(self._play_of, forms)):
            self._play[result] = play * scale
        return {result: Fraction(1, scale)}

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
        for one, other in ((left, right), (right, left)):
            if play := self._play_of(one):
                play *= self._reach(other) * scale * other_scale
                self._play[product] = self._play.get(product, Fraction(0)) + play
        return {product: Fraction(1, scale * other_scale)}

    def _element(self, index: str, tokens: list[str]) -> Form:
        values, scale = _whole([_fraction(token) for token in tokens])
        chosen = self._flat.variable((min(values), max(values)))
        inputs = (self._variable(index), *map(self._flat.constant, values))
        self._flat.constraints.append(Constraint("element", inputs, chosen))
        return {chosen: Fraction(1, scale)}


def _units(end: float, play: int) -> int:
    return int(max(-OPEN, min(OPEN, end * UNIT + play)))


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
