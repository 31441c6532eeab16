"""A node read at other positions. Slices, offsets, pairs and splits are all made of this."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from arnold_mzn.problem.instances import Array
from arnold_mzn.problem.tensors import Kind
from arnold_mzn.rules.arithmetic import Linear, terms_of
from arnold_mzn.rules.code import Printer, is_named
from arnold_mzn.rules.grid import Grid, ordered
from arnold_mzn.rules.leaves import ONE, Read
from arnold_mzn.rules.logic import Not, negate
from arnold_mzn.rules.node import Index, Node, cached, unique
from arnold_mzn.rules.scope import Scope
from arnold_mzn.rules.snippet import Code
from arnold_mzn.rules.words import Speaker, listed, noun


@dataclass(frozen=True, eq=False)
class At(Node):
    """`body` with indices replaced, all at once. A position outside the set reads the nearest
    member, so whoever builds one that can be outside guards it with a condition."""

    body: Node
    places: tuple[tuple[Index, Node], ...]

    @cached
    def children(self) -> tuple[Node, ...]:
        return (self.body, *(position for _, position in self.places))

    @cached
    def indices(self) -> tuple[Index, ...]:
        places = dict(self.places)
        return unique(i for index in self.body.indices for i in places.get(index, index).indices)

    @cached
    def conditions(self) -> tuple[Node, ...]:
        moved = (at(condition, *self.places) for condition in self.body.conditions)
        return unique((*moved, *(c for _, place in self.places for c in place.conditions)))

    @property
    def is_boolean(self) -> bool:
        return self.body.is_boolean

    @property
    def limits(self) -> tuple[int, int] | None:
        return self.body.limits

    def negated(self) -> Node | None:
        return At(negate(self.body), self.places)

    def compute(self, scope: Scope) -> Grid:
        body = scope.value(self.body)
        places = dict(self.places)
        positions = [scope.value(places.get(index, index)) for index in body.indices]
        indices = ordered(index for position in positions for index in position.indices)
        if not body.values.size:
            shape = (*scope.shape(indices), scope.size if self.is_variable else 1)
            return Grid(indices, np.zeros(shape, body.values.dtype), body.magnitude)
        keys = [
            _offsets(scope, index, position.over(indices))
            for index, position in zip(body.indices, positions, strict=True)
        ]
        *lengths, batch = body.values.shape
        cells = sum(key * math.prod(lengths[axis + 1 :]) for axis, key in enumerate(keys))
        assert isinstance(cells, np.ndarray)
        if cells.shape[-1] > 1:
            values = body.values.take(cells * batch + np.arange(batch) if batch > 1 else cells)
        else:
            values = body.values.reshape(-1, batch).take(cells[..., 0], axis=0)
        return Grid(indices, values, body.magnitude)

    def code(self, printer: Printer) -> Code:
        names = {index: subscript(index, position, printer) for index, position in self.places}
        return self.body.code(printer.renaming(names))

    def words(self, speaker: Speaker) -> str:
        if (flag := looked_up_flag(self)) and flag.is_whole:
            owners = {_owner(key, speaker) for key in flag.keys}
            if len(owners) == 1 and (owner := owners.pop()):
                keys = listed([key.tensor.name for key in flag.keys])
                return f"{flag.name} is {str(flag.is_true).lower()} for {owner} {keys}"
        phrases = {index: _phrase(index, position, speaker) for index, position in self.places}
        return self.body.words(speaker.placing(phrases))


class Flag(NamedTuple):
    """Such as `not away[surgeon[o], day[o]]`."""

    name: str
    keys: tuple[Read, ...]
    is_true: bool
    is_whole: bool
    """Whether every subscript is looked up."""


def looked_up_flag(node: Node) -> Flag | None:
    """If the node affirms or denies a Boolean array, at positions that other tensors give."""
    keys: dict[Index, Read] = {}
    is_true = True
    while isinstance(node, At | Not):
        if isinstance(node, Not):
            is_true = not is_true
        else:
            outer = set(keys)
            for index, position in node.places:
                if not isinstance(position, Read) or outer.intersection(position.indices):
                    return None
                keys[index] = position
        node = node.body
    if not keys or not isinstance(node, Read) or node.tensor.kind is not Kind.BOOL:
        return None
    used = tuple(keys[index] for index in node.subscripts if index in keys)
    return Flag(node.tensor.name, used, is_true, len(used) == len(node.subscripts))


def at(body: Node, *places: tuple[Index, Node]) -> Node:
    used = tuple((i, position) for i, position in places if i in body.indices and position != i)
    return At(body, used) if used else body


def _offsets(scope: Scope, index: Index, positions: Array) -> Array:
    members = scope.members(index)
    if isinstance(members, range):
        found = positions.astype(np.intp) - members.start
    else:
        found = np.searchsorted(members, positions)
    return np.asarray(np.minimum(np.maximum(found, 0), len(members) - 1))


def subscript(index: Index, position: Node, printer: Printer) -> Code:
    """A position as a member of the index's set. Arithmetic on an enum gives a plain integer."""
    enum = index.set.enum
    if not enum or not isinstance(position, Linear):
        return position.code(printer)
    (coefficient, start), *rest = position.terms
    if coefficient == 1 and isinstance(start, Index) and start.set.enum == enum:
        for sign, function in ((1, "enum_next"), (-1, "enum_prev")):
            if rest == [(sign, ONE)]:
                return Code(f"{function}({enum}, {start.code(printer).text})")
    return Code(f"to_enum({enum}, {position.code(printer).text})")


def _owner(position: Node, speaker: Speaker) -> str:
    """`the OP's`, for a position such as `surgeon[o]`; or else nothing."""
    if not isinstance(position, Read) or len(position.subscripts) != 1:
        return ""
    [index] = position.subscripts
    if not is_named(index) or index in speaker.phrases:
        return ""
    return f"the {'other ' if index.copy else ''}{noun(index)}'s"


def _phrase(index: Index, position: Node, speaker: Speaker) -> str:
    (scale, start), *rest = terms_of(position)
    if scale == 1 and isinstance(start, Index) and start not in speaker.phrases and len(rest) == 1:
        (sign, step), index = rest[0], start
        if step == ONE:
            return f"the {'next' if sign > 0 else 'previous'} {noun(index)}"
        return f"the {noun(index)} {step.words(speaker)} {'later' if sign > 0 else 'earlier'}"
    if isinstance(position, Read) and (owner := _owner(position, speaker)):
        return f"{owner} {position.tensor.name}"
    said = position.words(speaker)
    if isinstance(position, Read) and position.is_variable:
        return said
    if said.startswith(("the ", "that ")):
        return said
    name = noun(index) if is_named(index) else "position"
    return f"the {name} given by {said}" if position.indices else f"{name} {said}"
