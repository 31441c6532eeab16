"""The folder of a page: where its model and examples are, and what may be written."""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.formats.answers import answers_path
from arnold_mzn.formats.atomic import write_whole
from arnold_mzn.jobs.outputs import require_writable
from arnold_mzn.jobs.sources import FileSources, ModelFile
from arnold_mzn.model.reading import Model
from arnold_mzn.problem.instances import Problem
from arnold_mzn.rosters.editing import RosterProject
from arnold_mzn.rosters.project import MODEL_NAME
from arnold_mzn.sheets import SUFFIXES, is_passed_over, is_sheet, mapping

T = TypeVar("T")

PLANS = "__plans"
"""`learn` passes over folders that begin so, or it would take a plan in the making for history."""
INCOMING = "__incoming"
_PROJECT = "rota-project"
_UNSAFE = re.compile(r'[\x00-\x1f<>:"/\\|?*\ud800-\udfff]')
_LONGEST_NAME = 100


class ChangedError(ArnoldError):
    """The files are no longer those that a change was meant for."""

    def __init__(self) -> None:
        super().__init__(
            "the files have changed, on disk or in another tab, so this change was not made"
        )


class Workspace:
    def __init__(self, path: Path) -> None:
        """`path` is a folder, which need not exist yet, or a model."""
        is_model = path.is_file() or path.suffix == ".mzn"
        if is_model and not (path.is_file() and path.suffix == ".mzn"):
            raise ArnoldError("expected a folder, or a .mzn file that exists", Place(str(path)))
        self.root = path.parent if is_model else path
        self._named = path if is_model else None
        self._remembered: dict[str, tuple[str, Any]] = {}
        self._outer = None
        if not self.has_model and not self.has_sheets and visible(self.root):
            # `learn` reads the whole of a project, so other files must stay outside it.
            self._outer, self.root = self.root, self.inside(self.root / _PROJECT)

    @property
    def model_path(self) -> Path:
        models = [self._named] if self._named else sorted(self.root.glob("[!.]*.mzn"))
        if len(models) > 1 and self.root / MODEL_NAME not in models:
            names = ", ".join(model.name for model in models)
            message = f"here are several models ({names}); give one of them as PATH"
            raise ArnoldError(message, Place(str(self.root)))
        return self.inside(models[0] if len(models) == 1 else self.root / MODEL_NAME)

    @property
    def answers_file(self) -> Path:
        return self.inside(answers_path(self.model_path))

    @property
    def has_model(self) -> bool:
        return self.model_path.is_file()

    @property
    def has_sheets(self) -> bool:
        """Whether it is a project of `init`."""
        return (self.root / mapping.FILE_NAME).is_file()

    @property
    def project(self) -> RosterProject | None:
        """None also for a project of the first format, which is treated like any model."""
        is_one = self.model_path.name == MODEL_NAME and RosterProject.is_at(self.root)
        return RosterProject(self.root) if is_one else None

    def inside(self, path: Path) -> Path:
        if not Path(os.path.realpath(path)).is_relative_to(os.path.realpath(self.root)):
            raise ArnoldError("this leads out of the page's folder", Place(str(path)))
        return path

    def localised(self, message: str) -> str:
        """With its files named from the folder, and a waiting one by its name alone."""
        for folder in (self.root / INCOMING, self.root):
            message = re.sub(rf"(?<![^\s(]){re.escape(f'{folder}{os.sep}')}", "", message)
        return message

    def write(self, path: Path, content: str | bytes) -> None:
        self.inside(path).parent.mkdir(parents=True, exist_ok=True)
        require_writable(path, [])
        write_whole(path, content)

    def add(self, folder: Path, files: Mapping[str, bytes]) -> list[Path]:
        """Over nothing: a file whose name is taken gets another."""
        paths = []
        for name, content in files.items():
            paths.append(unused(folder / safe_name(name)))
            self.write(paths[-1], content)
        return paths

    def version(self, *, with_plans: bool = True) -> str:
        """It differs whenever a file does. Hidden files do not count."""
        return _stamp(self._files(self.root, with_plans))

    def data_files(self) -> list[Path]:
        """All but the model, its answers and settings, and what is not history yet."""
        files = self._files(self.root, with_plans=False)
        return [
            path
            for path in files
            if path.suffix not in (".mzn", ".toml", ".before") and path.parent.name != INCOMING
        ]

    def require_version(self, version: str, *, with_plans: bool = True) -> None:
        if self.version(with_plans=with_plans) != version:
            raise ChangedError

    def remembered(self, key: str, compute: Callable[[], T], settings: str | None = None) -> T:
        """Worked out again when a file other than a plan changes; given `settings`, only when they
        or the data do."""
        version = self.version(with_plans=False)
        if settings is not None:
            version = _stamp(self.data_files()) + settings
        if self._remembered.get(key, ("", None))[0] != version:
            self._remembered[key] = version, compute()
        value: T = self._remembered[key][1]
        return value

    def model(self) -> Model:
        return self.remembered("model", ModelFile(self.model_path).read)

    def examples(self) -> tuple[FileSources, Problem]:
        """Its subfolders, if they hold whole examples. Data beside them is then a new period's."""
        source = self.model().source
        start, end = source.block or (0, 0)
        others = [Path(one.file) for one in self.model().documents[1:]]
        settings = _stamp([*others, self.root / mapping.FILE_NAME])
        return self.remembered(
            "examples", self._examples, settings + source.text[:start] + source.text[end:]
        )

    def _examples(self) -> tuple[FileSources, Problem]:
        for path in self._files(self.root, with_plans=False):
            self.inside(path)
        model = ModelFile(self.model_path).read(keep_block=False)
        whole = FileSources([self.root])
        folders = [one for one in visible(self.root) if one.is_dir()]
        if folders and not self.has_sheets and any(one.is_file() for one in self.loose_data()):
            try:
                return FileSources(folders), FileSources(folders).problem(model, need_examples=True)
            except ArnoldError:
                pass
        return whole, whole.problem(model, need_examples=True)

    def workbooks_nearby(self) -> list[Path]:
        """Those of the folder that was given, if it holds no model."""
        entries = visible(self._outer) if self._outer else []
        return [one for one in entries if is_sheet(one) and one.is_file() and not one.is_symlink()]

    def loose_data(self) -> list[Path]:
        suffixes = (".dzn", ".json", *SUFFIXES)
        return [one for one in visible(self.root) if one.suffix.lower() in suffixes]

    def loose_file(self, name: str) -> dict[str, bytes]:
        for path in self.loose_data():
            if path.name == name:
                return {name: self.inside(path).read_bytes()}
        raise ArnoldError(f"this folder has no data file named {name}")

    def _files(self, folder: Path, with_plans: bool) -> Iterator[Path]:
        extras = [folder / name for name in (INCOMING, *[PLANS] * with_plans)]
        for path in (*visible(folder), *filter(Path.is_dir, extras)):
            if path.is_dir() and not path.is_symlink():
                yield from self._files(path, with_plans)
            else:
                yield path


def _stamp(paths: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for path in paths:
        with suppress(OSError):
            facts = path.stat()
            digest.update(os.fsencode(f"{path} {facts.st_ino} {facts.st_size} {facts.st_mtime_ns}"))
    return digest.hexdigest()[:16]


def visible(folder: Path) -> list[Path]:
    entries = sorted(folder.iterdir()) if folder.is_dir() else []
    return [path for path in entries if not is_passed_over(path)]


def safe_name(name: str) -> str:
    """The last part of a name that a browser sent, fit for any file system."""
    last = Path(
        _UNSAFE.sub("_", re.split(r"[/\\]", name)[-1]).lstrip("._~$ ").rstrip(". ") or "file"
    )
    return last.stem.encode()[:_LONGEST_NAME].decode(errors="ignore") + last.suffix[:10]


def unused(path: Path) -> Path:
    free, number = path, 1
    while os.path.lexists(free):
        number += 1
        free = path.with_name(f"{path.stem}-{number}{path.suffix}")
    return free
