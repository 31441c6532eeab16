"""Options and messages that several commands share, spelt as `minizinc` spells them."""

from __future__ import annotations

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import click

from arnold_mzn.errors import ArnoldError

STARTED = "arnold_mzn.started"
"""The key of the time before the command's modules loaded, from which a time limit counts."""
PATH = click.Path(path_type=Path)

defines = click.option(
    "-D", "--cmdline-data", "defines", multiple=True, metavar="DATA", help="Data, as in -D 'n = 4'."
)
include_folders = click.option(
    "-I",
    "--search-dir",
    "include_folders",
    multiple=True,
    type=PATH,
    help="Another folder to search for included files.",
)
instance_by = click.option(
    "--instance-by",
    metavar="COLUMN",
    help="Split long tables into one instance for each value of this column.",
)
optimal = click.option(
    "--optimal",
    is_flag=True,
    help="The examples are best plans, or nearly: learn the objective too, or use the model's.",
)
seed = click.option(
    "-r", "--random-seed", "seed", type=click.IntRange(0, 2**31 - 1), default=0, help="The seed."
)
threads = click.option(
    "-p", "--parallel", "threads", type=click.IntRange(min=1), help="Threads to use."
)
time_limit = click.option(
    "--time-limit", type=click.IntRange(min=1), metavar="MS", help="Stop after this many ms."
)
keep = click.option(
    "--keep",
    type=click.Choice(["useful", "irredundant", "all"]),
    default="useful",
    show_default=True,
    help="The few rules that explain most, all that no others entail, or all that hold.",
)
language = click.option(
    "--language",
    type=click.Choice(["full", "paper"]),
    default="full",
    show_default=True,
    help="Every kind of rule, or only the paper's signed polynomials.",
)
terms = click.option(
    "--terms", type=click.IntRange(min=1), metavar="S", help="At most S terms in a rule."
)
factors = click.option(
    "--factors", type=click.IntRange(min=1), metavar="P", help="At most P factors in a term."
)
statistics = click.option("-s", "--statistics", is_flag=True, help="Print statistics.")


def in_seconds(milliseconds: int | None) -> float | None:
    return milliseconds and milliseconds / 1000


def or_all_cores(count: int | None) -> int:
    return count or os.cpu_count() or 1


def tell(notices: Iterable[str]) -> None:
    """A result is not lost because its notices could not be written."""
    with suppress(OSError):
        for notice in notices:
            click.echo(notice, err=True)


def tell_error(error: ArnoldError) -> None:
    tell([str(error) if error.place else f"error: {error}"])


def print_unsaved(error: ArnoldError) -> None:
    from arnold_mzn.jobs.outputs import UnsavedError

    if isinstance(error, UnsavedError) and error.text:
        tell(["So that it is not lost, the result goes to standard output."])
        print_text(error.text)


def print_text(text: str) -> None:
    """To standard output. Bytes of the input that were no UTF-8 come out as they went in."""
    click.echo(text.encode("utf-8", "surrogateescape"), nl=False)
