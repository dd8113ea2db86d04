"""Workers of a dask.distributed cluster. Jobs go out and rows come back: no disk is shared."""

import logging
import pickle
import queue
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from itertools import zip_longest
from typing import Any

from randcs.code.snapshot import Snapshot
from randcs.core.errors import InputError
from randcs.sweep.pool import Lost, Outcome, Sent
from randcs.sweep.spec import Job
from randcs.system.imports import locate
from randcs.system.memory import gigabytes

_LOGGERS = ("distributed", "distributed.client", "tornado.application", "asyncio")
_CONNECT_SECONDS = 10
_PATIENCE_SECONDS = 600  # for a cluster with no workers, which a batch queue may yet supply


class DaskPool:
    """Pins each batch to one worker, and gives each worker one batch.

    Left to itself, dask would hand a crashing job to one worker after another, blame the jobs
    queued beside it, and run several on one worker's threads, on each other's clocks.
    """

    def __init__(self, address: str, limit: int | None, code: Snapshot) -> None:
        client = locate("distributed.Client")
        self._address, self._limit, self._code = address, limit, code
        self._quiet = ExitStack()
        self._quiet.enter_context(_without_dasks_tracebacks())
        try:
            self._client = client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            self._quiet.close()
            raise InputError(f"cannot reach a dask scheduler at {address}: {error}") from None
        self._busy: dict[str, tuple[Any, list[Job], float]] = {}
        self._wakeups: queue.SimpleQueue[object] = queue.SimpleQueue()
        self._memory: dict[str, float] = {}
        self._matrices: defaultdict[str, set[str]] = defaultdict(set)
        self._looked = self._staffed = time.monotonic()
        self._look()

    @property
    def width(self) -> int:
        return min(len(self._memory), self._limit or len(self._memory))

    @property
    def has_room(self) -> bool:
        return len(self._busy) < self.width

    def start(self, jobs: list[Job]) -> bool:
        case = max((job.case for job in jobs), key=lambda case: case.memory)
        fit = [worker for worker, memory in self._memory.items() if memory >= case.memory]
        if not fit:
            raise InputError(
                f"{case.method.name} at n={case.problem.n}, s={case.problem.s} needs "
                f"{gigabytes(case.memory)} of memory, more than any dask worker's limit"
            )
        if not (free := [worker for worker in fit if worker not in self._busy][:1]):
            return False
        self._check_connection()
        # Another run may have used the worker since, so each batch has its cases and its code.
        batch = Sent(matrices=self._matrices[free[0]]).batch(jobs, self._code)
        parcel = pickle.dumps(batch, pickle.HIGHEST_PROTOCOL)  # or dask would look into each part
        if batch.matrices:
            parcel = self._client.scatter(parcel, workers=free, hash=False, direct=False)
        future = self._client.submit(_work, parcel, workers=free, pure=False)
        future.add_done_callback(self._wakeups.put)
        self._busy[free[0]] = future, jobs, time.monotonic()
        return True

    def collect(self, timeout: float) -> list[Outcome]:
        with suppress(queue.Empty):
            self._wakeups.get(timeout=timeout)
        if time.monotonic() - self._looked > 1:
            self._look()
        outcomes: list[Outcome] = []
        for worker, (future, jobs, _) in list(self._busy.items()):
            if future.done() or worker not in self._memory:
                del self._busy[worker]
                if (rows := self._rows(future)) is None:
                    del self._matrices[worker]  # its successor may have its address
                    outcomes += [(job, Lost.SUSPECT if jobs[1:] else Lost.DIED) for job in jobs]
                else:
                    outcomes += zip_longest(jobs, rows, fillvalue=Lost.UNTRIED)  # type: ignore[arg-type]
        return outcomes

    def running(self) -> list[tuple[Job, float]]:
        return [(jobs[0], time.monotonic() - since) for _, jobs, since in self._busy.values()]

    def close(self) -> None:
        with self._quiet, suppress(OSError):
            self._client.close(timeout=2)

    def _rows(self, future: Any) -> list[dict[str, Any]] | None:
        self._check_connection()
        if future.status == "error" and isinstance(error := future.exception(), ImportError):
            raise InputError(f"a dask worker cannot run randcs: {error}; install it there")
        if future.status == "finished":
            with suppress(OSError):  # the worker may die before it hands the rows over
                return list(pickle.loads(future.result(timeout=_CONNECT_SECONDS)))
        future.cancel()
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


def _work(parcel: bytes) -> bytes:
    outcomes: list[Any] = []
    _this_worker().run(pickle.loads(parcel), outcomes.append)
    return pickle.dumps(outcomes)


@cache
def _this_worker() -> Any:
    from randcs.sweep.worker import Worker

    return Worker()


@contextmanager
def _without_dasks_tracebacks() -> Iterator[None]:
    """It logs those of the faults that we put in a line."""
    loggers = [logging.getLogger(name) for name in _LOGGERS]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
