"""Hold every proposal against the examples, and keep those that they follow."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field

import numpy as np

from arnold_mzn.learn.bounds import Bounds
from arnold_mzn.learn.candidates import Allowance, Candidate
from arnold_mzn.learn.clock import Clock
from arnold_mzn.learn.examples import Examples
from arnold_mzn.learn.families import FAMILIES
from arnold_mzn.learn.proposals import Claim, Depth, Proposal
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
_HOPELESS = 0.7
_FEW = 5
_BITS_PER_BROKEN_CELL = 10.0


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
        nearly = 2 if examples.count >= 15 else 1 if examples.count >= 3 else 0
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
        if isinstance(proposal, Rule):
            proposal = Claim(proposal)
        if not self._examples.affords(
            proposal.rule if isinstance(proposal, Claim) else proposal.node
        ):
            return False
        if isinstance(proposal, Claim):
            self._check(proposal)
        elif proposal not in self._seen:
            self._seen.add(proposal)
            for claim in self.bounds.claims(proposal):
                self._check(claim)
        return True

    def _check(self, claim: Claim) -> None:
        if claim.rule in self._seen:
            return
        self._seen.add(claim.rule)
        self.found.tried += 1
        if (exceptions := self._exceptions(claim.rule)) is None:
            return
        candidate = self._candidate(claim, *exceptions)
        if candidate.most_evidence >= _HOPELESS * candidate.bits or self._examples.count < _FEW:
            is_allowed = not candidate.broken_examples or self._widest == self._allowance
            (self.found.candidates if is_allowed else self.found.nearly).append(candidate)

    def _exceptions(self, rule: Rule) -> tuple[int, int] | None:
        """How many examples break it, and in how many cells. None if that is too many."""
        count = self._examples.count
        spare = self._widest.cells(self._examples.cells(rule.indices) * count, count)
        examples = cells = 0
        for scope in self._examples.scopes:
            breaks = rule.breaks(scope)
            if broken := int(np.count_nonzero(breaks)):
                examples += broken
                cells += int(breaks.sum())
                if examples > self._widest.examples and cells > spare:
                    return None
        if examples > self._widest.examples and rule.conditions:  # a guard leaves fewer cells
            applicable = sum(rule.difference(scope).size for scope in self._examples.scopes)
            if cells > self._widest.cells(applicable, count):
                return None
        return examples, cells

    def _candidate(self, claim: Claim, examples: int, cells: int) -> Candidate:
        rule = claim.rule
        bits = rule.bits + claim.surcharge
        if examples > self._widest.examples:
            bits += _BITS_PER_BROKEN_CELL * cells
        elif examples:  # it must say which ones, which a tighter, false bound cannot pay for
            bits += examples * (math.log2(self._examples.count / examples) + 2)
        is_fitted = claim.is_fitted or any(isinstance(part, Learned) for part in rule.parts)
        names = frozenset(part.tensor.name for part in rule.parts if isinstance(part, Read))
        return Candidate(
            rule,
            bits,
            examples,
            cells,
            self._most_evidence(claim, is_fitted),
            names & self._unused,
            claim.is_presumed,
            claim.instances_met,
            is_fitted,
        )

    def _most_evidence(self, claim: Claim, is_fitted: bool) -> float:
        rule = claim.rule
        if is_fitted:
            tight = _BITS_PER_TIGHT_CELL * self._tight_cells(rule)
            return tight if claim.is_presumed else min(tight, self._shuffler.most_evidence(rule))
        if rule.op in ("<=", ">=") and len(variables_of(rule)) > 1:
            return self._crowding(rule)
        return math.inf

    def _crowding(self, rule: Rule) -> float:
        """Variables go together in ways that near misses do not respect, which flatters any
        comparison of them. A real limit has many cells close to it, where there are many."""
        slack = np.abs(np.concatenate([rule.difference(s).ravel() for s in self._examples.scopes]))
        if len(slack) < _MANY_CELLS:
            return math.inf
        return _BITS_PER_CLOSE_CELL * int((slack <= _CLOSE * np.median(slack)).sum())

    def _tight_cells(self, rule: Rule) -> int:
        return sum(int((rule.difference(scope) == 0).sum()) for scope in self._examples.scopes)
