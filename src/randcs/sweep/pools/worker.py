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
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import partial
from multiprocessing.connection import Connection

import numpy as np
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
    Outcome,
    ProblemFailed,
    Send,
    Started,
    Unpacker,
    Waiting,
    blocks_of,
    out_of_time,
)
from randcs.trial.clock import Clock, SelfTimed
from randcs.trial.code.failure import describe_failure
from randcs.trial.methods.case import Case
from randcs.trial.methods.entries import Method
from randcs.trial.methods.preparing import Setup, SetupElsewhere, SetupError
from randcs.trial.methods.score import measure_columns
from randcs.trial.methods.solving import Solved, call, prepared, solve_together
from randcs.trial.problem.instance import Instance
from randcs.trial.problem.matrices import FIXED
from randcs.trial.problem.own_functions import ProblemError
from randcs.trial.problem.workspace import Step, Workspace

_LONGEST_BATCH_SECONDS = 0.6
_MOST_GROWTH_BYTES = 20e6
_FIRST_WEIGHING_SECONDS = 0.005
_LARGE_BLOCK_BYTES = 16 * 10**6
_SMALL = Problem(n=64, s=4, k=48)


def serve(control: Connection, news: Connection) -> None:
    """Carry out the orders that come on `control`, and report on `news`, until the pool goes."""

    def send(message: News) -> None:
        news.send_bytes(pickle.dumps(message))  # `news.send` would set up a pickler for each

    # Until it has once freed a large block, glibc hands each one back to the system. A solver's
    # temporaries would then arrive in new pages, and its time hang on the sizes that came before.
    np.empty(_LARGE_BLOCK_BYTES, np.uint8)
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
            for number, block in enumerate(blocks_of(jobs)):
                try:
                    self._send(self._finish(block, order, pinned, is_first=number == 0))
                except SetupElsewhere:
                    self._send([Waiting()] * len(block))
                except ProblemError as error:
                    self._send([ProblemFailed(f"{error} ({_trials_in(block)})")] * len(block))
                if allowance.is_spent():
                    return

    def _finish(
        self, jobs: list[Job], order: Order, pinned: ExitStack, *, is_first: bool
    ) -> list[Outcome]:
        """Run one block. `pinned` holds the limits on threads until the batch ends."""
        case, _, faults = jobs[0]
        method = case.method
        function = (method.solver_name, method.settings, method.setup, method.batch)
        compiled_for = (function, case.kernels, case.dtype, _form_of(case))
        is_only_scored = bool(faults and faults.solve)
        is_cold = compiled_for not in self._warm and not is_only_scored
        if is_cold:
            self._warm_up(jobs, order)
            self._warm[compiled_for] = _describe_machine(case)
        # Pinning is slow, so it is done once a batch, and when a library may have loaded.
        if is_cold or is_first:
            pinned.enter_context(self._libraries.limit(limits=case.threads))
            pinned.enter_context(kernel_threads(case.threads))

        self._workspace.seconds_of_setups = 0
        began = time.perf_counter()
        rows = run_jobs(jobs, self._workspace, self._announcer.clock, order.time_limit)
        setups = self._workspace.seconds_of_setups
        cost = (time.perf_counter() - began - setups) / len(jobs)
        if is_only_scored:
            return [Finished(columns) for columns in rows]
        machine = self._warm[compiled_for]
        return [Finished(columns | machine, cost, is_cold or setups > 0) for columns in rows]

    def _warm_up(self, jobs: list[Job], order: Order) -> None:
        """Get importing and compiling done off the clock, by solving a problem once."""
        if jobs[0].case.method.name in order.skip_warm_up:
            return
        jobs = _for_warming_up(jobs)
        case = jobs[0].case
        method = case.method

        # Our own compiling and any set-up come before the deadline, which is for the solver.
        instances = next(_calls_of(jobs, self._workspace))
        instances[0].pair()
        if "kernels" in method.needs and case.kernels == "tuned" and not case.is_complex:
            warm_up_products(case.dtype)
        if method.setup:
            with suppress(SetupError):
                prepared(case, instances[0])

        if order.time_limit and method.is_users_own:
            allowed = max(order.time_limit * len(instances), WARM_UP_SECONDS)
            self._send(Deadline(time.monotonic() + allowed, for_warm_up=True))
        # A method may be unfit for so small a problem. A real fault shows again in the trial.
        with suppress(BaseException), warnings.catch_warnings(action="ignore"):
            call(case, instances)
        if order.time_limit:
            self._send(DeadlineLifted())

        gc.freeze()  # a collection that walked every imported module would land on some clock
        self._libraries = ThreadpoolController()  # it knows only the libraries loaded before it


def _trials_in(block: list[Job]) -> str:
    first, last = block[0].trial, block[-1].trial
    return f"trial {first}" if first == last else f"in trials {first} to {last}"


def _form_of(case: Case) -> tuple[object, ...]:
    """A solver may compile anew for an operator or a matrix b, and prepare for a fixed matrix."""
    problem = case.problem
    fixed = (problem.matrix, problem.matrix_digest, problem.n, case.rows)
    return problem.operator, problem.channels > 1, problem.has_one_matrix and fixed


