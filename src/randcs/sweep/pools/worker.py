"""The inside of a worker process: it takes orders, warms each method up, and measures each trial.

`protocol` describes what it says to its pool. A crash or a hang cannot be handled from inside, and
is left to the `Supervisor` in `local`.
"""

import gc
import json
import pickle
import platform
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from multiprocessing.connection import Connection

import psutil
import scipy.linalg  # noqa: F401 (so that every row names its BLAS, whatever ran before)
from threadpoolctl import ThreadpoolController

from randcs.core.imports import locate
from randcs.core.machine import blas_libraries, cpu_model
from randcs.core.problem import Problem
from randcs.core.terminal import outliving_the_terminal, replacing_the_unprintable
from randcs.linalg.products import warm_up_products
from randcs.linalg.threads import kernel_threads
from randcs.store.schema import Row
from randcs.sweep.pools.protocol import (
    WARM_UP_SECONDS,
    BatchEnded,
    Deadline,
    DeadlineLifted,
    Faults,
    Finished,
    InStep,
    Job,
    News,
    Order,
    ProblemFailed,
    Send,
    Started,
    Unpacker,
    out_of_time,
)
from randcs.trial.clock import Clock, SelfTimed
from randcs.trial.code.failure import describe_failure
from randcs.trial.methods.case import Case
from randcs.trial.methods.entries import Method
from randcs.trial.methods.score import measure_columns
from randcs.trial.methods.solving import Solved, call, solve
from randcs.trial.problem.instance import Instance
from randcs.trial.problem.matrices import FIXED
from randcs.trial.problem.own_functions import ProblemError
from randcs.trial.problem.workspace import Step, Workspace

_LONGEST_BATCH_SECONDS = 0.6
_MOST_GROWTH_BYTES = 20e6
_FIRST_WEIGHING_SECONDS = 0.005
_SMALL = Problem(n=64, s=4, k=48)


def serve(control: Connection, news: Connection) -> None:
    """Carry out the orders that come on `control`, and report on `news`, until the pool goes."""

    def send(message: News) -> None:
        news.send_bytes(pickle.dumps(message))  # `news.send` would set up a pickler for each

    worker = Worker(send)
    with replacing_the_unprintable(), outliving_the_terminal(), suppress(EOFError, ConnectionError):
        send(Started())
        if not control.poll():  # it has a head start, and nearly every job will need the generator
            Instance(_SMALL, trial=0).pair()
        while True:
            worker.carry_out(control.recv())
            sys.stdout.flush()
            control.send(BatchEnded())


class Worker:
    """What a process keeps from batch to batch. It gives its news to `send`."""

    def __init__(self, send: Send) -> None:
        self._send = send
        self._announcer = Announcer(send)
        self._workspace = Workspace(self._announcer.step)
        self._unpacker = Unpacker(FIXED)
        self._users_code = ExitStack()  # never closed: the code is in force for the process's life
        self._libraries = ThreadpoolController()
        self._process = psutil.Process()
        # The columns that describe the machine, for each method that has been warmed up.
        self._warm: dict[tuple[object, ...], dict[str, str]] = {}

    def carry_out(self, order: Order) -> None:
        """Run the order's jobs in turn, and send the outcome of each."""
        jobs = self._unpacker.unpack(order.batch)
        if order.code is not None:
            self._users_code.enter_context(order.code.in_force())
        self._announcer.time_limit = order.time_limit
        allowance = _Allowance(self._process)
        with ExitStack() as pinned:
            for job in jobs:
                try:
                    self._send(self._finish(job, order, pinned, is_first=job is jobs[0]))
                except ProblemError as error:
                    self._send(ProblemFailed(f"{error} (trial {job.trial})"))
                if allowance.is_spent():
                    return

    def _finish(self, job: Job, order: Order, pinned: ExitStack, *, is_first: bool) -> Finished:
        """Run one job. `pinned` holds the limits on threads until the batch ends."""
        case = job.case
        compiled_for = (
            case.method.solver_name,
            case.method.settings,
            case.kernels,
            case.dtype,
            _form_of(case),
        )
        is_only_scored = bool(job.faults and job.faults.solve)
        is_cold = compiled_for not in self._warm and not is_only_scored
        if is_cold:
            self._warm_up(job, order)
            self._warm[compiled_for] = _describe_machine(case)
        # Pinning is slow, so it is done once a batch, and when a library may have loaded.
        if is_cold or is_first:
            pinned.enter_context(self._libraries.limit(limits=case.threads))
            pinned.enter_context(kernel_threads(case.threads))

        began = time.perf_counter()
        columns = run_job(job, self._workspace, self._announcer.clock(), order.time_limit)
        cost = time.perf_counter() - began
        if is_only_scored:
            return Finished(columns)
        columns.update(self._warm[compiled_for])
        return Finished(columns, cost, is_cold)

    def _warm_up(self, job: Job, order: Order) -> None:
        """Get importing and compiling done off the clock, by solving a problem once."""
        if job.case.method.name in order.skip_warm_up:
            return
        case, trial, _ = _for_warming_up(job)
        method = case.method

        # Our own compiling comes before the deadline, which is for the user's code.
        instance = Instance(case.drawn, trial, case.dtype, self._workspace)
        instance.pair()
        if "kernels" in method.needs and case.kernels == "tuned" and not case.is_complex:
            warm_up_products(case.dtype)

        if order.time_limit and method.is_users_own:
            allowed = max(order.time_limit, WARM_UP_SECONDS)
            self._send(Deadline(time.monotonic() + allowed, for_warm_up=True))
        # A method may be unfit for so small a problem. A real fault shows again in the trial.
        with suppress(BaseException), warnings.catch_warnings(action="ignore"):
            call(case, instance)
        if order.time_limit:
            self._send(DeadlineLifted())

        gc.freeze()  # a collection that walked every imported module would land on some clock
        self._libraries = ThreadpoolController()  # it knows only the libraries loaded before it


