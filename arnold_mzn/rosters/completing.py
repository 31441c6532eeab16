"""Learning a project of `init`: the rules of its past, with what the manager has said of them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from arnold_mzn.emit.summary import INCOMPLETE
from arnold_mzn.learn.asking.guidance import Guidance
from arnold_mzn.learn.clock import Clock
from arnold_mzn.model.outline import bare
from arnold_mzn.model.reading import Model
from arnold_mzn.problem.instances import Origin, Problem
from arnold_mzn.rosters.counting.exceptions import are_planned_apart, slips_of
from arnold_mzn.rosters.counting.records import Records
from arnold_mzn.rosters.learning import shares
from arnold_mzn.rosters.learning.cover import seldom_used
from arnold_mzn.rosters.learning.findings import FIRM, FoundRule
from arnold_mzn.rosters.learning.habits import unexplained_habits
from arnold_mzn.rosters.learning.selecting import Selector
from arnold_mzn.rosters.rules.block import is_behind, rules_in
from arnold_mzn.rosters.rules.managing import beside, changed, own_rules, with_names
from arnold_mzn.rosters.rules.minizinc import rule_text
from arnold_mzn.rosters.rules.rule import RosterRule
from arnold_mzn.rosters.rules.team import Team
from arnold_mzn.sheets.mapping import FILE_NAME, read_mapping
from arnold_mzn.sheets.rotas.instances import SUPPLIED
from arnold_mzn.sheets.text.names import name_key
from arnold_mzn.sheets.text.words import suggestion
from arnold_mzn.syntax.text import read_text

AIM = "true /* the aim "


def team_of(model: Model, files: Sequence[Path] = ()) -> Team | None:
    """None unless the model is one of `init`, of format 2, with what its rules need."""
    if not {*SUPPLIED, "code_on", "CODE", "WORK"} <= model.source.names:
        return None
    folders = [
        model.source.path.parent,
        *(up for file in files[:1] for up in file.absolute().parents[:2]),
    ]
    for path in (folder / FILE_NAME for folder in folders):
        if path.is_file() and (mapping := read_mapping(path)).format > 1:
            return Team.of(model, mapping)
    return None


def claim_of(rule: RosterRule, team: Team) -> str:
    """What the answers file knows it by. To accept an aim is to keep it, with its weight."""
    if rule.kind in ("fair", "wishes", "rotation"):
        return f"{AIM}{rule.name} */"
    return rule_text(replace(rule, weight=None), team).expression


def staleness(model: Model) -> list[str]:
    """A warning, if sheets.toml has rules that the model does not have yet."""
    team = team_of(model)
    if team is None or not is_behind(model.source.text, team.mapping):
        return []
    return [f"{team.mapping.path}: warning: its rules have changed; learn again to bring them in"]


@dataclass(frozen=True)
class RosterSettings:
    seed: int = 0
    tolerance: float | None = None
    ignore: Sequence[str] = ()
    is_optimal: bool = False


@dataclass(eq=False)
class LearnedRoster:
    team: Team
    records: Records
    findings: list[FoundRule] = field(default_factory=list)
    """Named, and as the manager has changed them."""
    switched_off: list[RosterRule] = field(default_factory=list)
    unrefused: list[Origin] = field(default_factory=list)
    """The non-solutions that no rule refuses."""
    tried: int = 0
    warnings: list[str] = field(default_factory=list)

    @property
    def rules(self) -> list[RosterRule]:
        return [finding.rule for finding in self.findings]


def learn_roster(
    problem: Problem, team: Team, settings: RosterSettings, guidance: Guidance, clock: Clock
) -> LearnedRoster:
    ignored = set(map(bare, settings.ignore))
    seen = replace(
        team, columns={name: kind for name, kind in team.columns.items() if name not in ignored}
    )
    result = LearnedRoster(team, Records.of(problem, team, problem.instances))
    if are_planned_apart(result.records):
        result.records = result.records.apart()
        result.warnings.append(
            "warning: the past periods seem to have been planned apart, as rules break between "
            "them. New plans keep the rules from the last period on."
        )
    own = [_with_need(rule, result.records) for rule in own_rules(team)]
    selector = Selector(
        Records(seen, result.records.stretches),
        [rule for rule in own if not {rule.column, *dict(rule.who.where)} & ignored],
        settings.seed,
        settings.tolerance,
        settings.is_optimal or team.mapping.optimal,
        clock.is_up,
        clock.report,
    )
    found = [replace(one, rule=left) for one in selector.select() for left in beside(one.rule, own)]
    found = _heeding(guidance, _with_days_joined(_with_ranges(found)), selector, problem, result)
    used = {*(item.name for item in problem.source.constraints), *result.records.names}
    learned = with_names((one.rule for one in found), team, used)
    found = [replace(one, rule=rule) for one, rule in zip(found, learned, strict=True)]
    found += [FoundRule(rule) for rule in _changed_before(problem, learned, team, used)]
    for one in found:
        claim = claim_of(one.rule, team)
        is_rejected = claim in guidance.rejected
        if one.is_doubtful and claim in guidance.accepted:
            one = FoundRule(replace(one.rule, weight=None), one.bits)
        rule = changed(one.rule, team.mapping.learned.get(one.rule.name, {}), team)
        if rule and not is_rejected:
            result.findings.append(replace(one, rule=rule))
        else:
            result.switched_off.append(one.rule)
    result.findings += map(FoundRule, with_names(own, team, used))
    result.tried = len(selector.proposals)
    result.warnings += _warnings(result, [one.rule.name for one in found])
    if settings.is_optimal and team.mapping.optimal:
        result.warnings.append(f"--optimal changes nothing: {team.mapping.path} says so already.")
    if not clock.is_up():
        result.warnings += [
            f"{INCOMPLETE} {habit}, and no rule or aim asks for that."
            for habit in unexplained_habits(
                result.records, [*result.rules, *result.switched_off], settings.seed
            )
        ]
    return result


def _with_need(rule: RosterRule, records: Records) -> RosterRule:
    if rule.kind != "fair" or rule.need:
        return rule
    nothing = (0.0,) * (7 if records.team.has_weekdays else 1)
    return replace(rule, need=[nothing, *shares.needs(rule, records)][-1])


def _with_ranges(found: Sequence[FoundRule]) -> list[FoundRule]:
    """A least and a most of one total are one rule."""
    joined: list[FoundRule] = []
    for one in found:
        rule = one.rule
        for number, other in enumerate(joined):
            is_twin = (
                replace(other.rule, min=rule.min, max=rule.max) == rule and rule.kind == "total"
            )
            if (
                is_twin
                and (other.rule.min is None) != (rule.min is None)
                and None in (other.rule.min, other.rule.max)
            ):
                low, high = (rule, other.rule) if rule.max is None else (other.rule, rule)
                bits = (one.bits or 0) + (other.bits or 0)
                joined[number] = replace(
                    other, rule=replace(rule, min=low.min, max=high.max), bits=bits
                )
                break
        else:
            joined.append(one)
    return joined


def _with_days_joined(found: Sequence[FoundRule]) -> list[FoundRule]:
    """`Never on Mondays` and `never on Tuesdays` are one rule."""
    joined: dict[RosterRule, FoundRule] = {}
    for one in found:
        key = replace(one.rule, on=(7,)) if one.rule.kind == "ban" and one.rule.on else one.rule
        if other := joined.get(key):
            days = tuple(sorted({*one.rule.on, *other.rule.on}))
            bits = (one.bits or 0) + (other.bits or 0)
            one = replace(
                other, rule=replace(other.rule, on=days if len(days) < 7 else ()), bits=bits
            )
        joined[key] = one
    return list(joined.values())


def _heeding(
    guidance: Guidance,
    found: list[FoundRule],
    selector: Selector,
    problem: Problem,
    result: LearnedRoster,
) -> list[FoundRule]:
    """No rule may refuse a plan that the user accepted, and some rule must refuse each bad one."""

    def is_worse(rule: RosterRule, plans: Records) -> bool:
        known = {(s.stretch.instance.name, s.person, s.day) for s in slips_of(rule, result.records)}
        return any(
            (s.stretch.instance.name, s.person, s.day) not in known for s in slips_of(rule, plans)
        )

    good = Records.of(problem, result.team, guidance.good) if guidance.good else None
    for number, one in enumerate(found):
        if good and not one.rule.weight and is_worse(one.rule, good):
            found[number] = replace(one, rule=replace(one.rule, weight=FIRM))
    found = [one for one in found if not (good and one.is_doubtful and is_worse(one.rule, good))]
    for instance in guidance.bad:
        for position, origin in enumerate(instance.origins):
            bad = Records.of(problem, result.team, [instance.only([position])])
            hard = [*selector.own, *(one.rule for one in found)]
            if any(not rule.weight and is_worse(rule, bad) for rule in hard):
                continue
            tried = [replace(one.rule, weight=None) for one in found if one.is_doubtful]
            tried += [one.rule for one in sorted(selector.proposals, key=lambda one: one.price)]
            kept = (
                r
                for r in tried
                if slips_of(r, bad) and len(slips_of(r, result.records)) <= 1 and is_worse(r, bad)
            )
            rule = next((r for r in kept if not (good and is_worse(r, good))), None)
            if rule is None:
                result.unrefused.append(origin)
            else:
                found = [one for one in found if replace(one.rule, weight=None) != rule] + [
                    FoundRule(rule)
                ]
    return found


def _changed_before(
    problem: Problem, learned: Sequence[RosterRule], team: Team, used: set[str]
) -> list[RosterRule]:
    """A rule that the manager has changed stays, though it is not learned again."""
    wanted = team.mapping.learned.keys() - {rule.name for rule in learned} - used
    text = read_text(problem.source.path) if wanted and problem.source.path.is_file() else ""
    earlier = [*rules_in(text, team), *rules_in(text, team, switched_off=True)]
    return with_names(
        (rule for rule in earlier if rule.name in wanted and not rule.is_own), team, used
    )


def _warnings(result: LearnedRoster, names: Sequence[str]) -> Iterator[str]:
    mapping, records = result.team.mapping, result.records
    for name in (name for name in mapping.learned if name not in names):
        hint = suggestion(name, names)
        yield f"{mapping.path}: warning: no learned rule is called `{name}`{hint}"
    learned = (rule for rule in result.rules if not rule.is_own and rule.weight == FIRM)
    for code in dict.fromkeys(code for rule in learned for code in seldom_used(rule, records)):
        yield (
            f"warning: `{code}` comes only now and then, so plans avoid it. If it is booked like "
            f'leave, run `init` again with `--given "{code}"`; if it is another code, merge them '
            f"under [codes] in {FILE_NAME}."
        )
    for table in mapping.rule:
        if "names" not in table and np.isin(name_key(str(table.get("name", ""))), records.keys):
            yield (
                f"{mapping.path}: warning: `{table['name']}` is only what a rule is called; "
                "to make it about a person, write `names`"
            )
    for rule in (rule for rule in result.rules if rule.is_own):
        for name in (*rule.who.names, *rule.who.without):
            if not np.isin(name_key(name), records.keys):
                hint = suggestion(name, records.names)
                yield f"{mapping.path}: warning: `{name}` is in no past rota{hint}"
