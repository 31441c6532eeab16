"""How the caller of a job hears of its progress, and ends it early."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field


class CancelledError(Exception):
    """The job was stopped before it had any result."""


@dataclass(frozen=True, eq=False)
class Control:
    on_step: Callable[[str], None] = lambda step: None
    """Hears what the job is busy with."""
    on_notice: Callable[[str], None] = lambda notice: None
    """Hears what was assumed or skipped, as soon as it is known."""
    stop: threading.Event = field(default_factory=threading.Event)
    """Set from any thread. A search gives its best so far; other work raises CancelledError."""
    started: float = field(default_factory=time.monotonic)
    """A time limit counts from here, so that it covers reading too."""

    def step(self, activity: str) -> None:
        self.raise_if_stopped()
        self.on_step(activity)

    def tell(self, notices: Iterable[str]) -> None:
        for notice in notices:
            self.on_notice(notice)

    def raise_if_stopped(self) -> None:
        if self.stop.is_set():
            raise CancelledError

    def deadline(self, seconds: float | None) -> float | None:
        return None if seconds is None else self.started + seconds