def _form_of(case: Case) -> tuple[object, ...]:
    """A solver may compile anew for an operator or a matrix b, and prepare for a fixed matrix."""
    problem = case.problem
    return problem.operator, problem.channels > 1, problem.matrix_digest


def _for_warming_up(job: Job) -> Job:
    """The method on a small problem, unless a solver of the user's could be misled by that.

    It may keep what it works out from the first A, which is sound if every trial has that one.
    """
    case = job.case
    method = case.method
    if case.needs_of_the_info or (method.is_users_own and case.problem.may_repeat_its_matrix):
        return job
    problem = case.problem
    small = replace(_SMALL, parameters=problem.parameters, channels=problem.channels)
    if problem.operator:
        small = replace(small, matrix="dct", operator=True)
    rounds = 2 if method.several else 1
    like_it = Case(method, small, rounds, kernels=case.kernels, dtype=case.dtype, trace=case.trace)
    return Job(like_it, trial=0)


class _Allowance:
    """The time and memory that a batch may take before its other jobs are handed back.

    A batch that is slower than foreseen would keep work from idle workers. One that leaks would
    grow unseen, since the pool weighs a worker only between batches. Weighing costs as much as a
    small trial, so it is done whenever the batch's age has doubled: that catches a steady leak
    before it is twice the allowance.
    """

    def __init__(self, process: psutil.Process) -> None:
        self._process = process
        self._began = time.perf_counter()
        self._next_weighing = _FIRST_WEIGHING_SECONDS
        self._most_bytes = process.memory_info().rss + _MOST_GROWTH_BYTES

    def is_spent(self) -> bool:
        age = time.perf_counter() - self._began
        if age > _LONGEST_BATCH_SECONDS:
            return True
        if age < self._next_weighing:
            return False
        self._next_weighing = 2 * age
        return self._process.memory_info().rss > self._most_bytes


# --- From a job to the measured columns of its row: draw, solve, score.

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


# --- What a worker tells its pool while the user's code runs: which code, and when to give up on
# it.
#
# Once a worker has crashed or hangs, it can say nothing. So it says these things beforehand.


class Announcer:
    """Gives its news to `send`.

    Attributes:
        time_limit: the seconds that a solve or a step may take.
    """

    def __init__(self, send: Send) -> None:
        self.time_limit: float | None = None
        self._send = send
        self._warm_steps: set[Step] = set()

    def clock(self) -> Clock:
        """A new clock for a solve. Under a time limit, there is a deadline while it runs."""
        return Clock(self._follow_the_clock if self.time_limit else None)

    @contextmanager
    def step(self, step: Step) -> Iterator[None]:
        """Pin whatever happens in the block on this `step`."""
        self._send(InStep(step))
        if self.time_limit:
            # A function may have to be imported and compiled when it is first called.
            least = 0 if step in self._warm_steps else WARM_UP_SECONDS
            self._send(Deadline(time.monotonic() + max(self.time_limit, least)))
        try:
            yield
        finally:
            self._warm_steps.add(step)
            if self.time_limit:
                self._send(DeadlineLifted())
            self._send(InStep(None))

    def _follow_the_clock(self, seconds_spent: float | None) -> None:
        """The clock gives the seconds so far as it starts, and None as it stops."""
        if seconds_spent is None or self.time_limit is None:
            self._send(DeadlineLifted())
        else:
            self._send(Deadline(time.monotonic() + self.time_limit - seconds_spent))


# --- The machine and software that a row was measured with.

_USUAL_PACKAGES = ("randcs", "numpy", "numba", "scipy", "sklearn")


def _describe_machine(case: Case) -> dict[str, str]:
    """The `cpu`, `blas` and `versions` columns of a case's rows.

    Only what is loaded counts, so call it after the method has run.
    """
    versions = {"python": platform.python_version()}
    for package in (*_USUAL_PACKAGES, *_packages_of(case.method)):
        version = getattr(sys.modules.get(package), "__version__", None)
        if version:
            versions[package] = str(version)
    blas = blas_libraries()

    with suppress(Exception, SystemExit):  # if the solver cannot be had, its trials will say why
        solver = locate(case.method.solver_name)
        if isinstance(solver, SelfTimed):
            software = solver.software(case.threads)
            versions.update(software.versions)
            blas = software.blas
    return {"cpu": cpu_model(), "blas": blas, "versions": json.dumps(versions, sort_keys=True)}


def _packages_of(method: Method) -> list[str]:
    estimator = method.keywords.get("estimator")
    dotted_names = [method.target, *method.functions, str(estimator)]
    return [name.partition(".")[0] for name in dotted_names]
