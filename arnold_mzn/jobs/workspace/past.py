"""The history of a workspace: adding workbooks to it, and looking at its examples."""

from __future__ import annotations

import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from arnold_mzn.errors import ArnoldError
from arnold_mzn.jobs.control import Control
from arnold_mzn.jobs.files.initialising import InitRequest, initialise
from arnold_mzn.jobs.planning.cells import CellCodec
from arnold_mzn.jobs.workspace.folder import INCOMING, Workspace, unused, visible
from arnold_mzn.plans.cases import IndexNamer
from arnold_mzn.plans.marking import MarkedCase, Marker
from arnold_mzn.plans.partial import Partial
from arnold_mzn.problem.instances import Origin
from arnold_mzn.resources import resource_folder


@dataclass(frozen=True, eq=False)
class ShownExample:
    codec: CellCodec
    namer: IndexNamer
    plan: Partial
    cases: list[MarkedCase]


def incoming(workspace: Workspace) -> list[Path]:
    """Workbooks that were dropped in, and could not be read yet."""
    return visible(workspace.inside(workspace.root / INCOMING))


def add(workspace: Workspace, files: Mapping[str, bytes], control: Control) -> None:
    workspace.add(workspace.root / INCOMING, files)
    _take_in(workspace, control)


def discard(workspace: Workspace, name: str, control: Control) -> None:
    """Only the page's own copy goes. The others may be readable without it."""
    for path in incoming(workspace):
        if path.name == name:
            path.unlink()
    _take_in(workspace, control)


def demo_files() -> tuple[dict[str, bytes], dict[str, bytes]]:
    """The past workbooks of a made-up ward, and its next one."""
    folder = resource_folder("models") / "ward_workbooks"
    past = {path.name: path.read_bytes() for path in sorted((folder / "past").iterdir())}
    return past, {"next.xlsx": (folder / "next.xlsx").read_bytes()}


def examples_of(workspace: Workspace) -> list[tuple[str, Origin]]:
    """The name of the instance, and the origin, of each."""
    instances = workspace.examples()[1].instances
    return [(instance.name, origin) for instance in instances for origin in instance.origins]


def shown_example(workspace: Workspace, name: str, solution: str, rule: str) -> ShownExample:
    """`solution` is an origin in words."""
    model, sources = workspace.model(), workspace.examples()[0]
    problem = workspace.remembered("judged", lambda: sources.problem(model, need_examples=True))
    for instance in problem.instances:
        for position, origin in enumerate(instance.origins):
            if instance.name == name and str(origin) == solution:
                codec, namer = CellCodec(model, problem, instance), IndexNamer(problem, instance)
                plan = codec.whole(instance.example(position))
                cases = Marker(model, namer).marks(plan).cases if rule else ()
                return ShownExample(codec, namer, plan, [one for one in cases if one.rule == rule])
    raise ArnoldError("this example is no longer among the files")


def _take_in(workspace: Workspace, control: Control) -> None:
    waiting = incoming(workspace)
    if waiting and not workspace.has_model:
        initialise(
            InitRequest(waiting, workspace.root), Control(control.on_step, stop=control.stop)
        )
    elif waiting:
        for path in waiting:
            control.step(f"Reading {path.name}")
            _add_example(workspace, path)
            path.unlink()
    shutil.rmtree(workspace.inside(workspace.root / INCOMING), ignore_errors=True)


def _add_example(workspace: Workspace, path: Path) -> None:
    """In a folder of its own, as `init` has them. It stays only if all can still be read."""
    folder = unused(workspace.root / path.stem)
    workspace.write(folder / path.name, path.read_bytes())
    try:
        workspace.examples()
    except BaseException:
        shutil.rmtree(folder)
        raise
