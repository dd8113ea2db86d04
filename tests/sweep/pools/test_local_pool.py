"""How many workers a local pool has, and what they may do."""

import json
import os

import pytest
from commands import TINY, calls, own, run, stored
from commands import randcs as randcs_command
from faults import SLOW, assert_whole, linux_only

LARGE = own("large", "slow", pause=0.3, _memory_=30_000)  # 0.66 GB, where a small one needs 0.3


@pytest.mark.slow
def test_large_cells_run_on_fewer_workers_than_small_ones(tmp_path):
    run(tmp_path, *LARGE, "methods=large", "trials=4", "workers=2", "memory=1GB")
    assert len({pid for _, pid in calls(tmp_path)}) == 1


@pytest.mark.slow
def test_large_and_small_cells_take_turns_in_a_memory_that_cannot_hold_both(tmp_path):
    run(tmp_path, *LARGE, *SLOW, "methods=[large,mine]", "trials=2", "memory=0.8GB")
    assert stored(tmp_path)["status"].tolist() == ["ok"] * 4


def test_a_cell_that_does_not_fit_is_refused(tmp_path):
    output = run(tmp_path, *LARGE, "methods=large", "memory=500MB", status=2)
    assert "needs 0.66 GB of memory, and 0.50 GB is allowed by memory=" in output


@pytest.mark.slow
def test_a_worker_that_leaks_is_retired(tmp_path):
    run(tmp_path, *own("mine", "leaks"), "methods=mine", "trials=12", "workers=1", "memory=500MB")
    assert max(json.loads(extras)["bytes"] for extras in stored(tmp_path)["extras"]) < 560e6


@pytest.mark.slow
@linux_only
def test_the_default_width_follows_cpu_affinity(tmp_path):
    core = {min(os.sched_getaffinity(0))}
    assert "on 1 worker," in run(
        tmp_path, "methods=rand", "workers=null", preexec_fn=lambda: os.sched_setaffinity(0, core)
    )


@pytest.mark.slow
def test_files_may_be_named_like_standard_modules(tmp_path):
    for name in ("signal", "random", "queue"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('not the standard one')")
    randcs_command(tmp_path, "run", *TINY, "methods=htp", "trials=1")
    assert_whole(tmp_path, 1)


@pytest.mark.slow
def test_a_solver_may_start_a_spawn_pool(tmp_path):
    run(tmp_path, *own("mine", "spawns"), "methods=mine", "trials=1", "time_limit=60")
    assert_whole(tmp_path, 1)
