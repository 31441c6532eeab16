"""Which index sets are the same set under two spellings, and which lie inside which."""

from __future__ import annotations

import zlib
from dataclasses import replace

import numpy as np

from arnold_mzn.problem.instances import Problem
from arnold_mzn.problem.tensors import IndexSet, Tensor, is_named
from arnold_mzn.rules.node import unique


def normalised(problem: Problem) -> Problem:
    """With each unnamed set replaced by the set that it stands for, and the tensors in an order
    that depends on their contents alone, so that names and the order of declarations do not
    matter."""
    tensors = sorted(problem.tensors, key=lambda tensor: _contents(problem, tensor))
    axes = unique(axis for tensor in tensors for axis in tensor.array_axes)
    domains = unique(t.values for t in tensors if t.values and t.values not in axes)
    kept = [axis for axis in axes if is_named(axis)]
    same: dict[IndexSet, IndexSet] = {}
    for one in sorted(axes, key=lambda axis: axis.high is None):
        if not is_named(one):
            twins = [other for other in kept if _is_twin(problem, one, other)]
            tied = [other for other in twins if one.high and one.high == other.high]
            if len(tied or twins) == 1:
                same[one] = (tied or twins)[0]
            else:
                kept.append(one)
    for one in domains:
        twins = [other for other in kept if _is_twin(problem, one, other)]
        # A count up to one constant may by chance have the members of a set of another.
        twins = [t for t in twins if t.sized_by & one.sized_by or not (is_named(t) and t.sized_by)]
        if not is_named(one) and one.sized_by and len(twins) == 1:
            same[one] = twins[0]

    def respelt(tensor: Tensor) -> Tensor:
        values = tensor.values and same.get(tensor.values, tensor.values)
        return replace(tensor, axes=tuple(same.get(a, a) for a in tensor.axes), values=values)

    sets = unique((*kept, *(one for one in problem.index_sets if one not in same)))
    return replace(problem, tensors=tuple(map(respelt, tensors)), index_sets=sets)


def lies_within(problem: Problem, inner: IndexSet, outer: IndexSet) -> bool:
    """Whether the declarations tie the two, and every instance bears it out."""
    if inner == outer:
        return True
    if inner.enum != outer.enum:
        return False
    axes = {axis for tensor in problem.tensors for axis in tensor.array_axes}
    sizes = [(len(one.extents[inner]), len(one.extents[outer])) for one in problem.instances]
    # The weeks are no part of the days, though the days are worked out from them.
    counts_blocks = len({many / few if few else 0 for few, many in sizes}) == 1 and all(
        few and many % few == 0 and many > few for few, many in sizes
    )
    is_tied = bool(inner.enum or (inner.sized_by & outer.sized_by and not counts_blocks))
    is_tied |= not (is_named(inner) and is_named(outer)) and _are_constant(problem, inner, outer)
    is_tied |= is_named(inner) and inner not in axes and not counts_blocks
    return is_tied and _members_within(problem, inner, outer)


def _members_within(problem: Problem, inner: IndexSet, outer: IndexSet) -> bool:
    for instance in problem.instances:
        few, many = instance.extents[inner].members, instance.extents[outer].members
        ends = (few[0], few[-1]) if few and isinstance(many, range) else few
        if len(few) > len(many) or not all(member in many for member in ends):
            return False
    return True


def _is_twin(problem: Problem, one: IndexSet, other: IndexSet) -> bool:
    """Equal lengths may be chance, unless the model ties or fixes both, they vary together, or one
    is whatever the data makes it."""
    if one.enum != other.enum or not _members_within(problem, one, other):
        return False
    if not _members_within(problem, other, one):
        return False
    varies = len({len(instance.extents[one]) for instance in problem.instances}) > 1
    together = any({one, other} <= set(tensor.array_axes) for tensor in problem.tensors)
    # Two arcs with two ends each are no square table.
    if one.high is None or varies or (one.high == other.high and not (together and one.last)):
        return True
    return not together and _are_constant(problem, one, other)


def _are_constant(problem: Problem, *sets: IndexSet) -> bool:
    """Whether the model itself fixes their members."""
    given = {tensor.name for tensor in problem.parameters if not tensor.defined}
    first = problem.instances[0].extents
    return all(
        not one.sized_by & given and all(i.extents[one] == first[one] for i in problem.instances)
        for one in sets
    )


def _contents(problem: Problem, tensor: Tensor) -> tuple[bool, int, int]:
    check = 0
    for instance in problem.instances:
        values = (instance.examples if tensor.is_variable else instance.parameters).get(tensor.name)
        check = zlib.crc32(np.asarray(values, dtype=np.float64).tobytes(), check)
    return not tensor.is_variable, -len(tensor.array_axes), check
