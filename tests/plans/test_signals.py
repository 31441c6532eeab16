import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(not Path("/proc/self/cwd").exists(), reason="needs /proc")


def running_in(folder):
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        try:
            if (process / "cwd").readlink() == folder.resolve() and int(
                process.name
            ) != os.getpid():
                found.append((process / "comm").read_text().strip())
        except OSError:
            continue
    return found


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_no_solver_running(tmp_path, number):
    (tmp_path / "many.mzn").write_text("array[1..200] of var 1..9: x;")
    command = [sys.executable, "-m", "arnold_mzn", "solve", "many.mzn", "-a"]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stdout.readline()
        assert "fzn-gecode" in running_in(tmp_path)
        process.send_signal(number)
        _, errors = process.communicate(timeout=60)
    assert (process.returncode, errors) == (128 + number, b"")
    for _ in range(100):
        if running_in(tmp_path):
            time.sleep(0.05)
    assert running_in(tmp_path) == []
