import contextlib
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
