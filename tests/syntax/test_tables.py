import os
import subprocess
import sys

import pytest

from arnold_mzn.syntax import tables


@pytest.fixture
def builds(tmp_path, monkeypatch):
    """Counts the builds, which are quick here, with the cache in a scratch folder."""
    calls = []
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(tables, "_build", lambda _: calls.append(1) or {"rules": [1, 2]})
    return calls


@pytest.mark.parametrize(
    "spoil",
    [
        lambda path: path.write_bytes(b""),
        lambda path: path.write_bytes(path.read_bytes().replace(b"[1,2]", b"[1,3]")),
        lambda path: path.chmod(0o666),
    ],
    ids=["empty", "changed", "writable by all"],
)
def test_a_doubtful_cache_is_rebuilt_once(builds, tmp_path, spoil):
    tables.load_tables()
    (path,) = (tmp_path / "arnold-mzn").iterdir()
    spoil(path)
    assert tables.load_tables() == tables.load_tables() == {"rules": [1, 2]}
    assert len(builds) == 2


def test_a_cache_that_cannot_be_written_is_no_error(builds, tmp_path):
    (tmp_path / "arnold-mzn").write_text("a file in the folder's place")
    assert tables.load_tables() == {"rules": [1, 2]}


def test_only_the_first_run_imports_lark(tmp_path):
    script = (
        "import sys; from arnold_mzn.syntax.parser import parse_expression;"
        "print(parse_expression('x', ''), 'lark' in sys.modules)"
    )
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path)}
    runs = [
        subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
        for _ in range(2)
    ]
    assert runs == ["Name('x') True\n", "Name('x') False\n"]
