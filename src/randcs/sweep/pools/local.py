"""A local pool's view of one worker: what it was sent, what it has said, and how its batch ended.

A batch ends in one of three ways: the worker says so, it dies, or it passes a deadline and is
killed. In the last two, `_verdict` gives the outcome of the job that was under way, from the news
that the worker had sent by then. The jobs behind that one come back untried.
"""

import time
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from randcs.core.errors import InputError
from randcs.core.result import Array
from randcs.sweep.pools.pool import Running
from randcs.sweep.pools.pools_batch import Packer
from randcs.sweep.pools.pools_head_start import worker_process
from randcs.sweep.pools.pools_job import Job, Resources
from randcs.sweep.pools.pools_outcomes import (
    Died,
    Ended,
    Finished,
    Outcome,
    ProblemFailed,
    TimedOut,
    Untried,
)
from randcs.sweep.pools.protocol import BatchEnded, Deadline, DeadlineLifted, InStep, Order, Started
from randcs.trial.code.snapshot import Snapshot
from randcs.trial.problem.problem_workspace import Step


@dataclass
class Shared:
    """What all the workers of a pool have in common.

    Attributes:
        resources: their limits.
        code: the user's code.
        matrices: those from files, by digest.
        skip_warm_up: the names of the methods whose warm-up has run over the time limit.
    """

    resources: Resources
    code: Snapshot
    matrices: Mapping[str, Array]
    skip_warm_up: set[str] = field(default_factory=set)


class Supervisor:
    """Starts a worker process, and follows it.

    Attributes:
        process: the worker.
        is_busy: whether it holds a batch.
        reserved_bytes: the need of its largest job so far, since it keeps its matrix buffer.
    """

    def __init__(self, shared: Shared) -> None:
        self.process = worker_process(shared.resources.threads)
        self.is_busy = False
        self.reserved_bytes = 0
        self._shared = shared
        self._packer = Packer(shared.matrices)
        self._unsent_code: Snapshot | None = shared.code
        self._jobs: deque[Job] = deque()  # those of its batch that have no outcome yet
        self._has_started = False
        self._deadline: Deadline | None = None
        self._step: Step | None = None
        self._heard_at = time.monotonic()

    @property
    def is_alive(self) -> bool:
        return self.process.exit_code is None

    @property
    def running(self) -> Running | None:
        """The job under way, if there is one."""
        if not self._jobs:
            return None
        return Running(self._jobs[0], time.monotonic() - self._heard_at)

    def start(self, jobs: list[Job]) -> None:
        """Send the worker these jobs."""
        order = Order(
            self._packer.pack(jobs),
            self._unsent_code,
            self._shared.resources.time_limit,
            frozenset(self._shared.skip_warm_up),
        )
        with suppress(OSError):  # its death shows in `collect`
            self.process.control.send(order)
        self._unsent_code = None
        self._jobs = deque(jobs)
        self._heard_at = time.monotonic()
        self.is_busy = True

    def collect(self) -> list[Ended]:
        """The jobs that have ended since the last call. If its batch has, it is no longer busy.

        Raises:
            InputError: if the worker exited before it could take any job.
        """
        # These two come before the news, so that all the news which precedes them is read.
        batch_ended = self._says_batch_ended()
        exit_code = self.process.exit_code
        has_died = exit_code is not None
        if has_died:
            self.process.kill()  # a child that holds the pipe could leave a message unfinished
        ended = self._read_news()
        if not (batch_ended or has_died or self._is_overdue()):
            return ended

        self.is_busy = False
        if exit_code is not None and exit_code >= 0 and not self._has_started:
            raise InputError(f"a worker could not start (exit status {exit_code}); see above")
        if not batch_ended:
            self.process.kill()
            if self._jobs:
                job = self._jobs.popleft()
                ended.append((job, self._verdict(job, has_died)))
        ended += [(job, Untried()) for job in self._jobs]
        self._jobs.clear()
        return ended

    def _verdict(self, job: Job, has_died: bool) -> Outcome:
        """The outcome of the job under which the worker died, or was killed at its deadline."""
        if has_died:
            return Died(self._step)
        if self._deadline and self._deadline.for_warm_up:
            # Only a real trial may get a row that says it ran out of time.
            self._shared.skip_warm_up.add(job.case.method.name)
            return Untried()
        return TimedOut(self._shared.resources.time_limit or 0, self._step)

    def _read_news(self) -> list[Ended]:
        ended: list[Ended] = []
        for news in self.process.news():
            match news:
                case Finished() | ProblemFailed():
                    ended.append((self._jobs.popleft(), news))
                case Deadline():
                    self._deadline = news
                case DeadlineLifted():
                    self._deadline = None
                case InStep():
                    self._step = news.step
                case Started():
                    self._has_started = True
        if ended:
            self._heard_at = time.monotonic()
        return ended

    def _says_batch_ended(self) -> bool:
        control = self.process.control
        with suppress(EOFError, OSError):
            if control.poll():
                return isinstance(control.recv(), BatchEnded)
        return False

    def _is_overdue(self) -> bool:
        return self._deadline is not None and time.monotonic() > self._deadline.at
