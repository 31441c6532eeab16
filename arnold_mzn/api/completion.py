"""The result of learning, as the library hands it over."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from arnold_mzn.api.values import PathLike, StatedRule
from arnold_mzn.emit.summary import findings, headline
from arnold_mzn.emit.templating import render
from arnold_mzn.jobs.completed import LearnResult
from arnold_mzn.jobs.sources import ModelFile
from arnold_mzn.syntax.text import readable


class Completion:
    """A completed model. `complete` and `ask` make one; `solve` and `check` take it as a model."""

    def __init__(self, _result: LearnResult) -> None:
        self._result = _result

    def __repr__(self) -> str:
        return f"<Completion with the rules {[rule.name for rule in self.rules]}>"

    def _repr_html_(self) -> str:
        """How Jupyter shows it."""
        evidence = self._result.evidence
        page = render(
            "completion.html.j2",
            headline=headline(evidence),
            rules=evidence.rules,
            examples=evidence.examples,
            findings=list(findings(evidence)),
            warnings=evidence.warnings,
        )
        return readable(page)

    @property
    def text(self) -> str:
        """The model, with the learned block in it."""
        return self._result.text()

    @property
    def rules(self) -> tuple[StatedRule, ...]:
        return tuple(
            StatedRule(name=rule.name, sentence=rule.sentence, constraint=rule.constraint)
            for rule in self._result.evidence.rules
        )

    @property
    def evidence(self) -> dict[str, Any]:
        """What `learn --json` prints. Some of it is worked out when it is first asked for."""
        return self._result.details.as_json()

    @property
    def summary(self) -> str:
        """What `learn` says at the end, warnings included."""
        return "\n".join((*self._result.problem.notices, *self._result.summary()))

    def save(self, path: PathLike) -> None:
        """Write the model. It may replace the partial model, but no other file that was read."""
        self._result.save(Path(path))

    def save_report(self, path: PathLike) -> None:
        """Write the page of `learn --report`."""
        self._result.save_report(Path(path))


def model_of(completion: Completion, folders: Sequence[Path]) -> ModelFile:
    source = completion._result.problem.source
    return ModelFile(source.path, (*source.include_folders[1:], *folders), completion.text)
