"""Finding and reading the files that PATHs name."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.formats.reading import AssignmentReader, disagree
from arnold_mzn.formats.watch import checkpoint
from arnold_mzn.model.given import Assignments, Batch, Given
from arnold_mzn.sheets import is_passed_over, is_sheet
from arnold_mzn.syntax.text import read_text

_DATA_SUFFIXES = (".dzn", ".json", ".jsonl", ".ndjson")
_MAYBE_OUTPUT_SUFFIXES = ("", ".txt", ".out", ".sol", ".log", ".dat")
_OLD_SHEET_SUFFIXES = (".xls", ".ods", ".numbers")
_ASSIGNED = re.compile(r"""^[\ufeff \t]*'?([^'=\n]+?)'?[ \t]*=|"([^"\n]+)"\s*:""", re.MULTILINE)
_SOLVER_LINE = re.compile(r'^(?:={5}[A-Za-z]*={5}\s*$|\{"type": ")', re.MULTILINE)


@dataclass(eq=False)
class Source:
    """A file, or the part of one that holds one instance."""

    path: Path
    stem: str
    batch: Batch


@dataclass(eq=False)
class Folder:
    name: str
    sources: list[Source] = field(default_factory=list)
    sheets: list[Path] = field(default_factory=list)
    folders: list[Folder] = field(default_factory=list)

    @property
    def has_data(self) -> bool:
        return any(s.batch.data for s in self.sources) or any(f.has_data for f in self.folders)

    def absorb(self, child: Folder) -> None:
        """Take the files of a subfolder as this folder's own."""
        self.folders.remove(child)
        self.sources += child.sources
        self.sheets += child.sheets
        self.folders += child.folders


class Finder:
    def __init__(self, reader: AssignmentReader, without: Iterable[Path] = ()) -> None:
        """What is in `without` is passed over when it turns up in a folder."""
        self._reader = reader
        self._without = {path.resolve() for path in without}
        self._seen = {Path(document.file).resolve() for document in reader.model.documents}
        self._latest: dict[str, Given] = {}
        self._versions: Counter[str] = Counter()
        self.files: list[Path] = []

    def find(self, paths: Iterable[Path]) -> Folder:
        """A nameless folder that holds the PATHs."""
        top = Folder("")
        for path in paths:
            try:
                if path.is_dir():
                    top.folders += self._folder(path)
                elif self._is_new(path):
                    self._add(top, path)
            except OSError as error:
                place = Place(str(error.filename or path))
                raise ArnoldError(f"cannot read: {error.strerror}", place) from error
        return top

    def _is_new(self, path: Path) -> bool:
        path.stat()  # names a missing file, or a loop of links
        # Instances may share a file through links, so a link to a file is no repeat of it.
        key = path.resolve() if path.is_dir() else path.parent.resolve() / path.name
        is_new = key not in self._seen
        self._seen.add(key)
        return is_new

    def _folder(self, path: Path) -> list[Folder]:
        """Nothing if it holds nothing to read."""
        if not self._is_new(path):
            return []
        folder = Folder(path.resolve().name if path.name in ("", "..") else path.name)
        for entry in sorted(path.iterdir(), key=_natural_order):
            checkpoint()
            if is_passed_over(entry) or self._is_left_out(entry):
                continue
            if entry.is_dir():
                folder.folders += self._folder(entry)
            elif self._is_input(entry) and self._is_new(entry):
                self._add(folder, entry)
        return [folder] if folder.sources or folder.sheets or folder.folders else []

    def _is_left_out(self, path: Path) -> bool:
        return bool(self._without) and Path(os.path.realpath(path)) in self._without

    def _is_input(self, path: Path) -> bool:
        suffix = path.suffix.lower()
        if suffix in _DATA_SUFFIXES or is_sheet(path):
            return True
        if suffix in _OLD_SHEET_SUFFIXES:
            self._reader.notices.append(f"{path}: skipped; save it as .xlsx to have it read")
        if suffix not in _MAYBE_OUTPUT_SUFFIXES or not path.is_file():
            return False
        head = read_text(path)[:100_000]
        names = (dzn or json for dzn, json in _ASSIGNED.findall(head))
        if _SOLVER_LINE.search(head) or any(n in self._reader.model.declarations for n in names):
            return True
        if suffix:
            self._reader.notices.append(f"{path}: skipped, as it assigns nothing in the model")
        return False

    def _add(self, folder: Folder, path: Path) -> None:
        self.files.append(path)
        if is_sheet(path):
            folder.sheets.append(path)
            return
        batches = self._reader.read_file(path)
        for number, batch in enumerate(batches, 1):
            checkpoint(self._instances_with(batch.data))
            if batch.data or batch.solutions:
                stem = path.stem if len(batches) == 1 else f"{path.stem}-{number}"
                folder.sources.append(Source(path, stem, batch))

    def _instances_with(self, data: Assignments) -> int:
        """How many have shown themselves so far: each gives some name another value."""
        for name, given in data.items():
            self._versions[name] += name not in self._latest or disagree(
                self._latest, {name: given}
            )
        self._latest |= data
        return max(self._versions.values(), default=1)


def _natural_order(path: Path) -> tuple[str, str]:
    """`week2` comes before `week10`."""
    return re.sub(r"\d+", lambda digits: digits[0].rjust(20, "0"), path.name), path.name
