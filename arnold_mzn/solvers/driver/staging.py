"""Edited copies of a model, laid out in a scratch folder with every line where it was."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from arnold_mzn.problem.source import ConstraintItem, ModelSource, Span
from arnold_mzn.solvers.driver.program import is_library_file
from arnold_mzn.syntax.lexer import Fault, Token, tokenize


@dataclass(frozen=True)
class Variant:
    """A model without its solve item, its output items and the constraints in `without`."""

    source: ModelSource
    extra: str = ""
    """Items to add."""
    without: Collection[ConstraintItem] = ()
    keeps_output: bool = False

    def text(self) -> str:
        spans = [item.span for item in self.without if item.span]
        spans += () if self.keeps_output else self.source.outputs
        if self.source.solve and self.source.solve.span:
            spans.append(self.source.solve.span)
        return f"{_terminated(_blank(self.source.text, spans))}\n{self.extra}\n"


def _blank(text: str, spans: Iterable[Span]) -> str:
    pieces, position = [], 0
    for start, end in sorted(spans):
        pieces += [text[position:start], re.sub(r"[^\r\n]", " ", text[start:end])]
        position = end
    return "".join([*pieces, text[position:]])


def _terminated(text: str) -> str:
    """The last item of a file needs no semicolon, until something follows it."""
    tokens = _tokens(text)
    return text if not tokens or tokens[-1].kind == ";" else text + "\n;"


def _tokens(text: str) -> list[Token]:
    """Up to any fault, which MiniZinc will report."""
    tokens: list[Token] = []
    with suppress(Fault):
        for token in tokenize(text, pack=True):
            tokens += [token] * (token.end > token.start)
    return tokens


def _solve_items(text: str) -> list[Span]:
    spans, start, depth = [], None, 0
    for token in _tokens(text):
        depth += (token.kind == "{") - (token.kind == "}")  # a `let` may hold semicolons
        if token.kind == "solve":
            start = token.start
        elif token.kind == ";" and start is not None and not depth:
            spans.append((start, token.end))
            start = None
    return spans if start is None else [*spans, (start, len(text))]


@dataclass
class Stage:
    """Writes the files of one MiniZinc run."""

    folder: Path
    source: ModelSource
    without: Collection[ConstraintItem] = ()
    drops_solve: bool = False
    """Whether to remove a solve item that stands in an included file."""
    originals: dict[str, str] = field(default_factory=dict)
    """The user's name for each copy."""
    _copies: dict[Path, Path] = field(default_factory=dict)

    def model(self, text: str) -> Path:
        copy = self.folder / "arnold-model.mzn"
        self._copies[self.source.path.resolve()] = copy
        return self._write(copy, text, self.source.path)

    def data(self, text: str) -> Path:
        path = self.folder / "arnold-data.dzn"
        path.write_text(text, encoding="utf-8", errors="surrogateescape", newline="")
        return path

    def _write(self, copy: Path, text: str, original: Path) -> Path:
        self.originals[copy.name] = str(original)
        if "include" in text:
            text = self._redirected(text, original.parent)
        copy.write_text(text, encoding="utf-8", errors="surrogateescape", newline="")
        return copy

    def _redirected(self, text: str, parent: Path) -> str:
        """With each include of a user's file pointing to its copy."""
        pieces, position = [], 0
        for word, name in pairwise(_tokens(text)):
            is_include = word.kind == "include" and name.kind == "TEXT"
            if is_include and (found := self._find(name.text[1:-1], parent)):
                pieces += [text[position : name.start], f'"{self._copy(found).name}"']
                position = name.end
        return "".join([*pieces, text[position:]])

    def _find(self, name: str, parent: Path) -> Path | None:
        """MiniZinc looks in the -I folders, then in its library, then beside the file."""
        for folder in self.source.include_folders[1:]:
            if (folder / name).is_file():
                return folder / name
        for folder in (parent, *self.source.include_folders[:1]):
            if (folder / name).is_file() and not is_library_file(name):
                return folder / name
        return None

    def _copy(self, path: Path) -> Path:
        key = path.resolve()
        if key not in self._copies:
            self._copies[key] = self.folder / f"arnold-include-{len(self._copies)}.mzn"
            text = path.read_bytes().decode("utf-8-sig", "surrogateescape")
            for item in self.without:
                if item.span is None and Path(item.place.file).resolve() == key:
                    text = _switch_off(text, item)
            if self.drops_solve:
                text = _blank(text, _solve_items(text))
            self._write(self._copies[key], text, path)
        return self._copies[key]


def _switch_off(text: str, item: ConstraintItem) -> str:
    """Put `true` for the expression of a constraint item."""
    line_start = sum(len(line) + 1 for line in text.split("\n")[: item.place.line - 1])
    pattern = r'(?:constraint\s*(?:::\s*"(?:\\.|[^"\\])*")?)?[\s\S]*?' + (
        f"({re.escape(item.expression)})"
    )
    found = re.compile(pattern).match(text, line_start + max(item.place.column - 1, 0))
    if found is None:
        return text
    start, end = found.span(1)
    filler = re.sub(r"[^\r\n]", " ", text[start:end])
    return text[:start] + "true" + re.sub(r"^ {1,4}", "", filler) + text[end:]
