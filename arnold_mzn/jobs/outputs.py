"""The one guard for every file that a job writes. It is asked before the work starts."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.formats.atomic import write_whole

if TYPE_CHECKING:
    from arnold_mzn.model.reading import Model

_MAPPING_FILE = "sheets.toml"


class UnsavedError(ArnoldError):
    """A result could not be written after all, say to a full disk. `text` holds it."""

    text = ""


def included_files(model: Model) -> list[Path]:
    return [Path(document.file) for document in model.documents[1:]]


def files_in(paths: Iterable[Path]) -> list[Path]:
    """A folder stands for all the files below it."""
    return [file for path in paths for file in (path.rglob("*") if path.is_dir() else [path])]


def require_writable(path: Path, inputs: Iterable[Path], *, is_settings: bool = False) -> None:
    """Never over an input or a write-protected file, nor over `sheets.toml` unless meant."""
    place = Place(str(path))
    try:
        if any(_is_same(path, other) for other in inputs):
            raise ArnoldError("this is one of the input files; write to another", place)
        names = path.name.casefold(), path.resolve().name.casefold()
        if _MAPPING_FILE in names and not is_settings:
            raise ArnoldError("this file says how the sheets are read; write to another", place)
        if path.is_dir():
            raise ArnoldError("cannot write: this is a folder", place)
        folder = path.resolve().parent
        is_device = path.exists() and not path.is_file()
        if not is_device and not folder.is_dir():
            raise ArnoldError("cannot write: its folder does not exist", place)
        if path.is_file() and not path.stat().st_mode & 0o222:  # root may write to it all the same
            raise ArnoldError("cannot write: this file is write-protected", place)
        is_locked = path.exists() and not os.access(path, os.W_OK)
        if is_locked or not (is_device or os.access(folder, os.W_OK | os.X_OK)):
            raise ArnoldError("cannot write: Permission denied", place)
    except (OSError, RuntimeError) as error:
        raise ArnoldError(f"cannot write: {getattr(error, 'strerror', error)}", place) from error


def require_writable_folder(folder: Path) -> None:
    """It need not exist yet."""
    nearest = next(one for one in (folder, *folder.absolute().parents) if os.path.lexists(one))
    if not nearest.is_dir():
        raise ArnoldError("cannot write: this is not a folder", Place(str(nearest)))
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise ArnoldError("cannot write: Permission denied", Place(str(folder)))


def write_result(path: Path, content: Callable[[], str | bytes], text: Callable[[], str]) -> None:
    """For what took long to find: if it cannot be written, the error carries it as text."""
    try:
        write_whole(path, content())
    except ArnoldError as error:
        unsaved = UnsavedError(error.message, error.place, error.excerpt)
        unsaved.text = text()
        raise unsaved from error


def _is_same(path: Path, other: Path) -> bool:
    if path.exists() and other.exists():
        return path.samefile(other)
    return path.resolve() == other.resolve()
