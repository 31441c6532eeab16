"""How the caller of a job hears of its progress, and ends it early."""

from __future__ import annotations

import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

_SAME_SIGNAL_SECONDS = 0.2
_LEAST_SECONDS = 0.5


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
        """Ask once the inputs are read. However long that took, the work gets a little time."""
        if seconds is None:
            return None
        return max(self.started + seconds, time.monotonic() + min(seconds, _LEAST_SECONDS))

    @contextmanager
    def stopped_by(self, *signals: signal.Signals) -> Iterator[list[int]]:
        """The first of these signals sets `stop`, and joins the list. A second acts as usual."""
        received: list[int] = []
        usual: dict[int, Any] = {}
        if threading.current_thread() is threading.main_thread():
            handlers = {number: signal.getsignal(number) for number in signals}
            usual = {number: one for number, one in handlers.items() if callable(one)}

        def handle(number: int, frame: object) -> None:
            # `timeout` signals both us and our process group, so one signal can come twice.
            if received and time.monotonic() - times[0] > _SAME_SIGNAL_SECONDS:
                usual[number](number, frame)
            times.append(time.monotonic())
            received.append(number)
            self.stop.set()

        times: list[float] = []
        for number in usual:
            signal.signal(number, handle)
        try:
            yield received
        finally:
            for number, handler in usual.items():
                signal.signal(number, handler)
