"""How to learn."""

from __future__ import annotations

from dataclasses import dataclass

from arnold_mzn.errors import ArnoldError
from arnold_mzn.rules.rule import Rule


@dataclass(frozen=True)
class Settings:
    language: str = "full"
    """`full` or `paper`."""
    keep: str = "useful"
    """`useful`, `irredundant` or `all`."""
    terms: int | None = None
    factors: int | None = None
    tolerance: float | None = None
    """The share of the examples that may break a rule. With None, a rule may have the few
    exceptions that its evidence pays for."""
    seed: int = 0
    threads: int = 1
    seconds: float | None = None
    ignore: tuple[str, ...] = ()
    """Tensors that no rule may use."""
    unordered: tuple[str, ...] = ()
    """Index sets whose order and single members mean nothing."""
    presumed: tuple[Rule, ...] = ()
    """In the model from the start, whatever their evidence."""
    proposed: tuple[Rule, ...] = ()
    """Candidates beside the grammar's."""
    optimal: bool = False
    """Whether the examples are best plans, or nearly."""
    most_draws: int = 5
    """How often selection may have a solver draw from the model so far."""
    may_fork: bool = False
    """Only a program that knows all its threads can allow it."""

    @property
    def processes(self) -> int:
        return self.threads if self.may_fork else 1

    def __post_init__(self) -> None:
        if self.optimal and self.language == "paper":
            raise ArnoldError("the paper's language has no objectives: leave out --optimal")
        if self.optimal and self.keep != "useful":
            raise ArnoldError(f"--optimal chooses the rules itself: leave out --keep {self.keep}")
        if self.language not in ("full", "paper"):
            raise ArnoldError(f"the language is `full` or `paper`, not `{self.language}`")
        if self.keep not in ("useful", "irredundant", "all"):
            raise ArnoldError(f"keep is `useful`, `irredundant` or `all`, not `{self.keep}`")
        if self.tolerance is not None and not 0 <= self.tolerance <= 0.5:
            raise ArnoldError(f"the tolerance is a share from 0 to 0.5, not {self.tolerance}")
        if self.tolerance and self.language == "paper":
            raise ArnoldError(
                "the paper's language has no exceptions: leave out --tolerance or --language paper"
            )
