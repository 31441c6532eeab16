"""Samples of a model's solutions. An objective is ignored."""

from __future__ import annotations

import random
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

from arnold_mzn.errors import ArnoldError
from arnold_mzn.problem.instances import Array
from arnold_mzn.problem.source import ModelSource
from arnold_mzn.solvers.minizinc_backend import Gecode, SolverError
from arnold_mzn.solvers.portfolio import CP_SAT, Search, Settings
from arnold_mzn.solvers.task import Found, Layout, Task

T = TypeVar("T")


class Sample(NamedTuple):
    vectors: list[Array]
    """Distinct solutions, in random order."""
    cut_short: bool


@dataclass(frozen=True)
class SolutionSampler:
    layout: Layout
    varied: bool
    seed: int
    seconds: float
    """For each sample."""
    tell: Callable[[str], None]

    def draw(self, source: ModelSource, count: int, first: int) -> Sample:
        """So many of Gecode's `first` solutions, or if `varied`, so many far from each other."""
        deadline = time.monotonic() + self.seconds
        rng = random.Random(self.seed)
        task = Task(
            source, self.layout, annotations=source.solve.annotations if source.solve else ""
        )
        settings = Settings(seed=self.seed, deadline=deadline, tell=self.tell)
        if self.varied:
            vectors = [found.vector for found in Search(task, settings).varied(count)]
        else:
            vectors = reservoir(_first(task, first, settings), count, rng)
        # A model's own restarts, or a variable outside the layout, can make a solution come twice.
        vectors = list({vector.tobytes(): vector for vector in vectors}.values())
        rng.shuffle(vectors)
        return Sample(vectors, time.monotonic() >= deadline)


def _first(task: Task, count: int, settings: Settings) -> Iterator[Array]:
    gecode = Gecode(seed=settings.seed)
    run = gecode.run(task, count=count, restarts=False, deadline=settings.deadline)
    try:
        with closing(run):
            yield from (event.vector for event in run if isinstance(event, Found))
    except SolverError as error:  # mostly a product beyond Gecode's 32 bits
        try:
            search = Search(task, replace(settings, solver=CP_SAT))
        except ArnoldError:
            raise error from None
        settings.tell("Where Gecode could not take a model, CP-SAT gave its solutions.")
        yield from (found.vector for found in search.some(count))


def reservoir(items: Iterable[T], count: int, rng: random.Random) -> list[T]:
    """So many of the items, each as likely as any other, without holding the rest."""
    kept: list[T] = []
    for seen, item in enumerate(items):
        if seen < count:
            kept.append(item)
        elif (position := rng.randrange(seen + 1)) < count:
            kept[position] = item
    return kept
