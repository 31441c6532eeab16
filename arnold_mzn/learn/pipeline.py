"""From a problem to its rules: search, select, prune."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from arnold_mzn.learn.candidates import Allowance, Candidate
from arnold_mzn.learn.clock import Clock
from arnold_mzn.learn.examples import Examples
from arnold_mzn.learn.misses.sampler import Sampler
from arnold_mzn.learn.proposals import Depth
from arnold_mzn.learn.prune import without_entailed
from arnold_mzn.learn.search import Found, search
from arnold_mzn.learn.select import Selection, select
from arnold_mzn.problem.instances import Problem
from arnold_mzn.rules.rule import Rule


@dataclass(frozen=True)
class Settings:
    language: str = "full"
    """`full` or `paper`."""
    keep: str = "useful"
    """`useful`, `irredundant` or `all`."""
    terms: int | None = None
    factors: int | None = None
    tolerance: float = 0.0
    seed: int = 0
    threads: int = 1
    seconds: float | None = None
    progress: Callable[[str], None] | None = None


@dataclass
class Outcome:
    rules: list[Rule]
    found: Found
    clock: Clock
    selection: Selection | None = None
    """Only for `keep="useful"`, like the sampler."""
    sampler: Sampler | None = None
    notices: list[str] = field(default_factory=list)

    @property
    def cut_short(self) -> bool:
        return self.clock.ran_out


def learn_problem(problem: Problem, settings: Settings) -> Outcome:
    clock = Clock(settings.seconds, settings.progress)
    examples = Examples(problem)
    with clock.phase("search", share=1.0 if settings.keep == "all" else 0.5):
        found = _search(examples, settings, clock)
    outcome = Outcome([], found, clock)
    if settings.keep == "useful":
        with clock.phase("select"):
            outcome.sampler = Sampler(examples, found.candidates, settings.seed)

            def prover(chosen: Sequence[Candidate], doubted: Sequence[Candidate]) -> list[Candidate]:
                kept = without_entailed(problem, [c.rule for c in chosen], [c.rule for c in doubted], clock)
                return [candidate for candidate in doubted if candidate.rule in kept]

            outcome.selection = select(found.candidates, outcome.sampler, prover, clock)
        outcome.rules = [candidate.rule for candidate in outcome.selection.chosen]
        return outcome
    outcome.rules = [c.rule for c in sorted(found.candidates, key=lambda c: c.bits)]
    if settings.keep == "irredundant":
        with clock.phase("prune"):
            clock.report("Proving which rules follow from the others")
            outcome.rules = without_entailed(problem, outcome.rules, outcome.rules[::-1], clock)
    return outcome


def _search(examples: Examples, settings: Settings, clock: Clock) -> Found:
    if settings.language == "full":
        allowance = Allowance.of(settings.tolerance, examples.count)
        return search(examples, Depth(settings.terms, settings.factors), allowance, clock)
    from arnold_mzn.learn.paper.search import search_paper

    clock.report("Searching the paper's language")
    result = search_paper(
        examples.problem,
        settings.terms or 1,
        settings.factors or 2,
        deadline=clock.deadline,
        threads=settings.threads,
    )
    clock.ran_out |= result.cut_short
    return Found([Candidate(rule, rule.bits) for rule in result.rules], tried=result.candidates)
