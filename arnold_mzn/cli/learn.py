"""`arnold-mzn learn`"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from arnold_mzn.api.completing import complete
from arnold_mzn.cli import options
from arnold_mzn.files.load import load_problem
from arnold_mzn.files.model import read_model
from arnold_mzn.learn.pipeline import Settings


@click.command()
@click.argument("model_path", metavar="MODEL", type=options.PATH)
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=options.PATH)
@click.option("-o", "--output", type=options.PATH, help="Write the model here. It may be MODEL.")
@click.option("--keep", type=click.Choice(["useful", "irredundant", "all"]), default="useful")
@click.option("--language", type=click.Choice(["full", "paper"]), default="full")
@click.option("--terms", type=click.IntRange(min=1), help="At most so many terms in a rule.")
@click.option("--factors", type=click.IntRange(min=1), help="At most so many factors in a term.")
@click.option("--tolerance", type=click.FloatRange(0, 0.5), default=0.0)
@options.defines
@options.include_folders
@options.instance_by
@options.seed
@options.statistics
def command(
    model_path: Path,
    paths: tuple[Path, ...],
    output: Path | None,
    defines: tuple[str, ...],
    include_folders: tuple[Path, ...],
    instance_by: str | None,
    statistics: bool,
    **settings: Any,
) -> None:
    """Complete a model with the rules that its examples follow."""
    model = read_model(model_path, include_folders, keep_block=False)
    problem = load_problem(model, paths, defines=defines, instance_by=instance_by)
    options.tell(problem.notices)
    completion = complete(problem, Settings(**settings))
    if output:
        completion.save(output)
    else:
        click.echo(completion.text().encode("utf-8", "surrogateescape"), nl=False)
    options.tell(completion.warnings)
    if statistics:
        for phase, seconds in completion.outcome.clock.seconds.items():
            click.echo(f"%%%mzn-stat: {phase}Time={seconds:.6f}")
