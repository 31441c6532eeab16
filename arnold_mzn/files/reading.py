"""Reading one file of data or solutions: .dzn, JSON, or what MiniZinc printed."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.files.given import Assignments, Batch, Given, Plain, Solution, Written
from arnold_mzn.files.model import Model
from arnold_mzn.files.stops import suggestion
from arnold_mzn.problem.instances import Origin
from arnold_mzn.syntax import limits, nodes
from arnold_mzn.syntax.document import Document
from arnold_mzn.syntax.names import is_reserved
from arnold_mzn.syntax.parser import parse_data, parse_solutions
from arnold_mzn.syntax.text import read_text, readable

_SOLVER_NAMES = frozenset({"_objective", "_output", "_checker"})
_BETWEEN = re.compile(r"(?>[\s\ufeff]+|(?:%|//).*|-{10}|={5}[A-Za-z]*={5})*")
_COMMA = re.compile(r"\s*(,?)\s*")


class Reader:
    """Sorts what files assign into data and solutions, and keeps what the user should know."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.notices: list[str] = []

    def read_file(self, path: Path) -> list[Batch]:
        """One batch, unless the solutions in the file come with different data."""
        return self.read(read_text(path), str(path))

    def read(self, text: str, file: str) -> list[Batch]:
        start = _skip(text, 0)
        if text[start : start + 1] in ("{", "["):
            pieces = self._json_pieces(Document(readable(text), file))
        else:
            pieces = map(self.assignments, parse_solutions(text, file))
        return self._batches(pieces, file)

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
                if name in declarations and declarations[name].is_variable:
                    message += "; put a line of ten dashes between solutions"
                raise document.error(message, item.start)
            if name in declarations or _is_library_option(name):
                found[name] = Written(item.value, document)
            elif name not in _SOLVER_NAMES:
                message = f"the model declares no `{name}`{suggestion(name, declarations)}"
                raise document.error(message, item.start)
        return found

    def _batches(self, pieces: Iterable[Assignments], file: str) -> list[Batch]:
        batches, count = [Batch()], 0
        for piece in pieces:
            values = {name: given for name, given in piece.items() if self._decides(name, given)}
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

    def _decides(self, name: str, given: Given) -> bool:
        """A variable's value is part of a solution, unless it leaves cells open with `_`."""
        declaration = self.model.declarations.get(name)
        if not declaration or not declaration.is_variable:
            return False
        parts = nodes.walk(given.expression) if isinstance(given, Written) else ()
        return not any(isinstance(part, nodes.Anonymous) for part in parts)

    def _json_pieces(self, document: Document) -> Iterator[Assignments]:
        ignored: dict[str, None] = {}
        for entry, start, end in _json_objects(document):
            if isinstance(entry.get("type"), str) and "type" not in self.model.declarations:
                output = _solution_in(entry, document, start)
                if isinstance(output, str):
                    name = f"{document.file} (line {document.place(start).line})"
                    yield from map(self.assignments, parse_solutions(output, name))
                    continue
                entry = output
            known = {k for k in entry if k in self.model.declarations or _is_library_option(k)}
            ignored |= dict.fromkeys(k for k in entry if k not in known and k not in _SOLVER_NAMES)
            yield {
                name: Plain(value, _key_place(document, name, start, end))
                for name, value in entry.items()
                if name in known
            }
        for name in ignored:
            hint = suggestion(name, self.model.declarations)
            self.notices.append(f"{document.file}: skipped `{name}`, which is not declared{hint}")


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


def _skip(text: str, offset: int) -> int:
    between = _BETWEEN.match(text, offset)
    return between.end() if between else offset


def _json_objects(document: Document) -> Iterator[tuple[dict[str, Any], int, int]]:
    """Each object at the top of the text, or in a list there, with its start and end."""
    text = document.text
    offset = _skip(text, 0)
    while offset < len(text):
        if text[offset] != "[":
            entry, end = _json_object(document, offset)
            yield entry, offset, end
            offset = _skip(text, end)
            continue
        offset = _skip(text, offset + 1)
        while not text.startswith("]", offset):
            entry, end = _json_object(document, offset)
            yield entry, offset, end
            comma = _COMMA.match(text, end)
            assert comma
            offset = comma.end()
            if not comma[1] and not text.startswith("]", offset):
                raise document.error("this is not valid JSON: expected `,` or `]`", offset)
        offset = _skip(text, offset + 1)


def _json_object(document: Document, offset: int) -> tuple[dict[str, Any], int]:
    if not document.text.startswith("{", offset):
        raise document.error('expected a JSON object, such as {"n": 3}', offset)
    try:
        return _DECODER.raw_decode(document.text, offset)
    except json.JSONDecodeError as error:
        reason = error.msg.removesuffix(" at").removesuffix(" starting")
        message = f"this is not valid JSON: {reason[0].lower()}{reason[1:]}"
        raise document.error(message, error.pos) from None
    except RecursionError:
        message = f"this is nested deeper than the limit of {limits.MAX_NESTING}"
    except KeyError as error:
        message = f"`{error.args[0]}` is assigned twice in this object"
    except ValueError:
        message = "this object holds an integer over the limit of 64 bits"
    raise document.error(message, offset)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entry: dict[str, Any] = {}
    for name, value in pairs:
        if name in entry:
            raise KeyError(name)
        entry[name] = value
    return entry


_DECODER = json.JSONDecoder(object_pairs_hook=_without_repeats, strict=False)


def _solution_in(message: dict[str, Any], document: Document, offset: int) -> dict[str, Any] | str:
    """What a message of `--json-stream` assigns, as an object or as .dzn text."""
    if message["type"] == "error":
        raise document.error(f"MiniZinc reported an error: {message.get('message', '')}", offset)
    if message["type"] != "solution":
        kinds = ("statistics", "status", "warning", "time", "comment", "trace", "checker", "paths")
        return {} if message["type"] in (*kinds, "profiling", "interface") else message
    output = message.get("output")
    for section in ("json", "dzn", "default", "raw"):
        if isinstance(output, dict) and isinstance(content := output.get(section), dict | str):
            return content
    raise ArnoldError("this solution has no `json` or `dzn` output", document.place(offset))


def _key_place(document: Document, name: str, start: int, end: int) -> Place:
    return document.place(max(document.text.find(f'"{name}"', start, end), start))
