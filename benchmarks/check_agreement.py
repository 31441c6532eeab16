"""Compare `check` with the labels that MiniZinc gave the test solutions of benchmark cases.

    python benchmarks/check_agreement.py CASES_FOLDER [PREFIX...]

A case has partial.mzn, rules.mzn, and test/INSTANCE/ folders with data.dzn, solutions.dzn and
nonsolutions.dzn. In the last, `% breaks rule A+B` names constraints of rules.mzn, by their number
from 1 or by a `% name:` comment above them.
"""

import re
import sys
import time
from collections import Counter
from pathlib import Path

from arnold_mzn.model.reading import model_from_text
from arnold_mzn.plans.checking import check_files

COLUMNS = ("solutions", "accepted", "non-solutions", "refused", "labelled", "rule named")


def compare(case: Path) -> Counter[str]:
    partial = (case / "partial.mzn").read_text()
    hidden = (case / "rules.mzn").read_text()
    model = model_from_text(f"{partial}\n{hidden}", case / "full.mzn")
    added = [item.place for item in model.source.constraints if item.span[0] > len(partial)]
    names = re.findall(r"^% (\w+):", hidden, re.MULTILINE) or map(str, range(1, len(added) + 1))
    rules = dict(zip(names, added, strict=True))
    counts: Counter[str] = Counter()
    for folder in sorted((case / "test").iterdir()):
        bad = folder / "nonsolutions.dzn"
        pieces = bad.read_text().split("----------") if bad.exists() else []
        for verdict in check_files(model, [folder])[0]:
            if Path(verdict.origin.place.file) != bad:
                counts.update({"solutions": 1, "accepted": not verdict.breaches})
                continue
            places = {breach.place for breach in verdict.breaches}
            counts.update({"non-solutions": 1, "refused": bool(places)})
            if label := re.search(r"% breaks rule (\S+)", pieces[verdict.origin.number - 1]):
                is_named = {rules[name] for name in label[1].split("+")} <= places
                counts.update({"labelled": 1, "rule named": is_named})
    return counts


def row(name: str, cells: list[object]) -> str:
    return f"{name:28}" + "".join(f"{cell:>15}" for cell in cells)


def main(folder: str, *prefixes: str) -> int:
    print(row("case", [*COLUMNS, "seconds"]))
    total: Counter[str] = Counter()
    for case in sorted(Path(folder).iterdir()):
        if (case / "rules.mzn").exists() and case.name.startswith(prefixes or ""):
            started = time.monotonic()
            counts = compare(case)
            total.update(counts)
            seconds = f"{time.monotonic() - started:.1f}"
            print(row(case.name, [*(int(counts[name]) for name in COLUMNS), seconds]), flush=True)
    print(row("all", [int(total[name]) for name in COLUMNS]))
    pairs = zip(COLUMNS[::2], COLUMNS[1::2], strict=True)
    return 0 if total["solutions"] and all(total[a] == total[b] for a, b in pairs) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) > 1 else __doc__)
