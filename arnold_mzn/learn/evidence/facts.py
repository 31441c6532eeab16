"""The evidence for a learned model, as plain values. `--json` prints these fields as they are."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any

from arnold_mzn.learn.objective.facts import ObjectiveFacts

FORMAT = 1


@dataclass(frozen=True)
class Example:
    instance: str
    file: str
    solution: int

    def __str__(self) -> str:
        return f"{self.file}, solution {self.solution}"


@dataclass(frozen=True)
class Outlier:
    """An example that breaks a rule."""

    example: Example
    cells: tuple[str, ...]
    """The first of them."""
    cell_count: int


@dataclass(frozen=True)
class Change:
    cell: str
    before: str
    after: str

    def __str__(self) -> str:
        return f"{self.cell}: {self.before} -> {self.after}"


@dataclass(frozen=True)
class Witness:
    """A small change to an example that one rule refuses, and no other."""

    example: Example
    changes: tuple[Change, ...]


@dataclass(frozen=True)
class RuleFacts:
    name: str
    sentence: str
    constraint: str
    numbers: tuple[str, ...]
    """The declarations of the parameters that stand for its learned numbers."""
    support: int
    tight: int | None
    """The examples that meet its bound exactly somewhere. None if it has no bound to meet."""
    exceptions: tuple[Outlier, ...]
    rules_out: float | None = None
    """The share that it refuses of the near misses that the other rules allow."""
    witness: Witness | None = None
    folds: int = 0
    folds_survived: int = 0
    confirmed: bool = False
    """Whether the user accepted it, or it alone refuses a plan that is known to be bad."""

    @property
    def is_fragile(self) -> bool:
        return self.folds_survived < self.folds and not self.confirmed


@dataclass(frozen=True)
class Recall:
    """The share of good solutions, of instances like the examples', that the model accepts."""

    estimate: float
    low: float
    high: float


@dataclass(frozen=True)
class Hint:
    """A strong rule that was not learned, because one or two examples break it."""

    sentence: str
    constraint: str
    exceptions: tuple[Outlier, ...]
    tolerance: float
    """The least that admits it."""


@dataclass(frozen=True)
class Dropped:
    sentence: str
    constraint: str
    reason: str


@dataclass(frozen=True)
class Evidence:
    model: str
    examples: int
    instances: int
    rules: tuple[RuleFacts, ...]
    recall: Recall | None
    more_examples_would_help: bool
    unused_parameters: tuple[str, ...]
    unused_variables: tuple[str, ...]
    unexplained_variables: tuple[str, ...]
    """The examples clearly constrain them, and the model does not."""
    numbers_from_one_size: tuple[str, ...]
    hints: tuple[Hint, ...]
    non_solutions: int
    unrefused: tuple[Example, ...]
    dropped: tuple[Dropped, ...]
    skipped: tuple[str, ...]
    cut_short: bool
    warnings: tuple[str, ...]
    looseness: Looseness | None = None
    objective: ObjectiveFacts | None = None
    """If the examples were learned from as best plans."""

    def as_json(self) -> dict[str, Any]:
        return {"format": FORMAT, **_with_lists(asdict(self))}


def _with_lists(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_lists(item) for key, item in value.items()}
    return [_with_lists(item) for item in value] if isinstance(value, tuple | frozenset) else value


@dataclass(frozen=True)
class Spread:
    """A rule's two sides over all cells of all examples."""

    is_measured: bool
    points: tuple[tuple[float, float, int, bool], ...]
    """Each pair of bound and value that occurs, how often, and whether it breaks the rule."""


@dataclass(frozen=True)
class Sheet:
    """One variable of one plan. Further axes are folded into the rows."""

    variable: str
    rows: tuple[str, ...]
    columns: tuple[str, ...]
    cells: tuple[tuple[str, ...], ...]
    marks: frozenset[tuple[int, int]]
    is_amount: bool
    is_cut: bool = False


@dataclass(frozen=True)
class Looseness:
    """A measure that tells solutions of the learned model from the examples of one instance."""

    measure: str
    instance: str
    least: str
    greatest: str
    """Its range in the examples."""
    drawn: str
    """Its value in `plan`."""
    draws: int
    outside: int
    """How many of the solver's draws are outside that range."""
    plan: tuple[Sheet, ...]


@dataclass(frozen=True)
class Picture:
    example: Example
    sheets: tuple[Sheet, ...]
    notes: tuple[str, ...]
    """Its exceptions."""


@dataclass(frozen=True)
class CurvePoint:
    """A model learned from some of the examples."""

    examples: int
    recall: float
    """On the examples that were left out."""
    found: float
    """The share that it refuses of the near misses that the final model does."""


@dataclass(frozen=True)
class Exhibits:
    """What only the report shows."""

    spreads: tuple[Spread, ...]
    pictures: tuple[Picture, ...]
    curve: tuple[CurvePoint, ...]
