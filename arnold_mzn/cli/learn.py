"""`arnold-mzn learn`"""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import click

from arnold_mzn.api.completing import Finished, finish
from arnold_mzn.api.guiding import guidance_of
from arnold_mzn.api.outputs import files_read, require_writable
from arnold_mzn.cli import options
from arnold_mzn.cli.progress import progress
from arnold_mzn.emit.summary import counted, summary_lines
from arnold_mzn.formats.atomic import write_whole
from arnold_mzn.learn.clock import Clock
from arnold_mzn.learn.pipeline import Settings
from arnold_mzn.loading.answers import Answers, answers_path, read_answers
from arnold_mzn.loading.load import load_like, load_problem
from arnold_mzn.model.reading import Model, read_model
from arnold_mzn.problem.instances import Instance, Problem
from arnold_mzn.solvers.process import executable
from arnold_mzn.syntax.text import readable

_SHARED = (
    click.argument("model_path", metavar="MODEL", type=options.PATH),
    click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=options.PATH),
    click.option(
        "-o", "--output", type=options.PATH, help="Write the model here. It may be MODEL."
    ),
    click.option(
        "--tolerance",
        type=click.FloatRange(0, 0.5),
        default=0.0,
        metavar="F",
        help="Let this share of the examples, up to 0.5, break a rule.",
    ),
    click.option(
        "--non-solutions",
        multiple=True,
        type=options.PATH,
        help="Plans that the model must refuse, as a file or folder.",
    ),
    options.defines,
    options.include_folders,
    options.instance_by,
    options.seed,
)


def learning_options(function: Callable[..., None]) -> Callable[..., None]:
    """Those that `learn` and `ask` share."""
    for option in reversed(_SHARED):
        function = option(function)
    return function


@dataclass(frozen=True, eq=False)
class Inputs:
    model: Model
    problem: Problem
    non_solutions: tuple[Instance, ...]
    answers: Answers
    answers_file: Path
    files: list[Path]
    """What no result may overwrite."""


def read_inputs(given: dict[str, Any]) -> Inputs:
    """Also refuses an output file that cannot be written, and a machine without MiniZinc."""
    executable()
    model = read_model(given["model_path"], given["include_folders"], keep_block=False)
    problem = load_problem(
        model, given["paths"], defines=given["defines"], instance_by=given["instance_by"]
    )
    bad = load_like(model, problem, given["non_solutions"]) if given["non_solutions"] else ()
    answers_file = answers_path(given["model_path"])
    files = [*files_read(model, problem, bad), answers_file]
    for path in given["non_solutions"]:
        files += path.rglob("*.dzn") if path.is_dir() else [path]
    if given["output"]:
        require_writable(given["output"], files)
    answers = read_answers(answers_file)
    options.tell(problem.notices)
    if answers:
        options.tell([f"Using {counted(len(answers), 'answer')} from {answers_file}."])
    return Inputs(model, problem, bad, answers, answers_file, files)


@click.command()
@learning_options
@click.option(
    "--keep",
    type=click.Choice(["useful", "irredundant", "all"]),
    default="useful",
    show_default=True,
    help="The few rules that explain most, all that no others entail, or all that hold.",
)
@click.option(
    "--language",
    type=click.Choice(["full", "paper"]),
    default="full",
    show_default=True,
    help="Every kind of rule, or only the paper's signed polynomials.",
)
@click.option("--terms", type=click.IntRange(min=1), metavar="S", help="At most S terms in a rule.")
@click.option(
    "--factors", type=click.IntRange(min=1), metavar="P", help="At most P factors in a term."
)
@click.option(
    "--report", type=options.PATH, metavar="FILE.html", help="Write a page with the evidence."
)
@click.option("--json", "as_json", is_flag=True, help="Print all the evidence as JSON. Needs -o.")
@options.time_limit
@options.threads
@options.statistics
@click.option("-v", "--verbose", is_flag=True, help="Say each step, with its time.")
def command(**given: Any) -> None:
    """Complete MODEL with the rules that its examples follow.

    A PATH is a file or folder of data and solutions. The model goes to standard output or to -o,
    and a summary of the evidence to standard error.
    """
    output, report = given["output"], given["report"]
    if given["as_json"] and not output:
        raise click.UsageError("--json takes standard output, so give -o for the model")
    settings = Settings(
        **{
            key: given[key] for key in ("language", "keep", "terms", "factors", "tolerance", "seed")
        },
        threads=given["threads"] or os.cpu_count() or 1,
        seconds=given["time_limit"] and given["time_limit"] / 1000,
    )
    reading = Clock(settings.seconds)
    with reading.phase("read"):
        inputs = read_inputs(given)
        if report:
            require_writable(report, [*inputs.files, given["model_path"], *filter(None, [output])])
        guidance, warnings = guidance_of(
            inputs.model, inputs.problem, inputs.non_solutions, inputs.answers, inputs.answers_file
        )
    with progress(given["verbose"]) as tell:
        clock = Clock(None, tell)
        clock.deadline, clock.seconds = reading.deadline, reading.seconds
        finished = finish(
            inputs.problem, replace(settings, progress=tell), guidance, clock, warnings
        )
        page = finished.report() if report else ""
        details = finished.details.as_json() if given["as_json"] else None
    write_model(finished, output)
    if report:
        write_whole(report, page)
    if details:
        click.echo(json.dumps(details, indent=2))
    if given["statistics"]:
        click.echo("\n".join(_statistics(finished)), err=given["as_json"])


def write_model(finished: Finished, output: Path | None) -> None:
    """To the file or to standard output, and then its summary."""
    if output:
        write_whole(output, finished.text(output))
    else:
        text = finished.text()
        click.echo(text.encode("utf-8", "surrogateescape"), nl=not text.endswith("\n"))
    options.tell(map(readable, summary_lines(finished.evidence)))


def _statistics(finished: Finished) -> Iterator[str]:
    outcome = finished.outcome
    for phase, seconds in outcome.clock.seconds.items():
        yield f"%%%mzn-stat: {phase}Time={seconds:.6f}"
    yield f"%%%mzn-stat: candidatesTried={outcome.found.tried}"
    yield f"%%%mzn-stat: candidatesHolding={len(outcome.found.candidates)}"
    yield f"%%%mzn-stat: rules={len(outcome.rules)}"
    yield "%%%mzn-stat-end"
