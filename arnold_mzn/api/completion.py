"""The result of learning, as the library hands it over."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from arnold_mzn.api.completing import Finished
from arnold_mzn.api.outputs import require_writable
from arnold_mzn.api.values import PathLike, Rule
from arnold_mzn.emit.summary import summary_lines
from arnold_mzn.formats.atomic import write_whole
from arnold_mzn.model.reading import Model, model_from_text


class Completion:
    """A completed model. `complete` and `ask` make one; `solve` and `check` take it as a model."""

    def __init__(self, _finished: Finished, _inputs: Sequence[Path]) -> None:
        self._finished, self._inputs = _finished, _inputs

    def __repr__(self) -> str:
        return f"<Completion with the rules {[rule.name for rule in self.rules]}>"

    @property
    def text(self) -> str:
        """The model, with the learned block in it."""
        return self._finished.text()

    @property
    def rules(self) -> tuple[Rule, ...]:
        return tuple(
            Rule(name=rule.name, sentence=rule.sentence, constraint=rule.constraint)
            for rule in self._finished.evidence.rules
        )

    @property
    def evidence(self) -> dict[str, Any]:
        """What `learn --json` prints. Some of it is worked out when it is first asked for."""
        return self._finished.details.as_json()

    @property
    def summary(self) -> str:
        """What `learn` says at the end, warnings included."""
        return "\n".join((*self._finished.problem.notices, *summary_lines(self._finished.evidence)))

    def save(self, path: PathLike) -> None:
        """Write the model. It may replace the partial model, but no other file that was read."""
        require_writable(Path(path), self._inputs)
        write_whole(Path(path), self._finished.text(Path(path)))

    def save_report(self, path: PathLike) -> None:
        """Write the page of `learn --report`."""
        require_writable(Path(path), [*self._inputs, self._finished.problem.source.path])
        write_whole(Path(path), self._finished.report())


def model_of(completion: Completion, folders: Sequence[Path], *, keep_block: bool) -> Model:
    source = completion._finished.problem.source
    folders = (*source.include_folders[1:], *folders)
    return model_from_text(completion.text, source.path, folders, keep_block=keep_block)
