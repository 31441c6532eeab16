"""Which candidate refuses which near miss, and what that says for each of them."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from arnold_mzn.learn.candidates import Candidate
from arnold_mzn.learn.clock import Clock
from arnold_mzn.learn.contrast.walk import FAR, Pool
from arnold_mzn.learn.counting import count_true
from arnold_mzn.learn.score.rebates import Prices
from arnold_mzn.problem.instances import Array
from arnold_mzn.rules.grid import both

_CELLS_WORTH_THREADS = 400_000
"""Below this, numpy does not let go of the interpreter for long enough."""
_MOST_THREADS = 4
_RUN = 64
_RARE = 0.02


@dataclass(frozen=True)
class Worth:
    """For each of some candidates, beside a set of rules that are taken as given."""

    evidence: Array
    """How many bits less of a coincidence it makes the examples."""
    gain: Array
    """Minus log2 of the share of near misses that it lets through."""
    witnesses: Array
    """How many it refuses."""
    hope: Array
    """Its evidence if those were no luck, however few they are."""


class Footing(NamedTuple):
    evidence: float
    price: float
    witnesses: int


class Verdicts:
    def __init__(
        self,
        pools: Sequence[Pool],
        candidates: Sequence[Candidate],
        drawn_with: Sequence[Candidate],
        example_count: int,
        clock: Clock,
        threads: int = 1,
    ) -> None:
        self.pools = pools
        self.candidates = candidates
        self.row = {candidate: row for row, candidate in enumerate(candidates)}
        self._drawn_with = list(drawn_with)
        self._strata = np.concatenate([pool.strata for pool in pools])
        self.weights = np.concatenate([pool.weights for pool in pools])
        ends = np.cumsum([pool.scope.size for pool in pools])
        self._spans = [slice(end - p.scope.size, end) for p, end in zip(pools, ends, strict=True)]
        counts = np.array([pool.walker.examples.size for pool in pools])
        self._examples = counts * example_count / counts.sum()
        self.refused = np.zeros((len(candidates), ends[-1]), dtype=np.bool_)
        for pool, span in zip(pools, self._spans, strict=True):
            self._fill(pool, span, clock, threads)
        self.bits = np.array([candidate.bits for candidate in candidates])
        self._footings: dict[tuple[Candidate, tuple[Candidate, ...]], Footing] = {}
        self.prices = Prices(candidates)
        self.most = np.array([candidate.most_evidence for candidate in candidates])
        self._movers = np.concatenate([pool.lone_movers() for pool in pools])
        names = [variable.name for variable in pools[0].walker.variables]
        self._subjects = np.array(
            [names.index(d.subject.tensor.name) if (d := c.definition) else -1 for c in candidates]
        )

    def _fill(self, pool: Pool, span: slice, clock: Clock, threads: int) -> None:
        def judge(candidates: Sequence[Candidate]) -> None:
            own = replace(pool, scope=pool.scope.on(pool.scope.batch))  # a cache for each thread
            for candidate in candidates:
                if candidate in self._drawn_with or not clock.is_up():
                    self.refused[self.row[candidate], span] = own.refusals(candidate)

        if threads == 1 or pool.scope.size * pool.walker.cells < _CELLS_WORTH_THREADS:
            judge(self.candidates)
            return
        # Neighbours share terms, so each thread takes runs of them.
        runs = [self.candidates[k : k + _RUN] for k in range(0, len(self.candidates), _RUN)]
        with ThreadPoolExecutor(min(threads, _MOST_THREADS)) as workers:
            list(workers.map(judge, runs))

    def allowed_by(self, given: Sequence[Candidate], without: Candidate | None = None) -> Array:
        """Two rows: the near and the far misses that are a fair sample of what `given` allows."""
        allowed = ~self.refused[[self.row[c] for c in given if c is not without]].any(axis=0)
        allowed &= self.weights > 0
        stratum = self._drawn_with.index(without) if without in self._drawn_with else FAR
        return np.array([allowed & (self._strata < FAR), allowed & (self._strata == stratum)])

    def worth(
        self, rows: Array, given: Sequence[Candidate], without: Candidate | None = None
    ) -> Worth:
        gain, witnesses = np.zeros(len(rows)), np.zeros(len(rows))
        evidence, hope = np.zeros((2, len(rows)))
        near, far = self.allowed_by(given, without)
        table = self.refused.take(rows, 0)
        members_in_all = near.sum() + far.sum()
        for members in (*(near & (self._strata == k) for k in np.unique(self._strata[near])), far):
            bits, count, different = np.zeros((3, len(rows)))
            is_rare = members.sum() < _RARE * members_in_all
            for pool, span, examples in zip(self.pools, self._spans, self._examples, strict=True):
                columns = np.flatnonzero(members[span])
                if not len(columns):
                    continue
                weights = pool.weights[columns]
                refused = table[:, span].take(columns, 1)
                share = tally(refused, weights) / (weights.sum() + weights.min())
                surprise = -np.log2(1 - share)
                active = np.flatnonzero(share)
                if not len(active):
                    continue
                touched = self._touched(
                    pool, rows[active], pool.changes[:, columns] @ weights / weights.sum()
                )
                bits[active] += examples * surprise[active] / np.maximum(touched, 1e-6)
                gain += surprise * len(columns) / members_in_all
                count += count_true(refused)
                if is_rare:
                    different += count_true(refused.take(pool.without_repeats(columns), 1))
            # A few witnesses may be luck: take their number one standard error lower, less one.
            sure = np.maximum(count - np.sqrt(count) - 1, 0) / np.maximum(count, 1)
            # The best of several kinds of move is taken, so a rare kind gets a bit a witness.
            evidence = np.maximum(
                evidence, np.minimum(bits * sure, different if is_rare else np.inf)
            )
            hope = np.maximum(hope, bits * (not is_rare))
            witnesses += count
        evidence = np.maximum(evidence, self._free_choices(rows, near))
        most = self.most[rows]
        return Worth(np.minimum(evidence, most), gain, witnesses, np.minimum(hope, most))

    def footing(self, rule: Candidate, chosen: Sequence[Candidate]) -> Footing:
        """Of a chosen rule, beside the others."""
        key = rule, tuple(chosen)
        if key not in self._footings:
            worth = self.worth(np.array([self.row[rule]]), chosen, rule)
            price = self.prices.beside([c for c in chosen if c is not rule])[self.row[rule]]
            self._footings[key] = Footing(
                float(worth.evidence[0]), float(price), int(worth.witnesses[0])
            )
        return self._footings[key]

    def witnesses_of(self, rule: Candidate, chosen: Sequence[Candidate]) -> Array:
        """The plans that a chosen rule refuses and the others allow."""
        return np.asarray(self.allowed_by(chosen, rule).any(axis=0) & self.refused[self.row[rule]])

    def sample(self, members: Array, most: int) -> list[Pool]:
        """Up to so many of those plans from each pool, evenly spread."""
        found = []
        for pool, span in zip(self.pools, self._spans, strict=True):
            if len(columns := np.flatnonzero(members[span])):
                found.append(pool.only(columns[:: -(-len(columns) // most)]))
        return found

    def moved(self, candidate: Candidate, members: Array) -> int:
        """In how many of those assignments the rule's two sides are not as in the example."""
        count = 0
        for pool, span in zip(self.pools, self._spans, strict=True):
            columns = np.flatnonzero(members[span])
            before = candidate.rule.difference(pool.walker.examples)[:, pool.origins[columns]]
            after = candidate.rule.difference(pool.scope)[:, columns]
            count += int((before != after).any(axis=0).sum())
        return count

    def _free_choices(self, rows: Array, near: Array) -> Array:
        """A bit for each example in which a defined variable could alone have been otherwise.
        Among the moves of all variables, such moves may be too few to count."""
        bits = np.zeros(len(rows))
        for k in np.flatnonzero(self._subjects[rows] >= 0).tolist():
            witnesses = near & self.refused[rows[k]] & (self._movers == self._subjects[rows[k]])
            for pool, span, examples in zip(self.pools, self._spans, self._examples, strict=True):
                origins = set(pool.origins[witnesses[span]].tolist())
                bits[k] += examples * len(origins) / pool.walker.examples.size
        return bits

    def _touched(self, pool: Pool, rows: Array, changes: Array) -> Array:
        """The chance that one cell of each rule was put to the test by a near miss. A rule on few
        cells is tested many times by each example, and a near miss redoes few of those tests."""
        reach = np.array([pool.walker.reach(self.candidates[row].rule) for row in rows])
        untouched = np.log1p(-np.minimum(changes, 0.999))
        return np.asarray(-np.expm1(reach.reshape(len(rows), len(changes)) @ untouched))


def tally(refused: Array, weights: Array) -> Array:
    """For each row, the weight of its refusals. Without BLAS, whose rounding varies by machine."""
    total = np.zeros(len(refused))
    for value in np.unique(weights):
        total += count_true(both(refused, weights == value)) * value
    return total
