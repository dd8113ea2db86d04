"""Workers on this machine."""

import time
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from multiprocessing.connection import wait

from randcs.code.snapshot import Snapshot
from randcs.core.errors import InputError
from randcs.core.result import Array
from randcs.methods.case import Case
from randcs.problem.matrices import FIXED
from randcs.sweep.limit import Deadline, out_of_time
from randcs.sweep.pool import Lost, Outcome, Sent
from randcs.sweep.process import WorkerProcess
from randcs.sweep.spec import Job, Resources
from randcs.system.children import cores
from randcs.system.memory import free_memory, gigabytes


class _Worker:
    def __init__(self, threads: int) -> None:
        self.process, self.sent = WorkerProcess(threads), Sent()
        self.need = 0  # it keeps its matrix buffer, so this is its largest job's need
        self.jobs: deque[Job] = deque()  # those of its batch that have no outcome yet
        self.started, self.deadline, self.heard = False, Deadline(None), time.monotonic()

    def outcomes(self) -> list[Outcome]:
        found: list[Outcome] = []
        for message in self.process.messages():
            if isinstance(message, dict):
                found.append((self.jobs.popleft(), message))
            elif message is None:
                self.started = True
            else:
                self.deadline = message
        self.heard = time.monotonic() if found else self.heard
        return found

    def has_ended_its_batch(self) -> bool:
        with suppress(EOFError, OSError):
            return bool(self.process.orders.poll()) and self.process.orders.recv() is None
        return False

    @property
    def overdue(self) -> bool:
        return self.deadline.at is not None and time.monotonic() > self.deadline.at


class LocalPool:
    """As many workers as the cores allow, and fewer while large jobs fill the memory."""

    def __init__(
        self,
        resources: Resources,
        jobs: int,
        largest: Case,
        code: Snapshot,
        matrices: Mapping[str, Array] = FIXED,
    ) -> None:
        self._matrices = matrices
        self._threads, self._limit, self._code = resources.threads, resources.time_limit, code
        self._memory = resources.memory or int(0.9 * free_memory() / resources.sharing)
        self.width = min(
            jobs, resources.workers or max(1, cores() // resources.threads // resources.sharing)
        )
        if largest.memory > self._memory:
            raise InputError(
                f"{largest.method.name} at n={largest.problem.n}, s={largest.problem.s} needs "
                f"{gigabytes(largest.memory)} of memory, and {gigabytes(self._memory)} is "
                f"{'allowed by memory=' if resources.memory else 'free'}; "
                "give a smaller cell, or dtype=float32"
            )
        self._busy: list[_Worker] = []
        self._cold: frozenset[str] = frozenset()
        # They start up while the methods are checked.
        self._idle = [
            _Worker(self._threads) for _ in range(min(self.width, self._memory // largest.memory))
        ]

    @property
    def has_room(self) -> bool:
        return len(self._busy) < self.width

    def start(self, jobs: list[Job]) -> bool:
        need = max(job.case.memory for job in jobs)
        room = self._memory - sum(worker.need for worker in self._busy)
        if need > room:
            return False
        worker = self._make_room(need, room)
        batch = worker.sent.batch(jobs, self._code, self._matrices)._replace(
            time_limit=self._limit, cold=self._cold
        )
        with suppress(OSError):  # its death shows in `collect`
            worker.process.orders.send(batch)
        worker.jobs, worker.heard = deque(jobs), time.monotonic()
        self._busy.append(worker)
        return True

    def _make_room(self, need: int, room: int) -> _Worker:
        """An idle or new worker. Idle ones that have died, or whose memory is in the way, go."""
        for dead in [worker for worker in self._idle if worker.process.exit_code is not None]:
            self._idle.remove(dead)
            dead.process.close()
        self._idle.sort(key=lambda worker: worker.need)
        if self._idle and need <= self._fair_share < self._idle[-1].need:
            self._idle.pop().process.close()  # or it would keep the others out for good
        worker = self._idle.pop() if self._idle else _Worker(self._threads)
        worker.need = max(worker.need, need)
        while self._idle and worker.need + sum(other.need for other in self._idle) > room:
            self._idle.pop().process.close()
        return worker

    @property
    def _fair_share(self) -> int:
        return self._memory // self.width

    def collect(self, timeout: float) -> list[Outcome]:
        wait([worker.process.orders for worker in self._busy], timeout)
        return [outcome for worker in list(self._busy) for outcome in self._hear_from(worker)]

    def _hear_from(self, worker: _Worker) -> list[Outcome]:
        ended, status = worker.has_ended_its_batch(), worker.process.exit_code
        if status is not None:
            worker.process.kill()  # a child that holds the pipe could leave a message unfinished
        found = worker.outcomes()
        if not ended and status is None and not worker.overdue:
            return found
        self._busy.remove(worker)
        if ended and worker.process.memory <= max(worker.need, self._fair_share):
            self._idle.append(worker)
        else:  # it has died, overrun its time, or leaked more than its share
            worker.process.close()
        if status is not None and status >= 0 and not worker.started:
            raise InputError(f"a worker could not start (exit status {status}); see above")
        if not ended and worker.jobs:
            job = worker.jobs.popleft()
            if status is not None:
                found.append((job, Lost.DIED))
            elif worker.deadline.warm_up:
                self._cold |= {job.case.method.name}
                found.append((job, Lost.UNTRIED))
            else:
                found.append((job, out_of_time(self._limit or 0)))
        return found + [(job, Lost.UNTRIED) for job in worker.jobs]

    def running(self) -> list[tuple[Job, float]]:
        return [(w.jobs[0], time.monotonic() - w.heard) for w in self._busy if w.jobs]

    def close(self) -> None:
        for worker in self._idle + self._busy:
            worker.process.close()
        self._idle, self._busy = [], []
