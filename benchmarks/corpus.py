"""Count how much of a folder of MiniZinc files, and of the standard library, we read rightly.

Run from the project's root: python benchmarks/corpus.py FOLDER
"""

from __future__ import annotations

import argparse
import json
import os
import re
import signal
import subprocess
import sys
import tempfile
from collections import Counter, deque
from collections.abc import Callable
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from arnold_mzn.errors import ArnoldError
from arnold_mzn.syntax.formatting import format_parsed, format_text
from arnold_mzn.syntax.parser import parse_any, parse_model
from arnold_mzn.syntax.runtime import collector_paused
from arnold_mzn.syntax.text import read_text
from benchmarks.roundtrip import print_back

PASSED, FAILED = "passed", "FAILED"
CHECKS = ("text", "flatzinc", "inspect")


class Tally:
    def __init__(self) -> None:
        self.counts: dict[str, Counter[str]] = {}
        self.waiting: deque[tuple[str, Path]] = deque()

    def add(self, row: str, outcome: str | bool, path: Path, detail: str = "") -> None:
        if isinstance(outcome, bool):
            outcome = PASSED if outcome else FAILED
        self.counts.setdefault(row, Counter())[outcome] += 1
        if outcome != PASSED:
            print(f"{row}: {outcome}: {path} {detail}".rstrip(), file=sys.stderr, flush=True)

    def report(self) -> None:
        for row, counts in sorted(self.counts.items()):
            tried = counts[PASSED] + counts[FAILED]
            skipped = [f"; {n} {why}" for why, n in counts.items() if why not in (PASSED, FAILED)]
            print(f"{row:32} {counts[PASSED]} of {tried}{''.join(skipped)}")
        for group, path in self.waiting:
            print(f"{group}: not finished: {path}")


def run(command: list[object], seconds: float) -> subprocess.CompletedProcess[str] | None:
    """None if the time runs out; then the command's children end too."""
    words = list(map(str, command))
    with subprocess.Popen(
        words,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        errors="replace",
        start_new_session=True,
    ) as process:
        try:
            output, errors = process.communicate(timeout=seconds)
        except subprocess.TimeoutExpired:
            return None
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
    return subprocess.CompletedProcess(words, process.returncode, output, errors)


@collector_paused()
def check_text(tally: Tally, group: str, path: Path, seconds: float) -> None:
    text = read_text(path)
    try:
        document = parse_model(text, str(path))
    except ArnoldError as error:
        verdict = run(["minizinc", "-G", "std", "--model-check-only", "-m", path], seconds)
        refused = verdict is not None and "syntax error" in verdict.stderr
        outcome = "skipped: MiniZinc refuses it too" if refused else FAILED
        tally.add(f"{group}: parses", outcome, path, str(error))
        return
    tally.add(f"{group}: parses", True, path)
    tally.add(f"{group}: prints back", print_back(document) == text, path)
    items = parse_any(text, "")
    formatted = format_parsed(text, items)
    again = parse_any(formatted, "")
    is_stable = again == items and format_parsed(formatted, again) == formatted
    tally.add(f"{group}: formats stably", is_stable, path)


def flatten(model: Path, data: list[Path], folder: Path, seconds: float) -> str | None:
    """The FlatZinc, "" if MiniZinc refuses, None if the time runs out.

    Its lines are sorted, because MiniZinc orders some models differently from run to run.
    """
    command = ["minizinc", "-c", "-G", "std", "--no-output-ozn", "--output-fzn-to-stdout"]
    result = run([*command, "-I", folder, model, *data], seconds)
    if result is None:
        return None
    lines = sorted(sort_literals(line) for line in result.stdout.splitlines() if line[:1] != "%")
    return "\n".join(lines) if result.returncode == 0 else ""


def sort_literals(line: str) -> str:
    """The order within a clause depends on MiniZinc's memory layout."""
    if not re.match(r"constraint (array_bool_(or|and)|bool_clause(_reif)?)\(", line):
        return line
    return re.sub(r"(?<=\[)[^][]*(?=\])", lambda match: ",".join(sorted(match[0].split(","))), line)


def data_for(model: Path, seconds: float) -> list[Path] | None:
    """No file if it needs none, else the smallest that MiniZinc takes; None if there is none."""
    files = sorted(model.parent.rglob("*.dzn"), key=lambda path: (path.stat().st_size, path))
    for data in [[], *([path] for path in files[:3])]:
        verdict = run(["minizinc", "-G", "std", "--instance-check-only", model, *data], seconds)
        if verdict and verdict.returncode == 0:
            return data
    return None


