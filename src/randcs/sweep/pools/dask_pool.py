"""Workers of a dask.distributed cluster. Jobs go out and rows come back: no disk is shared.

Each batch is pinned to one worker, and each worker holds one batch. Left to itself, dask would hand
a crashing job to one worker after another, blame the jobs queued beside it, and run several on one
worker's threads, on each other's clocks. `dask_host` describes the calls that a worker gets.

Workers may come and go during a run, so the list of them is fetched again every second.
"""

import logging
import queue
import time
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field, replace
from typing import Any

from randcs.core.errors import InputError
from randcs.core.imports import locate
from randcs.sweep.pools import dask_host
from randcs.sweep.pools.dask_host import (
    Answer,
    Opened,
    Opening,
    Report,
    Sealed,
    SessionOver,
    versions_of,
)
from randcs.sweep.pools.pool import Running, check_memory, largest_of
from randcs.sweep.pools.protocol import (
    Died,
    Ended,
    Job,
    Outcome,
    Packer,
    Resources,
    Suspected,
    Untried,
)
from randcs.trial.code.snapshot import Snapshot
from randcs.trial.methods.case import Case
from randcs.trial.problem.matrices import FIXED
from randcs.trial.problem.workspace import Step

# --- The connection to a dask cluster: which workers it has, and calling a function on one of them.
#
# This is all that touches dask itself. Its faults leave here as one-line input errors.

CONNECT_SECONDS = 10
_PATIENCE_SECONDS = 600  # for a cluster with no workers, which a batch queue may yet supply
_LONGEST_PAUSE_SECONDS = 20
_USABLE_SHARE = 0.8  # of a worker's memory limit, which is where dask would pause it
_UNLIMITED_BYTES = 2**62
_LOGGERS = ("distributed", "distributed.client", "tornado.application", "asyncio")
# By name, since dask is optional, and has moved these between its versions.
_DEATHS = ("KilledWorker", "CancelledError", "FutureCancelledError", "CommClosedError")

Future = Any  # dask's


class WorkerLost(Exception):
    """The dask worker died during a call."""


class Cluster:
    """A client of the scheduler at an `address`.

    Raises:
        InputError: from any method, if the scheduler cannot be reached.
    """

    def __init__(self, address: str) -> None:
        self.address = address
        self._paused_since: dict[str, float] = {}
        self._had_workers_at = time.monotonic()
        self._done_calls: queue.SimpleQueue[Future] = queue.SimpleQueue()
        client = locate("distributed.Client")
        with ExitStack() as stack:
            stack.enter_context(_without_dasks_tracebacks())
            try:
                self._client = client(address, timeout=CONNECT_SECONDS, set_as_default=False)
            except (OSError, ValueError) as error:
                raise InputError(f"cannot reach a dask scheduler at {address}: {error}") from None
            self._silenced = stack.pop_all()

    def usable_memory(self) -> dict[str, float]:
        """The bytes that a job may take, on each worker. One that stays paused counts as dead.

        Raises:
            InputError: if all are paused, or there has long been none.
        """
        self._check_connection()
        workers = self._client.scheduler_info(n_workers=-1).get("workers", {})
        now = time.monotonic()
        paused = [name for name, worker in workers.items() if worker.get("status") == "paused"]
        self._paused_since = {name: self._paused_since.get(name, now) for name in paused}

        memory = {}
        for name, worker in workers.items():
            paused_seconds = now - self._paused_since.get(name, now)
            if paused_seconds < _LONGEST_PAUSE_SECONDS:
                memory[name] = _USABLE_SHARE * (worker["memory_limit"] or _UNLIMITED_BYTES)

        if memory:
            self._had_workers_at = now
        elif workers:
            raise InputError(
                f"every dask worker at {self.address} stays paused, for lack of memory; "
                "restart them, or raise their --memory-limit"
            )
        elif now - self._had_workers_at > _PATIENCE_SECONDS:
            raise InputError(f"the dask cluster at {self.address} has no workers; start some")
        return memory

    def call(self, worker: str, function: Callable[..., object], *arguments: object) -> Future:
        """Start `function(*arguments)` on this worker and no other, and return its future."""
        self._check_connection()
        with warnings.catch_warnings(action="ignore"):  # dask's, of a file's matrix in a task
            future = self._client.submit(function, *arguments, workers=[worker], pure=False)
        future.add_done_callback(self._done_calls.put)
        return future

    def wait_for_any_call(self, timeout: float) -> None:
        """Sleep until a call is done, or for `timeout` seconds."""
        with suppress(queue.Empty):
            self._done_calls.get(timeout=timeout)

    def wait_for_all(self, calls: list[Future], timeout: float) -> None:
        """Sleep until these calls are done. After `timeout` seconds, raise `TimeoutError`."""
        locate("distributed.wait")(calls, timeout=timeout)

    def result(self, worker: str, call: Future) -> Any:
        """What a call on this worker returned, once it is done.

        Raises:
            WorkerLost: if the worker died.
            InputError: if the call failed in any other way.
        """
        self._check_connection()
        try:
            return call.result(timeout=CONNECT_SECONDS)
        except BaseException as error:  # dask's cancellations are no `Exception`
            if isinstance(error, OSError) or type(error).__name__ in _DEATHS:
                raise WorkerLost from None
            if isinstance(error, Exception):
                raise _refusal(worker, error) from None
            raise

    def close(self) -> None:
        """Disconnect."""
        with self._silenced, suppress(OSError):
            self._client.close(timeout=2)

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise InputError(
                f"lost the dask scheduler at {self.address}; the finished rows are stored, "
                "so run the same command again once it is back"
            )


