"""`arnold-mzn init`."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import Any

import click

from arnold_mzn.cli import options
from arnold_mzn.cli.progress import quiet
from arnold_mzn.sheets.rotas.choices import COLUMN_MEANINGS, DIRECTIONS, ReadingChoices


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
@click.option("--sheet", default="", metavar="TITLE", help="The rota's sheets; * is any text.")
@click.option(
    "--header-row",
    type=click.IntRange(min=1),
    metavar="N",
    help="The row with the days or headings.",
)
@click.option(
    "--people",
    type=click.Choice(DIRECTIONS),
    help="Names are down the side, across the top, in the cells, or in a list of duties.",
)
@click.option("--name-column", default="", metavar="HEADING", help="The heading over the names.")
@click.option(
    "--code",
    "codes",
    multiple=True,
    metavar="TEXT=MEANING",
    help="A code is `work`, `off`, `given`, hours such as 07:00-15:00, or the same as another "
    "code. May be repeated.",
)
@click.option(
    "--column",
    "columns",
    multiple=True,
    metavar="HEADING=MEANING",
    help="A column is about the `staff`, holds `wishes`, or is one to `ignore`. May be repeated.",
)
def command(sheets: tuple[Path, ...], folder: Path, given: tuple[str, ...], **chosen: Any) -> None:
    """Write a partial model for rosters in spreadsheets, ready for `learn`."""
    from arnold_mzn.jobs.files.initialising import InitRequest, initialise

    choices = ReadingChoices(
        chosen["sheet"],
        chosen["header_row"] or 0,
        chosen["people"] or "",
        chosen["name_column"],
        _pairs("--code", chosen["codes"]),
        _pairs("--column", chosen["columns"], COLUMN_MEANINGS),
    )
    model = str(initialise(InitRequest(sheets, folder, given, choices), quiet()).model)
    click.echo(f"Wrote {model}. Read it, then learn its rules:")
    click.echo("  " + shlex.join(["arnold-mzn", "learn", model, str(folder), "-o", model]))


def _pairs(flag: str, texts: tuple[str, ...], allowed: tuple[str, ...] = ()) -> dict[str, str]:
    pairs = {}
    for text in texts:
        left, sign, meaning = text.rpartition("=")
        if not sign or (allowed and meaning not in allowed):
            expected = f"TEXT={'|'.join(allowed) or 'MEANING'}"
            raise click.BadParameter(f"expected {expected}, but found `{text}`", param_hint=flag)
        pairs[left] = meaning
    return pairs
