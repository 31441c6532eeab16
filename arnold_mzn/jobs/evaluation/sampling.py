"""Samples of a model's solutions. An objective is ignored."""

from __future__ import annotations

import random
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from arnold_mzn.problem.instances import Array
from arnold_mzn.problem.source import ModelSource
from arnold_mzn.solvers.backends.protocol import SolverOptions, Wanted
from arnold_mzn.solvers.cutoff import Cutoff
from arnold_mzn.solvers.portfolio import Portfolio
from arnold_mzn.solvers.task import End, Layout, Solved, Task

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
        options = SolverOptions(seed=self.seed, cutoff=Cutoff(deadline), tell=self.tell)
        if self.varied:
            vectors = [
                found.vector for found in Portfolio(task, options).some(count, scattered=True)
            ]
        else:
            vectors = reservoir(_first(task, first, options), count, rng)
        # A model's own restarts, or a variable outside the layout, can make a solution come twice.
        vectors = list({vector.tobytes(): vector for vector in vectors}.values())
        rng.shuffle(vectors)
        return Sample(vectors, time.monotonic() >= deadline)


def _first(task: Task, count: int, options: SolverOptions) -> Iterator[Array]:
    """Another solver takes over only where Gecode fails, mostly on a product beyond 32 bits."""
    portfolio = Portfolio(task, options)
    wanted = Wanted(count=count, restarts=False, cutoff=options.cutoff)
    with closing(portfolio.events(wanted)) as events:
        for event in events:
            if isinstance(event, Solved):
                yield event.vector
            elif event is End.STALLED:
                yield from (found.vector for found in portfolio.some(count))


def reservoir(items: Iterable[T], count: int, rng: random.Random) -> list[T]:
    """So many of the items, each as likely as any other, without holding the rest."""
    kept: list[T] = []
    for seen, item in enumerate(items):
        if seen < count:
            kept.append(item)
        elif (position := rng.randrange(seen + 1)) < count:
            kept[position] = item
    return kept