def _for_warming_up(jobs: list[Job]) -> list[Job]:
    """The method on a small problem, unless a solver of the user's could be misled by that.

    It may keep what it works out from the first A, which is sound if every trial has that one.
    """
    case = jobs[0].case
    method, problem = case.method, case.problem
    may_be_misled = method.is_users_own and problem.may_repeat_its_matrix
    if case.needs_of_the_info or method.setup or may_be_misled:
        return jobs
    small = replace(_SMALL, parameters=problem.parameters, channels=problem.channels)
    small = replace(small, snr_db=problem.snr_db)  # which a solver may need
    if problem.operator:
        small = replace(small, matrix="dct", operator=True)
    rounds = 2 if method.several else 1
    like_it = Case(method, small, rounds, kernels=case.kernels, dtype=case.dtype, trace=case.trace)
    return [Job(like_it, trial=0)]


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


def run_jobs(
    jobs: list[Job],
    workspace: Workspace,
    new_clock: Callable[[int], Clock] = lambda _: Clock(),
    time_limit: float | None = None,
) -> list[Row]:
    """Run one trial, or one block of a method that takes batches.

    Args:
        jobs: the case and the trials.
        workspace: what is kept from other trials.
        new_clock: makes the clock for a call on so many trials.
        time_limit: the seconds that each may take. Ending a call that hangs is up to the pool.

    Returns:
        The measured columns of each row. Whatever the method raises makes that a failed row, which
        the study's measures score as the answer x = 0.

    Raises:
        ProblemError: if the user's problem cannot be drawn.
        SetupElsewhere: if the trials must wait for another worker.
    """
    case = jobs[0].case
    faults = jobs[0].faults or _NO_FAULTS  # a job with any goes alone

    def attempt(instances: list[Instance]) -> list[Solved]:
        clock = new_clock(len(instances))
        try:
            answers = solve_together(case, instances, clock, faults.measures)
        except (ProblemError, SetupElsewhere):
            raise
        except BaseException as error:  # sys.exit() in a solver, too
            return _after(error, instances, attempt)
        if time_limit and clock.seconds > time_limit * len(instances):  # before the pool looked
            return [Solved.failed(instance, out_of_time(time_limit)) for instance in instances]
        return [
            one if isinstance(one, Solved) else Solved.failed(instance, describe_failure(one))
            for instance, one in zip(instances, answers, strict=True)
        ]

    rows = []
    for instances in _calls_of(jobs, workspace):
        answers = (
            [Solved.failed(instances[0], faults.solve)] if faults.solve else attempt(instances)
        )
        for instance, solved in zip(instances, answers, strict=True):
            columns = solved.columns
            columns["sparsity"] = len(instance.support)
            if case.measures:
                columns.update(measure_columns(case, instance, solved.result.x, faults.measures))
            rows.append(columns)
    return rows


def _calls_of(jobs: list[Job], workspace: Workspace) -> Iterator[list[Instance]]:
    """The trials of each call. A `problem` function's have one only while they have one A."""
    case = jobs[0].case

    def shared_by_a_call(instance: Instance) -> tuple[str, str | None]:
        return instance.matrix_identity, case.method.setup and Setup(case, instance).key

    instances: list[Instance] = []
    for job in jobs:
        first = instances[0] if instances else None
        instance = Instance(case.drawn, job.trial, case.dtype, workspace, on=first)
        if (
            first
            and case.problem.function
            and shared_by_a_call(instance) != shared_by_a_call(first)
        ):
            yield instances
            instances = []
        instances.append(instance)
    yield instances


def _after(
    error: BaseException,
    instances: list[Instance],
    attempt: Callable[[list[Instance]], list[Solved]],
) -> list[Solved]:
    """The rows of a call that raised. One trial may have spoilt a batch, so each is tried alone.

    If none fails then, the fault is the batch's own, and must not be hidden.
    """
    failure = describe_failure(error)
    if len(instances) > 1 and not isinstance(error, SetupError):
        alone = [attempt([instance])[0] for instance in instances]
        if any(solved.columns["status"] != "ok" for solved in alone):
            return alone
    return [Solved.failed(instance, failure) for instance in instances]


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

    def clock(self, trials: int) -> Clock:
        """A new one, for a call on so many `trials`. Under a time limit it sets deadlines."""
        limit = self.time_limit
        return Clock(partial(self._follow_the_clock, limit * trials) if limit else None)

    @contextmanager
    def step(self, step: Step) -> Iterator[None]:
        """Pin whatever happens in the block on this `step`."""
        self._send(InStep(step))
        if self.time_limit and not step.is_setup:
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

    def _follow_the_clock(self, allowed: float, seconds_spent: float | None) -> None:
        """The clock gives the seconds so far as it starts, and None as it stops."""
        if seconds_spent is None:
            self._send(DeadlineLifted())
        else:
            self._send(Deadline(time.monotonic() + allowed - seconds_spent))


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
