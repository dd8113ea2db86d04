"""Workers of a dask.distributed cluster. Jobs go out and rows come back: no disk is shared."""

import logging
import queue
import time
from collections import defaultdict
from contextlib import suppress
from typing import Any

from randcs.core.errors import InputError
from randcs.sweep.pool import Outcome, matrix_to_send, work
from randcs.sweep.spec import Job
from randcs.system.imports import locate
from randcs.system.memory import gigabytes

_CONNECT_SECONDS = 10
_PATIENCE_SECONDS = 600  # for a cluster with no workers, which a batch queue may yet supply


class DaskPool:
    """Pins each job to one worker, and gives each worker one job.

    Left to itself, dask would hand a crashing job to one worker after another, blame the jobs
    queued beside it, and run several on one worker's threads, on each other's clocks.
    """

    def __init__(self, address: str, limit: int | None) -> None:
        client = locate("distributed.Client")
        logging.disable(logging.ERROR)  # dask logs tracebacks of the faults that we put in a line
        self._address, self._limit = address, limit
        try:
            self._client = client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a dask scheduler at {address}: {error}") from None
        self._busy: dict[str, tuple[Any, Job]] = {}
        self._wakeups: queue.SimpleQueue[object] = queue.SimpleQueue()
        self._memory: dict[str, float] = {}
        self._matrices: defaultdict[str, set[str]] = defaultdict(set)
        self._looked = self._staffed = time.monotonic()
        self._look()

    @property
    def width(self) -> int:
        return min(len(self._memory), self._limit or len(self._memory))

    def start(self, job: Job) -> bool:
        need = job.case.memory
        fit = [worker for worker, memory in self._memory.items() if memory >= need]
        if self._memory and not fit:
            raise InputError(
                f"{job.case.method.name} at n={job.case.problem.n}, s={job.case.problem.s} needs "
                f"{gigabytes(need)} of memory, more than any dask worker's limit"
            )
        free = [worker for worker in fit if worker not in self._busy]
        if not free or len(self._busy) >= self.width:
            return False
        self._check_connection()
        matrix = matrix_to_send(job, self._matrices[free[0]])
        if matrix is not None:
            matrix = self._client.scatter(matrix, workers=free[:1], hash=False, direct=False)
        future = self._client.submit(work, job, matrix, workers=free[:1], pure=False)
        future.add_done_callback(self._wakeups.put)
        self._busy[free[0]] = future, job
        return True

    def collect(self, timeout: float) -> list[Outcome]:
        with suppress(queue.Empty):
            self._wakeups.get(timeout=timeout)
        if time.monotonic() - self._looked > 1:
            self._look()
        outcomes: list[Outcome] = []
        for worker, (future, job) in list(self._busy.items()):
            if future.done() or worker not in self._memory:
                del self._busy[worker]
                outcomes.append((job, self._outcome(future)))
        return outcomes

    def close(self) -> None:
        with suppress(OSError):
            self._client.close(timeout=2)

    def _outcome(self, future: Any) -> dict[str, Any] | None:
        self._check_connection()
        if future.status == "error" and isinstance(error := future.exception(), ImportError):
            raise InputError(f"a dask worker cannot run randcs: {error}; install it there")
        if future.status == "finished":
            with suppress(OSError):  # the worker may die before it hands the row over
                return dict(future.result(timeout=_CONNECT_SECONDS))
        future.cancel()
        self._matrices.clear()  # its successor may have its address, and not its matrices
        return None

    def _look(self) -> None:
        """See which workers there are now."""
        self._check_connection()
        workers = self._client.scheduler_info(n_workers=-1).get("workers", {})
        self._memory = {name: w["memory_limit"] or float("inf") for name, w in workers.items()}
        self._looked = time.monotonic()
        if workers:
            self._staffed = self._looked
        elif self._looked - self._staffed > _PATIENCE_SECONDS:
            raise InputError(f"the dask cluster at {self._address} has no workers; start some")

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise InputError(
                f"lost the dask scheduler at {self._address}; the finished rows are stored, "
                "so run the same command again once it is back"
            )
