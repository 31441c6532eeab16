"""The scores of learned models, as a table and as JSON."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from statistics import fmean
from typing import Any

FORMAT = 1


@dataclass(frozen=True)
class FoldScore:
    """The score of one learned model."""

    examples: int
    recall: float
    """The share of the other folds' solutions that it accepts."""
    precision: float | None
    """The share of its own solutions that the complete model accepts; None if none was judged."""
    draws: int
    rules: int
    seconds: float
    """Spent learning."""
    cut_short: bool
    """Whether the time limit stopped the learning, the drawing or the judging."""


@dataclass(frozen=True)
class Score:
    """Means over folds."""

    examples: float
    recall: float
    precision: float | None
    """Over the folds that have one."""
    rules: float
    seconds: float
    cut_short: bool
    folds: tuple[FoldScore, ...]

    @classmethod
    def of(cls, folds: Sequence[FoldScore]) -> Score:
        precisions = [fold.precision for fold in folds if fold.precision is not None]
        return cls(
            examples=fmean(fold.examples for fold in folds),
            recall=fmean(fold.recall for fold in folds),
            precision=fmean(precisions) if precisions else None,
            rules=fmean(fold.rules for fold in folds),
            seconds=fmean(fold.seconds for fold in folds),
            cut_short=any(fold.cut_short for fold in folds),
            folds=tuple(folds),
        )


def as_json(scores: Sequence[Score], solutions: int) -> dict[str, Any]:
    return {"format": FORMAT, "solutions": solutions, "scores": [asdict(s) for s in scores]}


def as_table(scores: Sequence[Score]) -> str:
    lines = ["examples  recall  precision   rules  seconds"]
    for score in scores:
        precision = "-" if score.precision is None else f"{score.precision:.2f}"
        lines.append(
            f"{score.examples:8g}  {score.recall:6.2f}  {precision:>9}  {score.rules:6.1f}  "
            f"{score.seconds:7.2f}{'  cut short' * score.cut_short}"
        )
    return "\n".join(lines)
