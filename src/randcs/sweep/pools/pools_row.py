"""From a job to the measured columns of its row: draw, solve, score."""

from randcs.store.schema import Row
from randcs.sweep.pools.pools_job import Faults, Job
from randcs.sweep.pools.pools_limit import out_of_time
from randcs.trial.code.failure import describe_failure
from randcs.trial.methods.case import Case
from randcs.trial.methods.methods_measuring import measure_columns
from randcs.trial.methods.methods_trial import Solved, solve
from randcs.trial.methods.solving import Clock
from randcs.trial.problem.instance import Instance
from randcs.trial.problem.own_functions import ProblemError
from randcs.trial.problem.problem_workspace import Workspace

_NO_FAULTS = Faults()


def run_job(
    job: Job,
    workspace: Workspace | None = None,
    clock: Clock | None = None,
    time_limit: float | None = None,
) -> Row:
    """Run one trial.

    Args:
        job: the case and the trial.
        workspace: what is kept from other trials.
        clock: takes the method's time.
        time_limit: the seconds that the solve may take. Ending one that hangs is up to the pool.

    Returns:
        The measured columns of its row. Whatever the method raises makes that a failed row, which
        the study's measures score as the answer x = 0.

    Raises:
        ProblemError: if the user's problem cannot be drawn.
    """
    case = job.case
    faults = job.faults or _NO_FAULTS
    instance = Instance(case.drawn, job.trial, case.dtype, workspace)
    if faults.solve:
        solved = Solved.failed(instance, faults.solve)
    else:
        solved = _solved_or_failed(case, instance, clock or Clock(), time_limit, faults)

    columns = solved.columns
    columns["sparsity"] = len(instance.support)
    if case.measures:
        columns.update(measure_columns(case, instance, solved.result.x, faults.measures))
    return columns


def _solved_or_failed(
    case: Case, instance: Instance, clock: Clock, time_limit: float | None, faults: Faults
) -> Solved:
    try:
        solved = solve(case, instance, clock, faults.measures)
    except ProblemError:
        raise
    except BaseException as error:  # sys.exit() in a solver, too
        return Solved.failed(instance, describe_failure(error))
    if time_limit and clock.seconds > time_limit:  # it returned before the pool looked
        return Solved.failed(instance, out_of_time(time_limit))
    return solved
