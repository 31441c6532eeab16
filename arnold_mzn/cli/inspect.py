"""`arnold-mzn inspect`"""

from __future__ import annotations

from pathlib import Path

import click

from arnold_mzn.cli import options
from arnold_mzn.loading.load import declared_problem, load_problem
from arnold_mzn.loading.summary import summary
from arnold_mzn.model.reading import read_model
from arnold_mzn.model.values.stops import Missing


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
    model = read_model(model_path, include_folders)
    try:
        problem = load_problem(
            model, paths, defines=defines, instance_by=instance_by, need_examples=False
        )
    except Missing:
        if paths or defines:
            raise
        problem = declared_problem(model)
    options.tell(problem.notices)
    click.echo(summary(problem), nl=False)
