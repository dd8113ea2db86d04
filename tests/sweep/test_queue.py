"""The size of batches, and giving up on a method."""

from dataclasses import replace

from made_up import cases

from randcs.sweep.pools.protocol import Job
from randcs.sweep.queue import Queue

GOOD = {"status": "ok"}


def jobs_of(cells=1, trials=9):
    (case, *_) = cases("n=60", "s=3", "methods=[htp,amp]")
    planned = [replace(case, problem=replace(case.problem, s=s + 1)) for s in range(cells)]
    return [Job(case, trial) for trial in range(trials) for case in planned]


def is_given_up(queue, errors):
    """Whether the queue is empty after its first jobs end with these errors. None is a success."""
    for error in errors:
        for job in queue.take():
            queue.note(job, {"status": "error", "error": error} if error else GOOD)
    return not queue


def test_a_job_of_unknown_cost_goes_alone():
    jobs = jobs_of()
    assert Queue(jobs, [], set()).take() == jobs[:1]


def test_a_batch_takes_a_quarter_of_a_second_by_the_measured_cost():
    jobs = jobs_of()
    queue = Queue(jobs, [], set())
    queue.note(*queue.take(), GOOD, cost=0.06)
    assert queue.take() == jobs[1:5]


def test_a_method_whose_errors_differ_only_in_numbers_is_given_up():
    assert is_given_up(Queue(jobs_of(), [], set()), ["a 1", "a 2"] * 3)


def test_a_method_that_fails_in_two_ways_goes_on():
    assert not is_given_up(Queue(jobs_of(), [], set()), ["a", "b"] * 3)


def test_a_method_that_works_in_one_of_its_cells_goes_on():
    assert not is_given_up(Queue(jobs_of(cells=8), [], set()), ["a"] * 7 + [None])


def test_a_method_with_a_good_stored_row_in_another_cell_goes_on():
    elsewhere = jobs_of(cells=2)[1].case
    assert not is_given_up(Queue(jobs_of(), [elsewhere], set()), ["a"] * 6)


def test_trials_that_failed_in_an_earlier_run_do_not_count():
    jobs = jobs_of()
    assert not is_given_up(Queue(jobs, [], {job.row_key for job in jobs}), ["a"] * 6)


def test_a_rounds_slow_jobs_go_first_and_a_new_case_is_guessed_from_its_like():
    quick, slow, new_quick, new_slow = cases("n=60", "k=30", "s=[3,4]", "methods=[htp,amp]")
    assert [case.method.name for case in (slow, new_slow)] == ["amp", "amp"]
    queue = Queue([Job(quick, 0), Job(slow, 0)], [], set())
    for cost in (0.001, 2.0):
        queue.note(queue.take()[0], {"status": "ok"}, cost)
    queue.extend([Job(new_quick, 0), Job(quick, 1), Job(new_slow, 0), Job(slow, 1)])
    assert [queue.take()[0].case for _ in range(4)] == [new_slow, slow, new_quick, quick]
