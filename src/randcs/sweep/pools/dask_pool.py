"""Workers of a dask.distributed cluster. Jobs go out and rows come back: no disk is shared.

Each batch is pinned to one worker, and each worker holds one batch. Left to itself, dask would hand
a crashing job to one worker after another, blame the jobs queued beside it, and run several on one
worker's threads, on each other's clocks. `dask_host` describes the calls that a worker gets.

Workers may come and go during a run, so the list of them is fetched again every second.
"""

import time
import uuid
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace

from randcs.sweep.pools import dask_host
from randcs.sweep.pools.code_versions import versions_of
from randcs.sweep.pools.dask_host import Answer, Opened, Opening, Report, Sealed, SessionOver
from randcs.sweep.pools.pool import Running, check_memory, largest_of
from randcs.sweep.pools.pools_batch import Packer
from randcs.sweep.pools.pools_dask_cluster import CONNECT_SECONDS, Cluster, Future, WorkerLost
from randcs.sweep.pools.pools_job import Job, Resources
from randcs.sweep.pools.pools_outcomes import Died, Ended, Outcome, Suspected, Untried
from randcs.trial.code.snapshot import Snapshot
from randcs.trial.methods.case import Case
from randcs.trial.problem.matrices import FIXED

_SECONDS_BETWEEN_LOOKS = 1
_GOODBYE_SECONDS = 3


@dataclass
class _Remote:
    """A dask worker that has a session of ours, or is opening one.

    Attributes:
        name: its address.
        call: the call under way. A worker without one is idle.
        jobs: those of its batch that have no outcome yet.
    """

    name: str
    call: Future | None = None
    jobs: deque[Job] = field(default_factory=deque)
    packer: Packer = field(default_factory=lambda: Packer(FIXED))
    heard_at: float = field(default_factory=time.monotonic)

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
        return [Running(remote.jobs[0], now - remote.heard_at) for remote in busy]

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
        opening = Opening(one_process, self._smallest, self._code)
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
        for function in case.functions:
            package = function.partition(".")[0]
            if function not in code.objects and package not in sent_packages:
                packages.add(package)
        if case.method.library:
            packages.add(case.method.library)
    return packages
