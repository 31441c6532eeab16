"""Reading JSON-like Python data as the value of a declared type."""

from __future__ import annotations

import json
import math
from array import array
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from arnold_mzn.model.values.conform import ValueType, cell_name, wrong_kind
from arnold_mzn.model.values.kinds import (
    ArrayValue,
    Blank,
    Constructed,
    EnumMember,
    EnumType,
    FloatSet,
    IntSet,
    Value,
)
from arnold_mzn.model.values.stops import Mismatch, suggestion

_ROW = (list, tuple, np.ndarray)


@dataclass(frozen=True)
class PlainReader:
    numbered: bool = False
    """Whether integers may stand for enum members and Booleans, and Booleans for a set."""

    def read(self, data: Any, declared: ValueType, name: str) -> Value:
        if isinstance(data, np.ndarray | np.generic):
            data = data.tolist()
        if declared.axes and isinstance(data, list | tuple):
            return self._array(data, declared, name)
        if data is None or isinstance(data, EnumMember | IntSet | FloatSet | ArrayValue | Blank):
            return data
        if declared.axes:
            raise Mismatch(f"`{name}` is declared as an array, but is given {shown(data)}")
        if declared.is_set:
            return self._set(data, declared, name)
        if declared.fields:
            return self._fields(data, declared, name)
        if declared.enum:
            return self._member(data, declared.enum, name)
        if self.numbered and declared.base == "bool" and data in (0, 1):
            return bool(data)
        # Data frames write 8.0 for 8. Past 2**53 a float may have lost the integer's last digits.
        is_whole = isinstance(data, float) and data.is_integer() and abs(data) < 2**53
        if is_whole and declared.base == "int":
            return int(data)
        if isinstance(data, int | str) or (isinstance(data, float) and not math.isnan(data)):
            return data
        raise wrong_kind(shown(data), declared, name)

    def _array(self, data: Any, declared: ValueType, name: str) -> ArrayValue:
        cells: list[Any] = [data]
        shape: list[int] = []
        is_leaf_a_list = declared.is_set or declared.base == "tuple"
        while cells and not (is_leaf_a_list and len(shape) == len(declared.axes)):
            if not isinstance(cells[0], _ROW):
                break
            lengths = [len(cell) if isinstance(cell, _ROW) else -1 for cell in cells]
            if len(set(lengths)) > 1:
                raise Mismatch(f"the rows of `{name}` are not all equally long")
            shape.append(lengths[0])
            cells = list(chain.from_iterable(cells))
        axes = tuple(IntSet.span(1, length) for length in shape)
        element = declared.element
        is_number = declared.base in ("int", "float") and not (declared.enum or declared.is_set)
        if is_number and set(map(type, cells)) <= {int}:
            with suppress(OverflowError):
                return ArrayValue(axes, array("q", cells))
        read: list[Value] = []
        try:
            for cell in cells:
                read.append(self.read(cell, element, "\0"))
        except Mismatch as error:
            same = [axis and axis.size for axis in declared.axes] == shape
            indices = [axis for axis in declared.axes if axis] if same else axes
            where = cell_name(name, indices, len(read))
            located = Mismatch(error.message.replace("\0", where))
            located.cell = len(read)
            raise located from None
        return ArrayValue(axes, read)

    def _set(self, data: Any, declared: ValueType, name: str) -> Value:
        if isinstance(data, range) and data.step == 1:
            return IntSet.span(data.start, data.stop - 1, declared.enum)
        listed = data["set"] if isinstance(data, dict) and set(data) == {"set"} else data
        if not isinstance(listed, list | tuple | set | frozenset | range):
            raise wrong_kind(shown(data), declared, name)
        if self.numbered and isinstance(declared.domain, IntSet) and _is_mask(listed, declared):
            members = zip(declared.domain, listed, strict=True)
            return IntSet.of((member for member, held in members if held), declared.enum)
        element = ValueType(declared.base, domain=declared.domain)
        runs: list[Any] = []
        for entry in listed:
            ends = entry if isinstance(entry, list) and len(entry) == 2 else (entry, entry)
            runs.append(tuple(self.read(end, element, name) for end in ends))
        kinds = (int, float) if declared.base == "float" else (int,)
        if not all(isinstance(end, kinds) for run in runs for end in run):
            raise wrong_kind(shown(data), declared, name)
        if declared.base == "float":
            return FloatSet(tuple(sorted((float(low), float(high)) for low, high in runs)))
        return IntSet.joining(((int(low), int(high)) for low, high in runs), declared.enum)

    def _fields(self, data: Any, declared: ValueType, name: str) -> Value:
        fields = declared.fields.items()
        if declared.base == "record" and isinstance(data, dict):
            if data.keys() == declared.fields.keys():
                return {key: self.read(data[key], kind, f"{name}.{key}") for key, kind in fields}
        elif isinstance(data, list | tuple) and len(data) == len(fields):
            parts = zip(data, fields, strict=True)
            return tuple(self.read(part, kind, f"{name}.{key}") for part, (key, kind) in parts)
        raise wrong_kind(shown(data), declared, name)

    def _member(self, data: Any, enum: EnumType, name: str) -> EnumMember:
        if isinstance(data, dict) and set(data) == {"e"}:
            data = data["e"]
        member = None
        if isinstance(data, str):
            member = enum.by_name.get(data) or enum.by_name.get(data.strip("'"))
        elif isinstance(data, dict) and set(data) == {"c", "e"}:
            member = self._constructed(data["c"], data["e"], enum, name)
        elif isinstance(data, dict) and set(data) == {"e", "i"} and data["e"] == enum.name:
            member = _numbered(data["i"], enum)
        elif self.numbered:
            member = _numbered(data, enum)
        if member is None:
            hint = suggestion(data, enum.by_name) if isinstance(data, str) else ""
            raise Mismatch(
                f"`{name}` must be a member of {enum.name}, but is given {shown(data)}{hint}"
            )
        return member

    def _constructed(
        self, constructor: Any, data: Any, enum: EnumType, name: str
    ) -> EnumMember | None:
        for part in enum.parts:
            if isinstance(part, Constructed) and part.constructor == constructor:
                inner = part.arguments.enum
                argument = self._member(data, inner, name) if inner else data
                return enum.construct(constructor, argument) if isinstance(argument, int) else None
        return None


def _numbered(position: Any, enum: EnumType) -> EnumMember | None:
    fits = isinstance(position, int) and position in enum.members
    return EnumMember(position, enum) if fits else None


def _is_mask(listed: Any, declared: ValueType) -> bool:
    fits = isinstance(declared.domain, IntSet) and len(listed) == declared.domain.size
    return fits and all(isinstance(entry, bool) for entry in listed)


def shown(data: object) -> str:
    text = json.dumps(data, ensure_ascii=False, default=str, skipkeys=True)
    return text if len(text) <= 60 else f"{text[:57]}..."
