import json
import subprocess
from pathlib import Path

import pytest

from arnold_mzn.loading.load import load_problem
from arnold_mzn.model.reading import read_model


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Write files, by relative path, into the scratch folder, which is the working one."""
    monkeypatch.chdir(tmp_path)

    def write_files(files):
        for name, content in files.items():
            path = Path(name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content if isinstance(content, bytes) else content.encode())

    return write_files


@pytest.fixture
def load(write):
    """Load a model with files; by default each file is given as a PATH."""

    def load_files(model, files=None, paths=None, **options):
        write({"model.mzn": model, **(files or {})})
        given = (files or {}) if paths is None else paths
        return load_problem(read_model(Path("model.mzn")), map(Path, given), **options)

    return load_files


@pytest.fixture
def minizinc():
    """What MiniZinc prints for these arguments."""

    def output(*arguments):
        command = ["minizinc", "--solver", "gecode", "-G", "std", *arguments]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return output


@pytest.fixture
def as_json(run):
    """What `convert --to json` prints."""

    def converted(*arguments):
        result = run("convert", *arguments, "--to", "json")
        assert result.exit_code == 0, result.stderr
        return json.loads(result.stdout)

    return converted
