"""What passes between a run, its pool and the workers: jobs, their outcomes, and messages.

There are two pipes. On the *control* pipe the two take turns: the pool sends an `Order`, and the
worker answers `BatchEnded`. The pool sleeps on this pipe, so it wakes once a batch and not once a
row. On the *news* pipe the worker sends `Started` once, and then for each *block* in turn.
That is one job, or the jobs that a method with `_batch_` takes in one call:

    Deadline, DeadlineLifted    any number of times, and only under a time limit
    InStep                      around each call of a problem's function, a set-up or a measure
    a list of outcomes          once, with one for each job

News is sent as soon as it is known, and stays in the pipe if the worker dies. So the block under
way is always the first of the batch that has no outcome, and a death or a time limit is its own.
A worker may end a batch early, which hands the other jobs back.

To add a kind of news, name it in `News`, and take note of it in `local.Supervisor._read_news`.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from randcs.core.result import Array
from randcs.store.schema import Row
from randcs.trial.code.snapshot import Snapshot
from randcs.trial.methods.case import Case
from randcs.trial.problem.workspace import Step


@dataclass(frozen=True)
class Faults:
    """What has ended a worker under a job before. The next one leaves that out, and does the rest.

    Attributes:
        solve: the columns of the failed row, if the method did. The trial is then only scored.
        measures: what to say of each measure that did, by name.
    """

    solve: Row | None = None
    measures: Mapping[str, str] = field(default_factory=dict)


class Job(NamedTuple):
    """The work behind one row. It is a tuple because a sweep may hold a million."""

    case: Case
    trial: int
    faults: Faults | None = None

    @property
    def row_key(self) -> tuple[str, int]:
        """The key of its row in the store."""
        return self.case.key, self.trial

    def is_in_the_block_of(self, other: "Job") -> bool:
        """Blocks go by the trials' numbers, so that they do not depend on the workers."""
        size = self.case.together
        if size == 1 or self.faults or other.faults or self.case.key != other.case.key:
            return False
        return self.trial // size == other.trial // size and self.trial > other.trial


def blocks_of(jobs: Iterable[Job]) -> Iterator[list[Job]]:
    """Some `jobs` in their order, each block of them as a list."""
    block: list[Job] = []
    for job in jobs:
        if block and not job.is_in_the_block_of(block[-1]):
            yield block
            block = []
        block.append(job)
    if block:
        yield block


@dataclass(frozen=True)
class Resources:
    """Where jobs run, and within what limits.

    Attributes:
        workers: the most workers, or None for as many as there is room for.
        threads: the threads of each worker.
        memory: the bytes that all workers may take together, or None for what is free.
        address: that of a dask scheduler, or None for this machine.
        time_limit: the seconds that one solve may take.
        sharing: how many such runs a launcher has started on this machine.
    """

    workers: int | None = None
    threads: int = 1
    memory: int | None = None
    address: str | None = None
    time_limit: float | None = None
    sharing: int = 1


# --- The time limit on one solve, or on one call of a problem's function or a measure.

WARM_UP_SECONDS = 10  # the least that importing and compiling are allowed


def out_of_time(limit: float) -> Row:
    """The measured columns of a solve that took more than `limit` seconds."""
    return {"status": "error", "error": f"it ran over time_limit={limit:g}", "time_limit": limit}


# --- How a job can end. A pool gives back exactly one outcome for each job that it has started.
#
# A pool only says what happened. What follows from it, such as a row or another try, is decided in
# `sweep.execute`.


@dataclass
class Finished:
    """The job has a row, good or failed.

    Attributes:
        columns: the measured part of that row.
        cost: the seconds that the job took in a warm worker, with drawing and scoring. It is None
            if the worker did not live to say.
        warmed_up: whether a worker had to start or warm up on its account.
    """

    columns: Row
    cost: float | None = None
    warmed_up: bool = True


@dataclass
class ProblemFailed:
    """The user's problem could not be drawn. That is no method's fault, and it ends the run."""

    message: str


