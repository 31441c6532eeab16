"""`arnold-mzn learn`"""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from typing import Any

import click

from arnold_mzn.cli import options
from arnold_mzn.cli.progress import progress
from arnold_mzn.formats.answers import answers_path
from arnold_mzn.jobs.completed import LearnResult
from arnold_mzn.jobs.learning import LearnRequest, learn
from arnold_mzn.jobs.sources import FileSources, ModelFile
from arnold_mzn.learn.settings import Settings
from arnold_mzn.syntax.text import readable

_LARGEST_REUSED = 16 * 2**20
_SHARED = (
    click.argument("model_path", metavar="MODEL", type=options.PATH),
    click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=options.PATH),
    click.option(
        "-o", "--output", type=options.PATH, help="Write the model here. It may be MODEL."
    ),
    click.option(
        "--tolerance",
        type=click.FloatRange(0, 0.5),
        metavar="F",
        help="Let this share of the examples, up to 0.5, break a rule. 0 admits no exception. "
        "By default a strong rule may have a few.",
    ),
    click.option(
        "--ignore",
        multiple=True,
        metavar="NAME",
        help="Keep this parameter or variable out of all rules.",
    ),
    click.option(
        "--non-solutions",
        multiple=True,
        type=options.PATH,
        help="Plans that the model must refuse, as a file or folder.",
    ),
    options.optimal,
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


def learn_request(given: dict[str, Any], settings: Settings) -> LearnRequest:
    return LearnRequest(
        ModelFile(given["model_path"], given["include_folders"]),
        FileSources(given["paths"], given["defines"], given["instance_by"]),
        settings,
        FileSources(given["non_solutions"]),
        answers_path(given["model_path"]),
        given["output"],
        given.get("report"),
    )


@click.command()
@learning_options
@options.keep
@options.language
@options.terms
@options.factors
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
    if given["as_json"] and not given["output"]:
        raise click.UsageError("--json takes standard output, so give -o for the model")
    # Once so large a block is freed, glibc reuses the pages of smaller arrays. Else it maps each.
    bytes(_LARGEST_REUSED)
    settings = Settings(
        **{
            key: given[key]
            for key in ("language", "keep", "terms", "factors", "tolerance", "seed", "ignore")
        },
        optimal=given["optimal"],
        may_fork=True,
        threads=options.or_all_cores(given["threads"]),
        seconds=options.in_seconds(given["time_limit"]),
    )
    with progress(given["verbose"]) as control:
        result = learn(learn_request(given, settings), control)
        details = result.details.as_json() if given["as_json"] else None
    print_result(result, is_saved=bool(given["output"]))
    if details:
        click.echo(json.dumps(details, indent=2))
    if given["statistics"]:
        click.echo("\n".join(_statistics(result)), err=given["as_json"])


def print_result(result: LearnResult, *, is_saved: bool) -> None:
    """The model, unless it went to a file, and then its summary."""
    if not is_saved:
        text = result.text()
        options.print_text(text.removesuffix("\n") + "\n")
    options.tell(map(readable, result.summary()))


def _statistics(result: LearnResult) -> Iterator[str]:
    for name, value in result.statistics().items():
        yield f"%%%mzn-stat: {name}={f'{value:.6f}' if isinstance(value, float) else value}"
    yield "%%%mzn-stat-end"
