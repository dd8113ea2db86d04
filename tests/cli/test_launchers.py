"""Hydra's launchers: submitit's local mode, and its SLURM mode on stand-ins for the commands."""

import os
import shutil
import signal

import psutil
import pytest
from commands import SOLVERS, TINY, calls, here, lives, own, run, started, stored, wait_until

from randcs import load_results

SLOW = (*own("mine", "slow"), "methods=mine")


@pytest.fixture(autouse=True)
def with_the_solvers(tmp_path):
    shutil.copy(SOLVERS, tmp_path)


@pytest.mark.slow
def test_jobs_of_a_launcher_in_a_file_fill_one_folder_and_their_failures_show(tmp_path):
    (tmp_path / "study.yaml").write_text(
        "defaults: [{override /hydra/launcher: submitit_local}]\n"
        "hydra: {mode: MULTIRUN, job: {chdir: true}, sweeper: {params: {first_trial: '0,2'}}}\n"
        "results: it's ${now:%M%S%f}\nn: 60\ns: 3\ntrials: 2\nreport: false\nmethods: [bad]\n"
        "method: {bad: {_target_: solvers.faulty, fault: nan}}\n"
    )
    output = here(tmp_path, "run", "study.yaml", status=1)
    assert "Handing 2 jobs" in output and "bad failed in 4 trials" in output
    (folder,) = tmp_path.glob("it's *")
    rows = load_results(folder)
    assert sorted(rows["trial"]) == [0, 1, 2, 3] and (rows["workers"] >= 2).all()
    assert len([*folder.glob("launcher/.submitit/*/*/*.out")]) == 2


@pytest.mark.slow
def test_a_job_sits_out_sigterm_and_ends_with_the_command(tmp_path):
    with started(tmp_path, *SLOW, "trials=900", "-m", "hydra/launcher=submitit_local") as process:
        wait_until(lambda: calls(tmp_path))
        worker = psutil.Process(calls(tmp_path)[0][1])
        job, done = worker.parent(), len(calls(tmp_path))
        job.terminate()
        wait_until(lambda: len(calls(tmp_path)) > done + 5, seconds=10)
        process.send_signal(signal.SIGINT)
        output, _ = process.communicate(timeout=30)
        assert not lives(job.pid) and not lives(worker.pid)
    assert process.returncode == 130 and "Stopped" in output and len(stored(tmp_path)) > done + 4


@pytest.mark.slow
def test_ctrl_c_cancels_slurms_jobs(tmp_path, monkeypatch):
    scripts = {
        "sbatch": "echo Submitted batch job 4711",
        "srun": "",
        "sacct": "touch waiting",
        "scancel": 'echo "$@" > cancelled',
    }
    for name, script in scripts.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    with started(tmp_path, "-m", "hydra/launcher=submitit_slurm", "seed=0,1") as process:
        wait_until(lambda: [*tmp_path.glob("out/launcher/.submitit/*/4711_1")])
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 130
    assert (tmp_path / "cancelled").read_text() == "4711\n"


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("hydra/launcher=submitit_slurm", "would run right here; add -m"),
        ("-m hydra/launcher=submitit_local s=3,3000", "s=3000 exceeds"),
        (
            "-m hydra/launcher=submitit_local method.omp._target_=solvers.typo",
            "import solvers.typo",
        ),
    ],
)
def test_nothing_is_submitted_or_run_on_a_slip(tmp_path, overrides, message):
    assert message in run(tmp_path, *overrides.split(), status=2)
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_joblibs_launcher_is_folded_into_the_one_pool(tmp_path):
    joblib = ("-m", "hydra/launcher=joblib", "hydra.launcher.n_jobs=1", "seed=0,1", "workers=null")
    output = here(tmp_path, "run", *TINY[:-1], *SLOW, *joblib)
    assert "Running 6 rows on 1 worker," in output and len({pid for _, pid in calls(tmp_path)}) == 1
