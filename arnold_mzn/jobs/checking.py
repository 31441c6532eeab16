"""`check`: which constraints each solution breaks, and where."""

from __future__ import annotations

from dataclasses import dataclass

from arnold_mzn.jobs.control import Control
from arnold_mzn.jobs.sources import FileSources, ModelFile, Sources
from arnold_mzn.plans.checking import SolutionVerdict, check_case, check_files


@dataclass(frozen=True)
class CheckRequest:
    model: ModelFile
    solutions: Sources


def check(request: CheckRequest, control: Control | None = None) -> list[SolutionVerdict]:
    control = control or Control()
    model, sources = request.model.read(), request.solutions
    control.step("Checking the solutions")
    if not isinstance(sources, FileSources):
        cases = [case for case in sources.cases(model, None) if case.solutions]
        return [verdict for case in cases for verdict in check_case(model, case)]
    verdicts, notices = check_files(
        model, sources.paths, defines=sources.defines, instance_by=sources.instance_by
    )
    control.tell(notices)
    return verdicts
