"""A dask cluster on loopback."""

import json
import os
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import numpy as np
import pytest
from commands import calls, lives, own, run, started, stored, wait_until

from randcs import load_results

METHODS = (*own("mine", "slow", pause=0.05), "methods=[mine,rand,gpsr]")


@contextmanager
def cluster(home, *workers):
    """The overrides and the processes of a cluster that shares no folder with the run."""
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
        processes = [start("dask_scheduler", "--port", "0", "--scheduler-file", str(file))]
        processes += [start("dask_worker", "--scheduler-file", str(file), *own) for own in workers]
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        with client_of(address) as client:
            client.wait_for_workers(len(workers))
        yield ("cluster=dask", f"cluster.address={address}", "workers=null"), address, processes


def client_of(address):
    from distributed import Client

    return Client(address, set_as_default=False)


def test_dask_gives_the_local_R_though_a_worker_is_killed(tmp_path):
    home, plain = tmp_path / "cluster", ("--nthreads", "1", "--no-nanny")
    with cluster(home, plain, plain) as (overrides, _, (scheduler, worker, _)):
        (home / "solvers.py").write_text("def slow(A, b, pause): raise OSError('a stale copy')")
        with started(tmp_path, *METHODS, "trials=400", *overrides) as process:
            wait_until(lambda: len({pid for _, pid in calls(home)}) == 2)
            worker.kill()
            done = len(calls(home))
            wait_until(lambda: len(calls(home)) > done + 40)
            scheduler.kill()
            output, _ = process.communicate(timeout=60)
    assert process.returncode == 2 and "lost the dask scheduler" in output, output
    assert "Traceback" not in output and not calls(tmp_path) and not (home / "out").exists()
    wait_until(lambda: not any(lives(pid) for _, pid in calls(home)))

    (tmp_path / "local").mkdir()
    (tmp_path / "local/solvers.py").write_bytes((tmp_path / "solvers.py").read_bytes())
    run(tmp_path / "local", *METHODS, "trials=20")
    columns, there = ["case", "trial", "status", "jaccard"], stored(tmp_path).query("trial < 20")
    assert there[columns].reset_index(drop=True).equals(stored(tmp_path / "local")[columns])


def test_a_dask_worker_with_threads_a_nanny_and_a_limit(tmp_path, monkeypatch):
    """Starting a cluster takes long, so this one meets one fault after another."""
    home, stuck = tmp_path / "cluster", (*own("stuck", "stuck"), "methods=stuck", "trials=6")
    with cluster(home, ("--nthreads", "8", "--memory-limit", "700MB")) as (overrides, address, _):
        large = run(tmp_path, "n=[60,20000]", "s=0.01", "methods=rand", *overrides, status=2)
        assert "no dask worker's limit leaves more than 0.56 GB" in large
        assert not (tmp_path / "out").exists()

        with started(tmp_path, *stuck, *overrides) as process:
            wait_until(lambda: calls(home))
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 130
        wait_until(lambda: not lives(calls(home)[0][1]), seconds=5)
        assert "ran over time_limit=0.2" in run(
            tmp_path, *stuck[:-1], "trials=2", "time_limit=0.2", *overrides, status=1
        )

        np.save(tmp_path / "A.npy", np.eye(20, 30) + 0.01)
        run(tmp_path, "matrix=A.npy", "methods=oracle", "results=fixed", *overrides)
        assert load_results(tmp_path / "fixed")["n"].tolist() == [30] * 3

        def refusal():
            output = run(tmp_path, "methods=rand", "results=none", *overrides, status=2)
            assert len(output.splitlines()) == 1 and "died" not in output
            return output

        with client_of(address) as client:
            client.run(exec, "import randcs; randcs.__version__ = '0.0.7'")
            assert "its version of randcs is 0.0.7" in refusal()
            client.run_on_scheduler(
                exec, "import sys; sys.modules['randcs.pools.dask_host'] = None"
            )
            assert "randcs.pools.dask_host" in refusal()
            client.run(
                lambda dask_worker: setattr(
                    dask_worker.memory_manager, "memory_pause_fraction", 0.01
                )
            )
            wait_until(lambda: "paused" in str(client.scheduler_info()))
            monkeypatch.setattr("randcs.pools.dask_cluster._LONGEST_PAUSE_SECONDS", 0)
            assert "stays paused" in refusal()
        assert not (tmp_path / "none").exists()


def test_an_installed_solver_must_have_the_runs_version():
    from randcs.code.versions import versions_of
    from randcs.pools.dask_host import begin

    with pytest.raises(ValueError, match=r"its version of celer is \d.*the run's is 0\.0\.1"):
        begin("run", versions_of(["celer"]) | {"celer": "0.0.1"}, b"")
