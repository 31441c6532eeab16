"""`arnold-mzn solve`"""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from arnold_mzn.cli import options
from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.formats.atomic import write_whole
from arnold_mzn.formats.dzn import as_data_file
from arnold_mzn.loading.load import load_like
from arnold_mzn.model.reading import Model, read_model
from arnold_mzn.plans.inputs import SolveInputs, load_inputs
from arnold_mzn.plans.messages import counted, failure_lines, plan_lines
from arnold_mzn.plans.solving import Plan, Request, Result, solve
from arnold_mzn.plans.writing import Writer
from arnold_mzn.problem.instances import Assignment, Instance
from arnold_mzn.sheets import is_sheet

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
@click.option("--relax", is_flag=True, help="If need be, break the fewest learned rules.")
@click.option("--solver", metavar="ID", help="Use only this solver: one of MiniZinc's, or cp-sat.")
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
    model = read_model(model_path, given["include_folders"])
    inputs = load_inputs(
        model, paths, **{name: given[name] for name in ("fix", "near", "defines", "instance_by")}
    )
    problem = inputs.problem
    options.tell(problem.notices)
    excluded = load_like(model, problem, given["exclude"]) if given["exclude"] else ()
    if given["output"]:
        read = [*problem.files, *(Path(document.file) for document in model.documents)]
        _refuse_input(given["output"], [*read, *given["exclude"]])
    printer = _Printer(model, inputs, given["output"], given["output_mode"], given["statistics"])
    request = Request(
        count=None if given["every"] else given["count"] or 1,
        fix=inputs.fix,
        near=inputs.near,
        time_limit=given["time_limit"] and given["time_limit"] / 1000,
        output_item=printer.mode == "item",
        **{name: given[name] for name in ("diverse", "relax", "solver", "seed", "threads")},
    )
    names = {instance.name for instance in problem.instances}
    if strays := [other.name for other in excluded if other.name not in names]:
        options.tell([f"Not excluded, as their data is different: {', '.join(strays)}."])
    results = [
        printer.solve(instance, replace(request, exclude=_avoided(instance, excluded, request)))
        for instance in problem.instances
    ]
    if not all(result.plans for result in results):
        raise click.exceptions.Exit(1)
    printer.save(results)


def _avoided(
    instance: Instance, excluded: Sequence[Instance], request: Request
) -> list[Assignment]:
    sources = [other for other in excluded if other.name == instance.name]
    if request.diverse:
        sources.append(instance)
    elif instance.origins and not sources:
        file = instance.origins[0].place.file
        options.tell([f"{file}: its solutions are ignored; see --exclude, --fix and --near."])
    return [one.example(at) for one in sources for at in range(len(one.origins))]


def _refuse_input(output: Path, inputs: Sequence[Path]) -> None:
    if output.is_dir() or not output.absolute().parent.is_dir():
        raise ArnoldError(
            "cannot write: -o needs a file in a folder that exists", Place(str(output))
        )
    if output.exists() and any(
        output.samefile(path) or path.resolve() in output.resolve().parents for path in inputs
    ):
        raise ArnoldError("this is one of the input files; choose another -o", Place(str(output)))


class _Printer:
    """Prints each solution as it comes, or keeps them all for the output file."""

    def __init__(
        self,
        model: Model,
        inputs: SolveInputs,
        output: Path | None,
        mode: str | None,
        statistics: bool,
    ) -> None:
        self._model, self._inputs = model, inputs
        self._output, self._statistics = output, statistics
        self._texts: list[str] = []
        suffix = output.suffix.lower() if output else ""
        implied = (
            "sheet" if output and is_sheet(output) else {".json": "json", ".dzn": "dzn"}.get(suffix)
        )
        if implied and mode not in (None, implied):
            raise click.UsageError(f"--output-mode {mode} does not suit a {suffix} file")
        if suffix in (".xls", ".ods", ".numbers"):
            raise click.UsageError(f"cannot write {suffix} files; use .xlsx")
        if implied == "sheet" and len(inputs.problem.instances) > 1:
            raise ArnoldError("a spreadsheet is written for one instance, and the data has several")
        self.mode = implied or mode or "dzn"
        self._is_list = suffix == ".json"

    def solve(self, instance: Instance, request: Request) -> Result:
        problem, started = self._inputs.problem, time.monotonic()
        writer = Writer(self._model, problem, instance)
        if len(problem.instances) > 1:
            options.tell([f"Instance {instance.name}"])
        result = solve(
            self._model,
            problem,
            instance,
            request,
            tell=lambda notice: options.tell([notice]),
            on_plan=lambda plan: self._print(writer, plan),
        )
        for number, plan in enumerate(result.plans, 1):
            options.tell(plan_lines(plan, number, is_repair=request.near is not None))
        if not self._output:
            click.echo(_STATUS_LINES[result.status], nl=False)
        if not result.plans:
            options.tell(failure_lines(result))
        elif len(result.plans) < (request.count or 0):
            why = "there are no more" if result.status == "complete" else "time ran out"
            options.tell([f"Only {counted(len(result.plans), 'solution')}: {why}."])
        if self._statistics:
            click.echo(f'%%%mzn-stat: solver="{result.solver}"')
            click.echo(f"%%%mzn-stat: nSolutions={len(result.plans)}")
            click.echo(f"%%%mzn-stat: solveTime={time.monotonic() - started:.3f}\n%%%mzn-stat-end")
        return result

    def save(self, results: Sequence[Result]) -> None:
        if self._output is None:
            return
        problem, plans = self._inputs.problem, [plan for one in results for plan in one.plans]
        content: str | bytes = "".join(self._texts)
        if self.mode == "sheet":
            writer = Writer(self._model, problem, problem.instances[0])
            content = writer.sheets(plans, self._output.suffix, self._inputs.draft)
            if plans[0].others:
                options.tell([f"Not written to the spreadsheet: {', '.join(plans[0].others)}."])
        elif self.mode == "dzn" and len(plans) == 1:
            content = as_data_file(self._texts[0])
        elif self._is_list:
            content = "[\n  " + ",\n  ".join(self._texts) + "\n]\n"
        write_whole(self._output, content)
        options.tell([f"Wrote {counted(len(plans), 'solution')} to {self._output}."])

    def _print(self, writer: Writer, plan: Plan) -> None:
        if self.mode == "sheet":
            return
        text = writer.json(plan) if self.mode == "json" else plan.output or writer.dzn(plan)
        if not self._is_list:
            text = text.removesuffix("\n") + "\n----------\n"
        if self._output:
            self._texts.append(text)
        else:
            click.echo(text.encode("utf-8", "surrogateescape"), nl=False)
