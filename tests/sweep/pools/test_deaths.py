"""Methods that fail, and workers that die, with real processes."""

import os
import shutil
import signal
from types import SimpleNamespace

import pandas as pd
import pytest
from commands import calls, lives, own, run, started, stored, wait_until
from faults import SLOW, assert_whole
from made_up import instance_of

pytestmark = pytest.mark.slow

MESSAGES = {
    "raises": "missing.txt",
    "exits": "gave up",
    "nan": "NaN",
    "shape": "shape (3,); expected (60,)",
    "none": "returned None",
    "crashes": "died twice",
    "killed": "died twice",
}
FAULTY = [word for fault in MESSAGES for word in own(fault, "faulty", fault=f"'{fault}'")]
FAULTY += [f"methods={[*MESSAGES, 'rand']}", "trials=1", "workers=2"]


@pytest.fixture(scope="module")
def failed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("failed")
    output = run(folder, *FAULTY, status=1)
    return SimpleNamespace(folder=folder, output=output, rows=stored(folder).set_index("method"))


@pytest.mark.parametrize("fault", MESSAGES)
def test_a_faulty_method_gets_an_error_row(failed, fault):
    row = failed.rows.loc[fault]
    assert row["status"] == "error" and pd.isna(row["jaccard"])
    assert MESSAGES[fault] in row["error"] and MESSAGES[fault] in failed.output


def test_a_good_method_is_not_harmed_by_faulty_ones(failed):
    assert failed.rows.loc["rand", "status"] == "ok" and "(1 failed)" in failed.output


def test_a_stored_error_names_no_folder(failed):
    assert str(failed.folder) not in failed.rows.loc["raises", "error"]


def test_failed_rows_are_tried_again_by_the_next_run(tmp_path, failed):
    shutil.copytree(failed.folder, tmp_path, dirs_exist_ok=True)
    (tmp_path / "mended").touch()
    assert "Running 7 rows" in run(tmp_path, *FAULTY, "workers=1")
    assert stored(tmp_path)["status"].tolist() == ["ok"] * 8


def test_a_killed_workers_trial_is_tried_again(tmp_path):
    with started(tmp_path, *SLOW, "trials=24") as process:
        wait_until(lambda: calls(tmp_path))
        os.kill(calls(tmp_path)[0][1], signal.SIGKILL)
        output, _ = process.communicate(timeout=90)
    assert process.returncode == 0, output
    assert_whole(tmp_path, 24)
    assert len(list((tmp_path / "out/trials").iterdir())) == 1


def test_a_death_in_a_batch_is_pinned_on_its_trial_though_a_forked_child_lives_on(tmp_path):
    first = float(instance_of("n=60", "s=3", "k=25", trial=700).measurements(0)[0])
    run(tmp_path, *own("mine", "dies_when", first=first), "methods=mine", "trials=900", status=1)
    rows = stored(tmp_path)
    assert len(rows) == 900 and rows.loc[rows["status"] != "ok", "trial"].tolist() == [700]
    wait_until(lambda: not any(lives(pid) for _, pid in calls(tmp_path)), 5)
