"""`arnold-mzn solve`"""

from __future__ import annotations

import signal
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from arnold_mzn.cli import options
from arnold_mzn.cli.progress import improvements, quiet
from arnold_mzn.solvers.worker.client import warm_up

if TYPE_CHECKING:
    from arnold_mzn.jobs.solving import SolvedInstance, SolveRequest

_AS_GIVEN = (
    *("diverse", "fix", "near", "start", "relax", "solver", "seed", "threads"),
    *("output", "output_mode"),
)
_STATUS_LINES = {
    "complete": "==========\n",
    "satisfied": "",
    "unsatisfiable": "=====UNSATISFIABLE=====\n",
    "exhausted": "=====UNSATISFIABLE=====\n",
    "unknown": "=====UNKNOWN=====\n",
}


@click.command()
@click.argument("model_path", metavar="MODEL", type=options.PATH)
@click.argument("paths", metavar="[DATA]...", nargs=-1, type=options.PATH)
@click.option(
    "-n",
    "--num-solutions",
    "count",
    type=click.IntRange(min=1),
    metavar="N",
    help="This many solutions; with an objective, the N best.",
)
@click.option("-a", "--all-solutions", "every", is_flag=True, help="All solutions.")
@click.option(
    "--exclude", multiple=True, type=options.PATH, help="Differ from the solutions in this path."
)
@click.option("--diverse", is_flag=True, help="Differ widely from each other and from examples.")
@click.option("--fix", type=options.PATH, help="Keep the cells that are filled in here.")
@click.option("--near", type=options.PATH, help="Change as few cells of this plan as possible.")
@click.option("--from", "start", metavar="DAY", help="Leave the days before this one as they are.")
@click.option("--relax", is_flag=True, help="If need be, break the fewest learned rules.")
@click.option(
    "--solver", metavar="ID", help="Use only this solver: one of MiniZinc's, cp-sat or mip."
)
@click.option(
    "--output-mode",
    type=click.Choice(["dzn", "json", "item"]),
    help="How to print solutions; `item` uses the model's output item.  [default: dzn]",
)
@click.option("-o", "--output", type=options.PATH, help="Write a .dzn, .json, .csv or .xlsx file.")
@options.time_limit
@options.seed
@options.threads
@options.statistics
@options.defines
@options.include_folders
@options.instance_by
def command(model_path: Path, paths: tuple[Path, ...], **given: Any) -> None:
    """Produce new solutions of MODEL.

    Exits with 1 if there is none, and names the rules and fixed cells that conflict.
    """
    if given["every"] and given["count"]:
        raise click.UsageError("give either -n or -a")
    if not given["solver"] and options.or_all_cores(given["threads"]) > 1:
        warm_up()  # OR-Tools takes about as long to load as what follows
    from arnold_mzn.jobs.solving import SolveJob, SolveListener, SolveRequest
    from arnold_mzn.jobs.sources import FileSources, ModelFile

    request = SolveRequest(
        ModelFile(model_path, given["include_folders"]),
        FileSources(paths, given["defines"], given["instance_by"]),
        count=None if given["every"] else given["count"] or 1,
        exclude=FileSources(given["exclude"]),
        time_limit=options.in_seconds(given["time_limit"]),
        **{name: given[name] for name in _AS_GIVEN},
    )
    control = quiet()
    job = SolveJob(request, control)
    listener = SolveListener(
        on_text=None if request.output else options.print_text,
        on_better=improvements(tells_each=given["statistics"]),
        on_solved=partial(_report, request, statistics=given["statistics"]),
    )
    with control.stopped_by(signal.SIGINT, signal.SIGTERM) as signals:
        result = job.run(listener)
    if signals:
        raise click.exceptions.Exit(128 + signals[0])
    if any(solved.error for solved in result.solved):
        raise click.exceptions.Exit(2)
    if not all(solved.result.plans for solved in result.solved):
        raise click.exceptions.Exit(1)


def _report(request: SolveRequest, solved: SolvedInstance, *, statistics: bool) -> None:
    from arnold_mzn.plans.messages import plan_lines, shortfall_lines

    result = solved.result
    if solved.error:
        options.tell_error(solved.error)
        return
    for number, plan in enumerate(result.plans, 1):
        options.tell(plan_lines(plan, number, is_repair=request.near is not None))
    if not request.output:
        click.echo(_STATUS_LINES[result.status], nl=False)
    options.tell(shortfall_lines(result, request.count))
    if statistics:
        click.echo(f'%%%mzn-stat: solver="{result.solver}"')
        click.echo(f"%%%mzn-stat: nSolutions={len(result.plans)}")
        click.echo(f"%%%mzn-stat: solveTime={solved.seconds:.3f}\n%%%mzn-stat-end")
