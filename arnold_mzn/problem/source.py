"""A model as text, with what the other layers need to know without parsing it."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from arnold_mzn.errors import Place

Span = tuple[int, int]
"""The start and end of a piece of `ModelSource.text`, in characters."""


@dataclass(frozen=True)
class ConstraintItem:
    """A constraint item of the model, or of a file of the user's that it includes."""

    name: str
    """From `constraint :: "name"`, or empty."""
    expression: str
    place: Place
    span: Span | None
    """The whole item with its semicolon; None if it stands in an included file."""
    learned: bool = False
    """Whether it stands in the learned block."""

    @property
    def title(self) -> str:
        """Its own name, or else its file and line."""
        return self.name or f"{self.place.file}:{self.place.line}"


@dataclass(frozen=True)
class SolveItem:
    goal: str
    """`satisfy`, `minimize` or `maximize`."""
    objective: str
    annotations: str
    """Their text from the first `::` on, or empty."""
    span: Span | None
    learned: bool = False
    """Whether it stands in the learned block."""


@dataclass(frozen=True)
class ModelSource:
    path: Path
    text: str
    """Without a byte-order mark, line ends as in the file. Bytes that are not UTF-8 are kept
    as surrogates, so write it with `errors="surrogateescape"`."""
    has_bom: bool = False
    include_folders: tuple[Path, ...] = ()
    """Absolute; the model's own folder comes first."""
    includes: tuple[tuple[str, Span], ...] = ()
    """The file that each include item of `text` names, and the span of that string literal."""
    constraints: tuple[ConstraintItem, ...] = ()
    solve: SolveItem | None = None
    outputs: tuple[Span, ...] = ()
    block: Span | None = None
    """The learned block, from the start of its first line to the end of its last. If the model
    was read for learning, the block has been cut out and this span is empty."""
    names: frozenset[str] = frozenset()
    """Every name that the model declares, enum members included."""
