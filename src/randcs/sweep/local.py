"""Workers on this machine: joblib's loky processes, each in an executor of its own.

`joblib.Parallel` abandons a whole call when one worker dies, and so does a shared executor.
"""

import ctypes
import gc
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any

from joblib import cpu_count
from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor, process_executor

from randcs.core.errors import InputError
from randcs.sweep.pool import Outcome, matrix_to_send, work
from randcs.sweep.spec import Job, Resources
from randcs.system.memory import free_memory, gigabytes

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
)
_PR_SET_PDEATHSIG = 1


class _Worker:
    def __init__(self, threads: int) -> None:
        self.memory = 0  # it keeps its matrix buffer, so this is its largest job's need
        self.matrices: set[str] = set()
        self.executor = ProcessPoolExecutor(
            1,
            initializer=_prepare_worker,
            initargs=(os.getpid(),),
            env=dict.fromkeys(_THREAD_VARIABLES, str(threads)),
        )
        with _interrupts_held():
            self.executor.submit(_import_ahead)

    def stop(self) -> None:
        self.executor.shutdown(kill_workers=True)


class LocalPool:
    """As many workers as the cores allow, and fewer while large jobs fill the memory."""

    def __init__(self, resources: Resources, jobs: list[Job]) -> None:
        self._threads = resources.threads
        self._memory = resources.memory or int(0.9 * free_memory())
        cores = cpu_count(only_physical_cores=True)  # within affinity and container limits
        self.width = min(len(jobs), resources.workers or max(1, cores // resources.threads))
        self._idle: list[_Worker] = []
        self._busy: dict[Future[dict[str, Any]], tuple[_Worker, Job]] = {}
        largest = max({id(job.case): job.case for job in jobs}.values(), key=lambda c: c.memory)
        if largest.memory > self._memory:
            raise InputError(
                f"{largest.method.name} at n={largest.problem.n}, s={largest.problem.s} needs "
                f"{gigabytes(largest.memory)} of memory, and {gigabytes(self._memory)} is "
                f"{'allowed by memory=' if resources.memory else 'free'}; "
                "give a smaller cell, or dtype=float32"
            )
        self._idle.append(_Worker(self._threads))  # it starts up while the methods are checked

    def start(self, job: Job) -> bool:
        room = self._memory - sum(worker.memory for worker, _ in self._busy.values())
        if len(self._busy) >= self.width or job.case.memory > room:
            return False
        worker = self._make_room(job.case.memory, room)
        try:
            self._busy[worker.executor.submit(work, job, matrix_to_send(job, worker.matrices))] = (
                worker,
                job,
            )
        except BrokenProcessPool:  # it died while idle, which is no fault of this job
            worker.stop()
            return self.start(job)
        return True

    def _make_room(self, need: int, room: int) -> _Worker:
        """An idle or new worker for the job. Idle ones whose memory is in the way are retired."""
        self._idle.sort(key=lambda worker: worker.memory)
        fair_share = self._memory // self.width
        if self._idle and need <= fair_share < self._idle[-1].memory:
            self._idle.pop().stop()  # or it would keep the others out for the rest of the run
        worker = self._idle.pop() if self._idle else _Worker(self._threads)
        worker.memory = max(worker.memory, need)
        while self._idle and worker.memory + sum(other.memory for other in self._idle) > room:
            self._idle.pop().stop()
        return worker

    def collect(self, timeout: float) -> list[Outcome]:
        outcomes: list[Outcome] = []
        for future in wait(self._busy, timeout, FIRST_COMPLETED).done:
            worker, job = self._busy.pop(future)
            try:
                outcomes.append((job, future.result()))
                self._idle.append(worker)
            except BrokenProcessPool:
                outcomes.append((job, None))
                worker.stop()
        return outcomes

    def close(self) -> None:
        for worker in [*self._idle, *(worker for worker, _ in self._busy.values())]:
            worker.stop()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A worker born in here inherits the block, so Ctrl-C cannot hit it while it starts up."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _prepare_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    # loky would take the matrix buffer for a leak, and restart the worker cold.
    process_executor._MAX_MEMORY_LEAK_SIZE = float("inf")
    if sys.platform == "linux":  # unlike the thread below, this needs no GIL
        with suppress(OSError, AttributeError):
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    threading.Thread(target=_exit_when_orphaned, args=(parent,), daemon=True).start()


def _import_ahead() -> None:
    gc.disable()  # importing makes many objects and no garbage
    import_module("randcs.sweep.trial")
    gc.freeze()
    gc.enable()


def _exit_when_orphaned(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)
