"""Running the `minizinc` program, and turning its errors into ours."""

from __future__ import annotations

import json
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from arnold_mzn.errors import ArnoldError, Place

LIBRARIES = Path(__file__).resolve().parent / "library"
"""Holds our solver libraries: what each leaves to MiniZinc's own is decomposed."""


class MiniZincError(ArnoldError):
    """MiniZinc refused a model."""


class TooSlowError(MiniZincError):
    """MiniZinc was stopped at its deadline."""


def executable() -> str:
    found = shutil.which("minizinc")
    if found is None:
        raise ArnoldError(
            "MiniZinc is not installed, or `minizinc` is not on the PATH; "
            "get it from https://www.minizinc.org/downloads/"
        )
    return found


def run(
    arguments: Sequence[str | Path], seconds: float | None = None
) -> subprocess.CompletedProcess[str]:
    """For runs that start no solver. An interrupt ends the process, as does `TimeoutExpired`."""
    return subprocess.run(
        [executable(), *arguments],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        check=False,
        timeout=seconds,
    )


@cache
def _library() -> Path:
    return Path(json.loads(run(["--config-dirs"]).stdout)["mznStdlibDir"]) / "std"


def is_library_file(name: str) -> bool:
    return not Path(name).is_absolute() and (_library() / name).is_file()


def messages(output: str) -> list[dict[str, Any]]:
    """The objects that `--json-stream` printed."""
    found = []
    for line in output.split("\n"):
        try:
            found.append(json.loads(line, strict=False))
        except ValueError:
            continue
    return [message for message in found if isinstance(message, dict)]


def refusal(
    finished: subprocess.CompletedProcess[str], originals: Mapping[str, str], model: Path
) -> MiniZincError:
    """The first error of a failed run, at the innermost place that lies in a user's file."""
    for message in messages(finished.stdout):
        if message.get("type") == "error":
            text = " ".join(str(message.get("message", "")).split())
            what = message.get("what", "error")
            text = text if text.startswith(what) else f"{what}: {text}"
            return MiniZincError(f"MiniZinc: {text}", _place(message, originals, model))
    detail = " ".join((finished.stderr or finished.stdout).split())[:500]
    return MiniZincError(
        f"MiniZinc stopped with status {finished.returncode}: {detail}", Place(str(model))
    )


def _place(message: Mapping[str, Any], originals: Mapping[str, str], model: Path) -> Place:
    for frame in (message, *reversed(message.get("stack") or [])):
        location = frame.get("location") or {}
        file = originals.get(Path(location.get("filename") or "").name)
        if file:
            return Place(file, location["firstLine"], location["firstColumn"])
    return Place(str(model))
