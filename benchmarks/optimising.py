"""Print the time that `solve` and plain Gecode each take to reach the best plan, in this run.

Run from the project's root: python benchmarks/optimising.py CASES [SECONDS]

CASES holds a folder for each case, with partial.mzn, rules.mzn, objective.mzn and test/*/, where
scale.json gives the best value. The largest test of each is solved. Our time is that of the whole
command, with its proof; Gecode's ends at its first best solution. One that does not get there is
given the time limit, and marked `>`.
"""

import json
import math
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def reach(command, best, seconds, *, stops_early):
    """Seconds until the best value, and the last value that was printed."""
    start, value = time.monotonic(), None
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        for line in process.stdout:
            if found := re.search(rb"objective = ([-+.\de]+)", line):
                value = float(found[1])
                if stops_early and math.isclose(value, best, rel_tol=1e-5):
                    process.terminate()
                    break
    is_best = value is not None and math.isclose(value, best, rel_tol=1e-5)
    return (min(time.monotonic() - start, seconds) if is_best else seconds), is_best, value


def main():
    seconds, ratios = float(sys.argv[2]) if sys.argv[2:] else 10.0, []
    limit = ["--time-limit", str(int(1000 * seconds))]
    for case in sorted(path.parent for path in Path(sys.argv[1]).glob("*/objective.mzn")):
        data = max(case.glob("test/*/data.dzn"), key=lambda path: (path.stat().st_size, path))
        best = json.loads((data.parent / "scale.json").read_text())["best"]
        declared = re.sub(r"(?m)^solve\b.*", "", (case / "partial.mzn").read_text())
        rest = "".join((case / name).read_text() for name in ("rules.mzn", "objective.mzn"))
        with tempfile.TemporaryDirectory() as folder:
            model = Path(folder, "model.mzn")
            model.write_text(declared + rest)
            ours = [sys.executable, "-m", "arnold_mzn", "solve", model, data, *limit]
            theirs = ["minizinc", "--solver", "gecode", "-G", "std", "-i", "--output-objective"]
            rows = [
                reach(ours, best, seconds, stops_early=False),
                reach(
                    [*theirs, "--output-mode", "dzn", *limit, model, data],
                    best,
                    seconds,
                    stops_early=True,
                ),
            ]
        ratios.append(rows[1][0] / rows[0][0])
        cells = (
            f"{' ' if is_best else '>'}{took:5.1f} s {value!s:>14}" for took, is_best, value in rows
        )
        print(f"{case.name:24}", *cells, f"  best {best:g}", flush=True)
    print(
        f"Gecode takes {statistics.geometric_mean(ratios):.2f} times as long, in the geometric mean"
    )


main()
