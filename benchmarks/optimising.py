"""Print the time that `solve` and plain Gecode each take to reach the best plan, in this run.

Run from the project's root: python benchmarks/optimising.py CASES [SECONDS [PREFIX...]]

CASES holds a folder for each case, with partial.mzn, rules.mzn, objective.mzn and test/*/, where
scale.json gives the best value. The largest test of each is solved. A time runs from the start of
the command until it first reports the best value. One that does not get there is given the time
limit, and marked `>`.
"""

import compileall
import json
import math
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

OURS = [sys.executable, "-m", "arnold_mzn", "solve", "-s"]
GECODE = ["minizinc", "--solver", "gecode", "-G", "std", "-i", "--output-objective"]
VALUE = re.compile(rb"(?:objective =|the best is) (-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)")


class Run(NamedTuple):
    seconds: float
    value: float | None
    distance: float
    """From the best value; 0 if that was reached."""

    def __str__(self):
        return f"{'>' if self.distance else ' '}{self.seconds:5.2f} s {self.value!s:>18}"


def reach(command, best, seconds):
    command = [*command, "--time-limit", str(int(1000 * seconds))]
    start, value = time.monotonic(), None
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        for found in filter(None, map(VALUE.search, process.stdout)):
            value = float(found[1])
            if math.isclose(value, best, rel_tol=1e-5):
                took = time.monotonic() - start
                process.terminate()
                process.communicate()
                return Run(min(took, seconds), value, 0.0)
    return Run(seconds, value, math.inf if value is None else abs(value - best))


def main():
    seconds, ratios, worse = float(sys.argv[2]) if sys.argv[2:] else 20.0, [], []
    compileall.compile_dir("arnold_mzn", quiet=1)  # as installing it does
    for case in sorted(path.parent for path in Path(sys.argv[1]).glob("*/objective.mzn")):
        if not case.name.startswith(tuple(sys.argv[3:]) or ""):
            continue
        data = max(case.glob("test/*/data.dzn"), key=lambda path: (path.stat().st_size, path))
        best = json.loads((data.parent / "scale.json").read_text())["best"]
        declared = re.sub(r"(?m)^solve\b.*", "", (case / "partial.mzn").read_text())
        rest = "".join((case / name).read_text() for name in ("rules.mzn", "objective.mzn"))
        with tempfile.TemporaryDirectory() as folder:
            model = Path(folder, "model.mzn")
            model.write_text(declared + rest)
            ours, theirs = (
                reach([*command, "--output-mode", "dzn", model, data], best, seconds)
                for command in (OURS, GECODE)
            )
        ratios.append(theirs.seconds / ours.seconds)
        worse += [case.name] * (ours.distance > theirs.distance)
        print(f"{case.name:24}", ours, theirs, f"  best {best:g}", flush=True)
    mean = statistics.geometric_mean(ratios)
    print(f"Gecode takes {mean:.2f} times as long, in the geometric mean")
    print(f"At the time limit, ours is worse in: {', '.join(worse) or 'none'}")


main()
