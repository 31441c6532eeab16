"""Holding a value to its declaration: kind, shape and domain."""

from __future__ import annotations

import math
from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from arnold_mzn.model.values.kinds import (
    ArrayValue,
    Blank,
    EnumMember,
    EnumType,
    FloatSet,
    IntSet,
    Value,
)
from arnold_mzn.model.values.packed import PackedMembers, PackedSets
from arnold_mzn.model.values.spelling import brief
from arnold_mzn.model.values.stops import Mismatch, OutOfDomain, Unsupported
from arnold_mzn.problem.tensors import TOLERANCE
from arnold_mzn.syntax.limits import MAX_ARRAY_CELLS, MAX_INTEGER


@dataclass(frozen=True)
class ValueType:
    """A declared type in one instance."""

    base: str
    """`int` (enums too), `bool`, `float`, `string`, `ann`, `tuple`, `record` or `any`."""
    axes: tuple[IntSet | None, ...] = ()
    """None for an axis declared as `int`."""
    domain: IntSet | FloatSet | None = None
    is_set: bool = False
    is_optional: bool = False
    is_variable: bool = False
    fields: Mapping[str, ValueType] = field(default_factory=dict)
    """Those of a tuple are named "1", "2" and so on."""

    @property
    def enum(self) -> EnumType | None:
        return self.domain.enum if isinstance(self.domain, IntSet) else None

    @property
    def element(self) -> ValueType:
        return replace(self, axes=())


def shape_text(shape: Sequence[int | None]) -> str:
    return " x ".join("any" if length is None else str(length) for length in shape)


@dataclass(frozen=True)
class Conformer:
    """Gives back the value as the type holds it (`true` becomes 1), or raises Mismatch."""

    is_data: bool = False
    """Data is held to its enums. In a model that is left to MiniZinc, which knows all types."""
    takes_any_indices: bool = False
    """Whether an array has no index sets of its own, like a list in JSON."""

    def conform(self, value: Value, declared: ValueType, name: str) -> Value:
        if not declared.axes:
            return self._cell(value, declared, name)
        if isinstance(value, IntSet) and len(declared.axes) == 1 and value.size <= MAX_ARRAY_CELLS:
            value = ArrayValue.listing(list(value))  # MiniZinc coerces a set
        if not isinstance(value, ArrayValue):
            raise Mismatch(f"`{name}` is declared as an array, but is given {brief(value)}")
        axes = self._axes(value, declared.axes, name)
        if _all_fit(value.cells, declared):
            return ArrayValue(axes, value.cells)
        element = declared.element
        cells: list[Value] = []
        try:
            for cell in value.cells:
                cells.append(self._cell(cell, element, "\0"))
        except Mismatch as error:
            located = type(error)(error.message.replace("\0", cell_name(name, axes, len(cells))))
            located.cell = len(cells)
            raise located from None
        return ArrayValue(axes, cells)

    def _axes(
        self, value: ArrayValue, declared: tuple[IntSet | None, ...], name: str
    ) -> tuple[IntSet, ...]:
        if not value.cells and any(axis is None or not axis.size for axis in declared):
            given = value.axes if len(value.axes) == len(declared) else [IntSet()] * len(declared)
            axes = tuple(axis or other for axis, other in zip(declared, given, strict=True))
            if not math.prod(axis.size for axis in axes):
                return axes
        wanted = [axis.size if axis else None for axis in declared]
        pairs = list(zip(declared, value.axes, strict=False))
        if len(declared) != len(value.axes) or any(a and a.size != b.size for a, b in pairs):
            raise Mismatch(
                f"`{name}` is declared with shape {shape_text(wanted)}, "
                f"but is given shape {shape_text(value.shape)}"
            )
        if not self.takes_any_indices and not all(self._same_axis(*pair) for pair in pairs):
            expected = ", ".join(brief(axis) if axis else "int" for axis in declared)
            raise Mismatch(
                f"`{name}` is declared with index sets [{expected}], "
                f"but is given [{', '.join(map(brief, value.axes))}]"
            )
        return tuple(axis or IntSet(other.runs) for axis, other in pairs)

    def _same_axis(self, declared: IntSet | None, given: IntSet) -> bool:
        if declared is None:
            return True
        other_enum = given.enum and declared.enum and given.enum is not declared.enum
        return declared == given and not (self.is_data and other_enum)

    def _cell(self, value: Value, declared: ValueType, name: str) -> Value:
        if declared.base in ("any", "ann"):
            return value
        if (value is None and declared.is_optional) or (
            value is Blank.OPEN and declared.is_variable
        ):
            return value
        if declared.is_set:
            return self._set(value, declared, name)
        match declared.base, value:
            case ("bool", bool()) | ("string", str()):
                return value
            case "int", int():
                return self._integer(value, declared, name)
            case "float", int() | float():
                return _within(float(value), declared, name)
            case "tuple", tuple() if len(value) == len(declared.fields):
                parts = zip(value, declared.fields.items(), strict=True)
                return tuple(self.conform(v, kind, f"{name}.{key}") for v, (key, kind) in parts)
            case "record", dict() if value.keys() == declared.fields.keys():
                fields = declared.fields.items()
                return {k: self.conform(value[k], kind, f"{name}.{k}") for k, kind in fields}
        raise wrong_kind(brief(value), declared, name)

    def _integer(self, value: int, declared: ValueType, name: str) -> Value:
        enum = declared.enum
        if enum and self.is_data and not (isinstance(value, EnumMember) and value.enum is enum):
            raise wrong_kind(brief(value), declared, name)
        if abs(value) > MAX_INTEGER:
            raise Mismatch(f"`{name}` is over the limit of 64 bits for an integer")
        _within(value, declared, name)
        return EnumMember(value, enum) if enum else int(value)

    def _set(self, value: Value, declared: ValueType, name: str) -> Value:
        if declared.base == "float" and isinstance(value, IntSet | FloatSet):
            return value
        if not isinstance(value, IntSet):
            raise wrong_kind(brief(value), declared, name)
        if self.is_data and declared.enum and value.runs and value.enum is not declared.enum:
            raise wrong_kind(brief(value), declared, name)
        if isinstance(declared.domain, IntSet) and not value <= declared.domain:
            stray = brief((value - declared.domain).low)
            message = f"`{name}` holds {stray}, outside its domain {brief(declared.domain)}"
            raise OutOfDomain(message)
        return IntSet(value.runs, declared.enum)


