"""Finding out before the work whether a result can be written."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.model.reading import Model
from arnold_mzn.problem.instances import Instance, Problem


def files_read(model: Model, problem: Problem, others: Iterable[Instance] = ()) -> list[Path]:
    """Data, solutions and included files: all but the model itself."""
    included = (Path(document.file) for document in model.documents[1:])
    plans = {origin.place.file: None for instance in others for origin in instance.origins}
    return [*problem.files, *included, *map(Path, plans)]


def require_writable(path: Path, inputs: Iterable[Path]) -> None:
    place = Place(str(path))
    try:
        if any(_is_same(path, other) for other in inputs):
            raise ArnoldError("this is one of the input files; write to another", place)
        if path.is_dir():
            raise ArnoldError("cannot write: this is a folder", place)
        folder = path.resolve().parent
        is_device = path.exists() and not path.is_file()
        if not is_device and not folder.is_dir():
            raise ArnoldError("cannot write: its folder does not exist", place)
        is_locked = path.exists() and not os.access(path, os.W_OK)
        if is_locked or not (is_device or os.access(folder, os.W_OK | os.X_OK)):
            raise ArnoldError("cannot write: Permission denied", place)
    except (OSError, RuntimeError) as error:
        raise ArnoldError(f"cannot write: {getattr(error, 'strerror', error)}", place) from error


def _is_same(path: Path, other: Path) -> bool:
    if path.exists() and other.exists():
        return path.samefile(other)
    return path.resolve() == other.resolve()
