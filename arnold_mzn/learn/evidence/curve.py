"""The learning curve: what half of the examples teach. Each further point would cost as much as
the learning did."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from arnold_mzn.learn.clock import Clock
from arnold_mzn.learn.evidence.facts import CurvePoint
from arnold_mzn.learn.forking import run_ahead
from arnold_mzn.learn.pipeline import Outcome, learn_problem
from arnold_mzn.learn.settings import Settings
from arnold_mzn.problem.instances import Array, Problem
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.scope import Scope

_MOST_DRAWS = 2
"""With half the evidence, doubtful rules come and go for many rounds, and change little."""


class Curve:
    def __init__(self, problem: Problem, settings: Settings, clock: Clock) -> None:
        self._problem, self._settings, self._clock = problem, settings, clock
        order = np.random.default_rng(settings.seed).permutation(problem.example_count)
        self._taken, self._held_out = np.split(order, [len(order) // 2])
        self._is_possible = len(self._taken) > 0 and not settings.optimal
        self._rules: Callable[[], list[Rule] | None] = self._learn

    @contextmanager
    def begun(self) -> Iterator[None]:
        """Meanwhile another process learns from the half. Under a time limit, the model gets all
        the cores."""
        is_beside = self._is_possible and not self._settings.seconds
        processes = self._settings.processes if is_beside else 1
        try:
            with run_ahead(self._learn, processes, self._clock) as self._rules:
                yield
        finally:
            self._rules = self._learn

    def points(self, outcome: Outcome) -> Iterator[CurvePoint]:
        if not (self._is_possible and outcome.rules):
            return
        self._clock.report("Drawing the learning curve")
        if (rules := self._rules()) is None:
            return
        others = [Scope.of_examples(one) for one in _only(self._problem, self._held_out).instances]
        if (is_good := ~_refused(outcome.rules, others)).any():
            recall = 1 - _refused(rules, others)[is_good].mean()
            yield CurvePoint(len(self._taken), float(recall), _found(rules, outcome))

    def _learn(self) -> list[Rule] | None:
        """None if time runs out, which does not mark the model as cut short."""
        clock = Clock()
        clock.deadline = self._clock.deadline
        if clock.is_up():
            return None
        settings = replace(self._settings, most_draws=_MOST_DRAWS, may_fork=False)
        rules = learn_problem(_only(self._problem, self._taken), settings, clock=clock).rules
        return None if clock.ran_out else rules


def _found(rules: Sequence[Rule], outcome: Outcome) -> float:
    """Without near misses to judge by, the share of the final rules that are there."""
    if outcome.verdicts:
        scopes = [pool.scope for pool in outcome.verdicts.pools]
        if (is_bad := _refused(outcome.rules, scopes)).any():
            return float(_refused(rules, scopes)[is_bad].mean())
    return len(set(outcome.rules).intersection(rules)) / len(outcome.rules)


def _refused(rules: Sequence[Rule], scopes: Sequence[Scope]) -> Array:
    verdicts = [np.zeros(scope.size, dtype=np.bool_) for scope in scopes]
    for scope, refused in zip(scopes, verdicts, strict=True):
        for rule in rules:
            refused |= rule.refuses(scope)
    return np.concatenate(verdicts)


def _only(problem: Problem, numbers: Array) -> Problem:
    """With just those examples, counted through all instances."""
    instances, start = [], 0
    for instance in problem.instances:
        end = start + len(instance.origins)
        if own := sorted(int(k) - start for k in numbers if start <= k < end):
            instances.append(instance.only(own))
        start = end
    return replace(problem, instances=tuple(instances))