def check_flatzinc(tally: Tally, model: Path, data: list[Path], seconds: float) -> None:
    row = "models: same FlatZinc"
    before = flatten(model, data, model.parent, seconds)
    if not before:
        reason = "MiniZinc ran out of time" if before is None else "MiniZinc cannot flatten it"
        tally.add(row, f"skipped: {reason}", model)
        return

    def flatten_copy(change: Callable[[str], str]) -> str | None:
        with tempfile.TemporaryDirectory() as scratch:
            copies = [Path(scratch, path.name) for path in (model, *data)]
            for path, copy in zip((model, *data), copies, strict=True):
                copy.write_bytes(change(read_text(path)).encode("utf-8", "surrogateescape"))
            return flatten(copies[0], copies[1:], model.parent, 3 * seconds)

    after = flatten_copy(format_text)
    if after is None:
        tally.add(row, "skipped: MiniZinc ran out of time", model)
    elif after != before and any(flatten_copy(str) not in (before, None) for _ in range(4)):
        tally.add(row, "skipped: even an unchanged copy flattens differently", model)
    else:
        tally.add(row, after == before, model)


def check_inspect(tally: Tally, model: Path, data: list[Path] | None, seconds: float) -> None:
    """A model for which MiniZinc takes no data is inspected without."""
    result = run([sys.executable, "-m", "arnold_mzn", "inspect", model, *(data or [])], seconds)
    detail = result.stderr.strip()[-300:] if result else "ran out of time"
    tally.add("models: inspect", result is not None and result.returncode == 0, model, detail)


def sample_data(folder: Path) -> list[Path]:
    """The smallest and the middle data file of every folder."""
    groups: dict[Path, list[Path]] = {}
    for path in sorted(folder.rglob("*.dzn"), key=lambda path: (path.stat().st_size, path)):
        groups.setdefault(path.parent, []).append(path)
    return sorted(
        {path for paths in groups.values() for path in (paths[0], paths[len(paths) // 2])}
    )


def standard_library() -> Path:
    result = subprocess.run(["minizinc", "--config-dirs"], capture_output=True, check=True)
    return Path(json.loads(result.stdout)["mznStdlibDir"])


def main(tally: Tally) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", choices=CHECKS, action="append", help="run this check alone")
    parser.add_argument("--seconds", type=float, default=10, help="limit on a MiniZinc call")
    parser.add_argument("--flatten-seconds", type=float, default=10, help="limit on flattening")
    parser.add_argument("--max-bytes", type=int, default=sys.maxsize, help="skip larger files")
    options = parser.parse_args()
    checks, seconds = options.only or CHECKS, options.seconds

    def small_enough(row: str, paths: list[Path]) -> list[Path]:
        large = {path for path in paths if path.stat().st_size > options.max_bytes}
        for path in sorted(large):
            tally.add(row, "skipped: over --max-bytes", path)
        return [path for path in paths if path not in large]

    groups = {"models": sorted(options.folder.rglob("*.mzn"))}
    if "text" in checks:
        groups["library"] = sorted(standard_library().rglob("*.mzn"))
        groups["data"] = sample_data(options.folder)
    files = [
        (g, path) for g, paths in groups.items() for path in small_enough(f"{g}: parses", paths)
    ]
    # Small files first, so that a run that is interrupted has covered the most.
    tally.waiting = deque(sorted(files, key=lambda file: file[1].stat().st_size))
    while tally.waiting:
        group, path = tally.waiting[0]
        if "text" in checks:
            check_text(tally, group, path, seconds)
        if group == "models" and ("flatzinc" in checks or "inspect" in checks):
            data = data_for(path, seconds)
            outcome = "skipped: not with any of its smallest data" if data is None else PASSED
            tally.add("models: MiniZinc takes it", outcome, path)
            if "inspect" in checks:
                check_inspect(tally, path, data, 12 * seconds)
            if data is not None and "flatzinc" in checks:
                check_flatzinc(tally, path, data, options.flatten_seconds)
        tally.waiting.popleft()
    return int(any(counts[FAILED] for counts in tally.counts.values()))


if __name__ == "__main__":
    counted = Tally()
    try:
        sys.exit(main(counted))
    finally:
        counted.report()  # after Ctrl-C too
