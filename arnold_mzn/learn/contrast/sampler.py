"""Pools of near misses for a problem: which instances to draw from, and how many."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from arnold_mzn.learn.candidates import Candidate
from arnold_mzn.learn.clock import Clock
from arnold_mzn.learn.contrast.definitions import Definition, definition_in
from arnold_mzn.learn.contrast.draws import Draw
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
        self.settings, self.problem = settings, examples.problem
        self.last: Verdicts | None = None
        """The latest verdicts, so that the evidence needs no pool of its own."""
        self._examples, self._count = examples, examples.count
        self._rng = np.random.default_rng(settings.seed)
        last = len(examples.instances) - 1
        picked = np.linspace(0, last, min(last + 1, _MOST_INSTANCES)).round().astype(int)
        likely = likely_definitions(candidates)
        self.walkers = [
            Walker(examples.problem, examples.instances[k], likely, clock.cutoff) for k in picked
        ]
        self._ahead: list[Draw] = []
        self.typical = min(self.walkers, key=lambda one: abs(one.cells - _CELLS_TO_DRAW))

    def pools(self, chosen: Sequence[Candidate], effort: int = 1, work: int = 0) -> list[Pool]:
        """`work` is that of the candidates on one plan of the largest instance."""
        rules = [(candidate.rule, candidate.broken_cells > 0) for candidate in chosen]
        pools = []
        for walker in self.walkers:
            affordable = min(
                _MOST_MEMBERS,
                _POOL_CELLS // max(walker.cells, table_cells(walker.instance) // 8, 1),
            )
            own_work = work * walker.cells // max(self.walkers[-1].cells, 1)
            affordable = min(affordable, _POOL_WORK // max(own_work, 1))
            size = max(affordable // len(self.walkers), _LEAST_MEMBERS)
            pools.append(walker.draw(rules, size, self._rng, effort))
        return pools

    def verdicts(
        self,
        candidates: Sequence[Candidate],
        chosen: Sequence[Candidate],
        clock: Clock,
        effort: int = 1,
    ) -> Verdicts:
        self.last = None  # one pool in memory at a time
        threads = self.settings.threads
        pools = self.pools(chosen, effort, sum(self._examples.work(c.rule) for c in candidates))
        self.last = Verdicts(pools, list(candidates), chosen, self._count, clock, threads)
        return self.last

    def draw_ahead(self, chosen: Sequence[Candidate], clock: Clock) -> None:
        """In case `draw` is soon called for just these rules."""
        for draw in self._ahead:
            draw.give_up()
        if self.settings.threads > 1:
            self._ahead.append(self._draw(chosen, clock))
            self._ahead[-1].start()

    def stop_drawing(self) -> None:
        """Afterwards no solver runs."""
        for draw in self._ahead:
            draw.give_up()
        while self._ahead:
            self._ahead.pop().wait()

    def draw(self, chosen: Sequence[Candidate], clock: Clock) -> None:
        """Add a solver's solutions of the model to all later pools."""
        is_begun = self._ahead and self._ahead[-1].rules == [one.rule for one in chosen]
        state = (self._ahead[-1] if is_begun else self._draw(chosen, clock)).state()
        self.stop_drawing()
        if state:
            self.typical.draws.append(state)

    def _draw(self, chosen: Sequence[Candidate], clock: Clock) -> Draw:
        walker, rules = self.typical, [candidate.rule for candidate in chosen]
        return Draw(self.problem, walker, rules, self.settings.seed + len(walker.draws), clock)

    def screening_pool(self, chosen: Sequence[Candidate]) -> Pool:
        rules = [(candidate.rule, candidate.broken_cells > 0) for candidate in chosen]
        size = int(np.clip(_SCREEN_CELLS // max(self.typical.cells, 1), _LEAST_MEMBERS, 600))
        return self.typical.draw(rules, size * 5 // 3, self._rng, 0)

    def closer_verdicts(
        self, candidates: Sequence[Candidate], chosen: Sequence[Candidate], clock: Clock
    ) -> Verdicts:
        """From more near misses and longer walks, which only a few candidates can afford."""
        pools = self.pools(chosen, _CLOSER_LOOK)
        return Verdicts(pools, candidates, chosen, self._count, clock)


def likely_definitions(candidates: Sequence[Candidate]) -> list[Definition]:
    """The shortest definition of each variable. If the expert has written it already, it is never
    chosen, and without it no move would pass the expert's constraints."""
    found: dict[str, Definition] = {}
    for candidate in sorted((c for c in candidates if c.defines), key=lambda c: c.bits):
        if definition := definition_in(candidate.rule):
            found.setdefault(definition.subject.tensor.name, definition)
    return list(found.values())
