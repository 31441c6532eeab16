"""Printing a tree back into its file's layout, to show that the tree has lost nothing."""

from __future__ import annotations

import re
from collections.abc import Iterator

from arnold_mzn.syntax import literals
from arnold_mzn.syntax.lexer import COMMENT, Token, tokenize
from arnold_mzn.syntax.parser import Document
from benchmarks.printer import print_node

# Marks that a writer may add or leave out without changing the tree.
OPTIONAL = {"(", ")", ",", ";", "|", "par", "function"}
LAYOUT = re.compile(rf"\A\ufeff|\s+|{COMMENT}")


def print_back(document: Document) -> str:
    """Words, values and operators come from the tree; only layout and spelling from the text.

    So the result differs from the text if the tree drops, adds, moves or misreads any of them.
    """
    printed = tokenize(";".join(map(print_node, document.items)))
    from_tree = (token for token in printed if token.kind not in OPTIONAL)
    pieces = []
    end = 0
    for written in tokenize(document.text):
        pieces += LAYOUT.findall(document.text[end : written.start])
        end = written.end
        pieces.append(written.text if written.kind in OPTIONAL else _respell(from_tree, written))
    return "".join([*pieces, *(token.text for token in from_tree)])


def _respell(from_tree: Iterator[Token], written: Token) -> str:
    """The tree's next token, in the writer's spelling if the two mean the same."""
    expected = ["array", "[", "int", "]"] if written.kind == "list" else [_meaning(written)]
    tokens = [token for _, token in zip(expected, from_tree, strict=False)]
    if list(map(_meaning, tokens)) == expected:
        return written.text
    return "".join(token.text for token in tokens)


def _meaning(token: Token) -> object:
    if token.kind == "NAME":
        return token.kind, literals.name_of(token)
    if token.kind in ("INTEGER", "FIELD_NUMBER"):
        return token.kind, literals.integer_of(token)
    if token.kind == "REAL":
        return token.kind, literals.float_of(token)
    if token.kind.startswith("TEXT"):
        return token.kind, literals.string_of(token)
    return token.text if token.kind in ("BACKQUOTED", "TYPE_VARIABLE") else token.kind
