"""Print each speed target as a ratio, with both sides measured in this run.

Run from the project's root, on an idle machine: python benchmarks/speed.py CASES

CASES holds a folder for each case, with partial.mzn, rules.mzn and train/. The earlier release is
taken from git. The rows paper and default need --reference COMMAND, which times the code of the
paper's authors: it is given `CASE TERMS FACTORS OUT.mzn` and prints the seconds spent searching.
If it is stopped, the CPU time that it had used is a lower bound, shown by `>`.
"""

from __future__ import annotations

import argparse
import compileall
import re
import shlex
import shutil
import statistics
import sys
import tempfile
from functools import cache, cached_property
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from benchmarks.rosters import Row, against_hand, large_fix
from benchmarks.synthetic import PLANTED, write_large_data, write_roster, write_wide
from benchmarks.timing import ARNOLD, Run, detail, measure, verdict

PAPER_LANGUAGE = ("--language", "paper", "--keep", "all", "--terms", "3", "--factors", "1")
ROWS = ("release", "wide", "scaling", "report", "limits", "unchanged", "reading", "large")
ROWS += ("team", "fix")
AUTHORS_ROWS = ("paper", "default")


class Benchmark:
    """Each of `ROWS` is a method."""

    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        self._options = options
        self._scratch, self._learned = scratch, scratch / "learned.mzn"
        self._learn = cache(self._learn_afresh)

    def paper(self) -> None:
        searches, wholes, is_bound = [], [], False
        for case in self._cases():
            ours = self._learn(case, *PAPER_LANGUAGE)
            search = _search_seconds(ours)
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

    def release(self) -> None:
        ratios = []
        for case in self._cases():
            ours, theirs = self._learn(case), self._learn(case, folder=self._release)
            ratios.append((ours.seconds / theirs.seconds, ours.cpu_seconds / theirs.cpu_seconds))
            detail(f"{case.name:26} {ours.seconds:.2f} s, the release {theirs.seconds:.2f} s")
        wall, cpu = map(statistics.geometric_mean, zip(*ratios, strict=True))
        detail(f"in CPU time {cpu:.2f}x")
        verdict("learn, against the release", f"{wall:.2f}x", "at most 1.5x", wall <= 1.5)

    def wide(self) -> None:
        runs, missed = [], 0
        for tenfold in (1, 10):
            case = write_wide(self._scratch / f"wide{tenfold}", tenfold)
            runs.append(self._learn(case))
            rules = re.findall(r"(?m)^constraint[^;]*", self._learned.read_text())
            found = sum(any(re.search(planted, rule) for rule in rules) for planted in PLANTED)
            missed += len(PLANTED) - found
            detail(
                f"{4 * tenfold} parameters, {3 * tenfold} variables: {runs[-1].seconds:.2f} s, "
                f"{found} planted rules among {len(rules)}"
            )
        # A run of its own, since watching the processes takes time.
        call = [*ARNOLD, "learn", case / "partial.mzn", case / "train"]
        megabytes = measure(call, with_children=True).megabytes
        ratio = runs[1].seconds / runs[0].seconds
        verdict("ten times the declarations, time", f"{ratio:.1f}x", "at most 20x", ratio <= 20)
        verdict(
            "and memory of all processes", f"{megabytes:.0f} MB", "under 1 GB", megabytes < 1024
        )
        verdict("and planted rules missed", str(missed), "none", not missed)

    def scaling(self) -> None:
        for flags, examples, instances in (((), 20, 2), (("--optimal",), 1, 8)):
            sizes = {"examples": examples, "instances": instances}
            sizes |= {"shifts": 2, "days": 7, "staff": 12}
            folder = self._scratch / f"scaling{len(flags)}"
            base = self._learn(write_roster(folder / "base", best=bool(flags), **sizes), *flags)
            detail(f"{'base':10} {base.seconds:.2f} s, {base.megabytes:.0f} MB")
            for size in sizes:
                larger = sizes | {size: 10 * sizes[size]}
                run = self._learn(write_roster(folder / size, best=bool(flags), **larger), *flags)
                ratios = run.seconds / base.seconds, run.megabytes / base.megabytes
                result = " and ".join(f"{ratio:.1f}x" for ratio in ratios)
                what = " ".join(["ten times the", size, *flags]) + ", time, memory"
                verdict(what, result, "at most 12x", max(ratios) <= 12)

    def report(self) -> None:
        flags = "--report", self._scratch / "report.html"
        ratios = []
        for case in self._cases():
            # Afresh, as a ratio of runs that lie minutes apart shows the machine's moods.
            plain, whole = (self._learn_afresh(case, *own).seconds for own in ((), flags))
            ratios.append(whole / plain)
            detail(f"{case.name:26} {plain:.2f} s, with the report {whole:.2f} s")
        detail(f"the geometric mean is {statistics.geometric_mean(ratios):.2f}x")
        verdict("learn --report, at worst", f"{max(ratios):.2f}x", "at most 2x", max(ratios) <= 2)

    def limits(self) -> None:
        """On the large case, with limits that fall in one phase after another."""
        case, whole = self._options.folder / self._options.large, self._scratch / "whole.mzn"
        whole.write_text((case / "partial.mzn").read_text() + (case / "rules.mzn").read_text())
        data = min(case.glob("train/*/data.dzn"))
        for command, *files in (
            ("learn", case / "partial.mzn", case / "train"),
            ("solve", whole, data, "-n", 1000, "--diverse"),
            ("evaluate", whole, data),
        ):
            call = [*ARNOLD, command, *files, "--time-limit"]
            overruns = [
                measure([*call, 1000 * seconds], statuses=(0, 1, 2)).seconds - seconds
                for seconds in (1, 2, 4, 8)
            ]
            detail("at 1, 2, 4 and 8 s: " + ", ".join(f"{over:+.2f} s" for over in overruns))
            worst = max(overruns)
            verdict(f"{command} --time-limit, overrun", f"{worst:.2f} s", "at most 1 s", worst <= 1)

    def unchanged(self) -> None:
        """What must be no slower than in the release. A twentieth is taken for noise."""
        searches = [
            _search_seconds(self._learn(case, *PAPER_LANGUAGE))
            / _search_seconds(self._learn(case, *PAPER_LANGUAGE, folder=self._release))
            for case in self._cases()
            if case.name.startswith("paper_")
        ]
        call = [*ARNOLD, "--help"]
        helps = [
            measure(call).seconds / measure(call, folder=self._release).seconds for _ in range(15)
        ]
        for what, ratio in (
            ("the paper's search", statistics.geometric_mean(searches)),
            ("--help", statistics.median(helps)),
        ):
            verdict(f"{what}, against the release", f"{ratio:.2f}x", "at most 1x", ratio <= 1.05)

    def team(self) -> None:
        _print(against_hand(self._scratch))

    def fix(self) -> None:
        _print(large_fix(self._scratch))

    def reading(self) -> None:
        files = write_large_data(self._scratch, megabytes=10)
        ours = self._median([*ARNOLD, "inspect", *files]).seconds
        theirs = self._median(["minizinc", "--solver", "gecode", "--instance-check-only", *files])
        detail(f"inspect {ours:.2f} s, minizinc --instance-check-only {theirs.seconds:.2f} s")
        self._faster("reading a 10 MB .dzn, against MiniZinc", [theirs.seconds / ours], False, 1)

    @cached_property
    def _release(self) -> Path:
        """A copy of its files. Python takes the package from the folder that it runs in."""
        archive, folder = self._scratch / "release.zip", self._scratch / "release"
        measure(["git", "archive", "-o", archive, self._options.release])
        shutil.unpack_archive(archive, folder)
        compileall.compile_dir(folder / "arnold_mzn", quiet=1)
        return folder

    def _cases(self) -> list[Path]:
        folders = sorted(self._options.folder.iterdir())
        cases = [case for case in folders if case.name.startswith(tuple(self._options.cases))]
        return cases or sys.exit(f"no case in {self._options.folder} has such a name")

    def _learn_afresh(self, case: Path, *flags: object, folder: Path | None = None) -> Run:
        files = case.resolve() / "partial.mzn", case.resolve() / "train", "-o", self._learned
        return self._median([*ARNOLD, "learn", *files, "-s", *flags], folder)

    def _median(self, command: list[object], folder: Path | None = None) -> Run:
        runs = (measure(command, folder=folder) for _ in range(self._options.repeats))
        return statistics.median_low(runs)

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


