"""From past plans to a team's rules: the plainest first, then the personal, then the weights."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from math import log2

import numpy as np

from arnold_mzn.problem.instances import Array
from arnold_mzn.rosters.learning import amounts
from arnold_mzn.rosters.learning.changes import Changes, bits_saved, draw_changes
from arnold_mzn.rosters.learning.choices import EVERYONE, Choices, Proposal
from arnold_mzn.rosters.learning.cover import edge, usual_cover
from arnold_mzn.rosters.learning.measuring import breaches, day_misses, line_misses, ones
from arnold_mzn.rosters.learning.proposing import Proposer
from arnold_mzn.rosters.learning.records import WIDTH, Records
from arnold_mzn.rosters.learning.weighing import Weigher
from arnold_mzn.rosters.rules.rule import BY_DAY, RosterRule
from arnold_mzn.rosters.rules.tables import MOST_DAYS
from arnold_mzn.sheets.text.names import name_key

_DAYS_FOR_A_SLIP = 60
"""A rule may be broken once in this many days of history, and once more."""
_LEAST_DAYS = 28
_POOL = 40_000
_DRAWN_AT_ONCE = 80_000
_DRAWN_FOR_A_CELL = 40
_MOST_DRAWS = 5
_SURE = 8.0
"""The bits beyond its price that a rule needs to be one that is never broken."""
_UNSURE = -4.0
"""From here up to there it gets a weight."""
_BANS = "who may do what"
_UNUSUAL, _SURE_OF_THE_UNUSUAL = "further patterns", 30.0
"""These are more often a side effect of the aims than a rule."""
_MOST_HABITS = 8
_UNIT = 10
"""The weight of odds of e to 1."""
FIRM = 100
"""The most that a doubtful rule weighs."""
_LEAST_FOR_WISHES, _PRESUMED = 30, 3
_LEAST_FOR_A_HABIT = 1.0
"""The bits that the other terms must leave to something that was always kept."""
_USUAL_RUN = 5


@dataclass(frozen=True)
class Finding:
    rule: RosterRule
    bits: float | None = None
    """Saved, less its price. None if it is presumed, or the manager's own."""
    refuses: float | None = None
    """The share of the changes that the rules before it allow."""
    is_doubtful: bool = False
    """Whether it has a weight only because it may have been kept by chance."""


