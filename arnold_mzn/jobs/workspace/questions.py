"""`ask`, one request at a time: the question that is open, and what its answer leads to."""

from __future__ import annotations

from dataclasses import dataclass

from arnold_mzn.jobs.asking import AnyProbe, Interview
from arnold_mzn.jobs.control import Control
from arnold_mzn.jobs.workspace.folder import Workspace
from arnold_mzn.jobs.workspace.learning import learn_request, save_learned, unheard
from arnold_mzn.jobs.workspace.rulebook import was_learned_as_optimal
from arnold_mzn.learn.evidence.facts import Change, Sheet
from arnold_mzn.learn.evidence.sheets import sheets_of


@dataclass(frozen=True)
class OpenQuestion:
    number: int
    example: str
    sheets: tuple[Sheet, ...]
    changes: tuple[Change, ...]
    rules: tuple[str, ...]
    """The sentences of the doubtful rules that the plan breaks."""


class Questioning:
    def __init__(self, workspace: Workspace, control: Control) -> None:
        self._workspace, self._count = workspace, 0
        self._version = workspace.version(with_plans=False)
        request = learn_request(workspace, optimal=was_learned_as_optimal(workspace))
        self._interview = Interview(request, unheard(control))
        self._probe: AnyProbe | None = None
        self.question: OpenQuestion | None = None
        self._advance(control)

    @property
    def is_current(self) -> bool:
        """False once the files have been changed by anything else."""
        return self._version == self._workspace.version(with_plans=False)

    def answer(self, acceptable: bool | None, control: Control) -> None:
        """None skips the question."""
        self._workspace.require_version(self._version, with_plans=False)
        if self._probe and acceptable is not None:
            self._interview.judge_plan(self._probe, accepted=acceptable)
            self._version = self._workspace.version(with_plans=False)
        self._advance(control)

    def finish(self, control: Control) -> None:
        self.question, self._interview.control = None, control
        save_learned(self._workspace, self._interview.finish(), self._version)

    def _advance(self, control: Control) -> None:
        interview, self.question = self._interview, None
        interview.control = control
        control.step("Looking for a plan to ask about")
        self._probe = probe = interview.question()
        if probe is None:
            control.on_notice("No doubt is left that a question could settle.")
            self.finish(control)
            return
        plan = probe.plan.example(0)
        marks = {name: values != probe.example[name] for name, values in plan.items()}
        self._count += 1
        self.question = OpenQuestion(
            self._count,
            str(probe.plan.origins[0]),
            sheets_of(interview.problem, probe.plan, plan, marks),
            interview.changes(probe),
            tuple(interview.said(rule)[1] for rule in probe.broken),
        )
