"""`arnold-mzn backtest`"""

from __future__ import annotations

import json
from pathlib import Path

import click

from arnold_mzn.cli import options
from arnold_mzn.cli.progress import progress
from arnold_mzn.formats.answers import answers_path
from arnold_mzn.jobs.evaluation.backtest import BacktestRequest, backtest, table_lines
from arnold_mzn.jobs.learning import LearnRequest
from arnold_mzn.jobs.sources import FileSources, ModelFile
from arnold_mzn.learn.settings import Settings
from arnold_mzn.syntax.text import readable


@click.command()
@click.argument("model_path", metavar="MODEL", type=options.PATH)
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=options.PATH)
@click.option(
    "--last",
    type=click.IntRange(min=1),
    metavar="N",
    help="Hold out the last N instances.  [default: a quarter of them, from 1 to 3]",
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option(
    "--time-limit",
    type=click.IntRange(min=1),
    default=60_000,
    show_default=True,
    metavar="MS",
    help="For planning each instance.",
)
@options.optimal
@options.defines
@options.include_folders
@options.instance_by
@options.seed
@options.threads
def command(
    model_path: Path,
    paths: tuple[Path, ...],
    last: int | None,
    as_json: bool,
    optimal: bool,
    time_limit: int,
    defines: tuple[str, ...],
    include_folders: tuple[Path, ...],
    instance_by: str | None,
    seed: int,
    threads: int | None,
) -> None:
    """Learn without the last instances, plan each, and compare with the real plans.

    A PATH is a file or folder of data and solutions, as for `learn`. No file is written.
    """
    learning = LearnRequest(
        ModelFile(model_path, include_folders),
        FileSources(paths, defines, instance_by),
        Settings(optimal=optimal, seed=seed, threads=options.or_all_cores(threads)),
        answers_file=answers_path(model_path),
    )
    with progress() as control:
        result = backtest(BacktestRequest(learning, last, time_limit / 1000), control)
    if as_json:
        click.echo(json.dumps(result.as_json(), indent=2))
    else:
        click.echo(readable("\n".join(table_lines(result))))
