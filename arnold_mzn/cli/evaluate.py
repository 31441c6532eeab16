"""`arnold-mzn evaluate`"""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import click

from arnold_mzn.cli import options
from arnold_mzn.cli.progress import progress
from arnold_mzn.jobs.evaluation import scores
from arnold_mzn.jobs.evaluation.job import EvaluateRequest, evaluate
from arnold_mzn.jobs.evaluation.protocol import FOLDS, SOLUTIONS
from arnold_mzn.jobs.sources import FileSources, ModelFile
from arnold_mzn.learn.settings import Settings


@click.command()
@click.argument("model_path", metavar="MODEL", type=options.PATH)
@click.argument("paths", metavar="[DATA]...", nargs=-1, type=options.PATH)
@click.option(
    "--examples",
    "counts",
    type=click.IntRange(1, SOLUTIONS // FOLDS),
    multiple=True,
    default=(1, 2, 10, 25),
    metavar="N",
    help="Learn from so many examples; may be repeated. By default 1, 2, 10 and 25.",
)
@click.option("--varied", is_flag=True, help="Take varied solutions, not Gecode's first ones.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with every fold.")
@options.keep
@options.language
@options.terms
@options.factors
@options.defines
@options.include_folders
@options.seed
@options.threads
@options.time_limit
def command(
    model_path: Path,
    paths: tuple[Path, ...],
    counts: tuple[int, ...],
    varied: bool,
    as_json: bool,
    defines: tuple[str, ...],
    include_folders: tuple[Path, ...],
    threads: int | None,
    time_limit: int | None,
    **learning: Any,
) -> None:
    """Hide a full model's constraints, learn them back and score them.

    It deals 125 of the model's first 10,000 solutions into five folds, learns from each fold in
    turn, and prints the means. Recall is the share of the other folds that a learned model
    accepts; precision is the share of its own solutions that the full model accepts.

    When the time limit is reached, the folds that are done are scored.
    """
    seconds = options.in_seconds(time_limit)
    settings = Settings(**learning, threads=options.or_all_cores(threads), seconds=seconds)
    model, data = ModelFile(model_path, include_folders), FileSources(paths, defines)
    with progress() as control:
        result = evaluate(EvaluateRequest(model, data, counts, varied, settings), control)
    if as_json:
        click.echo(json.dumps(scores.as_json(result.scores, result.solutions), indent=2))
    else:
        click.echo(scores.as_table(result.scores))
