"""Workers change no outcome, whatever becomes of them."""

import os
import sys

import pytest

from tests.support.worker_tasks import square_once_a_worker_has_begun
from xlriskadj.core import workers


@pytest.fixture(autouse=True)
def eager(monkeypatch):
    monkeypatch.setattr(workers, "cores", lambda: 3)
    monkeypatch.setattr(workers, "_TRIAL_SECONDS", -1)
    monkeypatch.setattr(workers, "_LEAST_SECONDS", -1)


def tasks(folder, fate):
    return [(number, folder / "begun", os.getpid(), fate) for number in range(12)]


@pytest.mark.parametrize("fate", ["works", "raises", "dies"])
def test_every_outcome_comes_in_order(tmp_path, fate):
    squares, processes = zip(
        *workers.shared_out(square_once_a_worker_has_begun, tasks(tmp_path, fate)), strict=True
    )
    assert squares == tuple(number**2 for number in range(12))
    assert (processes[-1] != os.getpid()) == (fate == "works")


def test_a_run_that_is_stopped_ends_its_workers(tmp_path, monkeypatch):
    started, start = [], workers.subprocess.Popen
    monkeypatch.setattr(
        workers.subprocess, "Popen", lambda *args, **more: started.append(start(*args, **more)) or started[-1]
    )
    outcomes = workers.shared_out(square_once_a_worker_has_begun, tasks(tmp_path, "hangs"))
    assert [next(outcomes)[0], next(outcomes)[0]] == [0, 1]
    outcomes.close()
    assert [process.poll() is not None for process in started] == [True, True]


@pytest.mark.parametrize("program", ["python-that-is-missing", "EXCEL.EXE"])
def test_without_a_python_to_start_the_work_is_done_here(tmp_path, monkeypatch, program):
    monkeypatch.setattr(sys, "executable", str(tmp_path / program))
    assert list(workers.shared_out(abs, [-3, 2, -1])) == [3, 2, 1]
