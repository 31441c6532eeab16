"""Sharing tasks with forked copies of this process. Threads would wait for the interpreter."""

from __future__ import annotations

import gc
import os
import pickle
import select
import signal
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from typing import Any, TypeVar

from arnold_mzn.learn.clock import Clock

T = TypeVar("T")

_MOST_PROCESSES = 4
_MOST_TICKETS = 256
"""A ticket is one byte in a pipe. Beyond so many tasks, each stands for several."""
_LEAST_PATIENCE = 2.0
"""Seconds. A copy that takes longer than this, and than all our own tasks did, is given up."""
_POLL_SECONDS = 0.05


def run_shared(
    tasks: Sequence[Callable[[], T]],
    processes: int,
    clock: Clock,
    *,
    common: Iterable[object] = (),
    meanwhile: Callable[[], object] = lambda: None,
) -> list[T]:
    """The result of each task, which must not depend on what other tasks have run.

    Whatever a copy fails to hand in is done here, so errors are raised here too. Results travel
    pickled, but `common` objects in them keep their identity. `meanwhile` runs in this process.
    """
    results: dict[int, T] = {}
    copies = min(processes, _MOST_PROCESSES, len(tasks)) - 1
    # Elsewhere, system libraries do not survive a fork.
    if copies > 0 and sys.platform == "linux":
        known, began = {id(one): one for one in common}, time.monotonic()
        with ExitStack() as stack:
            tickets, helpers = _Tickets(len(tasks), stack), []
            with suppress(OSError):  # no room for another process or file
                for _ in range(copies):
                    helpers.append(_Copy(tasks, tickets, known, stack))
            meanwhile()
            results = {number: tasks[number]() for number in tickets}
            patience = time.monotonic() + max(time.monotonic() - began, _LEAST_PATIENCE)
            for helper in helpers:
                results |= helper.results(patience, clock)
    else:
        meanwhile()
    return [results[k] if k in results else task() for k, task in enumerate(tasks)]


class _Tickets:
    """Each process takes the next task when it is free."""

    def __init__(self, count: int, stack: ExitStack) -> None:
        self._count, (self._pipe, inlet) = count, os.pipe()
        stack.callback(os.close, self._pipe)
        os.write(inlet, bytes(range(min(count, _MOST_TICKETS))))
        os.close(inlet)

    def __iter__(self) -> Iterator[int]:
        while ticket := os.read(self._pipe, 1):
            yield from range(ticket[0], self._count, _MOST_TICKETS)


class _Copy:
    def __init__(
        self,
        tasks: Sequence[Callable[[], object]],
        tickets: _Tickets,
        known: dict[int, object],
        stack: ExitStack,
    ) -> None:
        self._known = known
        self._file = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        self._done, signal_end = os.pipe()
        stack.callback(os.close, self._done)
        try:
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                self._id = os.fork()  # our other threads only wait for solvers
            if not self._id:
                self._work(tasks, tickets, signal_end)
        finally:
            os.close(signal_end)
        stack.callback(self._end)

    def results(self, patience: float, clock: Clock) -> dict[int, Any]:
        while not select.select([self._done], [], [], _POLL_SECONDS)[0]:
            if time.monotonic() > patience:
                return {}
            clock.is_up()  # it raises if the user has cancelled
        if not os.read(self._done, 1):
            return {}
        self._file.seek(0)
        reader = _Reader(self._file)
        reader.known = self._known
        return dict(iter(reader.load, None))

    def _work(
        self, tasks: Sequence[Callable[[], object]], tickets: _Tickets, signal_end: int
    ) -> None:
        try:
            gc.disable()  # a collection would copy every page
            writer = _Writer(self._file, pickle.HIGHEST_PROTOCOL)
            writer.known = self._known
            for number in tickets:
                writer.dump((number, tasks[number]()))
            writer.dump(None)
            self._file.flush()
            os.write(signal_end, b".")
        finally:
            os._exit(0)

    def _end(self) -> None:
        with suppress(ProcessLookupError, ChildProcessError):
            os.kill(self._id, signal.SIGKILL)
            os.waitpid(self._id, 0)


class _Writer(pickle.Pickler):
    known: dict[int, object]

    def reducer_override(self, obj: object) -> Any:
        return (_common, (id(obj),)) if id(obj) in self.known else NotImplemented


class _Reader(pickle.Unpickler):
    known: dict[int, object]

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == (__name__, _common.__name__):
            return self.known.__getitem__
        return super().find_class(module, name)


def _common(address: int) -> object:
    """Stands in a pickle for an object that the reader has."""
    raise LookupError(address)
