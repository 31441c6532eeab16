"""The learned numbers of an entry, each under a label that outlives learning again."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from arnold_mzn.emit.adjusting.entries import BlockEntry
from arnold_mzn.errors import ArnoldError
from arnold_mzn.syntax import nodes
from arnold_mzn.syntax.document import Document
from arnold_mzn.syntax.parser import parse_model

_LARGEST = 10**15
_ALONE = r"(?<![\w.-]){}(?![\w]|\.\d)"


@dataclass(frozen=True)
class NumberSlot:
    parameter: str
    members: tuple[str, ...]
    """Where it stands in a table."""
    value: int | float
    start: int
    end: int

    @property
    def label(self) -> str:
        return ", ".join(self.members) or "number"


def slots_of(entry: BlockEntry) -> dict[str, NumberSlot]:
    document = parse_model("\n".join(entry.declarations), entry.name)
    slots: dict[str, NumberSlot] = {}
    for item in document.items:
        if isinstance(item, nodes.DeclarationClause) and item.value:
            for members, node, value in _numbers(document, item.value, ()):
                slot = NumberSlot(item.name, members, value, node.start, node.end)
                label = slot.label if slot.label not in slots else f"{slot.label} {len(slots) + 1}"
                slots[label] = slot
    return slots


def renumbered(entry: BlockEntry, numbers: Mapping[str, int | float]) -> BlockEntry:
    """The sentence follows. Labels that the entry no longer has are passed over."""
    slots, declarations, comment = slots_of(entry), list(entry.declarations), entry.comment
    for label, slot in reversed(slots.items()):
        value = numbers.get(label, slot.value)
        if value == slot.value:
            continue
        if not abs(value) < _LARGEST or (isinstance(slot.value, int) and value != int(value)):
            raise ArnoldError(f"{entry.name} cannot have {value} in place of {slot.value}")
        text, offset = repr(type(slot.value)(value)), 0
        for position, declaration in enumerate(entry.declarations):
            if 0 <= slot.start - offset < len(declaration):
                now = declarations[position]
                declarations[position] = (
                    now[: slot.start - offset] + text + now[slot.end - offset :]
                )
            offset += len(declaration) + 1
        comment = _reworded(sentence_of(comment), slot, text)
    return replace(entry, declarations=tuple(declarations), comment=comment)


def sentence_of(comment: str) -> str:
    """Without what it says of the examples, which is not true of other numbers."""
    return re.split(r" (?=Holds in \d+ of \d+)", comment)[0]


def _reworded(sentence: str, slot: NumberSlot, new: str) -> str:
    labels = "".join(rf"\b{re.escape(member)}\W+" for member in slot.members)
    found = list(re.finditer(f"{labels}({_ALONE.format(re.escape(repr(slot.value)))})", sentence))
    if len(found) == 1:
        return sentence[: found[0].start(1)] + new + sentence[found[0].end(1) :]
    where = f" for {slot.label}" if slot.members else ""
    return f"{sentence} Changed{where} from {slot.value} to {new}."


def _numbers(
    document: Document, node: nodes.SyntaxNode, members: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], nodes.SyntaxNode, int | float]]:
    def name(label: nodes.Expression | None, position: int) -> str:
        return document.source(label).strip("'") if label else str(position + 1)

    match node:
        case nodes.Constant(bool()):
            return
        case nodes.Constant(int() | float() as value):
            yield members, node, value
        case nodes.Unary("-", nodes.Constant(int() | float() as value)):
            yield members, node, -value
        case nodes.ArrayLiteral(elements):
            for k, cell in enumerate(elements):
                label, inner = (
                    (cell.label, cell.value) if type(cell) is nodes.Labelled else (None, cell)
                )
                yield from _numbers(document, inner, (*members, name(label, k)))
        case nodes.TableLiteral(rows, headings):
            for r, row in enumerate(rows):
                for k, cell in enumerate(row.cells):
                    place = name(row.label, r), name(headings[k] if headings else None, k)
                    yield from _numbers(document, cell, (*members, *place))
        case nodes.Call(function, arguments) if function.startswith("array") and arguments:
            yield from _numbers(document, arguments[-1], members)
        case nodes.Chain(_, operands):
            for operand in operands:
                yield from _numbers(document, operand, members)
