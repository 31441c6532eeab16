"""The time limit, the time that each phase takes, and word of progress."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from arnold_mzn.solvers.cutoff import Cutoff

_SECONDS_TO_FINISH = 0.2


class Clock:
    def __init__(
        self, seconds: float | None = None, progress: Callable[[str], None] | None = None
    ) -> None:
        self.deadline = None if seconds is None else time.monotonic() + seconds
        self.ran_out = False
        self.seconds: dict[str, float] = {}
        self._progress = progress

    def is_up(self) -> bool:
        """Ask only when there is work left: a yes marks the result as cut short."""
        if self.deadline is not None and time.monotonic() >= self.deadline:
            self.ran_out = True
            return True
        return False

    @property
    def cutoff(self) -> Cutoff:
        """For flattening, without which a step has nothing to show."""
        return Cutoff(self.deadline).extended(_SECONDS_TO_FINISH)

    def report(self, activity: str) -> None:
        if self._progress:
            self._progress(activity)

    @contextmanager
    def phase(self, name: str, share: float = 1.0) -> Iterator[None]:
        """Time a phase, which may use `share` of the time that is left."""
        start = time.monotonic()
        try:
            with self.within(share):
                yield
        finally:
            self.seconds[name] = self.seconds.get(name, 0.0) + time.monotonic() - start

    @contextmanager
    def within(self, share: float) -> Iterator[None]:
        start, deadline = time.monotonic(), self.deadline
        if deadline is not None:
            self.deadline = start + share * (deadline - start)
        try:
            yield
        finally:
            self.deadline = deadline
