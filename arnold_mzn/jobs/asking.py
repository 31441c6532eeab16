"""`ask`: a round of questions. Each answer is saved as it is given."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Literal

from arnold_mzn.emit.adjusting.blocks import LearnedBlock, as_learned
from arnold_mzn.emit.adjusting.entries import BlockEntry
from arnold_mzn.emit.block import block_text
from arnold_mzn.formats.answers import Answers, RuleAnswer, write_answers
from arnold_mzn.jobs.completed import LearnResult
from arnold_mzn.jobs.control import Control
from arnold_mzn.jobs.history import guidance_of
from arnold_mzn.jobs.learning import ControlledClock, LearnRequest, conclude, prepare
from arnold_mzn.jobs.outputs import require_writable
from arnold_mzn.jobs.roster_learning import roster_settings, with_presumptions
from arnold_mzn.learn.asking.questions import Probe, Prober
from arnold_mzn.learn.asking.revising import Reviser
from arnold_mzn.learn.candidates import Candidate
from arnold_mzn.learn.evidence.cells import changes
from arnold_mzn.learn.evidence.facts import Change
from arnold_mzn.learn.objective.findings import BestPlans, Dilemma
from arnold_mzn.learn.pipeline import learn_problem
from arnold_mzn.problem.instances import Instance
from arnold_mzn.rosters.completing import LearnedRoster, claim_of, learn_roster, team_of
from arnold_mzn.rosters.questions import RosterProbe, RosterProber
from arnold_mzn.rosters.rules.rule import RosterRule
from arnold_mzn.rosters.rules.team import Team
from arnold_mzn.rules.claims import as_claims
from arnold_mzn.rules.words import Speaker
from arnold_mzn.rules.written import write_rules
from arnold_mzn.syntax.text import readable

AnyProbe = Probe | RosterProbe
AnyRule = Candidate | RosterRule

Judgement = Literal["hard", "costly", "no rule"]

_ANSWERS_PER_SEARCH = 5
_REVISIONS = 3
_MOST_CHANGES_SAVED = 12


class Interview:
    def __init__(self, request: LearnRequest, control: Control | None = None) -> None:
        self._request, self.control = request, control or Control()
        self._history = history = prepare(request, self.control)
        if history.answers_file:
            require_writable(history.answers_file, [*history.files, request.model.path])
        self.problem = history.problem
        self._prober = Prober(self.problem)
        self._asked: list[Instance] = []
        self._unlearned = 0
        self._best: BestPlans | None = None
        self._team = team_of(history.model, history.problem.files)
        if self._team:
            self._roster = RosterProber(self._learn_roster(self._team), request.settings.seed)
        else:
            self._reviser = self._learn()

    @property
    def knows_objective(self) -> bool:
        """Whether the examples were learned from as best plans. The questions are then dilemmas."""
        return self._best is not None

    def dilemmas(self) -> list[Dilemma]:
        """The rules that could be hard or only costly, but for those that the user has changed."""
        changed = {as_learned(change)[0].shape for change in self.answers.changes}
        found = self._best.dilemmas if self._best else ()
        return [one for one in found if self._entry(one.candidate)[1].shape not in changed]

    def judge_dilemma(self, dilemma: Dilemma, judgement: Judgement) -> None:
        """A costly rule gets the least weight at which the past plan is the better."""
        if judgement != "costly":
            self.judge_rule(dilemma.candidate, accepted=judgement == "hard")
            return
        block, entry = self._entry(dilemma.candidate)
        weight = math.floor(dilemma.saving / max(dilemma.breaches, 1)) + 1
        change = replace(block.stored(entry), state="soft", weight=weight)
        self._save(replace(self.answers, changes=(*self.answers.changes, change)))

    def _entry(self, candidate: Candidate) -> tuple[LearnedBlock, BlockEntry]:
        source = self.problem.source
        text = block_text(source, write_rules(source, [candidate.rule]), {})
        block = LearnedBlock.of(text, str(source.path))
        return block, block.entries[0]

    @property
    def answers(self) -> Answers:
        return self._history.answers

    def settled_rules(self) -> list[AnyRule]:
        """Those that `learn` chooses, given the answers so far."""
        if self._team:
            return [rule for rule in self._learn_roster(self._team).rules if not rule.is_own]
        self._reviser = self._learn()
        return list(self._reviser.chosen)

    def question(self) -> AnyProbe | None:
        """None when nothing is left in doubt. Learning anew is slow, so between times the
        candidates at hand are weighed again."""
        if self._team:
            return self._roster.next()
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

    def changes(self, probe: AnyProbe) -> tuple[Change, ...]:
        return changes(self.problem, probe.plan, probe.example, probe.plan.example(0))

    def said(self, candidate: AnyRule) -> tuple[str, str]:
        """Its expression and its sentence."""
        if isinstance(candidate, RosterRule):
            assert self._team
            return claim_of(candidate, self._team), candidate.sentence
        [expression], _ = as_claims(self.problem, [candidate.rule])
        return readable(expression), readable(candidate.rule.words(Speaker()))

    def judge_plan(self, probe: AnyProbe, *, accepted: bool) -> None:
        """Of best plans, refusing one that breaks a single rule makes that rule hard."""
        plan = probe.plan
        changed = tuple(readable(str(one)) for one in self.changes(probe)[:_MOST_CHANGES_SAVED])
        self._save(
            self.answers.with_plan(self.problem, plan, plan.example(0), changed, accepted=accepted)
        )
        if self._team:
            return
        if self.knows_objective and not accepted and len(probe.broken) == 1:
            self.judge_rule(probe.broken[0], accepted=True)
        self._reviser.accept_plan(plan) if accepted else self._reviser.refuse_plan(plan)

    def judge_rule(self, candidate: AnyRule, *, accepted: bool) -> None:
        self._save(self.answers.with_rule(RuleAnswer(accepted, *self.said(candidate))))
        if isinstance(candidate, RosterRule):
            return
        self._reviser.accept_rule(candidate) if accepted else self._reviser.reject_rule(candidate)

    def finish(self) -> LearnResult:
        """The very model that `learn` gives from now on."""
        return conclude(self._request, self._history, ControlledClock(self.control))

    def _save(self, answers: Answers) -> None:
        if self._history.answers_file:
            write_answers(self._history.answers_file, answers)
        self._history = replace(self._history, answers=answers)
        self._unlearned += 1

    def _learn_roster(self, team: Team) -> LearnedRoster:
        settings, clock = roster_settings(self._request.settings), ControlledClock(self.control)
        return learn_roster(self.problem, team, settings, guidance_of(self._history)[0], clock)

    def _learn(self) -> Reviser:
        guidance, _ = guidance_of(self._history)
        self._asked = [*self._asked, *guidance.good, *guidance.bad]
        self._unlearned = 0
        clock = ControlledClock(self.control)
        settings = with_presumptions(self._request.settings, self.problem)
        outcome = learn_problem(self.problem, settings, guidance, clock)
        self._best = outcome.best
        assert outcome.reviser
        return outcome.reviser
