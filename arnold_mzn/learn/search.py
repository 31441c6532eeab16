"""Hold every proposal against the examples, and keep those that they follow."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field

import numpy as np

from arnold_mzn.learn.bounds import Bounded, Bounds
from arnold_mzn.learn.candidates import Allowance, Candidate
from arnold_mzn.learn.clock import Clock
from arnold_mzn.learn.examples import Examples
from arnold_mzn.learn.families import FAMILIES
from arnold_mzn.learn.proposals import Depth, Measure, Proposal, Favoured
from arnold_mzn.learn.shuffling import Shuffler
from arnold_mzn.learn.terms import Terms
from arnold_mzn.learn.vocabulary import Vocabulary, variables_of
from arnold_mzn.rules.leaves import Learned, Read
from arnold_mzn.rules.node import unique
from arnold_mzn.rules.rule import Rule

_BITS_PER_TIGHT_CELL = 3.0
_BITS_PER_CLOSE_CELL = 2.0
_CLOSE = 0.15
_MANY_CELLS = 100
_BITS_PER_BROKEN_CELL = 6.0


@dataclass
class Found:
    candidates: list[Candidate] = field(default_factory=list)
    nearly: list[Candidate] = field(default_factory=list)
    """Rules that one or two examples break, beyond what is allowed."""
    skipped: list[str] = field(default_factory=list)
    """What was left out for its size."""
    tried: int = 0


def search(examples: Examples, depth: Depth, allowance: Allowance, clock: Clock) -> Found:
    terms = Terms(Vocabulary(examples), depth, tolerant=allowance != Allowance())
    tester = _Tester(examples, terms, allowance)
    for name, family in FAMILIES.items():
        clock.report(f"Searching: {name}")
        for proposal in family(terms):
            if clock.is_up():
                break
            if not tester.test(proposal):
                terms.skipped.append(f"{name} over the largest tables")
    found = tester.found
    found.skipped = list(unique(terms.skipped))
    found.tried += tester.bounds.tried
    return found


class _Tester:
    def __init__(self, examples: Examples, terms: Terms, allowance: Allowance) -> None:
        self._examples = examples
        self._allowance = allowance
        nearly = 2 if examples.count >= 15 else 1 if examples.count >= 5 else 0
        self._widest = allowance if terms.tolerant else Allowance(nearly)
        self._seen: set[Proposal] = set()
        self.bounds = Bounds(examples, terms.parameters, self._widest)
        self._shuffler = Shuffler(examples)
        self.found = Found()
        problem = examples.problem
        spoken = {
            w
            for item in problem.source.constraints
            for w in re.findall(r"\w+|'[^']*'", item.expression)
        }
        spoken |= {size.tensor.name for size in terms.parameters.sizes}
        self._unused = {tensor.name for tensor in problem.parameters} - spoken

    def test(self, proposal: Proposal) -> bool:
        """False if it is too large to test."""
        if isinstance(proposal, Favoured):
            node, saving = proposal.rule, proposal.rebate
        else:
            node, saving = proposal.node if isinstance(proposal, Measure) else proposal, 0.0
        if not self._examples.affords(node):
            return False
        if isinstance(node, Rule):
            is_presumed = isinstance(proposal, Favoured) and proposal.is_presumed
            self._check(Bounded(node, surcharge=-saving, is_presumed=is_presumed))
        elif isinstance(proposal, Measure) and proposal not in self._seen:
            self._seen.add(proposal)
            for bounded in self.bounds.rules(proposal):
                self._check(bounded)
        return True

    def _check(self, bounded: Bounded) -> None:
        rule, count = bounded.rule, self._examples.count
        if rule in self._seen:
            return
        self._seen.add(rule)
        self.found.tried += 1
        spare = self._widest.cells(self._examples.cells(rule.indices) * count, count)
        examples = cells = 0
        for scope in self._examples.scopes:
            breaks = rule.breaks(scope)
            if breaks.any():
                examples += int((breaks > 0).sum())
                cells += int(breaks.sum())
                if examples > self._widest.examples and cells > spare:
                    return
        is_fitted = bounded.is_fitted or any(isinstance(part, Learned) for part in rule.parts)
        price = 0.0
        if examples > self._widest.examples:
            price = _BITS_PER_BROKEN_CELL * cells
        elif examples:
            price = examples * (math.log2(count / examples) + 2)
        most = math.inf
        if bounded.is_presumed:
            most = _BITS_PER_TIGHT_CELL * self._tight_cells(rule)
        elif is_fitted:
            most = min(
                _BITS_PER_TIGHT_CELL * self._tight_cells(rule), self._shuffler.most_evidence(rule)
            )
        elif rule.op in ("<=", ">=") and len(variables_of(rule)) > 1:
            most = self._crowding(rule)
        candidate = Candidate(
            rule,
            rule.bits + bounded.surcharge + price,
            examples,
            cells,
            most,
            frozenset(part.tensor.name for part in rule.parts if isinstance(part, Read))
            & self._unused,
            bounded.is_presumed,
            bounded.instances_met,
            is_fitted,
        )
        if candidate.most_evidence >= 0.7 * candidate.bits or count < 5:
            is_allowed = not examples or self._widest == self._allowance
            (self.found.candidates if is_allowed else self.found.nearly).append(candidate)

    def _crowding(self, rule: Rule) -> float:
        """Variables go together in ways that near misses do not respect, which flatters any
        comparison of them. A real limit has many cells close to it, where there are many."""
        slack = np.abs(np.concatenate([rule.difference(s).ravel() for s in self._examples.scopes]))
        if len(slack) < _MANY_CELLS:
            return math.inf
        return _BITS_PER_CLOSE_CELL * int((slack <= _CLOSE * np.median(slack)).sum())

    def _tight_cells(self, rule: Rule) -> int:
        return sum(int((rule.difference(scope) == 0).sum()) for scope in self._examples.scopes)
