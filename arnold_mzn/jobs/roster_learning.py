"""`learn` for a project of `init`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from arnold_mzn.emit.model import with_block
from arnold_mzn.emit.summary import warnings_of
from arnold_mzn.jobs.completed import LearnResult
from arnold_mzn.jobs.history import History, contradictions, guidance_of
from arnold_mzn.learn.clock import Clock
from arnold_mzn.learn.evidence.facts import Evidence, Spread
from arnold_mzn.learn.settings import Settings
from arnold_mzn.problem.instances import Problem
from arnold_mzn.rosters.completing import AIM, RosterSettings, claim_of, learn_roster
from arnold_mzn.rosters.evidence import RosterEvidence
from arnold_mzn.rosters.older import presumptions
from arnold_mzn.rosters.rules.block import roster_block
from arnold_mzn.rosters.rules.team import Team
from arnold_mzn.solvers.driver.compiler import compile_check


@dataclass(frozen=True, eq=False)
class RosterResult(LearnResult):
    problem: Problem
    block: str
    evidence: Evidence
    roster: RosterEvidence
    """Its `findings` are in the order of `evidence.rules`, and `slips` has their places."""
    clock: Clock
    tried: int
    kept_files: Sequence[Path] = ()

    def summary(self) -> Iterator[str]:
        return self.roster.summary(self.evidence)

    def spreads(self) -> tuple[Spread, ...]:
        return self.roster.spreads()

    def report(self) -> str:
        from arnold_mzn.emit.report import report_page

        return report_page(self.evidence, self.roster.exhibits())

    def statistics(self) -> Mapping[str, float]:
        times = {f"{phase}Time": seconds for phase, seconds in self.clock.seconds.items()}
        counts = {"candidatesTried": self.tried, "candidatesHolding": self.tried}
        return {**times, **counts, "rules": len(self.evidence.rules)}


def roster_settings(settings: Settings) -> RosterSettings:
    return RosterSettings(settings.seed, settings.tolerance, settings.ignore, settings.optimal)


def with_presumptions(settings: Settings, problem: Problem) -> Settings:
    """For the general learner, if the model is one of `init`."""
    if settings.language != "full":
        return settings
    unordered, presumed = presumptions(problem)
    return replace(
        settings,
        unordered=(*settings.unordered, *unordered),
        presumed=(*settings.presumed, *presumed),
    )


def complete_roster(
    history: History, team: Team, settings: RosterSettings, clock: Clock
) -> RosterResult:
    """Raises ArnoldError unless MiniZinc compiles the result."""
    problem, source = history.problem, history.problem.source
    guidance, warnings = guidance_of(history)
    with clock.phase("search"):
        learned = learn_roster(problem, team, settings, guidance, clock)
    with clock.phase("evidence"):
        roster = RosterEvidence(problem, learned)
        non_solutions = sum(len(instance.origins) for instance in guidance.bad)
        evidence = roster.evidence(non_solutions, is_cut_short=clock.ran_out)
    with clock.phase("write"):
        clock.report("Writing the model")
        rules = [finding.rule for finding in roster.findings]
        written = {claim_of(rule, team) for rule in rules}
        confirmed = [
            text for text in guidance.accepted if text not in written and not text.startswith(AIM)
        ]
        block = roster_block(source, team, rules, roster.remarks(), learned.switched_off, confirmed)
        compile_check(with_block(source, block), source, problem.instances[-1].data, clock.deadline)
        if len(source.constraints) > len(team.leave):
            warnings += contradictions(problem, clock.deadline)
    evidence = replace(evidence, warnings=(*warnings, *learned.warnings, *warnings_of(evidence)))
    kept = [*history.kept_files, team.mapping.path]
    return RosterResult(problem, block, evidence, roster, clock, learned.tried, kept)
