"""Reading a model, with the user's files that it includes."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

from arnold_mzn.errors import ArnoldError
from arnold_mzn.model.declarations import Declaration, names_defined_by, names_in, unaliased
from arnold_mzn.model.given import Written
from arnold_mzn.model.values.stops import suggestion
from arnold_mzn.problem.block import brought_back, find_block
from arnold_mzn.problem.source import ConstraintItem, ModelSource, SolveItem, Span
from arnold_mzn.solvers.driver.program import is_library_file
from arnold_mzn.syntax import nodes
from arnold_mzn.syntax.document import Document
from arnold_mzn.syntax.names import is_reserved
from arnold_mzn.syntax.parser import parse_model
from arnold_mzn.syntax.text import BYTE_ORDER_MARK, read_text

_Item = TypeVar("_Item", bound=nodes.Item)

_COMMENT = r"%[^\n]*|/\*[\s\S]*?\*/"
_TO_SEMICOLON = re.compile(rf"(?>\s+|{_COMMENT})*;")
_TO_STRING = re.compile(rf"include(?>\s+|{_COMMENT})*")


@dataclass(frozen=True, eq=False)
class Model:
    source: ModelSource
    documents: tuple[Document, ...]
    """The model's own, then those that it includes. MiniZinc's library is not read.

    A learned block that was cut from `source` is blank space here, so lines keep their numbers.
    """
    declarations: Mapping[str, Declaration]
    """By bare name, in the order declared."""
    functions: Mapping[str, Sequence[nodes.Function]]
    aliases: Mapping[str, nodes.Type]
    constraints: tuple[Written, ...]
    """The expression of each of `source.constraints`."""

    def unaliased(self, written: nodes.Type) -> nodes.Type:
        return unaliased(written, self.aliases)


def read_model(
    path: Path, include_folders: Iterable[Path] = (), *, keep_block: bool = True
) -> Model:
    """With `keep_block=False`, the model is read as if it had no learned block."""
    return model_from_text(read_text(path), path, include_folders, keep_block=keep_block)


def model_from_text(
    text: str, path: Path, include_folders: Iterable[Path] = (), *, keep_block: bool = True
) -> Model:
    """`path` names the model in messages, and includes are sought beside it."""
    include_folders = tuple(include_folders)
    model = _from_text(text, path, include_folders, keep_block)
    if not keep_block and not model.source.solve and (whole := brought_back(text)) != text:
        return _from_text(whole, path, include_folders, keep_block)
    return model


def _from_text(text: str, path: Path, include_folders: Iterable[Path], keep_block: bool) -> Model:
    has_bom, text = text.startswith(BYTE_ORDER_MARK), text.removeprefix(BYTE_ORDER_MARK)
    block = find_block(text, str(path))
    start, end = block if block and not keep_block else (0, 0)
    blanked = text[:start] + re.sub(r"[^\n]", " ", text[start:end]) + text[end:]
    folders = tuple(folder.resolve() for folder in (path.parent, *include_folders))
    documents = _with_includes(parse_model(blanked, str(path)), folders[1:])
    source = ModelSource(
        path,
        text[:start] + text[end:],
        has_bom,
        folders,
        block=block and (block if keep_block else (start, start)),
    )
    return _Assembler(documents, (start, end)).model(source)


def _with_includes(main: Document, folders: Sequence[Path]) -> tuple[Document, ...]:
    documents, seen = [main], {Path(main.file).resolve()}
    for document in documents:
        for item in document.items:
            found = _included(item, document, folders) if type(item) is nodes.Include else None
            if found and found.resolve() not in seen:
                seen.add(found.resolve())
                documents.append(parse_model(read_text(found), str(found)))
    return tuple(documents)


def _included(item: nodes.Include, document: Document, folders: Sequence[Path]) -> Path | None:
    """MiniZinc looks in the -I folders, then in its library, then beside the including file."""
    beside = Path(document.file).parent / item.path
    try:
        for folder in folders:
            if (folder / item.path).is_file():
                return folder / item.path
        if not Path(item.path).is_absolute() and is_library_file(item.path):
            return None
        if beside.is_file():
            return beside
    except ArnoldError:  # without MiniZinc, whatever is not the user's is taken for its library
        return beside if beside.is_file() else None
    except OSError as error:
        raise document.error(f"cannot include this file: {error.strerror}", item.start) from error
    message = f"cannot find the included file `{item.path}`; give its folder with -I"
    raise document.error(message, item.start)


class _Assembler:
    def __init__(self, documents: tuple[Document, ...], cut: Span) -> None:
        self._documents = documents
        self._cut = cut
        self._aliases = {item.name: item.type for item, _ in self._items(nodes.TypeAlias)}

    def model(self, source: ModelSource) -> Model:
        declarations = self._declarations()
        functions: dict[str, list[nodes.Function]] = {}
        for function, _ in self._items(nodes.Function):
            functions.setdefault(function.name, []).append(function)
        names = {*declarations, *functions, *self._aliases}
        for declaration in declarations.values():
            if declaration.is_enum and declaration.definition:
                names.update(names_defined_by(declaration.definition.expression))
        constraints = list(self._items(nodes.ConstraintClause))
        source = replace(
            source,
            includes=tuple(self._includes()),
            constraints=tuple(self._constraint(*pair, source.block) for pair in constraints),
            solve=self._solve(source.block),
            outputs=tuple(filter(None, (self._span(*pair) for pair in self._items(nodes.Output)))),
            names=frozenset(names),
        )
        written = tuple(Written(item.value, document) for item, document in constraints)
        return Model(source, self._documents, declarations, functions, self._aliases, written)

    def _items(self, kind: type[_Item]) -> Iterator[tuple[_Item, Document]]:
        for document in self._documents:
            yield from ((item, document) for item in document.items if isinstance(item, kind))

    def _declarations(self) -> dict[str, Declaration]:
        found: dict[str, Declaration] = {}
        for item, document in self._items(nodes.Item):
            if isinstance(item, nodes.DeclarationClause | nodes.Enum):
                if item.name in found:
                    message = f"`{item.name}` is already declared, at {found[item.name].place}"
                    raise document.error(message, item.start)
                found[item.name] = self._declaration(item, document)
        annotations = {item.name for item, _ in self._items(nodes.Function) if not item.parameters}
        for assignment, document in self._items(nodes.Assignment):
            name = assignment.name
            if name not in found:
                if is_reserved(name) or name in annotations:
                    continue
                message = f"`{name}` is not declared{suggestion(name, found)}"
                raise document.error(message, assignment.start)
            if earlier := found[name].definition:
                message = f"`{name}` already has a value, at {earlier.place}"
                raise document.error(message, assignment.start)
            found[name] = replace(found[name], definition=Written(assignment.value, document))
        _infer_variables(found)
        return found

    def _declaration(
        self, item: nodes.DeclarationClause | nodes.Enum, document: Document
    ) -> Declaration:
        written: nodes.Type = nodes.BasicType("int", is_set=True)
        if isinstance(item, nodes.DeclarationClause):
            written = unaliased(item.type, self._aliases)
        definition = Written(item.value, document) if item.value else None
        return Declaration(item.name, written, item, document, definition, self._has_var(written))

    def _has_var(self, written: nodes.Type) -> bool:
        pending, seen = [written], set()
        while pending:
            match part := pending.pop():
                case nodes.BasicType(is_var=True):
                    return True
                case nodes.BasicType(base=nodes.Name(name)) if name not in seen:
                    seen.add(name)
                    pending.extend([self._aliases[name]] if name in self._aliases else [])
                case nodes.RecordType():
                    pending.extend(field.type for field in part.fields)
                case _:
                    pending.extend(c for c in nodes.children(part) if isinstance(c, nodes.Type))
        return False

    def _includes(self) -> Iterator[tuple[str, Span]]:
        main = self._documents[0]
        for item in main.items:
            if isinstance(item, nodes.Include):
                keyword = _TO_STRING.match(main.text, item.start)
                yield item.path, self._in_source(keyword.end() if keyword else item.start, item.end)

    def _constraint(
        self, item: nodes.ConstraintClause, document: Document, block: Span | None
    ) -> ConstraintItem:
        span = self._span(item, document)
        label = item.label.value if isinstance(item.label, nodes.Constant) else ""
        learned = bool(span and block and block[0] <= span[0] < block[1])
        place = document.place(item.start)
        return ConstraintItem(str(label), document.source(item.value), place, span, learned)

    def _solve(self, block: Span | None) -> SolveItem | None:
        found = list(self._items(nodes.Solve))
        if not found:
            return None
        if len(found) > 1:
            raise found[1][1].error("a model has only one solve item", found[1][0].start)
        item, document = found[0]
        objective = document.source(item.objective) if item.objective else ""
        annotations = " ".join(f":: {document.source(note)}" for note in item.annotations)
        span = self._span(item, document)
        learned = bool(span and block and block[0] <= span[0] < block[1])
        return SolveItem(item.goal, objective, annotations, span, learned)

    def _span(self, item: nodes.Item, document: Document) -> Span | None:
        if document is not self._documents[0]:
            return None
        semicolon = _TO_SEMICOLON.match(document.text, item.end)
        return self._in_source(item.start, semicolon.end() if semicolon else item.end)

    def _in_source(self, start: int, end: int) -> Span:
        first, last = self._cut
        return start - (last - first) * (start >= last), end - (last - first) * (end > last)


def _infer_variables(found: dict[str, Declaration]) -> None:
    """`any: y = x + 1` is a variable if `x` is one."""
    for name, declaration in found.items():
        if declaration.element.base == "any" and declaration.definition:
            used = names_in(declaration.definition.expression)
            if any(found[other].is_variable for other in used if other in found):
                found[name] = replace(declaration, is_variable=True)
