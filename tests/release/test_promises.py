"""What was written against version 0.1, or stored by it, keeps working.

`flags.txt`, `program.py` and `stored/` date from that version. Add to them; never edit them.
"""

import json
import re
import runpy
import shutil
import tempfile
from pathlib import Path

import pytest

HERE = Path(__file__).parent


@pytest.fixture
def stored(run, tmp_path):
    shutil.copytree(HERE / "stored", tmp_path, dirs_exist_ok=True)

    def invoke(line, exit_code=0):
        result = run(*line.split())
        assert result.exit_code == exit_code, result.stderr
        return result.stdout

    return invoke


def fields(value, path=""):
    if isinstance(value, list):
        return set().union(*(fields(item, path) for item in value))
    if not isinstance(value, dict) or path in (".solutions.breaches.indices", ".dropped", ".hints"):
        return set()
    return set().union(*({f"{path}.{k}"} | fields(v, f"{path}.{k}") for k, v in value.items()))


def test_no_flag_is_lost(run):
    for command, *flags in map(str.split, (HERE / "flags.txt").read_text().splitlines()):
        assert set(flags) <= set(re.findall(r"-[\w-]+", run(command, "--help").stdout)), command


def test_a_program_that_uses_every_public_name_runs(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "mkdtemp", _into(tmp_path, tempfile.mkdtemp))
    assert len(runpy.run_path(str(HERE / "program.py"))["plans"]) == 3


def _into(folder, mkdtemp):
    return lambda *given, **named: mkdtemp(*given, **named) if given or named else str(folder)


def test_a_stored_project_checks_plans_and_learns_again(stored):
    stored("check ward/model.mzn ward")
    stored("learn ward/model.mzn ward -o ward/again.mzn")
    assert Path("ward/again.mzn").read_text().count("BEGIN learned") == 1
    stored("solve ward/again.mzn --fix next.xlsx -o july.xlsx")
    stored("check ward/model.mzn july.xlsx")


def test_stored_answers_are_read_and_no_json_field_is_lost(stored):
    learned = json.loads(stored("learn basket/basket.mzn basket/past -o basket/again.mzn --json"))
    assert learned["non_solutions"] == 1
    checked = stored("check basket/basket.mzn basket/past/data.dzn basket/heavy.dzn --json", 1)
    for name, now in (("learn", learned), ("check", json.loads(checked))):
        assert fields(json.loads(Path(f"basket/{name}.json").read_text())) <= fields(now)
