"""Workers of a dask.distributed cluster. Jobs go out and rows come back: no disk is shared."""

import logging
import pickle
import queue
import time
import uuid
import warnings
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field, replace
from typing import Any

from randcs.code.snapshot import Snapshot
from randcs.code.versions import versions_of
from randcs.core.errors import InputError
from randcs.methods.case import Case
from randcs.problem.matrices import FIXED
from randcs.sweep import host
from randcs.sweep.pool import Lost, Outcome
from randcs.sweep.spec import Job, Resources
from randcs.system.imports import locate
from randcs.system.memory import gigabytes

_LOGGERS = ("distributed", "distributed.client", "tornado.application", "asyncio")
_CONNECT_SECONDS = 10
_PATIENCE_SECONDS = 600  # for a cluster with no workers, which a batch queue may yet supply
_PAUSE_SECONDS = 20
_USABLE = 0.8  # of a worker's memory limit, which is where dask would pause it
_DEATHS = ("KilledWorker", "CancelledError", "FutureCancelledError", "CommClosedError")


@dataclass
class _Remote:
    """A dask worker that has a session of ours, or is opening one."""

    call: Any = None  # the future of the call under way
    jobs: deque[Job] = field(default_factory=deque)  # those of its batch without an outcome yet
    matrices: set[str] = field(default_factory=set)
    heard: float = field(default_factory=time.monotonic)

    @property
    def death(self) -> Lost:
        """What its death says of each of its jobs."""
        return Lost.SUSPECT if len(self.jobs) > 1 else Lost.DIED


