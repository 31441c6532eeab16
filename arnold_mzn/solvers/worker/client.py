"""Calling the worker. Idle ones are kept, so a call costs little more than its two messages."""

from __future__ import annotations

import atexit
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Generator
from contextlib import suppress
from pathlib import Path
from typing import Any

from arnold_mzn.solvers.cutoff import Cutoff, CutOffError

_SECONDS_TO_STOP = 0.4
"""How long a solver may take to hand in its best so far, before it is ended."""
_SERVER = Path(__file__).with_name("server.py")


class CrashError(Exception):
    """The worker died, or its solver failed."""


class _Worker:
    def __init__(self) -> None:
        # In its own session, it does not hear the terminal's Ctrl-C. It ends when its input does.
        self.process = subprocess.Popen(
            [sys.executable, "-P", _SERVER],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            start_new_session=True,
        )
        self.owner = os.getpid()
        self.replies: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        threading.Thread(target=self._read, daemon=True).start()

    def send(self, message: object) -> None:
        assert self.process.stdin
        with suppress(OSError):  # the reader reports a worker that has died
            pickle.dump(message, self.process.stdin)
            self.process.stdin.flush()

    def end(self) -> None:
        assert self.process.stdin
        self.process.kill()
        self.process.wait()
        with suppress(OSError):
            self.process.stdin.close()

    def _read(self) -> None:
        assert self.process.stdout
        with self.process.stdout as replies, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self.replies.put(pickle.load(replies))
        self.replies.put(("failed", f"its process ended with status {self.process.wait()}"))


_idle: list[_Worker] = []


def call(function: str, arguments: dict[str, Any], cutoff: Cutoff) -> Generator[Any, None, None]:
    """What a function of `server.py` reports on its way, and then what it returns.

    At the cutoff it is asked to stop. If it does not, it is ended and returns nothing.
    """
    worker, is_done, is_stopping = _take(), False, False
    try:
        worker.send((function, arguments))
        while not is_done:
            try:
                kind, content = cutoff.take(worker.replies)
            except CutOffError:
                if is_stopping:
                    return
                worker.send(None)
                cutoff, is_stopping = Cutoff().within(_SECONDS_TO_STOP), True
                continue
            if kind == "failed":
                raise CrashError(content)
            if kind == "refused":  # our own fault, which must not pass for a crash
                raise ValueError(content)
            is_done = kind == "returned"
            yield content
    finally:
        if is_done:
            _idle.append(worker)
        else:
            worker.end()


def warm_up() -> None:
    """Start a worker now, so that it loads while other work goes on."""
    _idle.append(_take())


def _take() -> _Worker:
    with suppress(IndexError):
        while worker := _idle.pop():
            if worker.owner == os.getpid() and worker.process.poll() is None:
                return worker
    return _Worker()


@atexit.register
def _end_idle() -> None:
    for worker in _idle:
        if worker.owner == os.getpid():
            worker.end()
