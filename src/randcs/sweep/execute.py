"""The loop that takes jobs from the queue to a pool, and their rows to the store.

What follows from each kind of outcome is decided in `Execution._settle`:

    Finished        a row
    Died            one more try, alone in its batch; a second death is a fault
    TimedOut        a fault
    Suspected       back to the queue, to go alone, so that another death names its cause
    Untried         back to the queue
    Waiting         the same, but the jobs of other cases go first for a while
    ProblemFailed   the run ends

A fault belongs to the code that was running. In a function of the problem, it ends the run. In the
solve or in a measure, the job goes out again with that part left out, to get the rest of its row.
"""

import signal
import threading
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

from randcs.core.errors import InputError
from randcs.store.schema import Row
from randcs.store.write import Writer
from randcs.sweep.pools.pool import Pool, Running
from randcs.sweep.pools.protocol import (
    Died,
    Ended,
    Faults,
    Finished,
    Job,
    ProblemFailed,
    Suspected,
    TimedOut,
    Untried,
    Waiting,
    out_of_time,
)
from randcs.sweep.queue import Queue
from randcs.trial.problem.own_functions import located
from randcs.trial.problem.workspace import Step

_POLL_SECONDS = 0.05
_MANY = 50  # rows
_DIED_TWICE: Row = {
    "status": "error",
    "error": "its worker process died twice: a crash, or the system ran out of memory",
}


class Round(NamedTuple):
    """Jobs that are chosen once the rows of all earlier ones are stored. The first has number 1."""

    number: int
    jobs: list[Job]


class Watcher(Protocol):
    """What is told of a sweep as it goes."""

    def next_round(self, number: int, jobs: list[Job]) -> None:
        """These jobs are added, as the round with this number. All earlier ones have ended."""

    def finished(self, job: Job, outcome: Finished) -> None:
        """This job has its row."""

    def given_up(self, jobs: list[Job]) -> None:
        """These jobs will not be run."""

    def show(self, running: list[Running]) -> None:
        """These jobs are under way. It is called many times a second."""


