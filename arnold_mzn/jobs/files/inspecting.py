"""`inspect`: what was understood of a model and its data."""

from __future__ import annotations

from dataclasses import dataclass

from arnold_mzn.jobs.control import Control
from arnold_mzn.jobs.sources import NO_SOURCES, FileSources, ModelFile
from arnold_mzn.loading.load import declared_problem
from arnold_mzn.model.values.stops import Missing
from arnold_mzn.problem.instances import Problem


@dataclass(frozen=True)
class InspectRequest:
    model: ModelFile
    data: FileSources = NO_SOURCES


def inspect(request: InspectRequest, control: Control) -> Problem:
    """Without any data, a problem of the declarations alone."""
    model = request.model.read()
    try:
        problem = request.data.problem(model, need_examples=False)
    except Missing:
        if request.data.paths or request.data.defines:
            raise
        problem = declared_problem(model)
    control.tell(problem.notices)
    return problem
