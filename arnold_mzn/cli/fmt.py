"""`arnold-mzn fmt`"""

from __future__ import annotations

from pathlib import Path

import click

from arnold_mzn.cli import options
from arnold_mzn.formats.atomic import write_whole
from arnold_mzn.syntax.formatting import format_text
from arnold_mzn.syntax.text import read_text


@click.command("fmt")
@click.argument("files", nargs=-1, required=True, type=options.PATH, metavar="FILE...")
@click.option("--write", is_flag=True, help="Rewrite the files instead of printing them.")
@click.option("--check", is_flag=True, help="List the files that would change, and exit 1 if any.")
def command(files: tuple[Path, ...], write: bool, check: bool) -> None:
    """Format .mzn and .dzn files. Nothing but the layout changes."""
    if write and check:
        raise click.UsageError("give --write or --check, not both")
    # All are formatted first, so that an error in one leaves every file as it was.
    texts = {path: read_text(path) for path in files}
    results = {path: format_text(text, str(path)) for path, text in texts.items()}
    changed = [path for path in texts if results[path] != texts[path]]
    if check:
        for path in changed:
            click.echo(f"would reformat {click.format_filename(path)}")
        click.get_current_context().exit(1 if changed else 0)
    elif write:
        for path in changed:
            write_whole(path, results[path])
            click.echo(f"reformatted {click.format_filename(path)}", err=True)
    else:
        for result in results.values():
            click.echo(result.encode("utf-8", "surrogateescape"), nl=False)