@dataclass
class TimedOut:
    """Its worker was killed after `limit` seconds in this `step`, or without one in the solve."""

    limit: float
    step: Step | None = None


@dataclass
class Died:
    """Its worker died under it: in this `step`, if it was in one."""

    step: Step | None = None


@dataclass
class Suspected:
    """A worker died or hung, under this job or under another that it had beside it."""


@dataclass
class Untried:
    """Its batch ended before its turn."""


class Waiting(Untried):
    """Another process is running its set-up."""


Outcome = Finished | ProblemFailed | TimedOut | Died | Suspected | Untried
Ended = tuple[Job, Outcome]


# --- Packing jobs for another process, and unpacking them there.
#
# A case is large beside a trial's number, and a matrix from a file may be huge. So each is sent to
# a process once, with the first job that needs it, and later jobs name it by its key. A `Packer`
# knows what one process has been sent, and that process's `Unpacker` keeps it.


class PackedJob(NamedTuple):
    """A `Job`, with a key in place of its case."""

    case_key: str
    trial: int
    faults: Faults | None


@dataclass
class Batch:
    """Jobs, with the cases (by key) and matrices (by digest) that their receiver does not have."""

    jobs: list[PackedJob]
    new_cases: dict[str, Case]
    new_matrices: dict[str, Array]


class Packer:
    """Makes the batches for one process, and takes their `matrices` from a mapping by digest."""

    def __init__(self, matrices: Mapping[str, Array]) -> None:
        self._matrices = matrices
        self._sent_cases: set[str] = set()
        self._sent_matrices: set[str] = set()

    def pack(self, jobs: list[Job]) -> Batch:
        """The batch for these jobs. What it holds counts as sent."""
        batch = Batch(jobs=[], new_cases={}, new_matrices={})
        for job in jobs:
            batch.jobs.append(PackedJob(job.case.key, job.trial, job.faults))
            if job.case.key not in self._sent_cases:
                self._add_case(batch, job.case)
        return batch

    def _add_case(self, batch: Batch, case: Case) -> None:
        batch.new_cases[case.key] = case
        self._sent_cases.add(case.key)
        digest = case.problem.matrix_digest
        if digest and digest not in self._sent_matrices:
            batch.new_matrices[digest] = self._matrices[digest]
            self._sent_matrices.add(digest)


class Unpacker:
    """Reads the batches of one `Packer`, and puts their `matrices` into a dict by digest."""

    def __init__(self, matrices: dict[str, Array]) -> None:
        self._matrices = matrices
        self._cases: dict[str, Case] = {}

    def unpack(self, batch: Batch) -> list[Job]:
        """The jobs of a batch."""
        self._cases.update(batch.new_cases)
        self._matrices.update(batch.new_matrices)
        return [Job(self._cases[job.case_key], job.trial, job.faults) for job in batch.jobs]


# --- What passes between a local pool and one of its worker processes.


@dataclass
class Order:
    """Run these jobs.

    Attributes:
        batch: the jobs.
        code: the user's code. Only a worker's first order has it.
        time_limit: the seconds that one solve may take.
        skip_warm_up: the names of the methods whose warm-up has run over the time limit before.
    """

    batch: Batch
    code: Snapshot | None
    time_limit: float | None
    skip_warm_up: frozenset[str]


@dataclass
class BatchEnded:
    """The worker is ready for another order."""


@dataclass
class Started:
    """The worker has imported randcs, so a later exit is a job's doing."""


@dataclass
class Deadline:
    """Kill the worker at this time by `time.monotonic`, which all processes of a machine share."""

    at: float
    for_warm_up: bool = False


@dataclass
class DeadlineLifted:
    """The user's code has returned, or its clock stands still."""


@dataclass
class InStep:
    """The worker has entered this `step` of the job under way, or with None has left it."""

    step: Step | None


News = Started | Deadline | DeadlineLifted | InStep | list[Outcome]
Send = Callable[[News], None]
