"""`arnold-mzn convert`"""

from __future__ import annotations

from pathlib import Path

import click

from arnold_mzn.cli import options
from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.formats.atomic import write_whole
from arnold_mzn.loading.convert import FORMATS, convert
from arnold_mzn.model.reading import read_model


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
    model = read_model(model_path, include_folders)
    result = convert(model, path, target, data=data, defines=defines, instance_by=instance_by)
    options.tell(result.notices)
    if output is None:
        click.echo(result.content, nl=False)
        return
    inputs = (*result.files, *(Path(document.file) for document in model.documents))
    if output.exists() and any(output.samefile(file) for file in inputs):
        raise ArnoldError("this is one of the input files; choose another -o", Place(str(output)))
    write_whole(output, result.content)
