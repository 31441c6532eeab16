"""What the MiniZinc compiler can tell us without solving."""

from __future__ import annotations

import json
import math
import re
import shutil
import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

from arnold_mzn.errors import Place
from arnold_mzn.problem.source import ConstraintItem, ModelSource
from arnold_mzn.solvers.cutoff import NEVER, Cutoff, CutOffError
from arnold_mzn.solvers.driver import program
from arnold_mzn.solvers.driver.staging import Stage, Variant

Library = Literal["flat", "whole", "linear"]
"""`flat` decomposes nearly all, `whole` keeps what CP-SAT has, and `linear` is MiniZinc's own."""

_LONGEST_TO_FLATTEN = 20_000
_SECONDS_FOR_TYPES = 0.3
SECONDS_FOR_VALUES = 120.0
_LEAST_SECONDS_FOR_VALUES = 1.0
_time_limit: ContextVar[float] = ContextVar("time_limit", default=math.inf)


@contextmanager
def values_within(seconds: float | None) -> Iterator[None]:
    """Holds `values_of`, which reading may call from any depth, to a command's time limit."""
    token = _time_limit.set(max(seconds or math.inf, _LEAST_SECONDS_FOR_VALUES))
    try:
        yield
    finally:
        _time_limit.reset(token)


def compile_check(text: str, source: ModelSource, data: str, deadline: float | None = None) -> None:
    """Raise ArnoldError unless MiniZinc compiles `text`, a new version of `source`, with `data`.

    A very long model is parsed and type-checked with its data, but not flattened. Types are
    checked first, so flattening can also be given up soon after the deadline.
    """
    flags = ["-O0"] if len(text) <= _LONGEST_TO_FLATTEN else ["--instance-check-only"]
    cutoff = Cutoff(deadline and max(deadline, time.monotonic()) + _SECONDS_FOR_TYPES)
    with suppress(CutOffError):
        _compile(text, source, data, flags, cutoff=cutoff)


def flatten(variant: Variant, data: str, library: Library = "flat", cutoff: Cutoff = NEVER) -> str:
    """The FlatZinc of a model."""
    flags = ["--output-mode", "dzn"] + ["--no-half-reifications"] * (library != "linear")
    try:
        return _compile(
            variant.text(), variant.source, data, flags, variant.without, cutoff, library
        )[0]
    except program.MiniZincError as error:
        raise _within(variant.source, error) from None


def values_of(source: ModelSource, data: str, expressions: Sequence[str]) -> list[Any]:
    """The values of expressions over parameters, as MiniZinc writes them in JSON.

    Arrays are nested lists, an enum member is `{"e": name}`, a set `{"set": [1, [3, 7]]}`.
    """
    traces = "\n".join(
        f'constraint trace("\\n<arnold {position}>" ++ showJSON({text}\n) ++ "</arnold>\\n");'
        for position, text in enumerate(expressions)
    )
    variant = Variant(source, traces, source.constraints)
    seconds = min(SECONDS_FOR_VALUES, _time_limit.get())
    try:
        _, log = _compile(
            variant.text(), source, data, ["-O0"], variant.without, Cutoff().within(seconds)
        )
    except CutOffError:
        message = f"MiniZinc did not work out the parameters within the limit of {seconds:g} s"
        raise program.TooSlowError(message, Place(str(source.path))) from None
    except program.MiniZincError as error:
        raise _within(source, error) from None
    shown = dict(re.findall(r"^<arnold (\d+)>([\s\S]*?)</arnold>$", log, re.MULTILINE))
    if len(shown) < len(expressions):
        message = "MiniZinc finds that the data contradict the declarations"
        raise program.MiniZincError(message, Place(str(source.path)))
    return [json.loads(shown[str(position)], strict=False) for position in range(len(shown))]


def _within(source: ModelSource, error: program.MiniZincError) -> program.MiniZincError:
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
    cutoff: Cutoff = NEVER,
    library: Library = "flat",
) -> tuple[str, str]:
    """The FlatZinc, and what the model traced. `without` is None for a model that is whole."""
    with TemporaryDirectory(prefix="arnold-") as name:
        folder = Path(name)
        stage = Stage(folder, source, without or (), drops_solve=without is not None)
        flat = folder / "flat.fzn"
        files = stage.model(text), stage.data(data)
        arguments: list[str | Path] = ["-c", "--no-output-ozn", *flags, "--fzn", flat, *files]
        solver = program.compiling_with(_library(library, folder))
        messages = list(program.run(arguments, solver, cutoff))
        if messages[-1]["code"]:
            cutoff.check()  # Ctrl-C reaches the compiler too
            raise program.refusal(messages, stage.originals, source.path)
        traced = [str(message.get("message", "")) for message in messages]
        flatzinc = flat.read_text("utf-8", "replace") if flat.exists() else ""
        return flatzinc, "".join([messages[-1]["stderr"], *traced])


def _library(library: Library, scratch: Path) -> str:
    if library == "whole":  # a solver has one library, and this builds on another
        for part in ("flat", "whole"):
            for file in (program.LIBRARIES / part).iterdir():
                (scratch / "library").mkdir(exist_ok=True)
                shutil.copyfile(file, scratch / "library" / file.name)
        return str(scratch / "library")
    return "-Glinear" if library == "linear" else str(program.LIBRARIES / "flat")
