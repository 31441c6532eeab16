"""What `learn` gives, whichever learner it came from."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

from arnold_mzn.emit.model import with_block
from arnold_mzn.emit.summary import summary_lines
from arnold_mzn.formats.atomic import write_whole
from arnold_mzn.jobs.outputs import require_writable, write_result
from arnold_mzn.learn.evidence.facts import Evidence, Spread
from arnold_mzn.problem.instances import Problem


class LearnResult(ABC):
    problem: Problem
    block: str
    evidence: Evidence
    """Without what takes long to find."""
    kept_files: Sequence[Path]
    """What `save` may not overwrite."""

    def save(self, path: Path) -> None:
        require_writable(path, self.kept_files)
        write_result(path, partial(self.text, path), self.text)

    def save_report(self, path: Path) -> None:
        require_writable(path, [*self.kept_files, self.problem.source.path])
        write_whole(path, self.report())

    def text(self, destination: Path | None = None) -> str:
        source = self.problem.source
        return "\ufeff" * source.has_bom + with_block(source, self.block, destination)

    def summary(self) -> Iterator[str]:
        return summary_lines(self.evidence)

    @property
    def details(self) -> Evidence:
        return self.evidence

    @abstractmethod
    def spreads(self) -> tuple[Spread, ...]: ...

    @abstractmethod
    def report(self) -> str: ...

    @abstractmethod
    def statistics(self) -> Mapping[str, float]:
        """The seconds of each phase as floats, and counts as integers."""
