"""Pools of near misses for a problem: which instances to draw from, and how many."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from arnold_mzn.learn.candidates import Candidate
from arnold_mzn.learn.clock import Clock
from arnold_mzn.learn.contrast.definitions import Definition
from arnold_mzn.learn.contrast.draws import Draws
from arnold_mzn.learn.contrast.verdicts import Verdicts
from arnold_mzn.learn.contrast.walk import Pool, Walker
from arnold_mzn.learn.examples import Examples, table_cells
from arnold_mzn.learn.settings import Settings

_MOST_INSTANCES = 3
_MOST_MEMBERS = 2000
_LEAST_MEMBERS = 40
_CLOSER_LOOK = 4
_POOL_CELLS = 3_000_000
_POOL_WORK = 1_500_000_000
"""Cells that all candidates together may compute on one pool."""
_SCREEN_CELLS = 80_000
_CELLS_TO_DRAW = 100
"""A smaller instance may hide a rule, and a larger one takes a solver long."""


class Sampler:
    def __init__(
        self, examples: Examples, candidates: Sequence[Candidate], settings: Settings, clock: Clock
    ) -> None:
        """Raises `CutOffError` if the expert's constraints are not flattened in time."""
        self.problem, self._threads, self._clock = examples.problem, settings.threads, clock
        self.last: Verdicts | None = None
        """The latest verdicts, so that the evidence needs no pool of its own."""
        self._examples = examples
        self._rng = np.random.default_rng(settings.seed)
        last = len(examples.instances) - 1
        picked = np.linspace(0, last, min(last + 1, _MOST_INSTANCES)).round().astype(int)
        likely = likely_definitions(candidates)
        self.walkers = [
            Walker(examples.problem, examples.instances[k], likely, clock.cutoff) for k in picked
        ]
        self.typical = min(self.walkers, key=lambda one: abs(one.cells - _CELLS_TO_DRAW))
        self.draws = Draws(self.problem, self.typical, settings, clock)

    def verdicts(
        self, candidates: Sequence[Candidate], chosen: Sequence[Candidate], effort: int = 1
    ) -> Verdicts:
        self.last = None  # one pool in memory at a time
        work = sum(self._examples.work(candidate.rule) for candidate in candidates)
        pools, count = self._pools(chosen, effort, work), self._examples.count
        self.last = Verdicts(pools, list(candidates), chosen, count, self._clock, self._threads)
        return self.last

    def closer_verdicts(
        self, candidates: Sequence[Candidate], chosen: Sequence[Candidate]
    ) -> Verdicts:
        """From more near misses and longer walks, which only a few candidates can afford."""
        pools = self._pools(chosen, _CLOSER_LOOK)
        return Verdicts(pools, candidates, chosen, self._examples.count, self._clock)

    def screening_pool(self, chosen: Sequence[Candidate]) -> Pool:
        """A small one. It and all later pools get a solver's solutions of the model."""
        self.draws.add([candidate.rule for candidate in chosen])
        size = int(np.clip(_SCREEN_CELLS // max(self.typical.cells, 1), _LEAST_MEMBERS, 600))
        return self.typical.draw(chosen, size * 5 // 3, self._rng, 0)

    def _pools(self, chosen: Sequence[Candidate], effort: int, work: int = 0) -> list[Pool]:
        """`work` is that of the candidates on one plan of the largest instance."""
        pools = []
        for walker in self.walkers:
            cells = max(walker.cells, table_cells(walker.instance) // 8, 1)
            own_work = work * walker.cells // max(self.walkers[-1].cells, 1)
            affordable = min(_MOST_MEMBERS, _POOL_CELLS // cells, _POOL_WORK // max(own_work, 1))
            size = max(affordable // len(self.walkers), _LEAST_MEMBERS)
            pools.append(walker.draw(chosen, size, self._rng, effort))
        return pools


def likely_definitions(candidates: Sequence[Candidate]) -> list[Definition]:
    """The shortest definition of each variable. If the expert has written it already, it is never
    chosen, and without it no move would pass the expert's constraints."""
    found: dict[str, Definition] = {}
    for candidate in sorted(candidates, key=lambda c: c.bits):
        if definition := candidate.definition:
            found.setdefault(definition.subject.tensor.name, definition)
    return list(found.values())
