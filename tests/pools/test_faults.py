"""Signals, deaths, full disks and read-only folders, with real processes."""

import ctypes
import json
import os
import pty
import resource
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import psutil
import pytest
from commands import (
    RANDCS,
    SOLVERS,
    TINY,
    calls,
    gone,
    lives,
    own,
    run,
    started,
    stored,
    wait_until,
)
from commands import randcs as randcs_command
from made_up import instance_of

import randcs.baselines
import randcs.conf

SLOW = (*own("mine", "slow", pause=0.1), "methods=mine", "workers=2")
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's process controls")


def assert_whole(folder, trials):
    """No gap and no duplicate, even to a reader that does not know of keys."""
    rows = pd.read_parquet(folder / "out/trials")
    assert sorted(rows["trial"]) == list(range(trials)) and set(rows["status"]) == {"ok"}


def obey_permissions():
    """Give up root's right to write anywhere (CAP_DAC_OVERRIDE), in the child."""
    if os.geteuid() == 0:
        assert ctypes.CDLL(None).prctl(24, 1) == 0


@pytest.mark.parametrize(
    ("send", "number"),
    [
        (os.killpg, signal.SIGINT),
        (os.killpg, signal.SIGTERM),
        (os.kill, signal.SIGHUP),
    ],
)
def test_a_signal_stops_the_run_and_keeps_every_finished_row(tmp_path, send, number):
    with started(tmp_path, *SLOW, "trials=40") as process:
        wait_until(lambda: len(calls(tmp_path)) >= 6)
        finished = len(calls(tmp_path))
        send(process.pid, number)
        output, _ = process.communicate(timeout=10)
    assert process.returncode == 128 + number and "Traceback" not in output
    assert "To go on, run:\n  randcs run n=60" in output
    assert finished - 2 <= len(stored(tmp_path)) < 40  # two may have logged, and not yet returned
    if number == signal.SIGINT:
        run(tmp_path, *SLOW, "trials=40")
        assert_whole(tmp_path, 40)


@linux_only
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_neither_a_stuck_solver_nor_its_child_outlives_the_run(tmp_path, number):
    with started(tmp_path, *own("mine", "stuck"), "methods=mine") as process:
        wait_until(lambda: calls(tmp_path))
        children = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(number)
        process.wait(5)
        wait_until(lambda: all(map(gone, children)), 5)


def test_sigkill_loses_at_most_three_seconds_and_leaves_no_worker(tmp_path):
    with started(tmp_path, *SLOW, "trials=95") as process:
        wait_until(lambda: len(calls(tmp_path)) >= 75)
        children, killed = psutil.Process(process.pid).children(recursive=True), time.time()
        process.kill()
        wait_until(lambda: all(map(gone, children)), 5)
    assert len(stored(tmp_path)) >= sum(ended < killed - 3 for ended, _ in calls(tmp_path)) > 0
    run(tmp_path, *SLOW, "trials=95")
    assert_whole(tmp_path, 95)


def test_a_killed_workers_trial_is_tried_again(tmp_path):
    with started(tmp_path, *SLOW, "trials=24") as process:
        wait_until(lambda: calls(tmp_path))
        os.kill(calls(tmp_path)[0][1], signal.SIGKILL)
        output, _ = process.communicate(timeout=90)
    assert process.returncode == 0, output
    assert_whole(tmp_path, 24)
    assert len(list((tmp_path / "out/trials").iterdir())) == 1


def test_faulty_methods_get_error_rows_and_are_tried_again_next_run(tmp_path):
    messages = {
        "raises": "missing.txt",
        "exits": "gave up",
        "nan": "NaN",
        "shape": "shape (3,); expected (60,)",
        "none": "returned None",
        "crashes": "died twice",
        "killed": "died twice",
    }
    overrides = [word for fault in messages for word in own(fault, "faulty", fault=f"'{fault}'")]
    overrides += [f"methods={[*messages, 'rand']}", "trials=1", "workers=2"]
    output = run(tmp_path, *overrides, status=1)
    rows = stored(tmp_path).set_index("method")
    assert rows.loc["rand", "status"] == "ok" and "(1 failed)" in output
    for fault, message in messages.items():
        assert rows.loc[fault, "status"] == "error" and pd.isna(rows.loc[fault, "jaccard"])
        assert message in rows.loc[fault, "error"] and message in output
    assert str(tmp_path) not in rows.loc["raises", "error"]

    (tmp_path / "mended").touch()
    assert "Running 7 rows" in run(tmp_path, *overrides)
    assert stored(tmp_path)["status"].tolist() == ["ok"] * 8


def test_a_death_in_a_batch_is_pinned_on_its_trial_though_a_forked_child_lives_on(tmp_path):
    first = float(instance_of("n=60", "s=3", "k=25", trial=700).measurements(0)[0])
    run(tmp_path, *own("mine", "dies_when", first=first), "methods=mine", "trials=900", status=1)
    rows = stored(tmp_path)
    assert len(rows) == 900 and rows.loc[rows["status"] != "ok", "trial"].tolist() == [700]
    wait_until(lambda: not any(lives(pid) for _, pid in calls(tmp_path)), 5)


