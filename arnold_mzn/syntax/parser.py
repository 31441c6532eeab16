"""MiniZinc text to trees. Every error is an `ArnoldError` that quotes its line."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from arnold_mzn.syntax import driver
from arnold_mzn.syntax.document import Document
from arnold_mzn.syntax.lexer import SEPARATOR, STATUS, Fault, Token, tokenize
from arnold_mzn.syntax.nodes import (
    ArrayLiteral,
    Assignment,
    Expression,
    Item,
    PackedArray,
    TableLiteral,
)
from arnold_mzn.syntax.tables import END

__all__ = [
    "Document",
    "parse_any",
    "parse_data",
    "parse_expression",
    "parse_model",
    "parse_solutions",
    "unpack",
]


def parse_model(text: str, file: str) -> Document:
    return Document(text, file, _parse("model", tokenize(text), text, file))


def parse_expression(text: str, file: str) -> Expression:
    expression: Expression = _parse("expression", tokenize(text), text, file)
    return expression


def parse_data(text: str, file: str) -> Document:
    """The assignments of a `.dzn` file. Arrays of plain cells come as `PackedArray`."""
    return _data(_parse("model", tokenize(text, pack=True), text, file), text, file)


def parse_solutions(text: str, file: str) -> list[Document]:
    """Data or solver output, cut at each `----------` as `str.split` would cut it.

    So the last document is what follows the last such line, and often has no items. Status
    lines such as `==========` are skipped. Places count from the top of the file.
    """
    return [_data(items, text, file) for items in _pieces(text, file)]


def _pieces(text: str, file: str, *, of_sets: bool = True) -> Iterator[tuple[Item, ...]]:
    tokens = tokenize(text, pack=True, of_sets=of_sets, solver_lines=True)
    ends: list[Token] = []

    def next_piece() -> Iterator[Token]:
        for token in tokens:
            if token.kind in (SEPARATOR, END):
                ends.append(token)
                yield token._replace(kind=END)
            elif token.kind != STATUS:
                yield token

    while not ends or ends[-1].kind != END:
        yield _parse("model", next_piece(), text, file)


def parse_any(text: str, file: str) -> list[Item]:
    """The items of a model, of data or of solver output, with arrays packed unless of sets."""
    return [item for items in _pieces(text, file, of_sets=False) for item in items]


def unpack(document: Document, array: PackedArray) -> ArrayLiteral | TableLiteral:
    """The array as `parse_model` would give it: slow, but every cell has its place."""
    tokens = (
        token._replace(start=token.start + array.start, end=token.end + array.start)
        for token in tokenize(document.source(array))
    )
    plain: ArrayLiteral | TableLiteral = _parse("expression", tokens, document.text, document.file)
    return plain


def _parse(goal: str, tokens: Iterable[Token], text: str, file: str) -> Any:
    try:
        return driver.run(goal, tokens)
    except Fault as fault:
        raise Document(text, file).error(fault.message, fault.offset) from None


def _data(items: tuple[Item, ...], text: str, file: str) -> Document:
    document = Document(text, file, items)
    for item in items:
        if not isinstance(item, Assignment):
            raise document.error("expected `name = value`: data holds only assignments", item.start)
    return document
