"""What passes between a local pool and one of its worker processes.

There are two pipes. On the *control* pipe the two take turns: the pool sends an `Order`, and the
worker answers `BatchEnded`. The pool sleeps on this pipe, so it wakes once a batch and not once a
row. On the *news* pipe the worker sends `Started` once, and then for each job in turn:

    Deadline, DeadlineLifted    any number of times, and only under a time limit
    InStep                      around each call of the user's problem functions and measures
    Finished or ProblemFailed   once

News is sent as soon as it is known, and stays in the pipe if the worker dies. So the job under way
is always the first of the batch that has no outcome, and a death or a time limit is pinned on it.
A worker may end a batch early, which hands the other jobs back.

To add a kind of news, name it in `News`, and take note of it in `supervisor.Supervisor._read_news`.
"""

from collections.abc import Callable
from dataclasses import dataclass

from randcs.sweep.pools.pools_batch import Batch
from randcs.sweep.pools.pools_outcomes import Finished, ProblemFailed
from randcs.trial.code.snapshot import Snapshot
from randcs.trial.problem.problem_workspace import Step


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


News = Started | Deadline | DeadlineLifted | InStep | Finished | ProblemFailed
Send = Callable[[News], None]
