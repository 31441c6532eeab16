"""What every solver of whole tasks does."""

from __future__ import annotations

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import Protocol

from arnold_mzn.errors import ArnoldError
from arnold_mzn.problem.instances import Array
from arnold_mzn.solvers.cutoff import NEVER, Cutoff
from arnold_mzn.solvers.task import End, Solved, Standing


class SolverError(ArnoldError):
    """The model compiles, but this solver cannot take it, or crashed on it."""


@dataclass(frozen=True)
class SolverOptions:
    solver: str | None = None
    """A solver that is named is the only one used."""
    seed: int = 0
    threads: int | None = None
    cutoff: Cutoff = NEVER
    tell: Callable[[str], None] = lambda notice: None
    on_better: Callable[[Standing], None] = lambda standing: None


@dataclass(frozen=True, eq=False)
class Wanted:
    """With an objective, ever better solutions; without, `count` of them, perhaps with repeats."""

    avoid: Sequence[Array] = ()
    gap: int = 1
    """In how many cells a solution differs from each of `avoid`."""
    count: int | None = 1
    """None asks for all."""
    scattered: bool = False
    """Far from each other and from `avoid`."""
    restarts: bool = True
    start: Solved | None = None
    """The best that is known."""
    effort: float | None = None
    """Deterministic seconds for improving. The search for a first solution is not limited."""
    may_stall: bool = False
    """Whether to give up when there is no headway, as another solver is waiting."""
    cutoff: Cutoff = NEVER


@dataclass(frozen=True)
class Proved:
    """No solution has a better objective than this."""

    bound: int | float


Events = Generator[Solved | Proved | End, None, None]


class Backend(Protocol):
    """Is made for one task, and answers many questions about it."""

    name: str
    """As `--solver` takes it."""

    @property
    def title(self) -> str: ...

    def takes_task(self) -> bool:
        """False if it is known beforehand that this solver cannot."""

    def run(self, wanted: Wanted) -> Events:
        """What it finds, and last an `End`. May raise `SolverError` or `CutOffError`."""
