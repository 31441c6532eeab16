"""What a request reads: a model, and data or solutions from files or from memory."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.loading.assemble import assemble, instance_like
from arnold_mzn.loading.cases import Case
from arnold_mzn.loading.load import load_like, load_problem, scope_of
from arnold_mzn.model.reading import Model, model_from_text, read_model
from arnold_mzn.problem.instances import Instance, Problem


@dataclass(frozen=True)
class ModelFile:
    path: Path
    include_folders: Sequence[Path] = ()
    text: str | None = None
    """Stands in for the file, which then need not exist."""

    def read(self, *, keep_block: bool = True) -> Model:
        if self.text is None:
            if os.path.isdir(self.path):  # noqa: PTH112 - Path.is_dir raises on a name too long
                message = "this is a folder; give the model first, and then its data"
                raise ArnoldError(message, Place(str(self.path)))
            return read_model(self.path, self.include_folders, keep_block=keep_block)
        return model_from_text(self.text, self.path, self.include_folders, keep_block=keep_block)


@dataclass(frozen=True)
class FileSources:
    paths: Sequence[Path] = ()
    defines: Sequence[str] = ()
    instance_by: str | None = None

    def problem(
        self, model: Model, *, need_examples: bool, without: Sequence[Path] = ()
    ) -> Problem:
        return load_problem(
            model,
            self.paths,
            defines=self.defines,
            instance_by=self.instance_by,
            need_examples=need_examples,
            without=without,
        )

    def plans(self, model: Model, problem: Problem) -> tuple[Instance, ...]:
        """Further solutions, with the tensors of `problem`."""
        return load_like(model, problem, self.paths) if self.paths else ()


@dataclass(frozen=True)
class MemorySources:
    cases: Callable[[Model, Problem | None], list[Case]]
    """What values mean depends on the model, and for further solutions on their problem."""
    paths: tuple[Path, ...] = ()

    def problem(
        self, model: Model, *, need_examples: bool, without: Sequence[Path] = ()
    ) -> Problem:
        cases = self.cases(model, None)
        if need_examples and not (cases := [case for case in cases if case.solutions]):
            raise ArnoldError("no solutions were given")
        return assemble(model, cases, need_examples=need_examples)

    def plans(self, model: Model, problem: Problem) -> tuple[Instance, ...]:
        """Further solutions. Those without data are for the problem's only instance."""
        found = []
        for case in self.cases(model, problem):
            if not case.data and len(problem.instances) == 1:
                case = replace(case, data=scope_of(model, problem.instances[0]).data)
            instance = instance_like(model, problem, case)
            twins = (one for one in problem.instances if one.data == instance.data)
            found += [replace(instance, name=next(twins, instance).name)] if case.solutions else []
        return tuple(found)


Sources = FileSources | MemorySources
NO_SOURCES = FileSources()
