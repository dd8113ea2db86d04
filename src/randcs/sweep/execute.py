"""Running jobs to the end, through deaths and interruptions."""

import signal
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager

from randcs.core.errors import InputError
from randcs.store.schema import Row
from randcs.store.write import Writer
from randcs.sweep.pool import Pool
from randcs.sweep.spec import Job, Resources

_POLL_SECONDS = 0.2
_DIED: Row = {
    "status": "error",
    "error": "its worker process died twice: a crash, or the system ran out of memory",
}


class Stopped(BaseException):
    """A signal ended the sweep. Every finished row has been stored."""

    def __init__(self, number: int) -> None:
        self.number = number


def open_pool(resources: Resources, jobs: list[Job]) -> Pool:
    if resources.address:
        from randcs.sweep.cluster import DaskPool

        return DaskPool(resources.address, resources.workers)
    from randcs.sweep.local import LocalPool

    return LocalPool(resources, jobs)


def execute(
    jobs: list[Job], pool: Pool, writer: Writer, on_row: Callable[[Job, Row], None]
) -> None:
    """Store a row for every job, and tell `on_row` of it.

    A job whose worker dies is tried once more. The pool and the writer are closed at the end.
    """
    waiting, struck = deque(jobs), set[Job]()
    started = 0
    with _noting_signals() as signals, closing(pool), closing(writer):
        while waiting or started:
            stopping = bool(signals)
            while waiting and not stopping and pool.start(waiting[0]):
                waiting.popleft()
                started += 1
            for job, outcome in pool.collect(0 if stopping else _POLL_SECONDS):
                started -= 1
                if outcome is None and (signals or job not in struck):
                    struck.add(job)
                    waiting.appendleft(job)
                    continue
                if outcome and "_fault" in outcome:
                    raise InputError(outcome["_fault"])
                row = job.case.columns | (outcome or _DIED)
                row |= {"trial": job.trial, "workers": pool.width}
                writer.add(row)
                on_row(job, row)
            if stopping:
                break
            writer.flush_if_due()
    if signals:
        raise Stopped(signals[0])


@contextmanager
def _noting_signals() -> Iterator[list[int]]:
    """Turn SIGINT and SIGTERM into entries in a list, so that neither lands mid-write."""
    received: list[int] = []
    main = threading.current_thread() is threading.main_thread()
    before = {
        number: signal.signal(number, lambda number, frame: received.append(number))
        for number in ((signal.SIGINT, signal.SIGTERM) if main else ())
    }
    try:
        yield received
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