def _refusal(worker: str, error: Exception) -> InputError:
    """With dask's own words, and the last line of the traceback that it may have put in them."""
    lines = [line.strip() for line in str(error).splitlines() if line.strip()] or [repr(error)]
    cause = error.__cause__ or error.__context__ or ""
    telling_lines = [*lines[:3], lines[-1], *str(cause).splitlines()[-1:]]
    words = " ".join(dict.fromkeys(telling_lines))  # each line once
    return InputError(
        f"dask cannot run this on {worker}: {words[:500].rstrip('.')}. "
        "The scheduler and every worker need the run's own versions of randcs and of the solvers"
    )


@contextmanager
def _without_dasks_tracebacks() -> Iterator[None]:
    """It logs those of the faults that we put in a line."""
    levels = {name: logging.getLogger(name).level for name in _LOGGERS}
    for name in levels:
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for name, level in levels.items():
            logging.getLogger(name).setLevel(level)


# --- The pool, over that connection.

_SECONDS_BETWEEN_LOOKS = 1
_GOODBYE_SECONDS = 3


@dataclass
class _Remote:
    """A dask worker that has a session of ours, or is opening one.

    Attributes:
        name: its address.
        call: the call under way. A worker without one is idle.
        jobs: those of its batch that have no outcome yet.
        step: the one that the first of them was last said to be in.
    """

    name: str
    call: Future | None = None
    jobs: deque[Job] = field(default_factory=deque)
    packer: Packer = field(default_factory=lambda: Packer(FIXED))
    heard_at: float = field(default_factory=time.monotonic)
    step: Step | None = None

    def verdict_on_death(self) -> Outcome:
        """Outcomes that it had not reported died with it, so any of its jobs may be the cause."""
        return Suspected() if len(self.jobs) > 1 else Died()


