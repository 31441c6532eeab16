"""Finding rivals: many by cheap moves, and the dangerous ones by a solver."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from arnold_mzn.errors import ArnoldError
from arnold_mzn.learn.candidates import Candidate
from arnold_mzn.learn.clock import Clock
from arnold_mzn.learn.contrast.sampler import likely_definitions
from arnold_mzn.learn.contrast.walk import Walker
from arnold_mzn.learn.examples import variable_cells
from arnold_mzn.learn.objective.arena import Contest, as_batch
from arnold_mzn.learn.settings import Settings
from arnold_mzn.problem.instances import Assignment, Instance, Problem
from arnold_mzn.rules.claims import as_claims, as_testable_claims
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.scope import Scope
from arnold_mzn.solvers.backends.protocol import SolverOptions
from arnold_mzn.solvers.cutoff import Cutoff, CutOffError
from arnold_mzn.solvers.portfolio import Portfolio
from arnold_mzn.solvers.rivals import RivalFinder
from arnold_mzn.solvers.task import REALS, Layout, Task

_MOST_MOVES, _LEAST_MOVES = 3600, 20
"""In all, and for one contest."""
_LEAST_SHARES = 16
"""More near misses of the same few plans take time, and add little."""
_MOVED_CELLS = 600_000
_BEST_EFFORT = 0.1
_NEAR_PLANS, _EQUAL_PLANS, _RULES_TO_BREAK = 2, 3, 6
_CORNERS = 3
_MOST_THREADS = 4
_SECONDS_WITHOUT_A_CLOCK = 3.0
"""For Gecode and SCIP, which have no deterministic one."""


@dataclass(frozen=True, eq=False)
class Trial:
    """What a solver made of one past instance."""

    rivals: list[Assignment] = field(default_factory=list)
    far: list[Assignment] = field(default_factory=list)
    """Further rivals, made with no regard to the objective."""
    equal: list[Assignment] = field(default_factory=list)
    """Likewise, drawn at random from those that cost no more than the past plan."""
    waived: dict[int, bool] = field(default_factory=dict)
    """For rules by position: whether such a plan broke the rule when it was free to."""
    was_run: bool = False
    is_proved: bool = False
    """Whether the best of the rivals, or the past plan, is the best there is."""


class Scout:
    def __init__(
        self,
        problem: Problem,
        contests: Sequence[Contest],
        candidates: Sequence[Candidate],
        settings: Settings,
        clock: Clock,
    ) -> None:
        self._problem, self._contests = problem, contests
        self._settings, self._clock = settings, clock
        self._random = np.random.default_rng(settings.seed)
        self._likely = likely_definitions(candidates)
        self._walkers: dict[int, Walker] = {}

    def by_moves(self, rules: Sequence[Candidate], share: float) -> dict[int, Sequence[Assignment]]:
        """Near misses that the rules allow, and some that break one of them."""
        found: dict[int, Sequence[Assignment]] = {}
        for number, contest in enumerate(self._contests):
            if self._clock.is_up():
                break
            if number not in self._walkers:
                try:
                    self._walkers[number] = Walker(
                        self._problem, contest.instance, self._likely, self._clock.cutoff
                    )
                except CutOffError:
                    continue
            most = min(_MOST_MOVES, _MOVED_CELLS // max(variable_cells(contest.instance), 1))
            size = max(int(share * most) // max(len(self._contests), _LEAST_SHARES), _LEAST_MOVES)
            scope = self._walkers[number].draw(rules, size, self._random).scope
            batch = scope.batch.items()
            found[number] = [{name: v[..., k] for name, v in batch} for k in range(scope.size)]
        return found

    def by_solver(
        self, costs: Mapping[int, float], rules: Sequence[Rule], objective: str, *, explores: bool
    ) -> dict[int, Trial]:
        """For the contests whose past plans have those `costs`, by the `objective`.

        Unless it `explores`, it seeks only the best plan.
        """
        numbers = list(costs)
        seeds = self._random.integers(2**31, size=len(numbers)).tolist()

        def trial(number: int, seed: int) -> Trial:
            instance = self._contests[number].instance
            try:
                if instance.float_bounds:
                    found = self._by_portfolio(instance, rules, objective)
                    return replace(
                        found, far=self._corners(instance, rules, seed) if explores else []
                    )
                return self._by_cp_sat(
                    instance, rules, objective, seed, costs[number] if explores else None
                )
            except (ArnoldError, CutOffError):  # a theory on trial may be unbounded, or too hard
                return Trial()

        with ThreadPoolExecutor(min(self._settings.threads, _MOST_THREADS)) as pool:
            trials = list(pool.map(trial, numbers, seeds))
        return dict(zip(numbers, trials, strict=True))

    @property
    def _solver_cutoff(self) -> Cutoff:
        """Without the grace of `Clock.cutoff`: a trial that comes late is not used."""
        return Cutoff(self._clock.deadline)

    def _by_cp_sat(
        self,
        instance: Instance,
        rules: Sequence[Rule],
        objective: str,
        seed: int,
        cost: float | None,
    ) -> Trial:
        """Given the `cost` of the past plan, it explores as well."""
        explores = cost is not None
        problem, cutoff = self._problem, self._solver_cutoff
        # A rule that is imposed is solved better than one that may be broken.
        claims, preamble = (
            as_testable_claims(problem, rules) if explores else ([], self._items(rules))
        )
        finder = RivalFinder(
            problem.source, instance, problem.variables, claims, preamble, objective, seed, cutoff
        )
        if not finder.is_exact:
            return self._by_portfolio(instance, rules, objective)
        best = finder.best(_BEST_EFFORT) if objective else None
        rivals = list(best.plans) if best else []
        was_run = bool(best and (best.plans or best.is_proved))
        trial = Trial(rivals, was_run=was_run, is_proved=bool(best and best.is_proved))
        if cost is None:
            return trial
        breakable = [k for k, rule in enumerate(rules) if rule.is_negatable]
        shuffled = np.random.default_rng(seed).permutation(breakable)
        for position in shuffled[:_RULES_TO_BREAK].tolist():
            trial.rivals.extend(finder.near(position))
            for plan in finder.as_good(cost, position) if objective else ():
                scope = Scope(instance, as_batch([plan]))
                trial.waived[position] = bool(rules[position].refuses(scope)[0])
                trial.rivals.append(plan)
        trial.rivals.extend(plan for _ in range(_NEAR_PLANS) for plan in finder.near())
        trial.equal.extend(plan for _ in range(_EQUAL_PLANS) for plan in finder.as_good(cost))
        trial.far.extend(finder.anywhere())
        return trial

    def _by_portfolio(self, instance: Instance, rules: Sequence[Rule], objective: str) -> Trial:
        layout = Layout(instance, self._problem.variables)
        goal = "minimize" if objective else "satisfy"
        task = Task(self._problem.source, layout, self._items(rules), (), goal, objective)
        cutoff = self._solver_cutoff.within(_SECONDS_WITHOUT_A_CLOCK)
        portfolio = Portfolio(task, SolverOptions(threads=1, cutoff=cutoff))
        found = portfolio.best(effort=_BEST_EFFORT) if objective else next(portfolio.some(1), None)
        if found is None:
            return Trial()
        found = portfolio.with_text(found)
        return Trial(
            [layout.unpack(found.vector, found.reals)],
            was_run=bool(objective),
            is_proved=portfolio.is_complete,
        )

    def _corners(self, instance: Instance, rules: Sequence[Rule], seed: int) -> list[Assignment]:
        """The best plans for prices at random: among floats, only corners can be best."""
        size = len(Layout(instance, self._problem.variables).reals)
        found = []
        for prices in np.random.default_rng(seed).normal(size=(_CORNERS, size)).round(2).tolist():
            objective = f"sum(arnold_k in 1..{size})({prices}[arnold_k] * {REALS}[arnold_k])"
            with suppress(ArnoldError):  # such a direction may have no end
                found += self._by_portfolio(instance, rules, objective).rivals
        return found

    def _items(self, rules: Sequence[Rule]) -> str:
        claims, preamble = as_claims(self._problem, rules)
        return preamble + "".join(f"constraint {claim};\n" for claim in claims)
