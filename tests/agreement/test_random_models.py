"""`check` and `solve -a` give MiniZinc's verdicts. Set ARNOLD_SEEDS=100:400 to try other models."""

import json
import os
import re
import subprocess
from pathlib import Path

import pytest

from arnold_mzn.model.reading import read_model
from arnold_mzn.model.scope import ModelScope
from tests.agreement import random_models

SEEDS = range(*map(int, os.environ.get("ARNOLD_SEEDS", "0:6").split(":")))


def solutions_in(text):
    pieces = text.split("----------")[:-1]
    return sorted(sorted(re.findall(r"^(?:x|b|e) = .*;", one, re.MULTILINE)) for one in pieces)


@pytest.mark.parametrize("seed", SEEDS)
def test_verdicts_are_those_of_minizinc(run, seed):
    shows_facts = 'output ["x = \\(x);\\nb = \\(b);\\ne = \\(e);\\necho = \\(echo);\\n"];\n'
    Path("m.mzn").write_text(random_models.model(seed) + shows_facts)
    command = ["minizinc", "-G", "std", "--solver", "gecode", "-a", "m.mzn"]
    truth = subprocess.run(command, capture_output=True, text=True)
    assert truth.returncode == 0, truth.stderr
    expected = solutions_in(truth.stdout)
    assert solutions_in(run("solve", "m.mzn", "-a", "-p", "1").stdout) == expected

    # `echo` has MiniZinc's values for the parameters.
    echo = "".join(re.findall(r"^echo = .*", truth.stdout, re.MULTILINE)[:1])
    plans = [f"{one} {echo}".replace("; ", ";\n") for one in random_models.ASSIGNMENTS]
    Path("all.dzn").write_text("".join(f"{plan}\n----------\n" for plan in plans))
    result = run("check", "m.mzn", "all.dzn", "--json")
    assert result.exit_code in (0, 1), result.stderr
    verdicts = json.loads(result.stdout)["solutions"]
    accepted = [plan for plan, one in zip(plans, verdicts, strict=True) if not one["breaches"]]
    assert solutions_in("".join(f"{plan}\n----------\n" for plan in accepted)) == expected
    # A refusal that names no constraint means that our interpreter finds all of them to hold.
    assert not [b for one in verdicts for b in one["breaches"] if b["rule"] not in ("c0", "c1")]

    if echo:
        values = json.loads(echo.removeprefix("echo = ").removesuffix(";"))
        assert _our_facts() == values


def _our_facts():
    return list(ModelScope(read_model(Path("m.mzn"))).value("facts").cells)
