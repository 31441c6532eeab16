"""The learner solves each case of benchmarks/quality, as MiniZinc alone judges it."""

import shlex
import subprocess
import sys
from pathlib import Path

import pytest

QUALITY = Path(__file__).parents[2] / "benchmarks" / "quality"
CASES = sorted(path.name for path in (QUALITY / "cases").iterdir())


def score(*arguments):
    command = shlex.join([sys.executable, "-m", "arnold_mzn"])
    call = [sys.executable, QUALITY / "score.py", "--command", command, "--samples", "0"]
    return subprocess.run([*call, *arguments], capture_output=True, text=True)


@pytest.mark.parametrize("case", CASES)
def test_the_case_is_solved(case):
    done = score(case)
    assert done.returncode == 0, done.stdout + done.stderr


def test_a_model_that_lacks_one_rule_is_not(tmp_path):
    case = QUALITY / "cases" / "paper_shipping"
    *rules, _ = (case / "rules.mzn").read_text().strip().splitlines()
    model = (case / "partial.mzn").read_text() + "\n".join(rules)
    (tmp_path / "paper_shipping.mzn").write_text(model)
    done = score("paper_shipping", "--models", tmp_path)
    assert done.returncode == 1 and "misses rule 3" in done.stdout
