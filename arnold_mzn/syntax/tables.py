"""The LALR tables that Lark makes from the grammar, cached for each user as plain JSON.

Building them takes a second and importing Lark a tenth, so a run with a cache does neither.
"""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, TypedDict

from arnold_mzn.resources import resource_folder

if TYPE_CHECKING:
    from lark.grammar import Rule

END = "$END"
_FORMAT = b"1"


class Tables(TypedDict):
    """`actions[state][symbol]` is the next state, or `~rule` to reduce by that rule.

    A rule is its symbol, its length, its builder method ("" for none), and the positions of the
    parts that the method takes, with -1 for an absent one.
    """

    actions: list[dict[str, int]]
    rules: list[tuple[str, int, str, list[int]]]
    first_states: dict[str, int]
    last_states: dict[str, int]


def load_tables() -> Tables:
    grammar = (resource_folder("grammar") / "minizinc.lark").read_bytes()
    path = _cache_path(hashlib.sha256(_FORMAT + grammar).hexdigest()[:16])
    content = _read_cache(path) if path else None
    if content is None:
        content = json.dumps(_build(grammar.decode()), separators=(",", ":")).encode()
        if path:
            _write_cache(path, content)
    tables: Tables = json.loads(content)
    return tables


def _cache_path(version: str) -> Path | None:
    folder = Path(os.environ.get("XDG_CACHE_HOME", ""))
    if not folder.is_absolute():
        try:
            folder = Path.home() / ".cache"
        except RuntimeError:
            return None
    return folder / "arnold-mzn" / f"parser-{version}.json"


def _checksum(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()


def _read_cache(path: Path) -> bytes | None:
    """None if the file is missing, damaged, or one that somebody else could have written."""
    try:
        status = path.stat()
        if os.name == "posix" and (status.st_uid != os.getuid() or status.st_mode & 0o022):
            return None
        checksum, _, content = path.read_bytes().partition(b"\n")
    except OSError:
        return None
    return content if checksum == _checksum(content) else None


def _write_cache(path: Path, content: bytes) -> None:
    import tempfile

    with contextlib.suppress(OSError):
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        handle, draft = tempfile.mkstemp(dir=path.parent)
        try:
            with os.fdopen(handle, "wb") as stream:
                stream.write(_checksum(content) + b"\n" + content)
            Path(draft).replace(path)
        finally:
            Path(draft).unlink(missing_ok=True)


def _build(grammar: str) -> Tables:
    """Lark has no public way to its tables, so pyproject.toml pins the versions that were tried."""
    from lark import Lark
    from lark.parsers.lalr_analysis import Shift

    lark = Lark(grammar, parser="lalr", lexer="basic", start=["model", "expression"])
    table = lark.parse_interactive("", start="model").parser_state.parse_conf.parse_table
    spelling = {terminal.name: terminal.pattern.value for terminal in lark.terminals}
    spelling |= {rule.origin.name: f"<{rule.origin.name}>" for rule in lark.rules}
    numbers = {rule: number for number, rule in enumerate(lark.rules)}
    return Tables(
        actions=[
            {
                spelling.get(symbol, symbol): target if action is Shift else ~numbers[target]
                for symbol, (action, target) in table.states[state].items()
            }
            for state in range(len(table.states))
        ],
        rules=[
            (spelling[rule.origin.name], len(rule.expansion), rule.alias or "", _parts(rule))
            for rule in lark.rules
        ],
        first_states=table.start_states,
        last_states=table.end_states,
    )


def _parts(rule: Rule) -> list[int]:
    positions = iter(range(len(rule.expansion)))
    parts = []
    for absent in rule.options.empty_indices or [False] * len(rule.expansion):
        position = -1 if absent else next(positions)
        is_punctuation = not absent and getattr(rule.expansion[position], "filter_out", False)
        if rule.options.keep_all_tokens or not is_punctuation:
            parts.append(position)
    return parts
