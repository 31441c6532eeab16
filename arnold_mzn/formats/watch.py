"""How the reading of the input, at any depth, lets a job look at the time."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_watcher: ContextVar[Callable[[int], None]] = ContextVar("watcher", default=lambda instances: None)


@contextmanager
def watched_by(watcher: Callable[[int], None]) -> Iterator[None]:
    """The watcher hears each checkpoint of this thread, and may raise to end the reading."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def checkpoint(instances: int = 1) -> None:
    """Call between pieces of work. The input is known to hold at least so many instances."""
    _watcher.get()(instances)
