"""All the evidence for a learned model."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from arnold_mzn.learn.asking.guidance import Guidance, origins_of, refusals
from arnold_mzn.learn.candidates import Candidate
from arnold_mzn.learn.evidence.facts import Dropped, Evidence, Example, Hint, Recall, RuleFacts
from arnold_mzn.learn.evidence.looseness import looseness
from arnold_mzn.learn.evidence.recall import recall_interval
from arnold_mzn.learn.evidence.support import Support, breaks, example_at, outliers
from arnold_mzn.learn.evidence.unexplained import unexplained_variables
from arnold_mzn.learn.evidence.weighing import FOLDS, Weigher
from arnold_mzn.learn.examples import Examples
from arnold_mzn.learn.pipeline import Outcome
from arnold_mzn.learn.score.mentions import unmentioned, untied_objective
from arnold_mzn.learn.settings import Settings
from arnold_mzn.problem.instances import Problem
from arnold_mzn.rules.claims import as_claims
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.words import Speaker
from arnold_mzn.rules.written import WrittenRule
from arnold_mzn.syntax.text import readable

_FEWEST_TO_VALIDATE = 5
"""With fewer examples, leaving one out says too little to give a recall."""
_MOST_DROPPED = 40
_GOOD_RECALL = 0.8
_PATCHWORK = 3
"""Right models often have one or two marginal rules."""


class Gatherer:
    """`evidence` is quick, and leaves out what `detailed` adds."""

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        guidance: Guidance,
        outcome: Outcome,
        written: Sequence[WrittenRule],
    ) -> None:
        self._problem, self._settings, self._guidance = problem, settings, guidance
        self._outcome, self._written = outcome, written
        self.examples = Examples(problem)
        self._chosen = {c.rule: c for c in outcome.selection.chosen} if outcome.selection else {}
        self._supports: dict[Rule, Support] = {}
        self.terms = outcome.best.terms if outcome.best else ()
        self._weigher = None
        if outcome.verdicts:
            chosen, nearly = list(self._chosen.values()), outcome.found.nearly
            self._weigher = Weigher(self.examples, chosen, nearly, outcome.verdicts, outcome.clock)

    def remarks(self) -> dict[Rule, str]:
        return {one.rule: self._support(one.rule).remark() for one in self._written if one.sentence}

    def evidence(self) -> Evidence:
        problem, outcome = self._problem, self._outcome
        is_needed = self._weigher or self._settings.tolerance
        rules = tuple(self._facts(one) if is_needed else self._bare(one) for one in self._written)
        idle = unmentioned(
            problem, [one.expression for one in self._written] + [t.expression for t in self.terms]
        )
        excused = {*self._settings.ignore, *self.examples.member_names.constants}
        idle = [t for t in idle if not (t.defined and t.is_variable) and t.name not in excused]
        loose = None
        if outcome.sampler and not (outcome.clock.ran_out or outcome.best):
            sampler = outcome.sampler
            loose = looseness(
                sampler.problem, sampler.typical, outcome.rules, outcome.found.measures
            )
        recall = self._recall(rules)
        is_unsettled = bool(
            self.examples.count < _FEWEST_TO_VALIDATE
            or (recall and recall.low < _GOOD_RECALL)
            or any(rule.is_fragile for rule in rules)
            or (self._weigher and self._weigher.has_promising_rule())
        )
        return Evidence(
            model=readable(str(problem.source.path)),
            examples=self.examples.count,
            instances=len(self.examples.instances),
            rules=rules,
            recall=recall,
            more_examples_would_help=is_unsettled,
            unused_parameters=tuple(tensor.name for tensor in idle if not tensor.is_variable),
            unused_variables=tuple(tensor.name for tensor in idle if tensor.is_variable),
            unexplained_variables=self._unexplained(),
            numbers_from_one_size=self._numbers_from_one_size(),
            hints=tuple(
                map(self._hint, self._weigher.strong_but_broken() if self._weigher else ())
            ),
            non_solutions=len(origins_of(self._guidance.bad)),
            unrefused=tuple(self._unrefused()),
            dropped=(),
            skipped=(*outcome.found.skipped, *self._unread()),
            cut_short=outcome.cut_short,
            warnings=(),
            objective=outcome.best.facts_for(self._written) if outcome.best else None,
            looseness=loose,
        )

    def signs_of_missing_rules(self) -> Iterator[str]:
        """Those that are only told as warnings."""
        outcome = self._outcome
        if name := untied_objective(self._problem, outcome.rules):
            yield (
                f"it optimises {name}, but no rule ties that to the other variables. "
                "Write its definition into the model."
            )
        if not self._weigher or outcome.best or self.examples.count < _FEWEST_TO_VALIDATE:
            return
        doubted = (one for one in self._written if self._chosen[one.rule] not in self._confirmed)
        names = [one.name for one in doubted if self._weigher.is_marginal(self._chosen[one.rule])]
        if len(names) >= _PATCHWORK:
            yield (
                f"{len(names)} rules only just have their evidence ({', '.join(names)}). "
                "Together they may stand in for one that could not be learned."
            )

    def detailed(self, evidence: Evidence) -> Evidence:
        rules = []
        for one in self._written:
            witness = self._weigher.witness(self._chosen[one.rule]) if self._weigher else None
            sentence = one.sentence or one.rule.words(Speaker())
            rules.append(replace(self._facts(one), sentence=sentence, witness=witness))
        dropped = tuple(itertools.islice(self._dropped(), _MOST_DROPPED))
        return replace(evidence, rules=tuple(rules), dropped=dropped)

    def _unread(self) -> Iterator[str]:
        for name in self._problem.unusable:
            yield f"{name}, since rules cannot speak of its type"

    def _support(self, rule: Rule) -> Support:
        if rule not in self._supports:
            self._supports[rule] = Support.of(rule, self.examples)
        return self._supports[rule]

    def _bare(self, one: WrittenRule) -> RuleFacts:
        count = self.examples.count
        return RuleFacts(one.name, one.sentence, one.expression, one.declarations, count, None, ())

    def _facts(self, one: WrittenRule) -> RuleFacts:
        support = self._support(one.rule)
        exceptions = outliers(one.rule, self.examples) if support.broken.any() else ()
        facts = replace(
            self._bare(one), support=support.holds_in, tight=support.tight_in, exceptions=exceptions
        )
        if self._weigher is None:
            return facts
        candidate = self._chosen[one.rule]
        return replace(
            facts,
            rules_out=self._weigher.rules_out(candidate),
            folds=min(FOLDS, self.examples.count),
            folds_survived=self._weigher.folds_survived(candidate, support),
            confirmed=candidate in self._confirmed,
        )

    @cached_property
    def _confirmed(self) -> set[Candidate]:
        reviser, chosen = self._outcome.reviser, list(self._chosen.values())
        assert reviser
        refused = refusals(chosen, reviser.bad)
        is_needed = (refused & (refused.sum(axis=0) == 1)).any(axis=1)
        return {*reviser.fixed, *itertools.compress(chosen, is_needed)}

    def _recall(self, rules: Sequence[RuleFacts]) -> Recall | None:
        """Examples that are exceptions are taken not to be good solutions."""
        if not rules:
            return Recall(1.0, 1.0, 1.0)
        examples = self.examples
        if self._settings.language == "paper" or examples.count < _FEWEST_TO_VALIDATE:
            return None
        good = np.ones(examples.count, dtype=np.bool_)
        for one, facts in zip(self._written, rules, strict=True):
            if facts.exceptions:
                good &= self._support(one.rule).broken == 0
        if self._weigher:
            failures = self._weigher.lone_failures()
        elif self._settings.tolerance:
            return None
        else:
            failures = np.zeros(examples.count, dtype=np.bool_)
            for candidate in self._outcome.found.nearly:
                if candidate.broken_examples == 1 and not failures.all():
                    failures |= breaks(candidate.rule, examples) > 0
        fragile = sum(rule.is_fragile for rule in rules)
        count, failed = int(good.sum()), int((failures & good).sum())
        return recall_interval(count, failed, fragile) if count else None

    def _unexplained(self) -> tuple[str, ...]:
        verdicts = self._outcome.verdicts
        if verdicts is None or self._outcome.best:  # an objective ties variables together too
            return ()
        far = verdicts.allowed_by(list(self._chosen.values()))[-1]
        variables = unexplained_variables(self._problem, verdicts.pools, far)
        return tuple(tensor.name for tensor in variables)

    def _numbers_from_one_size(self) -> tuple[str, ...]:
        variables = self._problem.variables
        sizes = {tuple(map(instance.shape, variables)) for instance in self.examples.instances}
        return tuple(name for one in self._written for name in one.numbers if len(sizes) == 1)

    def _unrefused(self) -> Iterator[Example]:
        for instance in self._guidance.bad:
            for position, origin in enumerate(instance.origins):
                if origin in self._outcome.unrefused:
                    yield example_at(instance, position)

    def _hint(self, candidate: Candidate) -> Hint:
        exceptions = outliers(candidate.rule, self.examples)
        tolerance = math.ceil(1000 * len(exceptions) / self.examples.count) / 1000
        return Hint(*self._said(candidate), exceptions, tolerance)

    def _dropped(self) -> Iterator[Dropped]:
        selection, kept = self._outcome.selection, set(self._outcome.rules)
        if selection:
            reasons = dict(selection.dropped)
            for candidate, reason in self._weigher.passed_over() if self._weigher else ():
                reasons.setdefault(candidate, reason)
        else:
            others = sorted(self._outcome.found.candidates, key=lambda candidate: candidate.bits)
            reasons = {c: "it follows from the other rules" for c in others if c.rule not in kept}
        return (Dropped(*self._said(candidate), reason) for candidate, reason in reasons.items())

    def _said(self, candidate: Candidate) -> tuple[str, str]:
        return candidate.rule.words(Speaker()), as_claims(self._problem, [candidate.rule])[0][0]
