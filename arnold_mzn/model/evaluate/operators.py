"""MiniZinc's operators on values."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any

from arnold_mzn.model.values.kinds import ArrayValue, EnumMember, FloatSet, IntSet, Value
from arnold_mzn.model.values.stops import Invalid, Undefined, Unsupported
from arnold_mzn.syntax.limits import MAX_ARRAY_CELLS, MAX_INTEGER

Operation = Callable[[Any, Any], Value]


def number(value: Any) -> int | float:
    if not isinstance(value, int | float):
        raise Unsupported("a number is needed here")
    if isinstance(value, int) and abs(value) > MAX_INTEGER:
        raise Invalid("the result is over the limit of 64 bits for an integer")
    return value


def within_limit(count: int) -> None:
    if count > MAX_ARRAY_CELLS:
        raise Invalid(f"{count:,} cells are over the limit of {MAX_ARRAY_CELLS:,} for an array")


def divide(left: int, right: int) -> int:
    """Towards zero, unlike Python."""
    quotient = abs(left) // abs(right)
    return quotient if (left < 0) == (right < 0) else -quotient


def power(base: Any, exponent: Any) -> int | float:
    if isinstance(base, float) or isinstance(exponent, float):
        return math.pow(base, exponent)
    if exponent < 0:
        return divide(1, base ** min(-exponent, 2 - exponent % 2))
    return number(base ** (exponent if abs(base) < 2 else min(exponent, 64)))


def span(low: Any, high: Any, operator_text: str = "..") -> IntSet | FloatSet:
    ends = [number(low), number(high)]
    if any(isinstance(end, float) and math.isfinite(end) for end in ends):
        if operator_text != "..":
            raise Unsupported("a half-open range of floats")
        return FloatSet(((float(low), float(high)),) if low <= high else ())
    first, last = (int(max(-MAX_INTEGER, min(end, MAX_INTEGER))) for end in ends)
    enum = low.enum if isinstance(low, EnumMember) and isinstance(high, EnumMember) else None
    return IntSet.span(first + (operator_text[0] == "<"), last - (operator_text[-1] == "<"), enum)


def _arithmetic(apply: Callable[[Any, Any], Any], *, skips_absent_left: bool = False) -> Operation:
    def operation(left: Any, right: Any) -> Value:
        if right is None:
            return None if left is None else number(left)
        if left is None:
            return number(right) if skips_absent_left else None
        try:
            return number(apply(number(left), number(right)))
        except ZeroDivisionError:
            raise Undefined("division by zero") from None

    return operation


def _weak(symbol: str) -> Operation:
    return lambda left, right: None if None in (left, right) else BINARY[symbol](left, right)


def _order(compare: Callable[[Any, Any], bool]) -> Operation:
    def operation(left: Any, right: Any) -> bool:
        if isinstance(left, IntSet | ArrayValue):
            raise Unsupported("the order of sets or arrays")
        return left is None or right is None or compare(left, right)

    return operation


def _equal(left: Any, right: Any) -> bool:
    if isinstance(left, ArrayValue) and isinstance(right, ArrayValue):
        return left.axes == right.axes and list(left.cells) == list(right.cells)
    if isinstance(left, ArrayValue) or isinstance(right, ArrayValue):
        raise Unsupported("comparing an array with something else")
    return bool(left == right)


def _contains(member: Any, group: Any) -> bool:
    if member is None:
        raise Unsupported("whether `<>` is in a set, which differs between MiniZinc's versions")
    return member in (group.cells if isinstance(group, ArrayValue) else group)


def _join(left: Any, right: Any) -> Value:
    if isinstance(left, ArrayValue) and isinstance(right, ArrayValue):
        within_limit(len(left.cells) + len(right.cells))
        return ArrayValue.listing([*left.cells, *right.cells])
    if isinstance(left, dict):
        return {**left, **right}
    if isinstance(left, str | tuple):
        within_limit(len(left) + len(right))
        joined: Value = left + right
        return joined
    raise Unsupported("`++` joins arrays or strings")


def _on_sets(apply: Callable[[IntSet, IntSet], Value]) -> Operation:
    def operation(left: Any, right: Any) -> Value:
        if not (isinstance(left, IntSet) and isinstance(right, IntSet)):
            raise Unsupported("sets of integers are needed here")
        return apply(left, right)

    return operation


COMPARISONS: dict[str, Operation] = {
    "=": _equal,
    "!=": lambda left, right: not _equal(left, right),
    "~=": lambda left, right: None in (left, right) or _equal(left, right),
    "~!=": lambda left, right: None in (left, right) or not _equal(left, right),
    "<": _order(operator.lt),
    "<=": _order(operator.le),
    ">": _order(operator.gt),
    ">=": _order(operator.ge),
    "in": _contains,
    "subset": _on_sets(lambda left, right: left <= right),
    "superset": _on_sets(lambda left, right: right <= left),
}

BINARY: dict[str, Operation] = {
    **COMPARISONS,
    "+": _arithmetic(operator.add, skips_absent_left=True),
    "-": _arithmetic(operator.sub),
    "*": _arithmetic(operator.mul, skips_absent_left=True),
    "/": _arithmetic(operator.truediv),
    "div": _arithmetic(divide),
    "mod": _arithmetic(lambda left, right: left - right * divide(left, right)),
    "^": _arithmetic(power),
    **{f"~{symbol}": _weak(symbol) for symbol in ("+", "-", "*", "/", "div")},
    "++": _join,
    "union": _on_sets(operator.or_),
    "intersect": _on_sets(operator.and_),
    "diff": _on_sets(operator.sub),
    "symdiff": _on_sets(lambda left, right: (left - right) | (right - left)),
}

CONNECTIVES: dict[str, Callable[[bool, Callable[[], bool]], bool]] = {
    "/\\": lambda left, right: left and right(),
    "\\/": lambda left, right: left or right(),
    "->": lambda left, right: not left or right(),
    "<-": lambda left, right: left or not right(),
    "<->": lambda left, right: left == right(),
    "xor": lambda left, right: left != right(),
}
"""The right side is evaluated only if it matters."""
