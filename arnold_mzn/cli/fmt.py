"""`arnold-mzn fmt`"""

from __future__ import annotations

from pathlib import Path

import click

from arnold_mzn.cli import options
from arnold_mzn.cli.progress import quiet
from arnold_mzn.jobs.files.formatting import FormatRequest, format_files


@click.command("fmt")
@click.argument("files", nargs=-1, required=True, type=options.PATH, metavar="FILE...")
@click.option("--write", is_flag=True, help="Rewrite the files instead of printing them.")
@click.option("--check", is_flag=True, help="List the files that would change, and exit 1 if any.")
def command(files: tuple[Path, ...], write: bool, check: bool) -> None:
    """Format .mzn and .dzn files. Nothing but the layout changes."""
    if write and check:
        raise click.UsageError("give --write or --check, not both")
    result = format_files(FormatRequest(files, write), quiet())
    if check:
        for path in result.changed:
            click.echo(f"would reformat {click.format_filename(path)}")
        click.get_current_context().exit(1 if result.changed else 0)
    elif not write:
        options.print_text("".join(result.texts.values()))
