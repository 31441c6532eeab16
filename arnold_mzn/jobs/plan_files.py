"""Plans as the text or the file that was asked for."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from arnold_mzn.errors import ArnoldError
from arnold_mzn.formats.dzn import as_data_file
from arnold_mzn.plans.inputs import SolveInputs
from arnold_mzn.plans.solving import Plan
from arnold_mzn.plans.writing import Writer
from arnold_mzn.sheets import is_sheet

_SEPARATOR = "----------\n"


def mode_for(output: Path | None, mode: str | None, inputs: SolveInputs) -> str:
    """`dzn`, `json`, `item` or `sheet`. The file's name implies it, if that can."""
    suffix = output.suffix.lower() if output else ""
    if suffix in (".xls", ".ods", ".numbers"):
        raise ArnoldError(f"cannot write {suffix} files; use .xlsx")
    implied = {".json": "json", ".dzn": "dzn"}.get(suffix)
    if output and is_sheet(output):
        implied = "sheet"
        if len(inputs.problem.instances) > 1:
            raise ArnoldError("a spreadsheet is written for one instance, and the data has several")
    if implied and mode not in (None, implied):
        raise ArnoldError(f"--output-mode {mode} does not suit a {suffix} file")
    return implied or mode or "dzn"


def printed(writer: Writer, plan: Plan, mode: str) -> str:
    """As `minizinc` prints a solution, with its separator."""
    return _text(writer, plan, mode).removesuffix("\n") + "\n" + _SEPARATOR


def file_content(
    plans: Sequence[tuple[Writer, Plan]], mode: str, suffix: str, inputs: SolveInputs
) -> str | bytes:
    if mode == "sheet":
        return _sheets(plans, suffix, inputs)
    if suffix.lower() == ".json":
        return "[\n  " + ",\n  ".join(_text(*pair, mode) for pair in plans) + "\n]\n"
    if mode == "dzn" and len(plans) == 1:
        return as_data_file(printed(*plans[0], mode))
    return "".join(printed(*pair, mode) for pair in plans)


def _sheets(plans: Sequence[tuple[Writer, Plan]], suffix: str, inputs: SolveInputs) -> str | bytes:
    # These take longer to load than a small model to solve.
    from arnold_mzn.rosters.totals import totals_of
    from arnold_mzn.sheets.rotas.reading import RotaDraft

    if not isinstance(draft := inputs.draft, RotaDraft):
        return plans[0][0].sheets([plan for _, plan in plans], suffix, draft)
    names, days = draft.labels.values()
    found = [totals_of(w.model, w.problem, w.instance, plan.values) for w, plan in plans]
    titles = [f"Totals {k}" for k in range(1, len(plans) + 1)] if plans[1:] else ["Totals"]
    extras = [
        one.as_sheet(names, days, title, draft.instance.left_out)
        for one, title in zip(found, titles, strict=True)
        if one
    ]
    return draft.filled_in([plan.values for _, plan in plans], suffix, extras)


def _text(writer: Writer, plan: Plan, mode: str) -> str:
    if mode == "json":
        return writer.json(plan)
    return (mode == "item" and plan.output) or writer.dzn(plan)
