"""What only the report shows: values to plot, examples as grids, and the learning curve."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from arnold_mzn.learn.evidence.cells import broken_spots, is_measured
from arnold_mzn.learn.evidence.curve import Curve
from arnold_mzn.learn.evidence.facts import Evidence, Exhibits, Picture, Spread
from arnold_mzn.learn.evidence.sheets import sheets_of
from arnold_mzn.learn.evidence.support import breaks, example_at
from arnold_mzn.learn.examples import Examples
from arnold_mzn.learn.pipeline import Outcome
from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.arithmetic import Linear
from arnold_mzn.rules.idioms import Implies, statement
from arnold_mzn.rules.leaves import Read
from arnold_mzn.rules.logic import OPPOSITE, compare
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.scope import Scope

_MOST_RULES = 60
_MOST_PICTURES = 12
_LEAST_PICTURES = 3


def exhibits_of(examples: Examples, outcome: Outcome, evidence: Evidence, curve: Curve) -> Exhibits:
    """Of a very long model, only the first rules get a plot."""
    return Exhibits(
        spreads_of(examples, outcome),
        tuple(_pictures(examples, outcome.rules, evidence)),
        tuple(curve.points(outcome)),
    )


def spreads_of(examples: Examples, outcome: Outcome) -> tuple[Spread, ...]:
    return tuple(_spread(rule, examples) for rule in outcome.rules[:_MOST_RULES])


def _spread(rule: Rule, examples: Examples) -> Spread:
    said = statement(rule.left, rule.op, rule.right)
    if isinstance(said, Implies):  # it applies only where its premise is true
        both = Rule(Linear(((1, said.premise), (0, rule.left))), "<=", rule.right)
        cases = sum(int(both.sides(scope)[0].sum()) for scope in examples.scopes)
        broken = int(breaks(rule, examples).sum())
        return Spread(False, ((1, 1, cases - broken, False), (1, 0, broken, True)) if cases else ())
    counts: Counter[tuple[float, float, bool]] = Counter()
    for scope in examples.scopes:
        left, right = rule.sides(scope)
        columns = (right, left, compare(left, OPPOSITE[rule.op], right))
        table = np.stack([np.asarray(column, dtype=np.float64).ravel() for column in columns])
        distinct, repeats = np.unique(table, axis=1, return_counts=True)
        for (bound, value, is_broken), count in zip(
            distinct.T.tolist(), repeats.tolist(), strict=True
        ):
            counts[bound, value, bool(is_broken)] += count
    points = ((bound, value, n, broken) for (bound, value, broken), n in sorted(counts.items()))
    return Spread(is_measured(rule), tuple(points))


def _pictures(examples: Examples, rules: Sequence[Rule], evidence: Evidence) -> Iterator[Picture]:
    """Those with exceptions, and then a few others."""
    flawed = [pair for pair in zip(rules, evidence.rules, strict=True) if pair[1].exceptions]
    odd = {outlier.example for _, facts in flawed for outlier in facts.exceptions}
    places = [(scope, column) for scope in examples.scopes for column in range(scope.size)]
    places.sort(key=lambda place: example_at(place[0].instance, place[1]) not in odd)
    for scope, column in places[: min(max(len(odd), _LEAST_PICTURES), _MOST_PICTURES)]:
        example, plan = example_at(scope.instance, column), scope.instance.example(column)
        marks = {name: np.zeros(values.shape, np.bool_) for name, values in plan.items()}
        notes = []
        for rule, facts in flawed:
            _mark(marks, rule, scope, column)
            own = (outlier for outlier in facts.exceptions if outlier.example == example)
            notes += [f"{facts.name}: {cell}" for outlier in own for cell in outlier.cells]
        sheets = sheets_of(examples.problem, scope.instance, plan, marks)
        yield Picture(example, sheets, tuple(notes))


def _mark(marks: dict[str, Array], rule: Rule, scope: Scope, column: int) -> None:
    """The cells in line with each place where the rule is broken."""
    indices, spots = broken_spots(rule, scope, column)
    for tensor in {p.tensor: 0 for p in rule.parts if isinstance(p, Read) and p.is_variable}:
        for spot in spots.tolist():
            free = dict(zip(indices, spot, strict=True))
            cut: list[int | slice] = []
            for axis in tensor.array_axes:
                index = next((index for index in free if index.set == axis), None)
                cut.append(slice(None) if index is None else free.pop(index))
            marks[tensor.name][tuple(cut)] = True
