"""`arnold-mzn evaluate`"""

from __future__ import annotations

import json
import os
import sys
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import click

from arnold_mzn.cli import options
from arnold_mzn.jobs.evaluation import scores
from arnold_mzn.jobs.evaluation.protocol import FOLDS, SOLUTIONS, Evaluation, Protocol
from arnold_mzn.learn.pipeline import Settings
from arnold_mzn.model.reading import read_model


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
@click.option(
    "--keep",
    type=click.Choice(["useful", "irredundant", "all"]),
    default="useful",
    help="As for learn.",
)
@click.option(
    "--language", type=click.Choice(["full", "paper"]), default="full", help="As for learn."
)
@click.option("--terms", type=click.IntRange(min=1), help="As for learn.")
@click.option("--factors", type=click.IntRange(min=1), help="As for learn.")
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

    The time limit applies to each learning run, and to each sample of solutions.
    """
    seconds = time_limit / 1000 if time_limit else None
    settings = Settings(**learning, threads=threads or os.cpu_count() or 1, seconds=seconds)
    protocol = Protocol(varied, settings.seed)
    if seconds:
        protocol = replace(protocol, seconds=seconds)
    evaluation = Evaluation(read_model(model_path, include_folders), paths, defines, protocol)
    folds: dict[int, list[scores.Fold]] = {count: [] for count in sorted(counts)}
    runs = list(product(folds, range(FOLDS)))
    with click.progressbar(
        runs, label="Learning", file=sys.stderr, hidden=not sys.stderr.isatty()
    ) as bar:
        for count, fold in bar:
            folds[count].append(evaluation.score(settings, count, fold))
    options.tell(dict.fromkeys(evaluation.notices))
    means = [scores.Score.of(some) for some in folds.values()]
    if as_json:
        click.echo(json.dumps(scores.as_json(means, evaluation.solutions), indent=2))
    else:
        click.echo(scores.as_table(means))
