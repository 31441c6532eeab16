"""Reading solutions back from what a model's own output items printed."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from arnold_mzn.model.declarations import axis_texts
from arnold_mzn.model.reading import Model
from arnold_mzn.syntax import nodes
from arnold_mzn.syntax.names import quote_name

_SEPARATOR = re.compile(r"^-{10}[ \t\r]*$", re.MULTILINE)
_NOISE = re.compile(r"^(?:={5}[A-Za-z]*={5}|%%%mzn-stat.*|% time elapsed.*)\r?$", re.MULTILINE)
_WORD = r"(?:-?\d+(?:\.\d+)?(?:e[-+]?\d+)?|\w+|'[^'\n]*')"
_CELL = re.compile(rf"\{{[^{{}}]*\}}|{_WORD}(?:\.\.{_WORD})?|<>")
_VALUE = rf"(?>\[[^\[\]]*\]|{_CELL.pattern})"
_LABEL = re.compile(rf"{_WORD}:")
_SHOWS = ("show", "format", "show_int", "fix")
_MOST_LOOSE = 3
"""Each stretch of unknown length multiplies the time to find that a text does not fit."""


@dataclass(frozen=True)
class _Shown:
    """A place in the output where a value stands, or with `is_loose` the cells of an array."""

    name: str = ""
    """Empty for anything but a variable."""
    is_loose: bool = False


def printed_solutions(model: Model, text: str) -> str | None:
    """`text` as .dzn, line for line; None unless the output items show variables and fit it."""
    items = [i for one in model.documents for i in one.items if isinstance(i, nodes.Output)]
    parts = [part for item in items for part in _parts(model, item.value)]
    shown = [part for part in parts if isinstance(part, _Shown) and part.name]
    if not shown or sum(isinstance(p, _Shown) and p.is_loose for p in parts) > _MOST_LOOSE:
        return None
    pattern = re.compile(r"\s*+".join(["", *map(_pattern, parts), ""]))
    pieces = []
    for piece in _SEPARATOR.split(_NOISE.sub("", text)):
        found = pattern.fullmatch(piece)
        if not found and piece.strip():
            return None
        values = dict(zip(shown, found.groups(), strict=True)) if found and piece.strip() else {}
        assigned = {part.name: _assignment(model, part, value) for part, value in values.items()}
        first, rest = re.split(r"(?=\S)|\Z", piece, maxsplit=1)
        pieces.append(first + " ".join(assigned.values()) + "\n" * rest.count("\n"))
    return "----------".join(pieces)


def _pattern(part: str | _Shown) -> str:
    if isinstance(part, str):
        return r"\s*+".join(map(re.escape, part.split()))
    value = r"[\s\S]*?" if part.is_loose else _VALUE
    return f"({value})" if part.name else f"(?:{value})"


def _assignment(model: Model, part: _Shown, text: str) -> str:
    name, rank = quote_name(part.name), len(model.declarations[part.name].indices)
    value = " ".join(text.split())
    if part.is_loose:
        cells = _CELL.findall(_LABEL.sub("", value) if value.startswith("[|") else value)
        value = f"[{', '.join(cells)}]"
    if rank > 1:  # `show` prints an array flat
        value = f"array{rank}d({', '.join(axis_texts(name, rank))}, {value})"
    return f"{name} = {value};"


def _parts(model: Model, node: nodes.Expression) -> Iterator[str | _Shown]:
    match node:
        case nodes.Constant(str(text)):
            yield text
        case nodes.ArrayLiteral(parts) | nodes.Chain(("++", *_), parts):
            for part in parts:
                yield from _parts(model, part)
        case nodes.Interpolation(texts, values):
            for text, value in zip(texts, values, strict=False):
                yield from (text, _Shown(_variable(model, value)))
            yield texts[-1]
        case nodes.Call(name, (*_, value)) if name in _SHOWS:
            yield _Shown(_variable(model, value))
        case nodes.Call("show2d", (value,)):
            yield _Shown(_variable(model, value), is_loose=True)
        case _:
            yield _Shown(_listed_array(model, node), is_loose=True)


def _variable(model: Model, node: nodes.Expression) -> str:
    while isinstance(node, nodes.Call) and node.name in _SHOWS and node.arguments:
        node = node.arguments[-1]
    found = model.declarations.get(node.name) if isinstance(node, nodes.Name) else None
    return found.name if found and found.is_variable else ""


def _listed_array(model: Model, node: nodes.Expression) -> str:
    """The variable whose cells a comprehension shows in order, with only punctuation between."""
    if not isinstance(node, nodes.Comprehension) or any(g.where for g in node.generators):
        return ""
    if not all(isinstance(g.source, nodes.Name | nodes.Range) for g in node.generators):
        return ""
    indices = tuple(nodes.Name(name) for one in node.generators for name in one.names)
    match list(_shown_in(node.body)):
        case [nodes.Access(array, used)] if used == indices:
            return _variable(model, array)
    return ""


def _shown_in(node: nodes.Expression) -> Iterator[nodes.Expression]:
    """All in a string that is more than punctuation."""
    match node:
        case nodes.Constant(str(text)) if not re.search(r"[\w'{}-]", text):
            return
        case nodes.Chain(("++", *_), parts):
            yield from (shown for part in parts for shown in _shown_in(part))
        case nodes.Interpolation(texts, values):
            yield from _shown_in(nodes.Constant("".join(texts)))
            yield from values
        case nodes.IfThenElse(_, results, nodes.Expression() as otherwise):
            if any(True for result in (*results, otherwise) for _ in _shown_in(result)):
                yield node
        case nodes.Call(name, (*_, value)) if name in _SHOWS:
            yield from _shown_in(value) if isinstance(value, nodes.Call) else [value]
        case _:
            yield node