class DaskPool:
    """A `Pool` of dask workers.

    Args:
        resources: the scheduler's address, and the limits.
        cases: those of all the jobs to come.
        code: the user's code.

    Raises:
        InputError: if a case fits no worker, or a worker has other versions than the run.
    """

    def __init__(self, resources: Resources, cases: list[Case], code: Snapshot) -> None:
        self._resources = resources
        self._code = code
        self._data = {path: path.read_bytes() for path in code.data}
        self._smallest = min(cases, key=lambda case: case.least_memory)
        self._versions = versions_of(_installed_packages(cases, code))
        self._run_id = uuid.uuid4().hex
        self._remotes: dict[str, _Remote] = {}
        self._memory: dict[str, float] = {}  # of each living worker, with a session or without
        self._looked_at = time.monotonic()
        self._cluster = Cluster(str(resources.address))
        try:
            self._wait_for_a_worker()
            self._check_memory(largest_of(cases))
            self._wait_for_sessions()
        except BaseException:
            self.close()
            raise

    @property
    def width(self) -> int:
        return len(self._remotes)

    @property
    def has_room(self) -> bool:
        return any(remote.call is None for remote in self._remotes.values())

    def start(self, jobs: list[Job]) -> bool:
        largest = largest_of(job.case for job in jobs)
        self._check_memory(largest)
        # A job that might fit no worker, but may need far less, goes to the largest.
        most_bytes = max((self._memory.get(name, 0) for name in self._remotes), default=0)
        job_bytes = max(min(largest.memory, most_bytes), largest.least_memory)
        for name, memory in self._memory.items():
            remote = self._remotes.get(name)
            if remote and remote.call is None and memory >= job_bytes:
                remote.jobs = deque(jobs)
                remote.heard_at = time.monotonic()
                self._call(remote, dask_host.work, Sealed(remote.packer.pack(jobs)))
                return True
        return False

    def collect(self, timeout: float) -> list[Ended]:
        self._cluster.wait_for_any_call(timeout)
        if time.monotonic() - self._looked_at > _SECONDS_BETWEEN_LOOKS:
            self._look_for_workers()
        ended = []
        for remote in list(self._remotes.values()):
            ended += self._hear_from(remote)
        return ended

    def running(self) -> list[Running]:
        now = time.monotonic()
        busy = [remote for remote in self._remotes.values() if remote.jobs]
        return [Running(remote.jobs[0], now - remote.heard_at, remote.step) for remote in busy]

    def close(self) -> None:
        with suppress(Exception):  # a session that cannot be told ends itself, after a while
            for remote in self._remotes.values():
                self._call(remote, dask_host.close)
            calls = [remote.call for remote in self._remotes.values()]
            self._cluster.wait_for_all(calls, _GOODBYE_SECONDS)
        self._cluster.close()

    def _hear_from(self, remote: _Remote) -> list[Ended]:
        if remote.name not in self._memory:
            return self._drop(remote, remote.verdict_on_death())
        if remote.call is None or not remote.call.done():
            return []
        try:
            answer: Answer = self._cluster.result(remote.name, remote.call)
        except WorkerLost:
            return self._drop(remote, remote.verdict_on_death())
        remote.call = None
        match answer:
            case Opened():
                return []
            case SessionOver():  # it was idle for too long; the next look opens another
                return self._drop(remote, Untried())
            case Report():
                remote.step = answer.step
                if answer.outcomes:
                    remote.heard_at = time.monotonic()
                if not answer.batch_ended:
                    self._call(remote, dask_host.poll)
                return [(remote.jobs.popleft(), outcome) for outcome in answer.outcomes]

    def _drop(self, remote: _Remote, outcome: Outcome) -> list[Ended]:
        """Forget a worker, and give all its jobs this outcome."""
        del self._remotes[remote.name]
        if remote.call:
            remote.call.cancel()
        return [(job, outcome) for job in remote.jobs]

    def _call(self, remote: _Remote, function: Callable[..., object], *arguments: object) -> None:
        session = self._run_id + remote.name  # several dask workers may live in one process
        remote.call = self._cluster.call(remote.name, function, session, *arguments)

    @property
    def _has_all_its_workers(self) -> bool:
        return self.width == self._resources.workers

    def _check_memory(self, case: Case) -> None:
        """Refuse a case that fits no worker which we have, or may yet take."""
        sizes = [
            memory
            for name, memory in self._memory.items()
            if name in self._remotes or not self._has_all_its_workers
        ]
        if sizes:
            check_memory(case, max(sizes), "no dask worker's limit leaves more than {}")

    def _look_for_workers(self) -> None:
        """See which workers there are, and open a session on the new ones, the largest first."""
        self._memory = self._cluster.usable_memory()
        self._looked_at = time.monotonic()
        for name in sorted(self._memory, key=lambda name: self._memory[name], reverse=True):
            if self._has_all_its_workers:
                break
            if name not in self._remotes and self._memory[name] >= self._smallest.least_memory:
                self._open_session(name)

    def _open_session(self, name: str) -> None:
        memory = int(self._memory[name])
        one_process = replace(self._resources, workers=1, memory=memory, address=None)
        opening = Opening(one_process, self._smallest, self._code, self._data)
        self._remotes[name] = _Remote(name)
        self._call(self._remotes[name], dask_host.begin, self._versions, Sealed(opening))

    def _wait_for_a_worker(self) -> None:
        self._look_for_workers()
        if not self._memory:
            print(f"Waiting for a dask worker at {self._cluster.address}.", flush=True)
        while not self._memory:
            time.sleep(0.2)
            self._look_for_workers()

    def _wait_for_sessions(self) -> None:
        """So that a worker with other versions is refused before any work is done."""
        give_up_at = time.monotonic() + CONNECT_SECONDS
        while time.monotonic() < give_up_at:
            if all(remote.call is None for remote in self._remotes.values()):
                return
            self.collect(0.05)


def _installed_packages(cases: list[Case], code: Snapshot) -> set[str]:
    """The packages that a worker must have itself, since the snapshot does not bring them."""
    sent_packages = {module.partition(".")[0] for module in code.files}
    packages = set()
    for case in cases:
        for function in set(case.functions) - case.globs.keys():
            package = function.partition(".")[0]
            if function not in code.objects and package not in sent_packages:
                packages.add(package)
        if case.method.library:
            packages.add(case.method.library)
    return packages
