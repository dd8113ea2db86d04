"""Running jobs to the end, through deaths and interruptions."""

import signal
import threading
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from typing import Protocol

from randcs.core.errors import InputError
from randcs.store.schema import Row
from randcs.store.write import Writer
from randcs.sweep.pool import Lost, Pool
from randcs.sweep.queue import Queue
from randcs.sweep.spec import Job

STOPS = ("SIGINT", "SIGTERM", "SIGHUP")
_POLL_SECONDS = 0.05
_DIED: Row = {
    "status": "error",
    "error": "its worker process died twice: a crash, or the system ran out of memory",
}


class Stopped(BaseException):
    """A signal ended the sweep. Every finished row has been stored."""

    def __init__(self, number: int) -> None:
        self.number = number


class Watcher(Protocol):
    """What is told of a sweep as it goes."""

    def finished(self, job: Job, row: Row) -> None: ...

    def given_up(self, jobs: list[Job]) -> None: ...

    def show(self, running: list[tuple[Job, float]]) -> None: ...


def execute(
    queue: Queue,
    pool: Pool,
    writer: Writer,
    watcher: Watcher,
    origins: Mapping[str, str | None],
    sharing: int,
    stops: Collection[str],
) -> None:
    """Store a row for every job. The pool and the writer are closed at the end.

    A job whose worker dies is tried once more. A failure without a traceback gets the line that
    defines its method, which `origins` has by target. A row's `workers` counts those of all the
    `sharing` runs on the machine.
    """
    out, struck = 0, set[tuple[str, int]]()
    with _noting_signals(stops) as signals, closing(pool), closing(writer):
        while queue or out:
            stopping = bool(signals)
            while queue and not stopping and pool.has_room:
                if not pool.start(batch := queue.take()):
                    queue.put_back(batch)
                    break
                out += len(batch)
            outcomes, width = (
                pool.collect(0 if stopping else _POLL_SECONDS),
                max(pool.width, 1) * sharing,
            )
            out -= len(outcomes)
            queue.put_back(job for job, outcome in outcomes if outcome is Lost.UNTRIED)
            queue.put_back(
                (job for job, outcome in outcomes if outcome is Lost.SUSPECT), alone=True
            )
            for job, outcome in outcomes:
                if outcome is Lost.DIED and (signals or (job.case.key, job.trial) not in struck):
                    struck.add((job.case.key, job.trial))
                    queue.put_back([job], alone=True)
                elif outcome is Lost.DIED or isinstance(outcome, dict):
                    row = _row(job, _DIED if outcome is Lost.DIED else outcome, width, origins)
                    writer.add(row)
                    watcher.finished(job, row)
                    if dropped := queue.note(job, row):
                        watcher.given_up(dropped)
            if stopping:
                break
            writer.flush_if_due()
            watcher.show(pool.running())
    if signals:
        raise Stopped(signals[0])


def _row(job: Job, outcome: Row, workers: int, origins: Mapping[str, str | None]) -> Row:
    if "_fault" in outcome:
        raise InputError(outcome["_fault"])
    row = {**job.case.columns, **outcome, "trial": job.trial, "workers": workers}
    if row["status"] != "ok" and not row.get("traceback"):
        row["traceback"] = origins.get(job.case.method.target)
    return row


@contextmanager
def _noting_signals(names: Collection[str]) -> Iterator[list[int]]:
    """Turn the signals that end a run into entries in a list, so that none lands mid-write."""
    received: list[int] = []
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    hangup = getattr(signal, "SIGHUP", None)
    if hangup and hangup in numbers and signal.getsignal(hangup) == signal.SIG_IGN:  # nohup
        numbers.remove(hangup)
    with handling(numbers, received.append):
        yield received


@contextmanager
def handling(numbers: Iterable[int], handle: Callable[[int], object]) -> Iterator[None]:
    """Give these signals to `handle` meanwhile. Only the main thread can."""
    main = threading.current_thread() is threading.main_thread()
    before = {
        number: signal.signal(number, lambda number, frame: handle(number))
        for number in (numbers if main else ())
    }
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
