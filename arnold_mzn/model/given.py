"""What a file assigns, before any of it is evaluated. Every reader produces `Batch`es."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.problem.instances import Origin
from arnold_mzn.syntax import nodes
from arnold_mzn.syntax.parser import Document, unpack


@dataclass(frozen=True, eq=False)
class Written:
    """An expression in MiniZinc text."""

    expression: nodes.Expression
    document: Document

    @property
    def text(self) -> str:
        return self.document.text[self.expression.start : self.expression.end]

    @property
    def place(self) -> Place:
        return self.document.place(self.expression.start)

    @property
    def has_indices(self) -> bool:
        """False for a literal array without labels, which takes any index sets of its shape."""
        match node := self.expression:
            case nodes.PackedArray():
                return any(node.labels)
            case nodes.ArrayLiteral():
                return any(isinstance(cell, nodes.Labelled) for cell in node.elements[:1])
            case nodes.TableLiteral():
                return bool(node.column_labels) or any(row.label for row in node.rows)
        return not isinstance(node, nodes.Cube)

    def error(
        self, message: str, offset: int | None = None, cell: int | None = None
    ) -> ArnoldError:
        """An error at that offset, or else at that cell of a literal array, or at the start."""
        if offset is None:
            cells = [] if cell is None else self._cells(self.expression)[cell:]
            offset = cells[0].start if cells else self.expression.start
        return self.document.error(message, offset)

    def _cells(self, node: nodes.Expression) -> Sequence[nodes.Expression]:
        match node:
            case nodes.PackedArray():
                return self._cells(unpack(self.document, node))
            case nodes.ArrayLiteral():
                return node.elements
            case nodes.TableLiteral():
                return [cell for row in node.rows for cell in row.cells]
            case nodes.Cube():
                return [cell for layer in node.layers for cell in self._cells(layer)]
            case nodes.Call() if node.name.startswith("array") and node.arguments:
                return self._cells(node.arguments[-1])
        return []


@dataclass(frozen=True, eq=False)
class Plain:
    """A value as JSON holds it, which the declaration gives its meaning.

    An array is nested lists or a numpy array, an enum member its bare name, an enum's definition
    a list of names, a set a list or Python set, and `<>` None. Any `Value` may stand for itself.
    """

    value: object
    place: Place
    numbered: bool = False
    """Whether an integer may stand for an enum member or a Boolean, as in a numpy array."""

    has_indices: ClassVar[bool] = False

    def error(
        self, message: str, offset: int | None = None, cell: int | None = None
    ) -> ArnoldError:
        return ArnoldError(message, self.place)


Given = Written | Plain
Assignments = Mapping[str, Given]
"""By bare name."""


@dataclass(frozen=True)
class Solution:
    origin: Origin
    values: Assignments
    could_be_data: bool = False
    """Whether it is alone in a file that MiniZinc would take as data, with no line to end it."""


@dataclass
class Batch:
    """Parameters, and the solutions that go with them. Either may be empty."""

    data: dict[str, Given] = field(default_factory=dict)
    solutions: list[Solution] = field(default_factory=list)
