"""Word of what a long command is doing, on standard error."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click


@contextmanager
def progress(verbose: bool) -> Iterator[Callable[[str], None] | None]:
    """A line for each step if `verbose`, else a spinner on a terminal, else nothing."""
    if verbose:
        start = time.monotonic()
        yield lambda step: click.echo(f"[{time.monotonic() - start:6.2f} s] {step}", err=True)
    elif sys.stderr.isatty():
        from rich.console import Console
        from rich.text import Text

        with Console(stderr=True).status("Learning") as status:
            yield lambda step: status.update(Text(step))
    else:
        yield None