@dataclass
class Selector:
    records: Records
    own: Sequence[RosterRule] = ()
    seed: int = 0
    tolerance: float | None = None
    is_optimal: bool = True
    is_up: Callable[[], bool] = lambda: False
    report: Callable[[str], None] = lambda step: None
    found: list[Finding] = field(default_factory=list)
    proposals: list[Proposal] = field(default_factory=list)
    """All that were tried."""

    def select(self) -> list[Finding]:
        records = self.records
        self._rng, self._choices = np.random.default_rng(self.seed), Choices(records)
        self._unsure: list[tuple[float, Proposal]] = []
        self._firm: list[tuple[float, Proposal]] = []
        slips = 1 + int(records.lengths.sum()) // _DAYS_FOR_A_SLIP
        if self.tolerance is not None:
            slips = max(slips, round(self.tolerance * len(records.stretches))) * bool(
                self.tolerance
            )
        proposer, choices = Proposer(self._choices, slips), self._choices
        self._slips = slips
        stages: dict[str, Callable[[], Iterable[Proposal]]] = {
            _BANS: lambda: proposer.bans(is_plain=True),
            "contracts": lambda: amounts.contracts(
                choices, slips, is_work_fixed=self._is_work_fixed()
            ),
            "runs and rest": proposer.plain_patterns,
            "grades": lambda: (*proposer.cover(), *proposer.bans(is_plain=False)),
            "people and pairs": lambda: (*proposer.personal_bans(self._hard), *proposer.pairs()),
            _UNUSUAL: lambda: (*proposer.other_patterns(), *amounts.limits(choices, slips)),
        }
        self.report("Counting the cover")
        first = self._draw()
        self.found += [self._counted(rule, first) for rule in usual_cover(records, slips)]
        pool = first.allowed_by(self._hard)
        for stage, propose in stages.items():
            if self.is_up():
                break
            self.report(f"Trying rules on {stage}")
            sure = _SURE_OF_THE_UNUSUAL if stage == _UNUSUAL else _SURE
            sure = np.inf if self._is_short and stage != _BANS else sure
            pool = self._choose(list(propose()), self._filled(pool, 2), sure)
        self._drop_implied(first)
        self.found += map(Finding, self._record_run())
        if self.is_optimal and not self.is_up():
            self.report("Weighing wishes, fairness and patterns")
            self._weigh(self._filled(pool.allowed_by(self._hard[-1:]), _MOST_DRAWS))
        else:
            self.found += [
                Finding(replace(one.rule, weight=_doubtful(bits)), bits, is_doubtful=True)
                for bits, one in self._unsure
            ]
        self.found += map(Finding, list(self._presumed()))
        return self.found

    def _counted(self, rule: RosterRule, pool: Changes) -> Finding:
        refused = pool.effect(rule) > 0
        sites = np.bincount(pool.site, minlength=1)
        return Finding(
            rule,
            bits_saved(sites, pool.site[refused], pool.breadth),
            float(refused.mean()) if len(pool) else None,
        )

    def _is_work_fixed(self) -> bool:
        columns = self.records.columns
        counts = columns.count(EVERYONE, self.records.team.work)
        usual = np.array([np.median(counts[columns.weekday == day]) for day in columns.weekday])
        return bool((counts == usual).mean() > 0.9)

    def _drop_implied(self, pool: Changes) -> None:
        """A rule goes if it refuses no change that the others allow. The least plain go first."""
        searched = [one for one in self.found if not one.rule.weight]
        refusals = {one: pool.effect(one.rule) > 0 for one in searched}
        counts = sum(refusals.values(), np.zeros(len(pool), int))
        for one in sorted(searched, key=lambda one: one.bits or 0):
            is_plain_cover = one.rule.kind == "cover" and one.rule.who == EVERYONE and one.rule.min
            if len(pool) and not is_plain_cover and not (refusals[one] & (counts == 1)).any():
                counts -= refusals[one]
                self.found.remove(one)

    @property
    def _is_short(self) -> bool:
        """So short a history may have no hard week in it, to show what gives way in one."""
        return bool(self.records.lengths.sum() < _LEAST_DAYS)

    @property
    def _hard(self) -> list[RosterRule]:
        return [rule for rule in (*self.own, *(one.rule for one in self.found)) if not rule.weight]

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

    def _choose(self, proposals: Sequence[Proposal], pool: Changes, sure: float) -> Changes:
        """Takes the best until none pays, and gives back the changes that are still allowed."""
        self.proposals += proposals
        refusals: dict[Proposal, Array] = {}
        for one in dict.fromkeys(proposals):
            if self.is_up():
                break
            if len(refused := np.flatnonzero(pool.effect(one.rule) > 0)):
                refusals[one] = refused.astype(np.int32)
        slip_bits = {one: self._slip_bits(one.rule) for one in refusals}
        alive = np.ones(len(pool), bool)
        for is_preference in (False, True):
            left = alive.copy() if is_preference else alive
            rivals = [one for one in refusals if one.is_preference == is_preference]
            while rivals:
                sites = np.bincount(pool.site[left], minlength=len(self.records.codes) * WIDTH)
                gains = {}
                for one in rivals:
                    refused = refusals[one][left[refusals[one]]]
                    bits = bits_saved(sites, pool.site[refused], pool.breadth)
                    bits = bits if one.most_bits == np.inf else min(one.most_bits, 3 * bits)
                    gains[one] = bits - one.price - slip_bits[one] if len(refused) else -np.inf
                best = max(rivals, key=gains.__getitem__)
                if gains[best] < _UNSURE:
                    break
                rivals = [one for one in rivals if one is not best and gains[one] > 3 * _UNSURE]
                if gains[best] < sure and not is_preference:
                    self._unsure.append((gains[best], best))
                    left = left.copy()
                elif is_preference:
                    self._firm.append((gains[best], best))
                else:
                    share = left[refusals[best]].sum() / left.sum()
                    self.found.append(Finding(best.rule, gains[best], float(share)))
                    alive[refusals[best]] = False
                left[refusals[best]] = False
        return pool.only(alive)

    def _weigh(self, pool: Changes) -> None:
        kept = [*self._firm, *self._unsure]
        bans = [*self._hard, *(one.rule for _, one in kept)]
        own = [Proposal(rule, 0) for rule in self.own if rule.weight]
        fixed = [Proposal(RosterRule("wishes"), 0), *own]
        proposals = [*amounts.fair_shares(self._choices, bans), *amounts.preferences(self._choices)]
        proposals += [one for _, one in kept]
        self.proposals += proposals
        if not len(pool):
            return
        weigher = Weigher(pool, self.is_up)
        weighed = weigher.choose(fixed, proposals)
        net = {one.rule: bits for bits, one in self._unsure}
        for one in (one for one in weighed if one.proposal not in own):
            rule, bits = one.proposal.rule, one.bits - one.proposal.price
            least = (
                _LEAST_FOR_WISHES if rule.kind == "wishes" else _doubtful(net.get(rule, _UNSURE))
            )
            weight = max(round(_UNIT * one.weight), least)
            self.found.append(Finding(replace(rule, weight=weight), bits if bits > 0 else None))
        taken = {one.proposal.rule for one in weighed}
        others = {
            one: bits
            for bits, one in sorted(kept, key=lambda pair: -pair[0])
            if one.rule not in taken
        }
        habits = [
            one
            for one in weigher.left_to_explain(weighed, list(others))
            if one.proposal.rule in net or one.bits > _LEAST_FOR_A_HABIT
        ]
        staying = set(map(name_key, self.records.stretches[-1].names))
        habits = [
            one for one in habits if staying.issuperset(map(name_key, one.proposal.rule.who.names))
        ]
        habits.sort(key=lambda one: one.proposal.is_preference)
        for one in habits[:_MOST_HABITS]:
            bits = (
                min(others[one.proposal], one.bits - one.proposal.price)
                if one.proposal.is_preference
                else others[one.proposal]
            )
            self.found.append(
                Finding(
                    replace(one.proposal.rule, weight=_doubtful(bits)),
                    others[one.proposal],
                    is_doubtful=True,
                )
            )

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
        self._unsure = [
            pair for pair in self._unsure if pair[1].rule != RosterRule("run", work, max=record)
        ]
        rule = RosterRule("run", work, max=record, weight=None if is_sure else _doubtful(1))
        return [rule] if record < records.lengths.max() else []

    def _presumed(self) -> Iterator[RosterRule]:
        """What any team would want, where the history is too short to show it."""
        rules = [*self.own, *(one.rule for one in self.found)]
        if not any(rule.kind == "wishes" for rule in rules):
            yield RosterRule("wishes", weight=_LEAST_FOR_WISHES)
        shares = [
            r
            for r in rules
            if r.kind == "fair" or (r.kind == "total" and r.min is not None and not r.weight)
        ]
        is_spread = any(
            r.codes == self.records.team.work and (not r.on or r.window) for r in shares
        )
        if not is_spread:
            spreads = amounts.spread_as_it_was(self._choices, rules)
            yield from (replace(rule, weight=_PRESUMED) for rule in spreads)


def _doubtful(bits: float) -> int:
    """The weight of what was always kept, but may have been so by chance."""
    return min(round(_UNIT * 2 ** (min(bits, 99) / 2.5 - 1.5)), FIRM) or 1
