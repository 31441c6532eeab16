"""Finding and running the `minizinc` program. Its output is a stream of JSON messages.

The `minizinc` package knows the solvers, and the usual places of the program. It takes about as
long to load as a small model to compile, so it loads only when one of those is asked for. Its
`Instance` would analyse the model before each run, and drops the traces and stacks that we report.
"""

from __future__ import annotations

import json
import os
import queue
import re
import shutil
import subprocess
import sys
import threading
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.solvers.cutoff import NEVER, Cutoff

LIBRARIES = Path(__file__).resolve().parent / "library"
"""Holds our solver libraries: what each leaves to MiniZinc's own is decomposed."""

Message = dict[str, Any]
_LEAST_VERSION = (2, 6)
_MOST_UNREAD = 1000
_SECONDS_TO_END = 0.5


class MiniZincError(ArnoldError):
    """MiniZinc refused a model."""


class TooSlowError(MiniZincError):
    """MiniZinc was stopped at its deadline."""


def installed() -> None:
    """Raises ArnoldError unless there is a MiniZinc that is new enough."""
    _require_version(executable())


def executable() -> str:
    """The MiniZinc on the PATH, or in its usual place."""
    return shutil.which("minizinc") or str(_driver(os.environ.get("PATH", "")).executable)


def solvers() -> Mapping[str, Sequence[Any]]:
    """The package's `Solver`s for each id and tag."""
    known: Mapping[str, Sequence[Any]] = _driver(os.environ.get("PATH", "")).available_solvers()
    return known


@cache
def _require_version(program: str) -> None:
    said = subprocess.run([program, "--version"], capture_output=True, check=False).stdout
    found = re.search(rb"version (\d+)\.(\d+)", said)
    if found and (version := (int(found[1]), int(found[2]))) < _LEAST_VERSION:
        has, needs = ("{}.{}".format(*one) for one in (version, _LEAST_VERSION))
        raise ArnoldError(f"{program} is MiniZinc {has}, but {needs} or later is needed")


@cache
def _driver(search_path: str) -> Any:
    is_new = "minizinc" not in sys.modules
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # that it finds no MiniZinc
        import minizinc
    try:
        # Importing the package looks for the program, and each look runs it for its version.
        driver = (is_new and minizinc.default_driver) or minizinc.Driver.find()
    except minizinc.error.ConfigurationError as error:
        raise ArnoldError(str(error)) from None
    if driver is None:
        raise ArnoldError(
            "MiniZinc is not installed, or `minizinc` is not on the PATH; "
            "get it from https://www.minizinc.org/downloads/"
        )
    return driver


def compiling_with(library: str, scratch: Path) -> Path:
    """Writes the configuration of a solver that only compiles."""
    solver = {"name": "flat", "version": "1", "id": "arnold.flat"}
    solver |= {"executable": executable(), "mznlib": library}
    path = scratch / "flat.msc"
    path.write_text(json.dumps(solver, ensure_ascii=False), "utf-8", "surrogateescape")
    return path


@cache
def _standard_library() -> Path:
    *_, last = run(["--config-dirs"])
    return Path(json.loads(last["stdout"])["mznStdlibDir"]) / "std"


def is_library_file(name: str) -> bool:
    return not Path(name).is_absolute() and (_standard_library() / name).is_file()


def run(arguments: Sequence[str | Path], cutoff: Cutoff = NEVER) -> list[Message]:
    """MiniZinc's messages, and then one of type `exit`, with its `code`, `stdout` and `stderr`."""
    with Run(arguments) as started:
        messages = [started.next(cutoff)]
        while messages[-1]["type"] != "exit":
            messages.append(started.next(cutoff))
    if messages[-1]["code"] and not cutoff.is_up():
        installed()  # an old version refuses our flags
    return messages


class Run:
    """One process, read in a thread. Leaving the `with` ends MiniZinc and its solver."""

    def __init__(self, arguments: Sequence[str | Path]) -> None:
        self._command = [executable(), "--allow-multiple-assignments", "--json-stream", *arguments]
        self._messages: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self._is_left = threading.Event()

    def __enter__(self) -> Run:
        pipe = subprocess.PIPE
        self._process = subprocess.Popen(self._command, stdout=pipe, stderr=pipe, **_own_console())
        # A daemon, since a solver that outlives MiniZinc keeps the pipes open.
        threading.Thread(target=self._read, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._is_left.set()
        if self._process.poll() is None:
            _end(self._process)
            try:
                self._process.wait(_SECONDS_TO_END)
            except subprocess.TimeoutExpired:
                self._process.kill()
                self._process.wait()

    def next(self, cutoff: Cutoff) -> Message:
        return cutoff.take(self._messages)

    def _read(self) -> None:
        stdout, stderr = self._process.stdout, self._process.stderr
        assert stdout and stderr
        others: list[str] = []
        errors: list[bytes] = []
        draining = threading.Thread(target=lambda: errors.append(stderr.read()), daemon=True)
        with stdout, stderr:
            draining.start()
            for line in (line.decode("utf-8", "surrogateescape") for line in stdout):
                if message := _message(line):
                    self._messages.put(message)
                else:
                    others.append(line)
                while self._messages.qsize() > _MOST_UNREAD and not self._is_left.wait(0.01):
                    pass
            draining.join()
        said = {"stdout": "".join(others), "stderr": b"".join(errors).decode("utf-8", "replace")}
        self._messages.put({"type": "exit", "code": self._process.wait(), **said})


def _own_console() -> dict[str, Any]:
    """On Windows, MiniZinc ends its solver by a Ctrl-C to its console, which must not be ours."""
    options: dict[str, Any] = {}
    if sys.platform == "win32":
        hidden = subprocess.STARTUPINFO(
            dwFlags=subprocess.STARTF_USESHOWWINDOW, wShowWindow=subprocess.SW_HIDE
        )
        options = {"startupinfo": hidden, "creationflags": subprocess.CREATE_NEW_CONSOLE}
    return options


def _end(process: subprocess.Popen[bytes]) -> None:
    """So that MiniZinc ends its solver too."""
    with suppress(OSError):
        if sys.platform == "win32":
            Path(rf"\\.\pipe\minizinc-{process.pid}").write_text("")
        else:
            process.terminate()


def _message(line: str) -> Message | None:
    try:
        message = json.loads(line, strict=False)
    except ValueError:
        return None
    return message if isinstance(message, dict) and "type" in message else None


def refusal(
    messages: Sequence[Message], originals: Mapping[str, str], model: Path
) -> MiniZincError:
    """The first error of a failed run, at the innermost place that lies in a user's file."""
    for message in messages:
        if message["type"] == "error":
            text = " ".join(str(message.get("message", "")).split())
            what = message.get("what", "error")
            text = text if text.startswith(what) else f"{what}: {text}"
            return MiniZincError(f"MiniZinc: {text}", _place(message, originals, model))
    last = messages[-1]
    detail = " ".join((last["stderr"] or last["stdout"]).split())[:500]
    return MiniZincError(
        f"MiniZinc stopped with status {last['code']}: {detail}", Place(str(model))
    )


def _place(message: Message, originals: Mapping[str, str], model: Path) -> Place:
    for frame in (message, *reversed(message.get("stack") or [])):
        location = frame.get("location") or {}
        file = originals.get(Path(location.get("filename") or "").name)
        if file:
            return Place(file, location["firstLine"], location["firstColumn"])
    return Place(str(model))
