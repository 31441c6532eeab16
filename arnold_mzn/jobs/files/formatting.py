"""`fmt`: lay .mzn and .dzn files out afresh."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from arnold_mzn.formats.atomic import write_whole
from arnold_mzn.jobs.control import Control
from arnold_mzn.jobs.outputs import require_writable
from arnold_mzn.syntax.formatting import format_text
from arnold_mzn.syntax.text import read_text, readable


@dataclass(frozen=True)
class FormatRequest:
    files: Sequence[Path]
    write: bool = False


@dataclass(frozen=True)
class FormatResult:
    texts: Mapping[Path, str]
    changed: Sequence[Path]


def format_files(request: FormatRequest, control: Control) -> FormatResult:
    """All are formatted and guarded first, so that an error in one leaves every file as it was."""
    before = {path: read_text(path) for path in request.files}
    texts = {path: format_text(text, str(path)) for path, text in before.items()}
    changed = [path for path in before if texts[path] != before[path]]
    if request.write:
        for path in changed:
            require_writable(path, [])
        for path in changed:
            write_whole(path, texts[path])
            control.on_notice(readable(f"reformatted {path}"))
    return FormatResult(texts, changed)
