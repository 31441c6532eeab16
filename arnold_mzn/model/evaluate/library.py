"""The functions of MiniZinc's library that depend only on the values of their arguments."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from functools import partial, reduce
from itertools import combinations, pairwise
from typing import Any

from arnold_mzn.model.evaluate.arrays import access, elements, reshape
from arnold_mzn.model.evaluate.operators import BINARY, number
from arnold_mzn.model.values.kinds import ArrayValue, EnumMember, IntSet, Value
from arnold_mzn.model.values.spelling import brief, spell
from arnold_mzn.model.values.stops import Invalid, Undefined, Unsupported

Builtin = Callable[..., Any]


def show(value: Value) -> str:
    if isinstance(value, ArrayValue):
        return f"[{', '.join(map(show, value.cells))}]"
    if isinstance(value, IntSet) and (value.enum or value.size < 2 or len(value.runs) > 1):
        raise Unsupported("the spelling of a set, which differs between MiniZinc's versions")
    if isinstance(value, float) and (len(repr(value)) > 12 or "e" in repr(value)):
        raise Unsupported("the spelling of a long float")
    if isinstance(value, EnumMember) and "'" in spell(value):
        raise Unsupported("the spelling of a quoted name, which differs between versions")
    return spell(value)


def _present(group: Any) -> list[Any]:
    return [cell for cell in elements(group) if cell is not None]


def _extreme(choose: Builtin, *arguments: Any) -> Any:
    group = arguments[0]
    if len(arguments) == 2:
        candidates = [argument for argument in arguments if argument is not None]
    elif isinstance(group, IntSet):
        candidates = [group.low, group.high] if group.runs else []
    else:
        candidates = _present(group)
    if not candidates and (len(arguments) == 2 or elements(group)):
        raise Unsupported(f"the {choose.__name__} of absent values")
    if not candidates:
        raise Undefined(f"there is no {choose.__name__} of nothing")
    return choose(map(number, candidates))


def _position_of(choose: Builtin, array: ArrayValue) -> int:
    return array.axes[0].at(array.cells.index(_extreme(choose, array)))


def _member_of(enum: IntSet, position: Any) -> Value:
    if isinstance(position, IntSet):
        return IntSet(position.runs, enum.enum)
    if isinstance(position, ArrayValue):
        return ArrayValue(position.axes, [_member_of(enum, cell) for cell in position.cells])
    if position not in (enum.enum.members if enum.enum else enum):
        raise Undefined(f"{brief(enum)} has no member number {int(position)}")
    return enum.typed(int(position))


def _step(by: int, *arguments: Any) -> Value:
    enum = arguments[0] if len(arguments) == 2 else arguments[0].enum.members
    return _member_of(enum, arguments[-1] + by)


def _converted(kind: type, value: Any) -> Value:
    if isinstance(value, ArrayValue):
        return ArrayValue(value.axes, [_converted(kind, cell) for cell in value.cells])
    if isinstance(value, IntSet) and kind is int:
        return IntSet(value.runs)
    converted: Value = None if value is None else kind(number(value))
    return converted


def _array(rank: int, *arguments: Any) -> ArrayValue:
    if rank == len(arguments) == 1:
        return ArrayValue.listing(elements(arguments[0]))
    if len(arguments) != rank + 1:
        raise Invalid(f"array{rank}d takes {rank} index sets and an array")
    return reshape(arguments[:-1], arguments[-1])


def _sorted_by(array: Any, keys: Any) -> ArrayValue:
    pairs = sorted(zip(elements(keys), elements(array), strict=True), key=operator.itemgetter(0))
    return ArrayValue.listing([cell for _, cell in pairs])


def _count(group: Any, value: Any = True, total: int | None = None) -> int:
    count = sum(cell == value for cell in elements(group))
    return count if total is None else count == total


def _occurring(value: Value) -> Value:
    if value is None:
        raise Undefined("the value is absent")
    return value


def _abort(message: str) -> None:
    raise Invalid(message)


def _all_different(group: Any, *exempt: int) -> bool:
    cells = [cell for cell in _present(group) if cell not in exempt]
    return len(set(cells)) == len(cells)


def _ordered(compare: Callable[[Any, Any], bool], group: Any) -> bool:
    return all(compare(*pair) for pair in pairwise(map(number, _present(group))))


def _disjunctive(starts: Any, lengths: Any) -> bool:
    tasks = list(zip(elements(starts), elements(lengths), strict=True))
    return all(length >= 0 for _, length in tasks) and all(
        not (d and e) or s + d <= t or t + e <= s for (s, d), (t, e) in combinations(tasks, 2)
    )


def _cumulative(starts: Any, lengths: Any, uses: Any, capacity: int) -> bool:
    tasks = list(zip(elements(starts), elements(lengths), elements(uses), strict=True))
    return all(sum(use for s, d, use in tasks if s <= t < s + d) <= capacity for t, _, _ in tasks)


def _same(value: Value) -> Value:
    return value


_FLOAT_FUNCTIONS = "sqrt exp log2 log10 sin cos tan asin acos atan sinh cosh tanh"

LIBRARY: dict[str, Builtin] = {
    "abs": lambda value: abs(number(value)),
    "pow": BINARY["^"],
    "min": partial(_extreme, min),
    "max": partial(_extreme, max),
    "arg_min": partial(_position_of, min),
    "arg_max": partial(_position_of, max),
    "sum": lambda group: number(sum(_present(group))),
    "product": lambda group: reduce(BINARY["*"], [1, *_present(group)]),
    "count": _count,
    "floor": lambda value: number(math.floor(value)),
    "ceil": lambda value: number(math.ceil(value)),
    "round": lambda value: number(int(math.copysign(math.floor(abs(value) + 0.5), value))),
    "ln": math.log,
    "log": lambda base, value: math.log(value) / math.log(base),
    **{name: getattr(math, name) for name in _FLOAT_FUNCTIONS.split()},
    "bool2int": partial(_converted, int),
    "enum2int": partial(_converted, int),
    "int2float": partial(_converted, float),
    "bool2float": partial(_converted, float),
    "forall": lambda group: all(_present(group)),
    "exists": lambda group: any(_present(group)),
    "xorall": lambda group: _count(group) % 2 == 1,
    "clause": lambda true, false: any(elements(true)) or not all(elements(false)),
    "card": lambda group: group.size,
    "set2array": lambda group: ArrayValue.listing(elements(group)),
    "array_union": lambda sets: reduce(operator.or_, sets.cells, IntSet()),
    "array_intersect": lambda sets: reduce(operator.and_, sets.cells or [IntSet()]),
    "has_element": lambda value, array: value in array.cells,
    "has_index": lambda index, array: index in array.axes[0],
    **{f"array{rank}d": partial(_array, rank) for rank in range(1, 13)},
    "arrayXd": lambda like, array: reshape(like.axes, array),
    "row": lambda array, row: access(array, [row, array.axes[1]]),
    "col": lambda array, column: access(array, [array.axes[0], column]),
    "reverse": lambda array: ArrayValue(array.axes, array.cells[::-1]),
    "sort": lambda group: ArrayValue.listing(sorted(elements(group))),
    "sort_by": _sorted_by,
    "arg_sort": lambda array: _sorted_by(array.axes[0], array),
    "to_enum": _member_of,
    "enum_next": partial(_step, 1),
    "enum_prev": partial(_step, -1),
    "enum_of": lambda value: value.enum.members,
    "absent": lambda value: value is None,
    "occurs": lambda value: value is not None,
    "deopt": _occurring,
    "show": show,
    "concat": lambda texts: "".join(texts.cells),
    "join": lambda between, texts: between.join(texts.cells),
    "string_length": lambda text: len(text.encode("utf-8", "surrogateescape")),
    "abort": _abort,
    "trace": lambda _, value=True: value,
    "fix": _same,
    "redundant_constraint": _same,
    "implied_constraint": _same,
    "symmetry_breaking_constraint": _same,
    "all_different": lambda group: _all_different(group),
    "alldifferent": lambda group: _all_different(group),
    "alldifferent_except_0": lambda group: _all_different(group, 0),
    "all_equal": lambda group: len(set(_present(group))) <= 1,
    "increasing": partial(_ordered, operator.le),
    "decreasing": partial(_ordered, operator.ge),
    "strictly_increasing": partial(_ordered, operator.lt),
    "strictly_decreasing": partial(_ordered, operator.gt),
    "disjunctive": _disjunctive,
    "cumulative": _cumulative,
}

PREDICATES = frozenset(
    """forall exists xorall clause has_element has_index absent occurs redundant_constraint
    implied_constraint symmetry_breaking_constraint all_different alldifferent all_equal
    alldifferent_except_0 increasing decreasing strictly_increasing strictly_decreasing
    disjunctive cumulative""".split()  # noqa: SIM905
)

SHAPE_FUNCTIONS: dict[str, Builtin] = {
    "length": lambda axes: math.prod(axis.size for axis in axes),
    "index_set": operator.itemgetter(0),
    **{
        f"index_set_{position + 1}of{rank}": operator.itemgetter(position)
        for rank in range(2, 13)
        for position in range(rank)
    },
}
"""These take an array's index sets, so they work for a variable that has no value."""
