"""Dictionaries, pandas objects and Python enums as the plain values of a model's declarations."""

from __future__ import annotations

import enum
import math
import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from arnold_mzn.model.declarations import Declaration
from arnold_mzn.model.values.conform import ValueType
from arnold_mzn.model.values.kinds import Blank, EnumMember, IntSet
from arnold_mzn.model.values.spelling import brief, member_name
from arnold_mzn.model.values.stops import Mismatch, suggestion

_COLLECTIONS = (list, tuple, set, frozenset)
_SCALARS = {int, float, bool, str}
_LACKING = object()


@dataclass(frozen=True)
class _Entries:
    """One level of labelled values. A key is a tuple, with a label for each axis that it spans."""

    keys: list[tuple[Hashable, ...]]
    values: list[Any]
    is_index: bool
    """Whether the labels are a pandas index, whose numbers may just count the rows."""


@dataclass
class Labelling:
    """What one instance calls the members of its index sets, learned from its values in turn."""

    orders: dict[str, list[Hashable]] = field(default_factory=dict)
    """By the text of an index set: labels that are no members, such as dates, as first seen."""
    enums: dict[str, type[enum.Enum]] = field(default_factory=dict)

    def enum_names(self, name: str, value: Any) -> Any:
        """The definition of an enum as a list of names."""
        if isinstance(value, type) and issubclass(value, enum.Enum):
            self.enums[name] = value
            return [member.name for member in value]
        if _is_pandas(value, "Series"):  # a column of a table, whose other columns share its rows
            self.orders[name] = value.index.tolist()
        if isinstance(value, Iterable) and not isinstance(value, str | dict | set | frozenset):
            return [_name_of(member) for member in value]
        return value

    def plain(
        self, value: Any, declaration: Declaration, declared: ValueType, *, is_partial: bool
    ) -> Any:
        """Nested lists in the order of the index sets. If `is_partial`, gaps are open cells."""
        arranger = _Arranger(self, declaration, declared, is_partial)
        if _is_pandas(value, "DataFrame") and len(declared.axes) == 2:
            rows, columns = (_fits(value.columns, axis) for axis in declared.axes)
            if not columns and (rows or _fits(value.index, declared.axes[1])):
                is_upright = _fits(value.index, declared.axes[0])
                value = value if is_upright or declared.axes[0] == declared.axes[1] else value.T
        return arranger.arranged(value, 0)


def is_labelled(value: Any) -> bool:
    """Whether a value needs its declaration to become plain."""
    if isinstance(value, np.ndarray):
        return value.dtype == object and any(map(is_labelled, value.flat))
    if isinstance(value, _COLLECTIONS):
        return not set(map(type, value)) <= _SCALARS and any(map(is_labelled, value))
    return isinstance(value, Mapping | enum.Enum) or _is_pandas(value)


def labels_along(value: Any, depth: int) -> list[Hashable]:
    """The labels of one axis of a labelled array, in order."""
    entries = _entries(value)
    if entries is None or not entries.keys:
        return []
    if depth < (width := len(entries.keys[0])):
        return list(dict.fromkeys(_name_of(key[depth]) for key in entries.keys if len(key) > depth))
    inner = (labels_along(one, depth - width) for one in entries.values)
    return list(dict.fromkeys(label for labels in inner for label in labels))


def axis_names(declaration: Declaration) -> list[str]:
    return [declaration.document.source(index) for index in declaration.indices]


def member_labels(axis: IntSet) -> list[Hashable]:
    return [member_name(one) if isinstance(one, EnumMember) else one for one in axis]


