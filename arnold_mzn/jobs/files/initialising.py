"""`init`: a project folder for rosters in spreadsheets."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from arnold_mzn.jobs.control import Control
from arnold_mzn.jobs.outputs import require_writable_folder
from arnold_mzn.rosters.project import MODEL_NAME, plan_scaffold, write_scaffold
from arnold_mzn.sheets.rotas.choices import ReadingChoices


@dataclass(frozen=True)
class InitRequest:
    sheets: Sequence[Path]
    folder: Path
    given: Sequence[str] = ()
    """The codes that are inputs rather than decisions."""
    choices: ReadingChoices | None = None


@dataclass(frozen=True)
class InitResult:
    model: Path


def initialise(request: InitRequest, control: Control) -> InitResult:
    require_writable_folder(request.folder)
    control.step("Reading the sheets")
    scaffold = plan_scaffold(request.sheets, request.given, request.choices)
    control.raise_if_stopped()
    write_scaffold(scaffold, request.folder)
    control.tell(scaffold.notices)
    return InitResult(request.folder / MODEL_NAME)
