"""What the planner aimed for within the rules: wishes, fair shares and patterns, with weights."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

from arnold_mzn.rosters.counting.exceptions import slips_of
from arnold_mzn.rosters.learning import shares
from arnold_mzn.rosters.learning.changes import Changes
from arnold_mzn.rosters.learning.choices import Choices, Proposal
from arnold_mzn.rosters.learning.findings import FIRM, UNIT, FoundRule, doubtful_weight
from arnold_mzn.rosters.learning.patterns import preferences
from arnold_mzn.rosters.learning.weighing import Weighed, Weigher
from arnold_mzn.rosters.rules.rule import RosterRule
from arnold_mzn.sheets.text.names import name_key

_LEAST_FOR_WISHES = 30
"""Some requests were only overlooked, so they seem to weigh less than they should."""
_PRESUMED = 3
_MOST_HABITS = 10
_LEAST_FOR_A_HABIT = 1.0
"""The bits that the aims must leave to something that was always kept."""
_NO_SIDE_EFFECT = 30.0
"""The bits, among changes that keep the rules, of what is a rule and no side effect of the aims."""


def find_aims(
    choices: Choices,
    pool: Changes,
    rules: Sequence[RosterRule],
    kept: Mapping[Proposal, float],
    look_up: Callable[[], object],
) -> list[FoundRule]:
    """`kept` has the bits of what the past keeps, but that is not yet among the `rules`."""
    weighted = [Proposal(rule, 0) for rule in rules if rule.weight and rule.kind != "rotation"]
    bans = [*rules, *(one.rule for one, bits in kept.items() if bits > 0)]
    proposals = [*shares.fair_shares(choices, bans), *preferences(choices), *kept]
    weigher = Weigher(pool, look_up)
    weighed = weigher.choose([Proposal(RosterRule("wishes"), 0), *weighted], proposals)
    by_rule = {one.rule: one for one in kept}
    found = [
        _aim(one, by_rule.get(one.proposal.rule), kept, choices)
        for one in weighed
        if one.proposal not in weighted
    ]
    taken = {one.proposal.rule for one in weighed}
    staying = set(map(name_key, choices.records.stretches[-1].names))
    others = [
        one
        for one in sorted(kept, key=lambda one: -kept[one])
        if one.rule not in taken and staying.issuperset(map(name_key, one.rule.who.names))
    ]
    habits = []
    for one in weigher.left_to_explain(weighed, others):
        proposal, bits = one.proposal, kept[one.proposal]
        if proposal.may_be_side_effect:
            bits = min(bits, max(one.bits - proposal.price, 0))
        if one.bits > _LEAST_FOR_A_HABIT or not proposal.may_be_side_effect:
            habits.append(
                FoundRule(
                    replace(proposal.rule, weight=doubtful_weight(bits)),
                    kept[proposal],
                    is_doubtful=True,
                )
            )
    return found + sorted(habits, key=lambda one: -(one.rule.weight or 0))[:_MOST_HABITS]


def _aim(
    one: Weighed, held: Proposal | None, kept: Mapping[Proposal, float], choices: Choices
) -> FoundRule:
    rule, bits = one.proposal.rule, one.bits - one.proposal.price
    least = _LEAST_FOR_WISHES if rule.kind == "wishes" else 1
    if held and not held.may_be_side_effect:
        least = doubtful_weight(kept[held])
    elif held and kept[held] >= _NO_SIDE_EFFECT:
        if not held.is_preference:
            return FoundRule(rule, kept[held])
        least = 1 if slips_of(rule, choices.records) else FIRM
    return FoundRule(
        replace(rule, weight=max(round(UNIT * one.weight), least)), bits if bits > 0 else None
    )


def presumed_aims(choices: Choices, rules: Sequence[RosterRule]) -> Iterator[RosterRule]:
    """What any team would want, where the history is too short to show it."""
    if not any(rule.kind == "wishes" for rule in rules):
        yield RosterRule("wishes", weight=_LEAST_FOR_WISHES)
    spreading = (
        rule
        for rule in rules
        if rule.kind in ("fair", "rotation")
        or (rule.kind == "total" and rule.column and rule.min is not None)
    )
    if not any(
        rule.codes == choices.team.work and (rule.window or not rule.on) for rule in spreading
    ):
        yield from (
            replace(rule, weight=_PRESUMED) for rule in shares.spread_as_it_was(choices, rules)
        )
