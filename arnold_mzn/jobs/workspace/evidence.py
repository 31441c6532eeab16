"""The evidence of the last learning, kept in a hidden file. Losing that loses no rule."""

from __future__ import annotations

import hashlib
import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from arnold_mzn.emit.summary import findings
from arnold_mzn.jobs.completed import LearnResult
from arnold_mzn.jobs.roster_learning import RosterResult
from arnold_mzn.jobs.workspace.folder import Workspace
from arnold_mzn.problem.source import ModelSource
from arnold_mzn.syntax.text import BYTE_ORDER_MARK

_FORMAT = 1


@dataclass(frozen=True)
class KeptEvidence:
    doubtful: list[str] = field(default_factory=list)
    """The names of the rules that may hold by chance."""
    findings: list[str] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)
    """What `learn --json` prints."""
    spreads: dict[str, Any] = field(default_factory=dict)
    """By rule: the fields of its `Spread`."""
    examples: list[str] = field(default_factory=list)
    """What the files that it was learned from were like then."""
    model: str = ""
    """A digest of the model as the page last wrote it."""


def keep_evidence(workspace: Workspace, result: LearnResult) -> None:
    evidence = result.details
    spreads = zip(evidence.rules, result.spreads(), strict=False)
    doubtful, said = [rule.name for rule in evidence.rules if rule.is_fragile], findings(evidence)
    if isinstance(result, RosterResult):  # its recall counts the slips, and would only mislead
        doubtful, said = [f.rule.name for f in result.roster.findings if f.is_doubtful], iter(())
    kept = KeptEvidence(
        doubtful,
        list(said),
        evidence.as_json(),
        {rule.name: asdict(spread) for rule, spread in spreads},
        example_stamps(workspace),
    )
    _write(workspace, kept)


def rewrite_model(workspace: Workspace, source: ModelSource, text: str) -> None:
    """After an edit on the page, which leaves the evidence standing."""
    kept = kept_evidence(workspace)
    workspace.write(workspace.model_path, BYTE_ORDER_MARK * source.has_bom + text)
    if kept:
        _write(workspace, kept)


def _write(workspace: Workspace, kept: KeptEvidence) -> None:
    content = {**asdict(kept), "model": _digest(workspace), "format": _FORMAT}
    workspace.write(_path(workspace), json.dumps(content))


def kept_evidence(workspace: Workspace) -> KeptEvidence | None:
    """None if there is none, or if the model has since been learned or edited elsewhere."""
    try:
        content = json.loads(_path(workspace).read_bytes())
        kept = KeptEvidence(**content) if content.pop("format") == _FORMAT else None
    except (OSError, ValueError, TypeError, KeyError, AttributeError):
        return None
    return kept if kept and kept.model == _digest(workspace) else None


def example_stamps(workspace: Workspace) -> list[str]:
    files = (
        [workspace.inside(path) for path in workspace.data_files()]
        if workspace.project
        else workspace.examples()[1].files
    )
    return [f"{file.name} {hashlib.sha256(file.read_bytes()).hexdigest()[:16]}" for file in files]


def _digest(workspace: Workspace) -> str:
    return hashlib.sha256(workspace.model_path.read_bytes()).hexdigest()


def _path(workspace: Workspace) -> Path:
    return workspace.inside(workspace.root / f".{workspace.model_path.stem}.evidence.json")
