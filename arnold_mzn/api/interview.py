"""A round of questions, for both `ask` and the library. Each answer is saved as it is given."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from arnold_mzn.api.completing import Finished, finish
from arnold_mzn.api.guiding import guidance_of
from arnold_mzn.learn.asking.questions import Probe, Prober
from arnold_mzn.learn.asking.revising import Reviser
from arnold_mzn.learn.candidates import Candidate
from arnold_mzn.learn.evidence.cells import changes
from arnold_mzn.learn.evidence.facts import Change
from arnold_mzn.learn.pipeline import Settings, learn_problem
from arnold_mzn.loading.answers import Answers, RuleAnswer, write_answers
from arnold_mzn.model.reading import Model
from arnold_mzn.problem.instances import Instance, Problem
from arnold_mzn.rules.claims import as_claims
from arnold_mzn.rules.words import Speaker
from arnold_mzn.syntax.text import readable

_ANSWERS_PER_SEARCH = 5
_REVISIONS = 3
_MOST_CHANGES_SAVED = 12


class Interview:
    def __init__(
        self,
        model: Model,
        problem: Problem,
        settings: Settings,
        non_solutions: Sequence[Instance],
        answers: Answers,
        answers_file: Path | None,
    ) -> None:
        self._model, self._problem, self._settings = model, problem, settings
        self._non_solutions, self._file = non_solutions, answers_file
        self.answers = answers
        self._prober = Prober(problem)
        self._asked: list[Instance] = []
        self._unlearned = 0
        self._reviser = self._learn()

    def settled_rules(self) -> list[Candidate]:
        """Those that `learn` chooses, given the answers so far."""
        self._reviser = self._learn()
        return list(self._reviser.chosen)

    def question(self) -> Probe | None:
        """None when nothing is left in doubt. Learning anew is slow, so between times the
        candidates at hand are weighed again."""
        if self._unlearned >= _ANSWERS_PER_SEARCH:
            self._reviser = self._learn()
        beliefs = self._reviser.revise(_REVISIONS, only_add=not self.answers.plans)
        verdicts = [plan.accepted for plan in self.answers.plans]
        probe = self._prober.best(beliefs, self._reviser.fixed, self._asked, verdicts)
        if probe is None and self._unlearned:
            self._reviser = self._learn()
            return self.question()
        self._asked += [probe.plan] if probe else []
        return probe

    def changes(self, probe: Probe) -> tuple[Change, ...]:
        return changes(self._problem, probe.plan, probe.example, probe.plan.example(0))

    def said(self, candidate: Candidate) -> tuple[str, str]:
        """Its expression and its sentence."""
        [expression], _ = as_claims(self._problem, [candidate.rule])
        return readable(expression), readable(candidate.rule.words(Speaker()))

    def judge_plan(self, probe: Probe, *, accepted: bool) -> None:
        plan = probe.plan
        changed = tuple(readable(str(one)) for one in self.changes(probe)[:_MOST_CHANGES_SAVED])
        self._save(
            self.answers.with_plan(self._problem, plan, plan.example(0), changed, accepted=accepted)
        )
        self._reviser.accept_plan(plan) if accepted else self._reviser.refuse_plan(plan)

    def judge_rule(self, candidate: Candidate, *, accepted: bool) -> None:
        self._save(self.answers.with_rule(RuleAnswer(accepted, *self.said(candidate))))
        self._reviser.accept_rule(candidate) if accepted else self._reviser.reject_rule(candidate)

    def finish(self) -> Finished:
        """The very model that `learn` gives from now on."""
        guidance, warnings = guidance_of(
            self._model, self._problem, self._non_solutions, self.answers, self._file
        )
        return finish(self._problem, self._settings, guidance, warnings=warnings)

    def _save(self, answers: Answers) -> None:
        if self._file:
            write_answers(self._file, answers)
        self.answers = answers
        self._unlearned += 1

    def _learn(self) -> Reviser:
        guidance, _ = guidance_of(
            self._model, self._problem, self._non_solutions, self.answers, self._file
        )
        self._asked = [*self._asked, *guidance.good, *guidance.bad]
        self._unlearned = 0
        reviser = learn_problem(self._problem, self._settings, guidance).reviser
        assert reviser
        return reviser
