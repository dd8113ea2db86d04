"""What the sweep asks of the place where its jobs run."""

from typing import Any, Protocol

from randcs.core.result import Array
from randcs.problem.matrices import FIXED
from randcs.sweep.spec import Job

# A job's measured columns, or None if its worker died under it.
Outcome = tuple[Job, dict[str, Any] | None]


class Pool(Protocol):
    """Workers that hold one job each, so that a death is pinned on the right job."""

    @property
    def width(self) -> int:
        """How many jobs may run at once."""

    def start(self, job: Job) -> bool:
        """Start the job if there is room for it."""

    def collect(self, timeout: float) -> list[Outcome]:
        """The jobs that have ended, after waiting up to `timeout` seconds for one."""

    def close(self) -> None:
        """Give up the jobs still running."""


def matrix_to_send(job: Job, sent: set[str]) -> Array | None:
    """A file's matrix, if the job needs one that is not among those `sent` to its worker yet."""
    digest = job.case.problem.matrix.digest
    if digest is None or digest in sent:
        return None
    sent.add(digest)
    return FIXED[digest]


def work(job: Job, matrix: Array | None = None) -> dict[str, Any]:
    """What a worker runs. Only workers pay for importing the numerical code."""
    from randcs.sweep.trial import run_job

    if matrix is not None:
        FIXED[str(job.case.problem.matrix.digest)] = matrix
    return run_job(job)
