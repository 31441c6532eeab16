"""Plans to ask the manager about: a past one, changed so that it breaks one doubtful rule."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from arnold_mzn.problem.instances import Assignment, Instance
from arnold_mzn.rosters.completing import LearnedRoster
from arnold_mzn.rosters.counting.records import FIRST
from arnold_mzn.rosters.learning.changes import draw_changes
from arnold_mzn.rosters.rules.rule import RosterRule
from arnold_mzn.syntax.names import quote_name

_DRAWN = 40_000


@dataclass(frozen=True, eq=False)
class RosterProbe:
    plan: Instance
    """Its one example is the plan, under the origin of the example that it was made from."""
    example: Assignment
    broken: tuple[RosterRule, ...]


class RosterProber:
    """The weightiest doubt comes first, and each is asked about once."""

    def __init__(self, learned: LearnedRoster, seed: int) -> None:
        self._records, self._name = learned.records, quote_name(learned.team.mapping.roster)
        rules = [rule for rule in learned.rules if rule.kind != "rotation"]
        drawn = draw_changes(learned.records, _DRAWN, np.random.default_rng(seed))
        self._pool = drawn.allowed_by([rule for rule in rules if not rule.weight])
        self._effects = {rule: self._pool.effect(rule) > 0 for rule in rules if rule.weight}
        doubts = (one.rule for one in learned.findings if one.is_doubtful and one.rule.weight)
        self._doubts = sorted(doubts, key=lambda rule: rule.weight or 0)

    def next(self) -> RosterProbe | None:
        pool = self._pool
        while self._doubts and len(pool):
            rule = self._doubts.pop()
            others = sum(self._effects.values(), np.zeros(len(pool), int))
            burden = np.where(self._effects[rule], 100 * others + pool.differs.sum((0, 2)), np.inf)
            if np.isfinite(burden.min()):
                return self._probe(int(burden.argmin()), rule)
        return None

    def _probe(self, change: int, rule: RosterRule) -> RosterProbe:
        records, pool = self._records, self._pool
        stretch = records.stretches[records.stretch[pool.line[0, change]]]
        instance = stretch.instance.only([stretch.instance.origins.index(stretch.origin)])
        example, length = instance.example(0), stretch.codes.shape[1]
        plan = example[self._name].copy()
        for side in (1, 0):
            row = plan[records.seat[pool.line[side, change]], stretch.start :]
            row[:length] = pool.codes[side, change, FIRST : FIRST + length] + 1
        changed = replace(instance, examples={**instance.examples, self._name: plan[None]})
        return RosterProbe(changed, example, (rule,))
