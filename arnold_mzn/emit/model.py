"""The user's model with the learned block in it. Everything else stays byte for byte,
but for a solve item that the block's own replaces: that becomes a comment.
"""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from pathlib import Path

from arnold_mzn.emit.block import block_text
from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.problem.block import has_solve_item, set_aside
from arnold_mzn.problem.instances import Problem
from arnold_mzn.problem.source import ModelSource
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.written import write_rules
from arnold_mzn.syntax.names import quote_string

_Edit = tuple[int, int, str]
_COMMENTS_ABOVE = re.compile(r"(?:^[ \t]*%.*\n)*[ \t]*\Z", re.MULTILINE)
_CODE = re.compile(r"""%.*|/\*[\s\S]*?\*/|(?P<code>"(?:\\.|[^"\\])*"|'[^']*'|\S)""")


def completed_text(problem: Problem, rules: Sequence[Rule]) -> str:
    """For a problem whose model was read without its block. Has no byte-order mark."""
    source = problem.source
    return with_block(source, block_text(source, write_rules(source, rules), {}))


def with_block(source: ModelSource, block: str, destination: Path | None = None) -> str:
    """Given a `destination`, includes of the model's neighbours are made to resolve from there."""
    moves = _moved_includes(source, destination) if destination else []
    return _edited(source.text, [*_insertions(source, block), *moves])


def _moved_includes(source: ModelSource, destination: Path) -> list[_Edit]:
    home, there = source.path.resolve().parent, destination.resolve().parent
    return [
        (start, end, quote_string(Path(os.path.relpath(home / name, there)).as_posix()))
        for name, (start, end) in source.includes
        if (home / name).is_file() and (there / name).resolve() != (home / name).resolve()
    ]


def _insertions(source: ModelSource, block: str) -> list[_Edit]:
    text = source.text
    newline = "\r\n" if text.partition("\n")[0].endswith("\r") else "\n"
    end = len(text)
    has_goal = has_solve_item(block)
    solve = "" if source.solve or has_goal else "\nsolve satisfy;\n"
    if source.block is not None:
        place, piece = source.block[0], block + solve
    elif source.solve and source.solve.span:
        start = source.solve.span[0]
        above = _COMMENTS_ABOVE.search(text, max(text.rfind("\n\n", 0, start), 0), start)
        place = start if above is None or "*/" in above[0] else above.start()
        piece = block + "\n"
    else:
        place, piece = end, ("\n" if text.endswith("\n") else "\n\n") + block + solve
    if place and text[place - 1] != "\n" and not piece.startswith("\n"):
        piece = "\n" + piece
    edits = [(place, place, piece.replace("\n", newline))]
    if has_goal and source.solve:
        if source.solve.span is None:
            raise ArnoldError(
                "a learned objective replaces the solve item, which stands in an included file; "
                "move it into the model",
                Place(str(source.path)),
            )
        edits.append((*source.solve.span, set_aside(text[slice(*source.solve.span)])))
    last = [match for match in _CODE.finditer(text, 0, place) if match["code"]][-1:]
    if last and last[0]["code"] != ";":  # only the last item may lack its semicolon
        edits.insert(0, (last[0].end(), last[0].end(), ";"))
    return edits


def _edited(text: str, edits: Sequence[_Edit]) -> str:
    pieces, done = [], 0
    for start, end, replacement in sorted(edits, key=lambda edit: edit[0]):
        pieces += [text[done:start], replacement]
        done = end
    return "".join(pieces) + text[done:]
