"""What the sweep asks of the place where its jobs run, and what it sends there."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, NamedTuple, Protocol

from randcs.code.snapshot import Snapshot
from randcs.core.result import Array
from randcs.methods.case import Case
from randcs.sweep.spec import Job


class Lost(Enum):
    """Why a job came back without a row."""

    UNTRIED = "its batch ended before it"
    DIED = "its worker died under it"
    SUSPECT = "its worker died, under it or another of its batch"


Outcome = tuple[Job, dict[str, Any] | Lost]  # the measured columns, or why there are none


class Pool(Protocol):
    """Workers that hold one batch of jobs each."""

    @property
    def width(self) -> int:
        """How many batches may run at once."""

    @property
    def has_room(self) -> bool:
        """Whether a batch might start now."""

    def start(self, jobs: list[Job]) -> bool:
        """Start the batch, if there is memory for it."""

    def collect(self, timeout: float) -> list[Outcome]:
        """The jobs that have ended, after waiting up to `timeout` seconds for a batch to."""

    def running(self) -> list[tuple[Job, float]]:
        """Each worker's job, with the seconds since that worker last gave a row."""

    def close(self) -> None:
        """Give up the jobs still running."""


class Batch(NamedTuple):
    """Jobs as (case's key, trial), with whatever they need that the worker does not have yet.

    Attributes:
        cold: the methods whose warm-up is to be left out, since it ran over the time limit.
    """

    jobs: list[tuple[str, int]]
    cases: dict[str, Case]
    matrices: dict[str, Array]
    code: Snapshot | None
    time_limit: float | None = None
    cold: frozenset[str] = frozenset()


@dataclass
class Sent:
    """What one worker has been sent."""

    cases: set[str] = field(default_factory=set)
    matrices: set[str] = field(default_factory=set)

    def batch(self, jobs: list[Job], code: Snapshot, held: Mapping[str, Array]) -> Batch:
        first = not self.cases
        cases = {job.case.key: job.case for job in jobs if job.case.key not in self.cases}
        digests = {d for case in cases.values() if (d := case.problem.matrix.digest)}
        matrices = {digest: held[digest] for digest in digests - self.matrices}
        self.cases |= cases.keys()
        self.matrices |= digests
        pairs = [(job.case.key, job.trial) for job in jobs]
        return Batch(pairs, cases, matrices, code if first else None)
