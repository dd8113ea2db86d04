"""How a job can end. A pool gives back exactly one outcome for each job that it has started.

A pool only says what happened. What follows from it, such as a row or another try, is decided in
`sweep.execute`.
"""

from dataclasses import dataclass

from randcs.store.schema import Row
from randcs.sweep.pools.pools_job import Job
from randcs.trial.problem.problem_workspace import Step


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
    """Its dask worker died, under this job or under another of its batch."""


@dataclass
class Untried:
    """Its batch ended before its turn."""


Outcome = Finished | ProblemFailed | TimedOut | Died | Suspected | Untried
Ended = tuple[Job, Outcome]
