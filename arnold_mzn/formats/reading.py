"""Reading one file of data or solutions: .dzn, JSON, or what MiniZinc printed."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.formats.json_text import json_objects, plain_value, skip_noise, solution_in
from arnold_mzn.formats.printed import printed_solutions
from arnold_mzn.model.given import Assignments, Batch, Given, Solution, Written
from arnold_mzn.model.reading import Model
from arnold_mzn.model.values.stops import suggestion
from arnold_mzn.problem.instances import Origin
from arnold_mzn.syntax import nodes
from arnold_mzn.syntax.document import Document
from arnold_mzn.syntax.names import can_be_name, is_reserved, quote_name
from arnold_mzn.syntax.parser import parse_data, parse_solutions
from arnold_mzn.syntax.text import read_text, readable

_SOLVER_NAMES = frozenset({"_objective", "_output", "_checker"})
_IDE_LINE = re.compile(r"^(?:(?:Running|Compiling) .*\.mzn.*|Finished in \d.*)", re.MULTILINE)
_ARRAY_AXES = re.compile(r"(?<== array\dd\()[^\[\n]*(?=\[)")
_RANGE_END = re.compile(r"(?:^|(?<=, )|(?<=\.\.))([^,()'{}]+?)(?=\.\.|, )")


class AssignmentReader:
    """Sorts what files assign into data and solutions, and keeps what the user should know."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.notices: list[str] = []
        self._variables = {name for name, one in model.declarations.items() if one.is_variable}

    def read_file(self, path: Path) -> list[Batch]:
        """One batch, unless the solutions in the file come with different data."""
        return self.read(read_text(path), str(path))

    def read(self, text: str, file: str) -> list[Batch]:
        try:
            return self._read(text, file)
        except ArnoldError as error:
            printed = printed_solutions(self.model, text)
            if printed is not None:
                with suppress(ArnoldError):
                    return self._read(printed, file)
            raise error

    def _read(self, text: str, file: str) -> list[Batch]:
        start = skip_noise(text, 0)
        if text[start : start + 1] in ("{", "["):
            pieces = self._json_pieces(Document(readable(text), file))
        else:
            pieces = map(self.assignments, _documents(text, file))
        batches = self._batches(pieces, file)
        is_plain = "-" * 10 not in text and not text.startswith("[", start)
        if is_plain and len(batches) == len(batches[0].solutions) == 1:
            batches[0].solutions = [replace(batches[0].solutions[0], could_be_data=True)]
        return batches

    def read_defines(self, defines: Iterable[str]) -> list[Batch]:
        """The texts of -D."""
        pieces = [self.assignments(parse_data(text, "-D")) for text in defines]
        return self._batches([combined(*pieces)], "-D")

    def assignments(self, document: Document) -> dict[str, Given]:
        found: dict[str, Given] = {}
        declarations = self.model.declarations
        for item in document.items:
            assert isinstance(item, nodes.Assignment)
            name = item.name
            if name in found:
                message = f"`{name}` is assigned twice, first at {found[name].place}"
                if name in self._variables:
                    message += "; put a line of ten dashes between solutions"
                raise document.error(message, item.start)
            if name in declarations or name in self.model.functions or _is_library_option(name):
                found[name] = Written(item.value, document)
            elif name not in _SOLVER_NAMES:
                message = f"the model declares no `{name}`{suggestion(name, declarations)}"
                raise document.error(message, item.start)
        return found

    def _batches(self, pieces: Iterable[Assignments], file: str) -> list[Batch]:
        batches, count = [Batch()], 0
        for piece in pieces:
            values = {name: given for name, given in piece.items() if self._decides(name, piece)}
            data = {name: given for name, given in piece.items() if name not in values}
            if disagree(batches[-1].data, data):
                batches.append(Batch(dict(batches[-1].data)))
                batches[-1].data.update(data)
            else:
                batches[-1].data = data | batches[-1].data
            if values:
                count += 1
                place = next(iter(values.values())).place
                line = place.line if place.file == file else 0
                batches[-1].solutions.append(Solution(Origin(Place(file, line), count), values))
        return batches

    def _decides(self, name: str, piece: Assignments) -> bool:
        """A variable's value is part of a solution, unless it leaves something to the solver."""
        if name not in self._variables:
            return False
        given = piece[name]
        return not any(
            isinstance(part, nodes.Anonymous)
            or (
                type(part) is nodes.Name and part.name in self._variables and part.name not in piece
            )
            for part in (nodes.walk(given.expression) if isinstance(given, Written) else ())
        )

    def _json_pieces(self, document: Document) -> Iterator[Assignments]:
        ignored: dict[str, None] = {}
        for entry, start, end in json_objects(document):
            if isinstance(entry.get("type"), str) and "type" not in self.model.declarations:
                output = solution_in(entry, document, start)
                if isinstance(output, str):
                    name = f"{document.file} (line {document.place(start).line})"
                    yield from map(self.assignments, _documents(output, name))
                    continue
                entry = output
            known = {k for k in entry if k in self.model.declarations or _is_library_option(k)}
            ignored |= dict.fromkeys(k for k in entry if k not in known and k not in _SOLVER_NAMES)
            yield {
                name: plain_value(document, name, value, start, end)
                for name, value in entry.items()
                if name in known
            }
        if names := list(ignored):
            listed = ", ".join(f"`{name}`" for name in names[:5]) + " and more" * (len(names) > 5)
            hint = suggestion(names[0], self.model.declarations)
            self.notices.append(f"{document.file}: skipped {listed}: not in the model{hint}")


def combined(*parts: Assignments) -> dict[str, Given]:
    """All the assignments of files that belong together."""
    found: dict[str, Given] = {}
    for part in parts:
        for name, given in part.items():
            if name in found:
                raise given.error(f"`{name}` is assigned twice, first at {found[name].place}")
            found[name] = given
    return found


def disagree(first: Assignments, second: Assignments) -> bool:
    """Whether some name is in both, and not written alike."""
    return any(_content(first[name]) != _content(second[name]) for name in second if name in first)


def _content(given: Given) -> object:
    return given.expression if isinstance(given, Written) else given.value


def _is_library_option(name: str) -> bool:
    return name.startswith("mzn_") and is_reserved(name)


def _documents(text: str, file: str) -> list[Document]:
    """Also takes two things that MiniZinc prints but cannot read: the lines that its IDE adds,
    and the members that 2.6 leaves without their quotes in `array3d(New York..Oslo, ...)`."""
    try:
        return parse_solutions(text, file)
    except ArnoldError as error:
        mended = _ARRAY_AXES.sub(_with_quotes, _IDE_LINE.sub("", text))
        if mended != text:
            with suppress(ArnoldError):
                return parse_solutions(mended, file)
        raise error


def _with_quotes(axes: re.Match[str]) -> str:
    def quoted(end: re.Match[str]) -> str:
        is_name = can_be_name(end[0]) and not end[0].lstrip("-").isdigit()
        return quote_name(end[0]) if is_name else end[0]

    return _RANGE_END.sub(quoted, axes[0])
