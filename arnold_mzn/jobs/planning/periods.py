"""The periods that have been dropped in for planning, each in a folder of its own."""

from __future__ import annotations

import shutil
from collections.abc import Mapping
from pathlib import Path

from arnold_mzn.errors import ArnoldError
from arnold_mzn.jobs.planning.desk import GIVEN, Desk, UndoHistory
from arnold_mzn.jobs.workspace.folder import PLANS, Workspace, safe_name, unused, visible


class Periods:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._histories: dict[str, UndoHistory] = {}
        self._open: tuple[object, Desk] | None = None

    def names(self) -> list[str]:
        """The one that was worked on last comes first."""
        folders = filter(Path.is_dir, visible(self._workspace.root / PLANS))
        return [one.name for one in sorted(folders, key=lambda one: -one.stat().st_mtime_ns)]

    def desk(self, name: str) -> Desk:
        if name not in self.names():
            raise ArnoldError(f"there is no period named {name}")
        folder = self._workspace.root / PLANS / name
        key = name, self._workspace.version(with_plans=False), Desk.stamp(folder)
        if self._open is None or self._open[0] != key:
            history = self._histories.setdefault(name, UndoHistory())
            desk = Desk(self._workspace, folder, history)
            desk.flattened = self._open[1].flattened if self._open else None
            self._open = key, desk
        self._open[1].follow_leave()
        return self._open[1]

    def start(self, files: Mapping[str, bytes]) -> str:
        """Files that cannot be read leave nothing behind. None at all suit a model without data."""
        stem = Path(safe_name(next(iter(files), "plan"))).stem.replace(".", "-")
        folder = self._workspace.inside(unused(self._workspace.root / PLANS / stem))
        try:
            (folder / GIVEN).mkdir(parents=True)
            self._workspace.add(folder / GIVEN, files)
            self.desk(folder.name)
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        return folder.name
