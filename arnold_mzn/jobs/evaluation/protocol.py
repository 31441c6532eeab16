"""Hide a model's constraints, learn them back from some of its solutions, and score the result."""

from __future__ import annotations

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from arnold_mzn.emit.model import completed_text
from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.jobs.evaluation.sampling import Sample, SolutionSampler
from arnold_mzn.jobs.evaluation.scores import FoldScore
from arnold_mzn.learn.pipeline import learn_problem
from arnold_mzn.learn.settings import Settings
from arnold_mzn.loading.load import load_problem
from arnold_mzn.model.reading import Model, model_from_text
from arnold_mzn.problem.instances import Array, Instance, Origin, Problem
from arnold_mzn.problem.source import ModelSource
from arnold_mzn.rules.rule import Rule
from arnold_mzn.rules.scope import Scope
from arnold_mzn.solvers.backends.protocol import SolverError
from arnold_mzn.solvers.cutoff import NEVER, Cutoff, CutOffError
from arnold_mzn.solvers.driver.staging import Variant
from arnold_mzn.solvers.premises import Premises, batch_of
from arnold_mzn.solvers.task import Layout

FOLDS = 5
SOLUTIONS = 125
FIRST = 10_000
DRAWS = 1_000
VARIED_DRAWS = 100
"""Each varied solution costs a search of its own."""
_LEARNING_SHARE = 0.6
_FIRST_BATCH = 16


@dataclass(frozen=True)
class SamplingPlan:
    varied: bool = False
    """Whether to take solutions far from each other, rather than some of Gecode's first."""
    seed: int = 0
    seconds: float = 60.0
    """For each sample of solutions."""
    first_learned: int = FIRST
    """Among how many of a learned model's first solutions the draws are made."""


class CrossValidation:
    """A complete model with its data, and a sample of its solutions dealt into folds."""

    def __init__(
        self,
        model: Model,
        paths: Sequence[Path],
        defines: Sequence[str],
        protocol: SamplingPlan,
        cutoff: Cutoff = NEVER,
    ) -> None:
        """The complete model judges nothing after the `cutoff`."""
        self._protocol = protocol
        truth = _load(model, paths, defines)
        self._hidden = _load(_without_constraints(model.source), paths, defines)
        self._layout = Layout(truth.instances[0], truth.variables)
        self.notices = list(truth.notices)
        self._sampler = SolutionSampler(
            self._layout, protocol.varied, protocol.seed, protocol.seconds, self.notices.append
        )
        sample = self._sampler.draw(model.source, SOLUTIONS, FIRST)
        _require_enough(sample, model.source, protocol)
        self.solutions = len(sample.vectors)
        self._sample = self._as_examples(sample.vectors)
        try:
            self._truth = Premises(model.source, truth.instances[0], truth.variables, cutoff=cutoff)
        except CutOffError:
            message = "the time limit came while the model was being compiled; raise --time-limit"
            raise ArnoldError(message, Place(str(model.source.path))) from None
        self.notices += _caveats(sample, self._hidden.source)

    def score(
        self, settings: Settings, examples: int, fold: int, limit: float | None = None
    ) -> FoldScore:
        """Learn from so many solutions of one fold, or all that it has, and test on the others.

        Learning and testing together take at most `limit` seconds.
        """
        if limit is not None:
            settings = replace(settings, seconds=limit * _LEARNING_SHARE)
        positions = range(self.solutions)
        train = self._sample.only(positions[fold::FOLDS][:examples])
        test = self._sample.only([at for at in positions if at % FOLDS != fold])
        problem = replace(self._hidden, instances=(train,))
        start = time.perf_counter()
        outcome = learn_problem(problem, settings)
        seconds = time.perf_counter() - start
        self.notices += outcome.notices
        draws = self._draw(problem, outcome.rules, None if limit is None else limit - seconds)
        verdicts = self._verdicts(draws.vectors)
        return FoldScore(
            examples=len(train.origins),
            recall=_recall(outcome.rules, test),
            precision=sum(verdicts) / len(verdicts) if verdicts else None,
            draws=len(verdicts),
            rules=len(outcome.rules),
            seconds=seconds,
            cut_short=outcome.cut_short or draws.cut_short or len(verdicts) < len(draws.vectors),
        )

    def _draw(self, problem: Problem, rules: Sequence[Rule], seconds: float | None) -> Sample:
        if seconds is not None and seconds <= 0:
            return Sample([], True)
        sampler = replace(self._sampler, seconds=seconds) if seconds else self._sampler
        learned = _edited(problem.source, completed_text(problem, rules), keep_block=True)
        count = VARIED_DRAWS if self._protocol.varied else DRAWS
        try:
            return sampler.draw(learned.source, count, self._protocol.first_learned)
        except SolverError as error:
            self.notices.append(f"No precision for a learned model: {error.message}")
            return Sample([], False)

    def _verdicts(self, vectors: Sequence[Array]) -> list[bool]:
        """On as many as there is time for. Their order is random, so the sample is fair."""
        verdicts: list[bool] = []
        with suppress(CutOffError):
            while batch := vectors[len(verdicts) : 2 * len(verdicts) + _FIRST_BATCH]:
                verdicts += self._truth.decide(batch_of(self._as_examples(batch))).tolist()
        return verdicts

    def _as_examples(self, vectors: Sequence[Array]) -> Instance:
        assignments = [self._layout.unpack(vector) for vector in vectors]
        place = Place("the sample")
        return replace(
            self._hidden.instances[0],
            examples={name: np.stack([a[name] for a in assignments]) for name in assignments[0]},
            origins=tuple(Origin(place, number + 1) for number in range(len(vectors))),
        )


