import psutil
import pytest

from randcs.sweep.pools import process as module
from randcs.sweep.pools.process import head_start, worker_process

pytestmark = pytest.mark.slow


def test_the_first_pool_takes_the_waiting_worker_and_keeps_it():
    with head_start():
        (waiting,) = module._waiting
        taken = worker_process(threads=1)
    try:
        assert taken is waiting and taken.exit_code is None
    finally:
        taken.close()


def test_a_worker_that_has_too_few_threads_is_passed_over_and_ended():
    with head_start():
        (waiting,) = module._waiting
        pid = waiting._process.pid
        other = worker_process(threads=2)
        other.close()
    assert other is not waiting and not psutil.pid_exists(pid)
