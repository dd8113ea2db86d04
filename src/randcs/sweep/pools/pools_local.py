"""Workers on this machine: as many as the cores allow, and fewer while large jobs fill the memory.

A worker keeps its matrix buffer from job to job, so even when idle it holds the memory of the
largest job that it has run. The only way to get that back is to *retire* the worker, which ends its
process. A new one is started when there is work and memory for it.
"""

from collections.abc import Mapping
from multiprocessing.connection import wait

from randcs.core.children import cores
from randcs.core.result import Array
from randcs.core.system_memory import free_memory
from randcs.sweep.pools.local import Shared, Supervisor
from randcs.sweep.pools.pool import Running, check_memory
from randcs.sweep.pools.pools_job import Job, Resources
from randcs.sweep.pools.pools_outcomes import Ended
from randcs.trial.code.snapshot import Snapshot
from randcs.trial.methods.case import Case
from randcs.trial.problem.matrices import FIXED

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
