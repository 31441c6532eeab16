"""`evaluate`: learn from each fold in turn, for each number of examples, within the time limit."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import product

from arnold_mzn.jobs.control import Control
from arnold_mzn.jobs.evaluation.protocol import FOLDS, CrossValidation, SamplingPlan
from arnold_mzn.jobs.evaluation.scores import FoldScore, Score
from arnold_mzn.jobs.reading_time import read_within
from arnold_mzn.jobs.sources import NO_SOURCES, FileSources, ModelFile
from arnold_mzn.learn.settings import Settings
from arnold_mzn.solvers.cutoff import Cutoff

_SAMPLE_SHARE = 1 / 3
"""Of the time limit, for the solutions of the complete model."""
_SECONDS_TO_JUDGE = 0.3
"""After the limit, as the last draws may take all the time that is left."""


@dataclass(frozen=True)
class EvaluateRequest:
    model: ModelFile
    data: FileSources = NO_SOURCES
    examples: Sequence[int] = (1, 2, 10, 25)
    varied: bool = False
    settings: Settings = field(default_factory=Settings)
    """Its time limit is for the whole job."""


@dataclass(frozen=True)
class EvaluateResult:
    solutions: int
    scores: tuple[Score, ...]


def evaluate(request: EvaluateRequest, control: Control) -> EvaluateResult:
    """Every number of examples gets its first fold before any gets its second."""
    settings, counts = request.settings, sorted(set(request.examples))
    deadline = control.deadline(settings.seconds)
    plan = SamplingPlan(request.varied, settings.seed)
    if settings.seconds:
        plan = replace(plan, seconds=settings.seconds * _SAMPLE_SHARE)
    control.step("Drawing solutions of the complete model")
    cutoff = Cutoff(deadline).extended(_SECONDS_TO_JUDGE)
    with read_within(settings.seconds, control):
        evaluation = CrossValidation(
            request.model.read(), request.data.paths, request.data.defines, plan, cutoff
        )
    folds: dict[int, list[FoldScore]] = {}
    runs = list(product(range(FOLDS), counts))
    for done, (fold, count) in enumerate(runs):
        seconds = None if deadline is None else max(deadline - time.monotonic(), 0.0)
        if done and seconds == 0:
            evaluation.notices.append(f"Time ran out after {done} of {len(runs)} learning runs.")
            break
        control.step(f"Learning and scoring, run {done + 1} of {len(runs)}")
        share = seconds and seconds / max(len(counts) - done, 1)
        folds.setdefault(count, []).append(evaluation.score(settings, count, fold, share))
    control.tell(dict.fromkeys(evaluation.notices))
    scores = (Score.of(some) for some in folds.values())
    return EvaluateResult(
        evaluation.solutions,
        tuple(replace(s, cut_short=s.cut_short or len(s.folds) < FOLDS) for s in scores),
    )