class _Arranger:
    def __init__(
        self, labelling: Labelling, declaration: Declaration, declared: ValueType, is_partial: bool
    ) -> None:
        self._orders, self._declared, self._is_partial = labelling.orders, declared, is_partial
        self._name, self._axis_names = declaration.name, axis_names(declaration)
        self._members = [member_labels(axis) if axis else None for axis in declared.axes]
        self._open_orders: dict[int, list[Hashable]] = {}

    def arranged(self, value: Any, depth: int, path: tuple[Hashable, ...] = ()) -> Any:
        axes = self._declared.axes
        if depth == len(axes):
            return self._cell(value, path)
        if value is _LACKING or (self._is_partial and _is_missing(value)):
            labels = self._members[depth] or self._open_orders.get(depth, [])
            return [self.arranged(value, depth + 1, (*path, label)) for label in labels]
        if _is_pandas(value, "DataFrame") and value.shape[1] == 1:
            value = value.iloc[:, 0] if value.index.nlevels == len(axes) - depth else value
        if entries := _entries(value):
            return self._by_label(entries, depth, path)
        if isinstance(value, np.ndarray) or _is_pandas(value, "Index", "Categorical"):
            value = value.tolist()
        if isinstance(value, list | tuple):
            return [self.arranged(one, depth + 1, path) for one in value]
        return self._cell(value, path)

    def _by_label(self, entries: _Entries, depth: int, path: tuple[Hashable, ...]) -> list[Any]:
        groups: dict[Hashable, _Entries] = {}
        for key, value in zip(entries.keys, entries.values, strict=True):
            if not 0 < len(key) <= len(self._declared.axes) - depth:
                raise Mismatch(f"the label {key!r} does not suit the axes of `{self._name}`")
            label = self._label(key[0], depth)
            group = groups.setdefault(label, _Entries([], [], entries.is_index))
            if group.keys and not (key[1:] and group.keys[0]):
                raise Mismatch(f"`{self._name}` has the label {label!r} twice")
            group.keys.append(key[1:])
            group.values.append(value)
        cells = []
        for label in self._order(list(groups), depth, entries.is_index):
            found = groups.get(label)
            inner = _LACKING if found is None else found if found.keys[0] else found.values[0]
            cells.append(self.arranged(inner, depth + 1, (*path, label)))
        return cells

    def _label(self, label: Any, depth: int) -> Hashable:
        axis = self._declared.axes[depth]
        if isinstance(label, enum.Enum):
            is_named = axis is None or axis.enum or not isinstance(label.value, int)
            return _member_of(label, self._members[depth] or ()) if is_named else label.value
        if isinstance(label, np.generic):
            label = label.item()
        if isinstance(label, str) and axis and not axis.enum and label.isdecimal():
            return int(label) if int(label) in axis else label  # a heading of a CSV file
        plain: Hashable = label
        return plain

    def _order(self, labels: list[Hashable], depth: int, is_index: bool) -> Sequence[Hashable]:
        """The label of each position along an axis."""
        axis, members = self._declared.axes[depth], self._members[depth]
        axis_name, given = self._axis_names[depth], set(labels)
        are_numbers = all(isinstance(label, int) for label in labels)
        if axis is None or members is None:
            order = sorted(labels, key=lambda label: label if isinstance(label, int) else 0)
            members = self._open_orders.setdefault(depth, order)
        if given <= set(members):
            return members
        known = self._orders.get(axis_name, members)
        if given <= set(known):
            return known
        if are_numbers and is_index and given == set(range(len(members))):
            return range(len(members))
        if axis and axis.enum and are_numbers and not is_index and given <= set(axis.numbers()):
            return axis.numbers()
        is_new = axis and not axis.enum and not are_numbers and given.isdisjoint(known)
        if is_new and len(labels) == len(members):
            self._orders.setdefault(axis_name, labels)
            return labels
        wanted = members if (axis and axis.enum) or are_numbers else known
        stray = next((label for label in labels if label not in wanted), labels[0])
        hint = suggestion(stray, map(str, wanted)) if isinstance(stray, str) else ""
        hint = hint or "; to go by position, give .to_numpy()" * is_index
        where = axis_name if axis is None or axis.enum else brief(axis)
        raise Mismatch(f"`{self._name}` has the label {stray!r}, which is not in {where}{hint}")

    def _cell(self, value: Any, path: tuple[Hashable, ...]) -> Any:
        if value is _LACKING or _is_missing(value):
            if self._is_partial:
                return Blank.OPEN
            if not self._declared.is_optional:
                where = f" for {', '.join(map(str, path))}" if path else ""
                raise Mismatch(f"`{self._name}` has no value{where}")
            return None
        if isinstance(value, enum.Enum):
            members = self._declared.enum
            return _member_of(value, members.by_name) if members else value.value
        if self._declared.is_set and _is_pandas(value, "Series", "Index"):
            is_mask = value.dtype == bool and _is_pandas(value, "Series")
            value = (value.index[value] if is_mask else value).tolist()
        if self._declared.is_set and isinstance(value, _COLLECTIONS):
            return [self._cell(member, path) for member in value]
        return value


def _entries(value: Any) -> _Entries | None:
    if isinstance(value, _Entries):
        return value
    if isinstance(value, Mapping):
        return _Entries(_keys(value), list(value.values()), is_index=False)
    if _is_pandas(value, "Series"):
        return _Entries(_keys(value.index), value.tolist(), is_index=True)
    if _is_pandas(value, "DataFrame"):
        columns, rows = _keys(value.columns), value.astype(object).to_numpy().tolist()
        return _Entries(_keys(value.index), [_Entries(columns, row, True) for row in rows], True)
    return None


def _keys(labels: Iterable[Hashable]) -> list[tuple[Hashable, ...]]:
    return [label if isinstance(label, tuple) else (label,) for label in labels]


def _fits(labels: Iterable[Any], axis: IntSet | None) -> bool:
    """Whether the labels name members of an enum."""
    return bool(axis and axis.enum and set(map(_name_of, labels)) <= set(member_labels(axis)))


def _name_of(member: Any) -> Any:
    """A member of a StrEnum is a string already, and stands for that."""
    if isinstance(member, enum.Enum):
        return member.value if isinstance(member, str) else member.name
    return member


def _member_of(member: enum.Enum, names: Iterable[Hashable]) -> str:
    is_by_value = isinstance(member.value, str) and member.value in names
    is_by_value &= isinstance(member, str) or member.name not in names
    return str(member.value) if is_by_value else member.name


def _is_missing(value: Any) -> bool:
    pandas = sys.modules.get("pandas")
    is_nan = isinstance(value, float) and math.isnan(value)
    return value is None or is_nan or (pandas is not None and value is pandas.NA)


def _is_pandas(value: Any, *kinds: str) -> bool:
    """Whoever has a pandas object has imported pandas, so we never need to."""
    pandas = sys.modules.get("pandas")
    kinds = kinds or ("Series", "DataFrame", "Index", "Categorical")
    return pandas is not None and isinstance(value, tuple(getattr(pandas, k) for k in kinds))
