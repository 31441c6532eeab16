"""What `learn` says at the end."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # `solve` uses the wording, and should not wait for the learner to load
    from arnold_mzn.learn.evidence.facts import Evidence, Looseness, Outlier, Recall, RuleFacts
    from arnold_mzn.learn.objective.facts import HardOrCostly, ObjectiveFacts

INCOMPLETE = "warning: the model may be incomplete:"
_FEW_EXAMPLES = 5
_MOST_LISTED = 12
_MOST_CELLS = 3


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def percent(share: float) -> str:
    return "<1%" if 0 < share < 0.005 else f"{share:.0%}"


def summary_lines(evidence: Evidence) -> Iterator[str]:
    yield headline(evidence)
    if len(evidence.rules) <= _MOST_LISTED:
        width = max((len(rule.name) for rule in evidence.rules), default=0)
        for rule in evidence.rules:
            if rule.folds:
                yield f"  {rule.name:{width}}  {_figures(rule, evidence.examples)}"
    for rule in [rule for rule in evidence.rules if rule.exceptions][:_MOST_LISTED]:
        yield f"Exceptions to {rule.name}:"
        yield from (f"  {outlier_text(outlier)}" for outlier in rule.exceptions)
    if evidence.objective:
        yield from objective_lines(evidence.objective)
    yield from findings(evidence)
    for hint in evidence.hints:
        count = counted(len(hint.exceptions), "example")
        yield f"Not learned, but broken by only {count}: {hint.sentence}"
        yield from (f"  {outlier_text(outlier)}" for outlier in hint.exceptions)
    if evidence.hints:
        tolerance = max(hint.tolerance for hint in evidence.hints)
        yield f"To admit such rules, correct those examples or give --tolerance {tolerance:g}."
    if evidence.unrefused:
        count = f"{len(evidence.unrefused)} of {counted(evidence.non_solutions, 'non-solution')}"
        yield f"warning: no rule that the examples follow refuses {count}:"
        yield from (f"  {example}" for example in evidence.unrefused)
    elif evidence.non_solutions:
        yield f"The model refuses every non-solution ({evidence.non_solutions})."
    yield from evidence.warnings


def headline(evidence: Evidence) -> str:
    source = counted(evidence.examples, "example")
    if evidence.instances > 1:
        source += f" of {evidence.instances} instances"
    if not evidence.rules:
        return f"No rule was learned from {source}."
    return f"Learned {counted(len(evidence.rules), 'rule')} from {source}."


def findings(evidence: Evidence) -> Iterator[str]:
    """About the model as a whole."""
    if evidence.rules and evidence.recall:
        yield (
            f"It should accept {recall_text(evidence.recall)} of good solutions like these. "
            "That is only about good plans: it does not say that bad ones are refused."
        )
    if evidence.more_examples_would_help:
        yield "More examples would help."
    elif evidence.rules and evidence.recall and not evidence.looseness:
        yield "More examples of the same kind are unlikely to take a rule away."
    if unused := (*evidence.unused_parameters, *evidence.unused_variables):
        yield f"No rule uses {', '.join(unused)}."


def objective_lines(objective: ObjectiveFacts) -> Iterator[str]:
    if objective.terms:
        terms = counted(len(objective.terms), "term")
        yield f"Learned an objective of {terms}, to {objective.goal}:"
        width = max(len(term.name) for term in objective.terms)
        for term in objective.terms:
            kind = "gain" if term.is_gain else "cost"
            share = f"{percent(term.share)} of the total"
            yield f"  {term.name:{width}}  {kind}, weight {term.weight}, {share}"
    yield trials_text(objective)
    if objective.unbeaten < len(objective.trials) and not objective.may_be_incomplete:
        yield "That may be the planner's slack, or a rule or a cost that was not learned."
    doubts = objective.hard_or_costly
    if len(doubts) > 1:
        yield (
            "The plans cannot tell whether these are hard or only costly to break, as that would "
            f"seldom have paid: {_listed([doubt.rule for doubt in doubts])}."
        )
    else:
        yield from map(hard_or_costly_text, doubts)
    if doubts:
        yield "`arnold-mzn ask --optimal` settles that by showing two plans."


def trials_text(objective: ObjectiveFacts) -> str:
    tried, unbeaten = len(objective.trials), objective.unbeaten
    text = f"No better plan was found for {unbeaten} of the {counted(tried, 'past plan')} tried."
    if unbeaten == tried:
        return text
    gaps = f"{objective.median_gap:.1%} in the median, and at most {objective.largest_gap:.1%}"
    return f"{text} The others were beaten by {gaps}."


def hard_or_costly_text(doubt: HardOrCostly) -> str:
    if doubt.tempted:
        why = f"breaking it would have paid in only {counted(doubt.tempted, 'past plan')}"
    else:
        why = "no past plan was found that breaking it would have improved"
    return f"The plans cannot tell whether {doubt.rule} is hard or only costly to break: {why}."


def recall_text(recall: Recall) -> str:
    return f"about {percent(recall.estimate)} ({percent(recall.low)} to {percent(recall.high)})"


def warnings_of(evidence: Evidence) -> Iterator[str]:
    if evidence.examples < _FEW_EXAMPLES:
        yield (
            f"warning: the evidence is thin: with {counted(evidence.examples, 'example')}, a rule "
            "may hold by chance and a true one go unnoticed. Add examples, or try `arnold-mzn ask`."
        )
    if names := evidence.numbers_from_one_size:
        yield (
            f"warning: {_listed(names)} came from instances of one size only, "
            "and may not suit another size."
        )
    if names := evidence.unexplained_variables:
        yield (
            f"{INCOMPLETE} in the examples, {_listed(names)} "
            f"closely follow{'s' * (len(names) == 1)} the other variables, but no rule says how."
        )
    if loose := evidence.looseness:
        yield f"{INCOMPLETE} {looseness_text(loose)}"
    elif evidence.unused_parameters and not evidence.rules and not evidence.unexplained_variables:
        yield (
            f"{INCOMPLETE} no rule was found, and nothing uses "
            f"{_listed(evidence.unused_parameters)}."
        )
    if evidence.objective and evidence.objective.may_be_incomplete:
        how = "the past plans by more than a planner's slack"
        if 2 * evidence.objective.unbeaten >= len(evidence.objective.trials):
            how = "some past plans though most are the best"
        yield (
            f"{INCOMPLETE} it beats {how}, so a rule or a cost may be "
            "missing. Check the next plan before you use it."
        )
    if evidence.skipped:
        yield f"warning: skipped: {'; '.join(evidence.skipped)}."
    if evidence.cut_short:
        yield (
            "warning: the time limit cut learning short; this is the best model so far. "
            "The flag --time-limit is in milliseconds."
        )


def looseness_text(loose: Looseness) -> str:
    seen = (
        f"from {loose.least} to {loose.greatest}"
        if loose.least != loose.greatest
        else f"always {loose.least}"
    )
    return (
        f"its solutions are unlike the examples. In the examples of {loose.instance}, "
        f"{loose.measure} is {seen}; in {loose.outside} of {loose.draws} solutions drawn from the "
        f"model it is not (it is {loose.drawn} in one)."
    )


def outlier_text(outlier: Outlier) -> str:
    return f"{outlier.example}: {cells_text(outlier)}"


def cells_text(outlier: Outlier) -> str:
    more = outlier.cell_count - _MOST_CELLS
    cells = [*outlier.cells[:_MOST_CELLS], *[f"and {more} more"] * (more > 0)]
    return "; ".join(cells)


def _listed(names: Sequence[str]) -> str:
    more = len(names) - _MOST_LISTED
    return ", ".join(names[:_MOST_LISTED]) + f" and {more} more" * (more > 0)


def _figures(rule: RuleFacts, examples: int) -> str:
    parts = [f"holds in {rule.support} of {examples}"]
    if rule.tight is not None:
        parts.append(f"tight in {rule.tight}")
    if rule.rules_out:
        parts.append(f"refuses {percent(rule.rules_out)} of near misses")
    if rule.is_fragile:
        parts.append("doubtful")
    return ", ".join(parts)