class DaskPool:
    """Pins each batch to one worker, and gives each worker one batch.

    Left to itself, dask would hand a crashing job to one worker after another, blame the jobs
    queued beside it, and run several on one worker's threads, on each other's clocks.
    """

    def __init__(self, resources: Resources, cases: list[Case], code: Snapshot) -> None:
        client = locate("distributed.Client")
        self._resources, self._address, self._code = resources, resources.address, code
        self._cases = sorted(cases, key=lambda case: case.memory)
        self._run, self._versions = uuid.uuid4().hex, versions_of(_packages(cases, code))
        self._remotes: dict[str, _Remote] = {}
        self._memory: dict[str, float] = {}
        self._paused: dict[str, float] = {}  # since when
        self._wakeups: queue.SimpleQueue[object] = queue.SimpleQueue()
        self._looked = self._staffed = time.monotonic()
        with ExitStack() as stack:
            stack.enter_context(_without_dasks_tracebacks())
            try:
                self._client = client(self._address, timeout=_CONNECT_SECONDS, set_as_default=False)
            except (OSError, ValueError) as error:
                raise InputError(
                    f"cannot reach a dask scheduler at {self._address}: {error}"
                ) from None
            stack.callback(self._leave)
            self._meet_the_workers()
            self._open = stack.pop_all()

    def _meet_the_workers(self) -> None:
        """Refuse a cell that fits none, and a worker with other code, before any work."""
        self._look()
        if not self._memory:
            print(f"Waiting for a dask worker at {self._address}.", flush=True)
        while not self._memory:
            time.sleep(0.2)
            self._look()
        self._fit_for(self._cases[-1])
        patience = time.monotonic() + _CONNECT_SECONDS
        while any(remote.call for remote in self._remotes.values()) and time.monotonic() < patience:
            self.collect(0.05)

    @property
    def width(self) -> int:
        return len(self._remotes)

    @property
    def has_room(self) -> bool:
        return any(remote.call is None for remote in self._remotes.values())

    def start(self, jobs: list[Job]) -> bool:
        fit = self._fit_for(max((job.case for job in jobs), key=lambda case: case.memory))
        free = (name for name in fit if name in self._remotes and not self._remotes[name].call)
        if not (name := next(free, None)):
            return False
        remote, cases = self._remotes[name], {job.case.key: job.case for job in jobs}
        digests = {d for case in cases.values() if (d := case.problem.matrix.digest)}
        matrices = {digest: FIXED[digest] for digest in digests - remote.matrices}
        pairs = [(job.case.key, job.trial) for job in jobs]
        parcel = pickle.dumps((cases, pairs, matrices))  # or dask would look into each part
        remote.jobs, remote.heard = deque(jobs), time.monotonic()
        remote.matrices |= digests
        self._call(name, host.work, parcel)
        return True

    def collect(self, timeout: float) -> list[Outcome]:
        with suppress(queue.Empty):
            self._wakeups.get(timeout=timeout)
        if time.monotonic() - self._looked > 1:
            self._look()
        return [outcome for name in list(self._remotes) for outcome in self._hear_from(name)]

    def running(self) -> list[tuple[Job, float]]:
        return [(r.jobs[0], time.monotonic() - r.heard) for r in self._remotes.values() if r.jobs]

    def close(self) -> None:
        self._open.close()

    def _hear_from(self, name: str) -> list[Outcome]:
        remote = self._remotes[name]
        if name not in self._memory:
            return self._lose(name, remote.death)
        if remote.call is None or not remote.call.done():
            return []
        self._check_connection()
        try:
            answer, remote.call = remote.call.result(timeout=_CONNECT_SECONDS), None
        except BaseException as error:  # dask's cancellations are no `Exception`
            if isinstance(error, OSError) or type(error).__name__ in _DEATHS:
                return self._lose(name, remote.death)
            raise _refusal(name, error) if isinstance(error, Exception) else error from None
        if answer is True:  # it has opened
            return []
        if answer is None:  # it was idle for so long that it ended our session
            return self._lose(name, Lost.UNTRIED)
        report, ended = pickle.loads(answer)
        remote.heard = time.monotonic() if report else remote.heard
        if not ended:
            self._call(name, host.work, None)
        return [(remote.jobs.popleft(), outcome) for outcome in report]

    def _lose(self, name: str, how: Lost) -> list[Outcome]:
        remote = self._remotes.pop(name)
        if remote.call:
            remote.call.cancel()
        return [(job, how) for job in remote.jobs]

    def _call(self, name: str, function: Any, *arguments: Any) -> None:
        self._check_connection()
        with warnings.catch_warnings(action="ignore"):  # dask's, of a file's matrix in a task
            call = self._client.submit(
                function, self._run + name, *arguments, workers=[name], pure=False
            )
        call.add_done_callback(self._wakeups.put)
        self._remotes[name].call = call

    def _fit_for(self, case: Case) -> list[str]:
        full = self.width == self._resources.workers
        ours = {
            name: size for name, size in self._memory.items() if name in self._remotes or not full
        }
        fit = [name for name, memory in ours.items() if memory >= case.memory]
        if ours and not fit:
            raise InputError(
                f"{case.method.name} at n={case.problem.n}, s={case.problem.s} needs "
                f"{gigabytes(case.memory)} of memory, and no dask worker's limit leaves more than "
                f"{gigabytes(max(ours.values()))}; give a smaller cell, or dtype=float32"
            )
        return fit

    def _look(self) -> None:
        """See which workers there are now. One that stays paused is as good as dead."""
        self._check_connection()
        workers = self._client.scheduler_info(n_workers=-1).get("workers", {})
        now = self._looked = time.monotonic()
        paused = (name for name, worker in workers.items() if worker.get("status") == "paused")
        self._paused = {name: self._paused.get(name, now) for name in paused}
        self._memory = {
            name: _USABLE * (worker["memory_limit"] or 2**62)
            for name, worker in workers.items()
            if now - self._paused.get(name, now) < _PAUSE_SECONDS
        }
        if self._memory:
            self._staffed = now
        elif workers:
            raise InputError(
                f"every dask worker at {self._address} stays paused, for lack of memory; "
                "restart them, or raise their --memory-limit"
            )
        elif now - self._staffed > _PATIENCE_SECONDS:
            raise InputError(f"the dask cluster at {self._address} has no workers; start some")
        self._recruit()

    def _recruit(self) -> None:
        """Open a session on the workers that have none, the largest first."""
        for name in sorted(self._memory, key=self._memory.__getitem__, reverse=True):
            memory, full = self._memory[name], self.width == self._resources.workers
            if name not in self._remotes and not full and memory >= self._cases[0].memory:
                alone = replace(self._resources, workers=1, memory=int(memory), address=None)
                opening = pickle.dumps(host.Opening(alone, self._cases[0], self._code))
                self._remotes[name] = _Remote()
                self._call(name, host.begin, self._versions, opening)

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise InputError(
                f"lost the dask scheduler at {self._address}; the finished rows are stored, "
                "so run the same command again once it is back"
            )

    def _leave(self) -> None:
        """End our processes. A worker that cannot be told does so itself, after a while."""
        with suppress(Exception):
            for name in self._remotes:
                self._call(name, host.close)
            locate("distributed.wait")([r.call for r in self._remotes.values()], timeout=3)
        with suppress(OSError):
            self._client.close(timeout=2)


def _packages(cases: list[Case], code: Snapshot) -> set[str]:
    """The installed ones that hold a method or a problem's function. The user's files are sent."""
    names = {name for case in cases for name in case.functions} - code.objects.keys()
    packages = {name.partition(".")[0] for name in names}
    packages -= {name.partition(".")[0] for name in code.files}
    return packages | {case.method.library for case in cases if case.method.library}


def _refusal(worker: str, error: Exception) -> InputError:
    """With dask's own words, and the last line of the traceback that it may have put in them."""
    lines = [line.strip() for line in str(error).splitlines() if line.strip()] or [repr(error)]
    cause = error.__cause__ or error.__context__
    said = " ".join(dict.fromkeys([*lines[:3], lines[-1], *str(cause or "").splitlines()[-1:]]))
    return InputError(
        f"dask cannot run this on {worker}: {said[:500].rstrip('.')}. "
        "The scheduler and every worker need the run's own versions of randcs and of the solvers"
    )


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
