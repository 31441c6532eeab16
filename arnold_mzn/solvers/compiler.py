"""What the MiniZinc compiler can tell us without solving."""

from __future__ import annotations

import json
import re
import subprocess
from collections.abc import Collection, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from arnold_mzn.errors import Place
from arnold_mzn.problem.source import ConstraintItem, ModelSource
from arnold_mzn.solvers import process
from arnold_mzn.solvers.staging import Stage, Variant

_LONGEST_TO_FLATTEN = 20_000
SECONDS_FOR_VALUES = 120.0


def compile_check(text: str, source: ModelSource, data: str) -> None:
    """Raise ArnoldError unless MiniZinc compiles `text`, a new version of `source`, with `data`.

    A very long model is parsed and type-checked with its data, but not flattened.
    """
    flags = ["-O0"] if len(text) <= _LONGEST_TO_FLATTEN else ["--instance-check-only"]
    _compile(text, source, data, flags)


def flatten(variant: Variant, data: str) -> str:
    """The FlatZinc of a model."""
    flags = ["--no-half-reifications", "--output-mode", "dzn"]
    try:
        return _compile(variant.text(), variant.source, data, flags, variant.without)[0]
    except process.MiniZincError as error:
        raise _within(variant.source, error) from None


def values_of(source: ModelSource, data: str, expressions: Sequence[str]) -> list[Any]:
    """The values of expressions over parameters, as MiniZinc writes them in JSON.

    Arrays are nested lists, an enum member is `{"e": name}`, a set `{"set": [1, [3, 7]]}`.
    """
    traces = "\n".join(
        f'constraint trace("\\n<arnold {position}>" ++ showJSON({text}\n) ++ "</arnold>\\n");'
        for position, text in enumerate(expressions)
    )
    variant, seconds = Variant(source, traces, source.constraints), SECONDS_FOR_VALUES
    try:
        _, log = _compile(variant.text(), source, data, ["-O0"], variant.without, seconds)
    except subprocess.TimeoutExpired:
        message = f"MiniZinc did not work out the parameters within the limit of {seconds:g} s"
        raise process.TooSlowError(message, Place(str(source.path))) from None
    except process.MiniZincError as error:
        raise _within(source, error) from None
    shown = dict(re.findall(r"^<arnold (\d+)>([\s\S]*?)</arnold>$", log, re.MULTILINE))
    if len(shown) < len(expressions):
        message = "MiniZinc finds that the data contradict the declarations"
        raise process.MiniZincError(message, Place(str(source.path)))
    return [json.loads(shown[str(position)], strict=False) for position in range(len(shown))]


def _within(source: ModelSource, error: process.MiniZincError) -> process.MiniZincError:
    """A line that we added is no place to send the user."""
    place = error.place
    if place and place.file == str(source.path) and place.line > source.text.count("\n") + 1:
        error.place = Place(place.file)
    return error


def _compile(
    text: str,
    source: ModelSource,
    data: str,
    flags: Sequence[str],
    without: Collection[ConstraintItem] | None = None,
    seconds: float | None = None,
) -> tuple[str, str]:
    """The FlatZinc, and what the model traced. `without` is None for a model that is whole."""
    with TemporaryDirectory(prefix="arnold-") as name:
        folder = Path(name)
        stage = Stage(folder, source, without or (), drops_solve=without is not None)
        target, flat = folder / "target.msc", folder / "flat.fzn"
        library = str(process.LIBRARIES / "flat")
        settings = {"id": "arnold.flat", "name": "flat", "version": "1", "mznlib": library}
        target.write_text(
            json.dumps({**settings, "executable": process.executable()}, ensure_ascii=False),
            encoding="utf-8",
        )
        options = ["-c", "--solver", str(target), "--json-stream", "--no-output-ozn", *flags]
        files = stage.model(text), stage.data(data)
        finished = process.run([*options, "--fzn", flat, *files], seconds)
        if finished.returncode:
            raise process.refusal(finished, stage.originals, source.path)
        traced = [m.get("message", "") for m in process.messages(finished.stdout)]
        flatzinc = flat.read_text("utf-8", "replace") if flat.exists() else ""
        return flatzinc, "".join([finished.stderr, *map(str, traced)])
