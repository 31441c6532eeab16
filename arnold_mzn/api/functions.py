"""The library's functions."""

from __future__ import annotations

import os
import signal
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from arnold_mzn.api.completion import Completion, model_of
from arnold_mzn.api.solutions import Solutions, breach_of, python_values, solutions_of
from arnold_mzn.api.sources import Arguments, Source, listed
from arnold_mzn.api.values import (
    Answer,
    ModelText,
    NoSolutionError,
    PathLike,
    Question,
    StatedRule,
    Verdict,
)
from arnold_mzn.api.wording import in_keywords
from arnold_mzn.errors import ArnoldError
from arnold_mzn.formats.answers import answers_path
from arnold_mzn.jobs import checking
from arnold_mzn.jobs.asking import AnyProbe, Interview
from arnold_mzn.jobs.control import Control
from arnold_mzn.jobs.learning import LearnRequest, learn
from arnold_mzn.jobs.solving import SolveJob, SolveRequest
from arnold_mzn.jobs.sources import ModelFile
from arnold_mzn.learn.objective.findings import Dilemma
from arnold_mzn.learn.settings import Settings
from arnold_mzn.plans.messages import failure_lines
from arnold_mzn.solvers.driver.program import installed

AnyModel = PathLike | ModelText | Completion


@in_keywords
def complete(
    model: AnyModel,
    /,
    *examples: Source,
    optimal: bool = False,
    keep: Literal["useful", "irredundant", "all"] = "useful",
    language: Literal["full", "paper"] = "full",
    terms: int | None = None,
    factors: int | None = None,
    tolerance: float | None = None,
    ignore: str | Sequence[str] = (),
    non_solutions: Source | Sequence[Source] = (),
    answers: PathLike | None = None,
    include_folders: Sequence[PathLike] = (),
    instance_by: str | None = None,
    seed: int = 0,
    threads: int | None = None,
    time_limit: float | None = None,
) -> Completion:
    """Complete a model with the rules that its examples follow, as `arnold-mzn learn` does.

    Each of `examples` is a file, a folder or an `Instance`. `answers` is a file written by `ask`:
    by default the one beside the model. `time_limit` is in seconds. With `optimal`, the examples
    are best plans, and an objective is learned too.
    """
    _require_positive(terms=terms, factors=factors, threads=threads, time_limit=time_limit)
    threads = threads or os.cpu_count() or 1
    settings = Settings(
        language, keep, terms, factors, tolerance, _seed(seed), threads, time_limit, _names(ignore)
    )
    settings = replace(settings, optimal=optimal)
    if answers is not None and not Path(answers).is_file():
        raise ArnoldError(f"there is no answers file {answers}")
    arguments = Arguments()
    request = LearnRequest(
        _model_file(model, include_folders),
        arguments.sources(examples, instance_by=instance_by),
        settings,
        arguments.sources(listed(non_solutions), "non-solutions"),
        _answers_file(model, answers),
    )
    return Completion(learn(request))


@in_keywords
def ask(
    model: AnyModel,
    /,
    *examples: Source,
    oracle: Callable[[Question], bool | Answer],
    questions: int = 20,
    optimal: bool = False,
    tolerance: float | None = None,
    ignore: str | Sequence[str] = (),
    non_solutions: Source | Sequence[Source] = (),
    answers: PathLike | None = None,
    include_folders: Sequence[PathLike] = (),
    instance_by: str | None = None,
    seed: int = 0,
) -> Completion:
    """Settle doubtful rules by asking `oracle` whether each of some plans is acceptable.

    Each answer is saved at once in `answers`: by default the file beside the model, if that is
    given as a path, and otherwise none.
    """
    arguments = Arguments()
    request = LearnRequest(
        _model_file(model, include_folders),
        arguments.sources(examples, instance_by=instance_by),
        Settings(tolerance=tolerance, optimal=optimal, seed=_seed(seed), ignore=_names(ignore)),
        arguments.sources(listed(non_solutions), "non-solutions"),
        _answers_file(model, answers),
    )
    interview = Interview(request)
    dilemmas = iter(interview.dilemmas())
    for _ in range(questions):
        dilemma = next(dilemmas, None)
        probe = (
            (dilemma.probe if dilemma else None)
            if interview.knows_objective
            else interview.question()
        )
        if probe is None or _put(interview, probe, dilemma, oracle).stop:
            break
    return Completion(interview.finish())


