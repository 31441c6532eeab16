"""The evidence for an objective, as plain values. `--json` prints these fields as they are."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class TermFacts:
    name: str
    sentence: str
    expression: str
    weight: int
    is_gain: bool
    share: float
    """Of the objective in the past plans, with all terms counted as positive."""
    settles: float
    """The share of the plans that the rules allow and that only this term shows to be worse."""
    beaten_without: int
    """How many past plans the other terms alone would call worse than a known rival."""


@dataclass(frozen=True)
class PlanTrial:
    """A past plan, and the best that was found for its data under the learned model."""

    instance: str
    file: str
    value: float
    best_found: float
    is_proved: bool
    """Whether nothing is better than `best_found`."""

    @property
    def gap(self) -> float:
        return abs(self.value - self.best_found) / (max(abs(self.value), abs(self.best_found)) or 1)


@dataclass(frozen=True)
class HardOrCostly:
    """A rule that no plan breaks, but that few would have gained by breaking."""

    rule: str
    tempted: int
    """In how many past instances a better plan was found that breaks only this rule."""
    most_saved: float


@dataclass(frozen=True)
class ObjectiveFacts:
    is_learned: bool
    """False if it is the model's own."""
    goal: str
    terms: tuple[TermFacts, ...]
    trials: tuple[PlanTrial, ...]
    unbeaten: int
    """Of the trials."""
    median_gap: float
    """Of those that were beaten, as a share of the value. Likewise `largest_gap`."""
    largest_gap: float
    hard_or_costly: tuple[HardOrCostly, ...]
    may_be_incomplete: bool
    """Whether the past plans are beaten by more than a planner's slack would explain."""
