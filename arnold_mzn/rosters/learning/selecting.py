"""From past plans to a team's rules: the plainest first, then the personal, then the weights."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import log2

import numpy as np

from arnold_mzn.problem.instances import Array
from arnold_mzn.rosters.counting.measuring import breaches, day_misses, line_misses, ones
from arnold_mzn.rosters.counting.records import WIDTH, Records
from arnold_mzn.rosters.learning import contracts
from arnold_mzn.rosters.learning.aims import find_aims, presumed_aims
from arnold_mzn.rosters.learning.changes import Changes, bits_saved, draw_changes
from arnold_mzn.rosters.learning.choices import EVERYONE, Choices, Proposal
from arnold_mzn.rosters.learning.cover import edge, seldom_used, usual_cover
from arnold_mzn.rosters.learning.findings import FIRM, FoundRule, doubtful_weight
from arnold_mzn.rosters.learning.head_counts import HeadCounts
from arnold_mzn.rosters.learning.patterns import Patterns
from arnold_mzn.rosters.learning.personal import PersonalRules, rotations
from arnold_mzn.rosters.rules.rule import BY_DAY, RosterRule
from arnold_mzn.rosters.rules.tables import MOST_DAYS

_DAYS_FOR_A_SLIP = 60
"""A rule may be broken once in this many days of history, and once more."""
_LEAST_DAYS = 28
_FEW = 3
"""It may also be broken once in four weeks, up to this many times."""
_POOL = 40_000
_DRAWN_AT_ONCE = 80_000
_DRAWN_FOR_A_CELL = 40
_MOST_DRAWS = 5
_SURE = 8.0
"""The bits beyond its price that a rule needs to be one that is never broken."""
_UNSURE = -4.0
"""From here up to there it gets a weight."""
_UNSEEN = 3
"""Where chance is worked out, the changes need only show a part of the evidence: one in this."""
_HARDLY = 0.002
"""Beside a slip, a rule may refuse a few changes though another implies it."""
_USUAL_RUN = 5


@dataclass
class Selector:
    records: Records
    own: Sequence[RosterRule] = ()
    seed: int = 0
    tolerance: float | None = None
    is_optimal: bool = True
    is_up: Callable[[], bool] = lambda: False
    report: Callable[[str], None] = lambda step: None
    found: list[FoundRule] = field(default_factory=list)
    proposals: list[Proposal] = field(default_factory=list)
    """All that were tried."""

    def select(self) -> list[FoundRule]:
        self._rng, self._choices = np.random.default_rng(self.seed), Choices(self.records)
        self._kept: dict[Proposal, float] = {}
        self.report("Counting the cover and the contracts")
        first, slips = self._draw(), self._slips
        usual = [*usual_cover(self.records, slips), *contracts.contract(self._choices, slips)]
        for rule in usual:
            is_early = self._is_short and rule.kind == "total"
            self.found.append(
                self._counted(replace(rule, weight=FIRM) if is_early else rule, first)
            )
        pool = first.allowed_by(self._hard)
        for stage, propose in self._stages().items():
            if not self.is_up():
                self.report(f"Trying rules on {stage}")
                pool = self._choose(list(propose()), self._filled(pool, 2))
        self._drop_implied(self.found[len(usual) :], first)
        self.found += [*map(FoundRule, self._record_run()), *rotations(self.records)]
        self._drop_longer_runs()
        pool = self._filled(pool.allowed_by(self._hard), _MOST_DRAWS * self.is_optimal)
        if self.is_optimal and len(pool) and not self.is_up():
            self.report("Weighing wishes, fairness and patterns")
            self.found += find_aims(self._choices, pool, self._rules, self._kept, self.is_up)
        else:
            self.found += [
                FoundRule(replace(one.rule, weight=doubtful_weight(bits)), bits, is_doubtful=True)
                for one, bits in self._kept.items()
            ]
        self.found += map(FoundRule, list(presumed_aims(self._choices, self._rules)))
        self.found = [part for one in self.found for part in self._softened(one)]
        return self.found

    def _softened(self, found: FoundRule) -> Iterator[FoundRule]:
        """A code that is in use may be booked again. Its ban is hard during the search only, so
        that no other rule takes its place."""
        rule = found.rule
        seldom = () if rule.weight else seldom_used(rule, self.records)
        if not seldom:
            yield found
            return
        others = tuple(code for code in rule.codes if code not in seldom)
        for codes, weight in ((others, None), (seldom, FIRM)):
            if codes:
                each = rule.each and len(codes) > 1
                yield replace(found, rule=replace(rule, codes=codes, each=each, weight=weight))

    def _stages(self) -> dict[str, Callable[[], Iterable[Proposal]]]:
        choices, slips = self._choices, self._slips
        counts, patterns, people = (
            HeadCounts(choices, slips),
            Patterns(choices, slips),
            PersonalRules(choices, slips),
        )
        return {
            "who may do what": lambda: counts.bans(is_plain=True),
            "limits": lambda: contracts.stated_limits(choices, slips),
            "runs and rest": patterns.plain_patterns,
            "grades": lambda: (*counts.cover(), *counts.bans(is_plain=False)),
            "people and pairs": lambda: (*people.personal_bans(self._hard), *people.pairs()),
            "further patterns": lambda: (
                replace(one, is_unusual=True)
                for one in (*patterns.other_patterns(), *contracts.limits(choices, slips))
            ),
        }

    @property
    def _slips(self) -> int:
        days = int(self.records.lengths.sum())
        usual = max(1 + days // _DAYS_FOR_A_SLIP, min(days // _LEAST_DAYS, _FEW))
        if self.tolerance is None:
            return usual
        return (
            max(usual, round(self.tolerance * len(self.records.stretches))) if self.tolerance else 0
        )

    @property
    def _rules(self) -> list[RosterRule]:
        return [*self.own, *(one.rule for one in self.found)]

    def _drop_implied(self, searched: Sequence[FoundRule], pool: Changes) -> None:
        """A rule goes if it refuses no change that the others allow. The weakest go first."""
        refusals = {one: pool.effect(one.rule) > 0 for one in self.found if not one.rule.weight}
        counts = sum(refusals.values(), np.zeros(len(pool), int))
        for one in sorted(searched, key=lambda one: one.bits or 0):
            if (refusals[one] & (counts == 1)).sum() <= _HARDLY * refusals[one].sum():
                counts -= refusals[one]
                self.found.remove(one)

    def _drop_longer_runs(self) -> None:
        """The record run comes last, and may imply limits that were found before it."""
        limits = [r for r in self._hard if r.kind == "run" and r.who == EVERYONE and not r.on]

        def is_implied(rule: RosterRule) -> bool:
            return (rule.kind, rule.min) == ("run", None) and any(
                other != rule
                and set(rule.codes) <= set(other.codes)
                and 0 < (other.max or 0) <= (rule.max or 0)
                for other in limits
                if other not in self.own
            )

        self.found = [one for one in self.found if not is_implied(one.rule)]
        self._kept = {one: bits for one, bits in self._kept.items() if not is_implied(one.rule)}

    def _counted(self, rule: RosterRule, pool: Changes) -> FoundRule:
        refused = pool.effect(rule) > 0
        sites = np.bincount(pool.site, minlength=1)
        return FoundRule(
            rule,
            bits_saved(sites, pool.site[refused], pool.breadth),
            float(refused.mean()) if len(pool) else None,
        )

    @property
    def _is_short(self) -> bool:
        """So short a history may have no hard week in it, to show what gives way in one."""
        return bool(self.records.lengths.sum() < _LEAST_DAYS)

    @property
    def _hard(self) -> list[RosterRule]:
        return [rule for rule in self._rules if not rule.weight and rule.kind != "rotation"]

    def _draw(self) -> Changes:
        cells = int(self.records.sizes @ self.records.lengths)
        count = min(_DRAWN_AT_ONCE, _DRAWN_FOR_A_CELL * cells)
        return draw_changes(self.records, count, self._rng).allowed_by(self._hard)

    def _filled(self, pool: Changes, draws: int) -> Changes:
        for _ in range(draws):
            if len(pool) >= _POOL or self.is_up():
                break
            pool = pool.joined(self._draw())
        return pool

    def _slip_bits(self, rule: RosterRule) -> float:
        """To point at each day or line that breaks it."""
        records = self.records
        if rule.kind in BY_DAY:
            misses = day_misses(rule, records.columns)
            cases = np.isin(records.columns.weekday, rule.on or range(7)).sum()
        else:
            misses = line_misses(rule, records.lines)
            cases = ones(records.lines.days(rule.on, rule.who)).sum()
        return np.count_nonzero(misses) * (2 + log2(max(cases, 1)))

    def _choose(self, proposals: Sequence[Proposal], pool: Changes) -> Changes:
        """Takes the best until none pays, and gives back the changes that are still allowed."""
        self.proposals += proposals
        refusals: dict[Proposal, Array] = {}
        for one in dict.fromkeys(proposals):
            if not self.is_up() and len(refused := np.flatnonzero(pool.effect(one.rule) > 0)):
                refusals[one] = refused.astype(np.int32)
        alive = np.ones(len(pool), bool)
        for is_preference in (False, True):
            rivals = {one: at for one, at in refusals.items() if one.is_preference == is_preference}
            for best, bits, share in self._best_first(rivals, pool, alive.copy()):
                is_early = self._is_short and not (
                    best.rule.kind == "ban" and not best.rule.who.names
                )
                if bits < _SURE or best.may_be_side_effect or is_early:
                    self._kept[best] = bits
                else:
                    self.found.append(FoundRule(best.rule, bits, share))
                    alive[refusals[best]] = False
        return pool.only(alive)

    def _best_first(
        self, refusals: Mapping[Proposal, Array], pool: Changes, left: Array
    ) -> Iterator[tuple[Proposal, float, float]]:
        """Each with its bits and the share that it refuses, given those before it."""
        costs = {one: one.price + self._slip_bits(one.rule) for one in refusals}
        while costs:
            sites = np.bincount(pool.site[left], minlength=len(self.records.codes) * WIDTH)
            gains = {}
            for one, cost in costs.items():
                if len(refused := refusals[one][left[refusals[one]]]):
                    bits = bits_saved(sites, pool.site[refused], pool.breadth)
                    bits = min(one.most_bits, bits * (_UNSEEN if one.rule.who.names else 1))
                    gains[one] = bits - cost
            best = max(gains, key=gains.__getitem__, default=None)
            if best is None or gains[best] < _UNSURE:
                return
            yield best, gains[best], float(left[refusals[best]].sum() / left.sum())
            left[refusals[best]] = False
            costs = {one: costs[one] for one in gains if gains[one] > 3 * _UNSURE}

    def _record_run(self) -> list[RosterRule]:
        """Every team has a longest run of working days, though few runs may come near it."""
        records, work = self.records, self.records.team.work
        known = [
            rule.max
            for rule in self._hard
            if (rule.kind, rule.codes, rule.who) == ("run", work, EVERYONE)
        ]
        runs = [
            ones(next(breaches(RosterRule("run", work, max=n), records.lines))).sum()
            for n in range(MOST_DAYS + 1)
        ]
        lengths = np.repeat(np.arange(1, MOST_DAYS), np.maximum(np.diff(runs, 2), 0))
        if any(known) or not len(lengths) or runs[-1]:
            return []
        record = -edge(-lengths, self._slips)[0]
        is_sure = record >= _USUAL_RUN or (lengths == record).sum() >= _USUAL_RUN * 2
        is_sure &= not self._is_short
        same = RosterRule("run", work, max=record)
        self._kept = {one: bits for one, bits in self._kept.items() if one.rule != same}
        rule = RosterRule("run", work, max=record, weight=None if is_sure else doubtful_weight(1))
        return [rule] if record < records.lengths.max() else []
