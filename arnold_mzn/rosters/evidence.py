"""What `learn` reports about a roster's rules, in the terms that it uses for any model."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from itertools import groupby

import numpy as np

from arnold_mzn.emit import summary
from arnold_mzn.learn.evidence.facts import (
    Evidence,
    Example,
    Exhibits,
    Outlier,
    Picture,
    RuleFacts,
    Spread,
)
from arnold_mzn.learn.evidence.recall import recall_interval
from arnold_mzn.learn.evidence.sheets import sheets_of
from arnold_mzn.model.outline import bare
from arnold_mzn.problem.instances import Problem
from arnold_mzn.rosters.completing import LearnedRoster
from arnold_mzn.rosters.counting.exceptions import Slip, slips_of, spread_of, stretches_at_the_bound
from arnold_mzn.rosters.counting.records import PlanPiece
from arnold_mzn.rosters.learning.findings import FoundRule
from arnold_mzn.rosters.rules.minizinc import rule_text
from arnold_mzn.sheets.rotas.instances import supplied_with
from arnold_mzn.syntax.names import quote_name

_MOST_CELLS = 12
_PICTURES = range(3, 13)


class RosterEvidence:
    def __init__(self, problem: Problem, learned: LearnedRoster) -> None:
        self._problem, self._learned, self._records = problem, learned, learned.records
        self.findings = sorted(
            learned.findings, key=lambda one: (bool(one.rule.weight), -(one.rule.weight or 0))
        )

    @cached_property
    def slips(self) -> dict[str, list[Slip]]:
        """By the rule's name."""
        return {one.rule.name: slips_of(one.rule, self._records) for one in self.findings}

    def evidence(self, non_solutions: int, *, is_cut_short: bool) -> Evidence:
        problem = self._problem
        facts = tuple(map(self._facts, self.findings))
        hard = [fact for fact, one in zip(facts, self.findings, strict=True) if not one.rule.weight]
        refused = {outlier.example for fact in hard for outlier in fact.exceptions}
        narrow = sum(fact.tight == 1 for fact in hard)
        return Evidence(
            model=str(problem.source.path),
            examples=problem.example_count,
            instances=len(problem.instances),
            rules=facts,
            recall=recall_interval(problem.example_count, len(refused), narrow),
            more_examples_would_help=bool(narrow) or any(one.is_doubtful for one in self.findings),
            unused_parameters=self._unused(is_variable=False),
            unused_variables=self._unused(is_variable=True),
            unexplained_variables=(),
            numbers_from_one_size=(),
            hints=(),
            non_solutions=non_solutions,
            unrefused=tuple(Example("", o.place.file, o.number) for o in self._learned.unrefused),
            dropped=(),
            skipped=(),
            cut_short=is_cut_short,
            warnings=(),
        )

    def remarks(self) -> dict[str, str]:
        return {one.rule.name: self._remark(one) for one in self.findings}

    def _remark(self, finding: FoundRule) -> str:
        rule, count = finding.rule, len(self.slips[finding.rule.name])
        kept = f"{summary.counted(count, 'exception')} so far" if count else "always kept so far"
        if rule.is_own or rule.name in self._learned.team.mapping.learned:
            return f"{'From' if rule.is_own else 'Changed in'} sheets.toml; {kept}."
        if finding.is_doubtful:
            return f"{kept.capitalize()}, but perhaps by chance."
        return (
            f"Presumed; {kept}."
            if finding.bits is None
            else f"{kept.capitalize()}; {finding.bits:.0f} bits of evidence."
        )

    def summary(self, evidence: Evidence) -> Iterator[str]:
        hard = [one.rule for one in self.findings if not one.rule.weight]
        plans = summary.counted(evidence.examples, "past plan")
        yield f"Learned from {plans}. Never broken:" if hard else f"Learned from {plans}."
        yield from (f"  {rule.sentence} [{rule.name}]" for rule in hard)
        for is_doubtful, heading in (
            (False, "Aims, by weight:"),
            (True, "Kept so far, but perhaps by chance, and so only weighted:"),
        ):
            rules = [
                one.rule
                for one in self.findings
                if one.rule.weight and one.is_doubtful == is_doubtful
            ]
            yield from [heading] * bool(rules)
            yield from (f"  {rule.weight:3}  {rule.sentence} [{rule.name}]" for rule in rules)
        yield from (f"Switched off: {r.sentence} [{r.name}]" for r in self._learned.switched_off)
        for facts in (facts for facts in evidence.rules if facts.exceptions):
            yield f"Exceptions to {facts.name}:"
            yield from (f"  {summary.outlier_text(outlier)}" for outlier in facts.exceptions)
        if unused := (*evidence.unused_parameters, *evidence.unused_variables):
            yield f"No rule uses {', '.join(unused)}."
        yield from (
            f"warning: no rule that the past keeps refuses {one}" for one in evidence.unrefused
        )
        yield from evidence.warnings
        yield f"To change a rule or add one, see the end of {self._learned.team.mapping.path}."

    def spreads(self) -> tuple[Spread, ...]:
        return tuple(spread_of(one.rule, self._records) for one in self.findings)

    def exhibits(self) -> Exhibits:
        return Exhibits(self.spreads(), tuple(self._pictures()), ())

    def _facts(self, finding: FoundRule) -> RuleFacts:
        rule, records = finding.rule, self._records
        slips = sorted(
            self.slips[rule.name], key=lambda slip: records.stretches.index(slip.stretch)
        )
        groups = [
            (key, list(own)) for key, own in groupby(slips, lambda slip: _example(slip.stretch))
        ]
        outliers = (
            Outlier(one, tuple(map(str, own[:_MOST_CELLS])), len(own)) for one, own in groups
        )
        met, text = stretches_at_the_bound(rule, records), rule_text(rule, records.team)
        return RuleFacts(
            rule.name,
            f"{rule.sentence} Each breach costs {rule.weight}." if rule.weight else rule.sentence,
            text.expression,
            text.declarations,
            support=self._problem.example_count - len(groups),
            tight=None if met is None else len({_example(records.stretches[n]) for n in met}),
            exceptions=() if rule.weight else tuple(outliers),
            rules_out=finding.refuses,
            confirmed=rule.is_own or rule.name in records.team.mapping.learned,
        )

    def _unused(self, *, is_variable: bool) -> tuple[str, ...]:
        mapping = self._learned.team.mapping
        used = {*supplied_with(mapping), "WORK", mapping.roster}
        used |= {
            name for rule in self._learned.rules for name in (rule.column, *dict(rule.who.where))
        }
        tensors = (
            one
            for one in self._problem.tensors
            if one.is_variable == is_variable and not one.defined
        )
        return tuple(tensor.name for tensor in tensors if bare(tensor.name) not in used)

    def _pictures(self) -> Iterator[Picture]:
        """Those with exceptions, and then a few others."""
        hard = [
            (one.rule.name, slip)
            for one in self.findings
            if not one.rule.weight
            for slip in self.slips[one.rule.name]
        ]
        odd = {_example(slip.stretch) for _, slip in hard}
        plans = sorted(
            (one for one in self._records.stretches if not one.start),
            key=lambda one: _example(one) not in odd,
        )
        name = quote_name(self._learned.team.mapping.roster)
        for stretch in plans[: min(max(len(odd), _PICTURES[0]), _PICTURES[-1])]:
            instance, example = stretch.instance, _example(stretch)
            plan = instance.example(instance.origins.index(stretch.origin))
            own = [(rule, slip) for rule, slip in hard if _example(slip.stretch) == example]
            marks = np.zeros(plan[name].shape, bool)
            for _, slip in own:
                marks[
                    tuple(slice(None) if at is None else at for at in (slip.person, slip.day))
                ] = True
            notes = tuple(f"{rule}: {slip}" for rule, slip in own)
            yield Picture(example, sheets_of(self._problem, instance, plan, {name: marks}), notes)


def _example(stretch: PlanPiece) -> Example:
    return Example(stretch.instance.name, stretch.origin.place.file, stretch.origin.number)
