"""What a desk asks of the solver: a plan, alternatives to it, or a repair."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from arnold_mzn.emit.summary import counted
from arnold_mzn.errors import ArnoldError
from arnold_mzn.jobs.control import Control
from arnold_mzn.jobs.planning.cells import difference
from arnold_mzn.jobs.planning.desk import ALTERNATIVES, BEFORE, PLAN, Desk
from arnold_mzn.jobs.solving import SolveJob, SolveListener, SolveRequest
from arnold_mzn.jobs.sources import ModelFile
from arnold_mzn.jobs.workspace.folder import ChangedError, unused
from arnold_mzn.plans import solving
from arnold_mzn.plans.partial import Partial
from arnold_mzn.solvers.task import Standing

_ALTERNATIVES = 3


@dataclass(frozen=True)
class DeskRequest:
    kind: Literal["plan", "alternatives", "repair"]
    seconds: float
    relax: bool = False
    first_column: int = 0
    """A repair leaves the columns before this one as they are."""


def search(
    desk: Desk, request: DeskRequest, control: Control, on_better: Callable[[Standing], None]
) -> solving.Result:
    """Saves what is found, also after a stop."""
    workspace, plan = desk.workspace, desk.plan
    version = workspace.version()
    job = SolveRequest(
        ModelFile(workspace.model_path), relax=request.relax, time_limit=request.seconds
    )
    inputs = desk.starting_from(desk.pinned)
    if request.kind != "plan" and not any(mask.any() for mask in plan.filled.values()):
        raise ArnoldError("there is no plan yet; make one first")
    if request.kind == "repair":
        fix, settled = _frozen(desk, request.first_column)
        inputs = replace(desk.starting_from(fix, plan), settled=settled)
    elif request.kind == "plan" and plan.is_whole:
        inputs = replace(inputs, problem=desk.codec.with_examples([plan]))  # to set out from
    elif request.kind == "alternatives":
        job = replace(job, count=_ALTERNATIVES, diverse=True)
        known = [plan] * plan.is_whole
        inputs = replace(inputs, problem=desk.codec.with_examples(known))
    unheard = replace(control, on_notice=lambda notice: None)  # they speak of flags
    [solved] = SolveJob(job, unheard, inputs).run(SolveListener(on_better=on_better)).solved
    found = [desk.codec.whole(one.values) for one in solved.result.plans]
    if not found:
        return solved.result
    if workspace.version() != version:
        aside = unused(desk.folder / "found.dzn")
        workspace.write(aside, desk.codec.file_text(found))
        control.on_notice(f"What was found is in {aside}.")
        raise ChangedError
    if request.kind == "alternatives":
        desk.save({ALTERNATIVES: found})
    elif request.kind == "repair":
        desk.save({PLAN: found, BEFORE: [plan]})
        control.on_notice(f"The repair changes {counted(difference(plan, found[0]), 'cell')}.")
    else:
        desk.save({PLAN: found, BEFORE: [], ALTERNATIVES: []})
        if solved.result.plans[0].objective is not None:
            is_best = solved.result.status == "complete"
            more = "Searching further may improve it."
            control.on_notice(
                "No plan is better." if is_best else f"This is the best so far. {more}"
            )
    return solved.result


def _frozen(desk: Desk, first_column: int) -> tuple[Partial, Partial]:
    """All that is to stay; and the part of it that is past mending: earlier columns, and leave."""
    plan, pinned, axis = desk.plan, desk.pinned, desk.codec.time_axis
    settled = desk.leave().filled
    for name, tensor in desk.codec.tensors.items():
        if axis in tensor.axes:
            past = (slice(None),) * tensor.axes.index(axis) + (slice(0, first_column),)
            settled[name][past] |= plan.filled[name][past]
    values = {n: np.where(settled[n], plan.values[n], pinned.values[n]) for n in settled}
    kept = {name: mask | pinned.filled[name] for name, mask in settled.items()}
    return Partial(values, kept), Partial(plan.values, settled)
