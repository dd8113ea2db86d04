"""A run that is interrupted, killed or disowned, with real processes."""

import os
import pty
import shutil
import signal
import subprocess
import time
from types import SimpleNamespace

import psutil
import pytest
from commands import RANDCS, SOLVERS, TINY, calls, gone, own, run, started, stored, wait_until
from faults import SLOW, assert_whole, linux_only

pytestmark = pytest.mark.slow


@pytest.fixture(
    scope="module",
    params=[(os.killpg, signal.SIGINT), (os.killpg, signal.SIGTERM), (os.kill, signal.SIGHUP)],
    ids=["SIGINT", "SIGTERM", "SIGHUP"],
)
def stopped(request, tmp_path_factory):
    send, number = request.param
    folder = tmp_path_factory.mktemp("stopped")
    with started(folder, *SLOW, "trials=40") as process:
        wait_until(lambda: len(calls(folder)) >= 6)
        solved = len(calls(folder))
        send(process.pid, number)
        output, _ = process.communicate(timeout=10)
    return SimpleNamespace(
        folder=folder, number=number, solved=solved, status=process.returncode, output=output
    )


def test_a_signal_ends_the_run_with_its_status_and_the_way_to_go_on(stopped):
    assert stopped.status == 128 + stopped.number
    assert "Traceback" not in stopped.output
    assert "To go on, run:\n  randcs run n=60" in stopped.output


def test_a_signal_keeps_every_finished_row(stopped):
    # Two solves may have been logged, and not yet have returned.
    assert stopped.solved - 2 <= len(stored(stopped.folder)) < 40


def test_an_interrupted_run_goes_on_with_no_gap_and_no_duplicate(tmp_path, stopped):
    shutil.copytree(stopped.folder, tmp_path, dirs_exist_ok=True)
    trials = int(stored(tmp_path)["trial"].max()) + 3
    run(tmp_path, *SLOW, "workers=1", f"trials={trials}")
    assert_whole(tmp_path, trials)


@linux_only
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_neither_a_stuck_solver_nor_its_child_outlives_the_run(tmp_path, number):
    with started(tmp_path, *own("mine", "stuck"), "methods=mine") as process:
        wait_until(lambda: calls(tmp_path))
        children = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(number)
        process.wait(5)
        wait_until(lambda: all(map(gone, children)), 5)


@pytest.fixture(scope="module")
def killed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("killed")
    with started(folder, *SLOW, "trials=95") as process:
        wait_until(lambda: len(calls(folder)) >= 75)
        children = psutil.Process(process.pid).children(recursive=True)
        at = time.time()
        process.kill()
        process.wait()
    return SimpleNamespace(folder=folder, children=children, at=at)


def test_sigkill_leaves_no_worker(killed):
    assert killed.children
    wait_until(lambda: all(map(gone, killed.children)), 5)


def test_sigkill_loses_at_most_three_seconds(killed):
    solved_in_time = sum(ended < killed.at - 3 for ended, _ in calls(killed.folder))
    assert len(stored(killed.folder)) >= solved_in_time > 0


def test_a_killed_run_goes_on_with_no_gap_and_no_duplicate(tmp_path, killed):
    shutil.copytree(killed.folder, tmp_path, dirs_exist_ok=True)
    run(tmp_path, *SLOW, "trials=95")
    assert_whole(tmp_path, 95)


def test_a_disowned_run_outlives_its_terminal(tmp_path):
    shutil.copy(SOLVERS, tmp_path)
    ours, theirs = pty.openpty()
    figure = ("study=a", "+figures.a.y=jaccard", "report=true")
    command = [*RANDCS, "run", *TINY, *own("mine", "talks"), "methods=mine", "trials=20", *figure]
    with subprocess.Popen(command, cwd=tmp_path, stdout=theirs, stderr=theirs) as process:
        wait_until(lambda: calls(tmp_path))
        os.close(ours), os.close(theirs)
    assert process.returncode == 0 and (tmp_path / "out/index.html").exists()
    assert_whole(tmp_path, 20)
