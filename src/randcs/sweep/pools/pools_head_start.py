"""A worker that starts up while the command still reads its settings.

A worker needs over half a second to import numba, and the command about as long to import Hydra and
pandas and to compose. One after the other, they would be most of each turn of edit-and-run. So the
command starts one worker before it knows that it needs any, and the first local pool takes it over.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from randcs.sweep.pools.process import WorkerProcess

_USUAL_THREADS = 1
_waiting: list[WorkerProcess] = []


@contextmanager
def head_start() -> Iterator[None]:
    """Have a worker waiting inside the block. It is ended afterwards, if no pool has taken it."""
    _waiting.append(WorkerProcess(_USUAL_THREADS))
    try:
        yield
    finally:
        while _waiting:
            _waiting.pop().close()


def worker_process(threads: int) -> WorkerProcess:
    """A worker with so many `threads`: the one that is waiting if it fits, or else a new one."""
    if _waiting and threads == _USUAL_THREADS:
        return _waiting.pop()
    return WorkerProcess(threads)
