"""What a sweep asks of the place where its jobs run, and what both kinds of pool share."""

from collections.abc import Iterable
from typing import NamedTuple, Protocol

from randcs.core.errors import InputError
from randcs.core.machine import gigabytes
from randcs.sweep.pools.protocol import Ended, Job
from randcs.trial.methods.case import Case
from randcs.trial.problem.matrices import MATRICES
from randcs.trial.problem.workspace import Step


class Running(NamedTuple):
    """A job under way, the seconds since its worker last gave an outcome, and any step it is in."""

    job: Job
    seconds: float
    step: Step | None = None


class Pool(Protocol):
    """Workers that hold one batch of jobs each."""

    @property
    def width(self) -> int:
        """How many batches may run at once."""

    @property
    def has_room(self) -> bool:
        """Whether a batch might start now."""

    def start(self, jobs: list[Job]) -> bool:
        """Start these jobs as one batch if there is memory for it, and say whether there was."""

    def collect(self, timeout: float) -> list[Ended]:
        """The jobs that have ended, after waiting up to `timeout` seconds for a batch to."""

    def running(self) -> list[Running]:
        """Each busy worker's job."""

    def close(self) -> None:
        """End the workers, and give up the jobs still running."""


def largest_of(cases: Iterable[Case]) -> Case:
    """Of these cases, the one that needs the most memory."""
    return max(cases, key=lambda case: (case.least_memory, case.memory))


def check_memory(case: Case, available: float, limit: str) -> None:
    """Refuse a case that no worker has the memory for.

    Args:
        case: the case.
        available: the most bytes that any worker can have.
        limit: a clause that says why, with `{}` in place of that size.

    Raises:
        InputError: if the case needs more.
    """
    if case.least_memory > available:
        raise InputError(
            f"{case.method.name} at n={case.problem.n}, s={case.problem.s} needs "
            f"{gigabytes(case.least_memory)} of memory, and {limit.format(gigabytes(available))}; "
            f"give a smaller cell, or {_saving_for(case)}"
        )


def _saving_for(case: Case) -> str:
    problem = case.problem
    kind = MATRICES.get(str(problem.matrix))
    if problem.channels > 1:
        return "fewer channels"
    if problem.operator:
        return "more memory"
    if problem.function or (kind and kind.transform):
        return "dtype=float32, or operator=true with methods that take an operator"
    return "dtype=float32"
