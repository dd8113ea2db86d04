"""The time limit, on a solver that no signal can interrupt."""

import os
import shutil
from types import SimpleNamespace

import pytest
from commands import calls, lives, own, run, stored, wait_until

from randcs import load_instance

pytestmark = pytest.mark.slow

STUCK = (*own("mine", "stuck"), "methods=mine", "trials=4", "workers=2")


@pytest.fixture(scope="module")
def limited(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limited")
    output = run(folder, *STUCK, "time_limit=0.3", status=1)
    rows = stored(folder)
    hung = [load_instance(row)[1][0] > 0 for _, row in rows.iterrows()]
    return SimpleNamespace(folder=folder, output=output, rows=rows, hung=hung)


def test_just_the_trials_that_hang_run_over_the_limit(limited):
    assert 0 < sum(limited.hung) < 4
    assert (limited.rows["error"] == "it ran over time_limit=0.3").tolist() == limited.hung


def test_the_run_names_the_solver_and_the_way_out(limited):
    assert "solvers.py, line" in limited.output and "a higher time_limit" in limited.output


def test_the_solvers_children_end_with_it(limited):
    children = [pid for _, pid in calls(limited.folder)]
    assert children
    wait_until(lambda: not any(map(lives, children)), 5)


def test_the_same_limit_is_not_tried_again(limited):
    assert "Nothing to run" in run(limited.folder, *STUCK, "time_limit=0.3", status=1)


def test_a_higher_limit_is_tried(tmp_path, limited):
    shutil.copytree(limited.folder, tmp_path, dirs_exist_ok=True)
    assert f"Running {sum(limited.hung)} rows" in run(tmp_path, *STUCK, "time_limit=0.4", status=1)


def test_a_time_limit_ends_a_solver_that_is_stuck_in_its_warm_up_too(tmp_path):
    hurried = "import randcs.sweep.pools.protocol as limit; limit.WARM_UP_SECONDS = 0"
    (tmp_path / "sitecustomize.py").write_text(hurried)
    stuck = (*own("mine", "stuck", always=True), "methods=mine", "trials=1", "time_limit=1")
    run(tmp_path, *stuck, status=1, env=os.environ | {"PYTHONPATH": str(tmp_path)})
    assert stored(tmp_path)["time_limit"].tolist() == [1] and len(calls(tmp_path)) == 2
