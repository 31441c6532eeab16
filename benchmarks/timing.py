"""Timing a whole process, and printing a figure beside its target."""

from __future__ import annotations

import os
import shlex
import signal
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import NamedTuple

ARNOLD = [sys.executable, "-m", "arnold_mzn"]


class Run(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float
    stopped: bool
    output: str


def measure(
    command: list[object],
    stop: float | None = None,
    folder: Path | None = None,
    statuses: tuple[int, ...] = (0,),
    *,
    with_children: bool = False,
) -> Run:
    """Time a whole process, run in `folder`. One with another status ends the benchmark.

    The memory is that of its largest process or, `with_children`, the peak of their sum.
    """
    words = [str(word) for word in command]
    with tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        child = subprocess.Popen(words, stdout=log, stderr=log, process_group=0, cwd=folder)
        timer = threading.Timer(stop or 0, os.killpg, (child.pid, signal.SIGTERM))
        if stop:
            timer.start()
        try:
            peak = _watch(child.pid) if with_children else 0
            _, status, usage = os.wait4(child.pid, 0)
        except KeyboardInterrupt:
            os.killpg(child.pid, signal.SIGTERM)
            raise
        finally:
            timer.cancel()
        seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        log.seek(0)
        output = log.read()
    stopped = bool(stop and child.returncode and seconds >= stop)
    if child.returncode not in statuses and not stopped:
        sys.exit(f"{shlex.join(words)} failed:\n{output}")
    megabytes = peak or usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Run(seconds, usage.ru_utime + usage.ru_stime, megabytes, stopped, output)


def _watch(root: int) -> float:
    """Until it has ended. It stays in the list, as a zombie, until it is waited for."""
    peak = 0
    while True:
        listing = subprocess.check_output(["ps", "-A", "-o", "pid=,ppid=,rss=,stat="], text=True)
        rows = [line.split() for line in listing.splitlines()]
        family = [pid for pid, _, _, state in rows if pid == str(root) and state[0] != "Z"]
        if not family:
            return peak / 1024
        for parent in family:
            family += [pid for pid, above, _, _ in rows if above == parent]
        peak = max(peak, sum(int(size) for pid, _, size, _ in rows if pid in family))
        time.sleep(0.2)


def verdict(what: str, result: str, target: str, holds: bool, no: str = "MISSED") -> None:
    print(f"{what:46} {result:>16}   target {target:14} {'met' if holds else no}", flush=True)


def detail(text: str) -> None:
    print(f"    {text}", flush=True)
