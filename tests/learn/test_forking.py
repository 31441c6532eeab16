import os
import sys
import time
from functools import partial

import pytest

from arnold_mzn.learn import forking
from arnold_mzn.learn.clock import Clock
from arnold_mzn.learn.forking import run_ahead, run_shared

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


class Shared:
    pass


@pytest.fixture
def after_a_copy(tmp_path):
    """A task that marks its start, and a wait for that mark: so a copy is sure to take it."""
    mark = tmp_path / "taken"

    def task(then):
        mark.write_text(str(os.getpid()))
        return then()

    def wait():
        while not (mark.exists() and mark.read_text()):
            time.sleep(0.005)
        return int(mark.read_text())

    return task, wait


@pytest.mark.parametrize("count", [0, 1, 5, 700])
def test_the_results_are_those_of_one_process(count):
    tasks = [partial(pow, k, 2) for k in range(count)]
    assert run_shared(tasks, 3, Clock()) == [k * k for k in range(count)]


def test_common_objects_come_back_as_themselves(after_a_copy):
    (task, wait), common, other = after_a_copy, Shared(), Shared()
    tasks = [partial(task, lambda: (os.getpid(), common, other)), int]
    (process, same, copied), _ = run_shared(tasks, 2, Clock(), common=[common], meanwhile=wait)
    assert process != os.getpid()
    assert same is common
    assert copied is not other


@pytest.mark.parametrize("fault", [partial(os._exit, 1), partial(time.sleep, 100), {}.popitem])
def test_what_a_copy_fails_at_is_done_here(after_a_copy, monkeypatch, fault):
    monkeypatch.setattr(forking, "_LEAST_PATIENCE", 0)
    (task, wait), here, copies = after_a_copy, os.getpid(), []
    tasks = [partial(task, lambda: "here" if os.getpid() == here else fault()), int]
    assert run_shared(tasks, 2, Clock(), meanwhile=lambda: copies.append(wait())) == ["here", 0]
    with pytest.raises(ProcessLookupError):
        os.kill(copies[0], 0)


def test_an_error_is_raised_here():
    with pytest.raises(ZeroDivisionError):
        run_shared([partial(divmod, 1, 0)] * 3, 2, Clock())


def test_tasks_are_done_when_no_process_can_start(monkeypatch):
    def refuse():
        raise BlockingIOError

    monkeypatch.setattr(os, "fork", refuse)
    assert run_shared([os.getpid] * 2, 2, Clock()) == [os.getpid()] * 2


def test_a_task_is_done_ahead_once_and_then_here():
    with run_ahead(os.getpid, 2, Clock()) as result:
        assert result() != os.getpid()
    assert result() == os.getpid()
