"""Solving probes on workers, as their rows were solved, but with a deadline and without a store."""

import time
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace

from randcs.core.errors import InputError
from randcs.sweep.pools.opening import open_pool
from randcs.sweep.pools.pool import Pool
from randcs.sweep.pools.pools_job import Job, Resources
from randcs.sweep.pools.pools_outcomes import Finished, Outcome, ProblemFailed, TimedOut, Untried
from randcs.sweep.recheck.probes import Probe, Subject
from randcs.trial.code.snapshot import Snapshot

MOST_SECONDS = 8.0  # for one set of workers, with their starting, importing and compiling
_NUDGES = (1e-6, -1e-6)  # large enough to reach a solver that works in single precision
_POLL_SECONDS = 0.02


class Workers:
    """A pool with a deadline. It puts each good row, or else the failure, into the job's probe."""

    def __init__(self, pool: Pool | None, failure: str = "") -> None:
        self._pool = pool
        self._failure = failure
        self._deadline = time.monotonic() + MOST_SECONDS

    def solve(self, subjects: list[Subject], *, times: int = 1, nudged_too: bool = False) -> None:
        """Solve each probe of the `subjects` so many `times`, and perhaps with b nudged."""
        batches: deque[list[Job]] = deque()
        owners: dict[tuple[str, int], deque[Probe]] = {}  # two revisions may have the same job
        for subject in subjects:
            work = [(probe, probe.job) for probe in subject.probes] * times
            if nudged_too:
                work += [(probe, job) for probe in subject.probes for job in _nudged(probe.job)]
            for probe, job in work:
                owners.setdefault(job.row_key, deque()).append(probe)
            if work:
                batches.append([job for _, job in work])

        for job, outcome in self._outcomes_of(batches):
            _note(owners[job.row_key].popleft(), job, outcome)
        for waiting in owners.values():
            for probe in waiting:
                probe.failure = probe.failure or self._failure

    def _outcomes_of(self, batches: deque[list[Job]]) -> Iterator[tuple[Job, Outcome]]:
        jobs_out = 0
        try:
            while self._pool and (batches or jobs_out):
                while batches and self._pool.has_room and self._pool.start(batches[0]):
                    jobs_out += len(batches.popleft())
                ended = self._pool.collect(_POLL_SECONDS)
                jobs_out -= len(ended)
                untried = [job for job, outcome in ended if isinstance(outcome, Untried)]
                if untried:
                    batches.appendleft(untried)
                yield from (one for one in ended if not isinstance(one[1], Untried))
                if time.monotonic() > self._deadline:
                    self._give_up(f"that took over {MOST_SECONDS:g} s")
        except InputError as error:
            self._give_up(str(error))

    def _give_up(self, failure: str) -> None:
        self._pool = None
        self._failure = failure


@contextmanager
def new_workers(subjects: list[Subject], resources: Resources, code: Snapshot) -> Iterator[Workers]:
    """Workers for these `subjects`, where the run's own will be: a cluster has its own files."""
    cases = [probe.job.case for subject in subjects for probe in subject.probes]
    if not cases:
        yield Workers(None)
        return
    resources = replace(resources, threads=max(case.threads for case in cases))
    methods = {subject.method for subject in subjects if subject.probes}
    with ExitStack() as stack:
        try:
            pool = open_pool(resources, len(methods), cases, code)
            workers = Workers(stack.enter_context(closing(pool)))
        except InputError as error:  # a run with nothing to do needs no cluster, and no memory
            workers = Workers(None, str(error))
        yield workers


def _nudged(job: Job) -> list[Job]:
    return [Job(replace(job.case, nudge=nudge), job.trial) for nudge in _NUDGES]


def _note(probe: Probe, job: Job, outcome: Outcome) -> None:
    if isinstance(outcome, Finished) and outcome.columns["status"] == "ok":
        rows = probe.nudged if job.case.nudge else probe.solves
        rows.append(outcome.columns)
    elif not job.case.nudge:
        probe.failure = probe.failure or _failure_in(outcome)


def _failure_in(outcome: Outcome) -> str:
    match outcome:
        case Finished():
            return f"it now fails with {' '.join(outcome.columns['error'].split())}"
        case ProblemFailed():
            return outcome.message
        case TimedOut():
            return "it ran over the time limit"
    return "its worker died"
