"""Finding and running the `minizinc` program, through the `minizinc` package's driver.

Compiling and solving are both a stream of JSON messages. The package's `Instance` would analyse
the model before each run, and drops the traces, warnings and error stacks that we report.
"""

from __future__ import annotations

import json
import os
import queue
import signal
import sys
import threading
import warnings
from collections.abc import Generator, Mapping, Sequence
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any

from arnold_mzn.errors import ArnoldError, Place
from arnold_mzn.solvers.cutoff import NEVER, Cutoff

LIBRARIES = Path(__file__).resolve().parent / "library"
"""Holds our solver libraries: what each leaves to MiniZinc's own is decomposed."""

Message = dict[str, Any]
_MOST_UNREAD = 1000
_SECONDS_TO_END = 0.5


class MiniZincError(ArnoldError):
    """MiniZinc refused a model."""


class TooSlowError(MiniZincError):
    """MiniZinc was stopped at its deadline."""


def installed() -> Any:
    """The package's driver of the MiniZinc on the PATH, or in its usual place."""
    return _driver(os.environ.get("PATH", ""))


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


def compiling_with(library: str) -> Any:
    """A solver configuration that only compiles."""
    executable = str(installed().executable)
    from minizinc import Solver

    return Solver("flat", "1", "arnold.flat", executable, mznlib=library)


@cache
def _standard_library() -> Path:
    *_, last = run(["--config-dirs"])
    return Path(json.loads(last["stdout"])["mznStdlibDir"]) / "std"


def is_library_file(name: str) -> bool:
    return not Path(name).is_absolute() and (_standard_library() / name).is_file()


def run(
    arguments: Sequence[str | Path], solver: Any = None, cutoff: Cutoff = NEVER
) -> Generator[Message, None, None]:
    """MiniZinc's messages, and then one of type `exit`, with its `code`, `stdout` and `stderr`.

    Closing the generator ends MiniZinc and its solver, as does `CutOffError`.
    """
    with Run(arguments, solver) as started:
        while (message := started.next(cutoff))["type"] != "exit":
            yield message
        yield message


class Run:
    """One process, read in a thread: the caller may have an event loop of its own."""

    def __init__(self, arguments: Sequence[str | Path], solver: Any = None) -> None:
        self._driver, self._arguments, self._solver = installed(), list(arguments), solver
        self._messages: queue.SimpleQueue[Message | Exception] = queue.SimpleQueue()
        self._is_left = threading.Event()
        self._thread = threading.Thread(target=self._drive)

    def __enter__(self) -> Run:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._is_left.set()
        self._thread.join()

    def next(self, cutoff: Cutoff) -> Message:
        message = cutoff.take(self._messages)
        if isinstance(message, Exception):
            raise message
        return message

    def _drive(self) -> None:
        import asyncio

        try:
            with ExitStack() as stack:
                solver = self._solver and stack.enter_context(self._solver.configuration())
                asyncio.run(self._supervise(solver))
        except Exception as error:
            self._messages.put(error)

    async def _supervise(self, solver: str | None) -> None:
        import asyncio

        process = await self._driver._create_process(self._arguments, solver=solver)
        reading = asyncio.gather(self._read(process.stdout), process.stderr.read(), process.wait())
        await asyncio.to_thread(self._wait_until_left, reading)
        if not reading.done():
            _end(process)
            await asyncio.wait([reading], timeout=_SECONDS_TO_END)
        if not reading.done():
            with suppress(ProcessLookupError):
                process.kill()
            await asyncio.wait([reading], timeout=_SECONDS_TO_END)

    def _wait_until_left(self, reading: Any) -> None:
        reading.get_loop().call_soon_threadsafe(reading.add_done_callback, self._report_exit)
        self._is_left.wait()

    def _report_exit(self, reading: Any) -> None:
        if reading.cancelled():
            return
        if reading.exception():
            self._messages.put(reading.exception())
            return
        stdout, stderr, code = reading.result()
        errors = stderr.decode("utf-8", "replace")
        self._messages.put({"type": "exit", "code": code, "stdout": stdout, "stderr": errors})

    async def _read(self, stream: Any) -> str:
        """Passes the messages on, and returns the lines that are none."""
        import asyncio

        others, rest = [], b""
        while True:
            chunk = await stream.read(2**20)
            *lines, rest = (rest + (chunk or b"\n")).split(b"\n")
            for line in (line.decode("utf-8", "surrogateescape") for line in lines):
                if message := _message(line):
                    self._messages.put(message)
                else:
                    others.append(line)
            if not chunk:
                return "\n".join(others)
            while self._messages.qsize() > _MOST_UNREAD and not self._is_left.is_set():
                await asyncio.sleep(0.01)


def _end(process: Any) -> None:
    """So that MiniZinc ends its solver too."""
    with suppress(OSError):
        if sys.platform == "win32":
            Path(rf"\\.\pipe\minizinc-{process.pid}").write_text("")
        elif process.returncode is None:
            # `terminate` may reap the process first, and asyncio then logs that it is lost.
            os.kill(process.pid, signal.SIGTERM)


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
