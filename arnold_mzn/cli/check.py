"""`arnold-mzn check`"""

from __future__ import annotations

import json
from pathlib import Path

import click

from arnold_mzn.cli import options
from arnold_mzn.cli.progress import quiet
from arnold_mzn.jobs.checking import CheckRequest, check
from arnold_mzn.jobs.sources import FileSources, ModelFile
from arnold_mzn.plans.messages import verdict_lines, verdicts_json
from arnold_mzn.syntax.text import readable


@click.command()
@click.argument("model_path", metavar="MODEL", type=options.PATH)
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=options.PATH)
@click.option("--json", "as_json", is_flag=True, help="Print every verdict and breach as JSON.")
@options.defines
@options.include_folders
@options.instance_by
def command(
    model_path: Path,
    paths: tuple[Path, ...],
    as_json: bool,
    defines: tuple[str, ...],
    include_folders: tuple[Path, ...],
    instance_by: str | None,
) -> None:
    """Say which constraint of MODEL each solution breaks, and where.

    A PATH is a file or folder of data and solutions. Exits with 1 if any solution breaks one.
    """
    request = CheckRequest(
        ModelFile(model_path, include_folders), FileSources(paths, defines, instance_by)
    )
    verdicts = check(request, quiet())
    if as_json:
        click.echo(json.dumps(verdicts_json(verdicts), indent=2))
    else:
        click.echo(readable("\n".join(verdict_lines(verdicts))))
    if any(verdict.breaches for verdict in verdicts):
        raise click.exceptions.Exit(1)
