"""Sweeps on a dask cluster."""

import shutil
import signal
from types import SimpleNamespace

import numpy as np
import pytest
from clusters import client_of, cluster
from commands import SOLVERS, calls, lives, own, run, started, stored, wait_until

import randcs
from randcs.sweep.pools.dask_host import Sealed, SessionOver, begin, poll, versions_of

METHODS = (*own("mine", "slow", pause=0.05), "methods=[mine,rand,gpsr]")
STUCK = (*own("stuck", "stuck"), "methods=stuck")


@pytest.fixture(scope="module")
def wrecked(tmp_path_factory):
    """A run on two workers, which loses one of them, and later its scheduler."""
    folder, home = tmp_path_factory.mktemp("run"), tmp_path_factory.mktemp("cluster")
    plain = ("--nthreads", "1", "--no-nanny")
    with cluster(home, plain, plain) as dask:
        (home / "solvers.py").write_text("def slow(A, b, pause): raise OSError('a stale copy')")
        with started(folder, *METHODS, "trials=400", *dask.overrides) as process:
            wait_until(lambda: len({pid for _, pid in calls(home)}) == 2)
            dask.workers[0].kill()
            done = len(calls(home))
            wait_until(lambda: len(calls(home)) > done + 40)
            dask.scheduler.kill()
            output, _ = process.communicate(timeout=60)
    return SimpleNamespace(folder=folder, home=home, status=process.returncode, output=output)


@pytest.mark.slow
class TestAClusterThatBreaks:
    def test_a_lost_scheduler_is_a_clear_error(self, wrecked):
        assert wrecked.status == 2 and "lost the dask scheduler" in wrecked.output
        assert "Traceback" not in wrecked.output

    def test_solves_run_on_the_cluster_and_rows_are_stored_by_the_run(self, wrecked):
        assert not calls(wrecked.folder) and not (wrecked.home / "out").exists()

    def test_no_process_of_ours_outlives_the_cluster(self, wrecked):
        wait_until(lambda: not any(lives(pid) for _, pid in calls(wrecked.home)))

    def test_the_rows_are_the_local_ones_though_a_worker_was_killed(self, wrecked, tmp_path):
        shutil.copy(SOLVERS, tmp_path)
        run(tmp_path, *METHODS, "trials=20")
        columns = ["case", "trial", "status", "jaccard"]
        there = stored(wrecked.folder).query("trial < 20").reset_index(drop=True)
        assert there[columns].equals(stored(tmp_path)[columns])


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    """One worker with threads, a nanny and a memory limit. Each test leaves it as it found it."""
    flags = ("--nthreads", "8", "--memory-limit", "700MB")
    with cluster(tmp_path_factory.mktemp("cluster"), flags) as running:
        yield running


@pytest.fixture
def client(dask):
    with client_of(dask.address) as connected:
        yield connected


def refusal(folder, dask):
    output = run(folder, "methods=rand", *dask.overrides, status=2)
    assert len(output.splitlines()) == 1 and "died" not in output
    assert not (folder / "out").exists()
    return output


@pytest.mark.slow
class TestAWorkerWithThreadsANannyAndALimit:
    def test_a_cell_that_fits_no_worker_is_refused_before_any_work(self, tmp_path, dask):
        output = run(tmp_path, "n=[60,20000]", "s=0.01", "methods=rand", *dask.overrides, status=2)
        assert "no dask worker's limit leaves more than 0.56 GB" in output
        assert not (tmp_path / "out").exists()

    def test_ctrl_c_ends_a_stuck_solvers_child(self, tmp_path, dask):
        (dask.home / "calls.log").unlink(missing_ok=True)
        with started(tmp_path, *STUCK, "trials=6", *dask.overrides) as process:
            wait_until(lambda: calls(dask.home))
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 130
        _, child = calls(dask.home)[0]
        wait_until(lambda: not lives(child), seconds=5)

    def test_a_precision_gets_its_rounds(self, tmp_path, dask):
        figure = "+figures.one={y:success,precision:0.1}"
        output = run(tmp_path, "methods=rand", "k=2", "trials=60", figure, *dask.overrides)
        assert "round 2" in output and stored(tmp_path)["trial"].tolist() == list(range(16))

    def test_the_time_limit_holds(self, tmp_path, dask):
        shutil.copy(SOLVERS, tmp_path)
        output = run(tmp_path, *STUCK, "trials=2", "time_limit=0.2", *dask.overrides, status=1)
        assert "ran over time_limit=0.2" in output

    def test_a_matrix_from_a_file_is_sent(self, tmp_path, dask):
        np.save(tmp_path / "A.npy", np.eye(20, 30) + 0.01)
        run(tmp_path, "matrix=A.npy", "methods=oracle", *dask.overrides)
        assert stored(tmp_path)["n"].tolist() == [30] * 3

    def test_a_problem_its_parameter_and_a_measure_are_sent(self, tmp_path, dask):
        study = ("problem=parts.make", "+parameters.height=5", "measures=parts.worst")
        broken = ("+method.mine={_target_:parts.solve_badly,fault:raises}", "methods=mine")
        run(tmp_path, *study, *broken, *dask.overrides, status=1)
        assert stored(tmp_path)["worst"].tolist() == [5] * 3

    def test_another_version_of_randcs_is_refused(self, tmp_path, dask, client, request):
        set_version = "import randcs; randcs.__version__ = {!r}".format
        client.run(exec, set_version("0.0.7"))
        request.addfinalizer(lambda: client.run(exec, set_version(randcs.__version__)))
        assert "its version of randcs is 0.0.7" in refusal(tmp_path, dask)

    def test_a_scheduler_without_randcs_is_refused(self, tmp_path, dask, client, request):
        module = "randcs.sweep.pools.dask_host"
        client.run_on_scheduler(exec, f"import sys; sys.modules['{module}'] = None")
        restore = f"import sys; del sys.modules['{module}']"
        request.addfinalizer(lambda: client.run_on_scheduler(exec, restore))
        assert module in refusal(tmp_path, dask)

    def test_a_worker_that_stays_paused_is_refused(
        self, tmp_path, dask, client, request, monkeypatch
    ):
        def pause_at(share, status):
            client.run(
                lambda dask_worker: setattr(
                    dask_worker.memory_manager, "memory_pause_fraction", share
                )
            )
            wait_until(lambda: f"'status': '{status}'" in str(dict(client.scheduler_info())))

        pause_at(0.01, "paused")
        request.addfinalizer(lambda: pause_at(0.8, "running"))
        monkeypatch.setattr("randcs.sweep.pools.dask_pool._LONGEST_PAUSE_SECONDS", 0)
        assert "stays paused" in refusal(tmp_path, dask)


def test_an_installed_solver_must_have_the_runs_version():
    with pytest.raises(ValueError, match=r"its version of celer is \d.*the run's is 0\.0\.1"):
        begin("run", versions_of([]) | {"celer": "0.0.1"}, Sealed(None))


def test_a_session_that_has_ended_says_so():
    assert poll("no such run") == SessionOver()
