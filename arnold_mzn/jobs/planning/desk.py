"""One period that is being planned. Its folder holds all that there is to know of it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from arnold_mzn.errors import ArnoldError
from arnold_mzn.jobs import plan_files
from arnold_mzn.jobs.planning.cells import CellCodec
from arnold_mzn.jobs.planning.tallies import Tallier
from arnold_mzn.jobs.workspace.folder import Workspace, visible
from arnold_mzn.model.reading import Model
from arnold_mzn.plans.cases import IndexNamer
from arnold_mzn.plans.inputs import SolveInputs, load_inputs
from arnold_mzn.plans.marking import Marker
from arnold_mzn.plans.partial import Partial
from arnold_mzn.plans.remarking import Remarker
from arnold_mzn.plans.solving import Plan
from arnold_mzn.plans.writing import Writer
from arnold_mzn.problem.tensors import Kind
from arnold_mzn.sheets import is_sheet
from arnold_mzn.sheets.rotas.reading import RotaDraft

GIVEN = "given"
"""The subfolder for the files that were dropped in. They are never changed."""
PLAN, PINNED, BEFORE, ALTERNATIVES = "plan.dzn", "pinned.dzn", "before.dzn", "alternatives.dzn"
_KEPT = (PLAN, PINNED, BEFORE, ALTERNATIVES)
_MOST_UNDONE = 200

Selection = Mapping[str, Sequence[int]]
"""For each variable, positions in its flattened array."""
_Snapshot = dict[str, bytes | None]


@dataclass
class UndoHistory:
    done: list[_Snapshot] = field(default_factory=list)
    undone: list[_Snapshot] = field(default_factory=list)
    latest: _Snapshot | None = None
    """If the files differ from this, someone else has written them, and undoing would lose that."""


class Desk:
    def __init__(self, workspace: Workspace, folder: Path, history: UndoHistory) -> None:
        self.workspace, self.folder, self._history = workspace, workspace.inside(folder), history
        self.model = workspace.model()
        self.sources = [workspace.inside(path) for path in visible(folder / GIVEN)]
        self._read: dict[str, tuple[bytes, list[Partial]]] = {}
        self.flattened: Marker | None = None
        """The last marker that was built, perhaps for other data."""
        self._typed: dict[tuple[int, int], str] = {}
        self._load(_inputs(self.model, self.sources))
        self._given = self.codec.completed(self.inputs.fix)

    def _load(self, inputs: SolveInputs) -> None:
        problem, self.inputs = inputs.problem, inputs
        self.codec = CellCodec(self.model, problem, problem.instances[0])
        self.namer = IndexNamer(
            problem, problem.instances[0], inputs.fix.labels if inputs.fix else {}
        )
        for name in ("marker", "quick_marker", "tallier"):
            vars(self).pop(name, None)

    def leave(self, plan: Partial | None = None) -> Partial:
        """The cells of a roster that hold leave."""
        plan, draft = plan or self.plan, self.inputs.draft
        found = self.codec.completed(None)
        if isinstance(draft, RotaDraft):
            roster, given = draft.instance.roster, list(draft.instance.book.mapping.given)
            is_leave = np.isin(self.codec.texts(roster, plan), given)
            found.filled[roster.name][...] = is_leave.reshape(found.filled[roster.name].shape)
        return self.codec.completed(Partial(plan.values, found.filled))

    def follow_leave(self, plan: Partial | None = None) -> None:
        """Leave is data and no decision, so the data changes with such a cell."""
        if not isinstance(draft := self.inputs.draft, RotaDraft):
            return
        roster, plan = draft.instance.roster, plan or self.plan
        now, given = (self.codec.texts(roster, self.leave(one)) for one in (plan, self._given))
        typed = {divmod(at, len(draft.days)): new for at, new in enumerate(now) if new != given[at]}
        if typed != self._typed:
            self._load(_inputs(self.model, self.sources, typed))
            self._typed = typed

    @staticmethod
    def stamp(folder: Path) -> object:
        """It differs whenever the period's data does."""
        return [(path.name, path.stat().st_mtime_ns) for path in visible(folder / GIVEN)]

    @cached_property
    def marker(self) -> Marker:
        self.flattened = Marker(self.model, self.namer)
        return self.flattened

    @cached_property
    def quick_marker(self) -> Marker | Remarker:
        """Leave and wishes change the data, and should not cost seconds each."""
        if self.flattened and Remarker.suits(self.flattened, self.model, self.namer):
            return Remarker(self.flattened, self.model, self.namer)
        return self.marker

    @cached_property
    def tallier(self) -> Tallier:
        return Tallier(self.marker, self._given)

    @property
    def plan(self) -> Partial:
        return next(iter(self._plans(PLAN)), self.pinned)

    @property
    def pinned(self) -> Partial:
        return next(iter(self._plans(PINNED)), self._given)

    @property
    def before(self) -> Partial | None:
        """The plan that the last repair started from."""
        return next(iter(self._plans(BEFORE)), None)

    @property
    def alternatives(self) -> list[Partial]:
        return self._plans(ALTERNATIVES)

    @property
    def can_undo(self) -> bool:
        return bool(self._history.done) and self._history.latest == self._snapshot()

    @property
    def can_redo(self) -> bool:
        return bool(self._history.undone) and self._history.latest == self._snapshot()

    def type_in(self, cells: Selection, text: str) -> None:
        """What is typed is pinned too. No text opens the cells."""
        plan, pinned = (self.codec.completed(one) for one in (self.plan, self.pinned))
        for name, positions in self.checked(cells).items():
            value = self.codec.parsed(self.codec.tensors[name], text) if text.strip() else None
            whole = self._whole_sets(name, positions)
            for one in (plan, pinned):
                one.values[name].reshape(-1)[whole] = plan.values[name].reshape(-1)[whole]
                one.filled[name].reshape(-1)[whole] = value is not None
                if value is not None:
                    one.values[name].reshape(-1)[positions] = value
        self.save({PLAN: [plan], PINNED: [pinned]})

    def toggle_pins(self, cells: Selection) -> None:
        """Unpins if all that can be pinned are."""
        plan, pinned = self.plan, self.codec.completed(self.pinned)
        chosen = {n: self._whole_sets(n, at) for n, at in self.checked(cells).items()}
        pins = any(
            (np.ravel(plan.filled[name]) & ~np.ravel(pinned.filled[name]))[at].any()
            for name, at in chosen.items()
        )
        for name, at in chosen.items():
            pinned.values[name].reshape(-1)[at] = np.ravel(plan.values[name])[at]
            pinned.filled[name].reshape(-1)[at] = np.ravel(plan.filled[name])[at] & pins
        self.save({PLAN: [plan], PINNED: [pinned]})

    def take_alternative(self, number: int) -> None:
        """The present plan takes its place among the alternatives."""
        others = list(self.alternatives)
        if not 0 <= number < len(others):
            raise ArnoldError("there is no such alternative")
        taken, others[number] = others[number], self.plan
        pinned = Partial(taken.values, self.pinned.filled)
        self.save({PLAN: [taken], ALTERNATIVES: others, PINNED: [pinned], BEFORE: []})

    def save(self, files: Mapping[str, Sequence[Partial]]) -> None:
        """One step that can be undone. A file without plans is removed."""
        for plan in files.get(PLAN, ()):
            self.follow_leave(plan)
        before, history = self._snapshot(), self._history
        if history.latest != before:
            history.done.clear()
        texts = {name: self.codec.file_text(plans) for name, plans in files.items() if plans}
        contents = {name: text.encode("utf-8", "surrogateescape") for name, text in texts.items()}
        self._restore({**before, **{name: contents.get(name) for name in files}})
        self._read |= {name: (contents[name], [*files[name]]) for name in contents}
        history.done[:], history.undone[:] = [*history.done[-_MOST_UNDONE:], before], []

    def undo(self, *, redo: bool = False) -> None:
        history = self._history
        source, target = (history.undone, history.done) if redo else (history.done, history.undone)
        if self.can_redo if redo else self.can_undo:
            now = self._snapshot()
            self._restore(source[-1])
            source.pop()
            target.append(now)

    def download(self) -> tuple[str, bytes]:
        """The workbook that was dropped in, filled in; for other data a .dzn file."""
        if not self.plan.is_whole:
            raise ArnoldError("some cells are still open; make the plan first")
        sheet = next(filter(is_sheet, self.sources), None) if self.inputs.draft else None
        suffix = sheet.suffix if sheet else ".dzn"
        plans = [
            (Writer(self.model, self.namer.problem, self.namer.instance), Plan(self.plan.values))
        ]
        content = plan_files.file_content(plans, "sheet" if sheet else "dzn", suffix, self.inputs)
        if isinstance(content, str):
            content = content.encode("utf-8", "surrogateescape")
        return f"{self.folder.name}-planned{suffix}", content

    def starting_from(self, fix: Partial, near: Partial | None = None) -> SolveInputs:
        """For `solve`. Conflicts and changes are told in the sheet's own words."""
        labels = self.namer.labels
        return replace(
            self.inputs, fix=replace(fix, labels=labels), near=near and replace(near, labels=labels)
        )

    def _plans(self, name: str) -> list[Partial]:
        path = self.workspace.inside(self.folder / name)
        content = path.read_bytes() if path.exists() else b""
        if name not in self._read or self._read[name][0] != content:
            self._read[name] = content, self.codec.read(path)
        return self._read[name][1]

    def _snapshot(self) -> _Snapshot:
        paths = {name: self.workspace.inside(self.folder / name) for name in _KEPT}
        return {name: path.read_bytes() if path.exists() else None for name, path in paths.items()}

    def _restore(self, snapshot: _Snapshot) -> None:
        for name, content in self._snapshot().items():
            if (wanted := snapshot[name]) is None:
                (self.folder / name).unlink(missing_ok=True)
            elif wanted != content:
                self.workspace.write(self.folder / name, wanted)
        self._history.latest = snapshot

    def checked(self, cells: Selection) -> dict[str, list[int]]:
        for name, positions in cells.items():
            size = self._given.values[name].size if name in self._given.values else 0
            if not all(0 <= position < size for position in positions):
                raise ArnoldError(f"there is no such cell of `{name}`")
        return {name: list(positions) for name, positions in cells.items() if positions}

    def _whole_sets(self, name: str, positions: Iterable[int]) -> list[int]:
        """A set is open or decided as a whole."""
        is_set = self.codec.tensors[name].kind is Kind.SET
        width = self._given.values[name].shape[-1] if is_set else 1
        return [first - first % width + k for first in positions for k in range(width)]


def _inputs(
    model: Model, sources: Sequence[Path], typed: Mapping[tuple[int, int], str] | None = None
) -> SolveInputs:
    """A spreadsheet is one to fill in if it has a grid for a variable, and otherwise data."""
    sheets = list(filter(is_sheet, sources))
    as_draft = None
    if len(sheets) == 1:
        try:
            data = [one for one in sources if one != sheets[0]]
            return load_inputs(model, data, fix=sheets[0], typed=typed)
        except ArnoldError as error:
            as_draft = error
    try:
        inputs = load_inputs(model, sources)
    except ArnoldError as error:
        raise as_draft or error from None
    instance, *others = inputs.problem.instances
    if others:
        names = ", ".join(one.name for one in inputs.problem.instances)
        raise ArnoldError(f"a plan is for one instance, but the data holds: {names}")
    if len(instance.origins) == 1:
        inputs = replace(inputs, fix=Partial(instance.example(0)))
    bare = replace(instance, examples={}, origins=())
    return replace(inputs, problem=replace(inputs.problem, instances=(bare,)))
