"""The JSON objects in a text, whatever MiniZinc printed around them."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

from arnold_mzn.errors import ArnoldError
from arnold_mzn.model.given import Plain
from arnold_mzn.syntax import limits
from arnold_mzn.syntax.document import Document

_BETWEEN = re.compile(r"(?>[\s\ufeff]+|(?:%|//).*|-{10}|={5}[A-Za-z]*={5})*")
_COMMA = re.compile(r"\s*(,?)\s*")


def skip_noise(text: str, offset: int) -> int:
    """Past space, comments, separators and status lines."""
    between = _BETWEEN.match(text, offset)
    return between.end() if between else offset


def json_objects(document: Document) -> Iterator[tuple[dict[str, Any], int, int]]:
    """Each object at the top of the text, or in a list there, with its start and end."""
    text = document.text
    offset = skip_noise(text, 0)
    while offset < len(text):
        if text[offset] != "[":
            entry, end = _json_object(document, offset)
            yield entry, offset, end
            offset = skip_noise(text, end)
            continue
        offset = skip_noise(text, offset + 1)
        while not text.startswith("]", offset):
            entry, end = _json_object(document, offset)
            yield entry, offset, end
            comma = _COMMA.match(text, end)
            assert comma
            offset = comma.end()
            if not comma[1] and not text.startswith("]", offset):
                raise document.error("this is not valid JSON: expected `,` or `]`", offset)
        offset = skip_noise(text, offset + 1)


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


def solution_in(message: dict[str, Any], document: Document, offset: int) -> dict[str, Any] | str:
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


def plain_value(document: Document, name: str, value: object, start: int, end: int) -> Plain:
    """What the object between those offsets gives for `name`."""
    key = re.compile(rf'"{re.escape(name)}"\s*:').search(document.text, start, end)
    if key is None:
        return Plain(value, document.place(start))
    return Plain(value, document.place(key.start()), key=(document, key.start()))
