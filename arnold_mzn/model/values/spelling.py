"""Values as MiniZinc text and as JSON."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from arnold_mzn.model.values.kinds import (
    ArrayValue,
    Blank,
    EnumMember,
    EnumType,
    FloatSet,
    IntSet,
    Value,
)
from arnold_mzn.syntax.limits import MAX_INTEGER
from arnold_mzn.syntax.names import quote_name, quote_string


def spell(value: Value) -> str:
    """`value` as an expression that MiniZinc 2.6 reads back, index sets included."""
    match value:
        case bool():
            return "true" if value else "false"
        case EnumMember():
            return _member(value, quote_name)
        case int():
            return str(value)
        case float():
            return _float(value)
        case str():
            return quote_string(value)
        case None:
            return "<>"
        case Blank():
            return "_"
        case IntSet():
            return _set(value)
        case FloatSet():
            runs = (f"{_float(low)}..{_float(high)}" for low, high in value.runs)
            return " union ".join(runs) or "{}"
        case ArrayValue():
            return _array(value)
        case tuple():
            return f"({', '.join(map(spell, value))}{',' if len(value) == 1 else ''})"
        case dict():
            fields = (f"{quote_name(name)}: {spell(part)}" for name, part in value.items())
            return f"({', '.join(fields)})"


def brief(value: Value) -> str:
    """`value` for a message."""
    if isinstance(value, IntSet) and value.enum and value == value.enum.members:
        return value.enum.name
    text = spell(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def member_name(member: EnumMember) -> str:
    """A member as people write it, without quotes."""
    return _member(member, str)


def spell_enum(enum: EnumType) -> str:
    """The right-hand side of an enum's definition."""
    parts = []
    for part in enum.parts:
        if isinstance(part, tuple):
            parts.append(f"{{{', '.join(map(quote_name, part))}}}")
        elif part.constructor:
            parts.append(f"{quote_name(part.constructor)}({spell_axis(part.arguments)})")
        else:
            parts.append(f"anon_enum({len(part)})")
    return " ++ ".join(parts) or "{}"


def _member(member: EnumMember, quote: Callable[[str], str]) -> str:
    described = member.enum.describe(member)
    if isinstance(described, str):
        return quote(described)
    constructor, argument = described
    if not constructor:
        return f"to_enum({quote(member.enum.name)},{argument})"
    inner = _member(argument, quote) if isinstance(argument, EnumMember) else argument
    return f"{quote(constructor)}({inner})"


def _float(value: float) -> str:
    return repr(value).replace("inf", "infinity") if math.isinf(value) else repr(value)


def _set(value: IntSet) -> str:
    if not value.runs:
        return "{}"
    if len(value.runs) == 1 and (value.size > 100 or not value.enum) and value.size > 1:
        return _run(value.low, value.high)
    if value.size <= 100 * len(value.runs):
        return f"{{{', '.join(map(spell, value))}}}"
    return " union ".join(_run(value.typed(low), value.typed(high)) for low, high in value.runs)


def _run(low: int, high: int) -> str:
    first = "-infinity" if low <= -MAX_INTEGER else spell(low)
    return f"{first}..{'infinity' if high >= MAX_INTEGER else spell(high)}"


def spell_axis(axis: IntSet) -> str:
    if axis.enum and axis == axis.enum.members:
        return quote_name(axis.enum.name)
    return _run(axis.low, axis.high) if len(axis.runs) == 1 else _set(axis)


def _cells(cells: Sequence[Value]) -> list[str]:
    return list(map(str if set(map(type, cells)) == {int} else spell, cells))


def _array(array: ArrayValue) -> str:
    axes, from_one = list(map(spell_axis, array.axes)), all(axis.low == 1 for axis in array.axes)
    return array_text(_cells(array.cells), axes, array.shape[-1], from_one=from_one)


def array_text(cells: Sequence[str], axes: Sequence[str], width: int, *, from_one: bool) -> str:
    """A literal if every axis counts `from_one`, or else a call that gives the index sets."""
    if from_one and len(axes) == 1:
        return f"[{', '.join(cells)}]"
    rows = [", ".join(cells[start : start + width]) for start in range(0, len(cells), width or 1)]
    if from_one and len(axes) == 2 and cells:
        return "[| " + "\n  | ".join(rows) + " |]"
    listed = "[\n  " + ",\n  ".join(rows) + "]" if len(rows) > 1 else f"[{''.join(rows)}]"
    return f"array{len(axes)}d({', '.join(axes)}, {listed})"


def as_json(value: Value) -> object:
    """`value` in the shape that MiniZinc's JSON output gives it."""
    match value:
        case EnumMember():
            return _json_member(value)
        case IntSet() if value.enum:
            return {"set": [as_json(member) for member in value]}
        case IntSet() | FloatSet():
            return {"set": [low if low == high else [low, high] for low, high in value.runs]}
        case ArrayValue():
            return _nested([as_json(cell) for cell in value.cells], value.shape)
        case tuple():
            return [as_json(part) for part in value]
        case dict():
            return {name: as_json(part) for name, part in value.items()}
        case Blank():
            raise ValueError("JSON cannot leave a cell open, as `_` does")
    return value


def _json_member(member: EnumMember) -> dict[str, object]:
    described = member.enum.describe(member)
    if isinstance(described, str):
        return {"e": described}
    constructor, argument = described
    if not constructor:
        return {"e": member.enum.name, "i": argument}
    return {"c": constructor, "e": as_json(argument)}


def _nested(cells: list[object], shape: tuple[int, ...]) -> list[object]:
    if len(shape) == 1:
        return cells
    step = math.prod(shape[1:])
    return [_nested(cells[row * step : (row + 1) * step], shape[1:]) for row in range(shape[0])]
