"""Writing a file whole or not at all."""

from __future__ import annotations

import os
import shutil
from pathlib import Path

from arnold_mzn.errors import ArnoldError, Place


def write_whole(path: Path, content: str | bytes) -> None:
    """Replace `path` in one step, keeping its permissions and any link to it."""
    if isinstance(content, str):
        content = content.encode("utf-8", "surrogateescape")
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(content)  # a device or pipe cannot be replaced
        else:
            _replace(path.resolve(), content)
    except OSError as error:
        raise ArnoldError(f"cannot write: {error.strerror}", Place(str(path))) from error


def _replace(target: Path, content: bytes) -> None:
    draft = target.with_name(f".{os.urandom(6).hex()}.tmp")
    try:
        with draft.open("xb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
