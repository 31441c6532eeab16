"""The history of a workspace: adding workbooks to it, and looking at its examples."""

from __future__ import annotations

import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from arnold_mzn.errors import ArnoldError
from arnold_mzn.jobs.control import Control
from arnold_mzn.jobs.files.initialising import InitRequest, initialise
from arnold_mzn.jobs.outputs import require_writable
from arnold_mzn.jobs.planning.cells import CellCodec
from arnold_mzn.jobs.workspace.folder import INCOMING, Workspace, unused, visible
from arnold_mzn.plans.cases import IndexNamer
from arnold_mzn.plans.marking import MarkedCase, Marker
from arnold_mzn.plans.partial import Partial
from arnold_mzn.plans.remarking import with_only
from arnold_mzn.problem.instances import Origin
from arnold_mzn.resources import resource_folder
from arnold_mzn.rosters.setup.understanding import Understood
from arnold_mzn.sheets.rotas.choices import ReadingChoices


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


def reread(workspace: Workspace, choices: ReadingChoices, control: Control) -> None:
    if project := workspace.project:
        control.step("Reading them anew")
        for path in (project.model_path, project.mapping.path):
            require_writable(workspace.inside(path), [], is_settings=True)
        project.reread(choices)
        control.on_notice("The workbooks were read anew. Check them, and learn the rules again.")
    _take_in(workspace, control, choices)


def understood(workspace: Workspace) -> list[Understood]:
    if (project := workspace.project) is None:
        return []
    for path in workspace.data_files():
        workspace.inside(path)
    settings = project.mapping
    reading = repr((settings.reading, settings.codes, settings.people))
    return workspace.remembered("understood", project.understood, reading)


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
    model, problem = workspace.model(), workspace.examples()[1]
    for instance in problem.instances:
        for position, origin in enumerate(instance.origins):
            if instance.name == name and str(origin) == solution:
                codec = CellCodec(model, problem, instance)
                namer = IndexNamer(problem, instance, origin.labels)
                plan = codec.whole(instance.example(position))
                narrowed = with_only(model, lambda item: item.name == rule)
                cases = Marker(narrowed, namer, only_terms=[rule]).marks(plan).cases if rule else ()
                return ShownExample(codec, namer, plan, [one for one in cases if one.rule == rule])
    raise ArnoldError("this example is no longer among the files")


def _take_in(workspace: Workspace, control: Control, choices: ReadingChoices | None = None) -> None:
    """Each file leaves the waiting room only once the project has its copy."""
    waiting = incoming(workspace)
    if waiting and not workspace.has_model:
        unheard = Control(control.on_step, stop=control.stop)
        initialise(InitRequest(waiting, workspace.root, choices=choices), unheard)
        control.tell(_left_out(waiting, workspace))
    elif waiting:
        for path in waiting:
            control.step(f"Reading {path.name}")
            project = workspace.project
            project.add_period(path) if project else _add_example(workspace, path)
            path.unlink()
    shutil.rmtree(workspace.inside(workspace.root / INCOMING), ignore_errors=True)
    if workspace.has_model:
        control.step("Laying them out")
        workspace.examples()
        understood(workspace)


def _left_out(paths: list[Path], workspace: Workspace) -> list[str]:
    kept = {path.name for path in (*workspace.root.glob("*"), *workspace.root.glob("[!_]*/*"))}
    left = (path.name for path in paths if path.name not in kept)
    return [
        f"{name} has no shifts yet, so it is no history. Drop it in under Plan." for name in left
    ]


def _add_example(workspace: Workspace, path: Path) -> None:
    """In a folder of its own, as `init` has them. It stays only if all can still be read."""
    folder = unused(workspace.root / path.stem)
    workspace.write(folder / path.name, path.read_bytes())
    try:
        workspace.examples()
    except BaseException:
        shutil.rmtree(folder)
        raise
