"""Holding the reading of the input to a time limit."""

from __future__ import annotations

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from arnold_mzn.errors import ArnoldError
from arnold_mzn.formats.watch import watched_by
from arnold_mzn.jobs.control import Control
from arnold_mzn.solvers.driver.compiler import values_within

_LEAST_CPU_SECONDS = 1.0
"""So that a short limit or a busy machine does not refuse a small input."""
_RETRY_SECONDS = 0.05
_LONGEST_ALARM = 1e8


class _Overdue(BaseException):
    """No `Exception`, which a reader may take for a damaged file."""


@contextmanager
def read_within(
    seconds: float | None, control: Control, *, per_instance: bool = False
) -> Iterator[None]:
    """Raises ArnoldError at the limit, as there is no result yet.

    A limit `per_instance` counts once for each instance that has been found so far.
    """
    began, shares = _cpu_seconds(), 1

    def look(instances: int = 1) -> None:
        nonlocal shares
        if per_instance:
            shares = max(shares, instances)
        is_late = seconds and time.monotonic() >= control.started + shares * seconds
        if is_late and _cpu_seconds() - began >= _LEAST_CPU_SECONDS:
            raise _Overdue

    try:
        deadline = control.started + seconds if seconds else None
        with values_within(seconds), watched_by(look), _alarm(deadline, look):
            yield
    except _Overdue:
        message = "the time limit came while the input was still being read; raise --time-limit"
        raise ArnoldError(message) from None


def _cpu_seconds() -> float:
    return sum(os.times()[:4])


@contextmanager
def _alarm(deadline: float | None, ring: Callable[[], None]) -> Iterator[None]:
    """Rings from the deadline on, until that raises. Only a signal reaches into openpyxl.

    Does nothing where the signal is not ours to use, which leaves the checkpoints.
    """
    if (
        deadline is None
        or sys.platform == "win32"
        or threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGALRM) is not signal.SIG_DFL
        or signal.getitimer(signal.ITIMER_REAL)[0]
    ):
        yield
        return

    def handle(*_: object) -> None:
        if is_set:
            ring()
            signal.setitimer(signal.ITIMER_REAL, _RETRY_SECONDS)

    is_set = True
    signal.signal(signal.SIGALRM, handle)
    try:
        left = min(deadline - time.monotonic(), _LONGEST_ALARM)
        signal.setitimer(signal.ITIMER_REAL, max(left, _RETRY_SECONDS))
        yield
    finally:
        is_set = False
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
