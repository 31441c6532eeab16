"""What the last pool of near misses says of the chosen rules, and of those that nearly hold."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from arnold_mzn.learn.candidates import Candidate
from arnold_mzn.learn.clock import Clock
from arnold_mzn.learn.contrast.verdicts import Verdicts
from arnold_mzn.learn.evidence.cells import changes, pool_changes
from arnold_mzn.learn.evidence.facts import Witness
from arnold_mzn.learn.evidence.support import Support, breaks, example_at
from arnold_mzn.learn.examples import Examples
from arnold_mzn.problem.instances import Array, Assignment, Instance
from arnold_mzn.rules.claims import as_testable_claims
from arnold_mzn.solvers.cutoff import CutOffError
from arnold_mzn.solvers.draws import Drawer
from arnold_mzn.solvers.driver.program import MiniZincError

FOLDS = 5
_FEW_WITNESSES, _ENOUGH_WITNESSES = 6, 20
_MOST_NEARLY = 300
_MOST_HINTS = 3
_STRONG = 1.5
"""Bits of evidence for each bit of a rule's price."""
_PROMISING = 0.85
_MOST_CHANGES = 12


class Weigher:
    def __init__(
        self,
        examples: Examples,
        chosen: Sequence[Candidate],
        nearly: Sequence[Candidate],
        verdicts: Verdicts,
        clock: Clock,
    ) -> None:
        self._clock = clock
        self._examples, self._chosen, self._verdicts = examples, list(chosen), verdicts
        self._nearly = sorted(nearly, key=lambda candidate: candidate.bits)[:_MOST_NEARLY]

    def rules_out(self, candidate: Candidate) -> float:
        verdicts = self._verdicts
        members = verdicts.allowed_by(self._chosen, candidate).any(axis=0)
        weights = verdicts.weights[members]
        refused = weights[verdicts.refused[verdicts.row[candidate], members]]
        return round(float(refused.sum() / weights.sum()), 4) if len(weights) else 0.0

    def folds_survived(self, candidate: Candidate, support: Support) -> int:
        """Evidence grows in step with the examples, so each fold's is known without a new pool."""
        verdicts, count = self._verdicts, self._examples.count
        rows = np.array([verdicts.row[candidate]])
        worth = verdicts.worth(rows, self._chosen, candidate)
        if worth.witnesses[0] < _FEW_WITNESSES:  # moves cannot break it alone
            worth = verdicts.worth(rows, [])
        others = [other for other in self._chosen if other is not candidate]
        need = float(verdicts.prices.beside(others)[rows[0]])
        survived = 0
        for fold in range(min(FOLDS, count)):
            kept = np.arange(count) % FOLDS != fold
            evidence = float(worth.evidence[0] * kept.mean())
            if candidate.is_fitted and math.isfinite(candidate.most_evidence):
                attained = support.tight[kept]
                share = attained.sum() / max(support.tight.sum(), 1)
                is_attained = np.count_nonzero(attained) >= min(2, kept.sum())
                evidence = min(evidence, candidate.most_evidence * share) * is_attained
            survived += bool(evidence >= need or candidate.is_presumed)
        return survived

    def is_marginal(self, candidate: Candidate) -> bool:
        """Whether it is not strong, though enough near misses have tested it."""
        evidence, price, witnesses = self._verdicts.footing(candidate, self._chosen)
        is_tested = witnesses > _ENOUGH_WITNESSES
        return is_tested and evidence < _STRONG * price and not candidate.is_presumed

    def lone_failures(self) -> Array:
        """For each example, whether leaving it out would bring in a rule that refuses it."""
        count = self._examples.count
        failures = np.zeros(count, dtype=np.bool_)
        verdicts = self._with_nearly
        rows = np.arange(len(self._chosen), len(verdicts.candidates))
        evidence = verdicts.worth(rows, self._chosen).evidence * (count - 1) / count
        needs = verdicts.prices.beside(self._chosen)[rows]
        for candidate, bits, need in zip(self._nearly, evidence, needs, strict=True):
            # Without that example, the rule would not pay for an exception.
            if candidate.broken_examples == 1 and bits >= need - candidate.exception_bits:
                failures |= breaks(candidate.rule, self._examples) > 0
        return failures

    def strong_but_broken(self) -> Iterator[Candidate]:
        """Each is strong beside the chosen rules and the ones before it, and no mere tightening."""
        verdicts, given = self._with_nearly, list(self._chosen)
        rows = np.arange(len(given), len(verdicts.candidates))
        for _ in range(_MOST_HINTS):
            sides = {(c.rule.left, c.rule.op) for c in given}
            rules = [verdicts.candidates[row].rule for row in rows.tolist()]
            rows = rows[np.array([(r.left, r.op) not in sides for r in rules], dtype=np.bool_)]
            worth, prices = verdicts.worth(rows, given), verdicts.prices.beside(given)[rows]
            strong = worth.evidence >= _STRONG * prices
            if not strong.any():
                return
            merit = np.round(worth.gain / prices**1.5 * strong, 9)
            given.append(verdicts.candidates[rows[merit.argmax()]])
            yield given[-1]

    def has_promising_rule(self) -> bool:
        """Whether a rule that was passed over lacks only a little evidence."""
        verdicts = self._verdicts
        evidence = verdicts.worth(np.arange(len(verdicts.candidates)), self._chosen).evidence
        return bool((evidence >= _PROMISING * verdicts.prices.beside(self._chosen)).any())

    def passed_over(self) -> Iterator[tuple[Candidate, str]]:
        """Shortest first, with the reason."""
        verdicts = self._verdicts
        worth = verdicts.worth(np.arange(len(verdicts.candidates)), self._chosen)
        for row in np.argsort(verdicts.bits, kind="stable").tolist():
            if verdicts.candidates[row] in self._chosen:
                continue
            if worth.witnesses[row]:
                yield verdicts.candidates[row], "it could well hold in these examples by chance"
            else:
                yield verdicts.candidates[row], "it refused no plan that the chosen rules allow"

    def witness(self, candidate: Candidate) -> Witness | None:
        """From the pool, or else from CP-SAT."""
        verdicts = self._verdicts
        others = [verdicts.row[other] for other in self._chosen if other is not candidate]
        alone = verdicts.refused[verdicts.row[candidate]] & ~verdicts.refused[others].any(axis=0)
        distances = np.where(alone, self._distances, np.inf)
        best = int(distances.argmin())
        if distances[best] > _MOST_CHANGES and (drawn := self._drawn_witness(candidate)):
            return drawn
        if not alone.any():
            return None
        pool, column = [(p, k) for p in verdicts.pools for k in range(p.scope.size)][best]
        plan = {name: values[..., column] for name, values in pool.scope.batch.items()}
        return self._as_witness(pool.walker.instance, int(pool.origins[column]), plan)

    @cached_property
    def _drawer(self) -> Drawer | None:
        problem, instance = self._examples.problem, self._verdicts.pools[0].walker.instance
        claims, preamble = as_testable_claims(problem, [one.rule for one in self._chosen])
        try:
            return Drawer(
                problem.source, instance, problem.variables, claims, preamble, self._clock.cutoff
            )
        except (MiniZincError, CutOffError):  # it can impose constraints that it cannot negate
            return None

    def _drawn_witness(self, candidate: Candidate) -> Witness | None:
        walker, rules = self._verdicts.pools[0].walker, [one.rule for one in self._chosen]
        refused = np.any([rule.refuses(walker.examples) for rule in rules], axis=0)
        origin = next((int(k) for k in walker.origins if not refused[k]), None)
        if origin is None or (drawer := self._drawer) is None:
            return None
        position = self._chosen.index(candidate)
        holding = [k for k in range(len(rules)) if k != position]
        plan = drawer.nearest(walker.instance.example(origin), holding=holding, breaking=[position])
        return self._as_witness(walker.instance, origin, plan) if plan else None

    def _as_witness(self, instance: Instance, origin: int, plan: Assignment) -> Witness:
        changed = changes(self._examples.problem, instance, instance.example(origin), plan)
        return Witness(example_at(instance, origin), changed)

    @cached_property
    def _distances(self) -> Array:
        return np.concatenate([pool_changes(pool) for pool in self._verdicts.pools])

    @cached_property
    def _with_nearly(self) -> Verdicts:
        candidates = [*self._chosen, *self._nearly]
        return Verdicts(self._verdicts.pools, candidates, [], self._examples.count, Clock())