def _load(model: Model, paths: Sequence[Path], defines: Sequence[str]) -> Problem:
    problem = load_problem(model, paths, defines=defines, need_examples=False)
    if len(problem.instances) > 1:
        names = ", ".join(instance.name for instance in problem.instances)
        raise ArnoldError(
            f"evaluate takes the data of one instance, but these are several: {names}"
        )
    if not problem.variables:
        message = "the model has no variable of a type that rules are learned for"
        raise ArnoldError(message, Place(str(model.source.path)))
    return problem


def _without_constraints(source: ModelSource) -> Model:
    return _edited(source, Variant(source, without=source.constraints).text(), keep_block=False)


def _edited(source: ModelSource, text: str, *, keep_block: bool) -> Model:
    return model_from_text(text, source.path, source.include_folders[1:], keep_block=keep_block)


def _require_enough(sample: Sample, source: ModelSource, protocol: SamplingPlan) -> None:
    found = len(sample.vectors)
    if found >= FOLDS:
        return
    message = f"{FOLDS} folds need {FOLDS} solutions, but "
    if sample.cut_short:
        message += f"{found} came in {protocol.seconds:g} s; raise --time-limit"
        message += "" if protocol.varied else " or try --varied"
    else:
        message += f"the model has {found or 'none'}"
    raise ArnoldError(message, Place(str(source.path)))


def _caveats(sample: Sample, hidden: ModelSource) -> list[str]:
    caveats = []
    if sample.cut_short:
        caveats.append("Time ran out, so the sample comes from fewer solutions than planned.")
    if (found := len(sample.vectors)) < SOLUTIONS:
        caveats.append(f"With only {found} solutions, a fold has fewer than {SOLUTIONS // FOLDS}.")
    if files := dict.fromkeys(item.place.file for item in hidden.constraints):
        caveats.append(f"The constraints of included files are not hidden: {', '.join(files)}.")
    return caveats


def _recall(rules: Sequence[Rule], test: Instance) -> float:
    scope = Scope.of_examples(test)
    refused = np.zeros(scope.size, dtype=np.bool_)
    for rule in rules:
        refused |= rule.refuses(scope)
        if refused.all():
            break
    return float((~refused).mean())
