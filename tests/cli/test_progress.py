"""The progress lines of a run that has no terminal."""

import pytest
from made_up import cases

from randcs.cli import progress
from randcs.sweep.pools.pool import Running
from randcs.sweep.pools.protocol import Finished, Job


@pytest.fixture
def jobs(monkeypatch):
    monkeypatch.setattr(progress._Lines, "seconds_between_updates", 0)
    return [Job(case, 7) for case in cases("n=60", "s=3", "methods=[htp,amp]")]


def test_a_line_names_a_job_that_has_run_for_a_minute(jobs, capsys):
    with progress.Progress(jobs, 2) as shown:
        shown.show([Running(jobs[0], 59), Running(jobs[1], 65)])
        line = capsys.readouterr().err
    assert line == "0 of 2 rows, estimating; amp (n=60, s=3, trial 7) has run for 0:01:05\n"


def test_a_line_says_whose_set_up_is_running_and_for_how_long(jobs, capsys):
    with progress.Progress(jobs, 2) as shown:
        shown.show([Running(jobs[0], 3, jobs[0].case.method.setup_step)])
        assert "; the set-up of htp has run for 0:00:03\n" in capsys.readouterr().err


def test_the_last_line_counts_failures_and_leaves_out_jobs_given_up(jobs, capsys):
    with progress.Progress(jobs, 2) as shown:
        shown.finished(jobs[0], Finished({"status": "error"}))
        shown.given_up(jobs[1:])
    assert capsys.readouterr().err == "1 of 1 rows, 1 failed\n"


def test_a_line_in_rounds_counts_the_rows_of_this_round_and_of_all(jobs, capsys):
    with progress.Progress([], 2) as shown:
        shown.next_round(1, jobs)
        for job in jobs:
            shown.finished(job, Finished({"status": "ok"}))
        shown.next_round(2, jobs)
        shown.finished(jobs[0], Finished({"status": "ok"}))
        shown.show([])
        line = capsys.readouterr().err
    assert line == "round 2: 1 of 2 rows (3 in all), estimating\n"