def _names(names: str | Sequence[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


def _put(
    interview: Interview,
    probe: AnyProbe,
    dilemma: Dilemma | None,
    oracle: Callable[[Question], bool | Answer],
) -> Answer:
    problem = interview.problem
    said = [interview.said(candidate) for candidate in probe.broken]
    rules = [StatedRule(constraint=constraint, sentence=sentence) for constraint, sentence in said]
    reply: object = oracle(
        Question(
            instance=probe.plan.name,
            data=probe.plan.data,
            plan=python_values(problem, probe.plan, probe.plan.example(0)),
            example=python_values(problem, probe.plan, probe.example),
            changes=tuple(map(str, interview.changes(probe))),
            rules=tuple(rules),
            saving=dilemma.saving if dilemma else None,
        )
    )
    answer = Answer(bool(reply)) if isinstance(reply, bool | np.bool_) else reply
    if not isinstance(answer, Answer):
        raise TypeError(f"the oracle must return a bool or an Answer, not {type(reply).__name__}")
    if not {*answer.accept, *answer.reject} <= set(rules):
        raise ArnoldError("an answer can accept or reject only the rules of its question")
    if answer.worse:
        if dilemma is None:
            raise ArnoldError("`worse` answers only a question about best plans, with a `saving`")
        if answer.acceptable is False or answer.accept or answer.reject:
            raise ArnoldError("`worse` allows the plan and makes its rule soft: give it alone")
        interview.judge_dilemma(dilemma, "costly")
    elif answer.acceptable is not None:
        interview.judge_plan(probe, accepted=bool(answer.acceptable))
    for judged, accepted in ((answer.accept, True), (answer.reject, False)):
        for rule in judged:
            interview.judge_rule(probe.broken[rules.index(rule)], accepted=accepted)
    return answer


@in_keywords
def solve(
    model: AnyModel,
    /,
    *data: Source,
    count: int | None = 1,
    exclude: Source | Sequence[Source] = (),
    diverse: bool = False,
    fix: PathLike | Mapping[str, Any] | None = None,
    near: PathLike | Mapping[str, Any] | None = None,
    from_day: str | None = None,
    relax: bool = False,
    output_item: bool = False,
    solver: str | None = None,
    include_folders: Sequence[PathLike] = (),
    instance_by: str | None = None,
    seed: int = 0,
    threads: int | None = None,
    time_limit: float | None = None,
) -> Solutions:
    """Up to `count` solutions of each instance, or all for None; with an objective, the best.

    Raises NoSolutionError if the model has none. The list is empty if all are excluded, or if
    `time_limit`, in seconds, ran out before the first. An interrupt gives the best so far.
    """
    _require_positive(count=count, threads=threads, time_limit=time_limit)
    if from_day and not any(isinstance(plan, str | os.PathLike) for plan in (fix, near)):
        raise ArnoldError("`from_day` needs the plan as a spreadsheet, given to `near` or `fix`")
    arguments, control = Arguments(), Control()
    request = SolveRequest(
        _model_file(model, include_folders),
        arguments.sources(data, instance_by=instance_by),
        count=count,
        exclude=arguments.sources(listed(exclude), "exclude"),
        diverse=diverse,
        fix=arguments.start(fix, "fix"),
        near=arguments.start(near, "near"),
        start=from_day and str(from_day),
        relax=relax,
        solver=solver,
        seed=_seed(seed),
        threads=threads,
        time_limit=time_limit,
        output_mode="item" if output_item else None,
    )
    job = SolveJob(request, control)
    with control.stopped_by(signal.SIGINT) as signals:
        result = job.run()
    solutions = solutions_of(result, arguments.labellings)
    if signals and not solutions:
        raise KeyboardInterrupt
    if signals:
        warnings.warn("solve was interrupted; these are its solutions so far", stacklevel=2)
    for solved in result.solved:
        if solved.error:
            raise solved.error
        if solved.result.status == "unsatisfiable":
            heading = [f"Instance {solved.writer.instance.name}"] * (len(result.solved) > 1)
            error = NoSolutionError("\n".join([*heading, *failure_lines(solved.result)]))
            error.solutions = solutions
            raise error
    return solutions


@in_keywords
def check(
    model: AnyModel,
    /,
    *solutions: Source,
    include_folders: Sequence[PathLike] = (),
    instance_by: str | None = None,
) -> list[Verdict]:
    """A verdict on each solution in the files, folders or `Instance`s, in order."""
    request = checking.CheckRequest(
        _model_file(model, include_folders), Arguments().sources(solutions, instance_by=instance_by)
    )
    return [
        Verdict(
            file=verdict.origin.place.file,
            solution=verdict.origin.number,
            breaches=tuple(map(breach_of, verdict.breaches)),
        )
        for verdict in checking.check(request)
    ]


def _model_file(model: AnyModel, include_folders: Sequence[PathLike]) -> ModelFile:
    installed()
    given = [include_folders] if isinstance(include_folders, str | os.PathLike) else include_folders
    folders = [*map(Path, given)]
    if isinstance(model, Completion):
        return model_of(model, folders)
    if isinstance(model, ModelText):
        return ModelFile(Path("model text"), folders, model.text)
    if isinstance(model, str) and ("\n" in model or model.rstrip().endswith(";")):
        raise ArnoldError(
            "a string is taken as a path; give the text of a model as ModelText(text)"
        )
    return ModelFile(Path(model), folders)


def _answers_file(model: AnyModel, answers: PathLike | None) -> Path | None:
    if answers is not None:
        return Path(answers)
    return None if isinstance(model, ModelText | Completion) else answers_path(Path(model))


def _seed(seed: int) -> int:
    if not 0 <= seed < 2**31:
        raise ArnoldError(f"seed must be from 0 to {2**31 - 1}, not {seed}")
    return seed


def _require_positive(**options: float | None) -> None:
    for name, value in options.items():
        if value is not None and not value > 0:
            raise ArnoldError(f"{name} must be above 0, not {value}")
