"""A dask cluster on loopback, and the submitit launcher's local mode."""

import json
import os
import subprocess
import sys
from contextlib import ExitStack

import numpy as np
import pytest
from commands import TINY, calls, own, randcs, run, started, stored, wait_until

from randcs import load_results

METHODS = (*own("mine", "slow", pause=0.15), "methods=[mine,rand,gpsr]")


@pytest.fixture
def cluster(tmp_path):
    """The address and processes of a cluster that shares no folder, and no solver, with the run."""
    home = tmp_path / "cluster"
    home.mkdir()
    env = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(home)}
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    with ExitStack() as stack:

        def start(module, *arguments):
            command = [sys.executable, "-m", f"distributed.cli.{module}", *local, *arguments]
            process = subprocess.Popen(command, cwd=home, env=env, stderr=subprocess.DEVNULL)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        file = home / "scheduler.json"
        scheduler = start("dask_scheduler", "--port", "0", "--scheduler-file", str(file))
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        workers = [start("dask_worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        yield ("cluster=dask", f"cluster.address={address}", "workers=null"), scheduler, workers


def test_dask_gives_the_local_R_though_a_worker_is_killed(tmp_path, cluster):
    overrides, scheduler, workers = cluster
    with started(tmp_path, *METHODS, "trials=40", *overrides) as process:
        wait_until(lambda: len({pid for _, pid in calls(tmp_path / "cluster")}) == 2)
        workers[0].kill()
        assert process.poll() is None
        output, _ = process.communicate(timeout=120)
    assert process.returncode == 0, output
    assert not calls(tmp_path) and not (tmp_path / "cluster/out").exists()

    (tmp_path / "local").mkdir()
    run(tmp_path / "local", *METHODS, "trials=40")
    columns = ["case", "trial", "status", "jaccard"]
    assert stored(tmp_path)[columns].equals(stored(tmp_path / "local")[columns])

    np.save(tmp_path / "A.npy", np.eye(20, 30) + 0.01)
    run(tmp_path, "matrix=A.npy", "methods=htp", "results=fixed", *overrides)
    assert load_results(tmp_path / "fixed")["n"].tolist() == [30] * 3

    done = len(calls(tmp_path / "cluster"))
    with started(tmp_path, *METHODS, "trials=400", *overrides) as process:
        wait_until(lambda: len(calls(tmp_path / "cluster")) > done + 3)
        scheduler.kill()
        output, _ = process.communicate(timeout=60)
    assert process.returncode == 2 and "lost the dask scheduler" in output, output
    assert "Traceback" not in output and len(stored(tmp_path)) > 120


def test_submitit_jobs_write_to_one_folder(tmp_path):
    split = ("-m", "hydra/launcher=submitit_local", "first_trial=0,3", "workers=1")
    assert "s=3000 exceeds" in run(tmp_path, *METHODS, *split, "s=3,3000", status=2)
    output = randcs(tmp_path, "run", *TINY, *METHODS, *split)
    assert "Handing 2 jobs" in output and "Trials per point: 6" in output
    assert len(list((tmp_path / "out/trials").iterdir())) == 2
    assert "Nothing to run" in run(tmp_path, *METHODS, "trials=6")
