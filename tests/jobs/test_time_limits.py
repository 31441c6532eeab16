import contextlib
import json
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from arnold_mzn import ArnoldError
from arnold_mzn.formats.reading import AssignmentReader
from arnold_mzn.jobs import reading_time, solving, sources
from arnold_mzn.jobs.control import Control
from arnold_mzn.learn.asking.recognising import meant
from arnold_mzn.learn.clock import Clock
from arnold_mzn.learn.pipeline import learn_problem
from arnold_mzn.learn.settings import Settings
from arnold_mzn.loading.load import load_problem
from arnold_mzn.model.reading import read_model
from arnold_mzn.plans.solving import Result
from tests.evidence import samples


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


def test_reading_a_folder_to_solve_ends_at_the_limit(run, endless_reading, tmp_path):
    result = run("solve", "m.mzn", tmp_path, "--time-limit", 1)
    assert result.exit_code == 2 and "still being read" in result.stderr


@pytest.fixture
def slow_files(tmp_path, monkeypatch):
    """Makes the job of solving files, with 100 s for each instance. A file takes 60 s to read."""
    read, read_file = [], AssignmentReader.read_file
    clock = SimpleNamespace(monotonic=lambda: time.monotonic() + 60 * len(read))
    monkeypatch.setattr(reading_time, "_LEAST_CPU_SECONDS", 0)
    for module in (reading_time, solving):
        monkeypatch.setattr(module, "time", clock)
    monkeypatch.setattr(
        AssignmentReader, "read_file", lambda self, path: read.append(path) or read_file(self, path)
    )

    def job(*texts):
        (tmp_path / "m.mzn").write_text("int: n; var 0..n: x;")
        (tmp_path / "data").mkdir()
        for number, text in enumerate(texts):
            (tmp_path / f"data/{number}.dzn").write_text(text)
        files = sources.ModelFile(tmp_path / "m.mzn"), sources.FileSources([tmp_path / "data"])
        return solving.SolveJob(solving.SolveRequest(*files, time_limit=100), Control())

    job.read = read
    return job


def test_reading_off_the_main_thread_ends_between_files(slow_files):
    with ThreadPoolExecutor(1) as pool, pytest.raises(ArnoldError, match="still being read"):
        pool.submit(slow_files, *(f"n = 5; x = {x};" for x in range(5))).result()
    assert len(slow_files.read) == 2


def test_instances_share_a_reading_that_outlasts_the_first_ones_limit(slow_files, monkeypatch):
    limits = []

    def solve(model, problem, instance, request, **_):
        limits.append(request.time_limit)
        return Result("unknown", (), "")

    monkeypatch.setattr(solving.solving, "solve", solve)
    slow_files("n = 1;", "n = 2;", "n = 3;").run()
    assert limits == pytest.approx([0, 60, 60], abs=5)


def test_an_answer_is_not_sought_among_the_candidates_after_the_limit(tmp_path):
    samples.write_basket(tmp_path)
    problem = load_problem(read_model(tmp_path / "model.mzn"), [tmp_path / "past"])
    candidates = learn_problem(problem, Settings("paper", "all", 1, 2)).found.candidates
    texts, clock = ["capacity >= sum(k in ITEM)(amount[k] * size[k])"], Clock(0)
    assert list(meant(problem, candidates, texts, Clock())) == texts
    assert meant(problem, candidates, texts, clock) == {} and clock.ran_out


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