def _print(row: Row) -> None:
    for line in row.details:
        detail(line)
    verdict(row.what, row.result, row.target, row.holds)


def _search_seconds(run: Run) -> float:
    return float(re.findall(r"mzn-stat: searchTime=(\S+)", run.output)[0])


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", metavar="CASES", type=Path)
    parser.add_argument("--reference", metavar="COMMAND", help="for the rows paper and default")
    parser.add_argument("--rows", nargs="+", choices=ROWS + AUTHORS_ROWS, default=ROWS)
    parser.add_argument("--cases", nargs="+", metavar="PREFIX", default=["paper_", "plan_"])
    parser.add_argument("--release", metavar="COMMIT", default="a326c18")
    parser.add_argument("--large", metavar="CASE", default="large_hospital")
    parser.add_argument(
        "--stop", type=float, metavar="SECONDS", default=300, help="for each run of COMMAND"
    )
    parser.add_argument("--repeats", type=int, default=3, help="our times are medians of so many")
    options = parser.parse_args()
    if not options.reference and set(AUTHORS_ROWS) & set(options.rows):
        parser.error("the rows paper and default need --reference")
    compileall.compile_dir("arnold_mzn", quiet=1)
    with tempfile.TemporaryDirectory() as scratch:
        benchmark = Benchmark(options, Path(scratch))
        for row in options.rows:
            getattr(benchmark, row)()


if __name__ == "__main__":
    main()
