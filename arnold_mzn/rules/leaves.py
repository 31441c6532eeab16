"""Declared tensors, numbers and the ends of index sets."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from arnold_mzn.problem.tensors import Kind, Tensor
from arnold_mzn.rules.code import Printer
from arnold_mzn.rules.grid import Grid, dtype_for, packed
from arnold_mzn.rules.node import Index, Node, cached, unique
from arnold_mzn.rules.scope import Scope
from arnold_mzn.rules.snippet import Binding, Code
from arnold_mzn.rules.words import Speaker, listed, noun, plural


def _constant(value: int) -> Grid:
    return Grid((), np.array([value], dtype=dtype_for(abs(value))), abs(value))


@dataclass(frozen=True, eq=False)
class Number(Node):
    value: int

    @property
    def limits(self) -> tuple[int, int] | None:
        return self.value, self.value

    def compute(self, scope: Scope) -> Grid:
        return _constant(self.value)

    def code(self, printer: Printer) -> Code:
        return Code(str(self.value), Binding.SUM if self.value < 0 else Binding.ATOM)

    def words(self, speaker: Speaker) -> str:
        return str(self.value)


@dataclass(frozen=True, eq=False)
class Learned(Number):
    """A number read off the examples. It becomes a named parameter, for the user to edit."""

    def code(self, printer: Printer) -> Code:
        name = printer.numbers.get(self)
        return Code(name) if name else super().code(printer)


@dataclass(frozen=True, eq=False)
class Label(Number):
    """One value of a variable or one position on an axis, such as `Night` or shift `3`."""

    spelling: str

    def code(self, printer: Printer) -> Code:
        return Code(self.spelling, Binding.SUM if self.value < 0 else Binding.ATOM)

    def words(self, speaker: Speaker) -> str:
        return self.spelling


@dataclass(frozen=True, eq=False)
class Real(Node):
    """A float. If it was read off the examples, it becomes a named parameter like `Learned`."""

    value: float
    is_learned: bool = False

    def compute(self, scope: Scope) -> Grid:
        return Grid((), np.array([self.value], dtype=np.float64), abs(float(self.value)))

    def code(self, printer: Printer) -> Code:
        text = printer.numbers.get(self) or np.format_float_positional(self.value, trim="0")
        return Code(text, Binding.SUM if text[0] == "-" else Binding.ATOM)

    def words(self, speaker: Speaker) -> str:
        return np.format_float_positional(self.value, trim="-")


ZERO, ONE = Number(0), Number(1)


@dataclass(frozen=True, eq=False)
class Extreme(Node):
    """The least member (`low`), greatest member (`high`) or `size` of an index's set."""

    of: Index
    side: str

    @cached
    def children(self) -> tuple[Node, ...]:
        return ()

    def compute(self, scope: Scope) -> Grid:
        members = scope.members(self.of)
        if self.side == "size" or not members:
            return _constant(len(members))
        return _constant(members[0] if self.side == "low" else members[-1])

    def code(self, printer: Printer) -> Code:
        if self.side != "size":
            return printer.end(self.of, self.side)
        if printer.end(self.of, "low").text == "1":
            return printer.end(self.of, "high")
        return Code(f"card({self.of.set.name})")

    def words(self, speaker: Speaker) -> str:
        if self.side == "size":
            return f"the number of {plural(noun(self.of))}"
        return f"the {'first' if self.side == 'low' else 'last'} {noun(self.of)}"


def end_of(index: Index, side: str) -> Node:
    """An `Extreme`, or the number that the model spells it as, which arithmetic can fold."""
    number = index.set.first if side == "low" else index.set.last
    return Extreme(index, side) if number is None else Number(number)


@dataclass(frozen=True, eq=False)
class Read(Node):
    """A declared tensor. A set is read as whether its last subscript is a member."""

    tensor: Tensor
    subscripts: tuple[Index, ...]
    """All different; `At` makes a diagonal."""

    @classmethod
    def of(cls, tensor: Tensor) -> Read:
        """The tensor under its first indices: a set that recurs gets copies 0, 1 and so on."""
        subscripts: list[Index] = []
        for axis in tensor.array_axes:
            subscripts.append(Index(axis).beside(subscripts))
        return cls(tensor, tuple(subscripts))

    @cached
    def is_variable(self) -> bool:
        return self.tensor.is_variable

    @property
    def is_boolean(self) -> bool:
        return self.tensor.kind in (Kind.BOOL, Kind.SET)

    @property
    def limits(self) -> tuple[int, int] | None:
        domain = self.tensor.values
        if self.is_boolean or (domain and (domain.first, domain.last) == (0, 1)):
            return 0, 1
        return None

    def compute(self, scope: Scope) -> Grid:
        name = self.tensor.name
        if self.is_variable:
            return packed(self.subscripts, scope.batch[name])
        return packed(self.subscripts, scope.parameter(name))

    def reach(self, scope: Scope) -> dict[str, float]:
        return {self.tensor.name: 1.0}

    def element(self, printer: Printer) -> str:
        """The array element; for a set, the set itself."""
        subscripts = [printer.names[i].text for i in self.subscripts[: len(self.tensor.axes)]]
        return f"{self.tensor.name}[{', '.join(subscripts)}]" if subscripts else self.tensor.name

    def code(self, printer: Printer) -> Code:
        if self.tensor.kind is not Kind.SET:
            return Code(self.element(printer))
        member = printer.names[self.subscripts[-1]].within(Binding.SUM)
        return Code(f"{member} in {self.element(printer)}", Binding.COMPARE)

    def words(self, speaker: Speaker) -> str:
        return self._said(speaker, is_true=True)

    def denial(self, speaker: Speaker) -> str:
        return self._said(speaker, is_true=False)

    def _said(self, speaker: Speaker, *, is_true: bool) -> str:
        axes = self.subscripts[: len(self.tensor.axes)]
        sets = [index.set for index in axes]
        unexpected = [
            speaker.index(index)
            for index in axes
            if index in speaker.phrases or index.copy or sets.count(index.set) > 1
        ]
        name = self.tensor.name + (f" at {listed(unexpected)}" if unexpected else "")
        if self.tensor.kind is Kind.SET:
            return f"{speaker.index(self.subscripts[-1])} is {'' if is_true else 'not '}in {name}"
        return f"{name} is {str(is_true).lower()}" if self.is_boolean else name


def tensors_of(node: Node, *, variable: bool) -> tuple[str, ...]:
    reads = (part for part in node.parts if isinstance(part, Read))
    return unique(read.tensor.name for read in reads if read.is_variable == variable)
