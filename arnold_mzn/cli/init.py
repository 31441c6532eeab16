"""`arnold-mzn init`."""

from __future__ import annotations

import shlex
from pathlib import Path

import click

from arnold_mzn.cli import options
from arnold_mzn.cli.progress import quiet


@click.command("init")
@click.argument("sheets", metavar="SHEET...", nargs=-1, required=True, type=options.PATH)
@click.option(
    "-o",
    "--output",
    "folder",
    required=True,
    metavar="FOLDER",
    type=options.PATH,
    help="The folder to write. Nothing in it is overwritten.",
)
@click.option(
    "--given",
    multiple=True,
    metavar="CODE",
    help="A code, such as leave, that is an input rather than a decision. May be repeated.",
)
def command(sheets: tuple[Path, ...], folder: Path, given: tuple[str, ...]) -> None:
    """Write a partial model for rosters in spreadsheets, ready for `learn`."""
    from arnold_mzn.jobs.files.initialising import InitRequest, initialise

    model = str(initialise(InitRequest(sheets, folder, given), quiet()).model)
    click.echo(f"Wrote {model}. Read it, then learn its rules:")
    click.echo("  " + shlex.join(["arnold-mzn", "learn", model, str(folder), "-o", model]))
