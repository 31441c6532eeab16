"""`arnold-mzn convert`"""

from __future__ import annotations

from pathlib import Path

import click

from arnold_mzn.cli import options
from arnold_mzn.cli.progress import quiet
from arnold_mzn.jobs.files.converting import ConvertRequest, convert
from arnold_mzn.jobs.sources import FileSources, ModelFile
from arnold_mzn.loading.convert import FORMATS


@click.command()
@click.argument("model_path", metavar="MODEL", type=options.PATH)
@click.argument("path", metavar="FILE", type=options.PATH)
@click.option("--to", "target", type=click.Choice(FORMATS), required=True, help="The new format.")
@click.option(
    "-d",
    "--data",
    multiple=True,
    type=options.PATH,
    help="The data that FILE goes with. It is not written.",
)
@click.option("-o", "--output", type=options.PATH, help="Write here, not to standard output.")
@options.defines
@options.include_folders
@options.instance_by
def command(
    model_path: Path,
    path: Path,
    target: str,
    data: tuple[Path, ...],
    output: Path | None,
    defines: tuple[str, ...],
    include_folders: tuple[Path, ...],
    instance_by: str | None,
) -> None:
    """Turn the solutions or data in FILE into another format.

    FILE is .dzn, JSON, what MiniZinc printed, or a spreadsheet.
    """
    if target == "xlsx" and output is None:
        raise click.UsageError("--to xlsx needs -o")
    model, sources = ModelFile(model_path, include_folders), FileSources(data, defines, instance_by)
    result = convert(ConvertRequest(model, path, target, sources, output), quiet())
    if output is None:
        click.echo(result.content, nl=False)
