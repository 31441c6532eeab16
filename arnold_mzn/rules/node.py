"""The base of every expression, and the indices that expressions range over."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, Generic, TypeVar, cast

from arnold_mzn.problem.tensors import IndexSet
from arnold_mzn.rules.snippet import Code

T = TypeVar("T")


class cached(Generic[T]):
    """`functools.cached_property` without the lock that slows it on Python 3.11."""

    def __init__(self, function: Callable[[Any], T]) -> None:
        self._function, self._name = function, function.__name__
        self.__doc__ = function.__doc__

    def __get__(self, owner: Any, kind: type | None = None) -> T:
        if owner is None:
            return self  # type: ignore[return-value]
        value = owner.__dict__[self._name] = self._function(owner)
        return value


def unique(items: Iterable[T]) -> tuple[T, ...]:
    return tuple(dict.fromkeys(items))


@dataclass(frozen=True, eq=False)
class Node:
    """An expression with free indices. Nodes are equal when their class and fields are.

    A `Scope`, a `Printer` and a `Speaker` each call back into nodes, so only subclasses name them.
    """

    def compute(self, scope: Any) -> Any:
        """Its values. Ask `scope.value`, which remembers them."""
        raise NotImplementedError

    def code(self, printer: Any) -> Code:
        raise NotImplementedError

    def words(self, speaker: Any) -> str:
        """A noun phrase; for a Boolean node, a clause."""
        raise NotImplementedError

    def bounded(self, op: str, bound: Code, printer: Any) -> Code | None:
        """The idiom for `self op bound`, where there is one."""
        return None

    def bounded_words(self, op: str, bound: Node, speaker: Any) -> str | None:
        """Likewise in English."""
        return None

    def denial(self, speaker: Any) -> str:
        """The opposite of a Boolean node, in words."""
        return f"it is false that {self.words(speaker)}"

    def negated(self) -> Node | None:
        """The opposite of a Boolean node, where it can be said without `not`."""
        return None

    @property
    def is_boolean(self) -> bool:
        return False

    @property
    def limits(self) -> tuple[int, int] | None:
        """The least and greatest value that it can take in any instance, where known."""
        return (0, 1) if self.is_boolean else None

    @property
    def bound_indices(self) -> tuple[Index, ...]:
        """The indices of its children that it ranges over itself."""
        return ()

    @cached
    def children(self) -> tuple[Node, ...]:
        return tuple(_nodes(self._fields, []))

    @cached
    def indices(self) -> tuple[Index, ...]:
        """The free indices, in the order that the text first uses them."""
        found: tuple[Index, ...] = ()
        for child in self.children:
            if (own := child.indices) != found:
                found = unique(found + own) if found and own else found or own
        bound = self.bound_indices
        return tuple([index for index in found if index not in bound]) if bound else found

    @cached
    def conditions(self) -> tuple[Node, ...]:
        """What must hold, of indices and parameters alone, for this node to apply. The nearest
        fold or rule that ranges over an index of a condition takes it as its `where`."""
        inherited: tuple[Node, ...] = ()
        for child in self.children:
            if own := child.conditions:
                inherited = unique(inherited + own) if inherited else own
        if not inherited or not (bound := self.bound_indices):
            return inherited
        return tuple(c for c in inherited if not any(index in bound for index in c.indices))

    @property
    def footprint(self) -> tuple[Index, ...]:
        """The indices of the largest array that it makes itself."""
        return self.indices

    @cached
    def is_variable(self) -> bool:
        return any(map(_is_variable, self.children))

    @cached
    def parts(self) -> tuple[Node, ...]:
        """Itself and all below it, each once."""
        if len(children := self.children) == 1:
            return (self, *children[0].parts)
        return unique([self] + [part for child in children for part in child.parts])

    def reach(self, scope: Any) -> dict[str, float]:
        """About how many cells of each variable one of its own cells depends on."""
        repeats = scope.cells(self.bound_indices)
        total: dict[str, float] = {}
        for child in self.children:
            if child.is_variable:
                for name, count in child.reach(scope).items():
                    total[name] = total.get(name, 0) + count * repeats
        return total

    @cached
    def _fields(self) -> tuple[Any, ...]:
        return tuple(map(self.__dict__.__getitem__, self.__dataclass_fields__))

    @cached
    def _hash(self) -> int:
        return hash((type(self), self._fields))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return self is other or (
            type(other) is type(self)
            and self._hash == other._hash
            and self._fields == other._fields
        )


_is_variable = attrgetter("is_variable")


def _nodes(fields: tuple[Any, ...], found: list[Node]) -> list[Node]:
    for field in fields:
        if isinstance(field, Node):
            found.append(field)
        elif isinstance(field, tuple):
            _nodes(field, found)
    return found


@dataclass(frozen=True, eq=False)
class Index(Node):
    """A generator over a set. Two over the same set differ in `copy`."""

    set: IndexSet
    copy: int = 0
    count: Node | None = None
    """For a set that the model does not declare, such as the weeks: it is `1..count`."""

    @cached
    def rank(self) -> tuple[str, int]:
        return self.set.name, self.copy

    @cached
    def children(self) -> tuple[Node, ...]:
        return ()

    @cached
    def indices(self) -> tuple[Index, ...]:
        return (self,)

    def beside(self, taken: Iterable[Index]) -> Index:
        """An index over the same set that is none of `taken`."""
        copies = {index.copy for index in taken if index.set == self.set}
        return Index(self.set, min(set(range(len(copies) + 1)) - copies), self.count)

    def compute(self, scope: Any) -> Any:
        return scope.positions(self)

    def code(self, printer: Any) -> Code:
        return cast(Code, printer.names[self])

    def words(self, speaker: Any) -> str:
        return cast(str, speaker.index(self))