def test_files_may_be_named_like_standard_modules(tmp_path):
    for name in ("signal", "random", "queue"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('not the standard one')")
    randcs_command(tmp_path, "run", *TINY, "methods=htp", "trials=1")
    assert_whole(tmp_path, 1)


def test_a_solver_may_start_a_spawn_pool(tmp_path):
    run(tmp_path, *own("mine", "spawns"), "methods=mine", "trials=1", "time_limit=60")
    assert_whole(tmp_path, 1)


def test_a_worker_that_leaks_is_retired(tmp_path):
    run(tmp_path, *own("mine", "leaks"), "methods=mine", "trials=12", "workers=1", "memory=500MB")
    assert max(json.loads(extras)["bytes"] for extras in stored(tmp_path)["extras"]) < 560e6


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


def test_a_damaged_or_unwritable_numba_cache_costs_only_a_compilation(tmp_path):
    (tmp_path / "loop.py").write_text(
        "from randcs.linalg.jit import jit\n@jit()\ndef f(x): return x + 1"
    )
    code = """
import importlib, pathlib, loop
for spoil in ("*.nbc", "*.nbi", None, "folder"):
    assert importlib.reload(loop).f(1) == 2
    hits = sum(loop.f.stats.cache_hits.values())
    for path in pathlib.Path("__pycache__").glob({"folder": "*.nb?"}.get(spoil, spoil or "none")):
        path.write_bytes(b"") if spoil != "folder" else (path.unlink(), path.mkdir())
assert hits == 1 and importlib.reload(loop).f(1) == 2
"""
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)


def test_two_runs_on_one_folder_both_finish(tmp_path):
    settings = (*SLOW, "trials=30", "workers=1", "method.mine.pause=0.05")
    with started(tmp_path, *settings) as one, started(tmp_path, *settings, "first_trial=10") as two:
        outputs = [process.communicate(timeout=90)[0] for process in (one, two)]
    assert (one.returncode, two.returncode) == (0, 0), outputs
    assert stored(tmp_path)["trial"].tolist() == list(range(40))


def test_large_cells_run_on_fewer_workers_than_small_ones(tmp_path):
    large = own("large", "slow", pause=0.3, _memory_=30_000)  # 0.66 GB, where small needs 0.3
    run(tmp_path, *large, "methods=large", "trials=4", "workers=2", "memory=1GB")
    assert len({pid for _, pid in calls(tmp_path)}) == 1
    run(tmp_path, *large, *SLOW, "methods=[large,mine]", "trials=5", "memory=0.8GB")
    assert len(stored(tmp_path)) == 10
    assert "needs 0.66 GB" in run(
        tmp_path, *large, "methods=large", "seed=1", "memory=500MB", status=2
    )


@linux_only
def test_the_default_width_follows_cpu_affinity(tmp_path):
    core = {min(os.sched_getaffinity(0))}
    assert "on 1 worker," in run(
        tmp_path, "methods=rand", "workers=null", preexec_fn=lambda: os.sched_setaffinity(0, core)
    )


def test_a_full_disk_is_a_clear_error_and_harms_no_stored_row(tmp_path):
    run(tmp_path, "methods=rand")

    def no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))

    output = run(tmp_path, "methods=rand", "trials=6", status=2, preexec_fn=no_room)
    assert "error: cannot write to out/trials" in output
    assert_whole(tmp_path, 3)


@linux_only
def test_an_unwritable_folder_is_refused_before_the_work(tmp_path):
    (tmp_path / "out/trials").mkdir(parents=True, mode=0o555)
    output = run(tmp_path, *SLOW, status=2, preexec_fn=obey_permissions)
    assert "cannot write to out/trials: Permission denied" in output and not calls(tmp_path)


@linux_only
def test_a_read_only_install_runs_with_a_read_only_home(tmp_path):
    site = tmp_path / "site"
    for package in (randcs, randcs.baselines, randcs.conf):
        target = site.joinpath(*package.__name__.split("."))
        source = Path(package.__file__).parent
        shutil.copytree(
            source, target, ignore=shutil.ignore_patterns("__pycache__"), dirs_exist_ok=True
        )
    for folder in (site, *(path for path in site.rglob("*") if path.is_dir())):
        folder.chmod(0o555)
    caches = ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "XDG_CONFIG_HOME", "MPLCONFIGDIR")
    env = {name: value for name, value in os.environ.items() if name not in caches}
    env |= {"HOME": str(site), "PYTHONPATH": str(site), "NUMBA_DEBUG_CACHE": "1", "NUMBA_OPT": "0"}
    output = run(tmp_path, "methods=gpsr", "kernels=textbook", env=env, preexec_fn=obey_permissions)
    assert "[cache]" not in output  # or it was not this copy that ran
    assert_whole(tmp_path, 3)
