"""What a file assigns, before any of it is evaluated. Every reader produces `Batch`es."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice, takewhile
from typing import ClassVar

from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.model.values.stops import Mismatch, Stop
from arnold_mzn.problem.instances import Origin
from arnold_mzn.syntax import nodes
from arnold_mzn.syntax.parser import Document, unpack

_JSON_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*"|[-+.\w]+|\S')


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

    def error(self, message: str, offset: int | None = None) -> ArnoldError:
        return self.document.error(message, self.expression.start if offset is None else offset)

    def fault(self, stop: Stop, rank: int) -> ArnoldError:
        """An error at the part that `stop` is about, in a value with so many axes."""
        offset = stop.offset
        if offset is None and isinstance(stop, Mismatch) and stop.cell is not None:
            offset = next((cell.start for cell in self._cells(self.expression)[stop.cell :]), None)
        elif stop.name:
            uses = (
                part.start
                for node in nodes.walk(self.expression)
                if isinstance(node, nodes.PackedArray) and node.start == stop.offset
                for part in nodes.walk(unpack(self.document, node))
                if isinstance(part, nodes.Name) and part.name == stop.name
            )
            offset = min(uses, default=offset)
        return self.error(stop.message, offset)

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
            case nodes.Chain() if set(node.operators) == {"++"}:
                # After a part that is not written out, the count of cells is lost.
                parts = takewhile(bool, map(self._cells, node.operands))
                return [cell for part in parts for cell in part]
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
    key: tuple[Document, int] | None = None
    """The JSON text that it is from, and the offset of its key there."""

    has_indices: ClassVar[bool] = False

    def error(self, message: str, offset: int | None = None) -> ArnoldError:
        return ArnoldError(message, self.place)

    def fault(self, stop: Stop, rank: int) -> ArnoldError:
        if self.key and isinstance(stop, Mismatch) and stop.cell is not None:
            document, key = self.key
            for offset in islice(_json_cells(document.text, key, rank), stop.cell, None):
                return document.error(stop.message, offset)
        return self.error(stop.message)


def _json_cells(text: str, key: int, rank: int) -> Iterator[int]:
    """Where each cell starts, in the array of that rank which follows the key."""
    depth, before = 0, ""
    for token in islice(_JSON_TOKEN.finditer(text, key), 2, None):
        if depth == rank and before in ("[", ",") and token[0] != "]":
            yield token.start()
        before = token[0]
        depth += (before in ("[", "{")) - (before in ("]", "}"))
        if depth <= 0:
            return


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
