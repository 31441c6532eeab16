"""Print each speed target as a ratio, with both sides measured in this run.

Run from the project's root: python benchmarks/speed.py CASES --reference COMMAND

CASES holds a folder for each case, with partial.mzn and train/. COMMAND times the code of the
paper's authors: it is given `CASE TERMS FACTORS OUT.mzn` and prints the seconds spent searching.
If it is stopped, the CPU time that it had used is a lower bound, shown by `>`. Our times are by the
wall clock, so use an idle machine.
"""

from __future__ import annotations

import argparse
import os
import re
import shlex
import signal
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from functools import cache
from pathlib import Path
from typing import NamedTuple

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from benchmarks.synthetic import write_large_data, write_roster

ARNOLD = [sys.executable, "-m", "arnold_mzn"]
PAPER_LANGUAGE = ("--language", "paper", "--keep", "all", "--terms", "3", "--factors", "1")
ROWS = ("paper", "default", "large", "scaling", "reading", "help")
HEAVY_MODULES = ("numpy", "ortools", "minizinc")


class Run(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float
    stopped: bool
    output: str


def measure(command: list[object], stop: float | None = None) -> Run:
    """Time a whole process. One that fails ends the benchmark."""
    words = [str(word) for word in command]
    with tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        child = subprocess.Popen(words, stdout=log, stderr=log, process_group=0)
        timer = threading.Timer(stop or 0, os.killpg, (child.pid, signal.SIGTERM))
        if stop:
            timer.start()
        try:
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
    if child.returncode and not stopped:
        sys.exit(f"{shlex.join(words)} failed:\n{output}")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Run(seconds, usage.ru_utime + usage.ru_stime, megabytes, stopped, output)


def verdict(what: str, result: str, target: str, holds: bool, no: str = "MISSED") -> None:
    print(f"{what:46} {result:>16}   target {target:14} {'met' if holds else no}", flush=True)


def detail(text: str) -> None:
    print(f"    {text}", flush=True)


class Benchmark:
    """Each of `ROWS` is a method."""

    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        self._options = options
        self._scratch = scratch
        self._learn = cache(self._learn_afresh)

    def paper(self) -> None:
        searches, wholes, is_bound = [], [], False
        for case in self._cases():
            ours = self._learn(case, *PAPER_LANGUAGE)
            search = float(re.findall(r"mzn-stat: searchTime=(\S+)", ours.output)[0])
            theirs, stopped = self._reference(case, 3, 1)
            is_bound |= stopped
            searches.append(theirs / search)
            wholes.append(theirs / ours.seconds)
            detail(
                f"{case.name:26} authors {'>' * stopped}{theirs:.1f} s, "
                f"search {search:.4f} s, process {ours.seconds:.2f} s"
            )
        self._faster("paper's language at 3 x 1, search", searches, is_bound, 1000)
        self._faster("paper's language at 3 x 1, whole process", wholes, is_bound, 100)

    def default(self) -> None:
        ratios, is_bound = [], False
        for case in self._cases():
            ours = self._learn(case).seconds
            theirs, stopped = self._reference(case, 1, 2)
            is_bound |= stopped
            ratios.append(theirs / ours)
            detail(f"{case.name:26} authors {'>' * stopped}{theirs:.1f} s, process {ours:.2f} s")
        self._faster("default, against the authors' code at 1 x 2", ratios, is_bound, 5)

    def large(self) -> None:
        mean = statistics.mean(self._learn(case).seconds for case in self._cases())
        run = self._learn(self._options.folder / self._options.large)
        detail(f"{self._options.large} {run.seconds:.2f} s, a mean case {mean:.2f} s")
        ratio = run.seconds / mean
        verdict("large case, time", f"{ratio:.1f}x", "at most 20x", ratio <= 20)
        verdict("large case, memory", f"{run.megabytes:.0f} MB", "under 1 GB", run.megabytes < 1024)

    def scaling(self) -> None:
        sizes = {"examples": 20, "instances": 2, "days": 14}
        base = self._learn(write_roster(self._scratch / "base", **sizes))
        detail(f"{'base':10} {base.seconds:.2f} s, {base.megabytes:.0f} MB")
        for size, name in zip(sizes, ("examples", "instances", "cells"), strict=True):
            larger = sizes | {size: 10 * sizes[size]}
            run = self._learn(write_roster(self._scratch / name, **larger))
            detail(f"{name:10} {run.seconds:.2f} s, {run.megabytes:.0f} MB")
            ratios = run.seconds / base.seconds, run.megabytes / base.megabytes
            result = " and ".join(f"{ratio:.1f}x" for ratio in ratios)
            what = f"ten times the {name}, time and memory"
            verdict(what, result, "at most 12x", max(ratios) <= 12)

    def reading(self) -> None:
        files = write_large_data(self._scratch, megabytes=10)
        ours = self._median([*ARNOLD, "inspect", *files]).seconds
        theirs = self._median(["minizinc", "--solver", "gecode", "--instance-check-only", *files])
        detail(f"inspect {ours:.2f} s, minizinc --instance-check-only {theirs.seconds:.2f} s")
        self._faster("reading a 10 MB .dzn, against MiniZinc", [theirs.seconds / ours], False, 1)

    def help(self) -> None:
        run = measure([sys.executable, "-X", "importtime", *ARNOLD[1:], "--help"])
        imported = set(re.findall(r"(?m)^import time:.*\| +(\w+)", run.output))
        heavy = [module for module in HEAVY_MODULES if module in imported]
        verdict(
            "numpy and solvers that --help loads", ", ".join(heavy) or "none", "none", not heavy
        )

    def _cases(self) -> list[Path]:
        folders = sorted(self._options.folder.iterdir())
        cases = [case for case in folders if case.name.startswith(tuple(self._options.cases))]
        return cases or sys.exit(f"no case in {self._options.folder} has such a name")

    def _learn_afresh(self, case: Path, *flags: str) -> Run:
        files = case / "partial.mzn", case / "train", "-o", self._scratch / "learned.mzn"
        return self._median([*ARNOLD, "learn", *files, "-s", *flags])

    def _median(self, command: list[object]) -> Run:
        return statistics.median_low(measure(command) for _ in range(self._options.repeats))

    def _reference(self, case: Path, terms: int, factors: int) -> tuple[float, bool]:
        """The authors' seconds, and whether they are only a lower bound."""
        arguments = case, terms, factors, self._scratch / "reference.mzn"
        run = measure([*shlex.split(self._options.reference), *arguments], self._options.stop)
        if run.stopped:
            return min(run.cpu_seconds, self._options.stop), True
        return float(re.findall(r"(?m)^[\d.]+$", run.output)[-1]), False

    def _faster(self, what: str, ratios: list[float], is_bound: bool, target: int) -> None:
        mean = statistics.geometric_mean(ratios)
        result = f"{'>' * is_bound}{mean:,.{0 if mean >= 100 else 1}f}x faster"
        verdict(what, result, f"{target:,}x", mean >= target, "NOT SHOWN" if is_bound else "MISSED")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", metavar="CASES", type=Path)
    parser.add_argument("--reference", metavar="COMMAND", help="for the rows paper and default")
    parser.add_argument("--rows", nargs="+", choices=ROWS, default=ROWS)
    parser.add_argument("--cases", nargs="+", metavar="PREFIX", default=["paper_"])
    parser.add_argument("--large", metavar="CASE", default="large_hospital")
    parser.add_argument(
        "--stop", type=float, metavar="SECONDS", default=300, help="for each run of COMMAND"
    )
    parser.add_argument("--repeats", type=int, default=3, help="our times are medians of so many")
    options = parser.parse_args()
    if not options.reference and {"paper", "default"} & set(options.rows):
        parser.error("the rows paper and default need --reference")
    with tempfile.TemporaryDirectory() as scratch:
        benchmark = Benchmark(options, Path(scratch))
        for row in ROWS:
            if row in options.rows:
                getattr(benchmark, row)()


if __name__ == "__main__":
    main()
