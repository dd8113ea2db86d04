"""A results folder that is shared, full or unwritable, with real processes."""

import resource

import pytest
from commands import calls, run, started, stored
from faults import SLOW, assert_whole, linux_only, obey_permissions

pytestmark = pytest.mark.slow


def test_two_runs_on_one_folder_both_finish(tmp_path):
    settings = (*SLOW, "trials=30", "workers=1", "method.mine.pause=0.05")
    with started(tmp_path, *settings) as one, started(tmp_path, *settings, "first_trial=10") as two:
        outputs = [process.communicate(timeout=90)[0] for process in (one, two)]
    assert (one.returncode, two.returncode) == (0, 0), outputs
    assert stored(tmp_path)["trial"].tolist() == list(range(40))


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
