"""What very deep and very large trees need of the Python interpreter."""

from __future__ import annotations

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from arnold_mzn.syntax import limits

SHALLOW = 40
"""Code that recurses over a tree of this depth stays within Python's default limit."""
_FRAMES_PER_LEVEL = 12


def allow_deep_trees() -> None:
    """For the rest of the process, since the tree outlives the call that made it."""
    sys.setrecursionlimit(max(sys.getrecursionlimit(), _FRAMES_PER_LEVEL * limits.MAX_NESTING))


@contextmanager
def collector_paused() -> Iterator[None]:
    """Trees and values hold no cycles, and searching millions of them for one is slow."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()
