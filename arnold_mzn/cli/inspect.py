"""`arnold-mzn inspect`"""

from __future__ import annotations

from pathlib import Path

import click

from arnold_mzn.cli import options
from arnold_mzn.cli.progress import quiet
from arnold_mzn.jobs.files.inspecting import InspectRequest, inspect
from arnold_mzn.jobs.sources import FileSources, ModelFile
from arnold_mzn.loading.summary import summary


@click.command()
@click.argument("model_path", metavar="MODEL", type=options.PATH)
@click.argument("paths", metavar="[PATH]...", nargs=-1, type=options.PATH)
@options.defines
@options.include_folders
@options.instance_by
def command(
    model_path: Path,
    paths: tuple[Path, ...],
    defines: tuple[str, ...],
    include_folders: tuple[Path, ...],
    instance_by: str | None,
) -> None:
    """Show the tensors, index sets and constraints that were understood.

    A PATH is a file or folder of data or solutions. Without any, the declarations are shown.
    """
    request = InspectRequest(
        ModelFile(model_path, include_folders), FileSources(paths, defines, instance_by)
    )
    click.echo(summary(inspect(request, quiet())), nl=False)