@dataclass
class Execution:
    """The jobs of one results folder on one pool.

    Attributes:
        queue: the jobs.
        pool: where they run.
        writer: where their rows go.
        definitions: the line that defines each of the user's functions, by name. It stands in for
            the traceback of a failure that has none.
        sharing: how many such runs share the machine. A row's `workers` counts those of all.
    """

    queue: Queue
    pool: Pool
    writer: Writer
    definitions: Mapping[str, str | None]
    sharing: int

    def __post_init__(self) -> None:
        self._jobs_out = 0
        self._died_once: set[tuple[tuple[str, int], Step | None]] = set()
        self._signals: list[int] = []

    def run(self, watcher: Watcher, stops: Collection[str], rounds: Iterable[Round] = ()) -> None:
        """Store a row for every job, and close the pool and the writer.

        Args:
            watcher: what is told of the progress.
            stops: the names of the signals that end it early.
            rounds: further jobs. Each round is asked for only when all rows before it are on disk.

        Raises:
            Stopped: after one of those signals.
            InputError: if the user's problem cannot be drawn.
        """
        with noting(stops) as self._signals, closing(self.pool), closing(self.writer):
            self._empty_the_queue(watcher)
            for number, jobs in rounds:
                watcher.next_round(number, jobs)
                given_up = self.queue.extend(jobs)
                if given_up:
                    watcher.given_up(given_up)
                self._empty_the_queue(watcher)
        self._stop_if_signalled()

    def _empty_the_queue(self, watcher: Watcher) -> None:
        """Afterwards every row is on disk."""
        while self.queue or self._jobs_out:
            if self._signals:
                self._settle(self.pool.collect(timeout=0), watcher)
                break
            self._fill_the_pool()  # first, so that no worker stands idle during a write
            self.writer.flush_if_due()
            watcher.show(self.pool.running())
            ended = self.pool.collect(_POLL_SECONDS)
            if len(ended) > _MANY and all(map(_is_good, ended)):  # nor while these are stored
                self._fill_the_pool()
            self._settle(ended, watcher)
        self._stop_if_signalled()
        self.writer.close()  # it takes more rows all the same

    def _stop_if_signalled(self) -> None:
        if self._signals:
            raise Stopped(self._signals[0])

    def _fill_the_pool(self) -> None:
        while self.queue and self.pool.has_room:
            batch = self.queue.take()
            if not batch or not self.pool.start(batch):
                self.queue.put_back(batch)
                return
            self._jobs_out += len(batch)

    def _settle(self, ended: list[Ended], watcher: Watcher) -> None:
        self._jobs_out -= len(ended)
        workers = max(self.pool.width, 1) * self.sharing

        # These go back first, and together, so that they keep their order in the queue.
        self.queue.put_back([job for job, outcome in ended if isinstance(outcome, Untried)])
        self.queue.hold_back({job.case.key for job, one in ended if isinstance(one, Waiting)})
        suspects = [job for job, outcome in ended if isinstance(outcome, Suspected)]
        self.queue.put_back(suspects, alone=True)

        for job, outcome in ended:
            match outcome:
                case Finished():
                    self._store(job, outcome, workers, watcher)
                case TimedOut():
                    failure = out_of_time(outcome.limit)
                    self._take_fault(job, outcome.step, failure, workers, watcher)
                case Died() if self._deserves_another_try(job, outcome.step):
                    self._died_once.add((job.row_key, outcome.step))
                    self.queue.put_back([job], alone=True)
                case Died():
                    self._take_fault(job, outcome.step, _DIED_TWICE, workers, watcher)
                case ProblemFailed():
                    raise InputError(outcome.message)

    def _deserves_another_try(self, job: Job, step: Step | None) -> bool:
        """A signal that ends the run may be what killed the worker, so then it does not count."""
        return bool(self._signals) or (job.row_key, step) not in self._died_once

    def _take_fault(
        self, job: Job, step: Step | None, failure: Row, workers: int, watcher: Watcher
    ) -> None:
        """`failure` has the columns that a failed solve would get. No `step` means the solve."""
        case = job.case
        faults = job.faults or Faults()
        if step:
            message = located(failure["error"], self.definitions.get(step.function))
            if not step.measure:
                raise InputError(f"{step} failed: {message} (trial {job.trial})")
            faults = replace(faults, measures={**faults.measures, step.measure: message})
        elif case.has_s_nonzeros and not case.measures:  # there is no rest to get
            self._store(job, Finished(failure | {"sparsity": case.problem.s}), workers, watcher)
            return
        elif faults.solve:  # even getting the rest is too much for a worker
            self._store(job, Finished(faults.solve), workers, watcher)
            return
        else:
            faults = replace(faults, solve=failure)
        self.queue.put_back([job._replace(faults=faults)], alone=True)

    def _store(self, job: Job, outcome: Finished, workers: int, watcher: Watcher) -> None:
        row = {**job.case.columns, **outcome.columns, "trial": job.trial, "workers": workers}
        if row["status"] != "ok" and not row.get("traceback"):
            row["traceback"] = self.definitions.get(job.case.method.solver_name)
        self.writer.add(row)
        watcher.finished(job, outcome)
        given_up = self.queue.note(job, row, outcome.cost)
        if given_up:
            watcher.given_up(given_up)


def _is_good(ended: Ended) -> bool:
    outcome = ended[1]
    return isinstance(outcome, Finished) and outcome.columns["status"] == "ok"


# --- The signals that end a run.
#
# Python's default for them raises or exits at once, which might be in the middle of a write. So a
# run only notes a signal, and stops at the next point where every finished row can be stored.

STOPS = ("SIGINT", "SIGTERM", "SIGHUP")


class Stopped(BaseException):
    """The signal with this `number` ended the sweep. Every finished row has been stored."""

    def __init__(self, number: int) -> None:
        self.number = number


@contextmanager
def noting(names: Collection[str]) -> Iterator[list[int]]:
    """Meanwhile, the signals with these names only add their numbers to the list that it gives."""
    numbers = []
    for name in names:
        number = getattr(signal, name, None)
        if number is None:  # Windows has no SIGHUP
            continue
        under_nohup = name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN
        if not under_nohup:
            numbers.append(number)
    received: list[int] = []
    with handling(numbers, received.append):
        yield received


@contextmanager
def handling(numbers: Iterable[int], handle: Callable[[int], object]) -> Iterator[None]:
    """Meanwhile, give the signals with these numbers to `handle`. Only the main thread can."""
    earlier_handlers = {}
    if threading.current_thread() is threading.main_thread():
        for number in numbers:
            earlier_handlers[number] = signal.signal(number, lambda number, frame: handle(number))
    try:
        yield
    finally:
        for number, handler in earlier_handlers.items():
            signal.signal(number, handler)
