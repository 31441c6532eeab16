"""Pools of near misses for a problem: which instances to draw from, and how many."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from arnold_mzn.learn.candidates import Candidate
from arnold_mzn.learn.clock import Clock
from arnold_mzn.learn.examples import Examples, table_cells
from arnold_mzn.learn.misses.definitions import Definition, definition_in
from arnold_mzn.learn.misses.walk import Pool, Walker
from arnold_mzn.learn.verdicts import Verdicts

_MOST_INSTANCES = 4
_MOST_MEMBERS = 2000
_LEAST_MEMBERS = 40
_CLOSER_LOOK = 4
_POOL_CELLS = 3_000_000


class Sampler:
    def __init__(
        self, examples: Examples, candidates: Sequence[Candidate], seed: int, threads: int = 1
    ) -> None:
        self._threads = threads
        self._count = examples.count
        self._rng = np.random.default_rng(seed)
        last = len(examples.instances) - 1
        picked = np.unique(np.linspace(0, last, min(last + 1, _MOST_INSTANCES)).round().astype(int))
        likely = _likely_definitions(candidates)
        self.walkers = [Walker(examples.problem, examples.instances[k], likely) for k in picked]

    def pools(self, chosen: Sequence[Candidate], effort: int = 1) -> list[Pool]:
        rules = [(candidate.rule, candidate.broken_cells > 0) for candidate in chosen]
        pools = []
        for walker in self.walkers:
            affordable = min(
                _MOST_MEMBERS,
                _POOL_CELLS // max(walker.cells, table_cells(walker.instance) // 8, 1),
            )
            size = max(affordable // len(self.walkers), _LEAST_MEMBERS)
            pools.append(walker.draw(rules, size, self._rng, effort))
        return pools

    def verdicts(
        self, candidates: Sequence[Candidate], chosen: Sequence[Candidate], clock: Clock
    ) -> Verdicts:
        return Verdicts(
            self.pools(chosen), list(candidates), chosen, self._count, clock, self._threads
        )

    def closer_verdicts(
        self, candidates: Sequence[Candidate], chosen: Sequence[Candidate], clock: Clock
    ) -> Verdicts:
        """From more near misses and longer walks, which only a few candidates can afford."""
        return Verdicts(self.pools(chosen, _CLOSER_LOOK), candidates, chosen, self._count, clock)


def _likely_definitions(candidates: Sequence[Candidate]) -> list[Definition]:
    """The shortest definition of each variable. If the expert has written it already, it is never
    chosen, and without it no move would pass the expert's constraints."""
    found: dict[str, Definition] = {}
    for candidate in sorted((c for c in candidates if c.rule.op == "="), key=lambda c: c.bits):
        definition = definition_in(candidate.rule)
        if definition and definition.is_whole and definition.value.is_variable:
            found.setdefault(definition.subject.tensor.name, definition)
    return list(found.values())
