"""No output replaces what it should not, and no result is lost."""

import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from arnold_mzn.jobs.control import CancelledError, Control
from arnold_mzn.jobs.learning import LearnRequest, learn
from arnold_mzn.jobs.solving import SolveJob, SolveListener, SolveRequest
from arnold_mzn.jobs.sources import FileSources, ModelFile
from tests.evidence import samples

needs_full_disk = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
RULER = """include "all_different.mzn";
array[1..14] of var 0..400: x;
constraint forall(i in 1..13)(x[i] < x[i + 1]);
constraint all_different([x[j] - x[i] | i, j in 1..14 where i < j]);
solve minimize x[14];
"""
WRITERS = [
    "learn model.mzn past",
    "solve model.mzn past/data.dzn",
    "convert model.mzn past/data.dzn --to json",
]


@pytest.mark.parametrize("command", WRITERS)
@pytest.mark.parametrize(
    ("output", "message"),
    [
        ("past/data.dzn", "one of the input files"),
        ("sheets.toml", "how the sheets are read"),
        ("locked.txt", "write-protected"),
        ("nowhere/out.txt", "folder does not exist"),
    ],
)
def test_every_command_has_the_same_guard(run, tmp_path, command, output, message):
    samples.write_basket(tmp_path)
    Path("locked.txt").touch(0o444)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    result = run(*command.split(), "-o", output)
    assert result.exit_code == 2 and message in result.stderr
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.*")} == before


@needs_full_disk
def test_a_full_disk_under_standard_output_is_one_line():
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(
            [sys.executable, "-m", "arnold_mzn", "--help"], stdout=full, stderr=subprocess.PIPE
        )
    assert (done.returncode, done.stderr) == (2, b"error: cannot write: No space left on device\n")


@needs_full_disk
@pytest.mark.parametrize(("command", "text"), [(WRITERS[0], "% END"), (WRITERS[1], "amount = ")])
def test_a_result_that_cannot_be_saved_is_printed(run, tmp_path, command, text):
    samples.write_basket(tmp_path)
    result = run(*command.split(), "-o", "/dev/full")
    assert result.exit_code == 2 and "No space left" in result.stderr and text in result.stdout


def test_the_plans_of_the_other_instances_are_written(run):
    Path("m.mzn").write_text('int: n; var 1..3: x; constraint assert(n > 0, "low") /\\ x > n;')
    for name, n in (("a", 3), ("b", 2), ("c", 0)):
        Path(f"{name}.dzn").write_text(f"n = {n};")
    for others, exit_code in ((["a.dzn"], 1), (["a.dzn", "c.dzn"], 2)):
        assert run("solve", "m.mzn", "b.dzn", *others, "-o", "out.txt").exit_code == exit_code
        assert "x = 3" in Path("out.txt").read_text()
        Path("out.txt").unlink()


def test_an_interrupt_writes_the_best_plan_so_far(tmp_path):
    request = SolveRequest(
        ModelFile(tmp_path / "m.mzn", text=RULER), solver="gecode", output=tmp_path / "best.dzn"
    )
    listener = SolveListener(
        on_better=lambda _: control.stop.is_set() or os.kill(os.getpid(), signal.SIGINT)
    )
    control, usual = Control(), signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with control.stopped_by(signal.SIGINT) as signals:
            [solved] = SolveJob(request, control).run(listener).solved
    finally:
        signal.signal(signal.SIGINT, usual)
    assert signals == [signal.SIGINT] and solved.result.status == "satisfied"
    assert "x = " in request.output.read_text()


def test_cancelled_learning_writes_nothing(tmp_path):
    samples.write_basket(tmp_path)
    stop, steps = threading.Event(), []
    control = Control(lambda step: steps.append(step) or (steps[1:] and stop.set()), stop=stop)
    request = LearnRequest(
        ModelFile(tmp_path / "model.mzn"), FileSources([tmp_path / "past"]), output=tmp_path / "out"
    )
    with pytest.raises(CancelledError):
        learn(request, control)
    assert len(steps) == 2 and not request.output.exists()
