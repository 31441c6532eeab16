"""When work must end: at a deadline, or when another thread asks."""

from __future__ import annotations

import math
import queue
import threading
import time
from dataclasses import dataclass, replace
from typing import TypeVar

T = TypeVar("T")
_POLL_SECONDS = 0.05


class CutOffError(Exception):
    """The cutoff came before the work was done."""


@dataclass(frozen=True)
class Cutoff:
    deadline: float | None = None
    """On the `time.monotonic` clock."""
    stop: threading.Event | None = None

    @property
    def is_stopped(self) -> bool:
        return self.stop is not None and self.stop.is_set()

    def seconds_left(self) -> float:
        return math.inf if self.deadline is None else max(self.deadline - time.monotonic(), 0.0)

    def is_up(self) -> bool:
        return self.is_stopped or not self.seconds_left()

    def check(self) -> None:
        if self.is_up():
            raise CutOffError

    def within(self, seconds: float) -> Cutoff:
        """The same, or sooner."""
        if seconds >= self.seconds_left():
            return self
        return replace(self, deadline=time.monotonic() + seconds)

    def extended(self, seconds: float) -> Cutoff:
        return self if self.deadline is None else replace(self, deadline=self.deadline + seconds)

    def take(self, waiting: queue.SimpleQueue[T]) -> T:
        """The next item of a queue that another thread fills."""
        while True:
            self.check()
            try:
                return waiting.get(timeout=min(_POLL_SECONDS, self.seconds_left()))
            except queue.Empty:
                continue


NEVER = Cutoff()
