"""What the server holds between requests. All that must last is in the workspace's files."""

from __future__ import annotations

import threading
from collections.abc import Callable

from arnold_mzn.jobs.planning.periods import Periods
from arnold_mzn.jobs.planning.searches import DeskRequest
from arnold_mzn.jobs.workspace.folder import Workspace
from arnold_mzn.jobs.workspace.questions import Questioning
from arnold_mzn.plans.conflicts import Conflict
from arnold_mzn.sheets.rotas.choices import ReadingChoices
from arnold_mzn.web.activity import Activity

_SECONDS_TO_STOP = 10


class Site:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.periods = workspace, Periods(workspace)
        self.lock = threading.Lock()
        """One request at a time looks at the workspace."""
        self.activity: Activity | None = None
        self.questioning: Questioning | None = None
        self.choices = ReadingChoices()
        """The last that were tried, for as long as there is no project to keep them."""
        self.conflicts: dict[str, tuple[DeskRequest, Conflict]] = {}
        """By period: its last search, and why that had no plan."""

    @property
    def is_busy(self) -> bool:
        return self.activity is not None and self.activity.is_running

    def start(self, title: str, screen: str, work: Callable[[Activity], None]) -> None:
        self.activity = Activity(title, screen, work)

    def close(self) -> None:
        """A search that is under way saves its best plan."""
        if self.activity:
            self.activity.control.stop.set()
            self.activity.wait(_SECONDS_TO_STOP)
