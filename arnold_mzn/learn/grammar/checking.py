"""Holding a suggested rule against all the examples, and pricing it."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from arnold_mzn.learn.candidates import Allowance, Candidate, Found
from arnold_mzn.learn.examples import Examples, is_whole
from arnold_mzn.learn.score.coincidences import Coincidence, coincidence_of
from arnold_mzn.learn.score.edges import edge_bits
from arnold_mzn.learn.score.mentions import unmentioned
from arnold_mzn.learn.score.prices import Pricer, is_single_datum
from arnold_mzn.learn.score.productions import core, digits
from arnold_mzn.learn.score.shuffling import Shuffler
from arnold_mzn.learn.score.worth import EDGE_TRUST, MOST_REBATE, evidence_needed
from arnold_mzn.learn.settings import Settings
from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.arithmetic import Distance, Linear, plus
from arnold_mzn.rules.leaves import ONE, Extreme, Learned, Read, Real, tensors_of
from arnold_mzn.rules.logic import FLOAT_TOLERANCE, Compare, has_float_variable, leeway, unguarded
from arnold_mzn.rules.node import Node
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.views.table import is_fitted
from arnold_mzn.rules.views.window import Lasts, Stretch, Window

_PILED_UP = 3
"""A bound that fewer values reach is moved outwards, to the roundest number nearby."""
_ROUNDING_ROOM = Real(1e-6)


class Checker:
    def __init__(
        self,
        examples: Examples,
        settings: Settings,
        allowance: Allowance,
        pricer: Pricer | None = None,
    ) -> None:
        self._examples, self._pricer, self._allowance = (
            examples,
            pricer or Pricer(examples),
            allowance,
        )
        self._is_tolerant = bool(settings.tolerance)
        self._unused = {
            t.name for t in unmentioned(examples.problem) if t.defined or not t.is_variable
        }
        self._sizes = {name for one in examples.axes for name in one.sized_by}
        self._shuffler = Shuffler(examples)
        self._seen: set[Rule] = set()
        self.found = Found()

    def presume(self, rule: Rule) -> None:
        self._seen.add(rule)
        breaks = self._breaks(rule)
        counts = int(np.count_nonzero(breaks)), int(breaks.sum())
        self.found.candidates.append(
            Candidate(rule, self._pricer.bits(rule), *counts, is_presumed=True)
        )

    def priced(self, rule: Rule) -> Candidate:
        """Of a rule that is known to hold."""
        names, coincidence = self._first_uses(rule), Coincidence()
        bound = "".join(tensors_of(core(rule.right), variable=False)[:1])
        if _is_measured(rule) and not rule.right.is_variable and bound in names:
            found = coincidence_of(rule, bound, self._unit(rule), self._examples)
            if found is None:
                names -= {bound}
            elif isinstance(core(rule.right), Read):
                coincidence = found
        return Candidate(
            rule,
            self._pricer.bits(rule),
            parameters=names,
            coincidence=coincidence,
            bound=bound,
        )

    def check(self, rule: Rule, most_evidence: float = math.inf, has_number: bool = False) -> None:
        """`most_evidence` is for rules whose sides are no amounts; for others it is worked out."""
        if rule in self._seen or not rule.is_variable or not self._examples.affords(rule):
            return
        self._seen.add(rule)
        self.found.tried += 1
        has_number = has_number or any(map(is_fitted, rule.parts))
        may_move = _is_measured(rule) and isinstance(rule.right, Learned) and not _is_run(rule)
        if not may_move and self._is_hopeless(rule):
            return
        breaks = self._breaks(rule)
        if may_move and (refitted := self._refitted(rule, breaks)) != rule:
            if refitted in self._seen:
                return
            self._seen.add(refitted)
            rule, breaks = refitted, self._breaks(refitted)
        examples, cells = int(np.count_nonzero(breaks)), int(breaks.sum())
        cases, allowance = self._cases(rule) if cells else 0, self._allowance
        if examples > allowance.examples and cells > allowance.case_share * cases:
            return
        if _is_measured(rule) and self._is_of_sizes(rule.right):
            # Sizes can be made to fit anything, so each size must bear the bound out.
            has_number, stacks = True, self._examples.stacks
            if not all((rule.slack(scope) == 0).any() for scope in stacks) and rule.right.children:
                return
        if self._hangs_on_rounding(rule):
            return
        candidate = self.priced(rule)
        if _is_measured(rule):
            slack, unit = self._slack(rule), self._unit(rule)
            if rule.right.is_variable and is_whole(rule) and slack.min(initial=2) == 1:
                low, high = (rule.left, rule.right)[:: 1 if rule.op == "<=" else -1]
                self.check(Rule(plus(low, ONE), "<=", high))
            edge = float(
                edge_bits(slack[None] if is_whole(rule) else slack[None] + unit / 2, unit)[0]
            )
            most_evidence = EDGE_TRUST * edge * (1 if has_number else 2)
            rule = _with_room_for_rounding(rule, slack)
        least = evidence_needed(
            candidate.bits
            - candidate.coincidence.bits
            - MOST_REBATE * (1 + bool(candidate.parameters)) / 2
        )
        if most_evidence < allowance.thrift * min(least, candidate.bits):
            return
        if rule.op == "=" and not is_whole(rule) and not has_float_variable(rule):
            rule = Rule(Distance(rule.left, rule.right), "<=", _ROUNDING_ROOM)
        if has_number or any(isinstance(part, Stretch) for part in rule.parts):
            most_evidence = min(most_evidence, self._shuffler.along(rule))
        most_evidence = min(most_evidence, self._shuffler.at_places(rule))
        candidate = replace(candidate, rule=rule, most_evidence=most_evidence, is_fitted=has_number)
        self._keep(replace(candidate, broken_examples=examples, broken_cells=cells), cases)

    def _is_hopeless(self, rule: Rule) -> bool:
        """By the first stack alone."""
        breaks = rule.breaks(self._examples.stacks[0])
        is_many = breaks.sum() > self._allowance.case_share * self._cases(rule)
        return bool(is_many and np.count_nonzero(breaks) > self._allowance.examples)

    def _hangs_on_rounding(self, rule: Rule) -> bool:
        """Whether a test inside it compares floats that tie, which MiniZinc may not see."""
        ties = (
            Compare(part.left, "=", part.right)
            for part in rule.parts
            if isinstance(part, Compare) and part.is_variable and not has_float_variable(part)
            if not (is_whole(part.left) and is_whole(part.right))
        )
        return any(values.any() for tie in ties for values in self._examples.values(tie))

    def _is_of_sizes(self, bound: Node) -> bool:
        names = tensors_of(bound, variable=False)
        has_size = bool(names) or any(isinstance(part, Extreme) for part in bound.parts)
        return (
            has_size
            and not bound.is_variable
            and self._sizes.issuperset(names)
            and not bound.indices
        )

    def _unit(self, rule: Rule) -> float:
        """The least difference that the rule's sides can show."""
        return (
            1.0
            if is_whole(rule)
            else 2 * leeway(rule, max(map(abs, self._examples.span(rule.right))))
        )

    def _keep(self, candidate: Candidate, cases: int) -> None:
        examples, cells, allowance = (
            candidate.broken_examples,
            candidate.broken_cells,
            self._allowance,
        )
        if not cells:
            self.found.candidates.append(candidate)
            return
        by_example = examples * math.log2(self._examples.count / examples)
        by_cell = cells * math.log2(max(cases / cells, 1))
        if self._is_tolerant and examples <= allowance.examples:
            bits = by_example + examples * allowance.slip_bits
        else:
            # The more there are, the likelier the rule is a habit.
            bits = by_cell + cells ** (1 if self._is_tolerant else 1.4) * allowance.slip_bits
        # A rule that is broken now and then is most likely a habit, or a bound that is too tight.
        is_slip = candidate.rule.op == "=" or 100 * cells <= cases
        is_slip &= (
            not candidate.is_fitted
            or _is_measured(candidate.rule)
            or isinstance(candidate.rule.left, Lasts)
        )
        is_slip |= self._is_tolerant
        if (
            is_slip
            and bits + evidence_needed(candidate.bits) <= candidate.most_evidence
            and bits < math.inf
        ):
            self.found.candidates.append(replace(candidate, exception_bits=bits))
        if not self._is_tolerant and examples <= allowance.examples:
            self.found.nearly.append(replace(candidate, exception_bits=by_example + 2 * examples))

    def _breaks(self, rule: Rule) -> Array:
        return np.concatenate([rule.breaks(scope) for scope in self._examples.stacks])

    def _slack(self, rule: Rule) -> Array:
        slack = np.concatenate([rule.slack(scope) for scope in self._examples.stacks])
        return slack if slack.dtype.kind == "i" else slack.astype(np.float64)

    def _cases(self, rule: Rule) -> int:
        return sum(scope.cells(rule.indices) * scope.size for scope in self._examples.stacks)

    def _refitted(self, rule: Rule, breaks: Array) -> Rule:
        """A bound is as tight as it is only where values pile up on it."""
        bound = rule.right
        assert isinstance(bound, Learned)
        slack, sign = self._slack(rule), 1 if rule.op == "<=" else -1
        if (slack == 0).sum() >= max(_PILED_UP, 4 * breaks.sum()) or len(slack) < 2 * _PILED_UP:
            return rule
        slack = np.sort(slack.astype(np.float64))
        outermost = bound.value - sign * math.floor(slack[0])
        spacing = (slack[_PILED_UP + 1] - slack[0]) / (_PILED_UP + 1)
        reach = [outermost + sign * step for step in range(min(int(3 * spacing), 5000) + 1)]
        best = min(
            reach,
            key=lambda n: (
                len(str(n).rstrip("0")),
                digits(n) // 4,
                abs(n - outermost - sign * spacing),
            ),
        )
        return Rule(rule.left, rule.op, Learned(best)) if best > 1 else rule

    def _first_uses(self, rule: Rule) -> frozenset[str]:
        """Of what the model has no use for: the rule's parameters, and a total that it bounds."""
        names = set(tensors_of(rule, variable=False))
        if isinstance(rule.left, Read) and not rule.right.is_variable:
            names.add(rule.left.tensor.name)
        for datum in filter(is_single_datum, rule.parts):
            names.difference_update(tensors_of(datum, variable=False))
        return frozenset(names & self._unused)


def _is_measured(rule: Rule) -> bool:
    return rule.op in ("<=", ">=") and not rule.left.is_boolean


def _is_run(rule: Rule) -> bool:
    return isinstance(window := unguarded(rule.left), Window) and window.steps == rule.right


def _with_room_for_rounding(rule: Rule, slack: Array) -> Rule:
    """MiniZinc compares floats exactly, so a sum that meets its bound may come out beyond it."""
    if is_whole(rule) or has_float_variable(rule):
        return rule
    if not (np.abs(slack) <= FLOAT_TOLERANCE * 1e3).any():
        return rule
    return Rule(
        rule.left,
        rule.op,
        Linear(((1, rule.right), (1 if rule.op == "<=" else -1, _ROUNDING_ROOM))),
    )
