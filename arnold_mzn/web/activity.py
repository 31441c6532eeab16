"""Long work, on a thread of its own, so that it outlives the request and can be watched."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Callable

from arnold_mzn.errors import ArnoldError
from arnold_mzn.jobs.control import CancelledError, Control
from arnold_mzn.solvers.task import Standing


class Activity:
    def __init__(self, title: str, screen: str, work: Callable[[Activity], None]) -> None:
        self.title, self.screen = title, screen
        self.step, self.error = "", ""
        self.notices: list[str] = []
        self.standings: list[tuple[float, Standing]] = []
        self.control = Control(self._on_step, self.notices.append)
        self._thread = threading.Thread(target=self._run, args=(work,), daemon=True)
        self._thread.start()

    @property
    def is_running(self) -> bool:
        return self._thread.is_alive()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.control.started

    def on_better(self, standing: Standing) -> None:
        self.standings.append((self.seconds, standing))

    def wait(self, seconds: float) -> None:
        self._thread.join(seconds)

    def _on_step(self, step: str) -> None:
        self.step = step

    def _run(self, work: Callable[[Activity], None]) -> None:
        try:
            work(self)
        except CancelledError:
            self.notices.append("Stopped. Nothing more was changed.")
        except Exception as error:
            self.error = message_of(error)


def message_of(error: Exception) -> str:
    """As the terminal would have it."""
    if isinstance(error, ArnoldError):
        return str(error)
    if isinstance(error, OSError):
        return f"{error.filename or 'error'}: {error.strerror or error}"
    logging.getLogger(__name__).error("a fault in arnold-mzn", exc_info=error)
    return f"a fault in arnold-mzn, of which the terminal has the details: {error!r}"
