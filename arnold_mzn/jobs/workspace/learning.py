"""Learning in a workspace. The model is written only if no file has changed meanwhile."""

from __future__ import annotations

import os
from dataclasses import replace

from arnold_mzn.jobs.completed import LearnResult
from arnold_mzn.jobs.control import Control
from arnold_mzn.jobs.learning import LearnRequest, learn
from arnold_mzn.jobs.outputs import require_writable
from arnold_mzn.jobs.sources import ModelFile
from arnold_mzn.jobs.workspace.evidence import keep_evidence
from arnold_mzn.jobs.workspace.folder import Workspace
from arnold_mzn.learn.settings import Settings


def learn_request(workspace: Workspace, *, optimal: bool = False) -> LearnRequest:
    """It writes nothing: `save_learned` does, if the files are still the same."""
    return LearnRequest(
        ModelFile(workspace.model_path),
        workspace.examples()[0],
        Settings(optimal=optimal, threads=os.cpu_count() or 1),
        answers_file=workspace.answers_file,
    )


def learn_rules(workspace: Workspace, control: Control, *, optimal: bool = False) -> None:
    version = workspace.version(with_plans=False)
    require_writable(workspace.model_path, [])
    control.step("Reading the examples")
    result = learn(learn_request(workspace, optimal=optimal), unheard(control))
    save_learned(workspace, result, version)


def unheard(control: Control) -> Control:
    """What was assumed in reading is shown with the history."""
    return replace(control, on_notice=lambda notice: None)


def save_learned(workspace: Workspace, result: LearnResult, version: str) -> None:
    result.details  # noqa: B018 - it takes long, and can still be cancelled
    workspace.require_version(version, with_plans=False)
    result.save(workspace.model_path)
    keep_evidence(workspace, result)