def held_locally(value: Value, declared: ValueType, name: str) -> Value:
    """For a `let` or a call. Only a value outside its domain is surely undefined there."""
    try:
        return Conformer().conform(value, declared, name)
    except OutOfDomain:
        raise
    except Mismatch as error:
        raise Unsupported(error.message) from None


def _within(value: Any, declared: ValueType, name: str) -> Value:
    if isinstance(declared.domain, FloatSet) and declared.is_variable:
        runs = declared.domain.runs
        if any(low - TOLERANCE <= value <= high + TOLERANCE for low, high in runs):
            return float(value)
    if declared.domain is not None and value not in declared.domain:
        message = f"`{name}` is {brief(value)}, outside its domain {brief(declared.domain)}"
        raise OutOfDomain(message)
    number: float = value
    return number


def _all_fit(cells: Sequence[Any], declared: ValueType) -> bool:
    """The quick answer for a large array of plain cells. False only means: look at each."""
    if isinstance(cells, PackedSets):
        if not (declared.is_set and declared.base == "int" and cells.enum is declared.enum):
            return False
        return not isinstance(declared.domain, IntSet) or cells.union <= declared.domain
    if declared.is_set:
        return False
    if isinstance(cells, array) and cells and declared.base == "int" and not declared.enum:
        numbers = np.asarray(cells)
        return _spans(declared, int(numbers.min()), int(numbers.max()))
    if isinstance(cells, PackedMembers) and cells.enum is declared.enum:
        return _spans(declared, int(cells.numbers.min()), int(cells.numbers.max()))
    kinds = set(map(type, cells))
    if declared.base == "bool":
        return kinds == {bool}
    if declared.enum:
        if kinds != {EnumMember} or {cell.enum for cell in cells} != {declared.enum}:
            return False
    elif (declared.base, kinds) not in (("int", {int}), ("float", {float})):
        return False
    return _spans(declared, min(cells), max(cells))


def _spans(declared: ValueType, low: float, high: float) -> bool:
    runs = declared.domain.runs if declared.domain else ((-MAX_INTEGER, MAX_INTEGER),)
    return any(first <= low and high <= last for first, last in runs)


def wrong_kind(shown: str, declared: ValueType, name: str) -> Mismatch:
    if declared.is_set:
        wanted = f"a set of {declared.enum.name if declared.enum else declared.base}"
    elif declared.enum:
        wanted = f"a member of {declared.enum.name}"
    else:
        wanted = {
            "int": "an integer",
            "bool": "true or false",
            "float": "a number",
            "tuple": f"a tuple of {len(declared.fields)}",
            "record": f"a record of {', '.join(declared.fields)}",
        }.get(declared.base, f"a {declared.base}")
    return Mismatch(f"`{name}` must be {wanted}, but is given {shown}")


def cell_name(name: str, axes: Sequence[IntSet], cell: int) -> str:
    """Such as `roster[3, Night]`, for the cell at that count from 0."""
    indices = []
    for axis in reversed(axes):
        cell, position = divmod(cell, axis.size)
        indices.append(brief(axis.at(position)))
    return f"{name}[{', '.join(reversed(indices))}]"
