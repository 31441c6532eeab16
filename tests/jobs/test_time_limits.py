import contextlib
import json
import signal

import pytest

from arnold_mzn.jobs import reading_time, sources
from arnold_mzn.jobs.control import Control


@pytest.fixture
def endless_reading(monkeypatch):
    def read(*_, **__):
        while True:
            with contextlib.suppress(Exception):
                signal.pause()

    monkeypatch.setattr(reading_time, "_LEAST_CPU_SECONDS", 0)
    monkeypatch.setattr(sources.ModelFile, "read", read)


@pytest.mark.parametrize("command", ["learn", "solve", "evaluate"])
def test_reading_ends_at_the_limit(run, endless_reading, command):
    result = run(command, "m.mzn", "d.dzn", "--time-limit", 1)
    assert result.exit_code == 2
    assert "still being read" in result.stderr
    assert signal.getsignal(signal.SIGALRM) is signal.SIG_DFL


def test_a_short_reading_outlasts_the_limit_and_leaves_no_alarm():
    with reading_time.read_within(0.001, Control()):
        signal.raise_signal(signal.SIGALRM)
    assert signal.getitimer(signal.ITIMER_REAL) == (0, 0)


def test_the_callers_own_alarm_is_left_alone():
    usual = signal.signal(signal.SIGALRM, signal.SIG_IGN)
    try:
        with reading_time.read_within(1, Control()):
            assert signal.getitimer(signal.ITIMER_REAL) == (0, 0)
        assert signal.getsignal(signal.SIGALRM) is signal.SIG_IGN
    finally:
        signal.signal(signal.SIGALRM, usual)


@pytest.mark.parametrize("flags", [(), ("--optimal",)])
def test_constraints_that_never_flatten_end_learning_at_the_limit(run, tmp_path, flags):
    endless = "forall(i, j, k in 1..2000)(x[i mod 3 + 1] + i * j >= -k)"
    model = f"array[1..3] of var 0..5: x; constraint {endless}; solve maximize sum(x);"
    (tmp_path / "m.mzn").write_text(model)
    (tmp_path / "past.dzn").write_text("x = [1, 2, 3];\n----------\nx = [2, 1, 3];\n")
    files = tmp_path / "m.mzn", tmp_path / "past.dzn"
    result = run("learn", *files, "--time-limit", 700, "-o", tmp_path / "o.mzn", "--json", *flags)
    assert result.exit_code == 0, result.stderr
    assert json.loads(result.stdout)["cut_short"]
    learned = (tmp_path / "o.mzn").read_text()
    assert "cut learning short" in learned
    assert "show no rule" not in learned
