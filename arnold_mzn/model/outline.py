"""Which of a model's declarations are tensors, and over which sets."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from math import prod

from arnold_mzn.errors import ArnoldError
from arnold_mzn.model.declarations import Declaration
from arnold_mzn.model.index_sets import SetNames
from arnold_mzn.model.reading import Model
from arnold_mzn.model.scope import ModelScope
from arnold_mzn.model.values.kinds import ArrayValue, IntSet
from arnold_mzn.model.values.packed import PackedSets
from arnold_mzn.model.values.spelling import spell
from arnold_mzn.problem.instances import Extent
from arnold_mzn.problem.tensors import IndexSet, Kind, Tensor
from arnold_mzn.syntax import nodes
from arnold_mzn.syntax.limits import MAX_ARRAY_CELLS, MAX_INTEGER
from arnold_mzn.syntax.names import quote_name

Members = Mapping[IndexSet, IntSet]

_MAX_LISTED_MEMBERS = 1_000_000


@dataclass(frozen=True)
class TensorOutline:
    tensors: tuple[Tensor, ...]
    index_sets: tuple[IndexSet, ...]
    carried: tuple[str, ...]
    """The variables that are not tensors."""

    def sets(self) -> list[IndexSet]:
        """The index sets, then the domains that have no name."""
        domains = (tensor.values for tensor in self.tensors if tensor.values)
        return list(dict.fromkeys((*self.index_sets, *domains)))


def bare(name: str) -> str:
    """A tensor's name without its quotes."""
    return name.strip("'")


def outline_of(model: Model, without: Iterable[str] = ()) -> TensorOutline:
    """As far as the declarations tell. A `set of int` has no `values` yet."""
    names, left_out = SetNames(model), set(without)
    named = list(names.named_sets())
    tensors, carried = [], []
    for name, declaration in model.declarations.items():
        if name in left_out or IndexSet(quote_name(name)) in named:
            continue
        if kind := _kind(declaration, names):
            axes, values = names.axes(declaration), names.domain(declaration)
            is_variable, defined = declaration.is_variable, bool(declaration.definition)
            tensors.append(Tensor(quote_name(name), is_variable, kind, axes, values, defined))
        elif declaration.is_variable:
            carried.append(quote_name(name))
    every_axis = (axis for tensor in tensors for axis in tensor.axes)
    return TensorOutline(
        tuple(tensors), tuple(dict.fromkeys((*named, *every_axis))), tuple(carried)
    )


def _kind(declaration: Declaration, names: SetNames) -> Kind | None:
    element = declaration.element
    if element.is_optional:
        return None
    if names.is_float(declaration) and element.base != "any":
        return (
            None
            if element.is_set or (declaration.is_variable and declaration.definition)
            else Kind.FLOAT
        )
    if element.base == "int" or isinstance(element.base, nodes.Expression):
        return Kind.SET if element.is_set else Kind.INT
    return Kind.BOOL if element.base == "bool" and not element.is_set else None


def members_of(scope: ModelScope, sets: Sequence[IndexSet]) -> dict[IndexSet, IntSet]:
    """Those of the sets that are sets of integers."""
    values = scope.values_of(index_set.name for index_set in sets)
    return {one: v for one, v in zip(sets, values, strict=True) if isinstance(v, IntSet)}


def extent_of(members: IntSet) -> Extent:
    return Extent(members.numbers(), tuple(map(spell, members)) if members.enum else ())


def is_listable(members: IntSet) -> bool:
    """Whether it can be an extent: finite, and not both huge and gappy."""
    is_finite = members.low > -MAX_INTEGER and members.high < MAX_INTEGER
    return is_finite and members.size <= (
        MAX_INTEGER if len(members.runs) == 1 else _MAX_LISTED_MEMBERS
    )


def fitted(
    outline: TensorOutline, scopes: Sequence[ModelScope]
) -> tuple[TensorOutline, list[Members]]:
    """The outline corrected by the data, and the members of its sets in each instance."""
    members = [members_of(scope, outline.sets()) for scope in scopes]
    usable = {
        one: replace(one, enum=_enum_name(one, members))
        for one in outline.sets()
        if all(one in found and is_listable(found[one]) for found in members)
    }
    index_sets = tuple(usable[one] for one in outline.index_sets if one in usable)
    tensors, carried = [], list(outline.carried)
    for tensor in outline.tensors:
        if not all(axis in usable for axis in tensor.axes):
            raise ArnoldError(f"the index sets of `{tensor.name}` must be finite sets of integers")
        axes = tuple(usable[axis] for axis in tensor.axes)
        tensor = replace(tensor, axes=axes, values=tensor.values and usable.get(tensor.values))
        if tensor.kind is Kind.SET and not (tensor.values or tensor.is_variable):
            universe = _universe(tensor, index_sets, scopes, members)
            tensor = replace(tensor, values=universe or _own_members(tensor, scopes, members))
        if _is_dense(tensor, scopes, members):
            tensors.append(tensor)
        elif tensor.is_variable:
            carried.append(tensor.name)
    final = TensorOutline(tuple(tensors), index_sets, tuple(carried))
    return final, [{one: found[one] for one in final.sets()} for found in members]


def _enum_name(index_set: IndexSet, members: Sequence[Members]) -> str:
    enums = (found[index_set].enum for found in members)
    return next((quote_name(enum.name) for enum in enums if enum), index_set.enum)


def _is_dense(tensor: Tensor, scopes: Sequence[ModelScope], members: Sequence[Members]) -> bool:
    """Whether a numpy array of its kind can hold it."""
    if tensor.kind is Kind.SET:
        sizes = (prod(found[axis].size for axis in tensor.array_axes) for found in members)
        return bool(tensor.values) and all(size <= MAX_ARRAY_CELLS for size in sizes)
    bases = {scope.type_of(bare(tensor.name)).base for scope in scopes}
    return tensor.kind is Kind.FLOAT or bases <= {tensor.kind.value}


def _universe(
    tensor: Tensor,
    sets: Sequence[IndexSet],
    scopes: Sequence[ModelScope],
    members: Sequence[Members],
) -> IndexSet | None:
    """The smallest index set that holds all members of a `set of int` in every instance."""
    held = [IntSet.joining(_runs(scope, tensor)) for scope in scopes]
    fitting = [
        one
        for one in (*tensor.axes, *sets)
        if not one.enum and all(h <= found[one] for h, found in zip(held, members, strict=True))
    ]
    if not scopes:
        return None
    return min(fitting, key=lambda one: sum(found[one].size for found in members), default=None)


def _own_members(
    tensor: Tensor, scopes: Sequence[ModelScope], members: Sequence[dict[IndexSet, IntSet]]
) -> IndexSet | None:
    """Where no declared set holds them: the set of all members of an array of sets."""
    held = [IntSet.joining(_runs(scope, tensor)) for scope in scopes]
    if not tensor.axes or not held or not all(one.size and is_listable(one) for one in held):
        return None
    cells = tensor.name if len(tensor.axes) == 1 else f"array1d({tensor.name})"
    universe = IndexSet(f"array_union({cells})")
    for found, one in zip(members, held, strict=True):
        found[universe] = one
    return universe


def _runs(scope: ModelScope, tensor: Tensor) -> Iterator[tuple[int, int]]:
    value = scope.value(bare(tensor.name))
    cells = value.cells if isinstance(value, ArrayValue) else [value]
    for cell in [cells.union] if isinstance(cells, PackedSets) else cells:
        yield from cell.runs if isinstance(cell, IntSet) else ()
