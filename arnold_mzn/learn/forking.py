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
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TypeVar

from arnold_mzn.learn.clock import Clock

T = TypeVar("T")

_MOST_PROCESSES = 4
_MOST_TICKETS = 256
"""A ticket is one byte in a pipe. Beyond so many tasks, each stands for several."""
_LEAST_PATIENCE = 2.0
"""Seconds. A copy that keeps us waiting longer than this, and than it had run, is given up."""
_POLL_SECONDS, _SECONDS_TO_END = 0.05, 0.5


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
    copies = min(processes, _MOST_PROCESSES, len(tasks)) - 1
    with ExitStack() as stack:
        tickets, helpers = _start(tasks, copies, common, stack)
        meanwhile()
        results: dict[int, T] = {number: tasks[number]() for number in tickets}
        for helper in helpers:
            results |= helper.results(clock)
    return [results[k] if k in results else task() for k, task in enumerate(tasks)]


@contextmanager
def run_ahead(task: Callable[[], T], processes: int, clock: Clock) -> Iterator[Callable[[], T]]:
    """The same task, but a copy may have done it by the time that it is called."""
    with ExitStack() as stack:
        _, helpers = _start([task], min(processes - 1, 1), (), stack)

        def result() -> T:
            done: dict[int, T] = helpers.pop().results(clock) if helpers else {}
            return done[0] if done else task()

        try:
            yield result
        finally:
            helpers.clear()


def _start(
    tasks: Sequence[Callable[[], object]], copies: int, common: Iterable[object], stack: ExitStack
) -> tuple[Iterable[int], list[_Copy]]:
    """The numbers of the tasks that no copy has taken, and the copies."""
    tickets: Iterable[int] = range(len(tasks))
    helpers = []
    # Elsewhere, system libraries do not survive a fork.
    if copies > 0 and sys.platform == "linux":
        known = {id(one): one for one in common}
        with suppress(OSError):  # no room for another process or file
            tickets = _Tickets(len(tasks), stack)
            for _ in range(copies):
                helpers.append(_Copy(tasks, tickets, known, stack))
    return tickets, helpers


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
        self._known, self._began = known, time.monotonic()
        self._file = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        self._done, signal_end = os.pipe()
        stack.callback(os.close, self._done)
        try:
            self._id = os.fork()
            if not self._id:
                try:
                    self._work(tasks, tickets, signal_end)
                finally:
                    os._exit(0)  # not even a signal may send a copy back to our caller
        finally:
            os.close(signal_end)
        stack.callback(self._end)

    def results(self, clock: Clock) -> dict[int, Any]:
        now = time.monotonic()
        patience = now + max(now - self._began, _LEAST_PATIENCE)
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
            gc.freeze()  # a collection would copy every page
            writer = _Writer(self._file, pickle.HIGHEST_PROTOCOL)
            writer.known = self._known
            for number in tickets:
                writer.dump((number, tasks[number]()))
            writer.dump(None)
            self._file.flush()
            os.write(signal_end, b".")
        finally:
            os.close(signal_end)  # the exit itself takes a while

    def _end(self) -> None:
        with suppress(ProcessLookupError, ChildProcessError):
            os.kill(self._id, signal.SIGTERM)  # so that it can end its solvers
            select.select([self._done], [], [], _SECONDS_TO_END)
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
