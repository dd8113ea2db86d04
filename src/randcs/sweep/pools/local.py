"""Workers on this machine: as many as the cores allow, and fewer while large jobs fill the memory.

A batch ends in one of three ways: the worker says so, it dies, or it passes a deadline and is
killed. In the last two, `_verdict` gives the outcome of the job that was under way, from the news
that the worker had sent by then. The jobs behind that one come back untried.
"""

import time
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from multiprocessing.connection import wait

from randcs.core.children import cores
from randcs.core.errors import InputError
from randcs.core.machine import free_memory
from randcs.core.result import Array
from randcs.sweep.pools.pool import Running, check_memory
from randcs.sweep.pools.process import worker_process
from randcs.sweep.pools.protocol import (
    BatchEnded,
    Deadline,
    DeadlineLifted,
    Died,
    Ended,
    InStep,
    Job,
    Order,
    Outcome,
    Packer,
    Resources,
    Started,
    Suspected,
    TimedOut,
    Untried,
    blocks_of,
)
from randcs.trial.code.snapshot import Snapshot
from randcs.trial.methods.case import Case
from randcs.trial.problem.matrices import FIXED
from randcs.trial.problem.workspace import Step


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
        return Running(self._jobs[0], time.monotonic() - self._heard_at, self._step)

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
            block = next(blocks_of(self._jobs), [])
            for _ in block:
                ended.append((self._jobs.popleft(), self._verdict(block, has_died)))
        ended += [(job, Untried()) for job in self._jobs]
        self._jobs.clear()
        return ended

    def _verdict(self, block: list[Job], has_died: bool) -> Outcome:
        """The outcome of the jobs under which the worker died, or was killed at its deadline."""
        if not has_died and self._deadline and self._deadline.for_warm_up:
            # Only a real trial may get a row that says it ran out of time.
            self._shared.skip_warm_up.add(block[0].case.method.name)
            return Untried()
        if len(block) > 1:
            return Suspected()
        if has_died:
            return Died(self._step)
        return TimedOut(self._shared.resources.time_limit or 0, self._step)

    def _read_news(self) -> list[Ended]:
        ended: list[Ended] = []
        for news in self.process.news():
            match news:
                case list():
                    ended += [(self._jobs.popleft(), outcome) for outcome in news]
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


# --- Workers on this machine: as many as the cores allow, and fewer while large jobs fill the
# memory.
#
# A worker keeps its matrix buffer from job to job, so even when idle it holds the memory of the
# largest job that it has run. The only way to get that back is to *retire* the worker, which ends
# its process. A new one is started when there is work and memory for it.

_USABLE_SHARE = 0.9  # of the free memory


class LocalPool:
    """A `Pool` of processes.

    Args:
        resources: its limits.
        job_count: how many jobs there will be, and so the most workers that are of use.
        largest: the case that needs the most memory.
        code: the user's code.
        matrices: those from files, by digest.

    Raises:
        InputError: if the largest case does not fit.
    """

    def __init__(
        self,
        resources: Resources,
        job_count: int,
        largest: Case,
        code: Snapshot,
        matrices: Mapping[str, Array] = FIXED,
    ) -> None:
        if resources.memory:
            self._memory = resources.memory
            check_memory(largest, self._memory, "{} is allowed by memory=")
        else:
            self._memory = int(_USABLE_SHARE * free_memory() / resources.sharing)
            check_memory(largest, self._memory, "{} is free")
        most_workers = resources.workers or cores() // resources.threads // resources.sharing
        self.width = min(job_count, max(1, most_workers))
        self._fair_share = self._memory // self.width
        self._shared = Shared(resources, code, matrices)

        # These start up while the parent checks the methods.
        sure_to_fit = min(self.width, self._memory // largest.memory)
        self._idle = [Supervisor(self._shared) for _ in range(sure_to_fit)]
        self._busy: list[Supervisor] = []

    @property
    def has_room(self) -> bool:
        return len(self._busy) < self.width

    def start(self, jobs: list[Job]) -> bool:
        # A job that might not fit, but was let through since it may need far less, runs alone.
        job_bytes = min(max(job.case.memory for job in jobs), self._memory)
        if job_bytes > self._memory - _reserved_by(self._busy):
            return False
        worker = self._take_worker_for(job_bytes)
        worker.reserved_bytes = max(worker.reserved_bytes, job_bytes)
        self._busy.append(worker)
        while self._idle and _reserved_by(self._busy + self._idle) > self._memory:
            self._retire_largest_idle()
        worker.start(jobs)
        return True

    def collect(self, timeout: float) -> list[Ended]:
        wait([worker.process.control for worker in self._busy], timeout)
        ended = []
        for worker in list(self._busy):
            ended += worker.collect()
            if not worker.is_busy:
                self._release(worker)
        return ended

    def running(self) -> list[Running]:
        under_way = [worker.running for worker in self._busy]
        return [running for running in under_way if running]

    def close(self) -> None:
        for worker in self._idle + self._busy:
            worker.process.close()
        self._idle.clear()
        self._busy.clear()

    def _take_worker_for(self, job_bytes: int) -> Supervisor:
        """The idle worker with the largest buffer, or else a new one."""
        for worker in list(self._idle):
            if not worker.is_alive:
                self._idle.remove(worker)
                worker.process.close()
        self._idle.sort(key=lambda worker: worker.reserved_bytes)

        job_is_small = job_bytes <= self._fair_share
        if self._idle and job_is_small and self._idle[-1].reserved_bytes > self._fair_share:
            # Kept busy with small jobs, it would hold memory that other workers are waiting for.
            self._retire_largest_idle()
        if self._idle:
            return self._idle.pop()
        return Supervisor(self._shared)

    def _retire_largest_idle(self) -> None:
        """`_take_worker_for` has put that one last."""
        self._idle.pop().process.close()

    def _release(self, worker: Supervisor) -> None:
        """Keep a worker whose batch has ended, unless it is dead or has leaked."""
        self._busy.remove(worker)
        allowed_bytes = max(worker.reserved_bytes, self._fair_share)
        if worker.is_alive and worker.process.resident_bytes <= allowed_bytes:
            self._idle.append(worker)
        else:
            worker.process.close()


def _reserved_by(workers: list[Supervisor]) -> int:
    return sum(worker.reserved_bytes for worker in workers)
