"""Word of what a long command is doing, on standard error."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

import click

from arnold_mzn.cli import options
from arnold_mzn.jobs.control import Control

if TYPE_CHECKING:
    from arnold_mzn.solvers.task import Standing

_SECONDS_BETWEEN_STANDINGS = 3.0


def quiet() -> Control:
    """Notices only."""
    started = click.get_current_context().meta[options.STARTED]
    return Control(on_notice=lambda notice: options.tell([notice]), started=started)


def improvements(*, tells_each: bool) -> Callable[[Standing], None]:
    """A line now and then, so that a short search says nothing; or one for each better solution."""
    from arnold_mzn.plans.solving import standing_text

    started = told = time.monotonic()
    last: float | None = None

    def tell(standing: Standing) -> None:
        nonlocal told, last
        is_due = time.monotonic() - told >= _SECONDS_BETWEEN_STANDINGS
        if is_due or (tells_each and standing.objective != last):
            told, last = time.monotonic(), standing.objective
            seconds = f"{told - started:.{2 * tells_each}f}"
            options.tell([f"After {seconds} s, the best is {standing_text(standing)}."])

    return tell


@contextmanager
def progress(verbose: bool = False) -> Iterator[Control]:
    """A line for each step if `verbose`, else a spinner on a terminal, else only notices."""
    control = quiet()
    if verbose:
        yield replace(
            control,
            on_step=lambda step: click.echo(
                f"[{time.monotonic() - control.started:6.2f} s] {step}", err=True
            ),
        )
    elif sys.stderr.isatty():
        from rich.console import Console
        from rich.text import Text

        console = Console(stderr=True)
        with console.status("Working") as status:
            yield replace(
                control,
                on_step=lambda step: status.update(Text(step)),
                on_notice=lambda notice: console.print(Text(notice), soft_wrap=True),
            )
    else:
        yield control
